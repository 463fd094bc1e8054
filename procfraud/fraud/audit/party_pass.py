"""The pass that compares the parties with their peers. The parts give their dealings, and one place compares them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from procfraud.controls.checking import check_control
from procfraud.controls.counts import RequiredAbove
from procfraud.controls.expression_tree import amounts_named
from procfraud.controls.mining.usual import in_words
from procfraud.controls.order import Requires
from procfraud.controls.splitting import SplitAbove
from procfraud.execution import progress
from procfraud.execution.workers import Held, Workers
from procfraud.fraud.audit.criteria import Criteria
from procfraud.fraud.audit.survey import Survey
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.fraud.verdicts.recurring import findings_of
from procfraud.parties.dealings import Finding
from procfraud.parties.gaps import Gap, gaps_of
from procfraud.parties.gathering import Checked, Outline, Share, dealings_of, share_of
from procfraud.parties.inquiring import inquire
from procfraud.parties.leads import bunches
from procfraud.parties.peers import FEWEST_COLLEAGUES, FEWEST_PEERS
from procfraud.parties.schemes import Inquiry
from procfraud.parties.signs.base import Scene
from procfraud.parties.signs.findings import Breach

_STAGE = "Comparing the parties with their peers"
# Signs are read from the payments and the commonest other steps, so many in all. Our choice, to bound the memory.
_MOST_STEPS = 60


@dataclass(frozen=True)
class Parties:
    """What the comparison found. `leads` are of the whole log's amounts, and `not_checked` says what was left out.

    `vendors` counts the cases of each.
    """

    inquiry: Inquiry
    gaps: tuple[Gap, ...]
    leads: tuple[str, ...]
    not_checked: dict[str, str]
    vendors: pd.Series


def compare_parties(
    judged: Sequence[Held[Judgement]], whole: Survey, criteria: Criteria, shared: Held[Criteria], workers: Workers
) -> Parties:
    is_payment = criteria.conventions.steps.payments.__contains__
    steps = sorted(whole.activities, key=lambda step: (not is_payment(step), -whole.activities[step], step))
    outline = Outline(
        tuple(sorted(steps[:_MOST_STEPS])),
        criteria.kinds,
        criteria.order_column,
        frozenset(map(str.lower, criteria.no_people)),
    )
    rows = [(part, first, shared, outline) for part, first in zip(judged, whole.starts, strict=True)]
    rules, shares = criteria.sop.rules, list(workers.collect(_STAGE, _share, rows))
    progress.report(_STAGE)
    scene = Scene(dealings_of(shares, criteria.conventions, rules.calendar, _limits(criteria), whole.account.is_ledger))
    del shares
    inquiry = inquire(scene)
    vendor = scene.dealings.vendor
    cases = pd.Series(np.bincount(vendor.codes + 1, minlength=len(vendor.distinct) + 1)[1:], vendor.names)
    gaps = tuple(gaps_of(scene, inquiry.schemes))
    return Parties(inquiry, gaps, tuple(bunches(scene.bills)), dict(_not_checked(scene)), cases)


def _share(judgement: Judgement, first: int, criteria: Criteria, outline: Outline) -> Share:
    if (library := judgement.profile.library.for_parties) != judgement.profile.library:
        judgement = judgement.under(library)
    evidence, found, tested = judgement.evidence, findings_of(judgement), {}
    context = criteria.context(evidence.log, evidence.conformance.open)
    for rule in criteria.watched:
        finding, outcome = Finding(Breach.name, rule.title, in_words(rule), True), check_control(rule, context)
        found[finding] = np.flatnonzero(outcome.broken & (judgement.excuses.of_case < 0))
        tested[finding] = np.flatnonzero(outcome.tested)
    is_excused = evidence.findings.any_in_case(judgement.matcher.excused) | (judgement.excuses.of_case >= 0)
    return share_of(context.facts, outline, first, Checked(~evidence.conformance.open, is_excused, found, tested))


def _limits(criteria: Criteria) -> Iterator[float]:
    for control in (*criteria.sop.rules.controls, *criteria.watched):
        if isinstance(control, SplitAbove):
            yield control.split_above
        elif isinstance(control, RequiredAbove):
            yield control.required_above
        elif isinstance(control, Requires) and control.above:
            yield control.above
        for expression in control.expressions.values():
            yield from amounts_named(expression.root)


def _not_checked(scene: Scene) -> Iterator[tuple[str, str]]:
    dealings = scene.dealings
    others = [len(each.distinct) for each in (dealings.vendor, dealings.customer)]
    in_roles = [len(roll.sizes) for roll in scene.rolls if roll.role and roll.partner is None]
    few = f"comparing them takes {FEWEST_PEERS + 1}"
    if max(others) <= FEWEST_PEERS:
        why = f"the log has only {max(others)}, and {few}" if max(others) else "the log has no vendors or customers"
        yield "vendors against their peers", why
    if max(in_roles, default=0) <= FEWEST_COLLEAGUES:
        why = (
            f"the log has no step that {FEWEST_COLLEAGUES + 1} people share often enough"
            if dealings.people
            else "the log has no people"
        )
        yield "people against their peers", why
