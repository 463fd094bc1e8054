"""The audit trail. Each record's hash covers the one before it, so no record can change unnoticed."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, Row, insert, select, update

from procfraud.service.store.schema import events, head, trail

_PAGE = 2_000
_HEAD, _APPEND, _MOVE_HEAD = select(head), insert(trail), update(head)


def _hash(previous: str, seq: int, time: str, kind: str, actor: str, body: str) -> str:
    return hashlib.sha256(json.dumps([previous, seq, time, kind, actor, body], default=repr).encode()).hexdigest()


def append(connection: Connection, kind: str, actor: str, body: Mapping[str, Any]) -> int:
    """Within `Database.writing`, so that a change and its record stand or fall together."""
    last, previous = connection.execute(_HEAD).one()
    time, text = datetime.now(UTC).isoformat(timespec="microseconds"), json.dumps(body, default=str)
    digest = _hash(previous, last + 1, time, kind, actor, text)
    connection.execute(
        _APPEND, {"seq": last + 1, "time": time, "kind": kind, "actor": actor, "body": text, "hash": digest}
    )
    connection.execute(_MOVE_HEAD, {"seq": last + 1, "hash": digest})
    return last + 1


def records(connection: Connection, after: int = 0) -> Iterator[Row[Any]]:
    """Each with the `id`, `score` and `decision` that the events table has for it, if any."""
    query = select(trail, events.c.id, events.c.score, events.c.decision).outerjoin(events, events.c.seq == trail.c.seq)
    while page := connection.execute(query.where(trail.c.seq > after).order_by(trail.c.seq).limit(_PAGE)).all():
        yield from page
        after = page[-1].seq


def latest(connection: Connection, kind: str) -> dict[str, Any]:
    body = connection.scalar(select(trail.c.body).where(trail.c.kind == kind).order_by(trail.c.seq.desc()).limit(1))
    return json.loads(body or "{}")


def by_people(connection: Connection, most: int) -> list[tuple[Row[Any], dict[str, Any]]]:
    """The latest records other than decisions, each with its body."""
    # Two ranges, where `!=` would have the database go through every decision.
    sides = (
        select(trail).where(side).order_by(trail.c.seq.desc()).limit(most)
        for side in (trail.c.kind < "decision", trail.c.kind > "decision")
    )
    found = sorted((row for query in sides for row in connection.execute(query)), key=lambda row: -row.seq)
    return [(row, json.loads(row.body)) for row in found[:most]]


@dataclass(frozen=True)
class Verification:
    records: int
    last_hash: str
    fault: str | None = None


def verify(connection: Connection, anchor: str | None = None) -> Verification:
    """Whoever owns the database can rewrite the whole chain. Only an `anchor`, a hash kept elsewhere, shows that."""
    end, end_hash = connection.execute(_HEAD).one_or_none() or (-1, "")
    count, previous, anchored = 0, "", anchor is None
    for record in records(connection):
        fault = None
        if record.seq != count + 1:
            fault = "is missing"
        elif record.hash != _hash(previous, record.seq, record.time, record.kind, record.actor, record.body) or (
            record.seq == end and record.hash != end_hash
        ):
            fault = "has been altered"
        elif record.kind == "decision" and _decided(json.loads(record.body)) != (
            record.id,
            record.score,
            record.decision,
        ):
            fault = "no longer agrees with the events table"
        if fault:
            return Verification(count, previous, f"Record {count + 1} {fault}.")
        count, previous, anchored = count + 1, record.hash, anchored or record.hash == anchor
    if not 0 <= end <= count:
        return Verification(count, previous, f"Record {count + 1} is missing: the trail has been cut short.")
    return Verification(
        count, previous, None if anchored else "No record has the given hash: the trail has been rewritten."
    )


def _decided(body: Mapping[str, Any]) -> tuple[str, int, str]:
    return body["event"]["id"], body["score"], body["decision"]
