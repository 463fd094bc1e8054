"""The sheets of a workbook, and which of them holds the data."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

from procfraud.errors import InputError
from procfraud.reading.formats.header import ROWS_SEARCHED, folded, known_names
from procfraud.wording import listed, quoted

Grid = list[list[object]]

# More empty rows or columns on end than this are not held in memory. Our choice: wider than any gap in a table.
WIDE_GAP = 100


@dataclass(frozen=True)
class Places:
    """Where each row and each column of a grid stands in its sheet, counted from 0."""

    rows: Sequence[int]
    columns: Sequence[int]

    @classmethod
    def whole(cls, grid: Sequence[Sequence[object]]) -> "Places":
        return cls(range(len(grid)), range(len(grid[0]) if grid else 0))

    @classmethod
    def around(cls, rows: Iterable[int], columns: Iterable[int]) -> "Places":
        """The rows and columns that are in use, and the narrow gaps between them.

        >>> Places.around([0, 2, 5000], [1])
        Places(rows=[0, 1, 2, 5000], columns=[0, 1])
        """
        return cls(_with_narrow_gaps(rows), _with_narrow_gaps(columns))


def _with_narrow_gaps(used: Iterable[int]) -> list[int]:
    steps = pairwise([-1, *sorted(set(used))])
    return [each for last, at in steps for each in range(at if at - last > WIDE_GAP else last + 1, at + 1)]


class _Rows(Protocol):
    def __call__(self, count: int | None = None, /) -> Grid: ...


@dataclass(frozen=True)
class Sheet:
    """A sheet, whose `rows` are read on demand. It has `places` if its wide gaps have been left out of them."""

    name: str
    visible: bool
    rows: _Rows
    places: Places | None = None


def choose_sheet(
    name: str, sheets: Sequence[Sheet], wanted: str | None, expected: Container[str]
) -> tuple[Sheet, list[str]]:
    """The sheet, and a note if it was a guess."""
    if wanted is not None:
        sheet = next((sheet for sheet in sheets if folded(sheet.name) == folded(wanted)), None)
        if sheet is None:
            names = listed((sheet.name for sheet in sheets), "or")
            raise InputError(f"{name} has no sheet {quoted(wanted)}. Pass --sheet {names}.")
        if not sheet.rows(1):
            raise InputError(f"{name}: the sheet {quoted(sheet.name)} is empty. Choose another with --sheet.")
        return sheet, []
    tops = [(sheet, sheet.rows(ROWS_SEARCHED)) for sheet in sheets if sheet.visible]
    fits = [(sheet, max(known_names(row, expected) for row in top)) for sheet, top in tops if len(top) > 1]
    if not fits:
        raise InputError(f"{name} has no visible sheet with data. Name a hidden one with --sheet, or export it again.")
    best = [sheet for sheet, fit in fits if fit == max(fit for _, fit in fits)]
    if len(best) > 1:
        raise InputError(f"{name} has data on the sheets {listed(s.name for s in best)}. Choose one with --sheet NAME.")
    return best[0], [f"{name}: read the sheet {quoted(best[0].name)}. Choose another with --sheet."] * (len(sheets) > 1)
