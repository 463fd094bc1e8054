"""An expression as a tree. Chains such as a + b + c are one node, so that a tree is no deeper than its brackets."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from procfraud.reading.options import Use


@dataclass(frozen=True)
class Constant:
    """A number, a text, or both: a text that is a date also counts in days."""

    number: float | None = None
    text: str | None = None


@dataclass(frozen=True)
class Lookup:
    """A value of the case: a `column` by itself, or what a `function` makes of it at some `steps`."""

    function: str = ""
    column: str = ""
    steps: tuple[str, ...] = ()
    written: str = field(default="", compare=False)


@dataclass(frozen=True)
class Arithmetic:
    first: "Value"
    rest: tuple[tuple[str, "Value"], ...]


@dataclass(frozen=True)
class Comparison:
    left: "Value"
    sign: str
    right: "Value"


@dataclass(frozen=True)
class Logic:
    """`word` is and, or, or with one part, not."""

    word: str
    parts: tuple["Condition", ...]


Value = Constant | Lookup | Arithmetic
Condition = Comparison | Logic


@dataclass(frozen=True)
class Expression:
    """It `has_minus` if a minus stands before one of its values, as in -500."""

    root: Condition
    lookups: tuple[Lookup, ...]
    columns: tuple[tuple[str, Use], ...]
    has_minus: bool

    @property
    def steps(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(step for lookup in self.lookups for step in lookup.steps))


def amounts_named(condition: Condition) -> Iterator[float]:
    """The numbers that a condition holds an amount against."""
    if isinstance(condition, Logic):
        for part in condition.parts:
            yield from amounts_named(part)
        return
    for one, other in ((condition.left, condition.right), (condition.right, condition.left)):
        is_amount = isinstance(one, Lookup) and "amount" in one.column.casefold()
        if is_amount and isinstance(other, Constant) and other.number and other.number > 0:
            yield other.number
