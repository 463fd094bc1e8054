"""The sets of parties that are compared with one another, and whose each case is."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from procfraud.numeric.arrays import Ints, Mask, first_of_each, paired
from procfraud.parties.dealings import KINDS, Dealings
from procfraud.parties.peers import Counts, Norm
from procfraud.wording import quoted


class Occasions(NamedTuple):
    """A roll's cases, as occasions. Those of one member that are alike in all else share a cell.

    `of_case` is -1 for a case of no member.
    """

    of_case: Ints
    cell: Ints
    norm: Norm

    def counts(self, cases: Ints) -> Counts:
        """For each member, given the cases that show a sign."""
        is_shown = np.zeros(len(self.cell), dtype=bool)
        is_shown[self.of_case[cases]] = True
        return self.norm.counts(np.bincount(self.cell[is_shown], minlength=len(self.norm)))


@dataclass(frozen=True, eq=False)
class Roll:
    """For each case, its `party`, or -1. In a roll of pairs it has a `partner` too.

    A person is there in a `role`, and is held against their own `team` first.
    """

    dealings: Dealings
    peers: str
    party: Ints
    partner: Ints | None = None
    role: str | None = None
    team: Ints | None = None

    @cached_property
    def member(self) -> Ints:
        """For each case, a number from 0 for its party or pair; or -1."""
        partner = self.party if self.partner is None else self.partner
        cases, found = np.flatnonzero((self.party >= 0) & (partner >= 0)), np.full(len(self.party), -1, np.int32)
        found[cases] = paired(self.party[cases], partner[cases])
        return found

    @cached_property
    def has_member(self) -> Mask:
        return self.member >= 0

    @cached_property
    def sizes(self) -> Ints:
        """How many cases each member has."""
        return np.bincount(self.member[self.has_member])

    @property
    def is_of_colleagues(self) -> bool:
        return self.team is not None and not self.is_of_counterparties

    @cached_property
    def is_of_counterparties(self) -> bool:
        return bool(np.array_equal(self.party, self.dealings.counterparty))

    @cached_property
    def usual_occasions(self) -> Occasions:
        return self.occasions(np.flatnonzero(self.has_member), self.dealings.occasion, None)

    def occasions(self, cases: Ints, occasion: Ints, like: Ints | None, by_size: bool = True) -> Occasions:
        """An occasion of many documents has more chances to show a sign, so it is compared with those of its size."""
        own, of_case = paired(occasion[cases], self.member[cases]), np.full(len(occasion), -1, dtype=np.int32)
        of_case[cases], first = own, cases[first_of_each(own)]
        wide = doublings = np.zeros(len(first), dtype=int)
        if by_size and len(first) < len(cases):
            documents = first_of_each(paired(self.dealings.document[cases], own))
            wide = doublings = np.log2(np.bincount(own[documents])).astype(int)
        for more in (like, self.team):
            wide = wide if more is None else paired(wide, more[first] + 1)
        strata = (wide, paired(wide, self.dealings.kind[first])) if self.dealings.kind_column else (wide,)
        heads = first_of_each(cell := paired(self.member[first], strata[-1]))
        norm = Norm(
            self.member[first[heads]], [each[heads] for each in strata], 2 ** doublings[heads], np.bincount(cell)
        )
        return Occasions(of_case, cell, norm)


def roll_of_role(dealings: Dealings, step: str) -> Roll:
    peers = "other people" if dealings.is_ledger else f"others who do {quoted(step)}"
    doer = dealings.doer(step)
    return Roll(dealings, peers, dealings.numbered("person", doer), role=step, team=np.append(dealings.team, -1)[doer])


def rolls_of(dealings: Dealings) -> Iterator[Roll]:
    """The vendors, the customers, the people who carry cases forward, and the pairs that settle a case between them."""
    for kind, named in zip(KINDS, (dealings.vendor, dealings.customer), strict=False):
        if named.present.any():
            yield Roll(dealings, f"other {kind}s", dealings.numbered(kind, named.codes))
    yield from (roll_of_role(dealings, step) for step in dealings.owning_roles)
    if (opener := dealings.opening_role) is None:
        return
    opened_by = dealings.numbered("person", dealings.doer(opener))
    is_for_another = dealings.vendor.present.any() or dealings.customer.present.any()
    if is_for_another:
        yield Roll(dealings, "other such pairs", dealings.counterparty, opened_by)
    for step in [step for step in dealings.roles if dealings.meanings.approves(step) and step != opener][:1]:
        party = dealings.counterparty if is_for_another else opened_by
        approved_by = dealings.numbered("person", dealings.doer(step))
        yield Roll(dealings, "other such pairs", party, np.where(approved_by == party, -1, approved_by), step)


def rolls_at(dealings: Dealings, step: str, usual: list[Roll]) -> Iterator[Roll]:
    """Those who do a step, those for whom it is done, and the pairs of the two."""
    own = next((roll for roll in usual if roll.role == step and roll.partner is None), None) or roll_of_role(
        dealings, step
    )
    yield own
    if not own.is_of_counterparties:
        yield from (roll for roll in usual if roll.is_of_counterparties and roll.partner is None)
        yield Roll(
            dealings,
            "other such pairs",
            dealings.counterparty,
            np.where(own.party == dealings.counterparty, -1, own.party),
            step,
        )
