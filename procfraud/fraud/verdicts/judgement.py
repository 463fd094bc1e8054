"""From evidence to a rating, a match and a verdict for each case."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from procfraud.controls.outcome import BROKEN
from procfraud.facts.currencies import comparable
from procfraud.fraud.evidence.attributes import Attribute
from procfraud.fraud.evidence.findings import Topic
from procfraud.fraud.evidence.gathering import Evidence
from procfraud.fraud.evidence.history import Records
from procfraud.fraud.patterns.excusing import Excuses
from procfraud.fraud.patterns.library import Library
from procfraud.fraud.patterns.matching import Matcher, Matches, weighted_mean
from procfraud.fraud.patterns.naming import Names
from procfraud.fraud.patterns.profile import Profile
from procfraud.fraud.unusual.model import Unusualness
from procfraud.fraud.verdicts import ranking
from procfraud.fraud.verdicts.habits import FitCounts, Habits, habits_of
from procfraud.fraud.verdicts.suspicion import Grounds, Suspicion
from procfraud.numeric.arrays import Floats, Ints, Mask, first_rows
from procfraud.parties.schemes import Inquiry

VERDICTS = ("suspected", "review", "unchecked", "clear")
SUSPECTED, REVIEW, UNCHECKED, CLEAR = range(len(VERDICTS))


@dataclass(frozen=True)
class Judgement:
    """Of the cases of one part of a log. `records` bear only on the rating: without them, behaviour is neutral.

    The findings that are `settled` have been answered for at the payment gate. `inquiry` has the parties' schemes.
    """

    evidence: Evidence
    profile: Profile
    unusualness: Unusualness
    today: date
    fit_counts: FitCounts = field(default_factory=FitCounts)
    records: Records | None = None
    settled: Mask | None = None
    inquiry: Inquiry = field(default_factory=Inquiry)

    def under(self, library: Library) -> "Judgement":
        """With the parties' schemes as they were."""
        return replace(self, profile=self.profile.with_library(library))

    @cached_property
    def habits(self) -> Habits:
        return habits_of(self.evidence, self.fit_counts, self.unusualness.score)

    @cached_property
    def suspicion(self) -> Suspicion:
        evidence = self.evidence
        grounds = Grounds(
            Names.of(evidence.log, evidence.vendors, evidence.vendor_names),
            evidence.findings,
            evidence.values,
            self.habits.usual,
            self.fit_counts,
            self.inquiry,
        )
        return Suspicion(grounds, self.profile, self.today, self.settled)

    @property
    def excuses(self) -> Excuses:
        return self.suspicion.excuses

    @property
    def weights(self) -> Mapping[Attribute, float]:
        """A case's rating is shared out over those of the attributes that it has."""
        return self.matcher.weights

    @property
    def matcher(self) -> Matcher:
        return self.suspicion.matcher

    @property
    def matches(self) -> Matches:
        return self.suspicion.matches

    @cached_property
    def faults(self) -> Mask:
        """The findings of something wrong that nothing excuses."""
        return self.evidence.findings.about(lambda topic: topic.is_fault) & ~self.matcher.excused

    @cached_property
    def faults_and_doubts(self) -> Mask:
        """The faults, and the possible breaches that nothing excuses."""
        possible = self.evidence.findings.about(lambda topic: topic.kind == "possible")
        return self.faults | (possible & ~self.matcher.excused)

    @property
    def deviated(self) -> Mask:
        """The cases that count against their originators' records."""
        return self.evidence.findings.any_in_case(self.faults & ~self.habits.usual)

    @cached_property
    def adjusted(self) -> dict[Attribute, Floats]:
        scales, values = self.profile.scales, self.evidence.values
        record = self.records.share if self.records else np.full(len(self.evidence.log), np.nan)
        return {name: scales.adjusted(name, values[name], record) for name in self.weights}

    @cached_property
    def rating(self) -> Floats:
        mean = weighted_mean(self.adjusted, self.weights, len(self.evidence.log))
        return np.where(self.evidence.conformance.checked, mean, np.nan)

    @property
    def suspected(self) -> Mask:
        return self.suspicion.suspected

    @cached_property
    def unusual(self) -> Mask:
        """Unless experts have already said that what the case shows is innocent."""
        findings, excused = self.evidence.findings, self.matcher.excused
        order = findings.about(lambda topic: topic.of_order)
        explained = findings.any_in_case(order & excused) & ~findings.any_in_case(order & ~excused)
        return self.unusualness.unusual & ~explained & (self.excuses.of_case < 0)

    def _has_unexcused(self, wanted: Callable[[Topic], bool]) -> Mask:
        findings = self.evidence.findings
        return findings.any_in_case(findings.about(wanted) & ~self.matcher.excused)

    @cached_property
    def in_breach(self) -> Mask:
        return self._has_unexcused(lambda topic: topic.is_breach)

    @cached_property
    def breaks_a_rule(self) -> Mask:
        """A control that an expert wrote, or a mined one that guards the payment."""
        return self._has_unexcused(lambda topic: topic.is_breach and not topic.minor)

    @cached_property
    def wrongly_paid(self) -> Mask:
        """But not for the mere lack of a step that was mined as a guard, and is no approval, goods or invoice."""
        is_guard = self.evidence.conventions.steps.guards
        lesser = {
            title
            for title, control in self.evidence.sop.controls.items()
            if control.support and (guards := control.rated.get("skip")) and not any(map(is_guard, guards))
        }
        costly = {title for title, each in self.evidence.sop.controls.items() if each.loses_money or each.loss}
        return self._has_unexcused(
            lambda topic: (
                (bool(topic.payment) and topic.step not in lesser) or (topic.kind == "broken" and topic.step in costly)
            )
        )

    @cached_property
    def off_the_net(self) -> Mask:
        """A supplied net is the rule, and a discovered one is not."""
        return self._has_unexcused(lambda topic: topic.of_order and not self.evidence.sop.rules.discovered)

    @cached_property
    def in_doubt(self) -> Mask:
        """The cases that could not be aligned, or that lack what a control needs."""
        unaligned = ~self.evidence.conformance.checked | self.evidence.nothing_checked | self.evidence.log.gaps.present
        return unaligned | self._has_unexcused(lambda topic: topic.kind == "unknown")

    @property
    def _for_review_by_itself(self) -> Mask:
        return self.unusual | self.in_breach | self.off_the_net

    @property
    def in_a_scheme(self) -> Mask:
        return self.suspicion.scheme >= 0

    @cached_property
    def verdict(self) -> Ints:
        """As positions in VERDICTS."""
        conditions = [self.suspected, self._for_review_by_itself | self.in_a_scheme, self.in_doubt]
        return np.select(conditions, [SUSPECTED, REVIEW, UNCHECKED], CLEAR)

    @cached_property
    def at_stake(self) -> Floats:
        """Money that left, and may be lost."""
        return np.minimum(self.concerned, self.most_at_stake)

    @cached_property
    def most_at_stake(self) -> Floats:
        """What was paid. But a sale at an odd price may have lost more than it brought in."""
        paid, is_priced = self.evidence.money.paid, ~np.isnan(self.evidence.controls.degree)
        return np.where((paid > 0) & is_priced & self.evidence.log.account.is_ledger, np.inf, paid)

    @cached_property
    def concerned(self) -> Floats:
        """The money that a case's breaches are about, paid or not; if it is flagged otherwise, all its worth."""
        findings, controls = self.evidence.findings, self.evidence.controls
        minor = findings.about(lambda topic: topic.minor)
        by_breach = controls.at_stake((self.faults_and_doubts & ~minor)[findings.of("control")])
        flagged = (
            self.suspected | self.unusual | self.off_the_net | self.in_doubt | findings.any_in_case(self.faults & minor)
        )
        return np.where(np.isnan(by_breach), self.evidence.money.worth * (flagged | self.in_a_scheme), by_breach)

    @cached_property
    def group(self) -> Ints:
        """The objection by which each case belongs to a group, or -1."""
        findings, found = self.evidence.findings, self.evidence.controls.objections
        rows = np.flatnonzero(~self.matcher.excused[findings.of("control")] & pd.notna(found.group))
        rows = rows[np.argsort(found.standing[rows] != BROKEN, kind="stable")]
        return np.append(rows, -1)[first_rows(found.case[rows], len(self.evidence.log))]

    @cached_property
    def gravity(self) -> Floats:
        """The money by which a case ranks. The cases of a group rank together, by the money of all."""
        controls = self.evidence.controls
        of_group = np.append(controls.objections.group_money, np.nan)[self.group]
        money = np.where(self.concerned > 0, np.fmax(self.concerned, of_group), self.concerned)
        return comparable(money, self.evidence.money.currency, self.evidence.conventions.scales)

    @cached_property
    def _degree(self) -> Floats:
        """Of the cases that break no control, or only ones whose breach is a matter of degree."""
        findings, controls = self.evidence.findings, self.evidence.controls
        rows = findings.of("control")
        outright = self.faults_and_doubts[rows] & np.isnan(controls.objections.degree)
        excused = self.matcher.excused[rows] & ~np.isnan(controls.objections.degree)
        other = np.bincount(controls.objections.case[outright | excused], minlength=findings.cases) > 0
        return np.where(other, np.nan, controls.degree)

    @cached_property
    def score(self) -> Floats:
        """Each verdict has its own band, so that ranking by score never contradicts the verdicts."""
        verdict, paid = self.verdict, self.evidence.paid
        weight = ranking.Weight(self.gravity, np.where(self.in_breach, self._degree, np.nan))
        rating, unusualness = np.nan_to_num(self.rating), np.nan_to_num(self.unusualness.score)
        scores = (
            ranking.of_suspects(paid, self.breaks_a_rule, self.wrongly_paid, weight, (rating + unusualness) / 2),
            ranking.for_review(
                paid, self.breaks_a_rule | self.off_the_net, self.in_breach, weight, rating, unusualness
            ),
            np.full(len(verdict), ranking.UNCHECKED_SCORE),
            ranking.of_clear_cases(rating, np.fmax(unusualness, self._degree)),
        )
        is_only_in_a_scheme = (verdict == REVIEW) & ~self._for_review_by_itself
        return np.where(is_only_in_a_scheme, ranking.LOWEST_FOR_REVIEW, np.choose(verdict, scores))
