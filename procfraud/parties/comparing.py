"""A sign's marks, counted for each party of a roll and held against its peers'."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from procfraud.numeric.arrays import Ints, Mask
from procfraud.parties.peers import (
    FEWEST_COLLEAGUES,
    FEWEST_PEERS,
    OF_OTHERS,
    OF_PEOPLE,
    Counts,
    spread_of,
    surprise,
    tempered,
)
from procfraud.parties.rolls import Occasions, Roll

# Less surprise than that of one chance in twenty is not worth telling. That is the customary 5% of statistics.
LEAST_SURPRISE = float(np.log(20))


class Wording(NamedTuple):
    """Read '11 of 14 {among} {shows}' and 'Acme: 11 cases {title}'. `about` tells a sign's variants apart.

    A title may put the count elsewhere, as '{cases}'. With nothing `among`, read 'The vendor Acme {shows}'.
    `limit` is the amount that the sign is about, if any.
    """

    among: str
    shows: str
    title: str
    about: str = ""
    limit: float = 0

    def titled(self, cases: str) -> str:
        return self.title.replace("{cases}", cases) if "{cases}" in self.title else f"{cases} {self.title}"


@dataclass(frozen=True)
class Marks:
    """The cases that show a sign, among those `tested` for it. With no `tested`, all are.

    like       cases are compared only with those that have the same number here
    occasion   cases with the same number count once; without it, those that were one decision do
    role       the step that the sign is about: it holds against its person and the counterparty, and no one else
    by_size    whether an occasion is compared only with those of its size; not if the size is what the sign is about
    """

    wording: Wording
    shown: Mask
    tested: Mask | None = None
    like: Ints | None = None
    occasion: Ints | None = None
    role: str | None = None
    by_size: bool = True


class Excess(NamedTuple):
    """A party, or a pair, that shows a sign more often than its peers do. With no partner, that is -1."""

    party: int
    partner: int
    occasions: int
    shown: int
    rate: float
    surprise: float
    cases: Ints


@dataclass(frozen=True)
class Comparison:
    """`tests` counts the parties with enough occasions to stand out. It is 0 if they had too few peers."""

    wording: Wording
    peers: str
    tests: int
    excesses: list[Excess]


def compare(roll: Roll, marks: Marks, fewest: int) -> Comparison:
    """A party has to show the sign on the `fewest` occasions."""
    tested = roll.has_member if marks.tested is None else marks.tested & roll.has_member
    sizes = roll.sizes if marks.tested is None else np.bincount(roll.member.take(tested.nonzero()[0]))
    if np.count_nonzero(sizes) <= (FEWEST_COLLEAGUES if roll.is_of_colleagues else FEWEST_PEERS):
        return Comparison(marks.wording, roll.peers, 0, [])
    tests, cases = int(np.count_nonzero(sizes >= fewest)), np.flatnonzero(marks.shown & tested)
    if np.bincount(roll.member[cases]).max(initial=0) < fewest:
        return Comparison(marks.wording, roll.peers, tests, [])
    counts = _occasions(roll, marks, tested).counts(cases)
    found = against_peers(
        counts,
        fewest,
        cases,
        roll.member[cases],
        roll.party,
        roll.partner,
        OF_PEOPLE if roll.is_of_colleagues else OF_OTHERS,
    )
    return Comparison(marks.wording, roll.peers, int(np.count_nonzero(counts.occasions >= fewest)), found)


def against_peers(
    counts: Counts, fewest: int, cases: Ints, whose: Ints, party: Ints, partner: Ints | None, likely_spread: float
) -> list[Excess]:
    """The members that stand out from the others. The `cases` show the sign, and `whose` are their members."""
    if not len(members := np.flatnonzero((counts.shown >= fewest) & counts.stand_out)):
        return []
    parties, tests = (int(np.count_nonzero(counts.occasions >= each)) for each in (1, fewest))
    surprises = tempered(surprise(counts.take(members), spread_of(counts, likely_spread)), members, parties, tests)
    return list(excesses(counts, members, surprises, cases, whose, party, partner))


def _occasions(roll: Roll, marks: Marks, tested: Mask) -> Occasions:
    if marks.tested is None and marks.like is None and marks.occasion is None:
        return roll.usual_occasions
    occasion = roll.dealings.occasion if marks.occasion is None else marks.occasion
    return roll.occasions(np.flatnonzero(tested), occasion, marks.like, marks.by_size)


def excesses(
    counts: Counts, members: Ints, surprises: np.ndarray, cases: Ints, whose: Ints, party: Ints, partner: Ints | None
) -> Iterator[Excess]:
    """Of the `members` that surprise enough. `whose` is the member that each of the `cases` is shown by."""
    if not (telling := surprises >= LEAST_SURPRISE).any():
        return
    rows = np.flatnonzero(np.isin(whose, members[telling]))
    rows = rows[np.argsort(whose[rows], kind="stable")]
    starts = np.searchsorted(whose[rows], members[telling]).tolist()
    for member, size, own in zip(members[telling], surprises[telling], np.split(cases[rows], starts)[1:], strict=True):
        figures = int(counts.occasions[member]), int(counts.shown[member]), float(counts.rate[member])
        yield Excess(int(party[own[0]]), -1 if partner is None else int(partner[own[0]]), *figures, float(size), own)
