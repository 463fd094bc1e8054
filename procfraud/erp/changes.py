"""Records of changes: those that stand twice on different clocks, and those that undo an earlier one."""

from collections import defaultdict

import numpy as np

from procfraud.erp.links import Keys
from procfraud.erp.recipe import Twins, Undoing
from procfraud.erp.rows import Rows, chosen, is_given, taken
from procfraud.numeric.arrays import Floats, Ints, Mask, first_rows
from procfraud.process.spans import seconds
from procfraud.wording import counted, joined, span

# Time zones differ by whole quarters of an hour, and none is more than 14 hours from UTC. In seconds.
_QUARTER, _FURTHEST = 900, 14 * 3_600
# Summer time moves a zone by an hour.
_SUMMER_TIME = 3_600
# The seconds by which two records of one act may differ on the same clock. Our choice: saving takes a moment.
_SLACK = 5


def on_one_clock(rows: Rows, twins: Twins, same: list[str], is_right: Mask) -> tuple[Rows, list[str]]:
    """The rows with each pair of twins as one, at the right clock's time; and notes.

    A row that is on the other clock and has no twin is moved as the nearest twins were.
    """
    time = rows.numbers("time")
    own, other, offsets = _twins(rows, twins, same, is_right)
    alone = ~is_right & ~np.isin(np.arange(len(rows)), own)
    if not len(own):
        unsure = (
            f"{counted(int(alone.sum()), twins.called)} may be on another clock than the postings, and no twin tells."
        )
        return rows, [unsure] * bool(alone.any())
    order = np.argsort(time[own])
    known = time[own][order]
    shift = offsets[order][np.searchsorted((known[1:] + known[:-1]) / 2, time)]
    twin = np.full(len(rows), -1)
    twin[other] = own
    columns = {name: chosen(is_given(each), each, taken(each, twin)) for name, each in rows.columns.items()}
    merged = Rows(len(rows), {**columns, "time": time + shift * alone}, rows.sources + rows.take(twin).sources)
    apart = [f"{span(abs(each))} {'behind' if each > 0 else 'ahead'}" for each in np.unique(offsets[offsets != 0])]
    note = f"{counted(len(own), twins.called)} stood twice, once on a clock that is {joined(apart, 'or')}."
    note += f" That was corrected for {int(alone.sum()):,} more that stood on that clock alone." * bool(alone.any())
    return merged.take(is_right | alone), [note] * bool(apart)


def _twins(rows: Rows, twins: Twins, same: list[str], is_right: Mask) -> tuple[Ints, Ints, Floats]:
    """The two rows of each pair of twins, and how far their clocks are apart.

    Two acts may be a whole number of hours apart by chance, so the offset that most pairs agree on wins.
    """
    time, right = rows.numbers("time"), np.flatnonzero(is_right)
    by, also = {name: name for name in twins.twins}, {name: name for name in (*same, *twins.also)}
    pairs = Keys(rows, rows.take(right), by, also, ~is_right).pairs()
    own, other = pairs.own, right[pairs.other]
    offsets = np.round((gap := time[other] - time[own]) / _QUARTER) * _QUARTER
    fits = (np.abs(gap - offsets) <= _SLACK) & (np.abs(offsets) <= _FURTHEST)
    own, other, offsets = own[fits], other[fits], offsets[fits]
    _, which, votes = np.unique(offsets, return_inverse=True, return_counts=True)
    order = np.lexsort((np.abs(offsets), -votes[which]))
    if len(order):
        order = order[np.abs(offsets[order] - offsets[order[0]]) <= _SUMMER_TIME]
    for side in (own, other):
        first = first_rows(side[order], len(rows))
        order = order[np.sort(first[first >= 0])]
    return own[order], other[order], offsets[order]


def with_undoings(rows: Rows, undoing: Undoing, same: list[str]) -> Rows:
    """The rows with `until`, when each change was undone, and `since`, when the change that it undoes was made.

    A change is undone by one that brings the old value back, or that only takes away what it added. What undoes a
    change is not itself undone: else, between two frauds, the true value would look like the false one.
    """
    time, subject = rows.numbers("time"), rows.groups([*same, *undoing.undoing]).tolist()
    old, new = rows.text(undoing.old).to_list(), rows.text(undoing.new).to_list()
    since, until = np.full((2, len(rows)), np.nan)
    standing: dict[int, list[int]] = defaultdict(list)
    for row in np.argsort(time, kind="stable").tolist():
        recent = [each for each in standing[subject[row]] if time[row] - time[each] <= seconds(undoing.within)]
        undone = [e for e in recent if (old[e] == new[row] if new[row] else old[row] and new[e] == old[row])]
        if undone and old[row] != new[row]:
            first = recent.index(undone[0])
            since[row], until[recent[first:]] = time[undone[0]], time[row]
            standing[subject[row]] = recent[:first]
        else:
            standing[subject[row]] = [*recent, row]
    return rows.having({"since": since, "until": until})
