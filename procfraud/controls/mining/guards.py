"""The key controls: what a payment requires, how often it may be made, and what it never comes after.

A *guard* is a step that goes before nearly every payment. The frauds are in the log too, so a rule has to survive some
exceptions. But a step that honest cases may leave out looks the same. So many exceptions are allowed only to the
*expected* guards, which any auditor would ask for: the last approval, the goods and the invoice.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from procfraud.controls.base import Control, either
from procfraud.controls.kinds import read_control
from procfraud.controls.mining.occurrences import Occurrences, support
from procfraud.facts.step_meanings import StepMeanings
from procfraud.facts.step_words import (
    names_goods,
    sounds_like_goods,
    sounds_like_invoice,
    sounds_like_notice,
    sounds_like_stop,
)
from procfraud.numeric.arrays import Mask
from procfraud.numeric.statistics import HANDFUL

# These thresholds are our choices, made with the benchmark's public logs and planted frauds in view.
# It takes this many paid cases to tell a rule from chance.
FEWEST_PAID = 15
# The share of the paid cases that may break a mined control. It is large for an expected guard, since a fraud may be
# serial. The earlier approvals may add the second share, and any other guards the third.
_MANY, _SOME, _FEW = 0.08, 0.0125, 0.005
# In a small log a handful of exceptions is a large share, and still no habit. It may be this share of the paid cases
# for an approval, goods or an invoice, and the smaller share for any other step.
_IF_EXPECTED, _IF_ANY = 0.1, 0.03
# For any step but an approval, a handful is fewer cases than this. Honest cases often lack such a step, as a
# service has no goods.
_FEW_CASES = 10
# A step stands in for a guard if this share of its paid cases have it in the guard's place.
_IN_ITS_PLACE = 0.8
# Unless its name says that it approves, a stand-in must also do so in this many cases.
_FEWEST_STAND_INS = 3
# A step can be a guard, with its stand-ins, only if by itself it goes before this share of the payments.
_LEAST_COVER = 0.3
# A step is part of a guard's own routine if it goes before the guard in this share of the guard's cases.
_ROUTINE = 0.99
# If this share of the paid cases lack both a guard and its routine, they are another way of working, and are exempt.
_OTHER_WAY = 0.02
# A cancellation or a block bars the payment if at most this share of its cases are paid in spite of it. It takes this
# many cases with that step to tell.
_PAID_ANYWAY, _FEWEST_STOPS = 0.2, 10
# The number of payments is limited by the step that fits it best. A case with too many payments counts against a step
# as much as this many cases with too few.
_EXCEPTION = 5
# An expected guard is preferred to the best step, if it fits worse by at most this share of the paid cases.
_NEARLY_AS_WELL = 0.02

# Only the commonest steps are tried, this many. A bound on work.
_MOST_STEPS = 200

Steps = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Guard:
    """Steps of which any one will do. With a `routine`, it is asked only of the cases that have that step."""

    steps: Steps
    broken: Mask
    routine: str | None = None


def key_controls(seen: Occurrences, payment: Steps, meanings: StepMeanings) -> list[Control]:
    miner = _Miner(seen, payment, meanings)
    return list(miner.controls()) if miner.total >= FEWEST_PAID else []


class _Miner:
    def __init__(self, seen: Occurrences, payment: Steps, meanings: StepMeanings) -> None:
        self._means = meanings
        self._seen, self._payment, self._paid = seen, payment, seen.has(payment)
        self.total = seen.cases(self._paid)
        self._others = [step for step in seen.steps[:_MOST_STEPS] if step not in payment]

    def _share(self, paths: Mask) -> float:
        return self._seen.cases(paths) / self.total

    def _control(self, broken: Mask, tested: Mask | None = None, **keys: Any) -> Control:
        cases = self._seen.cases(self._paid if tested is None else tested)
        holds = support(cases - self._seen.cases(broken), cases, "paid cases")
        return read_control({"step": self._payment, **keys, "support": holds})

    def controls(self) -> Iterator[Control]:
        candidates = self._candidates()
        expected = self._expected(candidates)
        yield from self._bars(expected)
        chosen = self._with_strict_ones(expected, candidates)
        for guard in chosen:
            if guard.routine:
                tested = self._paid & self._seen.has([guard.routine])
                yield self._control(
                    guard.broken, tested, requires=guard.steps, where=f"{counting([guard.routine])} > 0"
                )
            else:
                yield self._control(guard.broken, requires=guard.steps)
        yield from self._limit(expected, candidates)
        yield from self._with_a_handful(candidates, chosen)

    # What a payment requires

    def _candidates(self) -> list[_Guard]:
        """The steps that nearly every payment has before it, the nearest to it first."""
        seen, guards = self._seen, list[_Guard]()
        for step in self._others:
            if self._may_guard(step) and self._share(seen.lacking(self._payment, [step])) <= 1 - _LEAST_COVER:
                guard = self._where_it_applies(self._with_stand_ins(step))
                is_kept = self._share(guard.broken) <= _MANY or self._is_handful(guard.steps, guard.broken)
                if is_kept and not any(step in each.steps for each in guards):
                    guards.append(guard)
        return sorted(guards, key=lambda guard: -sum(self._precedes(other.steps, guard.steps) for other in guards))

    def _precedes(self, one: Steps, other: Steps) -> bool:
        seen = self._seen
        both = self._paid & seen.has(one) & seen.has(other)
        return seen.cases(both & (seen.first(one) < seen.first(other))) > seen.cases(
            both & (seen.first(one) > seen.first(other))
        )

    def _with_stand_ins(self, step: str) -> Steps:
        """The step, and those that payments have in its place, such as another approver's."""
        seen, steps = self._seen, [step]
        while (bare := seen.lacking(self._payment, steps)).any():
            covers = {}
            for other in self._others:
                if other in steps or self._means.rejects(other) or sounds_like_stop(other):
                    continue
                instead = seen.cases(bare & ~seen.lacking(self._payment, [other]) & ~seen.has(steps))
                paid = seen.cases(self._paid & seen.has([other]))
                fewest = 1 if self._means.approves(other) else _FEWEST_STAND_INS
                # A step after which cases mostly stop is no leave to pay, whatever it is called.
                if instead >= max(fewest, _IN_ITS_PLACE * paid, seen.finished[seen.has([other])].sum() / 2):
                    covers[other] = instead
            if not covers:
                break
            # Where a director follows a first approval of its own, the director is the guard.
            near = [other for other, cases in covers.items() if cases >= _IN_ITS_PLACE * max(covers.values())]
            steps.append(max(near, key=lambda other: sum(self._precedes((each,), (other,)) for each in near)))
        return tuple(steps)

    def _where_it_applies(self, steps: Steps) -> _Guard:
        seen, broken = self._seen, self._seen.lacking(self._payment, steps)
        if _OTHER_WAY <= self._share(broken) <= 0.5 and not self._is_handful(steps, broken):
            for routine in (other for other in self._others if other not in steps):
                is_routine = seen.cases(seen.lacking(steps, [routine])) <= (1 - _ROUTINE) * seen.cases(seen.has(steps))
                if is_routine and self._share(broken & ~seen.has([routine])) >= _OTHER_WAY:
                    return _Guard(steps, broken & seen.has([routine]), routine)
        return _Guard(steps, broken)

    def _is_handful(self, steps: Steps, broken: Mask) -> bool:
        most = _IF_EXPECTED if self._means.guards(steps[0]) else _IF_ANY
        return (
            self._seen.cases(broken) < (HANDFUL if self._means.approves(steps[0]) else _FEW_CASES)
            and self._share(broken) <= most
        )

    def _with_a_handful(self, candidates: list[_Guard], chosen: list[_Guard]) -> Iterator[Control]:
        """Controls for the other steps that only a handful of cases lack.

        The payment requires such a step if it is an approval, or the last. Any other is required by the next guard.
        """
        seen, known = self._seen, np.any([np.zeros_like(self._paid), *(guard.broken for guard in chosen)], axis=0)
        for after, guard in zip([None, *candidates], candidates, strict=False):
            if guard.routine or not (guard.broken & ~known).any() or not self._is_handful(guard.steps, guard.broken):
                continue
            if after is None or self._means.approves(guard.steps[0]):
                yield self._control(guard.broken, requires=guard.steps)
            else:
                tested, broken = self._paid & seen.has(after.steps), self._paid & seen.lacking(after.steps, guard.steps)
                if not self._is_handful(guard.steps, broken):
                    continue
                where = f"{counting(self._payment)} > 0"
                yield self._control(broken, tested, step=after.steps, requires=guard.steps, where=where)
            known |= guard.broken

    def _expected(self, candidates: list[_Guard]) -> list[_Guard]:
        """The last approval, the goods and the invoice.

        If no name tells of an approval or of goods, the last step that has exceptions is expected too.
        """
        named = [
            next((guard for guard in candidates if sounds_like(guard.steps[0])), None)
            for sounds_like in (self._means.approves, sounds_like_goods, sounds_like_invoice)
        ]
        unnamed = [guard for guard in candidates if self._share(guard.broken) > _FEW]
        return list(dict.fromkeys(filter(None, named if any(named[:2]) else [*named, *unnamed[:1]])))

    def _with_strict_ones(self, expected: list[_Guard], candidates: list[_Guard]) -> list[_Guard]:
        """The expected guards, and the others that have few exceptions, unless they go before a chosen one anyway."""
        seen, chosen = self._seen, list(expected)
        known = np.any([np.zeros_like(self._paid), *(guard.broken for guard in expected)], axis=0)
        more = np.zeros_like(known)
        for guard in (guard for guard in candidates if guard not in expected and not guard.routine):
            implied = any(self._share(self._paid & seen.lacking(each.steps, guard.steps)) <= _FEW for each in chosen)
            most = _SOME if self._means.approves(guard.steps[0]) else _FEW
            if not implied and self._share((more | guard.broken) & ~known) <= most:
                chosen.append(guard)
                more |= guard.broken
        return chosen

    # How often it may be made

    def _limit(self, expected: list[_Guard], candidates: list[_Guard]) -> Iterator[Control]:
        """Limits the payments to one, or to the count of the guard that matches theirs best.

        Not any guard will do: one receipt of goods often covers several payments.
        """
        seen = self._seen
        payments = seen.count(self._payment) - seen.count(self._means.that_mean("reversal", self._others))
        limits: dict[Steps | int, Any] = {guard.steps: seen.count(guard.steps) for guard in candidates}
        limits[1] = 1

        def broken(limit: Steps | int) -> Mask:
            return (payments > limits[limit]) & (payments > 1)

        def looseness(limit: Steps | int) -> int:
            return _EXCEPTION * seen.cases(broken(limit)) + seen.cases(self._paid & (payments < limits[limit]))

        best = min(limits, key=looseness)
        # A request can be repeated along with its payment, so an expected guard that does nearly as well is the better.
        surest = min((guard.steps for guard in expected), key=looseness, default=best)
        if (
            looseness(surest) - looseness(best) <= _EXCEPTION * _NEARLY_AS_WELL * self.total
            and (broken(surest) & ~broken(best)).any()
        ):
            best = surest
        if self._share(broken(best)) <= _MANY:
            # A single payment without the guard is for `requires` to find.
            where = None if best == 1 else f"{counting(self._payment)} > 1"
            yield self._control(broken(best), at_most=best, where=where)

    # What it never comes after

    def _bars(self, expected: list[_Guard]) -> Iterator[Control]:
        seen, approvals = self._seen, [each.steps for each in expected if self._means.approves(each.steps[0])]
        if rejections := tuple(sorted(filter(self._means.rejects, self._others))):
            unless, broken = self._lifted(rejections, approvals)
            if self._share(broken) <= _MANY:
                name = f"no {either(self._payment)} after a rejection"
                yield self._control(broken, name=name, not_after=rejections, unless=unless or None)
        # Goods are often cancelled in part, and the rest is still due.
        for stop in (step for step in self._others if sounds_like_stop(step) and not names_goods(step)):
            if stop in rejections or self._means.of(stop) == "reversal":
                continue
            if seen.cases_with[stop] < _FEWEST_STOPS:
                # There are too few to learn from, but what was cancelled is not due until it is let through again.
                again = tuple(step for each in expected for step in each.steps if not sounds_like_goods(step))
                broken = seen.after(self._payment, [stop], again)
                if self._means.of(stop) == "cancellation" and self._share(broken) <= _MANY:
                    yield self._control(broken, not_after=stop, unless=again or None)
            else:
                unless, broken = self._lifted((stop,), [])
                if seen.cases(broken) <= min(_PAID_ANYWAY * seen.cases_with[stop], _MANY * self.total):
                    yield self._control(broken, not_after=stop, unless=unless or None)

    def _lifted(self, bars: Steps, preferred: list[Steps]) -> tuple[Steps, Mask]:
        """What allows a payment again after these, and the paths that are paid without it."""
        seen, plain = self._seen, self._seen.after(self._payment, bars)
        if preferred:
            return preferred[0], seen.after(self._payment, bars, preferred[0])
        # A step that goes before every payment lifts nothing, unless it is taken a second time.
        lifts = {
            (step,): seen.after(self._payment, bars, [step])
            for step in self._others
            if step not in bars
            and (seen.cases(plain & (seen.count([step]) > 1)) * 2 > seen.cases(plain) or self._is_rare(step))
        }
        best = min(lifts, key=lambda steps: seen.cases(lifts[steps]), default=None)
        return (best, lifts[best]) if best and seen.cases(lifts[best]) < seen.cases(plain) else ((), plain)

    def _is_rare(self, step: str) -> bool:
        return self._share(self._paid & self._seen.has([step])) < 0.5

    def _may_guard(self, step: str) -> bool:
        return self._means.approves(step) or not (self._means.rejects(step) or sounds_like_notice(step))


def counting(steps: Steps | list[str]) -> str:
    """The expression for how often a case has one of the steps."""
    texts = ["'{}'".format(step.replace("'", "''")) for step in steps]
    return f"count({texts[0]})" if len(texts) == 1 else f"count([{', '.join(texts)}])"
