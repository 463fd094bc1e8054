"""Tables in which each row is one dated record with its own id: transactions, and risk events."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from procfraud.errors import InputError
from procfraud.numeric.arrays import combine, first_of_each
from procfraud.reading import roles
from procfraud.reading.cases.time_columns import with_times
from procfraud.reading.event_log import RowAccount
from procfraud.reading.formats.opening import Data, data_rows, read_table
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import FILE_STRIDE, Coded, Table
from procfraud.reading.values.amounts import with_debits_and_credits
from procfraud.reading.values.dates import Times, read_times
from procfraud.reading.values.identifiers import with_keys
from procfraud.wording import counted, quoted


@dataclass(frozen=True)
class DatedRows:
    table: Table
    columns: dict[str, str]
    ids: pa.Array
    times: Times
    notes: list[str]

    def text(self, role: str) -> Coded | None:
        return self.table.text(self.columns[role]) if role in self.columns else None

    def account(self, notes: Iterable[str] = ()) -> RowAccount:
        used, aside = len(self.table), self.table.set_aside
        return RowAccount(used + sum(aside.values()), used, "row", aside, self.columns, (*self.notes, *notes))


def read_dated_rows(
    data: Data | Table, options: ReadOptions, known: roles.Roles, required: tuple[str, ...], drop_twins: bool
) -> DatedRows:
    """Reads such a table, which must have a time and the `required` roles.

    Rows with nothing in the first required role are set aside, and so are exact copies of a row that has an id. Without
    ids, equal rows are copies only if `drop_twins` says so.
    """
    roles.require_known(options.columns, known)
    table = read_table(data, options, roles.every_name(known, options.columns.values()))
    table = with_debits_and_credits(table, options, known["amount"])
    columns = with_times(table, roles.assign(table.columns, known, options.columns), options)
    for role in (*required, "time", *(role for role, name in options.columns.items() if name)):
        if role not in columns:
            raise roles.missing(table.name, role, table.columns, options.columns)
    table = data_rows(with_keys(table, columns[required[0]]), columns[required[0]])
    if not len(table):
        raise InputError(f"{table.name} has no rows with a value in {quoted(columns[required[0]])}. Export it again.")
    if "id" in columns or drop_twins:
        table = table.without(_copies(table, columns.get("id")), "a duplicate")
    [times], notes = read_times(
        table, [columns["time"]], options, {columns["time"]: columns["clock"]} if "clock" in columns else {}
    )
    ids, more = _ids(table, columns.get("id"))
    return DatedRows(table, columns, ids, times, [*table.notes, *notes, *more])


def _copies(table: Table, key: str | None) -> np.ndarray:
    copies = np.zeros(len(table), dtype=bool)
    if key is None or len(table.text(key).compact().distinct) < len(table):
        copies[:] = True
        copies[first_of_each(combine(*(table.text(name).codes for name in table.columns)))] = False
    return copies


def _ids(table: Table, key: str | None) -> tuple[pa.Array, list[str]]:
    """A different id for each row, and a note if some had to be made up."""
    if key is None:
        return pa.array(np.arange(1, len(table) + 1)).cast(pa.string()), [
            "There is no id column, so rows are numbered from 1."
        ]
    coded = table.text(key).compact()
    ids = coded.to_strings()
    if len(coded.distinct) == len(table):
        return ids, []
    names, taken = ids.to_pylist(), set(coded.names)
    seen: Counter[str] = Counter()
    for row, given in enumerate(names):
        name = given or f"{table.unit} {table.positions[row] % FILE_STRIDE}"
        seen[name] += 1
        while (seen[name] > 1 or not given) and (f"{name} ({seen[name]})" if seen[name] > 1 else name) in taken:
            seen[name] += 1
        names[row] = f"{name} ({seen[name]})" if seen[name] > 1 else name
    odd = counted(len(table) - len(coded.distinct), "row")
    return pa.array(names), [
        f"{odd} had no id, or that of a different row, and got a position or a suffix such as (2)."
    ]
