"""The pass for the controls that cross cases, and so parts."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from procfraud.execution.workers import Held, Workers
from procfraud.fraud.audit.criteria import Criteria
from procfraud.fraud.audit.survey import Survey
from procfraud.reading.event_log import EventLog
from procfraud.sop.controls.across import renumbered
from procfraud.sop.controls.outcome import Objections
from procfraud.sop.procedure import Sop

Across = dict[Hashable, Objections]


def across_cases(
    logs: Sequence[Held[EventLog | None]], whole: Survey, sop: Sop, criteria: Held[Criteria], workers: Workers
) -> list[Across]:
    """For each part, what each such control found in its cases."""
    if not sop.across_cases:
        return [{} for _ in logs]
    rows = [(log, criteria, first) for log, first in zip(logs, whole.starts, strict=True)]
    entries = zip(*workers.collect("Comparing the cases", _entries, rows), strict=True)
    found = {
        control: control.compare(pd.concat(own, ignore_index=True))
        for control, own in zip(sop.across_cases, entries, strict=True)
    }
    return [
        {control: renumbered(own, first, len(cases)) for control, own in found.items()}
        for first, cases in zip(whole.starts, whole.cases, strict=True)
    ]


def _entries(log: EventLog, criteria: Criteria, first: int) -> list[pd.DataFrame]:
    context = criteria.context(criteria.prepared(log), np.zeros(len(log), dtype=bool))
    return [control.entries(context, first) for control in criteria.sop.across_cases]
