"""Finding the header among the title rows that exports put above it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Container, Sequence

ROWS_SEARCHED = 60


def folded(name: str) -> str:
    """A column name without its case, accents, spacing and punctuation.

    >>> folded(" Case_ID "), folded("Quantité")
    ('caseid', 'quantite')
    """
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", name.casefold()))


def usual(names: str) -> tuple[str, ...]:
    """The usual names of a column, folded, from a list with commas."""
    return tuple(map(folded, names.split(",")))


def known_names(row: Sequence[object], expected: Container[str]) -> int:
    return sum(name in expected for name in {folded(str(cell)) for cell in row})


def find_header(rows: Sequence[Sequence[object]], expected: Container[str]) -> int:
    """The index of the first row that is about as full as the data, unless a row with usual names says otherwise."""
    rows = rows[:ROWS_SEARCHED]
    filled = [sum(cell is not None and str(cell).strip() != "" for cell in row) for row in rows]
    if not any(filled):
        return 0
    known = [known_names(row, expected) for row in rows]
    if max(known) >= 2:
        return known.index(max(known))
    widths = Counter(filter(None, filled))
    usual = max(widths, key=lambda width: (widths[width], width))
    return next(index for index, width in enumerate(filled) if width >= usual)
