"""Deciding on a file of events, as the service would have."""

from collections.abc import Iterable

from procfraud.execution import progress
from procfraud.policy.engine import Decision, Engine
from procfraud.policy.gate import Gate, RunningCase
from procfraud.policy.history import PURCHASES, Memory
from procfraud.reading.risk_events import Event

NO_GATE = Decision(reasons=("No profile is loaded, so the step was not compared with an SOP.",))
_STEPS_AT_ONCE = 100_000


def replay(events: Iterable[Event], total: int, engine: Engine, gate: Gate | None) -> list[Decision]:
    history = Memory(engine.series, engine.link_kinds | ({PURCHASES} if gate else set()))
    decisions: list[Decision] = []
    waiting: dict[int, RunningCase] = {}
    steps = 0
    for at, event in enumerate(events):
        if at % 10_000 == 0:
            progress.report("Replaying the events", at / total)
        decisions.append(decision := engine.decide(event, history))
        if event.type == "step" and gate:
            waiting[at] = RunningCase.after(event, history)
            steps += len(waiting[at].steps)
        elif event.type == "step":
            decisions[at] = decision.joined_with(NO_GATE)
        history.add(event, decision.decision == "block")
        if gate and waiting and (steps > _STEPS_AT_ONCE or at == total - 1):
            for row, found in zip(waiting, gate.decide(list(waiting.values())), strict=True):
                decisions[row] = decisions[row].joined_with(found)
            waiting, steps = {}, 0
    return decisions
