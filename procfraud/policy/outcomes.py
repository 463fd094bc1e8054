"""One event against its history, by the rules and the gate together. The service and a replay both come through here.

A step that is stopped has not happened. It happens after all when its challenge is passed, which also settles what it
was stopped for. A reviewer's release lets a new try of the same request go ahead, and nothing else.
"""

from collections.abc import Callable
from typing import NamedTuple

from procfraud.policy import marks
from procfraud.policy.decision import ALLOWED, Decision
from procfraud.policy.engine import Engine
from procfraud.policy.history import LONGEST_CASE, PASSED, SETTLED, EventOutcome, History, Link, settled_in
from procfraud.policy.releases import links_of_release, released_for
from procfraud.policy.running_cases import RunningCase, RunningCases
from procfraud.reading.risk_events import RELEASE, Event

_NO_GATE = Decision(reasons=("No profile is loaded, so the step was not compared with an SOP.",))
_RELEASED = Decision(reasons=("A reviewer has released this step.",))
_OVERTAKEN = Decision(reasons=("More has been found since the step was challenged, so it does not go ahead.",))


class AtGate(NamedTuple):
    """The gate as `judge` uses it. A replay has its own `decide`, which puts many questions to the gate at once."""

    cases: RunningCases
    decide: Callable[[RunningCase], Decision]


def judge(event: Event, history: History, engine: Engine, gate: AtGate | None) -> EventOutcome:
    """Decides on an event that the history does not hold yet, and says what the history has to keep of it."""
    event = engine.with_known_user(event, history)
    released = released_for(event, history)
    by_rules = by_the_rules(event, history, engine, released)
    if not event.case:
        return EventOutcome(event, by_rules)
    if event.type == "step":
        return _step(event, by_rules, history, gate, released)
    if event.type == "challenge_passed":
        return _passed(event, by_rules, history, gate)
    return _released(event, history) if event.type == RELEASE else EventOutcome(event, by_rules)


def by_the_rules(event: Event, history: History, engine: Engine, released: frozenset[str]) -> Decision:
    """The policy's part in the decision. `released` has the findings that a reviewer let pass for this event."""
    decision = engine.decide(event, history)
    if event.type != "step" or not decision.stops:
        return decision
    mark = marks.of_steps([*history.steps(event.case or ""), event])[-1]
    is_released = mark in settled_in(history, event.case or "") | released
    return _RELEASED if is_released else decision._replace(findings=(mark,))


def _step(
    step: Event, by_rules: Decision, history: History, gate: AtGate | None, released: frozenset[str]
) -> EventOutcome:
    case = gate.cases.after(step, history, released) if gate else None
    at_gate = gate.decide(case) if gate and case else _NO_GATE
    decision = by_rules.joined_with(at_gate)
    happens = bool(step.happened) or not decision.stops
    links = (*case.supplies, *(case.keys if happens else ())) if case else ()
    links += _used_release(step, released, history, gate.cases) if gate and happens and released else ()
    return EventOutcome(step, decision, links, step.id if happens else None, at_gate)


def _used_release(step: Event, findings: frozenset[str], history: History, cases: RunningCases) -> tuple[Link, ...]:
    """The links to keep when a released step goes ahead, so that its findings hold up no later step.

    If the step is a payment, or a payment of its case has been stopped, they still hold up any other payment.
    """
    stopped = [each.event for each in history.stopped(step.case or "")]
    guards_money = len(stopped) >= LONGEST_CASE or any(map(cases.pays, (step, *stopped)))
    return tuple(Link(PASSED if guards_money else SETTLED, step.case or "", each) for each in sorted(findings))


def _passed(event: Event, by_rules: Decision, history: History, gate: AtGate | None) -> EventOutcome:
    """A passed challenge lets its step happen, unless more has been found.

    The step is judged again, since another try, or a duplicate, may have gone ahead while its challenge was open.
    """
    name = event.case or ""
    stopped = [history.stopped_step(name, event.settles)] if event.settles else history.stopped(name)
    own = [each for each in stopped if each and each.decision.decision == "challenge"]
    if not own:
        return EventOutcome(event, by_rules)
    step, findings, keys = own[-1].event, own[-1].decision.findings, tuple[Link, ...]()
    if gate:
        case = gate.cases.after(step, history, released_for(step, history))
        if (again := gate.decide(case._replace(settled=case.settled.union(findings)))).stops:
            at_gate = _OVERTAKEN.joined_with(again)
            return EventOutcome(event, by_rules.joined_with(at_gate), at_gate=at_gate)
        keys = case.keys
    return EventOutcome(event, by_rules, (*keys, *(Link(SETTLED, step.case or "", each) for each in findings)), step.id)


def _released(event: Event, history: History) -> EventOutcome:
    stopped = history.stopped_step(event.case or "", event.settles or "")
    return EventOutcome(event, ALLOWED, links_of_release(stopped, history) if stopped else ())
