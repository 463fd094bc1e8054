"""Amounts and dates as the audit formats prescribe them, which leaves nothing to guess."""

import re
from collections.abc import Callable
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.numeric.arrays import Floats, Mask
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Coded, Table, all_match
from procfraud.reading.values.numbers import read_numbers
from procfraud.wording import quoted

_YEAR_FIRST = re.compile(r"(?P<year>(?:19|20)\d\d)([-/]?)(?P<month>\d\d)\2(?P<day>\d\d)(?:[T Z+-].*)?")
_DAY_FIRST = re.compile(r"(?P<day>\d\d?)[./-](?P<month>\d\d?)[./-](?P<year>\d{4})(?: .*)?")


def amounts(table: Table, name: str, options: ReadOptions) -> Floats:
    """A column's amounts, with 0 for a blank. The formats have no thousands mark, so a lone mark is decimal."""
    coded = table.text_or_blank(name)
    if not coded.present.any():
        return np.zeros(len(table))
    if options.decimal or not all_match(coded.distinct, r"^[-+]?\d{1,20}(?:[.,]\d+)?$"):
        return np.nan_to_num(read_numbers(table, name, options))
    return coded.spread(pc.replace_substring(coded.distinct, ",", ".").cast(pa.float64()).to_numpy(), 0)


def full_date(text: str) -> date | None:
    """The date in a text with the year first; or the day first, as a spreadsheet in these countries saves it.

    >>> [str(full_date(text)) for text in ("20260302", "2026-03-02+01:00", "02/03/2026", "20260230")]
    ['2026-03-02', '2026-03-02', '2026-03-02', 'None']
    """
    found = _YEAR_FIRST.fullmatch(text) or _DAY_FIRST.fullmatch(text)
    return real_date(int(found["year"]), int(found["month"]), int(found["day"])) if found else None


def real_date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None


def iso_dates(table: Table, name: str, form: str, read: Callable[[str], date | None] = full_date) -> Coded:
    """A column's dates in ISO 8601. `form` names the format's way in a refusal. Zeros or the year 1 are no date."""
    written = table.text_or_blank(name)
    written = written.emptied(written.matching(r"^(?:[0 ./-]+|0001-?01-?01.*)$"))
    dates = written.renamed(day.isoformat() if day else None for day in map(read, written.names))
    require(table, name, dates.present | ~written.present, f"is not a date of the form {form}")
    return dates


def require(table: Table, name: str, is_right: Mask, problem: str) -> None:
    """Refuse the first cell of a column that is not right."""
    if not is_right.all():
        row = int(np.argmin(is_right))
        cell = quoted(table.text_or_blank(name)[row] or "")
        raise table.error(row, name, f"{cell} {problem}. Mend the cell, or export the file again.")
