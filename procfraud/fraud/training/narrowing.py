"""Narrowing a pattern by what labels show to be innocent, and by no more."""

from procfraud.fraud.patterns.library import Pattern
from procfraud.fraud.training.learning import FEWEST_INNOCENT
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.numeric.arrays import Mask


def narrowed(pattern: Pattern, judgement: Judgement, fraud: Mask, honest: Mask) -> Pattern | None:
    """Without the steps at which it mostly finds honest cases. None if nothing is left of it.

    Only an expert may excuse a wrong payment.
    """
    findings, hits = (
        judgement.evidence.findings,
        judgement.matcher.similarity(pattern) >= judgement.profile.library.threshold,
    )
    if pattern.payment or (hits & honest).sum() < FEWEST_INNOCENT:
        return pattern
    if not (asked := pattern.asked):
        return pattern if (hits & fraud).sum() > (hits & honest).sum() else None
    for condition in asked:
        rows = findings.about(condition.covers) & judgement.faults & hits[findings.case]
        frauds, others = (
            findings.cases_per(lambda topic: topic.step, rows & each[findings.case]) for each in (fraud, honest)
        )
        innocent = {step for step, cases in others.items() if cases >= max(FEWEST_INNOCENT, frauds[step])}
        if condition.steps and innocent.issuperset(condition.steps):
            return None
        narrower = condition.model_copy(update={"but": tuple(sorted(innocent.union(condition.but)))})
        pattern = pattern.model_copy(update={condition.attribute: narrower})
    return pattern
