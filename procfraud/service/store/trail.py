"""The audit trail. Each record's hash covers the one before it, so no record can change unnoticed."""

import hashlib
import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, Row, insert, select, update

from procfraud.service.store.prepared_statement import Prepared
from procfraud.service.store.schema import head, trail

_PAGE = 2_000
_HEAD, _APPEND, _MOVE_HEAD = Prepared(select(head)), Prepared(insert(trail)), Prepared(update(head))


def hash_of(previous: str, seq: int, time: str, kind: str, actor: str, body: str) -> str:
    return hashlib.sha256(json.dumps([previous, seq, time, kind, actor, body], default=repr).encode()).hexdigest()


def append(connection: Connection, kind: str, actor: str, body: Mapping[str, Any]) -> int:
    """Adds a record, and returns its number. Call it in `Database.writing`, with the change that it records."""
    [(last, previous)] = _HEAD.rows(connection)
    time, text = datetime.now(UTC).isoformat(timespec="microseconds"), json.dumps(body, default=str)
    digest = hash_of(previous, last + 1, time, kind, actor, text)
    _APPEND.rows(connection, seq=last + 1, time=time, kind=kind, actor=actor, body=text, hash=digest)
    _MOVE_HEAD.rows(connection, seq=last + 1, hash=digest)
    return last + 1


def shown_time(stored: str) -> str:
    return stored[:19].replace("T", " ")


def length(connection: Connection) -> int:
    return _HEAD.scalar(connection) or 0


def page(connection: Connection, after: int, most: int = _PAGE, kinds: Collection[str] = ()) -> Sequence[Row[Any]]:
    query = select(trail).where(trail.c.seq > after).order_by(trail.c.seq).limit(most)
    return connection.execute(query.where(trail.c.kind.in_(kinds)) if kinds else query).all()


def records(connection: Connection, after: int = 0, kinds: Collection[str] = ()) -> Iterator[Row[Any]]:
    while found := page(connection, after, kinds=kinds):
        yield from found
        after = found[-1].seq


def latest(connection: Connection, kind: str) -> dict[str, Any]:
    body = connection.scalar(select(trail.c.body).where(trail.c.kind == kind).order_by(trail.c.seq.desc()).limit(1))
    return json.loads(body or "{}")
