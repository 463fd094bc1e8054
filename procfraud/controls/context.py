"""What every control sees of its cases. It is the same for a whole log, a part, a replay and the live gate."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from procfraud.controls.outcome import NONE, Objections, Texts, worded
from procfraud.numeric.arrays import Floats, Ints, Mask, first_rows, largest, run_starts, totals
from procfraud.process.calendar import Calendar
from procfraud.reading.event_log import EventLog, NamedColumn, Values
from procfraud.reading.roles import is_running_total
from procfraud.reading.table import Coded
from procfraud.reading.values.days import DAY
from procfraud.wording import quoted

# What a control can need of a log, besides a column of its own naming.
PEOPLE, TIMES, AMOUNTS = "resources", "times", "amounts"
MIXED_CURRENCIES = "its amounts are in different currencies"


def column_need(name: str) -> str:
    return f"column {quoted(name)}"


def supplied_by(log: EventLog) -> frozenset[str]:
    """What at least one of the log's cases has."""
    has = {
        PEOPLE: log.resource is not None and log.resource.present.any(),
        TIMES: log.timed,
        AMOUNTS: "amount" in log.numbers and not np.isnan(log.numbers["amount"]).all(),
    }
    for name, column in log.named.items():
        has[column_need(name)] = any(each and each.text.present.any() for each in (column.of_case, column.of_step))
    return frozenset(need for need, found in has.items() if found)


@dataclass(frozen=True)
class Live:
    """What the gate knows of the steps to come: those due only after the payment, and those due at no one place.

    It `waits_for_payment` to judge a case as a whole, unless the SOP does not say which step that is.
    """

    after_payment: frozenset[str]
    anywhere: frozenset[str]
    waits_for_payment: bool


@dataclass(frozen=True)
class Context:
    """Steps are numbered through the log, and so within a case in the order of time.

    now        the time up to which each running case is known
    supplied   what the whole log has, of the things that controls need; at the gate, that differs by case
    across     what the controls that cross cases found, by control
    live       given if the cases stand at the gate, which has to speak before the money moves
    """

    log: EventLog
    running: Mask
    now: Floats
    calendar: Calendar | None
    payments: frozenset[str]
    supplied: Mapping[str, Mask | bool]
    across: Mapping[Hashable, Objections] = field(default_factory=dict)
    live: Live | None = None
    _steps: dict[frozenset[str], Ints] = field(default_factory=dict, init=False, repr=False)

    def steps(self, names: Collection[str]) -> Ints:
        if (key := frozenset(names)) not in self._steps:
            self._steps[key] = np.flatnonzero(self.log.is_one_of(key))
        return self._steps[key]

    def case(self, steps: Ints) -> Ints:
        return self.log.case_of_step[steps]

    def count(self, steps: Ints) -> Ints:
        """How many of the steps each case has."""
        return np.bincount(self.case(steps), minlength=len(self.log))

    def first(self, steps: Ints) -> Ints:
        """Each case's first of the steps, or -1."""
        return np.append(steps, -1)[first_rows(self.case(steps), len(self.log))]

    def last(self, steps: Ints) -> Ints:
        return self.first(steps[::-1])

    def name(self, step: int) -> str:
        return quoted(self.log.activities[self.log.activity[step]])

    def label(self, step: int) -> str:
        return f"{self.name(step)} (step {step - self.log.bounds[self.log.case_of_step[step]] + 1})"

    def label_key(self, steps: Ints) -> Ints:
        """Equal for steps that have the same label."""
        return (steps - self.log.bounds[self.case(steps)]) * len(self.log.activities) + self.log.activity[steps]

    # Time and order

    @cached_property
    def unplaced(self) -> Mask:
        """Steps with no time in a case that has times. In a case with none, order decides."""
        untimed = np.isnan(self.log.time)
        return untimed & ~np.isnan(self.log.ended)[self.log.case_of_step] if untimed.any() else untimed

    def placed(self, steps: Ints) -> Ints:
        return steps[~self.unplaced[steps]]

    @cached_property
    def reach(self) -> Ints:
        """For each step, the last of its case that may be no later: at the same instant, or with no clock, that day.

        So step a is no later than step s if `a <= reach[s]`, and s is strictly after r if `s > reach[r]`.
        """
        log, reach = self.log, np.arange(len(self.log.time))
        timed = np.flatnonzero(~np.isnan(log.time))
        new_case, clockless = run_starts(self.case(timed)), log.clockless[timed]

        def last_alike(moments: Floats) -> Ints:
            starts = new_case | run_starts(moments)
            return timed[np.roll(starts, -1)][np.cumsum(starts) - 1]

        reach[timed] = last_alike(log.time[timed])
        if clockless.any():
            that_day = last_alike(np.floor(log.local_time[timed] / DAY))
            reach[timed] = np.maximum(reach[timed], that_day * clockless)
        return reach

    def latest_by(self, candidates: Ints, steps: Ints) -> Ints:
        """For each of the steps, the latest candidate in its case that is no later than itself, or -1."""
        found = np.append(candidates, -1)[np.searchsorted(candidates, self.reach[steps], "right") - 1]
        return np.where(found >= self.log.bounds[self.case(steps)], found, -1)

    def furthest_reach(self, candidates: Ints, upto: Ints) -> Ints:
        """For each position, the furthest that the candidates up to there reach, or -1."""
        furthest = np.append(np.maximum.accumulate(self.reach[candidates]), -1)
        return furthest[np.searchsorted(candidates, upto, "right") - 1]

    # What is due by now

    @cached_property
    def paid(self) -> Mask:
        return self.count(self.steps(self.payments)) > 0

    def awaiting(self, names: Collection[str]) -> Mask:
        """The cases in which one of these steps may still come."""
        return self.running | bool(self.live and not self.live.anywhere.isdisjoint(names))

    def ripe(self, names: Collection[str] = ()) -> Mask:
        """The cases that can be held to totals of these steps. At the gate, that waits for the payment."""
        if self.live is None or not (self.live.waits_for_payment or names):
            return np.ones(len(self.log), dtype=bool)
        if not self.live.waits_for_payment:
            return self.count(self.steps(names)) > 0
        later = [self.count(self.steps([name])) > 0 for name in self.live.after_payment.intersection(names)]
        return np.all([self.paid, *later], axis=0) | ~self.awaiting(names)

    # People, money and columns

    @cached_property
    def people(self) -> Coded:
        """Who did each step, whatever the letter case."""
        return self.log.resource.caseless() if self.log.resource else Coded.blank(len(self.log.time))

    def person(self, step: int) -> str:
        return quoted(self.log.people[step])

    @property
    def has_running_total(self) -> bool:
        return is_running_total(self.log.account.columns.get("amount", ""))

    @cached_property
    def currency(self) -> Coded:
        """Each case's: that of its first payment, or else the first that it names."""
        first = self.log.payment_text("currency")
        if len(first.distinct) < 2:
            return first
        own, payments = self.log.step_text("currency"), self.steps(self.payments)
        paid_in = own.take_or_blank(self.first(payments[own.present[payments]]))
        return Coded(np.where(paid_in.present, paid_in.codes, first.codes), first.distinct)

    @cached_property
    def _is_foreign(self) -> Mask:
        if len(self.currency.distinct) < 2:
            return np.zeros(len(self.log.activity), dtype=bool)
        own = self.log.step_text("currency")
        has_amount = False if self.log.amounts is None else ~np.isnan(self.log.amounts)
        return own.present & has_amount & (own.codes != self.currency.codes[self.log.case_of_step])

    @cached_property
    def mixes_currencies(self) -> Mask:
        return self.count(np.flatnonzero(self._is_foreign)) > 0

    @cached_property
    def sizes(self) -> Floats:
        """The size of each step's amount, whatever its sign; NaN if it is not in its case's currency."""
        log = self.log
        if log.amounts is not None:
            sizes = (
                np.where(self._is_foreign, np.nan, np.abs(log.amounts))
                if self._is_foreign.any()
                else np.abs(log.amounts)
            )
            if self.has_running_total:  # Only its first value is any step's own.
                return np.append(sizes, np.nan)[self.first(np.flatnonzero(sizes > 0))][log.case_of_step]
            return sizes
        return np.abs(log.number("amount"))[log.case_of_step]

    @cached_property
    def largest_size(self) -> Floats:
        log = self.log
        of_case = np.where(self.mixes_currencies, np.nan, np.abs(log.numbers.get("amount", np.nan)))
        return np.fmax(largest(self.sizes, log.case_of_step, len(log)), of_case)

    @cached_property
    def money(self) -> Floats:
        """What a case is worth: what its payments come to, or else its first amount.

        An amount on every row may be the case's own, or a running total. Those do not add up, so the first is the most.
        """
        if "amount" not in self.log.numbers:
            return np.full(len(self.log), np.nan)
        payments = self.steps(self.payments)
        paid = totals(self.case(payments), np.nan_to_num(self.sizes[payments]), len(self.log))
        opening = np.append(self.sizes, np.nan)[self.first(np.flatnonzero(self.sizes > 0))]
        on_every_row = self.count(np.flatnonzero(np.isnan(self.sizes))) == 0
        paid = np.where(on_every_row, np.fmin(paid, opening), paid)
        return np.where(paid > 0, paid, np.where(opening > 0, opening, self.largest_size))

    @cached_property
    def amounts_vary(self) -> Mask:
        """Not where one amount stands on every row: that is the case's own, and no step's."""
        case = self.log.case_of_step
        return self.count(np.flatnonzero(self.sizes != largest(self.sizes, case, len(self.log))[case])) > 0

    def column(self, name: str) -> NamedColumn:
        return self.log.named.get(name) or NamedColumn(Values(Coded.blank(len(self.log))))

    def breaches_at(self, steps: Ints, words: Texts, adds: bool = True, **more: ArrayLike) -> Objections:
        """Each with its step's own amount at stake; or the case's, if it has none, or is known to be no payment."""
        if not len(steps):
            return NONE
        case, pays = self.case(steps), self.log.is_one_of(self.payments, steps)
        own, separate = (self.sizes[steps] > 0) & (pays | (not self.payments)), pays | self.amounts_vary[case]
        money = np.where(own, self.sizes[steps], self.money[case])
        return Objections.of(
            case, words, step=steps, money=money, adds=own & separate & (adds and not self.has_running_total), **more
        )

    def lacking(self, steps: Ints, what: str) -> Objections:
        """That the cases of these steps could not be checked, since the steps have no time, say."""
        steps = steps[np.unique(self.case(steps), return_index=True)[1]]
        why = worded(lambda row: f"{self.label(steps[row])} {what}", self.label_key(steps))
        return Objections.unknown(self.case(steps), why)
