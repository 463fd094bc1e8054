"""Rows of cells, as a sheet or a web page holds them, to a Table."""

from collections.abc import Container, Sequence

import numpy as np

from procfraud.reading.formats.asides import under_header
from procfraud.reading.formats.cells import as_text, to_column
from procfraud.reading.formats.header import find_header
from procfraud.reading.formats.sheets import Places
from procfraud.reading.table import Table, column_names


def from_grid(
    name: str,
    rows: Sequence[Sequence[object]],
    expected: Container[str],
    notes: Sequence[str],
    places: Places | None = None,
) -> Table:
    """The table in rows of equal length. `places` says where they stood, if empty rows or columns were left out."""
    places = places or Places.whole(rows)
    numbers = np.array(places.rows, dtype=np.int64) + 1
    header = find_header(rows, expected)
    asides, set_aside, more = under_header(name, lambda count: _texts(rows[header + 1 : header + 1 + count]))
    first = header + 1 + asides
    body, names = rows[first:], column_names(rows[header], places.columns)
    columns = {column: to_column([row[at] for row in body]) for at, column in enumerate(names)}
    titles = {places.rows[at] + 1: "\t".join(row).strip() for at, row in enumerate(_texts(rows[:header])) if any(row)}
    if titles:
        more.insert(0, f"{name}: the header is in row {numbers[header]}; what stands above it was not read.")
    if left_out := int(numbers[-1] - numbers[header]) - (len(rows) - 1 - header):
        set_aside["blank"] += left_out
    positions = numbers[first:]
    return Table(name, columns, positions, "row", notes=(*notes, *more), set_aside=dict(set_aside), remarks=titles)


def _texts(rows: Sequence[Sequence[object]]) -> list[list[str]]:
    return [["" if cell is None else as_text(cell) for cell in row] for row in rows]
