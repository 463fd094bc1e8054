"""The controls that describe the routine: what each step requires, what follows it, how often and never after what."""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

import numpy as np

from procfraud.controls.base import Control
from procfraud.controls.kinds import read_control
from procfraud.controls.mining.occurrences import Occurrences, support
from procfraud.numeric.arrays import Ints, Mask

# These thresholds are our choices, made with the benchmark's public logs in view.
# A rule needs this many cases that could have broken it.
_FEWEST = 15
# A rule may have exceptions in this share of those cases.
_EXCEPTIONS = 0.005
# Honest rework repeats steps and takes them out of turn, so a rule against that may have only this share.
_REWORK = 0.002
# The exceptions to all the rules together send at most this share of the log to review.
_BUDGET = 0.01

# That a step never comes after another is a rule only if chance would have put both in this many cases. Five is the
# usual least expected count in statistics.
_EXPECTED = 5
# Only the commonest steps are tried, this many, since every pair of them is. A bound on work.
_MOST_STEPS = 60

Pair = tuple[str, str]


def routine_controls(seen: Occurrences, payment: Collection[str]) -> list[Control]:
    """What a payment may do is left to the key controls."""
    return list(_Miner(seen, payment).controls())


class _Miner:
    def __init__(self, seen: Occurrences, payment: Collection[str]) -> None:
        self._seen, self._payment = seen, payment
        self._steps = [step for step in seen.steps[:_MOST_STEPS] if seen.cases_with[step] >= _FEWEST]
        self._pairs = [(one, other) for one in self._steps for other in self._steps if one != other]
        self._excepted = np.zeros(len(seen.weight), dtype=bool)

    def controls(self) -> Iterator[Control]:
        seen = self._seen
        once = {
            step
            for (step, _) in self._holding([(s, s) for s in self._steps], lambda s, _: seen.count([s]) > 1, _REWORK)
        }
        requires = self._holding(self._pairs, lambda s, a: seen.lacking([s], [a]), _EXCEPTIONS)
        follows = self._holding(self._pairs, lambda s, a: seen.unfollowed([s], [a]), _EXCEPTIONS, seen.finished)
        never = self._holding(filter(self._could_follow, self._pairs), lambda s, r: seen.after([s], [r]), _REWORK)
        within = self._holding(
            ((s, a) for s, a in self._pairs if s not in once and (s, a) in requires | follows),
            lambda s, a: seen.count([s]) > seen.count([a]),
            _REWORK,
        )
        bars = _unimplied_bars(never, requires, follows, once)
        requires, follows, within = map(_without_shortcuts, (requires, follows, within))
        for step in self._steps:
            for other in _others(follows, step):
                yield self._control(step, seen.unfollowed([step], [other]), seen.finished, followed_by=other)
            if step in self._payment:
                continue
            for other in _others(requires, step):
                yield self._control(step, seen.lacking([step], [other]), requires=other)
            if step in once:
                yield self._control(step, seen.count([step]) > 1, at_most=1)
            for other in _others(within, step):
                yield self._control(step, seen.count([step]) > seen.count([other]), at_most=[other])
            if others := _others(bars, step):
                yield self._control(step, seen.after([step], others), not_after=others)

    def _could_follow(self, pair: Pair) -> bool:
        seen = self._seen
        return seen.cases_with[pair[0]] * seen.cases_with[pair[1]] >= _EXPECTED * seen.weight.sum()

    def _holding(
        self, pairs: Iterable[Pair], breaks: Callable[[str, str], Mask], most: float, weight: Ints | None = None
    ) -> set[Pair]:
        """The surest rules have the first claim on the budget for exceptions."""
        seen, found = self._seen, []
        weight = seen.weight if weight is None else weight
        tested = {step: int(weight[seen.has([step])].sum()) for step in self._steps}
        for pair in pairs:
            exceptions = int(weight[breaks(*pair)].sum())
            if tested[pair[0]] >= _FEWEST and exceptions <= most * min(tested[each] for each in pair):
                found.append((exceptions / tested[pair[0]], pair))
        holding = set()
        for share, pair in sorted(found):
            excepted = self._excepted | (breaks(*pair) & (weight > 0)) if share else self._excepted
            if not share or seen.cases(excepted) <= _BUDGET * seen.weight.sum():
                holding.add(pair)
                self._excepted = excepted
        return holding

    def _control(self, step: str, broken: Mask, weight: Ints | None = None, **keys: Any) -> Control:
        noun, weight = (
            ("cases with the step", self._seen.weight) if weight is None else ("finished cases with the step", weight)
        )
        tested = int(weight[self._seen.has([step])].sum())
        return read_control(
            {"step": step, **keys, "support": support(tested - int(weight[broken].sum()), tested, noun)}
        )


def _others(pairs: set[Pair], step: str) -> list[str]:
    return sorted(other for own, other in pairs if own == step)


def _without_shortcuts(pairs: set[Pair]) -> set[Pair]:
    """Without the pairs that follow from two others.

    >>> sorted(_without_shortcuts({("a", "b"), ("b", "c"), ("a", "c")}))
    [('a', 'b'), ('b', 'c')]
    """
    kept = set(pairs)
    for pair in sorted(pairs):
        reached, rest = {pair[0]}, kept - {pair}
        while pair[1] not in reached and (more := {other for own, other in rest if own in reached} - reached):
            reached |= more
        if pair[1] in reached:
            kept = rest
    return kept


def _unimplied_bars(never: set[Pair], requires: set[Pair], follows: set[Pair], once: set[str]) -> set[Pair]:
    """The pairs of `never` that do not follow from the other rules. (S, R) says that S is never after R."""
    kept = set(never)
    for step, bar in sorted(never):
        implied = (
            (step in once and (bar, step) in requires)
            or (bar in once and (step, bar) in follows)
            or any((step, earlier) in kept for earlier in _others(requires, bar))
            or any((later, bar) in kept for later in _others(follows, step))
        )
        if implied:
            kept.remove((step, bar))
    return kept
