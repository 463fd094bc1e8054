"""Deviations, odd timing and the controls' objections, collected into one table of findings."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from procfraud.conformance.alignment import Alignment
from procfraud.conformance.cases import Conformance
from procfraud.controls.base import TWICE, UNAPPROVED, Control
from procfraud.controls.outcome import BROKEN, EXTRA, LATE, RATINGS, REPEAT, SKIP, Objections
from procfraud.fraud.evidence.findings import CONTROL_KINDS, Findings, Topic
from procfraud.fraud.evidence.payments import Paying, payment_fault
from procfraud.numeric.arrays import Ints, Mask, combine, first_of_each, first_rows, rank_in_run, spans
from procfraud.reading.event_log import EventLog
from procfraud.sop.procedure import Sop


class _Rows(NamedTuple):
    case: Ints
    topic: Ints
    source: Ints
    step: Ints
    own_act: Mask
    backed: Mask


def collect(
    log: EventLog,
    conformance: Conformance,
    fast: Mask,
    slow: Mask,
    sop: Sop,
    paying: Paying,
    found: Objections,
) -> Findings:
    collector, controls = _Collector(log, paying), sop.controls
    # A discovered net leaves out rare and honest ways to pay. Its mined controls speak for the payment.
    collector.add_deviations(conformance, guards_payment=not sop.is_mined)
    collector.add_timing("fast", np.flatnonzero(fast))
    collector.add_timing("slow", np.flatnonzero(slow))
    if len(found):
        collector.add_objections(controls, found)
        for number, (title, control) in enumerate(controls.items()):
            collector.add_rated(title, control, found, found.control == number)
    return collector.findings()


class _Collector:
    def __init__(self, log: EventLog, paying: Paying) -> None:
        self._log, self._paying, self._payments = log, paying, paying.steps.payments
        self._topics: dict[Topic, int] = {}
        self._parts: list[_Rows] = []
        self._counted: list[_Rows] = []

    def findings(self) -> Findings:
        whole = _Rows(*(np.concatenate(column) for column in zip(*self._parts, strict=True)))
        order = np.argsort(whole.case, kind="stable")
        columns: dict[str, Any] = {name: column[order] for name, column in whole._asdict().items()}
        return Findings(list(self._topics), **columns, cases=len(self._log))

    def _number(self, topic: Topic) -> int:
        return self._topics.setdefault(topic, len(self._topics))

    def _numbers(self, topic: Callable[[int], Topic], *keys: NDArray[Any]) -> Ints:
        """Each row's topic. Rows that agree in all the keys share one, which is made once."""
        which = combine(*keys)
        return np.array([self._number(topic(row)) for row in first_of_each(which).tolist()], dtype=int)[which]

    def _add(self, case: Ints, topic: Ints, source: Ints, step: Ints, own_act: Mask) -> _Rows:
        self._parts.append(rows := _Rows(case, topic, source, step, own_act, np.zeros(len(case), dtype=bool)))
        return rows

    def add_deviations(self, conformance: Conformance, guards_payment: bool) -> None:
        deviations = [each.deviations if isinstance(each, Alignment) else () for each in conformance.alignments]
        log, means, told = self._log, self._paying.steps, []
        bears_on_payment = cache(lambda step: guards_payment and (step in self._payments or means.approves(step)))

        @cache
        def numbers(kind: str, activity: str, alternatives: tuple[str, ...], fault: str) -> tuple[int, int]:
            """Its topic as told, and if the payment was due: a second one may be for a second claim."""
            topic = Topic(kind, activity, alternatives, payment=fault)
            return self._number(topic), self._number(topic._replace(payment="") if fault == TWICE else topic)

        for own, case in zip(deviations, first_rows(conformance.of_case, len(deviations)).tolist(), strict=True):
            named = case >= 0 and self._payments and any(bears_on_payment(each.activity) for each in own)
            steps = [log.activities[each] for each in log.activity[log.steps_of(case)].tolist()] if named else []
            for each in own:
                fault = payment_fault(each, steps, means) if steps and bears_on_payment(each.activity) else ""
                as_topics = numbers(each.kind, each.activity, each.alternatives, fault)
                told.append((*as_topics, each.position, each.kind != "skip"))
        lengths, bounds = np.array([len(each) for each in deviations]), self._log.bounds
        counts = lengths[conformance.of_case]
        rows = spans((np.cumsum(lengths) - lengths)[conformance.of_case], counts)
        as_told, if_not_again, position, own_act = np.array(told, dtype=int).reshape(-1, 4)[rows].T
        case = np.repeat(np.arange(len(counts)), counts)
        topics = np.choose(self._paying.again[case], [if_not_again, as_told])
        step = np.where(self._log.lengths[case] > 0, np.minimum(bounds[case] + position, bounds[case + 1] - 1), -1)
        self._counted.append(self._add(case, topics, rank_in_run(case), step, own_act > 0))

    def add_timing(self, kind: str, steps: Ints) -> None:
        log = self._log
        topic = self._numbers(lambda row: Topic(kind, log.activities[log.activity[steps[row]]]), log.activity[steps])
        self._add(log.case_of_step[steps], topic, steps, steps, np.ones(len(steps), dtype=bool))

    def add_objections(self, controls: Mapping[str, Control], found: Objections) -> None:
        titles = list(controls)
        pays = self._log.is_one_of(self._payments, found.step) & (found.step >= 0) & (found.standing == BROKEN)

        def topic(row: int) -> Topic:
            control = controls[title := titles[found.control[row]]]
            fault = control.payment_fault if pays[row] else ""
            if fault == TWICE and found.rated_as[row] == EXTRA:
                fault = UNAPPROVED  # A first payment is one too many only for lack of what would have allowed it.
            plain = control_topic(controls, title, CONTROL_KINDS[found.standing[row]])
            return plain._replace(payment=fault, minor=control.is_minor(self._payments))

        topics = self._numbers(topic, found.control, found.standing, pays, found.rated_as)
        self._add(found.case, topics, np.arange(len(found)), found.step, found.own_act)

    def add_rated(self, title: str, control: Control, found: Objections, own: Mask) -> None:
        """A control's breaches as skips and wrong patterns, but not those that the net or another control counted."""
        log, minor = self._log, control.is_minor(self._payments)

        def topic(rows: Ints, at: int) -> Topic:
            kind, activity = RATINGS[found.rated_as[rows[at]]], log.activity[found.rated_step[rows[at]]]
            step, *others = control.rated[kind] if kind == "skip" else [log.activities[activity]]
            return Topic(kind, step, tuple(others), rated_from=title, minor=minor)

        for ratings, same in _same_faults(control):
            if not len(rows := np.flatnonzero(own & np.isin(found.rated_as, ratings))):
                continue
            case = found.case[rows]
            rows = rows[rank_in_run(case) >= self._already_counted(same, case, not minor)]
            topics = self._numbers(partial(topic, rows), found.rated_as[rows], log.activity[found.rated_step[rows]])
            self._counted.append(self._add(found.case[rows], topics, rows, found.step[rows], found.own_act[rows]))

    def _already_counted(self, same: Callable[[Topic], bool], cases: Ints, backs: bool) -> Ints:
        """How many such findings each of the cases has so far. With `backs`, they now have a control behind them."""
        wanted, count = np.array(list(map(same, self._topics)), dtype=bool), np.zeros(len(self._log), dtype=int)
        for part in self._counted:
            rows = wanted[part.topic] & np.isin(part.case, cases)
            part.backed[rows] |= backs
            count += np.bincount(part.case[rows], minlength=len(count))
        return count[cases]


def _same_faults(control: Control) -> Iterator[tuple[tuple[int, ...], Callable[[Topic], bool]]]:
    """Ways to rate a control's breach, each with a test for the findings that tell of the same fault."""
    rated, own = control.rated, control.steps_by_key.get("step", ())

    def about(topic: Topic, kinds: tuple[str, ...], steps: tuple[str, ...]) -> bool:
        return topic.kind in kinds and not {topic.step, *topic.alternatives}.isdisjoint(steps)

    if "skip" in rated:
        yield (SKIP,), lambda topic: about(topic, ("skip", "early", "late"), rated["skip"])
    if "late" in rated:  # That one step is late can also be told as the other being early.
        yield (LATE,), lambda topic: about(topic, ("early", "late"), rated["late"]) or about(topic, ("early",), own)
    if "extra" in rated:
        yield (REPEAT, EXTRA), lambda topic: about(topic, ("early", "late", "repeat", "extra"), rated["extra"])


def control_topic(controls: Mapping[str, Control], title: str, kind: str = "broken") -> Topic:
    """Where a control's title is also the name of a kind, it means that control alone."""
    control = controls[title]
    control_kind = "" if control.kind in controls else control.kind
    return Topic(kind, title, control_kind=control_kind, shared_title=control.title * (control.title != title))
