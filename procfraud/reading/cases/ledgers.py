"""A ledger has one row for each payment or sale. It is read as a log whose cases have one step."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from procfraud.errors import InputError
from procfraud.numeric.arrays import combine
from procfraud.reading import roles
from procfraud.reading.cases import overlaps, shapes
from procfraud.reading.cases.settlements import has_settlements, without_settlements
from procfraud.reading.cases.shapes import Events
from procfraud.reading.cases.time_columns import without_non_dates
from procfraud.reading.cases.totals import without_totals
from procfraud.reading.formats.asides import A_TOTAL
from procfraud.reading.formats.opening import filled_rows
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import FILE_STRIDE, Coded, Table
from procfraud.reading.values.amounts import with_marked_signs
from procfraud.reading.values.identifiers import with_keys
from procfraud.wording import count_note, quoted

_ROLES = roles.roles_of("ledger")
_ABOUT = {role: names for role, names in roles.LOG_ROLES.items() if role not in {**roles.STEP_ROLES, **_ROLES}}
# A table is a process log if more than this share of its rows, and more than so many, repeat an invoice and its amount
# at another time. Our choice: no ledger is mostly duplicates, unless it is tiny.
_MOST_RETOLD, _FEW_RETOLD = 0.5, 5


def id_column(table: Table, options: ReadOptions) -> str | None:
    return roles.assign(table.columns, {"case": _ROLES["case"]}, roles.chosen(table.columns, options)).get("case")


def columns_of(table: Table, options: ReadOptions) -> dict[str, str]:
    """A ledger's columns by role: a row's id, time, clock, resource and amount; and its vendor, invoice and so on."""
    given = roles.chosen(table.columns, options)
    own = roles.assign(table.columns, _ROLES, given)
    return {**roles.assign(table.columns, _ABOUT, given), **own}


def from_ledger(table: Table, options: ReadOptions) -> Events:
    if options.steps:
        raise InputError("--ledger is for rows with one step, and --steps for rows with several. Pass one of the two.")
    columns = columns_of(table, options)
    if options.columns.get("case") and "case" not in columns:
        raise roles.missing(table.name, "case", table.columns, options.columns)
    if "amount" not in columns and not {"unit_price", "quantity"} <= columns.keys():
        raise roles.missing(table.name, "amount", table.columns, options.columns)
    money = columns.get("amount") or columns["unit_price"]
    table.code_ahead(table.columns)
    table = without_totals(filled_rows(table, money), money, columns)
    if not len(table):
        raise InputError(f"{table.name} has no rows. Export it again.")
    table = _without_repeats(with_marked_signs(table, money, options), money, columns)
    if may_settle(table, options):
        table = without_settlements(table, columns, options)
    if not options.ledger and _reads_like_a_process(table, columns, options):
        raise shapes.no_activity(table, options)
    cases, notes = _names(table, columns.get("case"))
    notes = [f"{table.name} is read as a ledger: each row is a case of one step.", *notes]
    step = "entry" if "product" in columns and not {"invoice", "seller"} & columns.keys() else "payment"
    activity = Coded(np.zeros(len(table), dtype=np.int32), pa.array([step]))
    own = {role: name for role, name in columns.items() if role in roles.STEP_ROLES or role == "document_type"}
    rows = np.arange(len(table))
    try:
        events = shapes.timed_events(table, cases, rows, activity, own, options, notes)
    except InputError:
        table = without_non_dates(table, [own["time"]] if "time" in own else [], notes)
        events = shapes.timed_events(table, cases, rows, activity, own, options, notes)
    return replace(events, is_ledger=True, settled={"amount": money} if "amount" in columns else {})


def may_settle(table: Table, options: ReadOptions) -> bool:
    """Whether its first rows are bills together with their payments."""
    is_denied = roles.chosen(table.columns, options).get("document_type") == ""
    return not is_denied and has_settlements(table, columns_of(table, options))


def has_totals(table: Table, options: ReadOptions) -> bool:
    columns = columns_of(table, options)
    rest = without_totals(table, columns["amount"], columns) if "amount" in columns else table
    return A_TOTAL in rest.set_aside


def _without_repeats(table: Table, money: str, columns: dict[str, str]) -> Table:
    if "case" not in columns:
        return overlaps.without_overlap(table, columns.get("time"))
    telling = {money, *filter(None, map(columns.get, ("time", "invoice", "seller")))}
    return overlaps.without_repeated_ids(with_keys(table, columns["case"]), columns["case"], telling)


def _reads_like_a_process(table: Table, columns: dict[str, str], options: ReadOptions) -> bool:
    """Whether rows that name one case say the same of it at several times, as steps do and a bill's lines do not."""
    key = roles.assign(table.columns, roles.STEP_ROLES, options.columns).get("case")
    if key is None or not (cases := table.text(key)).present.any():
        return False
    rows = np.flatnonzero(cases.present)
    if roles.names_instances(key):
        return len(cases.compact().distinct) < len(rows)
    said = filter(None, map(columns.get, ("invoice", "product", "amount")))
    told = combine(cases.codes[rows], *(table.text(name).codes[rows] for name in said))
    moments = [table.text(columns[role]).codes[rows] for role in ("time", "clock") if role in columns]
    retold = (combine(told, *moments).max() + 1 if moments else len(rows)) - (told.max() + 1)
    return bool(retold > max(_MOST_RETOLD * len(table), _FEW_RETOLD))


def _names(table: Table, key: str | None) -> tuple[list[str], list[str]]:
    """A name for each row's case, and any note.

    A row with no id goes by its place in the file, and one that repeats an id by that id and its place.
    """
    file, line = np.divmod(table.positions, FILE_STRIDE)

    def place(row: int) -> str:
        is_plain = len(table.files) < 2 or table.files[file[row]] == table.name
        return str(line[row]) if is_plain else f"{Path(table.files[file[row]]).name}:{line[row]}"

    if key is None:
        if len({Path(name).name for name in table.files}) < len(table.files):
            return [f"{table.files[a]}:{b}" for a, b in zip(file, line, strict=True)], [_numbered(table)]
        return list(map(place, range(len(table)))), [_numbered(table)]
    names = table.text(key).to_list()
    if len(table.text(key).compact().distinct) == len(table):
        return names, []
    rows = Counter(names)
    odd = [row for row, name in enumerate(names) if not name or rows[name] > 1]
    for row in odd:
        names[row] = f"{names[row]} ({table.unit} {place(row)})" if names[row] else f"{table.unit} {place(row)}"
    why = f"shared their {quoted(key)} with another row, or had none, so the {table.unit} number is in their names."
    return names, [count_note(len(odd), "row", why)]


def _numbered(table: Table) -> str:
    return f"There is no id column, so each case goes by the number of its {table.unit}."
