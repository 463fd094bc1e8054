"""One thing for an auditor to look into."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isnan, log10
from typing import Any, Literal

from procfraud.decisions.changes import Since
from procfraud.decisions.records import Member, Record
from procfraud.parties.dealings import Party
from procfraud.parties.schemes import Seen
from procfraud.wording import joined, sum_of_money

Kind = Literal["party", "group", "case", "gap"]
# A matter with a hundred times the money ranks as one with twice the evidence does. Our choice; the figure is the
# logarithm of 2 to the base 100.
_MONEY_COUNTS = 0.15
_NEW = Since()


@dataclass(frozen=True)
class Matter:
    """`numbers` are the audit's own for the `cases`. `about` is what its id follows from, and `scheme` its sort.

    `money` is at stake in each currency, the largest sum first. `sureness` is the worth of its evidence, up to 1.
    `members` tell a later check what it holds, and `since` is what has become of it since an earlier one.
    `signs` are those that a party's reasons tell of.
    """

    kind: Kind
    about: tuple[str, ...]
    scheme: str
    title: str
    parties: Sequence[Party]
    pattern: str | None
    numbers: Sequence[int]
    cases: Sequence[str]
    money: Mapping[str, float]
    reasons: Sequence[str]
    sureness: float
    members: Sequence[Member] = ()
    since: Since = _NEW
    signs: Sequence[Seen] = ()

    @cached_property
    def id(self) -> str:
        said = "\0".join((self.kind, *self.about)).encode(errors="replace")
        return f"{self.kind}-{hashlib.sha256(said).hexdigest()[:10]}"

    @property
    def verdict(self) -> str:
        return "suspected" if self.pattern else "review"

    @property
    def record(self) -> Record:
        parties, since = [party.name for party in self.parties], self.since
        said = since.decision, since.earlier, since.marks or {}
        return Record(self.id, self.title, parties, len(self.cases), self.members, *said)

    def weight(self, scales: Mapping[str, float]) -> float:
        """By which it ranks. `scales` make the currencies comparable."""
        money = sum(each * scales.get(currency, 1) for currency, each in self.money.items())
        return round(log10(self.sureness) + _MONEY_COUNTS * log10(1 + money), 9)

    def to_dict(self) -> dict[str, Any]:
        currency, others = next(iter(self.money), ""), list(self.money.items())[1:]
        more = [f"Also at stake: {joined(sum_of_money(each, name) for name, each in others)}."] if others else []
        return {
            "id": self.id,
            "kind": self.kind,
            "title": self.title,
            "parties": [party.name for party in self.parties],
            "verdict": self.verdict,
            "pattern": self.pattern,
            "cases": list(self.cases),
            "at_stake": self.money.get(currency),
            "currency": currency or None,
            "reasons": [*self.reasons, *more, *self.since.sentences],
            "change": self.since.change,
            **self.since.said,
        }


def called(matters: Iterable[Matter]) -> dict[str, str]:
    """What each of their parties is called, where the log knows it by a number."""
    return {party.name: party.called for matter in matters for party in matter.parties}


def by_currency(sums: Sequence[tuple[str, float]], scales: Mapping[str, float]) -> dict[str, float]:
    """The totals, the largest first. A currency in which nothing is at stake stays only if it is the only one."""
    cents: dict[str, int] = {}
    for currency, money in (each for each in sums if not isnan(each[1])):
        cents[currency] = cents.get(currency, 0) + round(100 * money)
    order = sorted(cents, key=lambda name: (-cents[name] * scales.get(name, 1), name))
    return {name: cents[name] / 100 for name in order if cents[name] or name == order[0]}
