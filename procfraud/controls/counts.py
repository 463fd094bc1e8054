"""Controls of number: how often a step may occur, and above which amount it has to."""

import re
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import PlainSerializer, PlainValidator, TypeAdapter

from procfraud.controls.base import TWICE, StepControl, Steps, either
from procfraud.controls.context import AMOUNTS, Context
from procfraud.controls.outcome import EXTRA, REPEAT, Objections, Outcome, worded
from procfraud.numeric.arrays import rank_in_run
from procfraud.wording import listed, number, quoted, times


def _limit(value: Any) -> int | tuple[str, ...]:
    if not re.fullmatch(r"[-+]?[0-9.,]+", text := str(value)):
        return TypeAdapter(Steps).validate_python(value)
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise ValueError(f"{quoted(text)} is no count. Give a whole number from 0, or a step in brackets.")
    return int(text)


def _written(limit: int | tuple[str, ...]) -> int | list[str]:
    return limit if isinstance(limit, int) else list(limit)


class AtMost(StepControl):
    """Broken by a step that occurs more often than a number, or than another step. The last ones are the surplus."""

    kind: ClassVar[str] = "at_most"
    payment_fault: ClassVar[str] = TWICE
    at_most: Annotated[int | tuple[str, ...], PlainValidator(_limit), PlainSerializer(_written)]

    @property
    def rule(self) -> str:
        if isinstance(self.at_most, int):
            return f"{either(self.step)} at most {times(self.at_most)}" if self.at_most else f"no {either(self.step)}"
        return f"{either(self.step)} no more often than {either(self.at_most)}"

    @property
    def steps_by_key(self) -> dict[str, tuple[str, ...]]:
        return {"step": self.step, "at_most": () if isinstance(self.at_most, int) else self.at_most}

    @property
    def is_tested_outside_where(self) -> bool:
        """A mined one has a `where` only to leave a single unguarded payment to another control."""
        return bool(self.support)

    @property
    def rated(self) -> dict[str, tuple[str, ...]]:
        return {"repeat": self.step, "extra": self.step}

    def check(self, context: Context) -> Outcome:
        steps, limit = context.steps(self.step), self.at_most
        case, count = context.case(steps), context.count(steps)
        if isinstance(limit, int):
            allowed = np.full(len(count), limit)
        else:
            allowed = np.where(context.ripe((*self.step, *limit)), context.count(context.steps(limit)), count)
        surplus = (rank := rank_in_run(case)) >= allowed[case]
        steps, case = steps[surplus], case[surplus]

        def words(row: int) -> str:
            occurs, most = f"{listed(self.step, 'or')} occurs {times(count[case[row]])}", allowed[case[row]]
            if isinstance(limit, int):
                return f"{occurs}, and may occur {times(most)}" if most else f"{occurs}, and may not occur"
            return f"{occurs}, and {listed(limit, 'or')} {f'only {times(most)}' if most else 'never'}"

        said, rated_as = worded(words, count[case], allowed[case]), np.where(rank[surplus] > 0, REPEAT, EXTRA)
        return Outcome(count > 0, context.breaches_at(steps, said, own_act=True, rated_as=rated_as, rated_step=steps))


class RequiredAbove(StepControl):
    """Broken by a finished case that lacks the step, and has an amount of a greater size."""

    kind: ClassVar[str] = "required_above"
    needs_of_log: ClassVar[tuple[str, ...]] = (AMOUNTS,)
    required_above: float

    @property
    def rule(self) -> str:
        return f"{either(self.step)} above {number(self.required_above)}"

    def check(self, context: Context) -> Outcome:
        size, due = context.largest_size, ~context.awaiting(self.step)
        if context.live and context.live.after_payment.isdisjoint(self.step):
            due |= context.paid
        lacking, missing = due & (context.count(context.steps(self.step)) == 0), listed(self.step, "or")
        case, limit = np.flatnonzero(lacking & (size > self.required_above)), number(self.required_above)
        said = worded(
            lambda row: f"the amount is {number(size[case[row]])}, over {limit}, and there is no {missing}", size[case]
        )
        unknown = Objections.unknown(np.flatnonzero(lacking & np.isnan(size)), f"there is no amount, and no {missing}")
        return Outcome(np.ones(len(size), dtype=bool), Objections.of(case, said, money=size[case]) + unknown)
