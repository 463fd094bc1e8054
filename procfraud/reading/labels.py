"""Experts' labels, and the product's own results, read back from any table."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from procfraud.errors import InputError
from procfraud.reading import roles
from procfraud.reading.formats.opening import Data, data_rows, filled_rows, read_table
from procfraud.reading.formats.source import Source
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import NOT_GIVEN, Table
from procfraud.reading.values.identifiers import with_keys
from procfraud.reading.values.numbers import read_numbers
from procfraud.wording import counted, listed, quoted

# Text that a spreadsheet would run. Written CSV puts an apostrophe before it, and before what looks already guarded.
FORMULA_START = r"'*[=+\-@\t\r]"

# The words that label a case as fraud, and as none: in English and Indonesian, and as our own decisions are called.
_YES = ("yes", "y", "true", "t", "fraud", "ya", "benar", "confirmed", "recovered")
_NO = ("no", "n", "false", "f", "not fraud", "no fraud", "normal", "tidak", "bukan", "salah", "dismissed")
_UNDECIDED, _NO_LABEL = -1, -2
_MEANING = dict.fromkeys(_YES, 1) | dict.fromkeys(_NO, 0) | dict.fromkeys(NOT_GIVEN, _UNDECIDED)
_RESULT_ROLES = roles.roles_of("results")
_LABEL_HEADERS = roles.every_name({role: roles.LABEL_ROLES[role] for role in ("case", "fraud")})
# The form of a matter's id in our own results.
_MATTER_ID = r"(?:party|group|case|gap)-[0-9a-f]{10}"


@dataclass(frozen=True)
class Labels:
    """What experts have called fraud, or not: cases by their names in `fraud`, `parties`, and `matters` by their ids.

    `documents` has what each case is known by in any export, where the table says so.
    """

    name: str
    fraud: pd.Series
    notes: tuple[str, ...]
    documents: Mapping[str, str] = field(default_factory=dict)
    parties: Mapping[str, bool] = field(default_factory=dict)
    matters: Mapping[str, bool] = field(default_factory=dict)


def as_series(fraud: Mapping[str, bool]) -> pd.Series:
    return pd.Series(list(fraud.values()), pd.Index(list(fraud), dtype="str"), bool)


def read_labels(data: Data | Source, options: ReadOptions | None = None) -> Labels:
    """Whether each case, matter or party is fraud. One with an empty label is undecided, and left out."""
    table = read_table(data, options or ReadOptions(), _LABEL_HEADERS)
    labels = labels_in(table)
    if not (len(labels.fraud) or labels.parties or labels.matters):
        column = roles.assign(table.columns, roles.LABEL_ROLES, {})["fraud"]
        raise InputError(f"{table.name} has no labels in {quoted(column)}. Fill in yes or no for some cases.")
    return labels


def labels_in(table: Table, documents: str | None = None) -> Labels:
    """The labels in a table. A row labels its case; if it names none, its matter; and else its party."""
    columns = roles.assign(table.columns, roles.LABEL_ROLES, {})
    keys = [role for role in ("case", "matter", "party") if role in columns]
    _require(table, columns, [keys[0] if keys else "case", "fraud"])
    table = filled_rows(with_keys(table, columns[keys[0]]), columns[keys[0]])
    names = pd.DataFrame({role: _ids(table, columns[role]) for role in keys}).replace("", None)
    role, name = names.notna().idxmax(axis="columns"), names.bfill(axis="columns").iloc[:, 0].astype("str")
    coded, is_named = table.text(columns["fraud"]), name.notna().to_numpy()
    meanings = np.array([meaning_of(each) for each in coded.names], dtype=int)
    label = np.where(is_named, coded.spread(meanings, _UNDECIDED), _UNDECIDED)
    if (label == _NO_LABEL).any():
        row = int(np.argmax(label == _NO_LABEL))
        raise table.error(row, columns["fraud"], f"{quoted(coded[row])} is not a label. Use 1/0, yes/no or true/false.")
    role = role.mask(name.str.fullmatch(_MATTER_ID), "matter")
    fraud = pd.Series(label == 1, pd.Index(name, dtype="str", name=None))
    cases, parties, matters = (
        _each_once(table, fraud[(label >= 0) & (role == each).to_numpy()]) for each in ("case", "party", "matter")
    )
    undecided = int(((label < 0) & is_named).sum())
    notes = [f"{table.name}: {counted(undecided, 'row')} had no label, and did not count."] if undecided else []
    known = zip(name[label >= 0], table.text_or_blank(documents).take(label >= 0).to_list(), strict=True)
    known_as = {case: document for case, document in known if document}
    return Labels(
        table.name, cases.rename_axis(None), (*table.notes, *notes), known_as, parties.to_dict(), matters.to_dict()
    )


def _each_once(table: Table, fraud: pd.Series) -> pd.Series:
    first = fraud[~fraud.index.duplicated()]
    if len(torn := fraud.index[fraud.to_numpy() != first.reindex(fraud.index).to_numpy()].unique()):
        raise InputError(f"{table.name} labels {listed(torn, most=5)} both as fraud and as not. Keep one label each.")
    return first


def meaning_of(label: str) -> int:
    """1 for fraud, 0 for none, -1 for undecided, and -2 for what is no label."""
    if number := re.fullmatch(r"\+?0*([01])(?:[.,]0*)?(?:e[+-]?0+)?", label.lower()):
        return int(number[1])
    return _MEANING.get(label.lower(), _NO_LABEL)


def read_results(data: Data | Source) -> pd.DataFrame:
    """The `verdict`, `score` and `matter` of each case, indexed by case."""
    options = ReadOptions()
    table = read_table(data, options, roles.every_name(_RESULT_ROLES))
    _require(table, columns := roles.assign(table.columns, _RESULT_ROLES, {}), _RESULT_ROLES)
    table = data_rows(with_keys(table, columns["case"]), columns["case"])
    verdict = [name.lower() for name in table.text(columns["verdict"]).to_list()]
    score = read_numbers(table, columns["score"], options)
    matter = table.text_or_blank("matter").to_list()
    results = pd.DataFrame({"verdict": verdict, "score": score, "matter": matter}, index=_ids(table, columns["case"]))
    if results.index.has_duplicates:
        twice = results.index[results.index.duplicated()].unique()
        raise InputError(f"{table.name} has several rows for {listed(twice, most=5)}. Give the results of one run.")
    return results


def _require(table: Table, columns: Mapping[str, str], wanted: Iterable[str]) -> None:
    for role in wanted:
        if role not in columns:
            raise InputError(
                f"{table.name} has no {role} column. Its columns are {listed(table.columns, most=40)}. "
                f"Name the right one '{role}' in the header."
            )


def _ids(table: Table, column: str) -> pd.Index:
    """A column's ids, without the apostrophe that our own CSV puts before what a spreadsheet would run."""
    ids = table.text(column).to_list()
    if table.unit == "line":
        guarded = re.compile(f"'{FORMULA_START}")
        ids = [name[1:] if guarded.match(name) else name for name in ids]
    return pd.Index(ids, dtype="str")
