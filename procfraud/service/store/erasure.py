"""Erasing a person, and what is older than the retention period.

A record keeps its place and its hash, and gets a new body. A later record of the erasure holds a seal of that body, so
the chain still verifies, every anchor still holds, and what is left cannot change unnoticed.
"""

import json
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from time import sleep
from typing import Any

from sqlalchemy import Connection, Row, bindparam, delete, exists, func, select, update

from procfraud.policy.history import NEVER, EventOutcome
from procfraud.policy.marks import digest
from procfraud.policy.running_cases import SUPPLIED
from procfraud.process import spans
from procfraud.reading.risk_events import SECOND, moment
from procfraud.service.store import lookups, trail
from procfraud.service.store.database import Database
from procfraud.service.store.history import BODIES
from procfraud.service.store.prepared_statement import Prepared
from procfraud.service.store.redaction import Person
from procfraud.service.store.schema import challenges, events, links, matter_decisions, now, reviews
from procfraud.service.store.schema import trail as trail_table

ERASURE = "data erased"
# The records that expire besides the events. Those of keys, accounts, policies, profiles and reviews stay.
_PASSING = ("challenge issued", "challenge passed", "challenge failed")
# The records in one lot, few enough that no decision waits long; and the seconds between lots, in which one gets in.
_AT_ONCE, _PAUSE = 500, 0.11
_GONE = {"erased": True}
_REWRITE = Prepared(update(trail_table).where(trail_table.c.seq == bindparam("at")).values(body=bindparam("new")))
_UNLINK = Prepared(delete(links).where(*lookups.IS_LINK, links.c.last < bindparam("before")))


def seal(record: Row[Any], body: str) -> str:
    return digest([record.seq, record.time, record.kind, record.actor, body, record.hash])


def erase_person(database: Database, name: str, actor: str, trial: bool = False) -> int:
    """Erases a person, and returns the number of records that named them. A `trial` only counts."""
    person = Person(name, f"erased-{secrets.token_hex(4)}")

    def naming(records: Iterable[Row[Any]]) -> list[int]:
        return [each.seq for each in records if each.kind != ERASURE and person.removed_from(each.body) is not None]

    with database.snapshot() as connection:
        end, found = trail.length(connection), naming(trail.records(connection))
    if trial:
        return len(found)
    with database.writing() as connection:
        found += naming(trail.records(connection, end))
        for row in connection.execute(select(reviews).where(reviews.c.note != "")).all():
            if (note := person.left_out_of(row.note)) != row.note:
                connection.execute(
                    update(reviews).filter_by(log=row.log, named_by=row.named_by, case=row.case).values(note=note)
                )
        for row in connection.execute(select(matter_decisions).where(matter_decisions.c.reason != "")).all():
            if (reason := person.left_out_of(row.reason)) != row.reason:
                connection.execute(update(matter_decisions).filter_by(seq=row.seq).values(reason=reason))
    for lot in _lots(found):
        with database.writing() as connection:
            bodies = {each: person.removed_from(each.body) for each in _records(connection, lot)}
            changed = {record: body for record, body in bodies.items() if body is not None}
            _relink(connection, _rewrite(connection, changed, actor, {"of": "a person"}))
    _flush(database)
    return len(found)


def erase_older(database: Database, age: str, actor: str, trial: bool = False, up_to: int = NEVER) -> int:
    """Erases the old events among the records `up_to` a number. A case stays whole until all of it is that old."""
    before = max(now() - round(spans.seconds(age) * SECOND), 0)
    later, stamp = events.alias(), moment(before).isoformat(timespec="microseconds")
    goes_on = exists().where(later.c.case == events.c.case, later.c.time >= before, later.c.case.is_not(None))
    old = select(events.c.seq).where(events.c.time < before, events.c.seq <= up_to, ~goes_on)
    # Records of the first version may be stamped in the future.
    ahead = BODIES.with_only_columns(events.c.seq).where(
        events.c.time > now(), trail_table.c.time < stamp, events.c.seq <= up_to
    )
    passing = select(trail_table.c.seq).where(
        trail_table.c.kind.in_(_PASSING),
        trail_table.c.time < stamp,
        trail_table.c.seq <= up_to,
        trail_table.c.body != json.dumps(_GONE),
    )
    with database.snapshot() as connection:
        found = [seq for query in (old, ahead, passing) for seq in connection.scalars(query)]
    if trial or not found:
        return len(found)
    for lot in _lots(sorted(found)):
        with database.writing() as connection:
            gone = dict.fromkeys(_records(connection, lot), _GONE)
            outcomes = _rewrite(connection, gone, actor, {"of": f"all before {stamp[:19]}", "before": before})
            _unlink(connection, outcomes, before)
            _relink(connection, [each for each in outcomes if each.event.time >= before])
    _flush(database)
    return len(found)


def _lots(numbers: Sequence[int]) -> Iterator[Sequence[int]]:
    for start in range(0, len(numbers), _AT_ONCE):
        sleep(_PAUSE * bool(start))
        yield numbers[start : start + _AT_ONCE]


def _records(connection: Connection, numbers: Sequence[int]) -> Sequence[Row[Any]]:
    return connection.execute(select(trail_table).where(trail_table.c.seq.in_(numbers))).all()


def _rewrite(
    connection: Connection, bodies: Mapping[Row[Any], Mapping[str, Any]], actor: str, what: Mapping[str, Any]
) -> list[EventOutcome]:
    """Gives records their new bodies, and seals those in the trail. Returns their events as they were."""
    texts = {record: json.dumps({**_GONE, **body}) for record, body in bodies.items()}
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.set_config("procfraud.erasing", "on", True)))
    _REWRITE.write(connection, [{"at": record.seq, "new": text} for record, text in texts.items()])
    seals = {record.seq: seal(record, text) for record, text in texts.items()}
    trail.append(connection, ERASURE, actor, {**what, "records": len(seals), "seals": seals})

    old = {record.seq: json.loads(record.body) for record in bodies if record.kind == "decision"}
    outcomes = [lookups.outcome_of(body) for body in old.values() if "event" in body]
    left = {record.seq: lookups.outcome_of(body) for record, body in bodies.items() if "event" in body}
    happened = set(connection.scalars(select(events.c.seq).where(events.c.seq.in_(left), events.c.happened)))
    connection.execute(delete(events).where(events.c.seq.in_(old)))
    connection.execute(delete(challenges).where(challenges.c.event.in_([each.event.id for each in outcomes])))
    lookups.add(connection, left)
    connection.execute(update(events).where(events.c.seq.in_(happened)).values(happened=True))
    return outcomes


def _unlink(connection: Connection, outcomes: Iterable[EventOutcome], before: int) -> None:
    own = {link for each in outcomes for link in lookups.all_links(each) if link.kind != SUPPLIED}
    _UNLINK.write(connection, [link._asdict() | {"before": before} for link in own])


def _relink(connection: Connection, gone: Sequence[EventOutcome]) -> None:
    """Makes the links of erased events again from those that are left. Each link names a user, account or case."""
    _unlink(connection, gone, NEVER)
    users = {each.event.user for each in gone}
    names = {"user": users, "account": users | {each.event.account for each in gone}}
    for column, own in (names | {"case": {each.event.case for each in gone}}).items():
        bodies = connection.scalars(BODIES.where(events.c[column].in_(own - {None}))).all()
        lookups.link(connection, (lookups.outcome_of(json.loads(body)) for body in bodies))


def _flush(database: Database) -> None:
    """Empties SQLite's log of writes, which still has the pages as they were."""
    if database.file:
        with database.reading() as connection:
            connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
