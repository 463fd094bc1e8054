"""Standards of time and quantity: as an expert writes them, or learned from a log that may hold frauds."""

from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from procfraud.numeric.arrays import Floats, Ints, Mask
from procfraud.process import spans
from procfraud.process.calendar import Calendar
from procfraud.process.spans import Span
from procfraud.process.systems import MOST, Systems
from procfraud.process.timing import StepTimes
from procfraud.reading.values.days import DAY
from procfraud.storage.documents import Entry

# The papers take standards as given. The numbers below, except Tukey's fence, are our choices, made with the
# sample logs and the benchmarks' logs in view. They lean towards no fault, since honest times vary widely.

# A standard is learned from at least so many values. Fewer give no quartiles to speak of.
FEWEST_OBSERVATIONS = 10
# Tukey's fence for values that are "far out": so many interquartile ranges beyond a quartile.
_FAR_OUT = 3
# However steady a step is, a time is a fault only from so many times the median, or that fraction of it.
_LEAST_FACTOR = 3
# A slow time is also so many times the 90th percentile, so that a step's ordinary long waits are no faults.
_BEYOND_THE_SLOWEST_TENTH = 1.5
# In seconds: a delay shorter than this is no fault, since a moment's distraction explains it.
_NEGLIGIBLE_DELAY = 60
# In seconds: a step that usually takes less is a mere click, and cannot be rushed.
_MERE_CLICK = 10
# The share of honest steps that may fall below a learned shortest time: about one in a large log.
_FALSE_ALARMS = 1e-5
# A step is steady if its upper quartile is less than so many times its lower one.
_STEADY = 1.75
# Times below the lower fence are a cluster of their own if they are over so many times those just above it.
_CLUSTER_RATIO = 2
# Unless the step is steady, this many short times or fewer are no cluster, but chance.
_TOO_FEW_FOR_A_CLUSTER = 2
# The largest share of a step's times that can be rushed: of measured or steady work, and of mere waits. More is a
# way of working.
_RUSHED_WORK, _RUSHED_WAITS = 0.2, 0.01
# The wait after one step is like the others if its median is between their 10th and 90th percentiles, give or take
# this factor.
_LIKE_WAIT = 1.25
# A step gets no upper limit if that would be over three years and so many times its median: it would say nothing.
_LONGEST_WAIT, _TIMES_THE_MEDIAN = 3 * 365 * DAY, 10
# A quantity is far above the usual one beyond so many times it. The papers' example is 15 where 5 or 6 are usual.
_TIMES_THE_USUAL = 2
# If quantities vary widely, the limit is above the upper quartile, by so many times its distance from the median.
_QUANTITY_SPREADS = 2

Since = Literal["start", "previous step"]


class TimeStandard(Entry):
    """How long a step may take.

    With `since`, it holds only for times that are measured that way. With `after`, only right after one of those steps.
    """

    usual: Span | None = None
    shortest: Span | None = None
    longest: Span | None = None
    since: Since | None = None
    after: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.shortest and self.longest and spans.seconds(self.shortest) > spans.seconds(self.longest):
            raise ValueError("shortest is longer than longest. Swap them.")
        return self


class QuantityStandard(Entry):
    usual: float = Field(ge=0)
    most: float | None = None

    @property
    def limit(self) -> float:
        return _TIMES_THE_USUAL * self.usual if self.most is None else self.most


def _usual_alone(value: Any) -> Any:
    return {"usual": value} if isinstance(value, str) else value


class Standards(Entry):
    # The factor by which a step may differ from its `usual` time. Our choice, within what the papers allow: they count
    # 25 minutes against a standard of 15 as a fault.
    tolerance: float = Field(default=1.5, ge=1)
    time: dict[str, Annotated[TimeStandard, BeforeValidator(_usual_alone)]] = Field(default_factory=dict)
    quantity: Annotated[QuantityStandard, BeforeValidator(_usual_alone)] | None = None

    def bounds(self, step: str, calendar: Calendar | None) -> tuple[float, float]:
        """The shortest time on the clock, and the longest in working time."""
        standard, span = self.time.get(step, TimeStandard()), calendar.span if calendar else spans.seconds
        shortest, longest = (0.0, np.inf)
        if standard.usual:
            shortest, longest = span(standard.usual) / self.tolerance, span(standard.usual) * self.tolerance
        return (
            span(standard.shortest) if standard.shortest else shortest,
            span(standard.longest) if standard.longest else longest,
        )


def learn(
    written: Standards,
    sample: pd.DataFrame,
    times: StepTimes,
    quantities: Floats,
    calendar: Calendar | None,
    systems: Systems,
) -> Standards:
    """The written standards, with the gaps filled from a sample of steps and its times."""
    (previous, names), timed = pd.factorize(sample["previous"], sort=True), ~np.isnan(times.elapsed)
    automatic = systems.did_in(sample)
    learned = {
        name: standard
        for name, own in sorted(sample.groupby("activity").indices.items())
        if name not in written.time
        and (standard := _time(times, own[timed[own]], previous, list(names), calendar is None, automatic))
    }
    quantity = written.quantity or _quantity(quantities)
    return written.model_copy(update={"time": {**written.time, **learned}, "quantity": quantity})


def _time(
    times: StepTimes, steps: Ints, before: Ints, names: list[str], in_days: bool, automatic: Mask
) -> TimeStandard | None:
    """The standard that the `steps` of one activity suggest. `before` has each step's predecessor among the `names`."""
    from_start = 2 * times.from_start[steps].sum() >= len(steps)
    steps = steps[times.from_start[steps] == from_start]
    if len(steps) < FEWEST_OBSERVATIONS:
        return None
    elapsed, working = (np.log(each[steps] + times.resolution) for each in (times.elapsed, times.working))
    after: tuple[str, ...] = ()
    if not from_start:
        # A wait depends on what came before it. The standard is for the steps after which the wait is much the same.
        previous = before[steps]
        common = np.flatnonzero(np.bincount(previous) >= FEWEST_OBSERVATIONS)
        low, high = np.quantile(working, [0.1, 0.9]) + np.log([1 / _LIKE_WAIT, _LIKE_WAIT])
        alike = [each for each in common if low <= np.median(working[previous == each]) <= high]
        if not alike:
            return None
        kept = np.isin(previous, alike)
        elapsed, working, after = elapsed[kept], working[kept], tuple(names[each] for each in alike)
    logs = [np.median(working), _lower_fence(elapsed, from_start, np.log(times.resolution)), _upper_fence(working)]
    median, least, most = np.clip(np.exp(logs) - times.resolution, 0, 1e11)
    if median < 1 - 1e-6:  # It is mostly entered with the step before, so its time says nothing of the work.
        return None
    can_be_rushed = median >= _MERE_CLICK and automatic[steps].mean() < MOST
    least, most = least * can_be_rushed, max(most, median + _NEGLIGIBLE_DELAY)
    usual, shortest, longest = (spans.written(each, in_days) for each in (median, least, most))
    shortest = min(shortest, longest, key=spans.seconds)
    since: Since = "start" if from_start else "previous step"
    if most > max(_LONGEST_WAIT, _TIMES_THE_MEDIAN * median):
        return TimeStandard(shortest=shortest, since=since, after=after) if least else None
    return TimeStandard(usual=usual, shortest=shortest, longest=longest, since=since, after=after)


def _upper_fence(logs: Floats) -> float:
    """The longest time that is no fault. Times are taken as logarithms, so that they compare by ratio."""
    q25, median, q75, q90 = np.quantile(logs, [0.25, 0.5, 0.75, 0.9])
    return max(q75 + _FAR_OUT * (q75 - q25), median + np.log(_LEAST_FACTOR), q90 + np.log(_BEYOND_THE_SLOWEST_TENTH))


def _lower_fence(logs: Floats, is_work: bool, instant: float) -> float:
    """The shortest time that is no fault, as a logarithm like the others.

    Times are often very short by chance, so a short one is a fault only beyond where their tail would reach.
    Rushed steps that form a cluster of their own are no part of that tail, and would only stretch it. A cluster that is
    too large is another way of working, and then no time is too short.
    """
    q10, q25, median, q75 = np.quantile(logs, [0.1, 0.25, 0.5, 0.75])
    spread = q75 - q25
    fence = min(q25 - _FAR_OUT * spread, median - np.log(_LEAST_FACTOR))
    below, just_above = (logs < fence).sum(), ((logs >= fence) & (logs < fence + spread)).sum()
    steady = spread < np.log(_STEADY)
    if below <= _CLUSTER_RATIO * just_above or (below <= _TOO_FEW_FOR_A_CLUSTER and not steady):
        # The tail is taken to thin out exponentially, as it does from 25% of the times to 10%: by a factor of 2.5.
        slope = max(q25 - q10, median - q25) / np.log(2.5)
        fence = fence if steady and not just_above else min(fence, q10 - slope * np.log(0.1 / _FALSE_ALARMS))
    # Steps that share their time with the one before were entered together, which says nothing about the work.
    most = _RUSHED_WORK if is_work or (steady and np.quantile(logs, _RUSHED_WAITS) > instant) else _RUSHED_WAITS
    return fence if (logs < fence).sum() <= max(most * len(logs), 1) else -np.inf


def _quantity(quantities: Floats) -> QuantityStandard | None:
    known = quantities[quantities > 0]
    if len(known) < FEWEST_OBSERVATIONS:
        return None
    median, q75 = np.quantile(known, [0.5, 0.75]).tolist()
    most = max(_TIMES_THE_USUAL * median, q75 + _QUANTITY_SPREADS * (q75 - median))
    return QuantityStandard(usual=median, most=most)
