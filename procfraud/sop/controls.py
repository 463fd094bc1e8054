"""Controls: rules of the SOP that a net cannot express."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from procfraud.numeric.arrays import Floats, Ints, Mask
from procfraud.reading.event_log import EventLog
from procfraud.reading.values.dates import DAY
from procfraud.sop import spans
from procfraud.sop.calendar import Calendar
from procfraud.sop.spans import Span
from procfraud.storage.documents import Entry
from procfraud.wording import listed, number, quoted, span


@dataclass(frozen=True)
class Breach:
    case: int
    control: str
    what: str


class Control(Entry):
    name: str | None = None
    separate: tuple[str, ...] | None = Field(default=None, min_length=2)
    step: str | None = None
    only: tuple[str, ...] | None = None
    required_above: float | None = None
    within: Span | None = None
    after: str | None = None

    @model_validator(mode="after")
    def _is_one_rule(self) -> Self:
        if sum(rule is not None for rule in (self.separate, self.only, self.required_above, self.within)) != 1:
            raise ValueError("a control has exactly one of separate, only, required_above and within. Mend it.")
        if (self.step is None) == (self.separate is None):
            raise ValueError("give 'step' with only, required_above and within, and not with separate.")
        if self.after and not self.within:
            raise ValueError("'after' goes with 'within'. Add the span, such as within: 2 days.")
        return self

    @property
    def title(self) -> str:
        if self.name or self.separate:
            return self.name or f"separate {' and '.join(self.separate or ())}"
        if self.within:
            return f"{self.step} within {self.within}"
        return (
            f"who may {self.step}"
            if self.required_above is None
            else f"{self.step} above {number(self.required_above)}"
        )

    @property
    def steps(self) -> list[str]:
        return [step for step in (*(self.separate or ()), self.step, self.after) if step]

    def lacks(self, log: EventLog) -> str | None:
        """What the log would need for this control to be checked."""
        if self.within:
            return None if log.timed else "times"
        if self.required_above is not None:
            return None if "amount" in log.numbers else "amounts"
        return "resources" if log.resource is None else None

    def breaches(self, log: EventLog, running: Mask, now: Floats, calendar: Calendar | None) -> list[Breach]:
        """`now` is the time up to which each running case is known."""
        if self.separate:
            found = _shared_duties(log, self.separate)
        elif self.only is not None:
            found = _outsiders(log, self.steps[0], self.only)
        elif self.required_above is not None:
            found = _missing_above(log, self.steps[0], self.required_above, running)
        else:
            found = self._overdue(log, running, now, calendar)
        return [Breach(int(case), self.title, what) for case, what in dict(reversed(list(found))).items()]

    def _overdue(
        self, log: EventLog, running: Mask, now: Floats, calendar: Calendar | None
    ) -> Iterator[tuple[int, str]]:
        assert self.within
        local = log.time + log.offset * 60
        clock = calendar.clock(local) if calendar else log.time
        cause = _first(log, _is(log, [self.after]) if self.after else np.ones(len(clock), dtype=bool))
        done = _first(log, _is(log, [self.steps[0]]) & (np.arange(len(clock)) >= cause[log.case_of_step]))
        now = calendar.clock(now + log.offset[cause] * 60) if calendar else now
        taken = np.where(done >= 0, clock[done], np.where(running, now, np.nan)) - clock[cause]
        allowed = calendar.span(self.within) if calendar else spans.seconds(self.within)
        since = quoted(self.after) if self.after else "the first step"
        for case in np.flatnonzero((cause >= 0) & (taken > allowed)):
            amount = working_span(taken[case], calendar)
            verb = "came" if done[case] >= 0 else "has still not come"
            yield int(case), f"{quoted(self.step)} {verb} {amount} after {since}, and {self.within} is allowed"


def working_span(seconds: float, calendar: Calendar | None) -> str:
    if calendar is None:
        return span(seconds)
    day = calendar.span("1 day")
    return span(seconds / day * DAY if seconds >= day else seconds).replace(" ", " working ")


def _is(log: EventLog, steps: tuple[str, ...] | list[str]) -> Mask:
    return np.array([name in steps for name in log.activities])[log.activity]


def _first(log: EventLog, steps: Mask) -> Ints:
    """Each case's first of the marked steps; -1 if it has none."""
    first, marked = np.full(len(log), -1), np.flatnonzero(steps)[::-1]
    first[log.case_of_step[marked]] = marked
    return first


def _shared_duties(log: EventLog, steps: tuple[str, ...]) -> Iterator[tuple[int, str]]:
    assert log.resource
    at = np.flatnonzero(_is(log, steps) & log.resource.present)
    duties = pd.DataFrame({"case": log.case_of_step[at], "who": log.resource.codes[at], "step": log.activity[at]})
    duties = duties.drop_duplicates()
    shared: dict[tuple[int, int], list[str]] = {}
    for case, who, step in duties[duties.duplicated(["case", "who"], keep=False)].to_numpy().tolist():
        shared.setdefault((case, who), []).append(log.activities[step])
    for (case, who), done in shared.items():
        yield case, f"{quoted(log.resource.names[who])} did {listed(done)}"


def _outsiders(log: EventLog, step: str, allowed: tuple[str, ...]) -> Iterator[tuple[int, str]]:
    assert log.resource
    folded = {name.casefold() for name in allowed}
    may = log.resource.among(name for name in log.resource.names if name.casefold() in folded)
    for at in np.flatnonzero(_is(log, [step]) & log.resource.present & ~may).tolist():
        yield log.case_of_step[at], f"{quoted(log.resource[at])} did {quoted(step)}, and is not among those who may"


def _missing_above(log: EventLog, step: str, limit: float, running: Mask) -> Iterator[tuple[int, str]]:
    amount = log.numbers["amount"]
    for case in np.flatnonzero((amount > limit) & (_first(log, _is(log, [step])) < 0) & ~running).tolist():
        yield case, f"the amount is {number(amount[case])}, over {number(limit)}, and there is no {quoted(step)}"
