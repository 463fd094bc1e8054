"""What is kept of a matter, so that a later check can know it again, and what was decided on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from procfraud.numeric.cents import CENT
from procfraud.wording import sum_of_money

Answer = Literal["confirmed", "dismissed", "recovered"]
ANSWERS: tuple[Answer, ...] = ("confirmed", "dismissed", "recovered")
Change = Literal["new", "grown", "seen"]
# The keys of a decision in JSON results, and its columns in the workpaper.
DECISION_KEYS = ("decision", "decision_reason", "recovered", "decided_by", "decided_on")
# The reasons of decisions that only sum up what was said of a matter's cases.
BY_ONE_CASE, BY_ALL_CASES = "One of its cases was marked as fraud", "Its cases were marked as not fraud"


class Decision(NamedTuple):
    """An auditor's decision on a matter. `amount` is what was recovered."""

    answer: Answer
    reason: str = ""
    amount: float | None = None
    who: str = ""
    when: str = ""

    @property
    def is_fraud(self) -> bool:
        return self.answer != "dismissed"

    @property
    def closes(self) -> bool:
        """Whether it leaves an auditor nothing more to do."""
        return self.answer != "confirmed"

    @property
    def in_words(self) -> str:
        """
        >>> Decision("recovered", "Credit note 7.", 1200, "audit", "2026-03-02").in_words
        'Recovered 1,200 by audit on 2026-03-02: Credit note 7.'
        """
        amount = "" if self.amount is None else f" {sum_of_money(self.amount)}"
        who, when, why = (
            f" by {self.who}" * bool(self.who),
            f" on {self.when}" * bool(self.when),
            self.reason.rstrip("."),
        )
        return f"{self.answer.capitalize()}{amount}{who}{when}{f': {why}' * bool(why)}."

    def to_dict(self) -> dict[str, Any]:
        return dict(zip(DECISION_KEYS, self, strict=True))


class Member(NamedTuple):
    """One of a matter's cases. `pattern` is the one that it matches by itself. An `original` was merely copied."""

    case: str
    document: str
    pattern: str | None
    at_stake: float
    original: bool

    def is_graver_than(self, then: "Member") -> bool:
        return self.at_stake > then.at_stake + CENT or self.pattern not in (None, then.pattern)


@dataclass(frozen=True)
class Record:
    """A matter as it is kept for a later check.

    `size` counts its cases. A gap has as `members` only the suspected ones that are in no other matter.
    `earlier` tells of a decision that no longer stands, since there is new evidence. `marks` say of the documents
    that were decided one by one whether each is fraud.
    """

    id: str
    title: str
    parties: Sequence[str]
    size: int
    members: Sequence[Member]
    decision: Decision | None = None
    earlier: str = ""
    marks: Mapping[str, bool] = field(default_factory=dict)

    @property
    def kind(self) -> str:
        return self.id.partition("-")[0]

    @property
    def is_decided_as_a_whole(self) -> bool:
        return self.decision is not None and self.decision.reason not in (BY_ONE_CASE, BY_ALL_CASES)

    @property
    def at_fault(self) -> list[Member]:
        return [each for each in self.members if not each.original]


@dataclass(frozen=True)
class Outline:
    """What tells one process from another: the columns of its log by role, and the shares of its steps and vendors."""

    is_ledger: bool
    columns: Mapping[str, str]
    steps: Mapping[str, float]
    vendors: Mapping[str, float]


@dataclass(frozen=True)
class KeptCheck:
    """An earlier check, read back from its file.

    `matters` are in the order of rank. `absent` are decided matters of checks before it, which it no longer has.
    """

    name: str
    matters: Sequence[Record]
    absent: Sequence[Record] = ()
    outline: Outline | None = None
    notes: Sequence[str] = ()
