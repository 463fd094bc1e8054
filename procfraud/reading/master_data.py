"""Master data: further tables that list the vendors and the employees."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd

from procfraud.errors import InputError
from procfraud.reading import roles
from procfraud.reading.formats.opening import Data, filled_rows, read_table
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Table
from procfraud.reading.values.dates import read_times
from procfraud.reading.values.identifiers import read_names
from procfraud.wording import counted, joined, listed, quoted

_VENDOR, _EMPLOYEE = roles.roles_of("vendors"), roles.roles_of("employees")
_DATES = ("created", "bank_changed")


@cache
def _no_one() -> pd.DataFrame:
    """A table of parties with no rows."""
    texts = {role: pd.Series(dtype="str") for role in ("id", "name", "bank_account", "address")}
    return pd.DataFrame(texts | {role: pd.Series(dtype=float) for role in _DATES})


@dataclass(frozen=True)
class MasterData:
    """The vendors and the employees, as two tables. A party may have several rows.

    Each table has an `id`, `name`, `bank_account` and `address`, which may be blank. Vendors have the local times
    `created` and `bank_changed` too.
    """

    vendors: pd.DataFrame = field(default_factory=_no_one)
    employees: pd.DataFrame = field(default_factory=_no_one)
    notes: tuple[str, ...] = ()


def read_master_data(vendors: Data | Table | None, employees: Data | None, options: ReadOptions) -> MasterData:
    options, notes = replace(options, sheet=None, encoding=None, separator=None), list[str]()
    tables = (
        _no_one() if data is None else _read(data, party, known, options, notes)
        for data, party, known in ((vendors, "vendor", _VENDOR), (employees, "employee", _EMPLOYEE))
    )
    return MasterData(next(tables), next(tables), tuple(notes))


def _read(data: Data | Table, party: str, known: roles.Roles, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    table = read_table(data, options, roles.every_name(known))
    columns = roles.assign(table.columns, known, {})
    if not {"id", "name"} & columns.keys() or len(columns) < 2:
        wanted = joined((quoted(role) for role in known if role not in ("id", "city")), "or")
        raise InputError(
            f"{table.name} does not look like a list of {party}s. Its columns are {listed(table.columns, most=40)}. "
            f"In its header, name one column '{party}', and one or more {wanted}."
        )
    table = filled_rows(table, columns.get("id") or columns["name"])
    found = _no_one().reindex(np.arange(len(table)))
    for role, name in columns.items():
        if role not in _DATES:
            found[role] = read_names(table, name, notes).to_series()
    if dates := [role for role in _DATES if role in columns]:
        times, more = read_times(table, [columns[role] for role in dates], options)
        found[dates] = np.column_stack([each.local for each in times])
        notes += more
    if "city" in columns:
        found["address"] = with_city(found["address"], found.pop("city"))
    notes += [*table.notes, *_account(table.name, party, len(table), columns)]
    return found.assign(id=found["id"].fillna(found["name"])).dropna(subset="id").reset_index(drop=True)


def with_city(address: pd.Series, city: pd.Series) -> pd.Series:
    return (address + ", " + city).fillna(address)


def _account(name: str, party: str, rows: int, columns: dict[str, str]) -> Iterator[str]:
    used = ", ".join(f"{role} = {quoted(column)}" for role, column in columns.items())
    yield f"Read {counted(rows, 'row')} of {party}s from {name}: {used}."
