"""Columns that name a case, an account, a person or a document: text, though programs take it for numbers."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.numeric.arrays import Mask
from procfraud.reading.table import NOT_GIVEN, Coded, Table, all_match
from procfraud.reading.values.sheet_errors import errors_in, require_no_errors
from procfraud.wording import count_note, quoted

# How databases write no value. In a column of keys, only these may be blank.
_NULLS = ("null", "(null)", "<null>", "[null]", "\\n", "?")
# What programs write in a column of names where there is nobody.
_NOBODY = {
    *(*NOT_GIVEN, "false", "unknown", "undefined", "unassigned", "not assigned", "???", "---", "#"),
    *("<unknown>", "__invalid__", "tidak diketahui", "tidak ada", "unbekannt"),
}
# Those of them that are people's names too, if they are spelled like this.
_GIVEN_NAMES = ("Na", "Nan", "Nat", "Nil")
# A number of 12 digits or more, as a spreadsheet shortens it: 4.5E+11.
_SCIENTIFIC = r"^\d(?:[.,]\d+[eE]\+?|[eE]\+)(?:1[1-9]|[2-9]\d)$"
# The digits of a number that Excel keeps. It turns any further ones into zeros.
_SPREADSHEET_DIGITS = 15
# More long keys than this, all with only zeros after those digits, are no chance. Our choice.
_FEW_LONG_KEYS = 5
_AS_TEXT = "Export the file again with that column as text, and do not save it from a spreadsheet."


def is_nobody(text: str) -> bool:
    """Whether a name stands for no one.

    >>> [is_nobody(text) for text in ("NULL", "False", "?", "NaN", "Nan", "0")]
    [True, True, True, True, False, False]
    """
    return text.lower() in _NOBODY and text not in _GIVEN_NAMES


def without_nobody(coded: Coded) -> Coded:
    suspects = coded.distinct.filter(pc.is_in(pc.utf8_lower(coded.distinct), pa.array(list(_NOBODY))))
    return coded.emptied(coded.among(filter(is_nobody, suspects.to_pylist()))) if len(suspects) else coded


def with_keys(table: Table, column: str) -> Table:
    """The table with a column of keys, such as cases or accounts, cleaned. There, NA and null may be real names.

    A key that a spreadsheet has rounded, or turned into an error, is refused.
    """
    require_no_errors(table, column)
    coded = table.text(column)
    if (rounded := _rounded(coded)).any():
        row = int(np.argmax(rounded))
        problem = f"{quoted(coded[row])} has been rounded, as a spreadsheet does, so different ones now look the same."
        raise table.error(row, column, f"{problem} {_AS_TEXT}")
    keys = _without_zeros(coded)
    nulls = pc.is_in(pc.utf8_lower(keys.distinct), pa.array(_NULLS))
    if pc.any(nulls).as_py() and _are_made_alike(keys.distinct.filter(pc.invert(nulls))):
        keys = keys.without(_NULLS)
    table = table if keys is coded else table.with_column(column, keys.to_arrow())
    if _end_in_zeros(keys):
        lost = f"Every long {quoted(column)} has only zeros after 15 digits. A spreadsheet may have rounded them."
        return table.noting(f"{lost} If so, different ones now look the same. {_AS_TEXT}")
    return table


def read_names(table: Table, column: str, notes: list[str], keep_rounded: bool = False) -> Coded:
    """A column of people, parties or documents. What names nobody, or no longer tells them apart, is blank."""
    coded = table.text(column)
    lost = {"a spreadsheet's error": errors_in(coded)}
    if not keep_rounded:
        lost["a number that a spreadsheet has rounded"] = _rounded(coded)
    for what, rows in lost.items():
        if rows.any():
            notes.append(count_note(int(rows.sum()), table.unit, f"had {what} in {quoted(column)}, taken as blank."))
            coded = coded.emptied(rows)
    if coded.may_hold(b"  ", b"\t", b"\n", b"\xc2\xa0", b"\xe2\x80"):  # Other spaces than the plain one.
        coded = _single_spaced(coded)
    return _without_zeros(without_nobody(coded))


def _single_spaced(coded: Coded) -> Coded:
    """With each run of white space as one space. Only the few values that may have one go through Python."""
    is_odd = pc.match_substring_regex(coded.distinct, "  |[^ -~]|^ | $")
    mended = pa.array([" ".join(name.split()) for name in coded.distinct.filter(is_odd).to_pylist()], pa.string())
    return coded.recoded(pc.replace_with_mask(coded.distinct, is_odd, mended))


def without_zeros(text: str) -> str:
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)


def _rounded(coded: Coded) -> Mask:
    def has_lost_digits(text: str) -> bool:
        digits, power = re.split("[eE]", re.sub("[.,]", "", text))
        return int(power) >= min(len(digits), _SPREADSHEET_DIGITS)

    if not coded.may_hold(b"E", b"e"):
        return np.zeros(len(coded.codes), dtype=bool)
    scientific = coded.distinct.filter(pc.match_substring_regex(coded.distinct, _SCIENTIFIC)).to_pylist()
    return coded.among(filter(has_lost_digits, scientific)) if scientific else np.zeros(len(coded.codes), dtype=bool)


def _without_zeros(coded: Coded) -> Coded:
    """With 1001.0 as 1001, if all numbers are written so. But 1.000 may be a thousand, and 1.0 stand beside 1.1."""
    if not coded.may_hold(b".0", b",0"):
        return coded
    decimals = coded.distinct.filter(pc.match_substring_regex(coded.distinct, r"^\d+(?:[.,]\d+)?$"))
    if not all_match(decimals, r"^\d+[.,]0+$") or all_match(decimals, r"^\d{1,3}[.,]000$"):
        return coded
    return coded.renamed(map(without_zeros, coded.names))


def _are_made_alike(keys: pa.Array) -> bool:
    """Whether the keys are all codes with digits. Among such, NULL is no name."""
    return len(keys) > 1 and all_match(keys, r"^[\w/.-]*\d[\w/.-]*$")


def _end_in_zeros(keys: Coded) -> bool:
    long = keys.distinct.filter(pc.greater(pc.binary_length(keys.distinct), _SPREADSHEET_DIGITS))
    return len(long) > _FEW_LONG_KEYS and all_match(long, r"^[1-9]\d{14}0+$")
