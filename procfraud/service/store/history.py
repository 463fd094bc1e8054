"""Stored events: recording them, and answering the rules' questions from the database."""

import json
from collections.abc import Mapping
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Select, bindparam, func, literal_column, select

from procfraud.policy.history import BASELINE_EVENTS, EVER, LONGEST_CASE, MOST_COUNTED, NEVER, SEEN, EventOutcome, Link
from procfraud.reading.risk_events import RELEASE, Event
from procfraud.service.store import lookups, trail
from procfraud.service.store.prepared_statement import Prepared
from procfraud.service.store.schema import events, links
from procfraud.service.store.schema import trail as trail_table


def _counting(*conditions: ColumnElement[bool]) -> Prepared:
    found: Select[Any] = select(literal_column("1")).where(*conditions).limit(MOST_COUNTED)
    return Prepared(select(func.count()).select_from(found.subquery()))


_AFTER: ColumnElement[int] = bindparam("after")
_UNTIL: ColumnElement[int] = bindparam("until")
_OWN = {
    entity: (events.c[entity] == bindparam("name"), events.c.type == bindparam("kind"), events.c.time <= _UNTIL)
    for entity in SEEN
}
_COUNT = {entity: _counting(*own, events.c.time > _AFTER) for entity, own in _OWN.items()}
_AMOUNTS = {
    entity: Prepared(
        select(events.c.amount)
        .where(*own, events.c.amount.is_not(None), events.c.decision != "block")
        .order_by(events.c.time.desc(), events.c.seq.desc())
        .limit(BASELINE_EVENTS)
    )
    for entity, own in _OWN.items()
}
_LATEST = Prepared(select(func.max(events.c.time)).where(*_OWN["user"]))
_OWNER = (links.c.kind == bindparam("kind"), links.c.owner == bindparam("owner"))
_SEEN = Prepared(select(links.c.first, links.c.last).where(*lookups.IS_LINK))
_COUNT_FIRST, _COUNT_LAST = (
    _counting(*_OWNER, links.c.first > _AFTER, links.c.first <= _UNTIL),
    _counting(*_OWNER, links.c.last > _AFTER),
)
BODIES = select(trail_table.c.body).join(events, events.c.seq == trail_table.c.seq)
RECORDS = BODIES.add_columns(events.c.seq, events.c.happened, trail_table.c.actor, trail_table.c.time)
_BY_ID = Prepared(BODIES.where(events.c.id == bindparam("id")))
_OF_CASE = (events.c.case == bindparam("case"), events.c.type == "step")
_STEPS = Prepared(BODIES.where(*_OF_CASE, events.c.happened).order_by(events.c.seq).limit(LONGEST_CASE))
_STOPPED = Prepared(BODIES.where(*_OF_CASE, ~events.c.happened).order_by(events.c.seq.desc()).limit(LONGEST_CASE))
_STOPPED_STEP = Prepared(BODIES.where(*_OF_CASE, ~events.c.happened, events.c.id == bindparam("id")))
_ARRIVAL = Prepared(select(func.min(events.c.seq)).where(*_OF_CASE, events.c.happened))
_LATEST_VALUES = Prepared(
    select(links.c.value)
    .where(*_OWNER, links.c.last > _AFTER)
    .order_by(links.c.last.desc(), links.c.value.desc())
    .limit(bindparam("most"))
)

# A record of the trail, with its `seq`, its `actor`, when it was `recorded`, and whether it `happened`.
EventRecord = dict[str, Any]


def event_of(record: EventRecord) -> Event:
    return Event(**record["event"])


def record_from(row: Row[Any]) -> EventRecord:
    """The record in a row of the query RECORDS."""
    more = {"seq": row.seq, "happened": row.happened, "actor": row.actor, "recorded": trail.shown_time(row.time)}
    return json.loads(row.body) | more


class StoredHistory:
    """The service's history. It keeps all that any policy could ask, so a changed policy sees the whole past."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def add(self, outcome: EventOutcome, actor: str, context: Mapping[str, Any]) -> dict[str, Any]:
        """Stores an outcome, and returns the trail's record of it."""
        body = {**lookups.body_of(outcome), **context}
        lookups.add(self._connection, {trail.append(self._connection, "decision", actor, body): outcome})
        return body

    def find(self, event_id: str) -> dict[str, Any] | None:
        """The trail's record of an event."""
        body = _BY_ID.scalar(self._connection, id=event_id) if "\0" not in event_id else None
        return None if body is None else json.loads(body)

    def count(self, entity: str, name: str, kind: str, after: int, until: int) -> int:
        return _COUNT[entity].scalar(self._connection, name=name, kind=kind, after=after, until=until)

    def amounts(self, entity: str, name: str, kind: str, until: int) -> list[float]:
        return [amount for (amount,) in _AMOUNTS[entity].rows(self._connection, name=name, kind=kind, until=until)]

    def released(self, user: str, until: int) -> int:
        return _LATEST.scalar(self._connection, name=user, kind=RELEASE, until=until) or EVER

    def _seen(self, link: Link) -> tuple[int, int]:
        return next(iter(_SEEN.rows(self._connection, **link._asdict())), (NEVER, EVER))

    def first_seen(self, link: Link) -> int:
        return self._seen(link)[0]

    def last_seen(self, link: Link) -> int:
        return self._seen(link)[1]

    def count_first_seen(self, kind: str, owner: str, after: int, until: int) -> int:
        return _COUNT_FIRST.scalar(self._connection, kind=kind, owner=owner, after=after, until=until)

    def count_last_seen(self, kind: str, owner: str, after: int) -> int:
        return _COUNT_LAST.scalar(self._connection, kind=kind, owner=owner, after=after)

    def steps(self, case: str) -> list[Event]:
        return [Event(**json.loads(body)["event"]) for (body,) in _STEPS.rows(self._connection, case=case)]

    def stopped(self, case: str) -> list[EventOutcome]:
        return [lookups.outcome_of(json.loads(body)) for (body,) in _STOPPED.rows(self._connection, case=case)[::-1]]

    def stopped_step(self, case: str, step_id: str) -> EventOutcome | None:
        body = _STOPPED_STEP.scalar(self._connection, case=case, id=step_id)
        return body and lookups.outcome_of(json.loads(body))

    def arrival(self, case: str) -> int:
        return _ARRIVAL.scalar(self._connection, case=case) or NEVER

    def latest_values(self, kind: str, owner: str, after: int, most: int) -> list[str]:
        found = _LATEST_VALUES.rows(self._connection, kind=kind, owner=owner, after=after, most=most)
        return [value for (value,) in found]
