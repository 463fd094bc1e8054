"""Controls of order: what has to come before a step, what after it, and what it must not follow."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from procfraud.controls.base import REJECTED, UNAPPROVED, StepControl, Steps, either
from procfraud.controls.context import Context
from procfraud.controls.explained import Explained
from procfraud.controls.outcome import BROKEN, EXTRA, LATE, POSSIBLE, SKIP, UNRATED, Objections, Outcome, worded
from procfraud.controls.slots import DEED
from procfraud.facts.step_words import sounds_like_invoicing
from procfraud.numeric.arrays import Ints, Mask, run_starts
from procfraud.wording import listed, number

NO_TIME = "has no time"


class Requires(StepControl):
    """A step must have another before it: `{step: pay, requires: approve}`.

    It is broken by a payment with no approval, or with one that comes only later. An approval at the same time will do.
    """

    kind: ClassVar[str] = "requires"
    step_keys: ClassVar[tuple[str, ...]] = ("step", "requires")
    payment_fault: ClassVar[str] = UNAPPROVED
    requires: Steps
    """The step that must come first."""
    above: float | None = Field(default=None, gt=0)
    """The control applies only to cases that are worth more than this."""

    @property
    def rule(self) -> str:
        return f"{either(self.step)} requires {either(self.requires)}" + (
            f" above {number(self.above)}" if self.above else ""
        )

    @property
    def norm(self) -> str:
        return f"{listed(self.requires, 'or')} comes first"

    @property
    def order(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        return self.requires, self.step

    @property
    def rated(self) -> dict[str, tuple[str, ...]]:
        return {"skip": self.requires, "late": self.requires}

    def check(self, context: Context) -> Outcome:
        steps, guards = context.steps(self.step), context.steps(self.requires)
        if self.above:
            steps = steps[~(context.facts.worth[context.case(steps)] <= self.above)]
        in_turn = (
            context.by_claim(steps, guards) if self.holds_for_each_claim(context, self.requires) else [(steps, guards)]
        )
        found = [self._unguarded(context, *each) for each in in_turn]
        return Outcome(context.count(steps) > 0, Objections.joined(found))

    def _unguarded(self, context: Context, steps: Ints, guards: Ints) -> Objections:
        guarded = (context.latest_by(context.placed(guards), steps) >= 0) & ~context.unplaced[steps]
        bare, unknown = _sort_out(context, steps[~guarded], guards)
        late, missing = context.first(guards)[context.case(bare)], listed(self.requires, "or")

        if not len(bare):
            return unknown
        case, explained = context.case(bare), Explained.of(context, self.requires)
        invoices = context.count(context.steps(self.requires))
        of_a_claim = (invoices > context.count(guards))[case]
        # If a case has one payment more than invoices, and a cause for it, that may be the one that came first.
        surplus = np.minimum(context.count(context.steps(self.step)) - invoices, explained.payments)
        is_of_invoices = context.payments.issuperset(self.step) and all(map(sounds_like_invoicing, self.requires))
        is_explained = is_of_invoices & (late >= 0) & (context.count(bare) <= surplus)[case]

        def words(row: int) -> str:
            how = f"before {context.label(late[row])}" if late[row] >= 0 else f"with no {missing}"
            how += " for the same claim" * bool(of_a_claim[row]) + explained.in_words(case[row]) * bool(
                is_explained[row]
            )
            return f"{context.label(bare[row], DEED)} {how}"

        keys = context.position(bare), np.where(late >= 0, context.position(late), -1), of_a_claim, is_explained
        said = worded(words, *keys, *(each[case] > 0 for each in explained))
        # However many steps went ahead without it, one step is missing, or late.
        rated_as = np.where(run_starts(case) & ~is_explained, np.where(late >= 0, LATE, SKIP), UNRATED)
        standing = np.where(is_explained, POSSIBLE, BROKEN)
        return context.breaches_at(bare, said, standing=standing, rated_as=rated_as, rated_step=late) + unknown


class FollowedBy(StepControl):
    """A step must have another after it: `{step: order, followed_by: receive}`.

    It is broken by an order with no receipt after it, or at the same time. A running case does not yet break it.
    """

    kind: ClassVar[str] = "followed_by"
    step_keys: ClassVar[tuple[str, ...]] = ("step", "followed_by")
    followed_by: Steps
    """The step that must follow."""

    @property
    def rule(self) -> str:
        return f"{either(self.step)} followed by {either(self.followed_by)}"

    @property
    def norm(self) -> str:
        return "it is followed by that"

    @property
    def order(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        return self.step, self.followed_by

    @property
    def rated(self) -> dict[str, tuple[str, ...]]:
        return {"skip": self.followed_by}

    def check(self, context: Context) -> Outcome:
        steps, sequels = context.steps(self.step), context.steps(self.followed_by)
        case, missing = context.case(steps), listed(self.followed_by, "or")
        furthest = context.furthest_reach(context.placed(sequels), context.log.bounds[case + 1] - 1)
        followed = (furthest >= steps) & ~context.unplaced[steps]
        bare, unknown = _sort_out(context, steps[~followed & ~context.awaiting(self.followed_by)[case]], sequels)
        said = worded(lambda row: f"{context.label(bare[row])} was not followed by {missing}", context.position(bare))
        broken = context.breaches_at(bare, said, rated_as=np.where(run_starts(context.case(bare)), SKIP, UNRATED))
        return Outcome(context.count(steps) > 0, broken + unknown)


class NotAfter(StepControl):
    """A step must not come after another: `{step: pay, not_after: reject, unless: approve}`.

    It is broken by a payment that comes later than a rejection, unless an approval lies between the two.
    """

    kind: ClassVar[str] = "not_after"
    step_keys: ClassVar[tuple[str, ...]] = ("step", "not_after", "unless")
    payment_fault: ClassVar[str] = REJECTED
    not_after: Steps
    """The step that forbids it."""
    unless: Steps | None = None
    """The step that allows it again."""

    @property
    def rule(self) -> str:
        return f"no {either(self.step)} after {either(self.not_after)}"

    @property
    def norm(self) -> str:
        return "these two steps do not come in that order"

    @property
    def rated(self) -> dict[str, tuple[str, ...]]:
        return {"extra": self.step}

    def check(self, context: Context) -> Outcome:
        every, bars, lifts = map(context.steps, self.steps_by_key.values())
        at_risk = every[(context.count(bars) > 0)[context.case(every)]]
        found = [self._barred(context, *each) for each in context.by_claim(at_risk, bars, lifts)]
        return Outcome(context.count(every) > 0, Objections.joined(found))

    def _barred(self, context: Context, every: Ints, bars: Ints, lifts: Ints) -> Objections:
        steps = context.placed(every)
        bar = self._latest_bar(context, steps, context.placed(bars))
        barred = bar > context.furthest_reach(context.placed(lifts), context.reach[steps])
        barred &= ~self._may_bar_another_claim(context, steps, bar)
        untimed_lift = context.first(lifts[context.unplaced[lifts]])[context.case(steps)]
        untimed = np.concatenate([each[context.unplaced[each]] for each in (every, bars)])
        untimed = untimed[((context.count(every) > 0) & (context.count(bars) > 0))[context.case(untimed)]]
        unknown = context.lacking(np.append(untimed, untimed_lift[barred & (untimed_lift >= 0)]), NO_TIME)
        steps, bar = (each[barred & (untimed_lift < 0)] for each in (steps, bar))
        of = np.where(context.facts.claim[bar] >= 0, " of the same claim", "")
        between = f", with no {listed(self.unless, 'or')} between" if self.unless else ""
        said = worded(
            lambda row: f"{context.label(steps[row], DEED)} after {context.label(bar[row])}{of[row]}{between}",
            context.position(steps),
            context.position(bar),
            of,
        )
        return context.breaches_at(steps, said, own_act=True, rated_as=EXTRA, rated_step=steps) + unknown

    def _may_bar_another_claim(self, context: Context, steps: Ints, bar: Ints) -> Mask:
        """The steps whose bar may be meant for another claim of the case.

        That is so if one of the two names no claim, some claim has not had the step yet, and each step so far has had a
        lift of its own.
        """
        facts, case = context.facts, context.case(steps)
        start, every, lifts = context.log.bounds[case], context.steps(self.step), context.steps(self.unless or ())
        turn = np.searchsorted(every, steps, "right") - np.searchsorted(every, start)
        lifted = np.searchsorted(lifts, context.reach[steps], "right") - np.searchsorted(lifts, start)
        is_unknown = (facts.claim[steps] < 0) | (facts.claim[bar] < 0)
        return is_unknown & (turn < facts.claims[case]) & ((turn <= lifted) | (not self.unless))

    @staticmethod
    def _latest_bar(context: Context, steps: Ints, bars: Ints) -> Ints:
        """For each step, the latest of the bars in its case that is strictly before it, or -1."""
        bars = bars[np.argsort(context.reach[bars], kind="stable")]
        found = np.append(np.maximum.accumulate(bars), -1)[np.searchsorted(context.reach[bars], steps) - 1]
        return np.where(found >= context.log.bounds[context.case(steps)], found, -1)


def _sort_out(context: Context, steps: Ints, partners: Ints) -> tuple[Ints, Objections]:
    """Of steps with no partner on the right side: those that surely have none, and those where a time is missing."""
    case = context.case(steps)
    untimed = np.where(context.unplaced[steps], steps, context.first(partners[context.unplaced[partners]])[case])
    doubtful: Mask = (untimed >= 0) & (context.count(partners)[case] > 0)
    return steps[~doubtful], context.lacking(untimed[doubtful], NO_TIME)
