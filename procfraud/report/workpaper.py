"""The xlsx workpaper: summary, results, evidence and provenance, with a column for the expert's decision."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from math import isfinite
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from procfraud.decisions.records import ANSWERS
from procfraud.report.content import Cell, Grid, Report, Share, shown
from procfraud.wording import counted

_MOST_ROWS = 1_048_575
_LONGEST_TEXT = 32_000
_FIRST_YEAR = 1900

# A row of a sheet that is no table: its style, if it has one, and its cells.
Row = tuple[str, Sequence[Cell]]


@dataclass(frozen=True)
class Workpaper:
    """The first of the `tables` has the results, and the expert's answers under `label_column`."""

    summary: Sequence[Row]
    tables: Mapping[str, pd.DataFrame]
    provenance: Sequence[Row]
    label_column: str

    @classmethod
    def of(cls, report: Report) -> Self:
        tables = report.sheets()
        tables[report.rows_name] = results = tables[report.rows_name].assign(note=None)
        results.insert(2, report.label_column, None)
        cut = [
            f"A sheet holds {counted(_MOST_ROWS, 'row')}, so '{name}' leaves out its last {len(frame) - _MOST_ROWS:,}."
            for name, frame in tables.items()
            if len(frame) > _MOST_ROWS
        ]
        provenance = _rows_of(Grid("Provenance", ("What", "Value"), report.provenance.rows))
        kept = {name: frame.iloc[:_MOST_ROWS] for name, frame in tables.items()}
        return cls(list(_summary(report, cut)), kept, list(provenance), report.label_column)

    def write(self, path: Path) -> None:
        try:
            # xlsxwriter keeps each sheet in a file, and leaves it behind if it is stopped or fails.
            with (
                TemporaryDirectory(prefix="procfraud-") as scratch,
                xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": scratch}) as book,
            ):
                _Sheet(book, "summary").rows([46, 22, 16, 16, 16, 16], self.summary)
                for name, frame in self.tables.items():
                    _Sheet(book, name).table(frame, self.label_column, ANSWERS if name == "matters" else ("yes", "no"))
                _Sheet(book, "provenance").rows([44, 90], self.provenance)
        except FileCreateError as error:
            raise OSError(*error.args[0].args) from error


def _summary(report: Report, cut: list[str]) -> Iterator[Row]:
    summary = report.summary
    yield "title", [summary.title]
    how = f"Record your own answer, yes or no, under '{report.label_column}' on the sheet '{report.rows_name}'."
    yield from (("", [line]) for line in (summary.headline, *summary.findings, f"{how} {report.advice}".strip(), ""))
    figures = [(name.capitalize(), value) for name, value in {**summary.figures, **summary.totals}.items()]
    for grid in (Grid("Figures", ("Figure", "Value"), figures), *summary.grids):
        yield from _rows_of(grid)
    yield "title", ["Data quality"]
    yield from (("", [line]) for line in (*summary.reading, *summary.gaps, *summary.notes, *cut))


def _rows_of(grid: Grid) -> Iterator[Row]:
    yield "title", [grid.title]
    yield "header", grid.header
    yield from (("", cells) for cells in (*grid.rows, [grid.footnote], []))


class _Sheet:
    def __init__(self, book: Any, name: str) -> None:
        self._sheet, self._row = book.add_worksheet(name), 0
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)
        self._formats = {
            "title": book.add_format({"bold": True, "font_size": 13}),
            "header": book.add_format({"bold": True, "bg_color": "#E8ECF2", "bottom": 1}),
            "date": book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss", "align": "left"}),
            "share": book.add_format({"num_format": "0.0%"}),
        }

    def widths(self, widths: Sequence[float]) -> None:
        for column, width in enumerate(widths):
            self._sheet.set_column(column, column, width)

    def row(self, cells: Sequence[Cell], style: str = "") -> None:
        for column, cell in enumerate(cells):
            if cell is not None:
                self._cell(column, cell, self._formats.get(style))
        self._row += 1

    def _cell(self, column: int, cell: Cell, style: Any) -> None:
        sheet, row = self._sheet, self._row
        if isinstance(cell, bool):
            sheet.write_boolean(row, column, cell)
        elif isinstance(cell, int | float):
            if isfinite(cell):
                sheet.write_number(row, column, cell, self._formats["share"] if isinstance(cell, Share) else None)
        elif isinstance(cell, datetime) and cell.year > _FIRST_YEAR:
            sheet.write_datetime(row, column, cell.replace(tzinfo=None), self._formats["date"])
        elif (text := shown(cell)[:_LONGEST_TEXT]).startswith("<r>"):
            # XlsxWriter takes such text for its own markup, and writes it unescaped, unless it comes in parts.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        elif text:
            sheet.write_string(row, column, text, style)

    def rows(self, widths: Sequence[float], rows: Sequence[Row]) -> None:
        self.widths(widths)
        for style, cells in rows:
            self.row(cells, style)

    def table(self, frame: pd.DataFrame, label_column: str, answers: Sequence[str]) -> None:
        columns = [frame[name].astype(object).where(frame[name].notna(), None).tolist() for name in frame.columns]
        longest = (max((len(shown(cell)) for cell in cells[:200]), default=0) for cells in columns)
        self.widths([min(max(size + 2, len(name) + 4), 90) for size, name in zip(longest, frame.columns, strict=True)])
        self.row(list(frame.columns), "header")
        for cells in zip(*columns, strict=True):
            self.row(cells)
        self._sheet.freeze_panes(1, 1)
        self._sheet.repeat_rows(0)
        self._sheet.autofilter(0, 0, len(frame), len(columns) - 1)
        if label_column in frame and len(frame):
            at = frame.columns.get_loc(label_column)
            self._sheet.data_validation(1, at, len(frame), at, {"validate": "list", "source": list(answers)})
