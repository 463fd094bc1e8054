"""Users, accounts, devices and addresses, as their stored events show them."""

import json
from collections import defaultdict
from dataclasses import dataclass
from statistics import median
from typing import Any

from sqlalchemy import Connection, select

from procfraud.policy.history import NEVER, SEEN
from procfraud.reading.risk_events import RELEASE, TYPES
from procfraud.service.store.history import BODIES, StoredHistory
from procfraud.service.store.schema import events, links, now

_MOST = 50


@dataclass(frozen=True)
class Standing:
    """`score` and `decision` are those of its latest event. `usual_amount` and `known` are its baseline."""

    score: int
    decision: str
    usual_amount: dict[str, float]
    known: dict[str, list[str]]


def recent_records(connection: Connection, entity: str, name: str) -> list[dict[str, Any]]:
    """The trail's records of its latest events, the newest first."""
    found = [
        row
        for kind in (*TYPES, RELEASE)
        if "\0" not in name
        for row in connection.execute(
            BODIES.add_columns(events.c.time, events.c.seq)
            .where(events.c[entity] == name, events.c.type == kind)
            .order_by(events.c.time.desc(), events.c.seq.desc())
            .limit(_MOST)
        )
    ]
    return [json.loads(row.body) for row in sorted(found, key=lambda row: (-row.time, -row.seq))[:_MOST]]


def latest_of(records: list[dict[str, Any]]) -> dict[str, Any]:
    """Those of the first version may be stamped in the future."""
    return next((each for each in records if each["event"]["time"] <= now()), records[0])


def standing(connection: Connection, entity: str, name: str) -> Standing | None:
    if not (recent := recent_records(connection, entity, name)):
        return None
    history = StoredHistory(connection)
    amounts = {kind: history.amounts(entity, name, kind, NEVER) for kind in ("order", "transaction")}
    kinds = {each: f"{entity}:{each}" for each in SEEN[entity]} | (
        {"trusted_ip": "trusted:ip"} if entity == "user" else {}
    )
    values = select(links.c.value).where(links.c.owner == name).order_by(links.c.last.desc()).limit(_MOST)
    known = {label: list(connection.scalars(values.where(links.c.kind == kind))) for label, kind in kinds.items()}
    usual = {kind: median(own) for kind, own in amounts.items() if own}
    latest = latest_of(recent)
    return Standing(latest["score"], latest["decision"], usual, {label: own for label, own in known.items() if own})


def stopped(connection: Connection, most: int) -> list[dict[str, Any]]:
    """The records of the latest challenges and blocks, the newest first."""
    query = BODIES.add_columns(events.c.seq).order_by(events.c.seq.desc()).limit(most)
    found = [
        row for each in ("challenge", "block") for row in connection.execute(query.where(events.c.decision == each))
    ]
    return [json.loads(row.body) for row in sorted(found, key=lambda row: -row.seq)[:most]]


def riskiest(records: list[dict[str, Any]], entity: str) -> list[tuple[str, int, int]]:
    """Each name in the records, with its highest score and its number of records."""
    scores = defaultdict(list)
    for record in records:
        if name := record["event"].get(entity):
            scores[name].append(record["score"])
    return sorted(
        ((name, max(own), len(own)) for name, own in scores.items()), key=lambda row: (-row[1], -row[2], row[0])
    )
