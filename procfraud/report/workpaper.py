"""The xlsx workpaper: matters, summary, results, evidence and provenance, with columns for the expert's decisions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import pandas as pd

from procfraud.decisions.records import ANSWERS
from procfraud.report.content import Grid, Report
from procfraud.report.xlsx.book import Sheet, write_book
from procfraud.report.xlsx.sheets import FreeRows, Row, Table
from procfraud.wording import counted

# Excel's limit, less the row of headings.
_MOST_ROWS = 1_048_575
_MATTERS = "matters"
# What it takes to decide a matter, with each column's width. These stand first, are wrapped, and are what is printed.
_IN_SIGHT = {
    **{"title": 32, "verdict": 11, "at_stake": 15, "currency": 10, "reasons": 66},
    **{"decision": 12, "decision_reason": 20, "recovered": 13, "decided_by": 13, "decided_on": 13},
}


@dataclass(frozen=True)
class Workpaper:
    """What the sheets hold. The first of the `tables` has the results, and the expert's answers in `label_column`."""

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
        return cls(list(_summary(report, cut, _MATTERS in tables)), kept, list(provenance), report.label_column)

    def write(self, path: Path) -> None:
        tables = dict(self.tables)
        sheets: dict[str, Sheet] = {}
        if (matters := tables.pop(_MATTERS, None)) is not None:
            in_sight_first = matters[[*_IN_SIGHT, *matters.columns.drop(list(_IN_SIGHT))]]
            sheets[_MATTERS] = Table(in_sight_first, self.label_column, ANSWERS, _IN_SIGHT)
        sheets["summary"] = FreeRows(self.summary, widths=[46, 22, 16, 16, 16, 16])
        sheets |= {name: Table(frame, self.label_column, ("yes", "no")) for name, frame in tables.items()}
        sheets["provenance"] = FreeRows(self.provenance, widths=[44, 90])
        write_book(sheets, path)


def _summary(report: Report, cut: list[str], has_matters: bool) -> Iterator[Row]:
    summary = report.summary
    yield "title", [summary.title]
    if not has_matters and _MATTERS in report.extras():
        yield "", [f"There is no matter to look into, so this workpaper has no sheet '{_MATTERS}'."]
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
