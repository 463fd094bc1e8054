"""A decision's record in the trail, and the rows of `events` and `links` that follow from it.

The rules read those two tables. They hold nothing that the trail does not, so they can be verified against it.
"""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from sqlalchemy import Connection, bindparam, case, insert, true, update
from sqlalchemy.dialects import postgresql, sqlite

from procfraud.policy.decision import Decision
from procfraud.policy.history import LINK_KINDS, SEEN, EventOutcome, Link, links_of, trait
from procfraud.reading.risk_events import Event
from procfraud.service.store.prepared_statement import Prepared
from procfraud.service.store.schema import events, links

# Records with no version are of the first.
VERSION = 2
IS_LINK = tuple(links.c[name] == bindparam(name) for name in Link._fields)
_ADD = Prepared(insert(events))
_LET = Prepared(update(events).where(events.c.id == bindparam("step")).values(happened=true()))


def fields_of(event: Event) -> dict[str, Any]:
    return {name: value for name, value in zip(Event._fields, event, strict=True) if value is not None}


def body_of(outcome: EventOutcome) -> dict[str, Any]:
    score, decision, reasons, rules, findings = outcome.decision
    more = {"findings": findings, "links": outcome.links, "lets": outcome.lets}
    body = {"event": fields_of(outcome.event), "score": score, "decision": decision, "reasons": reasons, "rules": rules}
    return body | {name: value for name, value in more.items() if value} | {"version": VERSION}


def outcome_of(body: Mapping[str, Any]) -> EventOutcome:
    """Reads a record. The first version does not say if a challenged step went ahead, so it is taken to have."""
    event, lets = Event(**body["event"]), body.get("lets")
    if "version" not in body and event.type == "step" and body["decision"] != "block":
        event, lets = event._replace(happened=body["decision"] == "challenge" or None), event.id
    words = (tuple(body.get(name, ())) for name in ("reasons", "rules", "findings"))
    decision = Decision(body["score"], body["decision"], *words)
    return EventOutcome(event, decision, tuple(Link(*link) for link in body.get("links", ())), lets)


def all_links(outcome: EventOutcome) -> tuple[Link, ...]:
    return (*links_of(outcome.event, LINK_KINDS), *outcome.links)


def add(connection: Connection, outcomes: Mapping[int, EventOutcome]) -> None:
    """Adds the rows that follow from outcomes, which are given by their numbers in the trail."""
    _ADD.write(connection, [_row(seq, outcome) for seq, outcome in outcomes.items()])
    _LET.write(
        connection, [{"step": each.lets} for each in outcomes.values() if each.lets not in (None, each.event.id)]
    )
    link(connection, outcomes.values())


def link(connection: Connection, outcomes: Iterable[EventOutcome]) -> None:
    rows = [
        {"kind": kind, "owner": owner, "value": value, "first": each.event.time, "last": each.event.time}
        for each in outcomes
        for kind, owner, value in all_links(each)
    ]
    _linking(connection.dialect.name).write(connection, rows)


def _row(seq: int, outcome: EventOutcome) -> dict[str, Any]:
    event, decision = outcome.event, outcome.decision
    row = {name: trait(event, name) for name in ("id", "time", "type", "case", "amount", *SEEN)}
    return row | {
        "seq": seq,
        "score": decision.score,
        "decision": decision.decision,
        "happened": outcome.lets == event.id,
    }


@cache
def _linking(dialect: str) -> Prepared:
    statement = sqlite.insert(links) if dialect == "sqlite" else postgresql.insert(links)
    old, new = links.c, statement.excluded
    first = case((new.first < old.first, new.first), else_=old.first)
    last = case((new.last > old.last, new.last), else_=old.last)
    return Prepared(
        statement.on_conflict_do_update(index_elements=["kind", "owner", "value"], set_={"first": first, "last": last})
    )
