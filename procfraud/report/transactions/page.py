"""A screening as one HTML page."""

from datetime import UTC, datetime, timedelta

import numpy as np
from markupsafe import Markup

from procfraud.numeric.arrays import Floats, Ints
from procfraud.report import charts, pages
from procfraud.report.charts import Axis
from procfraud.report.content import Cell, Grid, Report
from procfraud.takeover.screening import RISKS, Screening

# So many transactions open to a timeline, which shows so many of the account's others before and after.
_MOST_OPENED, _AROUND = 500, 8


def screening_page(found: Screening, order: Ints, diagnostics: list[Grid], report: Report) -> str:
    rows, listed = found.rows, report.top(pages.MOST_LISTED)
    details = pages.within_budget(
        _timeline(found, row) for row in order[: min(len(listed.rows), _MOST_OPENED)].tolist()
    )
    note = f"Normal risk is not listed. The first {len(details):,} open to their account's timeline. {listed.note}"
    amount, velocity = (np.log10(np.maximum(each, 1)) for each in (rows.amount, found.movement.velocity))
    figures = {
        "Amount against velocity": _scatter(
            found, ("km/h since the last position", velocity), ("amount", amount), True
        ),
        "Positions": _scatter(found, ("longitude", rows.longitude), ("latitude", rows.latitude), False),
        "Risk over time": charts.trend(
            "Risk over time", "transactions", rows.time, {RISKS[at]: found.risk == at for at in (1, 2, 3)}
        ),
    }
    return pages.render(
        "transactions.html",
        title=report.summary.title,
        summary=report.summary,
        provenance=report.provenance,
        explorer=pages.Explorer(Grid(listed.title, listed.header, listed.rows, note), details),
        figures=figures,
        diagnostics=diagnostics,
    )


def _scatter(found: Screening, x: tuple[str, Floats], y: tuple[str, Floats], powers: bool) -> Markup | None:
    known = ~np.isnan(x[1] + y[1])
    if not known.any():
        return None
    across, up = ((Axis.of_powers if powers else Axis.over)(name, values[known]) for name, values in (x, y))
    groups = {"normal or low": found.risk <= 1, "medium": found.risk == 2, "high": found.risk == 3}
    series: charts.Series = {name: (x[1][known & own], y[1][known & own]) for name, own in groups.items()}
    return charts.dots(f"{y[0]} against {x[0]}", across, up, series)


def _timeline(found: Screening, row: int) -> Markup:
    rows, lines = found.rows, []
    for at in range(max(row - _AROUND, 0), min(row + _AROUND + 1, len(rows))):
        if rows.owner.codes[at] == rows.owner.codes[row]:
            local = rows.local_time[at]
            cells: dict[str, Cell] = {
                "Id": rows.ids[at].as_py() + " ◀" * (at == row),
                "Time": None if np.isnan(local) else datetime.fromtimestamp(0, UTC) + timedelta(seconds=local),
                "Amount": float(np.nan_to_num(rows.amount[at])),
                "Risk": RISKS[found.risk[at]],
            }
            cells |= {name: column[at] for name, column in (("Device", rows.device), ("Payee", rows.payee)) if column}
            if "travel" not in found.not_checked:
                cells["Km from the last"] = float(found.movement.km[at])
            lines.append(tuple(cells.values()))
    grid = Grid(f"Account {rows.owner[row]} around that time", tuple(cells), lines, bar="Amount")
    return pages.macros("parts.html").table(grid)
