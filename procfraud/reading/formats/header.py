"""Finding the header among the title rows that exports put above it."""

import unicodedata
from collections import Counter
from collections.abc import Container, Sequence
from functools import lru_cache

import numpy as np

from procfraud.reading.date_looks import DATE

# The first rows, among which the header is looked for. Our choice: about one printed page.
ROWS_SEARCHED = 60
# A header has at least this share of the cells of a row of data, and this share of them are words. Our choice: some
# columns have no name, or a year for one.
_NEARLY_FULL = 0.7


@lru_cache(4_096)  # Every look for a role folds each header again.
def folded(name: str) -> str:
    """A column name without its case, accents, spacing and punctuation.

    >>> folded(" Case_ID "), folded("Quantité")
    ('caseid', 'quantite')
    """
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name.casefold())))


def usual(names: str) -> tuple[str, ...]:
    """The usual names of a column, folded, from a list with commas."""
    return tuple(map(folded, names.split(",")))


def known_names(row: Sequence[object], expected: Container[str]) -> int:
    return sum(name in expected for name in {folded(str(cell)) for cell in row})


def find_header(rows: Sequence[Sequence[object]], expected: Container[str]) -> int:
    """The index of the row with the most usual names; or else of the first that is about as full as the data."""
    rows = rows[:ROWS_SEARCHED]
    cells = [[text for cell in row if cell is not None and (text := str(cell).strip())] for row in rows]
    if not any(filled := list(map(len, cells))):
        return 0
    # A row of data may hold words such as 'Invoice' too.
    known = [0 if any(map(DATE.fullmatch, row)) and at else known_names(row, expected) for at, row in enumerate(cells)]
    if max(known) >= 2:
        return known.index(max(known))
    if (above := _above_the_entries(cells)) is not None:
        return above
    widths = Counter(filter(None, filled))
    usual = max(widths, key=lambda width: (widths[width], width))
    return next(index for index, width in enumerate(filled) if width >= usual)


def _above_the_entries(rows: Sequence[Sequence[str]]) -> int | None:
    """Where rows have dates, the header is the fullest row of words above the first of them."""
    dated = {at: len(row) for at, row in enumerate(rows) if len(row) > 1 and any(map(DATE.fullmatch, row))}
    if len(dated) < 2:
        return None
    enough = _NEARLY_FULL * np.median(list(dated.values()))
    first = next(at for at, width in dated.items() if width >= enough)
    words = [sum(cell[0].isalpha() or not any(map(str.isdigit, cell)) for cell in row) for row in rows[:first]]
    # A first row with no date is no header if it has figures, as the others do.
    headers = [at for at in range(first) if len(rows[at]) >= enough and words[at] >= _NEARLY_FULL * len(rows[at])]
    return max(headers, key=lambda at: words[at] == len(rows[at]) and words[at], default=None)
