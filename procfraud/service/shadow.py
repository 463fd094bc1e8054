"""The decisions of the policy in shadow, beside the live ones."""

import json
from collections import Counter, deque
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection

from procfraud.policy.decision import DECISIONS
from procfraud.report.content import Cell, Grid
from procfraud.service.rules_in_force import SHADOW
from procfraud.service.store import trail
from procfraud.wording import counted, quoted

_SHOWN = 10


@dataclass(frozen=True)
class ShadowComparison:
    """`pairs` counts the events by their live and their shadow decision. `differing` has the latest that differ."""

    revision: str
    pairs: Counter[tuple[str, str]] = field(default_factory=Counter)
    differing: deque[dict[str, Any]] = field(default_factory=lambda: deque(maxlen=_SHOWN))

    @property
    def headline(self) -> str:
        other = sum(count for (live, shadow), count in self.pairs.items() if live != shadow)
        events = counted(self.pairs.total(), "event")
        return f"Of {events}, the shadow policy {quoted(self.revision)} would have decided {other:,} otherwise."

    @property
    def grids(self) -> list[Grid]:
        table: list[tuple[Cell, ...]] = [
            (live, *(self.pairs[live, shadow] for shadow in DECISIONS)) for live in DECISIONS
        ]
        latest = [
            (each["event"]["id"], each["event"]["type"], each["decision"], each["shadow"]["decision"], _why(each))
            for each in reversed(self.differing)
        ]
        grids = [
            Grid("Live against shadow", ("Live", *(f"Shadow: {each}" for each in DECISIONS)), table),
            Grid("The latest that differ", ("Id", "Event", "Live", "Shadow", "Reasons of the stricter"), latest),
        ]
        return [grid for grid in grids if grid.rows]


def _why(record: dict[str, Any]) -> str:
    return " ".join(max(record, record["shadow"], key=lambda each: DECISIONS.index(each["decision"]))["reasons"])


def compare(connection: Connection, after: int = 0) -> ShadowComparison | None:
    """Compares the latest shadow policy with the live one, in the records `after` a number. None if there was none."""
    if not (revision := trail.latest(connection, SHADOW).get("revision")):
        return None
    found = ShadowComparison(revision)
    for record in trail.records(connection, after, ["decision"]):
        if '"shadow"' in record.body and (body := json.loads(record.body)).get("shadow", {}).get("policy") == revision:
            found.pairs[pair := (body["decision"], body["shadow"]["decision"])] += 1
            found.differing.extend([body] * (pair[0] != pair[1]))
    return found
