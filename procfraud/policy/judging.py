"""One event against its history, by the rules and the gate together. The service and a replay both come through here.

A step that is stopped has not happened. It happens after all when its challenge is passed, which also settles what it
was stopped for. A reviewer's release settles that too, so that a new try goes ahead.
"""

from collections.abc import Callable
from typing import NamedTuple

from procfraud.policy import marks
from procfraud.policy.decision import ALLOWED, Decision
from procfraud.policy.engine import Engine
from procfraud.policy.history import SETTLED, History, Link, Outcome, settled_in
from procfraud.policy.running import RunningCase, RunningCases
from procfraud.reading.risk_events import RELEASE, Event

_NO_GATE = Decision(reasons=("No profile is loaded, so the step was not compared with an SOP.",))
_RELEASED = Decision(reasons=("A reviewer has released this step.",))
_OVERTAKEN = Decision(reasons=("More has been found since the step was challenged, so it does not go ahead.",))


class AtGate(NamedTuple):
    cases: RunningCases
    decide: Callable[[RunningCase], Decision]


def judge(event: Event, history: History, engine: Engine, gate: AtGate | None) -> Outcome:
    """The history does not hold the event yet."""
    event = engine.with_known_user(event, history)
    by_rules = by_the_rules(event, history, engine)
    if not event.case:
        return Outcome(event, by_rules)
    if event.type == "step":
        return _step(event, by_rules, history, gate)
    if event.type == "challenge_passed":
        return _passed(event, by_rules, history, gate)
    return _released(event, history) if event.type == RELEASE else Outcome(event, by_rules)


def by_the_rules(event: Event, history: History, engine: Engine) -> Decision:
    decision = engine.decide(event, history)
    if event.type != "step" or not decision.stops:
        return decision
    mark = marks.of_steps([*history.steps(event.case or ""), event])[-1]
    return _RELEASED if mark in settled_in(history, event.case or "") else decision._replace(findings=(mark,))


def _step(step: Event, by_rules: Decision, history: History, gate: AtGate | None) -> Outcome:
    case = gate.cases.after(step, history) if gate else None
    at_gate = gate.decide(case) if gate and case else _NO_GATE
    decision = by_rules.joined_with(at_gate)
    happens = bool(step.happened) or not decision.stops
    links = (*case.supplies, *(case.keys if happens else ())) if case else ()
    return Outcome(step, decision, links, step.id if happens else None, at_gate)


def _passed(event: Event, by_rules: Decision, history: History, gate: AtGate | None) -> Outcome:
    """The step is judged again, since another try, or a duplicate, may have gone ahead while its challenge was open."""
    stopped = history.stopped(event.case or "")
    own = [each for each in stopped if each.decision.decision == "challenge" and event.settles in (None, each.event.id)]
    if not own:
        return Outcome(event, by_rules)
    step, findings, keys = own[-1].event, own[-1].decision.findings, tuple[Link, ...]()
    if gate:
        case = gate.cases.after(step, history)
        if (again := gate.decide(case._replace(settled=case.settled.union(findings)))).stops:
            at_gate = _OVERTAKEN.joined_with(again)
            return Outcome(event, by_rules.joined_with(at_gate), at_gate=at_gate)
        keys = case.keys
    return Outcome(event, by_rules, (*keys, *(Link(SETTLED, step.case or "", each) for each in findings)), step.id)


def _released(event: Event, history: History) -> Outcome:
    """Of the stopped steps up to the one that the reviewer saw last."""
    findings: dict[str, None] = {}
    for stopped in history.stopped(event.case or ""):
        findings |= dict.fromkeys(stopped.decision.findings)
        if stopped.event.id == event.settles:
            break
    return Outcome(event, ALLOWED, tuple(Link(SETTLED, event.case or "", each) for each in findings))
