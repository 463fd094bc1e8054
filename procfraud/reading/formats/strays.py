"""A sheet's cells without the lone ones that lie far from its table."""

from collections.abc import Sequence
from itertools import pairwise

from procfraud.reading.formats.sheets import WIDE_GAP, Grid, Places
from procfraud.wording import listed

# A lone cell is a stray if it lies more than so many rows below the table. Our choice: forms leave a few hundred rows
# empty above their totals.
_FAR_DOWN = 1_000


def without_strays(name: str, grid: Grid, places: Places) -> tuple[Grid, Places, list[str]]:
    """The grid, its places, and a note that names the cells that were passed over."""
    used = [at for at, row in enumerate(grid) if any(row) or _filled(row)]
    strays = _far_below(grid, used, places) | _far_right(grid, places)
    if not strays:
        return grid, places, []
    kept = {row: [at for at in _filled(grid[row]) if (row, at) not in strays] for row in used}
    last_row = max((row for row, cells in kept.items() if cells), default=0)
    last_column = max((cells[-1] for cells in kept.values() if cells), default=0)
    rest = [row[: last_column + 1] for row in grid[: last_row + 1]]
    for row, column in strays:
        if row <= last_row and column <= last_column:
            rest[row][column] = ""
    names = listed((address(places.rows[row], places.columns[column]) for row, column in sorted(strays)), most=5)
    note = (
        f"{name}: passed over what stands alone, far from the table, in {names}. If it is data, move it to the table."
    )
    return rest, Places(places.rows[: last_row + 1], places.columns[: last_column + 1]), [note]


def _filled(row: Sequence[object]) -> list[int]:
    return [at for at, cell in enumerate(row) if cell != ""] if row.count("") < len(row) else []


def _far_below(grid: Grid, used: list[int], places: Places) -> set[tuple[int, int]]:
    """Cells alone in their rows, far below the longest run of rows. Under a list of one column, one cell is a row."""
    ends = [at for at in range(1, len(used)) if places.rows[used[at]] - places.rows[used[at - 1]] > _FAR_DOWN]
    if not ends:
        return set()
    start, end = max(pairwise([0, *ends, len(used)]), key=lambda run: run[1] - run[0])
    columns = {at for row in used[start:end] for at in _filled(grid[row])}
    below = ((row, _filled(grid[row])) for row in used[end:])
    return {(row, cells[0]) for row, cells in below if len(cells) == 1 and set(cells) != columns}


def _far_right(grid: Grid, places: Places) -> set[tuple[int, int]]:
    """Cells alone in their columns, beyond a wide gap."""
    if places.columns[-1] <= WIDE_GAP:
        return set()
    used = [at for at in range(len(places.columns)) if any(row[at] != "" for row in grid)]
    far = next((at for last, at in pairwise(used) if places.columns[at] - places.columns[last] > WIDE_GAP), None)
    beyond = ((at, _filled([row[at] for row in grid])) for at in used if far and at >= far)
    return {(rows[0], at) for at, rows in beyond if len(rows) == 1}


def address(row: int, column: int) -> str:
    """A cell's address as a spreadsheet shows it, from its row and column counted from 0.

    >>> address(0, 0), address(999_999, 29)
    ('A1', 'AD1000000')
    """
    letters = ""
    while column >= 0:
        letters, column = chr(65 + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"
