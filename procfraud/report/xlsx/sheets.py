"""The two kinds of sheet: a table with a filter on its headings, and free rows such as a summary's."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.execution.threads import mapped
from procfraud.numeric.arrays import Ints
from procfraud.report.content import Cell, shown
from procfraud.report.xlsx.cells import Cells, rows_xml

# A free row: its style, if it has one, and its cells.
Row = tuple[str, Sequence[Cell]]

# So many rows of a table are turned into XML at a time, which bounds the memory.
_BLOCK = 10_000
# A column is as wide as the longest of so many first cells, and at most so many characters.
_MEASURED, _WIDEST = 200, 90
# In points: a line of text, and the highest row that Excel allows.
_LINE, _HIGHEST_ROW = 15, 409
# The share of a column's width that wrapped text is expected to fill. The rest is room for a wider font.
_FILLED = 0.85
# A number that is no count is money if the heading of its column or its row says so.
_OF_MONEY = re.compile(r"(?<![a-z])(amount|at.stake|recovered)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class FreeRows:
    lines: Sequence[Row]
    widths: Sequence[float]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lines), max(len(cells) for _, cells in self.lines)

    def set_up(self, sheet: Any, formats: Mapping[str, Any]) -> None:
        _print_across(sheet)
        for at, width in enumerate(self.widths):
            sheet.set_column(at, at, width)

    def rows(self, cells: Cells) -> Iterator[pa.Buffer]:
        columns = []
        for column in zip_longest(*self._placed(), fillvalue=(None, "")):
            places = {place for _, place in column}
            by_place = (cells.of_objects([cell if own == at else None for cell, own in column], at) for at in places)
            columns.append(pc.coalesce(*by_place))
        yield rows_xml(columns, 1)

    def _placed(self) -> Iterator[list[tuple[Cell, str]]]:
        """Each row's cells, with the styles of their places."""
        header: Sequence[Cell] = ()
        for style, cells in self.lines:
            header = cells if style == "header" else header
            yield [
                (cell, style or ("money" if _OF_MONEY.search(f"{above} {cells[0]}") else ""))
                for above, cell in zip_longest(header[: len(cells)], cells)
            ]


@dataclass(frozen=True)
class Table:
    """The column `label_column`, if there is one, offers the `answers`.

    The first columns may be `wrapped` at the given widths, and then only they are printed.
    """

    frame: pd.DataFrame
    label_column: str
    answers: Sequence[str]
    wrapped: Mapping[str, int] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.frame) + 1, len(self.frame.columns)

    def set_up(self, sheet: Any, formats: Mapping[str, Any]) -> None:
        rows, columns = self.frame.shape
        _print_across(sheet)
        for at, name in enumerate(self.frame.columns):
            # What the expert types into an empty cell takes the column's style.
            sheet.set_column(at, at, self._width(name), formats[self._style(name)])
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, rows, columns - 1)
        if self.wrapped:
            sheet.print_area(0, 0, rows, len(self.wrapped) - 1)
        if self.label_column in self.frame and rows:
            at = self.frame.columns.get_loc(self.label_column)
            sheet.data_validation(1, at, rows, at, {"validate": "list", "source": list(self.answers)})

    def rows(self, cells: Cells) -> Iterator[pa.Buffer]:
        headings = cells.of_objects(list(self.frame.columns), "header")
        yield rows_xml([headings[at : at + 1] for at in range(len(headings))], 1)
        blocks = ((start, self.frame.iloc[start : start + _BLOCK]) for start in range(0, len(self.frame), _BLOCK))
        yield from mapped(lambda block: self._block(cells, *block), blocks)

    def _block(self, cells: Cells, start: int, block: pd.DataFrame) -> pa.Buffer:
        columns = []
        for name, values in block.items():
            if (style := self._style(name)) == "day":
                columns.append(cells.of_objects(list(map(_as_day, _objects(values))), style))
            elif values.dtype == object:
                columns.append(cells.of_objects(_objects(values), style))
            else:
                columns.append(cells.of_array(pa.chunked_array([pa.array(values)]).combine_chunks(), style))
        return rows_xml(columns, start + 2, self._heights(block) if self.wrapped else ())

    def _style(self, name: str) -> str:
        if _OF_MONEY.search(name):
            return "money"
        return "day" if name == "decided_on" else "wrapped" if name in self.wrapped else ""

    def _width(self, name: str) -> int:
        longest = int(_lengths(self.frame[name].head(_MEASURED)).max(initial=0))
        if self._style(name) == "money":  # `shown` leaves the cents out of a large number.
            longest += len(".00")
        # A heading needs room for the filter's button too.
        return self.wrapped.get(name) or min(max(longest + 2, len(name) + 4), _WIDEST)

    def _heights(self, block: pd.DataFrame) -> list[float]:
        """Not every program fits a row to its wrapped text by itself. Half a line sets the rows apart."""
        lines = [_lengths(block[name]) // (_FILLED * width) + 1 for name, width in self.wrapped.items()]
        return list(np.minimum(_LINE * (np.max(lines, axis=0) + 0.5), _HIGHEST_ROW))


def _print_across(sheet: Any) -> None:
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _objects(values: pd.Series) -> list[Cell]:
    return values.astype(object).to_numpy(na_value=None).tolist()


def _lengths(values: pd.Series) -> Ints:
    """In characters, as the values are shown."""
    codes, distinct = pd.factorize(values)
    return np.array([*map(len, map(shown, distinct.tolist())), 0])[codes]


def _as_day(cell: Cell) -> Cell:
    """The day of a decision is kept as text, since it may have been typed in any form."""
    with suppress(ValueError):
        return date.fromisoformat(cell) if isinstance(cell, str) else cell
    return cell
