"""The audit trail as a person reads it: a page at a time, the latest first, by who, what and when."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, select

from procfraud.reading.risk_events import RELEASE
from procfraud.service.store.schema import events, trail

_DECISION = "decision"
# Two ranges, where `!=` would have the database go through every decision.
_NO_DECISION = trail.c.kind < _DECISION, trail.c.kind > _DECISION
# A release is recorded among the decisions, so that a replay has it too.
_A_RELEASE = trail.c.seq.in_(select(events.c.seq).where(events.c.type == RELEASE))


@dataclass(frozen=True)
class TrailFilter:
    """With no `kind`, every record but the service's own decisions on events. The days are in UTC, and both count.

    An account's name is stored in lower case, and a key's as it was given.
    """

    person: str = ""
    kind: str = ""
    since: date | None = None
    until: date | None = None

    @property
    def conditions(self) -> list[ColumnElement[bool]]:
        found: list[ColumnElement[bool]] = []
        found += [trail.c.actor.in_([self.person, self.person.lower()])] if self.person else []
        found += [trail.c.time >= self.since.isoformat()] if self.since else []
        if self.until and self.until < date.max:
            found.append(trail.c.time < (self.until + timedelta(days=1)).isoformat())
        return found


def kinds(connection: Connection) -> list[str]:
    found = (connection.scalars(select(trail.c.kind).where(side).distinct()) for side in _NO_DECISION)
    return sorted({RELEASE, _DECISION, *(kind for own in found for kind in own)})


def page(connection: Connection, wanted: TrailFilter, before: int, most: int) -> list[Row[Any]]:
    """The records whose numbers are below `before`."""
    special: dict[str, list[ColumnElement[bool]]] = {"": [*_NO_DECISION, _A_RELEASE], RELEASE: [_A_RELEASE]}
    sorts = special.get(wanted.kind, [trail.c.kind == wanted.kind])
    query = select(trail).where(trail.c.seq < before, *wanted.conditions).order_by(trail.c.seq.desc()).limit(most)
    rows = (row for sort in sorts for row in connection.execute(query.where(sort)))
    return sorted(rows, key=lambda row: -row.seq)[:most]
