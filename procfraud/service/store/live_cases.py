"""The cases whose steps have come to the payment gate."""

import json
from dataclasses import dataclass
from itertools import islice
from typing import Any

from sqlalchemy import Connection, select

from procfraud.policy.history import LONGEST_CASE
from procfraud.reading.risk_events import RELEASE
from procfraud.service.store.history import BODIES
from procfraud.service.store.schema import events, trail
from procfraud.service.store.trail import shown_time

_CONSIDERED = 2_000


@dataclass(frozen=True)
class LiveCase:
    """`records` are the trail's, in the order of arrival. Each has its `actor`, and whether it `happened`."""

    name: str
    records: list[dict[str, Any]]

    @property
    def steps(self) -> list[dict[str, Any]]:
        return [each for each in self.records if each["event"]["type"] == "step"]

    @property
    def held(self) -> list[dict[str, Any]]:
        """The stopped steps that nobody has released, and that have not gone ahead at a later try."""
        held: list[dict[str, Any]] = []
        for record in self.records:
            event = record["event"]
            if event["type"] == RELEASE:
                ids = [each["event"]["id"] for each in held]
                held = held[ids.index(event["settles"]) + 1 :] if event["settles"] in ids else held
            elif record["happened"]:
                held = [each for each in held if each["event"]["activity"] != event["activity"]]
            elif event["type"] == "step":
                held.append(record)
        return held


def find(connection: Connection, name: str) -> LiveCase:
    own = events.c.case == name, events.c.type.in_(["step", "challenge_passed", RELEASE])
    more = events.c.happened, trail.c.actor, trail.c.time
    query = BODIES.add_columns(*more).where(*own).order_by(events.c.seq.desc()).limit(LONGEST_CASE)
    rows = connection.execute(query).all()
    return LiveCase(
        name,
        [
            json.loads(body) | {"happened": happened, "actor": actor, "recorded": shown_time(time)}
            for body, happened, actor, time in reversed(rows)
        ],
    )


def latest(connection: Connection, most: int) -> tuple[list[LiveCase], list[LiveCase]]:
    """Those that are held and the others, the latest first, from among the latest steps and the latest stopped ones."""
    steps = select(events.c.seq, events.c.case).where(events.c.type == "step").order_by(events.c.seq.desc())

    def names(*conditions: Any) -> list[str]:
        rows = [row for each in conditions for row in connection.execute(steps.where(each).limit(_CONSIDERED))]
        return list(dict.fromkeys(name for _, name in sorted(rows, reverse=True)))

    def cases(among: list[str], held: bool) -> list[LiveCase]:
        found = (find(connection, name) for name in among)
        return list(islice((case for case in found if bool(case.held) == held), most))

    stopped = names(*((events.c.decision == each) & ~events.c.happened for each in ("challenge", "block")))
    return cases(stopped, True), cases(names(events.c.happened), False)
