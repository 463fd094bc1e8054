"""Reviewers' decisions on matters. They belong to the process, so they hold for next month's log too.

A decision is never overwritten: the latest on a matter stands, and the others are its history.
"""

import json
from collections.abc import Container
from http import HTTPStatus
from typing import Any

from sqlalchemy import Connection, Row, insert, or_, select

from procfraud.decisions.records import Decision, Member, Record
from procfraud.errors import InputError
from procfraud.reading.risk_events import moment
from procfraud.service.refusal import Refusal
from procfraud.service.store import trail
from procfraud.service.store.database import Database
from procfraud.service.store.schema import matter_decisions as table
from procfraud.service.store.schema import now
from procfraud.service.store.work import Log
from procfraud.wording import quoted


def _rows(connection: Connection, log: Log, matter: str | None = None) -> list[Row[Any]]:
    """The decisions in a log's process, the latest first. A log that has moved keeps those that were made on it."""
    query = select(table).where(or_(table.c.process == log.process, table.c.log == log.id)).order_by(table.c.seq.desc())
    return list(connection.execute(query if matter is None else query.where(table.c.matter == matter)))


def _decision(row: Row[Any]) -> Decision | None:
    return row.answer and Decision(row.answer, row.reason, row.amount, row.author, str(moment(row.time).date()))


def standing(connection: Connection, log: Log, on: Container[str] | None = None) -> list[Record]:
    """Each matter as it was when it was last decided, or opened again. With `on`, by what was said on those logs."""
    latest = {row.matter: row for row in reversed(_rows(connection, log)) if on is None or row.log in on}
    return [_record(row) for row in sorted(latest.values(), key=lambda row: -row.seq)]


def _record(row: Row[Any]) -> Record:
    title, parties, size, members = json.loads(row.record)
    # In another log, the name that a case had may be another's.
    own = [Member(document, document, *rest) for document, *rest in members]
    return Record(row.matter, title, parties, size, own, _decision(row))


def history(connection: Connection, log: Log, matter: str) -> list[str]:
    return [
        decision.in_words
        if (decision := _decision(row))
        else f"Opened again by {row.author} on {moment(row.time).date()}."
        for row in _rows(connection, log, matter)
    ]


def decide(database: Database, log: Log, matter: Record, decision: Decision | None, author: str, seen: int) -> None:
    """Saves a decision, unless the matter has had more by now than the `seen` ones that the reviewer was shown."""
    if decision and "\0" in decision.reason:
        raise InputError("The reason has a character that cannot be stored. Remove it.")
    said = {"answer": None, "reason": "", "amount": None}
    said |= {key: getattr(decision, key) for key in said if decision}
    record = json.dumps([matter.title, matter.parties, matter.size, [member[1:] for member in matter.members]])
    with database.writing() as connection:
        if len(rows := _rows(connection, log, matter.id)) != seen:
            if rows and all(getattr(rows[0], key) == value for key, value in (said | {"author": author}).items()):
                return  # The same form, sent again.
            theirs = f"{quoted(rows[0].author) if rows else 'Someone'} decided this matter while you were looking"
            raise Refusal(HTTPStatus.CONFLICT, f"{theirs}, so yours was not saved. Read theirs, and decide again.")
        about = {"process": log.process, "log": log.id, "matter": matter.id}
        trail.append(connection, "matter decided", author, about | said | {"title": matter.title})
        values = about | said | {"record": record, "author": author, "time": now()}
        connection.execute(insert(table).values(seq=trail.length(connection), **values))
