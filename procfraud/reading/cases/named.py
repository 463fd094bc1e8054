"""The columns that an SOP's controls name, read as the controls will use them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from procfraud.errors import InputError
from procfraud.numeric.arrays import Floats, Ints
from procfraud.reading import roles
from procfraud.reading.cases.shapes import Events
from procfraud.reading.cases.time_columns import are_dates
from procfraud.reading.event_log import NamedColumn, Values
from procfraud.reading.options import ReadOptions, Use
from procfraud.reading.table import Coded, Table
from procfraud.reading.values.amounts import read_role
from procfraud.reading.values.dates import read_times
from procfraud.reading.values.days import DAY
from procfraud.reading.values.identifiers import read_names
from procfraud.reading.values.numbers import is_numeric, read_numbers
from procfraud.reading.values.sheet_errors import require_no_errors
from procfraud.wording import quoted

# A table, and the case that each of its rows belongs to (-1 for none).
Owned = tuple[Table, Ints]

# A number that is no identifier in disguise: it has no letter, no leading zero, and no more digits than a float holds.
MERE_NUMBER = r"^[-+(]?(?:0|0[.,]\d{1,14}|[1-9][\d.,' ]{0,14})[-)]?$"


@dataclass(frozen=True)
class StepRows:
    """The rows of the events' table that complete and that start each step. The start fills in the blanks."""

    table: Table
    completes: Ints
    starts: Ints

    def numbers(self, of_rows: Floats) -> Floats:
        own = of_rows[self.completes]
        return np.where(blank, of_rows[self.starts], own) if (blank := np.isnan(own)).any() else own

    def values(self, of_rows: Values) -> Values:
        return of_rows.take(np.where(of_rows.text.present[self.completes], self.completes, self.starts))


def read_named(
    events: Events, owners: Sequence[Owned], steps: StepRows | None, of_role: Mapping[str, str], options: ReadOptions
) -> dict[str, NamedColumn]:
    """The columns that the controls name, under those names. A name that the log does not have is left out."""
    columns, found = dict.fromkeys(column for table, _ in owners for column in table.columns), {}
    for name, use in options.named.items():
        if name not in columns and roles.role_named(name) == "case":
            names = Coded(np.arange(len(events.cases)), pa.array(events.cases, pa.string()))
            found[name] = NamedColumn(read_values(_alone(events.table.name, name, names), name, use, {}, options))
            continue
        if (column := roles.column_named(name, columns, of_role)) is None:
            continue
        holders = [each for each in owners if column in each[0].columns]
        table, case = holders[-1] if steps and holders[-1][0] is steps.table else holders[0]
        if column == of_role.get("time") and (column != name or "clock" not in of_role):
            values = Values(table.text(column), (events.time + events.offset * 60) / DAY, True)
        else:
            values = read_values(table, column, use, of_role, options)
        of_step = steps.values(values) if steps and table is steps.table else None
        if table is not holders[0][0]:  # Both the case and its steps have such a column.
            table, case = holders[0]
            values = read_values(table, column, use, of_role, options)
        role = next((role for role, own in of_role.items() if own == column), "")
        found[name] = NamedColumn.of(values, case, len(events.cases), of_step, role)
    return found


def read_values(table: Table, column: str, use: Use, of_role: Mapping[str, str], options: ReadOptions) -> Values:
    text = table.text(column)
    own = [role for role, name in of_role.items() if name == column]
    if numeric := [role for role in own if role in roles.NUMBER_ROLES]:
        return Values(text, read_role(table, numeric[0], column, options, []))
    if any(role in roles.NAME_ROLES for role in own):
        text = read_names(table, column, [], keep_rounded="invoice" in own)
    else:
        require_no_errors(table, column)
    if use == "text":
        return Values(text)
    if are_dates(text.distinct):
        # The log's own times can settle whether the day or the month comes first.
        siblings = [own for own in [of_role.get("time")] if own and own in table.columns and own != column]
        times = read_times(table, [column, *siblings], options)[0][0]
        return Values(text, times.local / DAY, True)
    if use == "either":
        return Values(text, _mere_numbers(table, column, options))
    try:
        return Values(text, read_numbers(table, column, options))
    except InputError as error:
        cause = error if is_numeric(table, column) else f"{table.name}: {quoted(column)} holds text."
        raise InputError(f"{cause} A control uses it as a number; to compare text, put the value in quotes.") from None


def _mere_numbers(table: Table, column: str, options: ReadOptions) -> Floats | None:
    """The numbers in a column that may hold identifiers too, and NaN for the other cells. None if it has none."""
    text = table.text(column)
    mere = text.matching(MERE_NUMBER)
    if mere.any():
        typed = np.where(mere, table.typed_numbers(column), np.nan)
        only = text.emptied(~(mere & np.isnan(typed)))
        with suppress(InputError):  # They are then compared as they are written.
            return np.fmin(typed, read_numbers(_alone(table.name, column, only), column, options))
    return None


def _alone(source: str, column: str, text: Coded) -> Table:
    return Table(source, {column: text.to_arrow()}, np.arange(len(text.codes)) + 1, "row")
