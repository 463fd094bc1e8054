"""Which deviations from a discovered SOP raise no suspicion.

A supplied SOP is the rule, so every deviation from it counts. A discovered one only describes the log: what breaks it
often is a habit, and where practice varies anyway, it takes an unusual case to make a deviation mean something.
"""

from dataclasses import dataclass

import numpy as np

from procfraud.arrays import Floats, Mask
from procfraud.fraud.evidence import Evidence
from procfraud.fraud.findings import Topic

# The share of cases from which a deviation is a habit.
_HABIT = 0.05
_FEWEST_CASES = 3
# Practice is strict if nearly all the cases that fit the SOP follow a path that is itself common.
_COMMON_PATH, _NEARLY_ALL = 0.01, 0.98
# The unusualness from which a case's deviations count.
_UNUSUAL_IF_STRICT, _UNUSUAL_IF_VARIED = 0.15, 0.7


@dataclass(frozen=True)
class Habits:
    """`usual` marks the findings that raise no suspicion by themselves; `cases` counts each habit's."""

    usual: Mask
    cases: dict[Topic, int]


def habits_of(evidence: Evidence, unusualness: Floats) -> Habits:
    findings = evidence.findings
    if not evidence.sop.rules.discovered:
        return Habits(np.zeros(len(findings.case), dtype=bool), {})
    cases = findings.cases_per_topic()
    of_order = np.array([topic.of_order for topic in findings.topics], dtype=bool)
    habit = of_order & (cases >= max(_HABIT * findings.cases, _FEWEST_CASES))
    paths = np.bincount(evidence.log.variants.of_case[evidence.conformance.cost == 0])
    strict = paths[paths >= _COMMON_PATH * paths.sum()].sum() >= _NEARLY_ALL * paths.sum()
    ordinary = unusualness < _UNUSUAL_IF_STRICT if strict else ~(unusualness >= _UNUSUAL_IF_VARIED)
    usual = habit[findings.topic] | (of_order[findings.topic] & ordinary[findings.case])
    return Habits(usual, {findings.topics[each]: int(cases[each]) for each in np.flatnonzero(habit)})
