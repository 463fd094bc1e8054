"""Users, accounts, devices and addresses, as their stored events show them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, select

from procfraud.policy.history import NEVER, SEEN
from procfraud.reading.risk_events import RELEASE, TYPES
from procfraud.service.store.history import RECORDS, EventRecord, StoredHistory, record_from
from procfraud.service.store.schema import events, links, now

# The most events, and the most known values, that are shown for one entity.
MOST = 50
# A step is held in its case, and not by its user.
_STOPPED = events.c.decision != "allow", events.c.type != "step"


@dataclass(frozen=True)
class Standing:
    """`score` and `decision` are those of its latest event. `usual_amount` and `known` are its baseline."""

    score: int
    decision: str
    usual_amount: dict[str, float]
    known: dict[str, list[str]]


def recent_records(connection: Connection, entity: str, name: str) -> list[EventRecord]:
    """The records of an entity's latest events, the newest first."""
    query = RECORDS.where(events.c[entity] == name).order_by(events.c.time.desc(), events.c.seq.desc()).limit(MOST)
    rows = (connection.execute(query.where(events.c.type == kind)) for kind in (*TYPES, RELEASE) if "\0" not in name)
    found = (record_from(row) for own in rows for row in own)
    return sorted(found, key=lambda each: (-each["event"]["time"], -each["seq"]))[:MOST]


def _last(connection: Connection, user: str, *conditions: ColumnElement[bool]) -> EventRecord | None:
    query = RECORDS.where(events.c.user == user, *conditions).order_by(events.c.seq.desc()).limit(1)
    return next(map(record_from, connection.execute(query)), None)


def record_of(connection: Connection, user: str, event_id: str) -> EventRecord | None:
    return _last(connection, user, events.c.id == event_id)


def last_release(connection: Connection, user: str) -> EventRecord | None:
    return _last(connection, user, events.c.type == RELEASE)


def last_stopped(connection: Connection, user: str) -> EventRecord | None:
    return _last(connection, user, *_STOPPED)


def is_stopped_since(connection: Connection, user: str, seen: EventRecord) -> bool:
    """Whether an event of the user was stopped after the one that a reviewer has `seen`.

    Failed logins do not count, or whoever goes on guessing could keep a user from being released.
    """
    later = events.c.seq > seen["seq"], events.c.time.between(seen["event"]["time"], now())
    return _last(connection, user, *later, *_STOPPED, events.c.type != "login_failed") is not None


def latest_of(records: list[EventRecord]) -> EventRecord:
    """The newest record that is not stamped in the future, as those of the first version may be."""
    return next((each for each in records if each["event"]["time"] <= now()), records[0])


def standing(connection: Connection, entity: str, name: str) -> Standing | None:
    if not (recent := recent_records(connection, entity, name)):
        return None
    history = StoredHistory(connection)
    amounts = {kind: history.amounts(entity, name, kind, NEVER) for kind in ("order", "transaction")}
    kinds = {each: f"{entity}:{each}" for each in SEEN[entity]} | (
        {"trusted_ip": "trusted:ip"} if entity == "user" else {}
    )
    values = select(links.c.value).where(links.c.owner == name).order_by(links.c.last.desc()).limit(MOST)
    known = {label: list(connection.scalars(values.where(links.c.kind == kind))) for label, kind in kinds.items()}
    usual = {kind: median(own) for kind, own in amounts.items() if own}
    # A release is no decision. It stands for what the user's next try would get, where that was recorded.
    latest = latest_of([each for each in recent if each["event"]["type"] != RELEASE or "after" in each] or recent)
    latest = latest.get("after", latest)
    return Standing(latest["score"], latest["decision"], usual, {label: own for label, own in known.items() if own})


def stopped(connection: Connection, most: int, before: int) -> list[EventRecord]:
    """The latest challenges and blocks whose numbers in the trail are below `before`, the newest first."""
    query = RECORDS.where(events.c.seq < before).order_by(events.c.seq.desc()).limit(most)
    rows = (
        row for each in ("challenge", "block") for row in connection.execute(query.where(events.c.decision == each))
    )
    return list(map(record_from, sorted(rows, key=lambda row: -row.seq)[:most]))


def failing_logins(connection: Connection, after: int, fewest: int) -> Sequence[Any]:
    """Each `user` with so many `failures` since a number in the trail, their `addresses`, and the `latest` time."""
    counts = func.count().label("failures"), func.count(events.c.ip.distinct()).label("addresses")
    query = select(events.c.user, *counts, func.max(events.c.time).label("latest"))
    query = query.where(events.c.seq > after, events.c.type == "login_failed").group_by(events.c.user)
    return connection.execute(query.having(counts[0] >= fewest).order_by(counts[0].desc(), events.c.user)).all()


def riskiest(records: list[EventRecord], entity: str) -> list[tuple[str, int, int]]:
    """Each name in the records, with its highest score and its number of records."""
    scores = defaultdict(list)
    for record in records:
        if name := record["event"].get(entity):
            scores[name].append(record["score"])
    return sorted(
        ((name, max(own), len(own)) for name, own in scores.items()), key=lambda row: (-row[1], -row[2], row[0])
    )
