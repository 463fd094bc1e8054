"""Controls of number: how often a step may occur, and above which amount it has to."""

import re
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import PlainSerializer, PlainValidator, TypeAdapter

from procfraud.controls.base import TWICE, StepControl, Steps, either
from procfraud.controls.context import AMOUNTS, Context
from procfraud.controls.explained import Explained
from procfraud.controls.outcome import BROKEN, EXTRA, NONE, POSSIBLE, REPEAT, UNRATED, Objections, Outcome, worded
from procfraud.controls.slots import DEED, LATELY
from procfraud.numeric.arrays import Ints, combine, first_of_each, rank_in_run
from procfraud.wording import listed, number, quoted, sum_of_money, times


def _limit(value: Any) -> int | tuple[str, ...]:
    if not re.fullmatch(r"[-+]?[0-9.,]+", text := str(value)):
        return TypeAdapter(Steps).validate_python(value)
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise ValueError(f"{quoted(text)} is no count. Give a whole number from 0, or a step in brackets.")
    return int(text)


def _written(limit: int | tuple[str, ...]) -> int | list[str]:
    return limit if isinstance(limit, int) else list(limit)


class AtMost(StepControl):
    """A step may occur only so often: `{step: pay, at_most: 1}`, or `{step: pay, at_most: receive invoice}`.

    It is broken by the last ones, which are the surplus. A payment that was taken back does not count. One that a
    credit may explain is for review.
    """

    kind: ClassVar[str] = "at_most"
    payment_fault: ClassVar[str] = TWICE
    at_most: Annotated[int | tuple[str, ...], PlainValidator(_limit), PlainSerializer(_written)]
    """A number; or another step, which must occur at least as often."""

    @property
    def rule(self) -> str:
        if isinstance(self.at_most, int):
            return f"{either(self.step)} at most {times(self.at_most)}" if self.at_most else f"no {either(self.step)}"
        return f"{either(self.step)} no more often than {either(self.at_most)}"

    @property
    def norm(self) -> str:
        if isinstance(self.at_most, int):
            return f"it comes at most {times(self.at_most)}" if self.at_most else "it does not come at all"
        return f"each has its own {listed(self.at_most, 'or')}"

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
        limit = self.steps_by_key["at_most"]
        steps, allowing = context.counted_steps(self.step, (*self.step, *limit)), context.steps(limit)
        found = self._surplus(context, steps, allowing, context.facts.claims)
        of_claims = steps[(context.facts.claim[steps] >= 0) & self.holds_for_each_claim(context, limit)]
        for own, of_claim in context.by_claim(of_claims, allowing) if len(of_claims) else ():
            more = self._surplus(context, own, of_claim, 1, " for the same claim")
            found = more + found.take(~np.isin(found.case, more.case))
        # A case keeps to a ban by not having the step.
        return Outcome((context.count(context.steps(self.step)) > 0) | (self.at_most == 0), found)

    def _surplus(self, context: Context, steps: Ints, allowing: Ints, claims: Ints | int, of: str = "") -> Objections:
        """A number holds for each of a case's claims, if the step is the payment."""
        facts, limit, count = context.facts, self.at_most, context.count(steps)
        is_payment = context.payments.issuperset(self.step)
        claims = np.broadcast_to(claims if is_payment else 1, len(count))
        cancelled = np.zeros_like(count)
        if isinstance(limit, int):
            allowed = limit * claims
        else:
            cancelled = _cancelled_when_paid(context, steps, allowing) if is_payment else cancelled
            allowed = np.where(context.ripe((*self.step, *limit)), context.count(allowing) - cancelled, count)
        case, last = context.case(steps), context.last(steps)
        surplus = (rank := rank_in_run(case)) >= allowed[case]
        if not surplus.any():
            return NONE
        steps, case, rank = steps[surplus], case[surplus], rank[surplus]
        explained = Explained.of(context, self.steps_by_key["at_most"])
        is_explained = is_payment & (rank > 0) & (count[case] - rank <= explained.payments[case])
        # Each claim is paid once, so what is wrong is only that the other step is missing.
        is_own_claim = (rank < claims[case]) & (rank > 0) & ~facts.is_paid_again[case]

        came_back = (facts.count(facts.standing) == count) & (facts.count(facts.payments) > count) & is_payment

        def words(row: int) -> str:
            own = case[row]
            occurs = f"{listed(self.step, 'or')} is recorded {times(count[own])}{of}{context.label(last[own], LATELY)}"
            occurs, most = occurs if count[own] > 1 else context.label(last[own], DEED) + of, allowed[own]
            if isinstance(limit, int):
                # Of a mined control, the next sentence says what is normal.
                allows = f"allowed only {times(most)}" if most else "not allowed"
                told = occurs if self.support else f"{occurs}, although that step is {allows}"
            elif cancelled[own]:
                told = f"{occurs}; the case was cancelled after it had been paid, which brought no money back"
            else:
                needed = listed(limit, "or")
                told = f"{occurs}, but {f'{needed} only {times(most)}' if most else f'there is no {needed}'}"
            told += ", not counting what was taken back" * bool(came_back[own])
            told += f"; the case covers {claims[own]:,} separate claims" * bool(claims[own] > 1)
            return told + explained.in_words(own) * bool(is_explained[row])

        keys = context.position(last), count, allowed, cancelled, claims, came_back, *explained
        said = worded(words, is_explained, *(each[case] for each in keys))
        lacks_a_guard = not isinstance(limit, int) and any(map(facts.conventions.steps.guards, limit))
        is_doubtful = is_explained | (is_own_claim & (not lacks_a_guard))
        return context.breaches_at(
            steps,
            said,
            own_act=True,
            standing=np.where(is_doubtful, POSSIBLE, BROKEN),
            rated_as=np.select([is_doubtful, (rank > 0) & ~is_own_claim], [UNRATED, REPEAT], EXTRA),
            rated_step=steps,
        )


def _cancelled_when_paid(context: Context, payments: Ints, allowing: Ints) -> Ints:
    """How often each case was cancelled when all that was due had been paid, and was then let through again.

    The cancellation brought no money back, so that allows no further payment.
    """
    cancellations = context.steps(context.facts.conventions.steps.that_mean("cancellation", context.log.activities))
    case = context.case(cancellations)
    paid, due = (
        np.searchsorted(e, cancellations) - np.searchsorted(e, context.log.bounds[case]) for e in (payments, allowing)
    )
    wasted = (paid >= due) & (due > 0) & (due < context.count(allowing)[case]) & (context.facts.claims[case] == 1)
    return context.count(cancellations[wasted][first_of_each(combine(case[wasted], due[wasted]))])


class RequiredAbove(StepControl):
    """A case with a large amount must have a step: `{step: director approves, required_above: 10000}`.

    It is broken by a finished case that has an amount over the limit, and lacks the step. Order does not matter.
    """

    kind: ClassVar[str] = "required_above"
    needs_of_log: ClassVar[tuple[str, ...]] = (AMOUNTS,)
    required_above: float
    """The limit. A case's largest amount is held against it, whatever its sign."""

    @property
    def rule(self) -> str:
        return f"{either(self.step)} above {number(self.required_above)}"

    def check(self, context: Context) -> Outcome:
        size, due = context.facts.largest_size, ~context.awaiting(self.step)
        if context.live and context.live.after_payment.isdisjoint(self.step):
            due |= context.paid
        lacking, missing = due & (context.count(context.steps(self.step)) == 0), listed(self.step, "or")
        case, limit = np.flatnonzero(lacking & (size > self.required_above)), number(self.required_above)
        currency = context.facts.currency.take(case)

        def words(row: int) -> str:
            amount = sum_of_money(size[case[row]], currency[row])
            return f"there is no {missing} for an amount of {amount}, although any amount over {limit} needs it"

        said = worded(words, size[case], currency.codes)
        unknown = Objections.unknown(np.flatnonzero(lacking & np.isnan(size)), f"there is no amount, and no {missing}")
        return Outcome(np.ones(len(size), dtype=bool), Objections.of(case, said, money=size[case]) + unknown)
