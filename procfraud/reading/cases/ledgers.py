"""A ledger has one row for each payment or sale. It is read as a log whose cases have one step."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from procfraud.errors import InputError
from procfraud.numeric.arrays import combine, first_of_each
from procfraud.reading import roles
from procfraud.reading.cases import overlaps, shapes
from procfraud.reading.cases.shapes import Events
from procfraud.reading.cases.time_columns import dated_columns
from procfraud.reading.formats.header import folded
from procfraud.reading.formats.opening import filled_rows
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import FILE_STRIDE, Coded, Table
from procfraud.reading.values.amounts import with_marked_signs
from procfraud.reading.values.identifiers import with_keys
from procfraud.reading.values.numbers import is_numeric
from procfraud.wording import count_note, listed, quoted

_ROLES = roles.roles_of("ledger")
_REFERENCES, _STATES = (roles.roles_of("shared")[name].names for name in ("reference", "state"))
_TOTAL = r"(?i)^\W*(?:(?:grand|sub|end|zwischen)[ -]?)?(?:totals?|totaal|sum|summe|gesamt\w*|jumlah)\b|\btotal\W*$"
# A process log's rows tell of the same invoice or order again and again.
_MOST_RETOLD, _FEW_RETOLD, _MOST_CHANGING_STATE = 0.5, 5, 0.05


def is_ledger(table: Table, options: ReadOptions) -> bool:
    """By its columns, mostly. That its ids do not repeat is left to `from_ledger`, which sees them all."""
    if options.ledger or options.steps:
        return options.ledger
    given = roles.chosen(table.columns, options)
    found = roles.assign(table.columns, roles.LOG_ROLES, given)
    if given.get("activity") or ("activity" in found and folded(found["activity"]) not in _STATES):
        return False
    about = roles.assign(table.columns, {role: roles.PAYMENT_ROLES[role] for role in ("invoice", "product")}, given)
    if not about or not ("amount" in _columns(table, options) or {"unit_price", "quantity"} <= found.keys()):
        return False
    if "activity" not in found or "case" not in found:
        return True
    case = table.text(found["case"]).codes
    if folded(found["case"]) not in _REFERENCES:
        return not _repeats(table.text(found["case"]))
    states = np.bincount(combine(case)[first_of_each(combine(case, table.text(found["activity"]).codes))])
    return bool((states > 1).sum() <= _MOST_CHANGING_STATE * len(states))


def id_column(table: Table, options: ReadOptions) -> str | None:
    return roles.assign(table.columns, {"case": _ROLES["case"]}, roles.chosen(table.columns, options)).get("case")


def _columns(table: Table, options: ReadOptions) -> dict[str, str]:
    given = roles.chosen(table.columns, options)
    columns = roles.assign(table.columns, _ROLES, given)
    if "amount" not in {**columns, **given} and (likely := roles.likely_amounts(table.columns)):
        columns["amount"] = likely[0]
    return columns


def from_ledger(table: Table, options: ReadOptions) -> Events:
    if options.steps:
        raise InputError("--ledger is for rows with one step, and --steps for rows with several. Pass one of the two.")
    columns, about = _columns(table, options), roles.assign(table.columns, roles.LOG_ROLES, options.columns)
    if options.columns.get("case") and "case" not in columns:
        raise roles.missing(table.name, "case", table.columns, options.columns)
    if "amount" not in columns and not {"unit_price", "quantity"} <= about.keys():
        raise roles.missing(table.name, "amount", table.columns, options.columns)
    money = columns.get("amount") or about["unit_price"]
    table = _without_asides(filled_rows(table, money), money)
    if not len(table):
        raise InputError(f"{table.name} has no rows. Export it again.")
    table = with_marked_signs(table, money, options)
    if "case" in columns:
        table = with_keys(table, columns["case"])
        telling = {money, *filter(None, (columns.get("time"), about.get("invoice"), about.get("seller")))}
        table = overlaps.without_repeated_ids(table, columns["case"], telling)
    else:
        table = overlaps.without_overlap(table, columns.get("time"))
    if not options.ledger and _reads_like_a_process(table, columns, about):
        raise shapes.no_activity(table, options)
    cases, notes = _names(table, columns.get("case"))
    notes = [f"{table.name} is read as a ledger: each row is a case of one step.", *notes]
    amount = {"amount": columns.pop("amount")} if "amount" in columns else {}
    notes += _settle_date(table, columns, options)
    step = "entry" if "product" in about and not {"invoice", "seller"} & about.keys() else "payment"
    activity = Coded(np.zeros(len(table), dtype=np.int32), pa.array([step]))
    events = shapes.timed_events(table, cases, np.arange(len(table)), activity, columns, options, notes)
    return replace(events, is_ledger=True, settled=amount)


def _without_asides(table: Table, money: str) -> Table:
    """A total has its label and otherwise only numbers. A remark has one cell, and no amount."""
    filled = {name: table.text(name).present for name in table.columns}
    if len(table.columns) < 3 or all(each.all() for each in filled.values()):
        return table
    labels = {name: table.text(name).matching(_TOTAL) for name in table.columns}
    # SAP marks a total with stars, in a list's first column.
    first = next((name for name in table.columns if filled[name].any()), money)
    labels[first] |= table.text(first).matching(r"^\*+$")
    texts = (name for name in table.columns if name != money and not is_numeric(table, name))
    others = sum((filled[name] & ~labels[name] for name in texts), np.zeros(len(table), int))
    cells = np.sum(list(filled.values()), axis=0)
    is_total = np.any(list(labels.values()), axis=0) & (others == 0) & (cells < len(table.columns))
    is_remark = (cells == 1) & ~filled[money] & ~is_total
    if key := roles.assign(table.columns, {"case": _ROLES["case"]}, {}).get("case"):
        is_remark &= ~filled[key] | ~table.text(key).matching(r"\d")
    return table.without(is_total, "a total").without(is_remark[~is_total], "a remark")


def _repeats(ids: Coded) -> bool:
    return bool(np.bincount(ids.codes[ids.present]).max(initial=0) > 1)


def _reads_like_a_process(table: Table, columns: dict[str, str], about: dict[str, str]) -> bool:
    if "case" not in about:
        return False
    if about["case"] == columns.get("case"):
        return _repeats(table.text(about["case"]))
    told = [about["case"], *(name for name in (*map(about.get, ("invoice", "product")), columns.get("amount")) if name)]
    retold = len(table) - len(first_of_each(combine(*(table.text(name).codes for name in told))))
    return retold > max(_MOST_RETOLD * len(table), _FEW_RETOLD)


def _names(table: Table, key: str | None) -> tuple[list[str], list[str]]:
    """A row with no id goes by its place in the file, and one that repeats an id by that id and its place."""
    file, line = np.divmod(table.positions, FILE_STRIDE)

    def place(row: int) -> str:
        return f"{Path(table.files[file[row]]).name}:{line[row]}" if len(table.files) > 1 else str(line[row])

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
    return names, [count_note(len(odd), "row", f"had no id of their own in {quoted(key)}, and go by their place too.")]


def _numbered(table: Table) -> str:
    return f"There is no id column, so each case goes by the number of its {table.unit}."


def _settle_date(table: Table, columns: dict[str, str], options: ReadOptions) -> list[str]:
    """Failing a usual name, the first column of dates that are not due dates."""
    if "time" in roles.chosen(table.columns, options):
        return []
    dated = dated_columns(table, [name for role, name in columns.items() if role != "time"])
    if "time" not in columns and dated:
        columns["time"] = min(dated, key=lambda name: "due" in folded(name))
    if others := [name for name in dated if name != columns.get("time")]:
        return [
            f"A row's date is {quoted(columns['time'])}, and not {listed(others, 'or')}. To change it, pass --time."
        ]
    return []
