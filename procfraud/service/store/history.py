"""Stored events: recording them, and answering the rules' questions from the database."""

import json
from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

from sqlalchemy import ColumnElement, Connection, Insert, Select, bindparam, case, func, insert, literal_column, select
from sqlalchemy.dialects import postgresql, sqlite

from procfraud.policy.engine import Decision
from procfraud.policy.history import BASELINE_EVENTS, EVER, LINK_KINDS, MOST_COUNTED, NEVER, SEEN, Link, links_of, trait
from procfraud.policy.partners import LONGEST_CASE
from procfraud.reading.risk_events import RELEASE, Event
from procfraud.service.store import trail
from procfraud.service.store.schema import events, links
from procfraud.service.store.schema import trail as trail_table


def _counting(*conditions: ColumnElement[bool]) -> Select[Any]:
    found: Select[Any] = select(literal_column("1")).where(*conditions).limit(MOST_COUNTED)
    return select(func.count()).select_from(found.subquery())


# Statements are built once: building one takes longer than running it.
_AFTER: ColumnElement[int] = bindparam("after")
_UNTIL: ColumnElement[int] = bindparam("until")
_OWN = {
    entity: (events.c[entity] == bindparam("name"), events.c.type == bindparam("kind"), events.c.time <= _UNTIL)
    for entity in SEEN
}
_COUNT = {entity: _counting(*own, events.c.time > _AFTER) for entity, own in _OWN.items()}
_AMOUNTS = {
    entity: select(events.c.amount)
    .where(*own, events.c.amount.is_not(None), events.c.decision != "block")
    .order_by(events.c.time.desc(), events.c.seq.desc())
    .limit(BASELINE_EVENTS)
    for entity, own in _OWN.items()
}
_LATEST = select(func.max(events.c.time)).where(*_OWN["user"])
_OWNER = (links.c.kind == bindparam("kind"), links.c.owner == bindparam("owner"))
_SEEN = select(links.c.first, links.c.last).where(*_OWNER, links.c.value == bindparam("value"))
_COUNT_FIRST, _COUNT_LAST = (
    _counting(*_OWNER, links.c.first > _AFTER, links.c.first <= _UNTIL),
    _counting(*_OWNER, links.c.last > _AFTER),
)
BODIES = select(trail_table.c.body).join(events, events.c.seq == trail_table.c.seq)
_BY_ID = BODIES.where(events.c.id == bindparam("id"))
_STEPS = (
    BODIES.where(events.c.case == bindparam("case"), events.c.type == "step").order_by(events.c.seq).limit(LONGEST_CASE)
)
_ARRIVAL = select(func.min(events.c.seq)).where(events.c.case == bindparam("case"), events.c.type == "step")
_LATEST_VALUES = (
    select(links.c.value)
    .where(*_OWNER, links.c.last > _AFTER)
    .order_by(links.c.last.desc(), links.c.value.desc())
    .limit(bindparam("most"))
)
_ADD = insert(events)


@cache
def _linking(dialect: str) -> Insert:
    statement = sqlite.insert(links) if dialect == "sqlite" else postgresql.insert(links)
    old, new = links.c, statement.excluded
    first = case((new.first < old.first, new.first), else_=old.first)
    last = case((new.last > old.last, new.last), else_=old.last)
    return statement.on_conflict_do_update(
        index_elements=["kind", "owner", "value"], set_={"first": first, "last": last}
    )


class StoredHistory:
    """It keeps all that any policy could ask, so a changed policy sees the whole past."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def add(
        self, event: Event, decision: Decision, actor: str, context: Mapping[str, Any], more: Collection[Link] = ()
    ) -> None:
        """`more` are the links that the gate makes for its controls."""
        fields = {name: value for name, value in event._asdict().items() if value is not None}
        seq = trail.append(self._connection, "decision", actor, {"event": fields, **decision._asdict(), **context})
        row = {name: trait(event, name) for name in ("id", "time", "type", "case", "amount", *SEEN)}
        self._connection.execute(_ADD, row | {"seq": seq, "score": decision.score, "decision": decision.decision})
        times = {"first": event.time, "last": event.time}
        if seen := [link._asdict() | times for link in (*links_of(event, LINK_KINDS), *more)]:
            self._connection.execute(_linking(self._connection.dialect.name), seen)

    def find(self, event_id: str) -> dict[str, Any] | None:
        """The trail's record of an event."""
        body = self._connection.scalar(_BY_ID, {"id": event_id}) if "\0" not in event_id else None
        return None if body is None else json.loads(body)

    def count(self, entity: str, name: str, kind: str, after: int, until: int) -> int:
        return (
            self._connection.scalar(_COUNT[entity], {"name": name, "kind": kind, "after": after, "until": until}) or 0
        )

    def amounts(self, entity: str, name: str, kind: str, until: int) -> list[float]:
        return list(self._connection.scalars(_AMOUNTS[entity], {"name": name, "kind": kind, "until": until}))

    def released(self, user: str, until: int) -> int:
        return self._connection.scalar(_LATEST, {"name": user, "kind": RELEASE, "until": until}) or EVER

    def _seen(self, link: Link) -> tuple[int, int]:
        first, last = self._connection.execute(_SEEN, link._asdict()).first() or (NEVER, EVER)
        return first, last

    def first_seen(self, link: Link) -> int:
        return self._seen(link)[0]

    def last_seen(self, link: Link) -> int:
        return self._seen(link)[1]

    def count_first_seen(self, kind: str, owner: str, after: int, until: int) -> int:
        return (
            self._connection.scalar(_COUNT_FIRST, {"kind": kind, "owner": owner, "after": after, "until": until}) or 0
        )

    def count_last_seen(self, kind: str, owner: str, after: int) -> int:
        return self._connection.scalar(_COUNT_LAST, {"kind": kind, "owner": owner, "after": after}) or 0

    def steps(self, case: str) -> list[Event]:
        return [Event(**json.loads(body)["event"]) for body in self._connection.scalars(_STEPS, {"case": case})]

    def arrival(self, case: str) -> int:
        return self._connection.scalar(_ARRIVAL, {"case": case}) or NEVER

    def latest_values(self, kind: str, owner: str, after: int, most: int) -> list[str]:
        asked = {"kind": kind, "owner": owner, "after": after, "most": most}
        return list(self._connection.scalars(_LATEST_VALUES, asked))
