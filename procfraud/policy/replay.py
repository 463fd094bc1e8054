"""Deciding on a file of events, as the service would have."""

from collections.abc import Callable, Iterable

from procfraud.execution import progress
from procfraud.policy.decision import ALLOWED, Decision
from procfraud.policy.engine import Engine
from procfraud.policy.gate import Gate
from procfraud.policy.history import PURCHASES, Memory
from procfraud.policy.outcomes import AtGate, judge
from procfraud.policy.running_cases import RunningCase
from procfraud.reading.risk_events import Event

# The most steps that wait to be judged together. A bound on memory. Neither figure here changes a decision.
_STEPS_AT_ONCE = 100_000
# Asking the gate about one case alone takes about as long as going through so many events.
_EVENTS_PER_QUESTION = 25


def replay(events: Callable[[], Iterable[Event]], total: int, engine: Engine, gate: Gate | None) -> list[Decision]:
    """The decision on each event, in their order.

    The gate is fast only on many cases at once, but what it is asked depends on which steps it has stopped. So its
    answers are guessed at first, and worked out together. The events are gone through until none is a guess.
    """
    answers = _Answers(gate) if gate else None
    at_gate = AtGate(gate.cases, answers.to) if gate and answers else None
    while True:
        history, decisions = Memory(engine.series, engine.link_kinds | ({PURCHASES} if gate else set())), []
        for at, event in enumerate(events()):
            if at % 10_000 == 0:
                progress.report("Replaying the events", at / total)
            history.add(outcome := judge(event, history, engine, at_gate))
            decisions.append(outcome.decision)
        if answers is None or not answers.guessed:
            return decisions
        answers.begin_again(total // _EVENTS_PER_QUESTION + 20)


class _Answers:
    """The gate's answers so far. A new question gets a guess, and is worked out later with others."""

    def __init__(self, gate: Gate) -> None:
        self._gate, self.guessed, self._alone, self._size = gate, False, 0, 0
        self._known: dict[tuple[str, int], Decision] = {}
        self._latest: dict[str, Decision] = {}
        self._open: list[RunningCase] = []

    def to(self, case: RunningCase) -> Decision:
        if (known := self._known.get(key := case.signature)) is not None:
            return known
        if self._alone:
            self._alone -= 1
            self._work_out([case])
            return self._known[key]
        self.guessed, self._size = True, self._size + case.size
        self._open.append(case)
        if self._size > _STEPS_AT_ONCE:
            self._close()
        return self._latest.get(key[0], ALLOWED)

    def begin_again(self, alone: int) -> None:
        """Before another pass, in which the first `alone` new questions are put to the gate at once, with no guess."""
        self._close()
        self.guessed, self._alone = False, alone

    def _close(self) -> None:
        if self._open:
            self._work_out(self._open)
        self._open, self._size = [], 0

    def _work_out(self, cases: list[RunningCase]) -> None:
        for case, decision in zip(cases, self._gate.decide(cases), strict=True):
            self._known[case.signature] = self._latest[case.newest] = decision
