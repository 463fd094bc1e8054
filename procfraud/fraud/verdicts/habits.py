"""Which deviations from a discovered SOP raise no suspicion.

A supplied SOP is the rule, so every deviation from it counts. A discovered one only describes the log: what breaks it
often is a habit, and where practice varies anyway, it takes an unusual case to make a deviation mean something. If
practice varies so much that most cases break the SOP, a deviation means nothing.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from procfraud.controls.outcome import BROKEN
from procfraud.facts.step_words import sounds_like_rejection, sounds_like_stop
from procfraud.fraud.evidence.findings import Topic
from procfraud.fraud.evidence.gathering import Evidence
from procfraud.numeric.arrays import Floats, Mask

# The figures below are our own choices, made with the benchmarks' logs in view. No paper gives them.

# A deviation is a habit if this share of the cases have it, and at least so many. Fraud is rarer than that.
_HABIT, _FEWEST_CASES = 0.05, 3
# It is common to break a control if this share of the cases do, and at least so many.
_COMMON, _FEWEST_IF_COMMON = 0.2, 10
# A path is common if this share of the fitting cases take it. Practice is strict if nearly all take such a path.
_COMMON_PATH, _NEARLY_ALL = 0.01, 0.98
# A case's deviations count from this unusualness: a little will do if practice is strict, and it takes much if it
# varies.
_UNUSUAL_IF_STRICT, _UNUSUAL_IF_VARIED = 0.15, 0.7


@dataclass(frozen=True)
class FitCounts:
    """How the cases of a log fare against the SOP: those with each deviation, and those on each path that fits.

    `breaches` counts the cases that break each control.
    """

    cases: int = 0
    finished: int = 0
    unchecked: int = 0
    deviations: Counter[Topic] = field(default_factory=Counter)
    fitting: Counter[tuple[int, ...]] = field(default_factory=Counter)
    breaches: Counter[str] = field(default_factory=Counter)

    @classmethod
    def of(cls, evidence: Evidence) -> "FitCounts":
        conformance, findings, variants = evidence.conformance, evidence.findings, evidence.log.variants
        sizes = len(evidence.log), int((~conformance.open).sum()), int((~conformance.checked).sum())
        found, titles = evidence.controls.objections, list(evidence.sop.controls)
        broken = np.unique((found.control * len(evidence.log) + found.case)[found.standing == BROKEN])
        breaches = +Counter(dict(zip(titles, np.bincount(broken // max(len(evidence.log), 1)).tolist(), strict=False)))
        if not evidence.sop.rules.discovered:
            return cls(*sizes, breaches=breaches)
        fitting = np.bincount(variants.of_case[conformance.cost == 0], minlength=len(variants.sequences)).tolist()
        deviations = findings.cases_per_topic(findings.about(lambda topic: topic.of_order))
        return cls(*sizes, deviations, +Counter(dict(zip(variants.sequences, fitting, strict=True))), breaches)

    def __add__(self, other: "FitCounts") -> "FitCounts":
        return FitCounts(**{name: own + getattr(other, name) for name, own in vars(self).items()})

    @property
    def habits(self) -> dict[Topic, int]:
        return {topic: n for topic, n in self.deviations.items() if n >= max(_HABIT * self.cases, _FEWEST_CASES)}

    def common(self, controls: Iterable[str]) -> list[str]:
        """Those of the controls that it is common to break."""
        return [title for title in controls if self.breaches[title] >= max(_COMMON * self.cases, _FEWEST_IF_COMMON)]

    @property
    def is_strict(self) -> bool:
        total = self.fitting.total()
        return sum(n for n in self.fitting.values() if n >= _COMMON_PATH * total) >= _NEARLY_ALL * total

    @property
    def defies_the_sop(self) -> bool:
        return not self.is_strict and self.fitting.total() < self.cases / 2


@dataclass(frozen=True)
class Habits:
    """`usual` marks the findings that raise no suspicion by themselves, and `habitual` those of a habit.

    `cases` counts each habit's. What a control finds too is neither.
    """

    usual: Mask
    habitual: Mask
    cases: dict[Topic, int]


def _was_spared(topic: Topic) -> bool:
    """A discovered net may lead through a cancellation. No case is at fault for not having been cancelled."""
    return (
        topic.of_order and topic.kind == "skip" and (sounds_like_stop(topic.step) or sounds_like_rejection(topic.step))
    )


def habits_of(evidence: Evidence, fit_counts: FitCounts, unusualness: Floats) -> Habits:
    findings = evidence.findings
    minor = findings.about(lambda topic: topic.minor)
    if not evidence.sop.rules.discovered:
        return Habits(minor, np.zeros_like(minor), {})
    habits, of_order = fit_counts.habits, findings.about(lambda topic: topic.of_order)
    ordinary = unusualness < _UNUSUAL_IF_STRICT if fit_counts.is_strict else ~(unusualness >= _UNUSUAL_IF_VARIED)
    ordinary |= fit_counts.defies_the_sop
    habitual = findings.about(lambda topic: topic in habits or _was_spared(topic))
    refusal = evidence.refusal[findings.case]  # After it, no further step is due.
    habitual |= of_order & findings.of("skip") & (refusal >= 0) & (findings.step >= refusal)
    # The net has room for one claim at a time. Which of its steps is whose, only the key controls can tell.
    several = (evidence.claims > 1) | (evidence.log.has_several_invoices & ~findings.any_in_case(findings.backed))
    habitual = (habitual & ~findings.backed) | (of_order & several[findings.case])
    return Habits(minor | habitual | (of_order & ordinary[findings.case] & ~findings.backed), habitual, habits)
