"""What the log shows to be normal, where nobody has said otherwise.

A supplied SOP is the law, so every deviation from it counts. A discovered one only describes the log, and so do learned
standards. What breaks those often is a habit, and what breaks them where practice is loose proves nothing.
"""

from dataclasses import dataclass

import numpy as np

from procfraud.arrays import Ints, Mask
from procfraud.fraud.evidence import Evidence
from procfraud.fraud.findings import Topic

# The share of cases from which a deviation is a habit.
_HABIT = 0.05
_FEWEST_CASES = 3


@dataclass(frozen=True)
class Habits:
    """`usual` marks the findings that raise no suspicion by themselves; `cases` counts each habit's."""

    usual: Mask
    cases: dict[Topic, int]


def habits_of(evidence: Evidence) -> Habits:
    findings = evidence.findings
    if not evidence.sop.rules.discovered:
        return Habits(np.zeros(len(findings.case), dtype=bool), {})
    cases: Ints = findings.cases_per_topic()
    order = np.array([topic.attribute in ("skip", "wrong_pattern") for topic in findings.topics], dtype=bool)
    habit = order & (cases >= max(_HABIT * findings.cases, _FEWEST_CASES))
    return Habits(habit[findings.topic], {findings.topics[each]: int(cases[each]) for each in np.flatnonzero(habit)})
