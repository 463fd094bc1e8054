"""Deciding on a file of events, as the service would have."""

from collections.abc import Iterable, Iterator
from itertools import islice

from procfraud.execution import progress
from procfraud.policy.engine import ALLOWED, Decision, Engine
from procfraud.policy.gate import Gate
from procfraud.policy.history import PURCHASES, Memory
from procfraud.reading.risk_events import Event

NO_GATE = Decision(reasons=("No profile is loaded, so the step was not compared with an SOP.",))
_STEPS_AT_ONCE, _EVENTS_AT_ONCE = 100_000, 50_000


def replay(events: Iterable[Event], total: int, engine: Engine, gate: Gate | None) -> list[Decision]:
    history = Memory(engine.series, engine.link_kinds)
    decisions: list[Decision] = []
    for event, at_gate in _gated(events, gate) if gate else ((event, NO_GATE) for event in events):
        if len(decisions) % 10_000 == 0:
            progress.report("Replaying the events", len(decisions) / total)
        decision = engine.decide(event, history)
        decisions.append(decision := decision.joined_with(at_gate) if event.type == "step" else decision)
        history.add(event, decision.decision == "block")
    return decisions


def _gated(events: Iterable[Event], gate: Gate) -> Iterator[tuple[Event, Decision]]:
    """Each event with the gate's word on it. That does not depend on any rule, so it can be had for many at once."""
    history, remaining = Memory((), {PURCHASES}), iter(events)
    while True:
        batch, cases, steps = [], [], 0
        for event in islice(remaining, _EVENTS_AT_ONCE):
            batch.append(event)
            if event.type == "step":
                cases.append(gate.cases.after(event, history))
                steps += cases[-1].size
            history.add(event, False, cases[-1].links if event.type == "step" else ())
            if steps > _STEPS_AT_ONCE:
                break
        if not batch:
            return
        decisions = iter(gate.decide(cases) if cases else ())
        yield from ((event, next(decisions) if event.type == "step" else ALLOWED) for event in batch)
