"""Rows that explain a table and are no data: rules of dashes, and descriptions or units under the header."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from procfraud.reading.date_looks import DATE
from procfraud.reading.formats.likeness import NUMBER, Likeness, Row

A_RULE, A_TOTAL = "a row of dashes", "a total"

_IN_A_RULE = "-=_*+|:,;\t "
# The rows under a header that may explain it, and the rows of data that they are held against. Our choice: enough for a
# rule, a description and units. The second is a bound on work.
_MOST_UNDER_HEADER, _SAMPLE = 3, 200


def is_rule(row: Row, or_blank: bool = False) -> bool:
    """Whether a row is only a line of dashes or the like.

    >>> is_rule(["----", "--"]), is_rule(["+---+--+"]), is_rule(["--", "a"]), is_rule([""])
    (True, True, False, False)
    """
    text = "".join(row)
    if not text.strip():
        return or_blank
    return not text.strip(_IN_A_RULE) and bool(re.search("[-=_*]{2}", text))


def under_header(name: str, first_rows: Callable[[int], Sequence[Row]]) -> tuple[int, Counter[str], list[str]]:
    """How many rows stand between the header and the data, what they are, and a note on any description."""
    found: list[str] = []
    for row in first_rows(_MOST_UNDER_HEADER):
        if is_rule(row):
            found.append(A_RULE)
        elif _is_words(row) and _describes(row, first_rows(_SAMPLE)):
            found.append("a description of the columns")
        else:
            break
    described = any(each != A_RULE for each in found)
    notes = [f"{name}: what stands right under the header describes the columns, and was set aside."] * described
    return len(found), Counter(found), notes


def _describes(row: Row, rows: Sequence[Row]) -> bool:
    """Whether a row describes the columns: it has words where dates and numbers belong, and none comes again."""
    data = [each for each in rows if not _is_words(each)]
    like, filled = Likeness(data, len(row)), [cell for cell in row if cell.strip()]
    sentences = 2 * sum(" " in cell.strip() for cell in filled) > len(filled) > 1
    return bool(data) and not like.fits(row) and like.misfits(row) >= (1 if sentences else 2)


def _is_words(row: Row) -> bool:
    return not any(DATE.fullmatch(cell) or NUMBER.fullmatch(cell) for cell in map(str.strip, row))
