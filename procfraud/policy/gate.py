"""The payment gate: a running case is judged by the same method as a finished one, after each of its steps."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache, partial

import numpy as np

from procfraud.conformance.aligner import aligner_for
from procfraud.conformance.alignment import Alignment, Deviation, GaveUp, Move
from procfraud.conformance.cases import Conformance
from procfraud.conformance.claims import claim_by_claim
from procfraud.controls.across import AcrossCases, ByColumns, in_sets
from procfraud.controls.built_in.base import BuiltIn
from procfraud.controls.context import Context, Live
from procfraud.controls.outcome import NONE, UNKNOWN, Objections
from procfraud.errors import InputError
from procfraud.facts.assumptions import of_the_guess
from procfraud.facts.case_facts import Facts
from procfraud.facts.conventions import Conventions
from procfraud.facts.payment_step import pays_by_its_name
from procfraud.fraud.evidence.gathering import Evidence, gather
from procfraud.fraud.patterns.profile import Profile
from procfraud.fraud.unusual.model import Unusualness
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.fraud.verdicts.reasons import Reasons
from procfraud.limits import Limits
from procfraud.numeric.arrays import Mask, rank_in_run
from procfraud.policy import marks
from procfraud.policy.decision import ALLOWED, Decision
from procfraud.policy.history import LONGEST_CASE
from procfraud.policy.partners import MOST_PARTNERS
from procfraud.policy.running_cases import RunningCase, RunningCases
from procfraud.policy.unknown_steps import remark_on
from procfraud.process.systems import Systems
from procfraud.reading.event_log import EventLog
from procfraud.reading.master_data import MasterData
from procfraud.sop.procedure import Sop
from procfraud.wording import listed, quoted

# What the gate adds to an event's score. Our choice: they fall in the bands of the same names in both shipped
# policies. They only rank events, since the gate's decision does not go by a band.
_POINTS = {"challenge": 50, "block": 100}
_NAME = "payment gate"
# A decision gives at most this many of a case's reasons, to stay readable.
_MOST_REASONS = 6


class Gate:
    """Decides on running cases by one profile."""

    def __init__(self, profile: Profile, limits: Limits) -> None:
        if profile.sop is None or profile.sop.only_reads:
            raise InputError(
                "The payment gate needs a profile with an SOP. Put a sop.yaml in its folder, or run procfraud train."
            )
        # There is no log here from which to tell habits, so only the library can excuse a deviation.
        built_in = tuple(each for each in profile.sop.on_offer if each.is_on and each.runs_at_gate)
        self.profile, self._sop = profile, replace(profile.sop.with_rules(discovered=False), built_in=built_in)
        self.library_label = profile.library.label
        profile.scales.memberships("skip")  # Loads scikit-fuzzy now, so that the first decision does not wait for it.
        self.cases, net = RunningCases(self._sop, self._is_payment), self._sop.net
        self._guess = None if self._sop.payments else self._sop.guess_by_net
        named = self._sop.payments or (self._guess.steps if self._guess else ())
        # With no better place to stand, the gate stands at the end of the net. That does not make it a payment.
        self._payments = frozenset(named or (net.closing_steps if net else ()))
        self._knows_payment, self._systems = bool(named) or net is None, Systems.named(self._sop.rules.system_users)
        self._live = _outlook(self._sop, self._payments)
        self._aligner = aligner_for(net, limits) if net else None
        self._stories, self._is_finished = lru_cache(4_096)(self._tell), lru_cache(4_096)(self._reaches_the_end)
        self._remark_on = lru_cache(4_096)(partial(remark_on, sop=self._sop, is_payment=self._is_payment))

    @property
    def notes(self) -> list[str]:
        guess = "The SOP names no payment step, so the gate goes by each step's name. To be sure, add 'payment: STEP'."
        doubt = (
            [of_the_guess(self._guess, "add 'payment: STEP' to the SOP")] if self._guess and self._guess.rivals else []
        )
        return [*self._sop.notes, *doubt, *[guess] * (not self._payments)]

    def _is_payment(self, step: str) -> bool:
        return step in self._payments if self._payments else pays_by_its_name(step)

    def _reaches_the_end(self, steps: tuple[str, ...]) -> bool:
        """Whether these steps finish the net. Without a net, a case never finishes."""
        if not (self._aligner and self._sop.net) or self._sop.net.closing_steps.isdisjoint(steps):
            return False
        running, finished = self._stories(steps)[0], self._aligner.align(steps)
        return isinstance(running, Alignment) and isinstance(finished, Alignment) and finished.cost <= running.cost

    def _tell(self, steps: tuple[str, ...]) -> list[Alignment | GaveUp]:
        """The ways to align a running case. There are two at a payment with steps still missing.

        Such a payment has skipped them, or else comes too early, and either story may match a pattern.
        """
        if self._aligner is None:
            return [Alignment()]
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
        """A decision on the newest step of each case. Each is judged on its own; they come together only for speed."""
        names = [self.cases.names(case.steps) for case in cases]
        told = [(at, story) for at, steps in enumerate(names) for story in self._stories(steps)]
        rows = [cases[at] for at, _ in told]
        running = np.array([not self._is_finished(names[at]) for at, _ in told])
        context = self._context(rows, running)
        # Reasons need not say that a case at the gate is still running.
        conformance = Conformance([story for _, story in told], np.arange(len(told)), np.zeros_like(running))
        if self._aligner:
            conformance = claim_by_claim(conformance, context.facts, self._aligner, np.ones_like(running))
        purchases = np.array([row.purchases for row in rows], dtype=float)
        payments = context.payments if self._knows_payment else frozenset()
        evidence = gather(context, self._sop, conformance, purchases, 1, self._systems, payments)
        unusualness, settled = Unusualness.unknown(context.log), _settled(evidence, rows)
        judgement = Judgement(evidence, self.profile, unusualness, date.today(), settled=settled)
        decisions = [ALLOWED] * len(cases)
        for row, new in _held(judgement, context.paid, rows):
            old = decisions[at := told[row][0]]
            decisions[at] = (new if new.score > old.score else old)._replace(findings=old.findings + new.findings)
        return list(map(self._with_limits, decisions, cases))

    def _context(self, cases: Sequence[RunningCase], running: Mask) -> Context:
        log, needs = self.cases.as_log([case.steps for case in cases]), self.cases.needs
        supplied = {need: np.array([need in case.supplied for case in cases]) for need in needs}
        return replace(
            self._sop.context(self._facts(log), running, log.ended, supplied),
            across={control: self._across(control, cases) for control in self._sop.across_cases},
            live=self._live,
        )

    def _facts(self, log: EventLog) -> Facts:
        payments = frozenset(filter(self._is_payment, log.activities))
        return Facts(log, Conventions.of(self._sop.rules.conventions, payments))

    def _across(self, control: AcrossCases, cases: Sequence[RunningCase]) -> Objections:
        """The breaches of a control that crosses cases. Each case is compared with its own partners only."""
        if not (groups := {row: case.partners[control] for row, case in enumerate(cases) if control in case.partners}):
            return NONE
        log = self.cases.as_log([steps for group in groups.values() for steps in group.cases])
        row = np.repeat(list(groups), [len(group.cases) for group in groups.values()])
        is_own = rank_in_run(row) == np.array([groups[each].own for each in row.tolist()])
        context = self._sop.context(self._facts(log), np.ones(len(log), dtype=bool), log.ended, {})
        if isinstance(control, BuiltIn):
            context = replace(context, live=self._live)
        entries = control.entries(context)
        number = entries["number"].to_numpy()
        found = control.among(in_sets(entries, row[number]), MasterData(), context.facts.conventions)
        found = replace(found, case=row[found.case]).take(is_own[found.case])
        if not isinstance(control, ByColumns):
            return found.take(found.standing != UNKNOWN)  # No one asked that every payment name its invoice.
        unseen = [each for each in row[number[is_own[number]]].tolist() if groups[each].too_many]
        why = f"over {MOST_PARTNERS} other cases have its {listed(control.key)}, and only the latest were compared"
        return found + Objections.unknown(np.setdiff1d(np.array(unseen, dtype=int), found.case), why)

    def _with_limits(self, decision: Decision, case: RunningCase) -> Decision:
        """The decision, with what the gate could not look at added to it."""
        if len(case.steps) > LONGEST_CASE and not decision.stops:
            mark, too_long = marks.of_steps(case.steps)[-1], f"The case has over {LONGEST_CASE:,} steps."
            if mark not in case.settled:
                decision = Decision(_POINTS["challenge"], "challenge", (too_long,), (_NAME,), (mark,))
        newest = [step for step in case.steps if step.id == case.newest]
        if remarks := tuple(filter(None, map(self._remark_on, self.cases.names(newest)))):
            decision = decision.joined_with(Decision(reasons=remarks))
        if case.supplied == self.cases.needs or not self._is_payment(self.cases.names(case.steps[-1:])[0]):
            return decision
        gaps = [
            f"Not checked: the control {quoted(title)}, because the events so far have no {lacking[0]}."
            for title, control in self._sop.controls.items()
            if (lacking := [need for need in control.needs if need not in case.supplied])
        ]
        return decision.joined_with(Decision(reasons=tuple(gaps)))


def _settled(evidence: Evidence, cases: Sequence[RunningCase]) -> Mask:
    """For each finding, whether a passed challenge or a release has settled it."""
    settled = np.zeros(len(evidence.findings.case), dtype=bool)
    for at, case in enumerate(cases):
        for row, own in marks.of_findings(evidence, at, case.steps).items() if case.settled else ():
            settled[row] = own[0] in case.settled
    return settled


def _held(judgement: Judgement, paid: Mask, cases: Sequence[RunningCase]) -> Iterator[tuple[int, Decision]]:
    """The positions of the cases that are to be stopped, each with its decision."""
    # What merely departs from the routine is held only when the money is about to move.
    doubted = judgement.breaks_a_rule | judgement.in_doubt | ((judgement.off_the_net | judgement.in_breach) & paid)
    if not (held := judgement.suspected | doubted).any():
        return
    reasons, matches = Reasons(judgement, at_gate=True), judgement.matches
    for at in np.flatnonzero(held).tolist():
        case, pattern = cases[at], matches.patterns[matches.nearest[at]] if judgement.suspected[at] else None
        found = marks.of_findings(judgement.evidence, at, case.steps)
        open_marks = [mark for row, own in found.items() if not judgement.matcher.excused[row] for mark in own]
        # A case can be held with no finding at all: for its buyer and seller, or because it could not be aligned.
        unaligned = None if judgement.evidence.conformance.checked[at] else marks.of_steps(case.steps)[-1]
        whole = marks.digest(["case", pattern and pattern.name, unaligned])
        if whole in case.settled and not (pattern and pattern.asked):
            pattern = None
            if not (doubted[at] and open_marks):
                continue
        decision = "block" if pattern else "challenge"
        findings = tuple(dict.fromkeys([*open_marks, whole]))
        yield at, Decision(_POINTS[decision], decision, tuple(reasons.of(at, most=_MOST_REASONS)), (_NAME,), findings)


def _outlook(sop: Sop, payments: frozenset[str]) -> Live:
    """What the controls need to know of the steps to come.

    A step is due after the payment if the net does not put it before, or if a control puts it after.
    """
    net, orders = sop.net, [control.order for control in sop.rules.controls]
    later = set(net.steps) - net.steps_before(payments) - net.free_steps if net else set()
    after = set(payments or filter(pays_by_its_name, sop.steps))
    while more := {step for first, then in orders if after.intersection(first) for step in then} - after:
        after |= more
    return Live(frozenset((later | after) - payments), frozenset(net.free_steps if net else ()), bool(payments))
