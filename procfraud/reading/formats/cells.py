"""Columns of Python values, as workbooks, JSON and DataFrames give them, to Arrow."""

import json
from collections.abc import Sequence
from datetime import date, datetime, time

import pandas as pd
import pyarrow as pa


def to_column(cells: Sequence[object]) -> pa.Array:
    """Numbers if all cells are numbers, else text. Dates become ISO text, which keeps each one's own offset."""
    values = [None if _is_empty(cell) else cell for cell in cells]
    if all(value is None or isinstance(value, float) or _is_exact_as_float(value) for value in values):
        return pa.array(values, pa.float64())
    return pa.array([None if value is None else _text(value) for value in values], pa.string())


def _is_empty(cell: object) -> bool:
    if isinstance(cell, str):
        return not cell
    return cell is None or cell is pd.NA or cell is pd.NaT or (isinstance(cell, float) and cell != cell)


def _is_exact_as_float(value: object) -> bool:
    return type(value) is int and abs(value) < 2**53


def _text(value: object) -> str:
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, bool | list | dict):
        value = json.dumps(value, ensure_ascii=False, default=str)
    # Half of a surrogate pair is legal in JSON and in Python, but not in UTF-8.
    return str(value).encode(errors="replace").decode()
