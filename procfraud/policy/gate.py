"""The payment gate: a running case is judged by the same method as a finished one, after each of its steps."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from procfraud.conformance.aligner import aligner_for
from procfraud.conformance.alignment import Alignment, Deviation, GaveUp, Move
from procfraud.conformance.cases import Conformance
from procfraud.errors import InputError
from procfraud.fraud.evidence.gathering import gather
from procfraud.fraud.patterns.profile import Profile
from procfraud.fraud.unusual.model import Unusualness
from procfraud.fraud.verdicts.judgement import CLEAR, SUSPECTED, Judgement
from procfraud.fraud.verdicts.reasons import Reasons
from procfraud.limits import Limits
from procfraud.numeric.arrays import Floats
from procfraud.policy.engine import ALLOWED, Decision
from procfraud.policy.history import EVER, PURCHASES, History, parties
from procfraud.reading.event_log import EventLog, RowAccount
from procfraud.reading.risk_events import SECOND, Event
from procfraud.reading.roles import NUMBER_ROLES
from procfraud.reading.table import Coded
from procfraud.sop.names import sop_names

LONGEST_CASE = 1_000
_POINTS = {"challenge": 50, "block": 100}
_NAME = "payment gate"


class RunningCase(NamedTuple):
    """Its steps in the order of time, and how often its buyer had bought before it began."""

    steps: list[Event]
    purchases: float

    @classmethod
    def after(cls, event: Event, history: History) -> "RunningCase":
        steps = sorted([*history.steps(event.case or "")[:LONGEST_CASE], event], key=lambda step: step.time)
        known = next((step for step in steps if parties(step)), None)
        earlier = history.count_first_seen(PURCHASES, parties(known) or "", EVER, known.time - 1) if known else np.nan
        return cls(steps, earlier)


class Gate:
    def __init__(self, profile: Profile, limits: Limits) -> None:
        if profile.sop is None:
            raise InputError("The payment gate needs a profile with an SOP. Make one with procfraud train.")
        # There is no log here from which to tell habits, so only the library can excuse a deviation.
        self.profile, self._sop = profile, profile.sop.with_rules(discovered=False)
        self.library_label = profile.library.label
        net, rules = self._sop.net, self._sop.rules
        self._payments = {rules.payment} if rules.payment else net.closing_steps
        self._aligner, self._name = aligner_for(net, limits), lru_cache(4_096)(sop_names(net, rules.rename))
        self._stories = lru_cache(4_096)(self._tell)

    def _tell(self, steps: tuple[str, ...]) -> list[Alignment | GaveUp]:
        """A payment with steps still missing has skipped them, or else comes too early. Either may match a pattern."""
        whole = self._aligner.align(steps, running=True)
        if steps[-1] not in self._payments or steps[-1] in steps[:-1] or isinstance(whole, GaveUp) or not whole.cost:
            return [whole]
        before, last = self._aligner.align(steps[:-1], running=True), len(steps) - 1
        if isinstance(before, GaveUp) or before.cost == whole.cost:
            return [whole]
        early = Alignment(
            (*before.moves, Move(last, steps[-1], True)), (*before.deviations, Deviation("early", steps[-1], last))
        )
        return [whole, early]

    def decide(self, cases: Sequence[RunningCase]) -> list[Decision]:
        """Each case is judged on its own; they come together only for speed."""
        names = [tuple(self._name(step.activity or "") for step in case.steps) for case in cases]
        told = [(at, story) for at, steps in enumerate(names) for story in self._stories(steps)]
        log = _as_log([cases[at] for at, _ in told], [names[at] for at, _ in told])
        paid = np.array([not self._payments.isdisjoint(names[at]) for at, _ in told])
        conformance = Conformance([story for _, story in told], np.arange(len(told)), ~paid)
        evidence = gather(
            log, self._sop, conformance, np.array([cases[at].purchases for at, _ in told], dtype=float), 1, log.ended
        )
        evidence = replace(evidence, conformance=replace(conformance, open=paid & False))
        judgement = Judgement(evidence, self.profile, Unusualness.unknown(log), date.today())
        unexcused = evidence.findings.about(lambda topic: topic.of_order) & ~judgement.matcher.excused
        held = (judgement.verdict != CLEAR) | (paid & (evidence.findings.per_case(unexcused) > 0))
        decisions, reasons = [ALLOWED] * len(cases), Reasons(judgement) if held.any() else None
        for row in np.flatnonzero(held).tolist():
            at, decision = told[row][0], "block" if judgement.verdict[row] == SUSPECTED else "challenge"
            if reasons and _POINTS[decision] > decisions[at].score:
                decisions[at] = Decision(_POINTS[decision], decision, tuple(reasons.of(row, most=6)), (_NAME,))
        too_long = Decision(
            _POINTS["challenge"], "challenge", (f"The case has over {LONGEST_CASE:,} steps.",), (_NAME,)
        )
        return [
            max(each, too_long) if len(case.steps) > LONGEST_CASE else each
            for case, each in zip(cases, decisions, strict=True)
        ]


def _as_log(cases: list[RunningCase], names: list[tuple[str, ...]]) -> EventLog:
    def coded(values: Sequence[object]) -> Coded:
        known = {value: at for at, value in enumerate(dict.fromkeys(filter(None, values)))}
        return Coded(np.array([known.get(value, -1) for value in values]), pa.array(list(known), pa.string()))

    def seconds(times: list[int | None]) -> Floats:
        return np.array(times, dtype=float) / SECOND

    steps, facts = [step for case in cases for step in case.steps], [_facts(case) for case in cases]
    roles = {role for each in facts for role in each}
    activities = sorted({name for each in names for name in each})
    code, resources = {name: at for at, name in enumerate(activities)}, [step.resource or step.user for step in steps]
    return EventLog(
        name="the running case",
        cases=[case.steps[0].case or "" for case in cases],
        place=np.arange(len(cases)),
        bounds=np.cumsum([0, *map(len, names)]),
        activities=activities,
        activity=np.array([code[name] for each in names for name in each]),
        time=seconds([step.time for step in steps]),
        start=seconds([step.start if step.start is not None and step.start <= step.time else None for step in steps]),
        offset=np.array([step.offset for step in steps], dtype=float),
        resource=coded(resources) if any(resources) else None,
        texts={role: coded([each.get(role) for each in facts]) for role in roles.difference(NUMBER_ROLES)},
        numbers={
            role: np.array([each.get(role) for each in facts], dtype=float) for role in roles.intersection(NUMBER_ROLES)
        },
        step_attributes={},
        case_attributes={},
        account=RowAccount(len(steps), len(steps)),
    )


def _facts(case: RunningCase) -> dict[str, str | float]:
    """As in a log: the first of each text, and the largest of each number."""
    facts: dict[str, str | float] = {}
    for step in case.steps:
        for role, value in (*(step.facts or {}).items(), ("amount", step.amount)):
            if value is not None and (
                role not in facts or (role in NUMBER_ROLES and float(value) > float(facts[role]))
            ):
                facts[role] = value
    return facts
