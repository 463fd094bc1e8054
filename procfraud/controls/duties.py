"""Controls of who does what. People's names match whatever their letter case."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from procfraud.controls.base import Control, Names, StepControl, Steps, either
from procfraud.controls.context import PEOPLE, Context
from procfraud.controls.outcome import Objections, Outcome, worded
from procfraud.controls.slots import LATELY, ON
from procfraud.numeric.arrays import Ints, Mask, distinct, mixed, rank_in_run, run_starts
from procfraud.wording import joined

_NOBODY = "names no one"


class Separate(Control):
    """Different people must do these steps: `{separate: [order, approve, pay]}`.

    It is broken by a person who did two of them in one case.
    """

    kind: ClassVar[str] = "separate"
    needs_of_log: ClassVar[tuple[str, ...]] = (PEOPLE,)
    separate: tuple[Steps, ...] = Field(min_length=2)
    """The duties to keep apart. Each is a step, or a list of steps."""
    excepted: Names = Field(default=(), alias="except")
    """The system users, who may do several duties. They excuse nobody else in the case."""

    @property
    def rule(self) -> str:
        return f"separate {' and '.join(map(either, self.separate))}"

    @property
    def norm(self) -> str:
        return "different people do these steps"

    @property
    def steps_by_key(self) -> dict[str, tuple[str, ...]]:
        return {"separate": tuple(step for duty in self.separate for step in duty)}

    def check(self, context: Context) -> Outcome:
        people, duties = context.people, [context.steps(duty) for duty in self.separate]
        tested = np.sum([context.count(duty) > 0 for duty in duties], axis=0) > 1
        duties = [duty[tested[context.case(duty)] & ~_among(context, duty, self.excepted)] for duty in duties]
        steps, duty = np.concatenate(duties), np.repeat(np.arange(len(duties)), list(map(len, duties)))
        in_doubt = (np.sum([context.count(each) > 0 for each in duties], axis=0) > 1)[context.case(steps)]
        blank = np.sort(steps[in_doubt & ~people.present[steps]])
        if len(blank):  # One step may serve two duties, and is no pair by itself.
            blank = blank[context.count(distinct(steps))[context.case(blank)] > 1]
        named = people.present[steps]
        return Outcome(tested, _shared(context, steps[named], duty[named]) + context.lacking(blank, _NOBODY))


def _shared(context: Context, steps: Ints, duty: Ints) -> Objections:
    """One breach for each person with two duties in a case, at the last of their steps."""
    who = context.case(steps) * len(context.people.distinct) + context.people.codes[steps]
    order = np.lexsort((steps, who))
    steps, duty, starts = steps[order], duty[order], np.flatnonzero(run_starts(who[order]))
    ends = np.append(starts, len(steps))[1:]
    both = (np.minimum.reduceat(duty, starts) < np.maximum.reduceat(duty, starts)) & (steps[starts] < steps[ends - 1])
    done = np.add.reduceat(mixed(context.log.activity[steps], rank_in_run(who[order])), starts)
    starts, ends, resource = starts[both], ends[both], context.log.people

    def words(row: int) -> str:
        names = dict.fromkeys(map(context.name, steps[starts[row] : ends[row]]))
        did = f"{joined(names)}{' more than once' * (len(names) == 1)}{context.label(steps[ends[row] - 1], LATELY)}"
        return f"{context.person(steps[starts[row]])} did {did}"

    said = worded(words, resource.codes[steps[starts]], done[both], context.position(steps[ends - 1]))
    return context.breaches_at(steps[ends - 1], said, adds=False, own_act=True)


class Only(StepControl):
    """Only certain people may do a step: `{step: approve, only: [manager-1, manager-2]}`.

    It is broken when anyone else does it.
    """

    kind: ClassVar[str] = "only"
    needs_of_log: ClassVar[tuple[str, ...]] = (PEOPLE,)
    only: Names
    """The people who may, in any letter case."""

    @property
    def rule(self) -> str:
        return f"who may {either(self.step)}"

    def check(self, context: Context) -> Outcome:
        every = context.steps(self.step)
        named = context.people.present[every]
        steps = every[named & ~_among(context, every, self.only)]

        def words(row: int) -> str:
            did = f"{context.name(steps[row])}{context.label(steps[row], ON)}"
            return f"{context.person(steps[row])} did {did}, but is not among those who may"

        said = worded(words, context.log.people.codes[steps], context.log.activity[steps], context.position(steps))
        broken = context.breaches_at(steps, said, own_act=True)
        return Outcome(context.count(every) > 0, broken + context.lacking(every[~named], _NOBODY))


def _among(context: Context, steps: Ints, names: tuple[str, ...]) -> Mask:
    return context.people.take(steps).among(name.casefold() for name in names)
