"""A column of a table's first rows, and what its values are like."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from procfraud.numeric.arrays import Floats, Ints, Mask, combine, first_of_each, largest
from procfraud.reading.date_looks import LIKE_A_DATE
from procfraud.reading.hints import speaks_of
from procfraud.reading.table import Coded, Table
from procfraud.reading.values.dates import rough_times
from procfraud.reading.values.days import DAY, EXCEL_1970
from procfraud.reading.values.identifiers import without_nobody
from procfraud.reading.values.numbers import LIKE_A_NUMBER, rough_numbers

# The first rows, from which a table's shape and roles are told. A bound on work.
SAMPLE_ROWS = 10_000
# A code is one word with a digit in it, such as INV-2041.
Kind = Literal["empty", "date", "number", "code", "text"]

# The cells of a column that are tried against patterns. A bound on work.
_EXAMPLES = 200
# The share of those that must be dates, or numbers, to make a column of that kind. Our choice: it leaves room for words
# such as 'Pending'.
_MOSTLY = 0.8
# The same for codes. Our choice: it is lower, since invoice numbers come in many forms.
_MOSTLY_CODES = 0.6
# The share of a column's numbers that must have a fraction to make it a measure. Our choice: many amounts are whole.
_SOME_FRACTIONS = 0.2
# Two columns that agree on more than this share of the rows tell the same rows apart. Our choice: it allows for slips.
_ALIKE = 0.98
# Excel's count of days, and a count of seconds or less since 1970, both for about 1995 to 2035.
_SERIAL, _EPOCH = r"^(?:3[5-9]|4\d)\d{3}(?:[.,]\d+)?$", r"^(?:[89]\d{8}|[12]\d{9}(?:\d{3}){0,3})(?:\.\d+)?$"


@dataclass(frozen=True, eq=False)
class Column:
    """One column of the sample, with the measures by which its role is judged.

    Its numbers and times are rough: they serve as evidence, and are read properly once the column has a role.
    """

    name: str
    table: Table

    @cached_property
    def cells(self) -> Coded:
        return without_nobody(self.table.text(self.name))

    @cached_property
    def count(self) -> int:
        return int(self.cells.present.sum())

    @property
    def filled(self) -> float:
        return self.count / max(len(self.cells.codes), 1)

    @property
    def distinct(self) -> int:
        return len(self.cells.distinct)

    @property
    def variety(self) -> float:
        """1 if no value comes twice, and near 0 if a few fill the column."""
        return self.distinct / max(self.count, 1)

    @cached_property
    def examples(self) -> Coded:
        """Some cells that are not empty, from all over the sample."""
        rows = np.flatnonzero(self.cells.present)
        return self.cells.take(rows[:: len(rows) // _EXAMPLES + 1]).compact()

    def share(self, pattern: str) -> float:
        """The share of its filled cells that match a pattern."""
        # For so few, Python's patterns are quicker than Arrow's, which are compiled anew at each call.
        search, examples = re.compile(pattern).search, self.examples
        return share_of(np.array([bool(search(name)) for name in examples.names], dtype=bool)[examples.codes])

    def share_of_values(self, holds: Callable[[str], bool]) -> float:
        """The share of its different values of which something holds, however often each comes."""
        return sum(map(holds, self.examples.names)) / max(len(self.examples.names), 1)

    @cached_property
    def has_fractions(self) -> bool:
        """Whether it has numbers with fractions, as a measure has and an identifier has not."""
        return self.kind == "number" and self.share(r"^[^.,]*[.,]\d*[1-9]\d*$") > _SOME_FRACTIONS

    @cached_property
    def kind(self) -> Kind:
        if not self.count:
            return "empty"
        if self._counts_time or (
            self.share(LIKE_A_DATE) >= _MOSTLY and np.isfinite(rough_times(self.examples)).mean() >= _MOSTLY
        ):
            return "date"
        if self.share(LIKE_A_NUMBER) >= _MOSTLY:
            return "number"
        return "code" if self.share(r"^\S*\d\S*$|^\S{1,8} \S*\d\S*$") >= _MOSTLY_CODES else "text"

    @cached_property
    def _counts_time(self) -> bool:
        """Whether it counts days or seconds. Bare numbers are times only under a header that says so."""
        is_bare = max(self.share(_SERIAL), self.share(_EPOCH)) >= _MOSTLY
        return is_bare and speaks_of(self.name, "date") and not speaks_of(self.name, "id")

    @cached_property
    def numbers(self) -> Floats:
        return rough_numbers(self.table, self.name)

    @cached_property
    def times(self) -> Floats:
        """Seconds, which keep the order of the times; NaN for a cell that is none."""
        if not self._counts_time:
            return rough_times(self.cells)
        return (self.numbers - EXCEL_1970) * DAY if self.share(_SERIAL) >= _MOSTLY else self.numbers

    def follows_from(self, groups: Ints) -> float:
        """How far it keeps to one value within a group: 1 if always, and 0 if never. NaN if no group has two rows."""
        rows = self.cells.present & (groups >= 0)
        return agreement(self.cells.codes[rows], groups[rows])

    def is_like(self, other: "Column") -> bool:
        """Whether the two tell the same rows apart, as a name and its number do."""
        return bool((combine(self.cells.codes) == combine(other.cells.codes)).mean() > _ALIKE) or (
            min(self.follows_from(other.cells.codes), other.follows_from(self.cells.codes)) > _ALIKE
        )


def columns_of(table: Table) -> list[Column]:
    first = table.head(SAMPLE_ROWS)
    return [Column(name, first) for name in table.columns]


def agreement(values: Ints, groups: Ints) -> float:
    """The share of rows, each group's first aside, that have their group's commonest value.

    >>> agreement(np.array([7, 7, 7, 1, 2]), np.array([0, 0, 0, 1, 1])) == 2 / 3
    True
    """
    groups = combine(groups)
    pair, count = combine(groups, values), int(groups.max(initial=-1)) + 1
    if len(values) == count:
        return np.nan
    commonest = largest(np.bincount(pair).astype(float), groups[first_of_each(pair)], count)
    return float((commonest.sum() - count) / (len(values) - count))


def share_of(rows: Mask) -> float:
    """The share of the rows that are true; 0 if there are no rows."""
    return float(rows.mean()) if len(rows) else 0.0
