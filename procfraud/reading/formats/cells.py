"""Columns of Python values, as workbooks, JSON and DataFrames give them, to Arrow."""

import json
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

import pandas as pd
import pyarrow as pa

from procfraud.reading.table import EXACT_UP_TO, MIXED

# Our own error text, for a formula whose value the workbook does not store.
NO_VALUE = "#FORMULA!"


def to_column(cells: Sequence[object]) -> pa.Array:
    """A column of numbers if all cells are numbers, of text if none is, and else of both.

    Dates become ISO text, which keeps each one's own offset.
    """
    values = [None if _is_empty(cell) else cell for cell in cells]
    if all(value is None or _is_number(value) for value in values):
        return pa.array(values, pa.float64())
    texts = pa.array([None if value is None else as_text(value) for value in values], pa.string())
    if not any(map(_is_number, values)):
        return texts
    numbers = pa.array([value if _is_number(value) else None for value in values], pa.float64())
    return pa.StructArray.from_arrays([texts, numbers], fields=list(MIXED))


def error_text(error: str) -> str:
    """An error cell as text that cannot pass for a blank, as a mere '#N/A' in a text file does.

    >>> error_text("#N/A"), error_text("#DIV/0!")
    ('#N/A!', '#DIV/0!')
    """
    return "#N/A!" if error == "#N/A" else error if error.startswith("#") else "#VALUE!"


def _is_empty(cell: object) -> bool:
    if isinstance(cell, str):
        return not cell
    return cell is None or cell is pd.NA or cell is pd.NaT or (isinstance(cell, float) and cell != cell)


def _is_number(value: object) -> bool:
    return isinstance(value, float) or (type(value) is int and abs(value) < EXACT_UP_TO)


def as_text(value: object) -> str:
    if type(value) is str and value.isascii():  # Most cells, so they skip the rest.
        return value
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    if isinstance(value, timedelta) and timedelta(0) <= value < timedelta(days=1):
        return (datetime.min + value).time().isoformat()
    if isinstance(value, float) and value.is_integer() and abs(value) < EXACT_UP_TO:
        return str(int(value))
    if isinstance(value, float) and value.is_integer():
        return f"{value:.14e}"
    if isinstance(value, bool | list | dict):
        value = json.dumps(value, ensure_ascii=False, default=str)
    # Half of a surrogate pair is legal in JSON and in Python, but not in UTF-8.
    return str(value).encode(errors="replace").decode()
