"""How long steps take, and a bounded sample of them to learn from."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from procfraud.numeric.arrays import Floats, Ints, Mask, mixed
from procfraud.process.calendar import Calendar
from procfraud.reading.event_log import EventLog
from procfraud.reading.values.days import DAY, at_midnight

# The sample holds at most so many steps of each activity: a bound on work, and plenty for quartiles. Those with the
# lowest hashes are kept, so that the samples of a log's parts merge into that of the whole.
_SAMPLED = 20_000


def _neighbour(log: EventLog, values: Floats, by: int) -> Floats:
    """The value at the case's step before (1) or after (-1)."""
    shifted = np.roll(values, by)
    shifted[(log.bounds[:-1] if by > 0 else log.bounds[1:] - 1)[log.lengths > 0]] = np.nan
    return shifted


def _before(log: EventLog, times: Floats) -> Floats:
    """The time of the step before. A case's invoices go side by side, so a step waits only for one of its own."""
    before = _neighbour(log, times, 1)
    if log.has_several_invoices.any():
        invoice = log.step_text("invoice").codes
        before[(invoice != np.roll(invoice, 1)) & log.has_several_invoices[log.case_of_step]] = np.nan
    return before


def resolution_of(log: EventLog) -> int:
    """How coarse the log's times are, in seconds."""
    whole = log.local_time[~np.isnan(log.time)].astype(np.int64)
    return next((unit for unit in (DAY, 3_600, 60) if not (whole % unit).any()), 1)


def _clocks(log: EventLog) -> dict[str, Floats]:
    """When each step's time began and ended: in UTC, and on the local clock."""
    from_start, local = ~np.isnan(log.start), log.local_time
    return {
        "began": np.where(from_start, log.start, _before(log, log.time)),
        "ended": log.time,
        "local_began": np.where(from_start, log.start + log.offset * 60, _before(log, local)),
        "local_ended": local,
    }


@dataclass(frozen=True)
class StepTimes:
    """How long each step took: from its start where it has one, else from the case's previous step.

    `by_date` marks those that began or ended on a date with no clock.
    """

    elapsed: Floats
    working: Floats
    from_start: Mask
    by_date: Mask
    resolution: float

    @classmethod
    def of(cls, log: EventLog, calendar: Calendar | None, resolution: float) -> Self:
        return cls._between(~np.isnan(log.start), calendar, resolution, **_clocks(log))

    @classmethod
    def of_sample(cls, sample: pd.DataFrame, calendar: Calendar | None, resolution: float) -> Self:
        clocks = {name: sample[name].to_numpy() for name in ("began", "ended", "local_began", "local_ended")}
        return cls._between(sample["from_start"].to_numpy(), calendar, resolution, **clocks)

    @classmethod
    def _between(
        cls,
        from_start: Mask,
        calendar: Calendar | None,
        resolution: float,
        began: Floats,
        ended: Floats,
        local_began: Floats,
        local_ended: Floats,
    ) -> Self:
        # Days are whole on the local clock, where a change to summer time does not shift them.
        by_date = at_midnight(local_began) | at_midnight(local_ended)
        elapsed = np.maximum(np.where(by_date, local_ended - local_began, ended - began), 0)
        working = np.maximum(calendar.clock(local_ended) - calendar.clock(local_began), 0) if calendar else elapsed
        return cls(elapsed, working, from_start, by_date, resolution)


def sample_steps(log: EventLog, cases: Mask | None = None) -> pd.DataFrame:
    """Timed steps: case, activity, user, the activity before, the clocks, and the `wait` until the next.

    The cases that share a document count as one at that step, so that it makes no batch.
    """
    steps = np.flatnonzero(~np.isnan(log.time) & (True if cases is None else cases[log.case_of_step]))
    case = log.case_of_step[steps]
    key = mixed(log.case_hashes[case], steps - log.bounds[case])
    kept = _lowest(log.activity[steps], key)
    steps, names = steps[kept], pd.array(log.activities, "str")
    people = pd.array(log.people.distinct, "str")
    return pd.DataFrame(
        {
            "key": key[kept],
            "activity": names.take(log.activity[steps]),
            "case": np.where((documents := log.documents(steps)) > 0, documents, log.case_hashes[case[kept]]),
            "who": people.take(log.people.codes[steps], allow_fill=True),
            "previous": names.take(log.activity[steps - 1]),
            "from_start": ~np.isnan(log.start[steps]),
            "wait": (_neighbour(log, log.time, -1) - log.time)[steps],
            **{name: values[steps] for name, values in _clocks(log).items()},
        }
    )


def merge_samples(samples: Iterable[pd.DataFrame]) -> pd.DataFrame:
    whole = pd.concat(samples, ignore_index=True)
    return whole.take(_lowest(pd.factorize(whole["activity"])[0], whole["key"].to_numpy()))


def _lowest(activity: Ints, key: np.ndarray) -> Ints:
    kept = np.ones(len(key), dtype=bool)
    for common in np.flatnonzero(np.bincount(activity) > _SAMPLED):
        own = np.flatnonzero(activity == common)
        kept[own[np.argpartition(key[own], _SAMPLED)[_SAMPLED:]]] = False
    return np.flatnonzero(kept)
