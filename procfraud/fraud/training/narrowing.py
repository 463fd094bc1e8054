"""Narrowing a pattern by what labels show to be innocent, and by no more."""

from procfraud.fraud.patterns.library import Pattern
from procfraud.fraud.training.learning import MANY
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.numeric.arrays import Mask


def narrowed(pattern: Pattern, judgement: Judgement, fraud: Mask, honest: Mask) -> Pattern:
    """The pattern without the steps at which it finds many honest cases, and no more frauds than that.

    Only an expert may excuse a control or a wrong payment, or turn a pattern off.
    """
    if pattern.payment or pattern.control or not pattern.asked:
        return pattern
    findings = judgement.evidence.findings
    hits = judgement.matcher.similarity(pattern) >= judgement.profile.library.threshold
    for condition in pattern.asked if (hits & honest).sum() >= MANY else ():
        rows = findings.about(condition.covers) & judgement.faults & hits[findings.case]
        frauds, others = (
            findings.cases_per(lambda topic: topic.step, rows & each[findings.case]) for each in (fraud, honest)
        )
        innocent = {step for step, cases in others.items() if cases >= max(MANY, frauds[step])}
        if not (condition.steps and innocent.issuperset(condition.steps)):
            narrower = condition.model_copy(update={"but": tuple(sorted(innocent.union(condition.but)))})
            pattern = pattern.model_copy(update={condition.attribute: narrower})
    return pattern
