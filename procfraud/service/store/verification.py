"""Checking the trail's chain of hashes, and that the tables which the rules read say what the trail says."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sqlalchemy import Connection, Row, delete, select
from sqlalchemy.schema import CreateTable

from procfraud.policy.history import EVER, LINK_KINDS, PASSED, RELEASED, SETTLED, EventOutcome
from procfraud.service.store import lookups, restore_mark, trail
from procfraud.service.store.database import Database
from procfraud.service.store.erasure import ERASURE, seal
from procfraud.service.store.prepared_statement import Prepared
from procfraud.service.store.schema import events, head, links
from procfraud.wording import counted, quoted

_AT_ONCE = 2_000
_TAKE_LINK = Prepared(delete(links).where(*lookups.IS_LINK).returning(links.c.first, links.c.last))


@dataclass
class Verification:
    records: int = 0
    last_hash: str = ""
    erased: int = 0
    fault: str | None = None

    def __str__(self) -> str:
        erased = f" Of those, {self.erased:,} had data erased, as the trail records." if self.erased else ""
        return (
            self.fault or f"The trail is intact: {counted(self.records, 'record')}, ending in {self.last_hash}.{erased}"
        )


def verify(database: Database, anchor: str | None = None) -> Verification:
    """Finds the first fault, if there is one.

    Whoever owns the database can rewrite the whole chain. Only an `anchor`, a hash kept elsewhere, shows that.
    """
    found = Verification()
    with database.snapshot() as stored, _scratch() as expected:
        if restore_mark.is_on(stored):
            return Verification(fault=restore_mark.FAULT)
        seals, kept_since = _erasures(stored)
        found.fault = (
            _follow_chain(stored, expected, seals, anchor, found)
            or _compare_events(stored, expected)
            or _compare_links(stored, expected, kept_since)
        )
    return found


@contextmanager
def _scratch() -> Iterator[Connection]:
    """For the tables as the trail would have them, which need not fit in memory."""
    with TemporaryDirectory() as folder:
        database = Database(str(Path(folder, "expected.db")))
        try:
            with database.reading() as connection:
                connection.exec_driver_sql("BEGIN")
                for table in (events, links):
                    connection.execute(CreateTable(table))
                yield connection
        finally:
            database.engine.dispose()


def _erasures(stored: Connection) -> tuple[dict[str, str], int]:
    """The latest seal of each record that was changed, and the time before which events may have been removed."""
    seals, kept_since = {}, EVER
    for record in trail.records(stored, kinds=[ERASURE]):
        with suppress(ValueError, TypeError, KeyError):  # Then it has been altered, as its hash will show.
            body = json.loads(record.body)
            seals.update(body["seals"])
            kept_since = max(kept_since, body.get("before", EVER))
    return seals, kept_since


def _follow_chain(
    stored: Connection, expected: Connection, seals: dict[str, str], anchor: str | None, found: Verification
) -> str | None:
    end, end_hash = stored.execute(select(head)).first() or (-1, "")
    anchored, outcomes = anchor is None, dict[int, EventOutcome]()
    for record in trail.records(stored):
        if record.seq != found.records + 1:
            return f"Record {found.records + 1} is missing."
        if not _is_whole(record, found.last_hash, seals) or (record.seq == end and record.hash != end_hash):
            return f"Record {record.seq} has been altered."
        found.records, found.last_hash, anchored = record.seq, record.hash, anchored or record.hash == anchor
        found.erased += str(record.seq) in seals
        if record.kind == "decision" and "event" in (body := json.loads(record.body)):
            outcomes[record.seq] = lookups.outcome_of(body)
        if len(outcomes) >= _AT_ONCE:
            lookups.add(expected, outcomes)
            outcomes = {}
    lookups.add(expected, outcomes)
    if not 0 <= end <= found.records:
        return f"Record {found.records + 1} is missing: the trail has been cut short."
    if not found.records:
        return "The trail is empty, and that of a database in use never is."
    return None if anchored else "No record has the given hash: the trail has been rewritten."


def _is_whole(record: Row[Any], previous: str, seals: dict[str, str]) -> bool:
    if sealed := seals.get(str(record.seq)):
        return sealed == seal(record, record.body)
    return bool(record.hash == trail.hash_of(previous, record.seq, record.time, record.kind, record.actor, record.body))


def _compare_events(stored: Connection, expected: Connection) -> str | None:
    query = select(events).order_by(events.c.seq).execution_options(yield_per=_AT_ONCE)
    with stored.execute(query) as rows, expected.execute(query) as others:
        for row, other in zip_longest(rows, others):
            if row is not None and (other is None or row.seq < other.seq):
                return f"The events table has the event {quoted(row.id)}, which the trail does not."
            if row != other:
                return f"Record {other.seq} no longer agrees with the events table."
    return None


def _compare_links(stored: Connection, expected: Connection, kept_since: int) -> str | None:
    """The first fault among the links. A surplus key of the gate is none: it only makes the gate compare more."""
    granting = (*LINK_KINDS, SETTLED, RELEASED, PASSED)
    with stored.execute(select(links).execution_options(yield_per=_AT_ONCE)) as rows:
        for row in rows:
            if not (others := _TAKE_LINK.rows(expected, kind=row.kind, owner=row.owner, value=row.value)):
                if row.kind in granting:
                    return _link_fault(row, "is not in the trail")
            elif row.kind in granting and not _same_times(row, others[0], kept_since):
                return _link_fault(row, "has other times than in the trail")
    missing = expected.execute(select(links).where(links.c.last >= kept_since).limit(1)).first()
    return _link_fault(missing, "is missing") if missing else None


def _same_times(link: Row[Any], times: tuple[int, int], kept_since: int) -> bool:
    """Times from before the retention period can no longer be told from the trail."""
    first, last = times
    began = link.first == first or min(link.first, first) < kept_since
    return bool(began and (link.last == last or max(link.last, last) < kept_since))


def _link_fault(link: Row[Any], fault: str) -> str:
    what = f"{link.kind} from {quoted(link.owner)} to {quoted(link.value)}"
    return f"The links table no longer agrees with the trail: the link {what} {fault}."
