"""What a table's rows are like, learnt from a sample, so that a row can be told from what only seems one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from procfraud.reading.date_looks import DATE
from procfraud.reading.table import NOT_GIVEN

Row = Sequence[str]

# A number with any short currency or unit, and a code: one word with a digit in it.
NUMBER = re.compile(r"[-+(]?(?:[^\d\s]{1,3} ?)??-?\d[\d.,' ]*(?:[eE][-+]?\d+)?(?: ?[^\d\s]{1,4})?")
_CODE = re.compile(r"(?=\S*\d)\S{1,40}")
# The share of a column's cells that must have a form to make it the column's. Our choice: it allows for the odd rows
# that are looked for.
_MOSTLY = 0.9


def form_of(cells: Sequence[str]) -> re.Pattern[str] | None:
    """The form that nearly all the cells have: that of a date, a number or a code. None for other text."""
    given = _given(cells)
    enough = max(_MOSTLY * len(given), 1)
    return next((f for f in (DATE, NUMBER, _CODE) if sum(bool(f.fullmatch(cell)) for cell in given) >= enough), None)


def _given(cells: Sequence[str]) -> list[str]:
    return [cell for cell in map(str.strip, cells) if cell.lower() not in NOT_GIVEN]


@dataclass(frozen=True)
class _Column:
    """What one column's values are like.

    `form` is that of nearly all of them, if they have one. A `closed` column has few distinct values, so a new one does
    not fit.
    """

    form: re.Pattern[str] | None
    seen: frozenset[str]
    closed: bool

    @classmethod
    def of(cls, cells: Sequence[str]) -> "_Column":
        seen = frozenset(given := _given(cells))
        return cls(form_of(given), seen, 2 * len(seen) <= len(given))

    def judge(self, cell: str) -> int:
        """1 if the cell looks at home here, -1 if it does not, and 0 if there is no telling."""
        if (cell := cell.strip()) in self.seen:
            return 1
        if self.form is None or cell.lower() in NOT_GIVEN:
            return 0
        return 1 if self.form.fullmatch(cell) else -1


class Likeness:
    """Judges how well a row's cells fit the columns, as the sample `rows` show them."""

    def __init__(self, rows: Sequence[Row], width: int) -> None:
        self._columns = [_Column.of([row[at] for row in rows if at < len(row)]) for at in range(width)]

    def _judged(self, row: Row) -> list[int]:
        return [column.judge(cell) for column, cell in zip(self._columns, row, strict=False)]

    def misfits(self, row: Row) -> int:
        return self._judged(row).count(-1)

    def fits(self, row: Row) -> int:
        return self._judged(row).count(1)

    def is_row(self, row: Row) -> bool:
        """Whether some of its cells fit their columns, and none is out of place."""
        judged = self._judged(row)
        return 1 in judged and -1 not in judged

    def is_familiar(self, row: Row, but: int = -1) -> bool:
        """Whether it is a row that has no new value in any closed column. The column `but` may hold anything."""
        return self.is_row(row) and all(
            at == but or column.form or not column.closed or not cell.strip() or column.judge(cell) > 0
            for at, (column, cell) in enumerate(zip(self._columns, row, strict=False))
        )

    def holds_text(self, at: int) -> bool:
        return self._columns[at].form is None
