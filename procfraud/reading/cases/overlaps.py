"""Exports that overlap. A row that stands in two of them is one row."""

from collections.abc import Iterable

import numpy as np
import pyarrow.compute as pc

from procfraud.numeric.arrays import Hashes, Ints, Mask, combine, first_of_each, mixed, rank_in_group
from procfraud.reading.table import FILE_STRIDE, Coded, Table, hashes

_REASON = "also in another export"
# So many rows, each twice with its id, show that an export was pasted under itself. Our choice: fewer may be true
# duplicates, which must stay to be found.
_FEWEST_PASTED = 5


def contents(table: Table, columns: Iterable[str]) -> Hashes:
    """A hash of each row's cells in these columns, in whatever order a file has those."""
    return np.sum([mixed(_as_resaved(table.text(name))) for name in columns], axis=0, dtype=np.uint64)


def _as_resaved(cells: Coded) -> Hashes:
    """A hash of each cell, without the zeros that a spreadsheet drops from a number."""
    bare = pc.replace_substring_regex(cells.distinct, r"^0*(-?\d+)(?:[.,]00?|([.,]\d)0|([.,]\d\d?))?$", r"\1\2\3")
    return cells.spread(hashes(bare), 0)


def without_repeated_ids(table: Table, key: str, telling: Iterable[str]) -> Table:
    """The table with each row once, where rows agree in their id and in the `telling` columns.

    Of several exports, the last one's row stays, since its status is the latest.
    """
    ids = table.text(key)
    if len(ids.compact().distinct) == np.count_nonzero(ids.present):
        return table
    if len(table.files) > 1:
        repeated = _in_an_earlier_file(contents(table, [key, *telling])[::-1], _files(table)[::-1])[::-1]
        return table.without(repeated & ids.present, _REASON)
    row = combine(contents(table, table.columns))
    repeated = (first_of_each(row)[row] != np.arange(len(row))) & ids.present
    names_its_row = len(np.unique(row[ids.present])) == len(np.unique(ids.codes[ids.present]))
    return table.without(repeated & names_its_row & (len(np.unique(row[repeated])) >= _FEWEST_PASTED), _REASON)


def without_overlap(table: Table, time: str | None, fewest_times: int = 1) -> Table:
    """The table without the rows that an earlier file has too, where rows have no ids.

    Two files overlap only if they agree on most rows of the dates that both have, and on `fewest_times` different
    times. So one payment that two branches both made stays a duplicate.
    """
    if len(table.files) < 2:
        return table
    if not (repeated := _in_an_earlier_file(contents(table, _in_every_file(table)), _files(table))).any():
        return table
    file, moment = _files(table), combine(table.text(time).codes if time else np.zeros(len(table)))
    in_common = file > file[first_of_each(moment)][moment]
    for own in np.unique(file[repeated]).tolist():
        shared = repeated & (file == own)
        if 2 * shared.sum() < (in_common & (file == own)).sum() or len(np.unique(moment[shared])) < fewest_times:
            repeated[shared] = False
    return table.without(repeated, _REASON)


def _in_every_file(table: Table) -> list[str]:
    """The columns, without those that one export lacks."""
    file = _files(table)
    count = np.count_nonzero(np.bincount(file))
    found = [n for n in table.columns if np.count_nonzero(np.bincount(file[table.text(n).present])) == count]
    return found or list(table.columns)


def _files(table: Table) -> Ints:
    return table.positions // FILE_STRIDE


def _in_an_earlier_file(content: Hashes, file: Ints) -> Mask:
    """The rows that repeat one of an earlier file. A row that one file has twice, and another once, stays twice."""
    turn = rank_in_group(combine(content, file))
    row = combine(content, turn)
    return first_of_each(row)[row] != np.arange(len(row))
