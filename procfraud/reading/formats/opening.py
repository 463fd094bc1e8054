"""Any tabular input to a Table. Logs, labels and results all come in this way.

A reader is imported only when its format comes, so that a command starts sooner.
"""

import os
from collections.abc import Container
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from procfraud.errors import InputError
from procfraud.reading.formats.asides import A_RULE
from procfraud.reading.formats.folders import read_folder
from procfraud.reading.formats.header import folded
from procfraud.reading.formats.source import Source, open_source
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Table

Data: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def open_data(data: Data | Source | Table, options: ReadOptions, expected: Container[str]) -> Source | Table:
    """A table, where the input already is one; else the file, ready to be read as whatever it turns out to be."""
    if isinstance(data, Source | Table):
        return data
    if isinstance(data, pd.DataFrame):
        from procfraud.reading.formats.records import from_frame

        return from_frame(data)
    path = Path(data)
    if os.path.isdir(path):  # noqa: PTH112 (pathlib raises where it may not look; opening will name the cause)
        return read_folder(path, options, expected)
    return open_source(path, options.limits, options.sheet)


def read_table(data: Data | Source | Table, options: ReadOptions, expected: Container[str]) -> Table:
    """`expected` holds folded column names, which tell the header from a title and the data sheet from the rest."""
    source = open_data(data, options, expected)
    if isinstance(source, Table):
        return source
    match source.kind:
        case "text":
            from procfraud.reading.formats.delimited import read_delimited

            return read_delimited(source, options, expected)
        case "parquet":
            from procfraud.reading.formats.records import read_parquet

            return read_parquet(source)
        case "json":
            from procfraud.reading.formats.records import read_json

            return read_json(source, options)
        case "workbook":
            from procfraud.reading.formats.workbook import Workbook

            return Workbook(source, options).chosen_sheet(expected)
        case "markup":
            from procfraud.reading.formats.markup import read_markup

            return read_markup(source, options, expected)
        case "database":
            raise InputError(f"{source.name} is a database. Give the data as XES, CSV, xlsx, Parquet or JSON Lines.")
        case "xml":
            raise InputError(
                f"{source.name} is XML, but a table is needed here. Give CSV, xlsx, Parquet or JSON Lines."
            )


def filled_rows(table: Table, key: str) -> Table:
    """Without blank rows, rows of dashes and repeated headers. `key` is a column that nearly every row has."""
    table = table.without(_repeats_header(table, key), "a repeated header")
    table = table.without(_rules(table, key), A_RULE)
    if table.text(key).present.all():
        return table
    return table.without(table.cells_in_rows() == 0, "blank")


def data_rows(table: Table, key: str) -> Table:
    """Without the rows that have nothing in the `key` column, too."""
    table = filled_rows(table, key)
    return table.without(~table.text(key).present, f"nothing in '{key}'")


def _repeats_header(table: Table, key: str) -> np.ndarray:
    spellings = {key, key.lower(), key.upper(), key.title()}
    repeats = table.text(key).among(spellings)
    for row in np.flatnonzero(repeats).tolist():
        alike = sum(folded(table.text(column)[row] or "") == folded(column) for column in table.columns)
        repeats[row] = alike >= min(2, len(table.columns))
    return repeats


def _rules(table: Table, key: str) -> np.ndarray:
    if not table.text(key).may_hold(b"--", b"==", b"__"):
        return np.zeros(len(table), dtype=bool)
    rules = table.text(key).matching("[-=_]{2}")
    for column in table.columns if rules.any() else ():
        rules &= ~table.text(column).matching(r"[\pL\pN]")
    return rules
