"""Steps that were too fast or too slow for their standard."""

import numpy as np

from procfraud.numeric.arrays import Mask
from procfraud.process.systems import Systems
from procfraud.process.timing import StepTimes
from procfraud.reading.event_log import EventLog
from procfraud.reading.values.days import DAY
from procfraud.sop.procedure import SopFile


def timing_faults(log: EventLog, times: StepTimes, rules: SopFile, systems: Systems) -> tuple[Mask, Mask, Mask]:
    """The steps that could be judged, those that were too fast, and those that were too slow."""
    standards = rules.standards
    shortest, longest = np.array([standards.bounds(name, rules.calendar) for name in log.activities]).T
    # Whether a standard applies to a step with a start, and to one without that follows each activity.
    to_work = np.zeros(len(log.activities), dtype=bool)
    index = {name: code for code, name in enumerate(log.activities)}
    after_any, pairs = to_work.copy(), []
    for name in standards.time.keys() & index.keys():
        standard = standards.time[name]
        to_work[index[name]] = standard.since != "previous step"
        if standard.since != "start":
            after_any[index[name]] = not standard.after
            pairs += [index[name] * len(index) + index[each] for each in standard.after if each in index]
    to_wait = after_any[log.activity] | np.isin(
        log.activity.astype(np.int64) * len(index) + np.roll(log.activity, 1), pairs
    )
    judged = np.where(times.from_start, to_work[log.activity], to_wait) & ~np.isnan(times.elapsed)
    # Dates without a clock can be almost a day out, which is too much to hold a shorter standard against.
    slack = DAY * times.by_date
    fast = judged & (times.elapsed + slack * (shortest <= DAY)[log.activity] < shortest[log.activity])
    slow = judged & (times.working - slack * (longest < DAY)[log.activity] > longest[log.activity])
    # What a system or a batch does is no rubber stamp. But a standard that an expert wrote holds for them too.
    learned = {name for name, standard in standards.time.items() if standard.since}
    if len(rushed := np.flatnonzero(fast & log.is_one_of(learned))):
        fast[rushed] = ~systems.did(log, rushed)
    return judged, fast, slow
