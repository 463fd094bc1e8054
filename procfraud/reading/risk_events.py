"""Risk events: logins, orders, payments and process steps, from a table or an event log."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone
from functools import lru_cache
from ipaddress import ip_address
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
import pyarrow as pa

from procfraud.errors import InputError
from procfraud.numeric.arrays import Floats, Ints
from procfraud.reading import roles
from procfraud.reading.cases.assembly import read_log
from procfraud.reading.cases.named import read_values
from procfraud.reading.cases.payments import read_payment_role
from procfraud.reading.dated_rows import DatedRows, read_dated_rows
from procfraud.reading.event_log import EventLog, RowAccount, Values
from procfraud.reading.formats.opening import Data, open_data, read_table
from procfraud.reading.formats.source import Source
from procfraud.reading.named_values import spelled
from procfraud.reading.options import ReadOptions
from procfraud.reading.roles import CASE_ROLES, NUMBER_ROLES
from procfraud.reading.table import step_name
from procfraud.reading.values.dates import read_times
from procfraud.reading.values.days import DAY
from procfraud.reading.values.identifiers import is_nobody
from procfraud.reading.values.numbers import read_numbers
from procfraud.wording import did_you_mean, joined, quoted

EventType = Literal[
    "register", "login", "login_failed", "challenge_passed", "reactivation", "order", "transaction", "step"
]
TYPES: tuple[EventType, ...] = get_args(EventType)
# A reviewer's release of a user. It comes from the workbench, and from files of recorded events.
RELEASE = "release"

# An event's time counts microseconds since the epoch.
SECOND, EPOCH = 1_000_000, datetime.fromtimestamp(0, UTC)
# The roles that describe a step's case, and that an event may carry.
FACTS = tuple(role for role in CASE_ROLES if role != "amount")
# Facts too, but a value that cannot be read in one of these is passed over.
PAYMENT_FACTS: roles.Roles = {
    role: names for role, names in roles.PAYMENT_ROLES.items() if role not in ("payment_status", "budget")
}
ROLES: roles.Roles = {**roles.roles_of("events"), **CASE_ROLES, **PAYMENT_FACTS}
# Events are made into Python objects so many at a time. A bound on memory.
_BATCH = 50_000
_WITH_PORT = re.compile(r"\[(.+)\](?::\d+)?|((?:::ffff:)?[\d.]+):\d+", re.IGNORECASE)


class Event(NamedTuple):
    """One login, order, payment or step. Times are whole microseconds since 1970, so that a window's edge is exact.

    `facts` describe a step's case, by role. `named` has its values in the columns that the SOP's controls name. A
    passed challenge or a release of a case `settles` a step, by its id. A step that is only reported has `happened`,
    whatever is decided on it.
    """

    id: str
    time: int
    type: str
    user: str | None = None
    account: str | None = None
    ip: str | None = None
    country: str | None = None
    device: str | None = None
    amount: float | None = None
    case: str | None = None
    activity: str | None = None
    resource: str | None = None
    start: int | None = None
    offset: float = 0
    facts: Mapping[str, str | float] | None = None
    named: Mapping[str, str] | None = None
    settles: str | None = None
    happened: bool | None = None


def moment(time: int, offset: float = 0) -> datetime:
    return (EPOCH + timedelta(microseconds=time)).astimezone(timezone(timedelta(minutes=offset)))


@lru_cache(4_096)
def _canonical_ip(text: str) -> str:
    bare = found[1] or found[2] if (found := _WITH_PORT.fullmatch(text)) else text
    try:
        address = ip_address(bare.partition("%")[0])
    except ValueError:
        return text
    return str(getattr(address, "ipv4_mapped", None) or address)


def canonical(role: str, text: str) -> str | None:
    """One spelling for each value, so that another spelling is not taken for something new.

    >>> [canonical("ip", each) for each in ("::FFFF:192.0.2.1", "192.0.2.1:443", "[2001:DB8::1]:443")]
    ['192.0.2.1', '192.0.2.1', '2001:db8::1']
    >>> canonical("type", "Login Failed"), canonical("device", "Unknown")
    ('login_failed', None)
    """
    match role:
        case "ip" if ":" in text or text.startswith("["):
            return _canonical_ip(text)
        case "device" | "account" if is_nobody(text):
            return None
        case "country":
            return text.upper()
        case "type":
            return text.lower().replace(" ", "_").replace("-", "_")
        case "activity":
            return step_name(text)
    return text


@dataclass(frozen=True)
class EventFile:
    """A file of events: a column for each field and fact that it has, and in `named` for each that a control names."""

    name: str
    columns: dict[str, pa.Array]
    account: RowAccount
    named: dict[str, pa.Array]

    def __len__(self) -> int:
        return len(self.columns["id"])

    def events(self, order: Ints) -> Iterator[Event]:
        for start in range(0, len(order), _BATCH):
            rows = order[start : start + _BATCH]
            own: dict[str, list[Any]] = {role: column.take(rows).to_pylist() for role, column in self.columns.items()}
            if facts := {role: own[role] for role in (*FACTS, *PAYMENT_FACTS) if role in own}:
                own["facts"] = _by_row(facts)
            if self.named:
                own["named"] = _by_row({name: column.take(rows).to_pylist() for name, column in self.named.items()})
            yield from map(
                Event._make, zip(*(own.get(field, [None] * len(rows)) for field in Event._fields), strict=True)
            )


def _by_row(columns: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    rows = zip(*columns.values(), strict=True)
    return [{name: value for name, value in zip(columns, row, strict=True) if value is not None} for row in rows]


def read_events(data: Data, options: ReadOptions) -> EventFile:
    """Reads a file of events. An event log, which has activities but no types, is read as `step` events."""
    source = open_data(data, options, expected := roles.every_name(ROLES, options.columns.values()))
    if isinstance(source, Source) and source.kind == "xml":
        return _from_log(read_log(source, options))
    table = read_table(source, options, expected)
    found = roles.assign(table.columns, ROLES, options.columns)
    if "type" not in found and {"case", "activity"} <= found.keys():
        return _from_log(read_log(source, options))
    dated = read_dated_rows(table, options, ROLES, ("type",), drop_twins=False)
    columns = {"id": dated.ids, "time": _microseconds(dated.times.seconds), "offset": pa.array(dated.times.offset)}
    notes: list[str] = []
    for role, name in dated.columns.items():
        if role == "start":
            columns[role] = _microseconds(read_times(dated.table, [dated.columns["time"], name], options)[0][1].seconds)
        elif role == "happened":
            columns[role] = pa.array(dated.table.text(name).caseless().among(["true"]))
        elif role in PAYMENT_FACTS:
            if values := read_payment_role(dated.table, role, name, options, notes):
                columns[role] = _column(values)
        elif role in NUMBER_ROLES:
            columns[role] = pa.array(read_numbers(dated.table, name, options), from_pandas=True)
        elif role not in (*columns, "clock"):
            coded = dated.table.text(name)
            columns[role] = coded.renamed(canonical(role, each) for each in coded.names).to_strings()
    _require_whole(dated, columns)
    return EventFile(dated.table.name, columns, dated.account(notes), dict(_named(dated, options)))


def _named(dated: DatedRows, options: ReadOptions) -> Iterator[tuple[str, pa.Array]]:
    table, of_role = dated.table, {"resource": dated.columns.get("user", ""), **dated.columns}
    for name, use in options.named.items():
        if not (column := roles.column_named(name, table.columns, of_role)):
            continue
        if column == of_role["time"]:
            values = Values(table.text(column), dated.times.local / DAY, True)
        else:
            values = read_values(table, column, use, of_role, options)
        yield name, spelled(values)


def _require_whole(dated: DatedRows, columns: Mapping[str, pa.Array]) -> None:
    """Refuses an event of an unknown type, or one that lacks what its type needs."""
    table, kind = dated.table, columns["type"].to_pandas()
    if (strange := ~kind.isin([*TYPES, RELEASE])).any():
        name = kind[row := int(strange.argmax())]
        problem = f"{quoted(name)} is not a type of event.{did_you_mean(name, TYPES)} Use {joined(TYPES, 'or')}."
        raise table.error(row, dated.columns["type"], problem)
    is_step = (kind == "step").to_numpy()
    of_user = ~is_step & ~kind.isin(["challenge_passed", RELEASE]).to_numpy()  # Those may be of a case.
    for role, needed in (("time", is_step | True), ("user", of_user), ("case", is_step), ("activity", is_step)):
        if needed.any() and role not in columns:
            raise roles.missing(table.name, role, table.columns, {})
        if needed.any() and (empty := needed & columns[role].is_null().to_numpy(zero_copy_only=False)).any():
            raise table.error(
                int(empty.argmax()), dated.columns[role], f"this event has no {role}. Fill it in, or remove the row."
            )


def _microseconds(seconds: Floats) -> pa.Array:
    return pa.array(np.nan_to_num(seconds * SECOND).round().astype(np.int64), mask=np.isnan(seconds))


def _column(values: Values) -> pa.Array:
    return values.text.to_strings() if values.numbers is None else pa.array(values.numbers, from_pandas=True)


def _from_log(log: EventLog) -> EventFile:
    if np.isnan(log.time).any():
        raise InputError(f"{log.name} has steps with no time, so it cannot be replayed. Use procfraud check.")
    case = log.case_of_step
    positions = np.arange(len(case)) - log.bounds[case] + 1
    of_steps = {"amount": log.amounts, "quantity": log.quantities}
    columns = {
        "id": pa.array([f"{log.cases[each]}/{at}" for each, at in zip(case.tolist(), positions.tolist(), strict=True)]),
        "time": _microseconds(log.time),
        "start": _microseconds(log.start),
        "offset": pa.array(log.offset),
        "type": pa.repeat("step", len(case)),
        "case": pa.array(log.cases).take(case),
        "activity": pa.array(log.activities).take(log.activity),
        **({"resource": log.resource.to_strings()} if log.resource else {}),
        **{role: column.take(case).to_strings() for role, column in log.texts.items()},
        **{role: pa.array(values[case], from_pandas=True) for role, values in log.numbers.items()},
        **{role: pa.array(own, from_pandas=True) for role, own in of_steps.items() if own is not None},
        **{role: _column(each.of_step or each.of_case.take(case)) for role, each in log.of_payment.items()},
    }
    named = {name: spelled(column.of_step or column.of_case.take(case)) for name, column in log.named.items()}
    notes = (*log.account.notes, "This is an event log, so each step was replayed as an event named CASE/POSITION.")
    return EventFile(log.name, columns, replace(log.account, notes=notes), named)
