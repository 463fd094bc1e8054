"""The pass for the controls that cross cases, and so parts."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from procfraud.controls.across import renumbered
from procfraud.controls.base import Control
from procfraud.controls.outcome import UNKNOWN, Objections
from procfraud.execution.workers import Held, Workers
from procfraud.fraud.audit.criteria import Criteria
from procfraud.fraud.audit.survey import Survey
from procfraud.reading.event_log import EventLog
from procfraud.reading.master_data import MasterData

Across = dict[Hashable, Objections]


def across_cases(
    logs: Sequence[Held[EventLog | None]],
    whole: Survey,
    criteria: Criteria,
    shared: Held[Criteria],
    master: MasterData,
    workers: Workers,
) -> tuple[list[Across], dict[Control, int]]:
    """For each part, what each such control found in its cases. And how many cases each had anything to compare in."""
    if not (controls := criteria.sop.across_cases):
        return [{} for _ in logs], {}
    rows = [(log, shared, first) for log, first in zip(logs, whole.starts, strict=True)]
    found, compared = {}, dict[Control, int]()
    for at, control in enumerate(controls):  # One at a time, since each may have an entry for every case.
        entries = workers.collect("Comparing the cases", _entries, [(*row, at) for row in rows])
        table, took_part = pd.concat(entries, ignore_index=True), np.zeros(whole.size, dtype=bool)
        took_part[table["number"].to_numpy(int)] = True
        own = found[control] = control.among(table, master, criteria.conventions)
        took_part[own.case] = own.standing != UNKNOWN
        compared[control] = int(took_part.sum())
        del table
    return [
        {control: renumbered(own, first, len(cases)) for control, own in found.items()}
        for first, cases in zip(whole.starts, whole.cases, strict=True)
    ], compared


def _entries(log: EventLog, criteria: Criteria, first: int, control: int) -> pd.DataFrame:
    context = criteria.context(criteria.prepared(log), np.zeros(len(log), dtype=bool))
    return criteria.sop.across_cases[control].entries(context, first)
