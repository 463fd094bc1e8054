"""Controls of time."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from procfraud.controls.base import StepControl, Steps, either
from procfraud.controls.context import TIMES, Context
from procfraud.controls.order import NO_TIME
from procfraud.controls.outcome import Objections, Outcome, Texts, worded
from procfraud.numeric.arrays import Floats, Ints, Mask
from procfraud.process import spans
from procfraud.process.calendar import working_span
from procfraud.process.spans import Span
from procfraud.reading.values.days import DAY, at_midnight
from procfraud.wording import listed, span, sum_of_money


class Within(StepControl):
    """A step must come within a deadline: `{step: ship, within: 3 days, after: order}`.

    It is broken by a shipment that comes later, or never. A running case breaks it once the time is up.
    """

    kind: ClassVar[str] = "within"
    step_keys: ClassVar[tuple[str, ...]] = ("step", "after")
    needs_of_log: ClassVar[tuple[str, ...]] = (TIMES,)
    within: Span
    """The time allowed. If the SOP has a calendar, it is working time."""
    after: Steps | None = None
    """The step that starts the clock; of several, the latest counts. If it is not given, the case's first step does."""

    @property
    def rule(self) -> str:
        return f"{either(self.step)} within {self.within}"

    @property
    def order(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        return self.after or (), self.step

    def check(self, context: Context) -> Outcome:
        log, every = context.log, context.steps(self.step)
        causes = context.steps(self.after) if self.after else log.bounds[:-1][log.lengths > 0]
        tested, done, waiting = context.count(causes) > 0, context.count(every) > 0, context.awaiting(self.step)
        untimed = np.concatenate([each[np.isnan(log.time[each])] for each in (causes, every)])
        untimed = untimed[(tested & (done | waiting))[context.case(untimed)]]
        # Any of the causes could be the latest, if one has no time.
        sure = context.count(causes[np.isnan(log.time[causes])]) == 0

        cause = context.latest_by(causes, every)
        steps, cause = (each[(cause >= 0) & sure[context.case(every)]] for each in (every, cause))
        late, taken = self._late(context, cause, log.time[steps], log.offset[steps])
        steps, cause = steps[late], cause[late]
        said = self._words(context, "came", taken[late], cause, steps)
        found = context.breaches_at(steps, said, own_act=True) + context.lacking(untimed, NO_TIME)

        last = context.last(causes)
        cause = last[tested & ~done & waiting & sure]
        late, taken = self._late(context, cause, context.now[context.case(cause)], log.offset[cause])
        found += context.breaches_at(cause[late], self._words(context, "has still not come", taken[late], cause[late]))

        cause, missing = last[tested & ~done & ~waiting], listed(self.step, "or")
        said = worded(lambda row: f"{missing} never came after {self._since(context, cause[row])}", log.activity[cause])
        return Outcome(tested, Objections.joined([found, context.breaches_at(cause, said)]))

    def _late(self, context: Context, cause: Ints, time: Floats, offset: Floats) -> tuple[Mask, Floats]:
        """Which of the times are late even if a cause with no clock came at the end of its day; and the time taken."""
        log, calendar = context.log, context.calendar
        began, ended, vague = log.local_time[cause], time + offset * 60, log.clockless[cause]
        if calendar and len(cause):
            began, latest, end = calendar.clock(np.array([began, began + DAY * vague, ended]))
            taken, least, allowed = end - began, end - latest, calendar.span(self.within)
        else:
            # Days are whole on the local clock, where a change to summer time does not shift them.
            taken = np.where(vague | at_midnight(ended), ended - began, time - log.time[cause])
            least, allowed = taken - DAY * vague, spans.seconds(self.within)
        # A day ends just before the next begins.
        return np.where(vague & at_midnight(ended), least >= allowed, least > allowed) & (taken > 0), taken

    def _words(self, context: Context, verb: str, taken: Floats, cause: Ints, steps: Ints | None = None) -> Texts:
        def words(row: int) -> str:
            step = listed(self.step, "or") if steps is None else context.label(steps[row])
            since = f"{working_span(taken[row], context.calendar)} after {self._since(context, cause[row])}"
            return f"{step} {verb} {since}, although the limit is {self.within}"

        return worded(
            words, taken, context.log.activity[cause], cause * 0 if steps is None else context.position(steps)
        )

    def _since(self, context: Context, cause: int) -> str:
        return context.name(cause) if self.after else "the first step"


class NotWithin(StepControl):
    """A step must not come soon after another: `{step: pay, not_within: 2 days, after: change bank details}`.

    It is broken by a payment that comes that soon, or sooner. That payment's own amount is at stake.
    """

    kind: ClassVar[str] = "not_within"
    step_keys: ClassVar[tuple[str, ...]] = ("step", "after")
    needs_of_log: ClassVar[tuple[str, ...]] = (TIMES,)
    not_within: Span
    """The time that must pass, by the clock."""
    after: Steps
    """The step that starts the clock; of several, the latest counts."""

    @property
    def rule(self) -> str:
        return f"no {either(self.step)} within {self.not_within} of {either(self.after)}"

    def check(self, context: Context) -> Outcome:
        log, every, causes = context.log, context.steps(self.step), context.steps(self.after)
        tested = (context.count(every) > 0) & (context.count(causes) > 0)
        untimed = np.concatenate([each[np.isnan(log.time[each])] for each in (causes, every)])
        cause = context.latest_by(causes, every)
        taken = np.maximum(log.local_time[every] - log.local_time[cause], 0)
        soon = (cause >= 0) & (cause != every) & (taken <= spans.seconds(self.not_within))
        steps, cause, taken = every[soon], cause[soon], taken[soon]
        own = np.where(context.facts.amounts_vary[context.case(steps)], context.facts.sizes[steps], np.nan)
        currency = log.step_text("currency").take(steps)

        def words(row: int) -> str:
            worth = f", for {sum_of_money(own[row], currency[row])}," if own[row] > 0 else ""
            since = f"only {span(taken[row])} after" if taken[row] else "at the same time as"
            came = f"{context.label(steps[row])}{worth} came {since} {context.name(cause[row])}"
            return f"{came}, although it may not come within {self.not_within} of that"

        found = context.breaches_at(steps, worded(words, steps), own_act=True)
        found = replace(found, money=np.where(own > 0, own, found.money), adds=own > 0)
        return Outcome(
            context.count(causes) > 0, found + context.lacking(untimed[tested[context.case(untimed)]], NO_TIME)
        )
