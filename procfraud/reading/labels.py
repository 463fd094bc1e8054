"""Experts' labels, and the product's own results, read back from any table."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from procfraud.errors import InputError
from procfraud.reading import roles
from procfraud.reading.formats.opening import Data, data_rows, read_table
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import NOT_GIVEN, Table
from procfraud.reading.values.identifiers import with_keys
from procfraud.reading.values.numbers import read_numbers
from procfraud.wording import counted, listed, quoted

# Text that a spreadsheet would run. Written CSV puts an apostrophe before it, and before what looks already guarded.
FORMULA_START = r"'*[=+\-@\t\r]"

_YES = ("yes", "y", "true", "t", "fraud", "ya", "benar")
_NO = ("no", "n", "false", "f", "not fraud", "no fraud", "normal", "tidak", "bukan", "salah")
_MEANING = dict.fromkeys(_YES, 1) | dict.fromkeys(_NO, 0) | dict.fromkeys(NOT_GIVEN, -1)
_RESULT_ROLES = roles.roles_of("results")


@dataclass(frozen=True)
class Labels:
    name: str
    fraud: pd.Series
    notes: tuple[str, ...]


def read_labels(data: Data, options: ReadOptions | None = None) -> Labels:
    """Whether each case is fraud. A case with an empty label is undecided, and left out."""
    table, columns = _read(data, roles.LABEL_ROLES, options or ReadOptions())
    coded = table.text(columns["fraud"])
    label = coded.spread(np.array([_meaning(name) for name in coded.names], dtype=int), -1)
    if (label == -2).any():
        row = int(np.argmax(label == -2))
        raise table.error(row, columns["fraud"], f"{quoted(coded[row])} is not a label. Use 1/0, yes/no or true/false.")
    if (label < 0).all():
        raise InputError(f"{table.name} has no labels in {quoted(columns['fraud'])}. Fill in yes or no for some cases.")
    fraud = pd.Series(label == 1, index=_ids(table, columns["case"]))[label >= 0]
    first = fraud[~fraud.index.duplicated()]
    if len(torn := fraud.index[fraud.to_numpy() != first.reindex(fraud.index).to_numpy()].unique()):
        raise InputError(f"{table.name} labels {listed(torn, most=5)} both as fraud and as not. Keep one label each.")
    undecided = int((label < 0).sum())
    notes = [f"{table.name}: {counted(undecided, 'row')} had no label, and did not count."] if undecided else []
    return Labels(table.name, first, (*table.notes, *notes))


def _meaning(label: str) -> int:
    """1 for fraud, 0 for none, -1 for undecided, and -2 for what is no label."""
    if number := re.fullmatch(r"\+?0*([01])(?:[.,]0*)?(?:e[+-]?0+)?", label.lower()):
        return int(number[1])
    return _MEANING.get(label.lower(), -2)


def read_results(data: Data) -> pd.DataFrame:
    """The `verdict` and `score` of each case, indexed by case."""
    options = ReadOptions()
    table, columns = _read(data, _RESULT_ROLES, options)
    verdict = [name.lower() for name in table.text(columns["verdict"]).to_list()]
    score = read_numbers(table, columns["score"], options)
    results = pd.DataFrame({"verdict": verdict, "score": score}, index=_ids(table, columns["case"]))
    if results.index.has_duplicates:
        twice = results.index[results.index.duplicated()].unique()
        raise InputError(f"{table.name} has several rows for {listed(twice, most=5)}. Give the results of one run.")
    return results


def _read(data: Data, wanted: roles.Roles, options: ReadOptions) -> tuple[Table, dict[str, str]]:
    table = read_table(data, options, roles.every_name(wanted))
    columns = roles.assign(table.columns, wanted, {})
    for role in wanted:
        if role not in columns:
            raise InputError(
                f"{table.name} has no {role} column. Its columns are {listed(table.columns, most=40)}. "
                f"Name the right one '{role}' in the header."
            )
    return data_rows(with_keys(table, columns["case"]), columns["case"]), columns


def _ids(table: Table, column: str) -> pd.Index:
    ids = table.text(column).to_list()
    if table.unit == "line":
        guarded = re.compile(f"'{FORMULA_START}")
        ids = [name[1:] if guarded.match(name) else name for name in ids]
    return pd.Index(ids, dtype="str")
