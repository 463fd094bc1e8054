"""The contract that every kind of control keeps."""

from abc import abstractmethod
from collections.abc import Collection, Iterable, Iterator
from typing import Annotated, Any, ClassVar

from pydantic import Field, PlainSerializer

from procfraud.controls.context import Context, column_need
from procfraud.controls.expression_tree import Expression
from procfraud.controls.expressions import parse
from procfraud.controls.outcome import Outcome
from procfraud.reading.options import Use
from procfraud.storage.documents import Entry, OneOrMore, Text, checked_by
from procfraud.wording import joined

# Where a key takes a step it also takes a list, of which any one will do.
Steps = Annotated[
    tuple[Text, ...],
    Field(min_length=1),
    OneOrMore,
    PlainSerializer(lambda names: names[0] if len(names) == 1 else list(names)),
]
Names = Annotated[tuple[str, ...], OneOrMore]
ExpressionText = Annotated[str, checked_by(parse)]

_MOST_IN_TITLE = 3
PAYMENT_FAULTS = UNAPPROVED, TWICE, REJECTED = "unapproved", "twice", "rejected"

# Each kind, by the key that tells it from the others. A class enters itself by naming its key.
KINDS: dict[str, type["Control"]] = {}


class Control(Entry):
    """One audit test. Each kind is a subclass, whose fields are the keys that an SOP file gives it.

    The docstrings of a kind and of its fields are printed in the manual's reference.
    """

    kind: ClassVar[str]
    # What the control needs of a log, besides the columns that it names.
    needs_of_log: ClassVar[tuple[str, ...]] = ()
    # What it is called if a payment breaks it: one of PAYMENT_FAULTS, or nothing.
    payment_fault: ClassVar[str] = ""
    # Whether any sure breach of it means that money went where it should not.
    loses_money: ClassVar[bool] = False

    name: str | None = None
    """What the control is called in the results. If it is not given, the rule itself is the name."""
    where: ExpressionText | None = None
    """An expression, such as `amount > 500`. The control applies only to the cases for which it is true."""
    loss: bool = False
    """Whether a breach loses money or goods. A suspected case that breaks it then ranks with the wrong payments."""
    breach: str | None = None
    """What a breach means, in your own words. The reasons open with it."""
    support: str | None = None
    """How well the control held in the log that it was mined from. A control with this key counts as a mined one."""

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if "kind" in vars(cls):
            KINDS[cls.kind] = cls

    @property
    @abstractmethod
    def rule(self) -> str:
        """The rule in a few words, which are the title of a control that has no name."""

    @abstractmethod
    def check(self, context: Context) -> Outcome:
        """Tests every case. `where` is applied afterwards."""

    @property
    def title(self) -> str:
        return self.name or self.rule

    @property
    def norm(self) -> str:
        """What happens where it is kept, to follow 'Normally'. The kinds that can be mined have this."""
        return ""

    @property
    def is_tested_outside_where(self) -> bool:
        return False

    @property
    def steps_by_key(self) -> dict[str, tuple[str, ...]]:
        """The steps that its keys name, apart from those in expressions."""
        return {}

    @property
    def expressions(self) -> dict[str, Expression]:
        return {"where": parse(self.where)} if self.where else {}

    @property
    def columns(self) -> list[tuple[str, Use]]:
        return [pair for expression in self.expressions.values() for pair in expression.columns]

    @property
    def needs(self) -> list[str]:
        return [*self.needs_of_log, *dict.fromkeys(column_need(name) for name, _ in self.columns)]

    @property
    def order(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Steps, and others that it expects after them."""
        return (), ()

    @property
    def rated(self) -> dict[str, tuple[str, ...]]:
        """The skips and wrong patterns that it can find, each with the steps that it would be about."""
        return {}

    def is_minor(self, payments: Collection[str]) -> bool:
        """Whether it was mined, and is no key control: one that a payment can break."""
        at_payment = any(step in payments for step in self.steps_by_key.get("step", ()))
        return bool(self.support) and not (self.payment_fault and at_payment)

    def named_steps(self) -> Iterator[tuple[str, str]]:
        """Every step that it names, with the key."""
        in_expressions = {key: expression.steps for key, expression in self.expressions.items()}
        yield from ((key, step) for key, steps in (self.steps_by_key | in_expressions).items() for step in steps)


class StepControl(Control):
    """A control that is about one step."""

    step_keys: ClassVar[tuple[str, ...]] = ("step",)
    step: Steps
    """The step that is tested."""

    @property
    def steps_by_key(self) -> dict[str, tuple[str, ...]]:
        return {key: getattr(self, key) or () for key in self.step_keys}

    def holds_for_each_claim(self, context: Context, needed: tuple[str, ...]) -> bool:
        """Whether each claim of a case needs its own `needed` step.

        A mined control was only seen to hold for whole cases, so it asks that only of approvals, goods and invoices.
        """
        return not (self.support and needed) or any(map(context.facts.conventions.steps.guards, needed))


def either(steps: Iterable[str]) -> str:
    """For a title, which has to stay short."""
    return joined(steps, "or", most=_MOST_IN_TITLE)
