"""The pattern library, as experts write it."""

import datetime
from collections.abc import Iterable
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from procfraud.fraud.evidence.attributes import ATTRIBUTES, COUNTED, YES_NO, Attribute, YesNo, spoken
from procfraud.fraud.evidence.findings import Findings, Topic
from procfraud.numeric.arrays import Ints, Mask
from procfraud.parties.signs import SIGNS
from procfraud.storage import documents
from procfraud.storage.documents import DEFAULTS, Entry, OneOrMore, Text, Versioned
from procfraud.wording import did_you_mean, joined, listed, quoted

# The author of the patterns that come with procfraud.
SHIPPED_AUTHOR = "procfraud"
# The author of those that a training learned, which a later one may revise. All others are the experts'.
TRAINER = "procfraud train"
_VERBS = {
    **{"unapproved": "pays without approval", "twice": "pays twice", "rejected": "pays after a rejection"},
    **{"payment": "pays wrongly"},
    **{"skip": "skips {}", "early": "does {} too early", "late": "does {} too late", "repeat": "repeats {}"},
    **{"extra": "adds {}", "fast": "does {} too fast", "slow": "does {} too slowly", "broken": "breaks {}"},
    **{"possible": "breaks or may break {}"},
    **{"wrong_pattern": "does {} out of order", "throughput": "does {} too fast or too slowly"},
}


def _without_time(value: Any) -> Any:
    if isinstance(value, str) and not value[4:5] == "-":
        raise ValueError(f"{quoted(value)} is not a date. Write it like 2025-12-31.")
    return value


def _with_levels(value: Any) -> Any:
    """A sign that is only named is asked for at the level low."""
    signs = (
        dict.fromkeys([value] if isinstance(value, str) else value, "low")
        if isinstance(value, str | list | tuple)
        else value
    )
    for name in (name for name in signs if name not in SIGNS) if isinstance(signs, dict) else ():
        remedy = did_you_mean(name, SIGNS) or f" The signs are {listed(SIGNS, most=60)}."
        raise ValueError(f"there is no sign {quoted(name)}.{remedy}")
    return signs


def signs_of(lines: Iterable[str]) -> dict[str, str]:
    """As a person types them.

    >>> signs_of(["split = middle", "new"])
    {'split': 'middle', 'new': 'low'}
    """
    return {sign.strip(): level.strip() or "low" for sign, _, level in (line.partition("=") for line in lines)}


Signs = Annotated[dict[str, Literal["low", "middle", "high"]], BeforeValidator(_with_levels)]
Names = Annotated[tuple[str, ...], OneOrMore]
Day = Annotated[datetime.date, BeforeValidator(_without_time)]


class Condition(Entry):
    """Findings of one attribute. `times` is the fewest that a fraud pattern needs, or the most that one excuses.

    `but` are steps, or controls, at which it does not look.
    """

    attribute: ClassVar[str] = "skip"

    level: Literal["none", "low", "middle", "high"] = "low"
    steps: Names = ()
    direction: str | None = None
    times: int | None = Field(default=None, ge=1)
    but: Names = ()

    @model_validator(mode="before")
    @classmethod
    def _level_alone(cls, value: Any) -> Any:
        return {"level": value} if isinstance(value, str) else value

    def count(self, findings: Findings, rows: Mask) -> Ints:
        """What `times` is held against, in each case."""
        return findings.per_case(rows)

    def is_few(self, findings: Findings, rows: Mask) -> Mask:
        """The cases that have no more of these findings than it excuses."""
        return self.count(findings, rows) <= (self.times or np.inf)

    def excuses(self, topic: Topic) -> bool:
        return self.level != "none" and self.covers(topic)

    def covers(self, topic: Topic) -> bool:
        named = not self.steps or any(step in self.steps for step in (topic.step, *topic.alternatives))
        return (
            topic.attribute == self.attribute
            and self.direction in (None, topic.kind)
            and named
            and topic.step not in self.but
        )

    def in_words(self, innocent: bool = False) -> str:
        if self.level == "none":
            return f"needs no {spoken(self.attribute)}"
        what = listed(self.steps, "or") or ("a control" if self.attribute == "control" else "a step")
        text = _VERBS[self.direction or {"control": "broken"}.get(self.attribute, self.attribute)].format(what)
        often = "once" if self.times == 1 else f"{self.times} times"
        bound = f" at {'most' if innocent else 'least'} {often}" if self.times else ""
        but = f" (but not {listed(self.but, 'or')})" if self.but else ""
        return text + but + bound + ("" if self.level == "low" else f" ({self.level})")


class Skip(Condition):
    direction: None = None


class WrongPattern(Condition):
    attribute: ClassVar[str] = "wrong_pattern"
    direction: Literal["early", "late", "repeat", "extra"] | None = None


class Throughput(Condition):
    attribute: ClassVar[str] = "throughput"
    direction: Literal["fast", "slow"] | None = None


class BrokenControl(Condition):
    """Written as a control's name or kind, a list of those, or `any`. `times` counts controls, and not breaches.

    With the `direction` 'possible', the breaches count too of which a built-in control is not sure.
    `breaches` is the most that an excuse is for.
    """

    attribute: ClassVar[str] = "control"
    direction: Literal["possible"] | None = None
    breaches: int | None = Field(default=None, ge=1)

    @model_validator(mode="before")
    @classmethod
    def _level_alone(cls, value: Any) -> Any:
        if isinstance(value, dict) and "kind" in value and "steps" not in value:
            return {("steps" if key == "kind" else key): each for key, each in value.items()}
        return {} if value == "any" else {"steps": value} if isinstance(value, str | list) else value

    def count(self, findings: Findings, rows: Mask) -> Ints:
        return findings.topics_per_case(rows) if self.times else findings.per_case(rows)

    def is_few(self, findings: Findings, rows: Mask) -> Mask:
        return super().is_few(findings, rows) & (findings.per_case(rows) <= (self.breaches or np.inf))

    def excuses(self, topic: Topic) -> bool:
        """Where a control may be broken, it need not be checked. Of two with one title, only the first is excused."""
        return self.level != "none" and topic.attribute == "control" and self._names(topic.step, topic.control_kind)

    def covers(self, topic: Topic) -> bool:
        counts = topic.kind in ("broken", self.direction)
        return counts and self._names(topic.step, topic.control_kind, topic.shared_title)

    def _names(self, *names: str) -> bool:
        return (not self.steps or any(name in self.steps for name in names if name)) and names[0] not in self.but


class WrongPayment(Condition):
    """Written as `unapproved`, `twice`, `rejected` or `any`. A control or a supplied net may have found it."""

    attribute: ClassVar[str] = "payment"
    direction: Literal["unapproved", "twice", "rejected"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _level_alone(cls, value: Any) -> Any:
        return {} if value == "any" else {"direction": value} if isinstance(value, str) else value

    def covers(self, topic: Topic) -> bool:
        named = (not self.steps or topic.step in self.steps) and topic.step not in self.but
        return bool(topic.payment) and self.direction in (None, topic.payment) and named


# The keys of an entry that ask for findings.
FINDING_KEYS = (*COUNTED, "control", "payment")


# The keys that name parties, or cases by their names.
PARTY_KEYS = ("case", "buyer", "seller", "resource")


class Conditions(Entry):
    """What a case shows, up to `signs`. The keys after it say whose cases an entry excuses, and need all to be met.

    A case needs one of the names under each key, and every step of `with_step`. `spending` has values by column.
    A `resource` is excused for their own steps, and excuses nobody else.
    """

    skip: Skip | None = None
    wrong_pattern: WrongPattern | None = None
    throughput: Throughput | None = None
    control: BrokenControl | None = None
    quantity: bool | None = None
    same_location: bool | None = None
    relationship: bool | None = None
    payment: WrongPayment | None = None
    signs: Signs = Field(default_factory=dict)
    case: Names = ()
    buyer: Names = ()
    seller: Names = ()
    resource: Names = ()
    document: Names = ()
    with_step: Names = ()
    spending: dict[str, Names] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _is_of_cases_or_parties(self) -> Self:
        if self.signs and (self.counts or self.facts or self.with_step or self.spending):
            raise ValueError("'signs' are a party's, and the other conditions a case's. Write an entry for each.")
        return self

    @property
    def counts(self) -> list[Condition]:
        return [each for name in FINDING_KEYS if (each := getattr(self, name)) is not None]

    @property
    def asked(self) -> list[Condition]:
        """The counts that ask for a finding, and not for there to be none."""
        return [each for each in self.counts if each.level != "none"]

    @property
    def facts(self) -> dict[YesNo, bool]:
        return {name: fact for name in YES_NO if (fact := getattr(self, name)) is not None}

    def in_words(self, innocent: bool = False) -> str:
        facts = (f"{spoken(name)} is {'yes' if fact else 'no'}" for name, fact in self.facts.items())
        signs = (quoted(sign) + f" ({level})" * (level != "low") for sign, level in self.signs.items())
        of_party = [f"belongs to a party that shows {joined(signs)}"] if self.signs else []
        return joined([*(each.in_words(innocent) for each in self.counts), *facts, *of_party])

    @property
    def parties(self) -> dict[str, tuple[str, ...]]:
        return {role: names for role in PARTY_KEYS if (names := getattr(self, role))}

    @property
    def whose(self) -> str:
        """The cases that it excuses, in words. Empty if it is for all."""
        named = {**self.parties, "document": self.document, **self.spending}
        told = [f"{key} {listed(names, 'or', most=3)}" for key, names in named.items() if names]
        return ", ".join(told + [f"cases with {listed(self.with_step)}"] * bool(self.with_step))


class Pattern(Conditions):
    """A fraud pattern also matches the documents that experts have `confirmed`, whatever else the library says.

    An innocent one that names only a `document` excuses none of its findings, but all else held against it.
    """

    name: Text
    innocent: bool = False
    requires: Annotated[tuple[Attribute, ...], OneOrMore] = ()
    author: str | None = None
    date: Day | None = None
    note: str | None = None
    retired: Day | None = None
    confirmed: Names = ()

    @property
    def kind(self) -> str:
        return "retired" if self.retired else "innocent" if self.innocent else "fraud"

    @property
    def is_learned(self) -> bool:
        """Whether it was made from cases. It then explains less than one that was written for a scheme."""
        return bool(self.confirmed) or self.author == TRAINER

    @property
    def asks(self) -> bool:
        """Whether it has conditions that a case can meet."""
        return bool(self.asked or self.signs) or (not self.innocent and any(self.facts.values()))

    @property
    def meaning(self) -> str:
        if not self.asks:
            return f"is {listed(self.confirmed or self.document, 'or', most=2)}"
        return self.in_words(self.innocent) + f"; only for {self.whose}" * bool(self.whose)

    @model_validator(mode="after")
    def _asks_for_something(self) -> Self:
        name = quoted(self.name)
        if self.whose and not self.innocent:
            raise ValueError(f"the fraud pattern {name} names {self.whose}. Only an innocent one can. Remove that.")
        if self.confirmed and (self.innocent or self.signs):
            raise ValueError(f"the pattern {name} is innocent or of parties, so it confirms no case. Remove that key.")
        if not (self.asks or self.confirmed or self.document):
            wanted = joined((*(COUNTED if self.innocent else ATTRIBUTES), "control", "payment", "signs"), "or")
            raise ValueError(f"the pattern {name} asks for nothing. Give it {wanted}.")
        return self


class Allowance(Conditions):
    """Excuses the findings that it names, or all if it names none, in the cases that it names, or in all."""

    reason: Text
    expires: Day
    author: str | None = None
    date: Day | None = None

    @model_validator(mode="after")
    def _is_narrow(self) -> Self:
        if not (self.whose or self.counts or self.signs):
            raise ValueError("this entry would allow everything. Name a case, buyer, seller, resource or deviation.")
        return self

    @property
    def scope(self) -> str:
        return ", ".join(filter(None, [self.whose, self.in_words(innocent=True)]))


class Library(Versioned):
    """`version` is that of the file's format. `revision` counts the changes to this library.

    The controls under `only_if_rare` count for no pattern in a log where breaking them is common.
    Unless `inherit` is off, it also has those of the inherited patterns for which it has no entry of the same name.
    """

    version: int = 2
    name: str | None = None
    revision: int = Field(default=1, ge=0)
    threshold: float = Field(default=0.9, gt=0, le=1)
    party_threshold: float = Field(default=0.9, gt=0, le=1)
    inherit: bool = True
    only_if_rare: Names = ()
    patterns: tuple[Pattern, ...] = ()
    allow: tuple[Allowance, ...] = ()

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        names = [pattern.name for pattern in self.patterns]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two patterns are named {quoted(twice[0])}. Give each its own name.")
        return self

    @property
    def label(self) -> str:
        """Its name and revision, and a digest that also tells apart edits made by hand."""
        return f"{self.name or 'library'} r{self.revision} {self.digest}"

    @property
    def fraud_patterns(self) -> list[Pattern]:
        """Its own, for single cases."""
        return [pattern for pattern in self.patterns if pattern.kind == "fraud" and not pattern.signs]

    @property
    def with_inherited(self) -> list[Pattern]:
        own = {pattern.name for pattern in self.patterns}
        return [*self.patterns, *(each for each in _inherited() if self.inherit and each.name not in own)]

    @property
    def case_patterns(self) -> list[Pattern]:
        return [pattern for pattern in self.with_inherited if pattern.kind == "fraud" and not pattern.signs]

    @property
    def party_patterns(self) -> list[Pattern]:
        return [pattern for pattern in self.with_inherited if pattern.kind == "fraud" and pattern.signs]

    def without(self, entry: Pattern | Allowance) -> "Library":
        """A pattern is retired, so that none is inherited in its place."""
        retired = [entry.model_copy(update={"retired": datetime.date.min})] if isinstance(entry, Pattern) else []
        patterns = [each for each in self.patterns if each != entry]
        return self.with_entries([*patterns, *retired], [each for each in self.allow if each != entry])

    @property
    def innocent_patterns(self) -> list[Pattern]:
        return [pattern for pattern in self.patterns if pattern.innocent and not pattern.retired]

    @property
    def confirmed(self) -> list[str]:
        return [document for pattern in self.fraud_patterns for document in pattern.confirmed]

    @property
    def columns(self) -> frozenset[str]:
        """Those that tell the kinds of spending which it names."""
        return frozenset(column for entry in (*self.patterns, *self.allow) for column in entry.spending)

    @property
    def for_parties(self) -> "Library":
        """Without what was said of single cases, or learned from them. That neither makes nor ends a party's scheme."""
        kept = [each for each in self.patterns if not (each.document or (each.is_learned and each.kind == "fraud"))]
        return self.with_entries(kept, [each for each in self.allow if not each.document])

    def with_entries(self, patterns: Iterable[Pattern], allow: Iterable[Allowance] | None = None) -> "Library":
        return self.model_copy(
            update={"patterns": tuple(patterns), "allow": self.allow if allow is None else tuple(allow)}
        )


@cache
def _inherited() -> tuple[Pattern, ...]:
    return documents.load(DEFAULTS / "inherited.yaml", Library).content.patterns
