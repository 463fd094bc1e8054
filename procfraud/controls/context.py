"""What every control sees of its cases. It is the same for a whole log, a part, a replay and the live gate."""

from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from procfraud.controls.outcome import NONE, Objections, Texts, worded
from procfraud.controls.slots import STEP, slot
from procfraud.facts.case_facts import Facts
from procfraud.numeric.arrays import Floats, Ints, Mask, distinct, run_starts
from procfraud.process.calendar import Calendar
from procfraud.reading.event_log import EventLog, NamedColumn, Values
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

    facts: Facts
    running: Mask
    now: Floats
    calendar: Calendar | None
    supplied: Mapping[str, Mask | bool]
    across: Mapping[Hashable, Objections] = field(default_factory=dict)
    live: Live | None = None

    @property
    def log(self) -> EventLog:
        return self.facts.log

    @property
    def payments(self) -> frozenset[str]:
        return self.facts.conventions.steps.payments

    def steps(self, names: Collection[str]) -> Ints:
        return self.facts.steps(names)

    def counted_steps(self, names: Collection[str], beside: Collection[str]) -> Ints:
        """Without the payments that were taken back; unless a step named `beside` them allows for that itself."""
        steps = self.steps(names)
        return self.facts.without_undone(steps) if set(beside).isdisjoint(self.facts.undoing_steps) else steps

    def by_claim(self, steps: Ints, *others: Ints) -> Iterator[tuple[Ints, ...]]:
        """The steps of each claim in turn, each time with those of the other steps that may be for that claim."""
        if not (self.facts.claims > 1).any():
            yield steps, *others
            return
        claim = self.facts.claim
        for own in distinct(claim[steps]).tolist() or [-1]:
            fitting = (each if own < 0 else each[np.isin(claim[each], (own, -1))] for each in others)
            yield steps[claim[steps] == own], *fitting

    def case(self, steps: Ints) -> Ints:
        return self.log.case_of_step[steps]

    def count(self, steps: Ints) -> Ints:
        """How many of the steps each case has."""
        return self.facts.count(steps)

    def first(self, steps: Ints) -> Ints:
        """Each case's first of the steps, or -1."""
        return self.facts.first(steps)

    def last(self, steps: Ints) -> Ints:
        return self.facts.last(steps)

    def name(self, step: int) -> str:
        return quoted(self.log.activities[self.log.activity[step]])

    def position(self, steps: Ints) -> Ints:
        """Each step's place in its case, from 0."""
        return steps - self.log.bounds[self.case(steps)]

    def label(self, step: int, kind: str = STEP) -> str:
        """A slot for the step in a sentence. It is the same for steps of the same position."""
        return slot(kind, step - self.log.bounds[self.log.case_of_step[step]])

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
        untimed = np.isnan(log.time)
        timed = np.flatnonzero(~untimed) if untimed.any() else slice(None)
        steps, new_case, clockless = reach[timed].copy(), run_starts(log.case_of_step[timed]), log.clockless[timed]

        def last_alike(moments: Floats) -> Ints:
            ends = np.flatnonzero(np.roll(new_case | run_starts(moments), -1))
            return np.repeat(steps[ends], np.diff(ends, prepend=-1))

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

    # People and columns

    @cached_property
    def people(self) -> Coded:
        """Who did each step, whatever the letter case."""
        return self.log.resource.caseless() if self.log.resource else Coded.blank(len(self.log.time))

    def person(self, step: int) -> str:
        return quoted(self.log.people[step])

    def column(self, name: str) -> NamedColumn:
        return self.log.named.get(name) or NamedColumn(Values(Coded.blank(len(self.log))))

    def breaches_at(self, steps: Ints, words: Texts, adds: bool = True, **more: ArrayLike) -> Objections:
        """Each with its step's own amount at stake; or the case's, if it has none, or is known to be no payment."""
        if not len(steps):
            return NONE
        facts, case, pays = self.facts, self.case(steps), self.log.is_one_of(self.payments, steps)
        own, separate = (facts.sizes[steps] > 0) & (pays | (not self.payments)), pays | facts.amounts_vary[case]
        money = np.where(own, facts.sizes[steps], facts.worth[case]) * (1 - facts.returned[steps])
        return Objections.of(
            case, words, step=steps, money=money, adds=own & separate & (adds and not facts.has_running_total), **more
        )

    def lacking(self, steps: Ints, what: str) -> Objections:
        """That the cases of these steps could not be checked, since the steps have no time, say."""
        steps = steps[np.unique(self.case(steps), return_index=True)[1]]
        why = worded(lambda row: f"{self.label(steps[row])} {what}", self.position(steps))
        return Objections.unknown(self.case(steps), why)
