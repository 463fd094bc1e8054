"""A recipe's cases and steps as one table, under the names that procfraud and other tools know."""

import numpy as np
import pyarrow as pa

from procfraud.erp.account import Account
from procfraud.erp.rows import DECIMALS, Column, is_given, taken
from procfraud.erp.steps import Built
from procfraud.reading.formats.standard_names import (
    ACTIVITY,
    CASE,
    CLIENT,
    DOCUMENT,
    GAP,
    OF_CASE,
    REMARK,
    RESOURCE,
    SOURCE,
    TIME,
)
from procfraud.reading.table import Coded, Table
from procfraud.reading.values.wall_times import timestamps

_NAMES = {"person": RESOURCE, **{own: own for own in ("amount", "quantity", "currency", "invoice")}}
_NAMES |= {"table": SOURCE, "document": DOCUMENT, "note": REMARK}


def flat_table(name: str, built: Built, account: Account, notes: list[str]) -> Table:
    """A row for each step. A column that is blank all the way down is left out."""
    steps = built.steps
    case = steps.numbers("case").astype(int)
    columns = {
        CASE: _arrow(built.names.take(case)),
        ACTIVITY: _arrow(steps["step"]),
        TIME: timestamps(steps.numbers("time")),
    }
    columns |= {new: _arrow(steps[own]) for own, new in _NAMES.items() if is_given(steps[own]).any()}
    if built.gaps.present.any():
        columns[GAP] = _arrow(built.gaps.take(case))
    if len(built.clients.compact().distinct) > 1:
        columns[CLIENT] = _arrow(built.clients.take(case))
    for own, column in built.attributes.items():
        if is_given(column).any() or _is_truth(column):
            columns[OF_CASE + own] = _arrow(taken(column, case))
    if without := len(built.names.codes) - len(np.unique(case)):
        notes = [*notes, f"{without:,} of the cases have no step, and are left out."]
    rows = np.arange(len(case)) + 1
    return Table(name, columns, rows, "row", tuple(notes), dict(account.unused), made_from=account.used)


def _is_truth(column: Column) -> bool:
    return not isinstance(column, Coded) and column.dtype == bool


def _arrow(column: Column) -> pa.Array:
    if isinstance(column, Coded):
        return column.compact().to_arrow()
    if column.dtype == bool:
        return Coded(column.astype(np.int32), pa.array(["no", "yes"])).to_arrow()
    return pa.array(np.round(column, DECIMALS) + 0.0, from_pandas=True)
