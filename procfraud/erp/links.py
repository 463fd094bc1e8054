"""Which rows of one list belong to which of another: by their keys, or as inferred from what they share."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from procfraud.erp.recipe import Link
from procfraud.erp.rows import Mistake, Rows, chained, groups_of, is_given, taken
from procfraud.numeric.arrays import Ints, Mask, first_rows, spans
from procfraud.process.spans import seconds
from procfraud.reading.values.days import DAY, at_midnight

# A row with more possible partners than this gets no inferred link. A bound on work.
_MOST_CANDIDATES = 50
# The pairs of rows that one link may make. A bound on memory: at 16 bytes each, they take 3.2 GB.
_MOST_PAIRS = 200_000_000


class Pairs(NamedTuple):
    """Linked rows of two lists, in the order of the `own` rows."""

    own: Ints
    other: Ints

    def where(self, wanted: Mask) -> "Pairs":
        return Pairs(self.own[wanted], self.other[wanted])


class Keys:
    """The fields by which two lists link, under codes that hold for both. A blank has -1."""

    def __init__(self, own: Rows, other: Rows, by: Mapping[str, str], also: Mapping[str, str], active: Mask) -> None:
        self._size, self._loose = len(own), []
        wanted, firm = np.append(active, np.ones(len(other), dtype=bool)), []
        columns = {pair: chained([own[pair[0]], other[pair[1]]]) for pair in (*by.items(), *also.items())}
        for pair in by.items():
            wanted &= is_given(columns[pair])
        for pair, column in columns.items():
            given = is_given(column)
            if given[wanted].all():
                firm.append(taken(column, np.flatnonzero(wanted)))
            elif all(side.any() for side in np.split(given & wanted, [len(own)])):
                self._loose.append(np.where(given, groups_of([columns[pair]], len(given)), -1))
        codes = np.full(len(wanted), -1)
        codes[wanted] = groups_of(firm, int(wanted.sum()))
        self.own, self.other = np.split(codes, [len(own)])

    def pairs(self) -> Pairs:
        order = np.argsort(self.other, kind="stable")
        counts = np.bincount(self.other + 1, minlength=self.own.max(initial=0) + 2)
        return self.among(order, (np.cumsum(counts) - counts)[self.own + 1], counts[self.own + 1])

    def among(self, order: Ints, starts: Ints, counts: Ints) -> Pairs:
        """The pairs, where each row's candidates are `counts` of the other rows in that `order`, from `starts` on."""
        counts = np.where(self.own >= 0, counts, 0)
        if counts.sum() > _MOST_PAIRS:
            raise Mistake(f"this link makes {counts.sum():,} pairs of rows. Link by more fields.")
        found = Pairs(np.repeat(np.arange(self._size), counts), order[spans(starts, counts)])
        for codes in self._loose:
            one, other = codes[found.own], codes[found.other + self._size]
            found = found.where((one == other) | (one < 0) | (other < 0))
        return found

    @property
    def linked(self) -> Mask:
        return np.bincount(self.pairs().own, minlength=self._size) > 0


def one_each(pairs: Pairs, own: Rows, other: Rows, nearest: Mapping[str, str]) -> Ints:
    """Each row's first partner, or its nearest; -1 if it has none."""
    for mine, theirs in nearest.items():
        distance = np.abs(own.numbers(mine)[pairs.own] - other.numbers(theirs)[pairs.other])
        order = np.lexsort((distance, pairs.own))
        pairs = Pairs(pairs.own[order], pairs.other[order])
    return np.append(pairs.other, -1)[first_rows(pairs.own, len(own))]


def inferred(keys: Keys, own: Rows, other: Rows, link: Link, spent: Mask) -> tuple[Ints, Mask]:
    """Each row's partner or -1, and the rows that had several candidates. Marks the partners in `spent`.

    Rows choose in the order of time, so that one which is settled narrows the choice of the next.
    """
    time, theirs = own.numbers("time"), other.numbers("time")
    earliest, latest = np.full((2, len(own)), [[-1e18], [1e18]])
    if link.earlier or link.within:
        latest = np.nan_to_num(time + (DAY - 1) * at_midnight(time), nan=-1e17)
        earliest = np.nan_to_num(time - seconds(link.within), nan=-1e17) if link.within else earliest
    # Complex numbers sort by their real part first, so that one search finds each window within its own key.
    moments = keys.other + 1j * np.nan_to_num(theirs, nan=1e17)
    order = np.argsort(moments, kind="stable")
    starts = np.searchsorted(moments[order], keys.own + 1j * earliest)
    counts = np.searchsorted(moments[order], keys.own + 1j * latest, "right") - starts
    doubtful = (counts > _MOST_CANDIDATES) & (keys.own >= 0)
    pairs = keys.among(order, starts, np.where(doubtful, 0, counts))
    bounds, candidates = np.searchsorted(pairs.own, np.arange(len(own) + 1)), pairs.other.tolist()
    kinds = (other.groups(link.alike) if link.alike else np.arange(len(other))).tolist()
    rows, found = np.flatnonzero(np.diff(bounds)), np.full(len(own), -1)
    for row in rows[np.argsort(time[rows], kind="stable")].tolist():
        free = [each for each in candidates[bounds[row] : bounds[row + 1]] if link.again or not spent[each]]
        if len({kinds[each] for each in free}) == 1:
            found[row], spent[free[0]] = free[0], True
        elif free:
            doubtful[row] = True
    return found, doubtful
