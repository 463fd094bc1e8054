"""The contexts in which a step can surprise, and how often the other cases show the same."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from procfraud.arrays import Floats, Ints, Mask, first_of_each, latest, rank_in_run, totals
from procfraud.fraud.unusual.traces import END, Hashes, Traces, mixed

_MOST_COMPARED = 48
_MOST_REPEATS = 12

Context = tuple[str, Hashes, NDArray[Any]]


@dataclass(frozen=True)
class Population:
    """Real cases, each standing for `weight` cases, followed by corrupted copies. A real case is its own `source`."""

    traces: Traces
    weight: Floats
    source: Ints

    @classmethod
    def of(cls, real: Traces, weight: Floats, copies: Traces, sources: Ints) -> "Population":
        both = Traces(np.hstack([real.steps, copies.steps]), np.append(real.lengths, copies.lengths))
        return cls(both, weight, np.append(np.arange(len(real)), sources))

    @cached_property
    def real_steps(self) -> int:
        return int(self.traces.lengths[: len(self.weight)].sum())

    @cached_property
    def _source_of_step(self) -> Ints:
        return self.source[self.traces.case]

    def others(self, key: Ints) -> tuple[Floats, Floats]:
        """The cases that have each key, and for each step, how many of them are not its own case or its source."""
        owned, _ = pd.factorize(self._source_of_step * (key.max() + 1) + key)
        first = first_of_each(owned[: self.real_steps])
        cases = totals(key[first], self.weight[self.traces.case[first]], key.max() + 1)
        return cases, cases[key] - (owned < len(first))


@dataclass(frozen=True)
class Counts:
    """For each step, the other cases that share its context (`given`), and those that then do the same (`alike`).

    `novelty` is how often the context goes on in a rare way. `other` is the activity that a step was compared with.
    """

    context: str
    alike: Floats
    given: Floats
    novelty: Floats | None = None
    other: Ints | None = None

    @cached_property
    def surprise(self) -> Floats:
        return np.log((self.given + 1) / (self.alike + 0.3))


def order_counts(population: Population) -> Iterator[Counts]:
    repeat = repeats(population.traces)
    yield from (_count(population, *context) for context in _order_contexts(population.traces, repeat))
    yield from _company(population, repeat == 0)


def attribute_counts(population: Population, row: int) -> Iterator[Counts]:
    yield from (_count(population, *context) for context in _attribute_contexts(population.traces, row))


def repeats(traces: Traces) -> Ints:
    """How many times each step's activity came before it in the case."""
    key = traces.case * (traces.steps[0].max() + 1) + traces.steps[0]
    order = np.argsort(key, kind="stable")
    count = np.empty(len(key), dtype=np.int64)
    count[order] = rank_in_run(key[order])
    return count


def _order_contexts(traces: Traces, repeat: Ints) -> Iterator[Context]:
    """Each context's name, what is given at each step, and what is then observed."""
    activity = traces.steps[0]
    back, ahead = ([traces.shifted(activity, sign * by) for by in (1, 2, 3)] for sign in (1, -1))
    own = mixed(activity)
    earlier, bag = traces.sum_before(own * (repeat == 0)), traces.sum_before(own)
    newest = traces.shifted(activity[latest(repeat == 0)], 1)
    yield "activity", mixed(activity * 0), activity
    yield "previous", mixed(back[0]), activity
    yield "next", mixed(ahead[0]), activity
    yield "repeat", own, np.minimum(repeat, _MOST_REPEATS)
    yield "previous two", mixed(*back[:2]), activity
    yield "previous three", mixed(*back), activity
    yield "next two", mixed(*ahead[:2]), activity
    yield "between", mixed(back[0], ahead[0]), activity
    yield "earlier", mixed(earlier), activity
    yield "earlier and previous", mixed(earlier, back[0]), activity
    yield "earlier with repeats", mixed(bag, back[0]), activity
    yield "newest", mixed(newest), activity * (repeat == 0) - (repeat > 0)
    yield "previous, if repeated", mixed(back[0], traces.shifted(repeat > 0, 1)), mixed(activity, repeat > 0)


def _attribute_contexts(traces: Traces, row: int) -> Iterator[Context]:
    activity, value = traces.steps[0], traces.steps[row]
    before = traces.shifted(value, 1)
    yield "value", mixed(activity), value
    yield "value after step", mixed(activity, traces.shifted(activity, 1)), value
    yield "value before step", mixed(activity, traces.shifted(activity, -1)), value
    yield "value after value", mixed(activity, before), value
    yield "value kept", mixed(activity), (value == before) + 2 * (value == traces.shifted(value, -1))
    if len(traces.steps) > 2:
        yield "value with value", mixed(activity, traces.steps[row % (len(traces.steps) - 1) + 1]), value


def _count(population: Population, name: str, given: Hashes, observed: NDArray[Any]) -> Counts:
    pair, _ = pd.factorize(mixed(given, observed))
    context, _ = pd.factorize(given[first_of_each(pair)])
    per_pair, alike = population.others(pair)
    _, same_context = population.others(context[pair])
    novelty = (np.bincount(context, per_pair * (per_pair <= 2)) + 0.5) / (np.bincount(context, per_pair) + 1)
    return Counts(name, alike, same_context, novelty[context[pair]])


def _company(population: Population, first: Mask) -> Iterator[Counts]:
    """For each step, the activity whose presence or absence, before it or anywhere in the case, is most surprising.

    Unlike the contexts above, this looks at one pair of activities at a time, so it also sees through concurrency.
    """
    traces, size = population.traces, population.real_steps
    activity = traces.steps[0]
    weight = np.append(population.weight[traces.case[:size]], np.zeros(len(activity) - size))
    cases = np.bincount(activity, weight * first)
    common = np.argsort(-cases, kind="stable")[:_MOST_COMPARED]
    bit = np.zeros(len(cases), dtype=np.uint64)
    bit[common] = np.uint64(1) << np.arange(len(common), dtype=np.uint64)
    own = bit[activity] * first
    for where, others in (("earlier", traces.sum_before(own)), ("any", traces.total(own)[traces.case])):
        state, _ = pd.factorize(mixed(activity, others, first))
        example = first_of_each(state)
        masks = others[example].astype("<u8").view(np.uint8).reshape(-1, 8)
        present = np.unpackbits(masks, axis=1, count=len(common), bitorder="little")
        row, _ = pd.factorize(mixed(activity[example], first[example]))
        # Repeats of a step are counted one by one, and so cannot be explained as a number of cases.
        steps = np.bincount(state, weight)
        total = np.bincount(row, steps)
        having = np.column_stack([np.bincount(row, steps * column) for column in present.T])
        for name, flag, alike in ((f"with {where}", 1, having), (f"without {where}", 0, total[:, None] - having)):
            candidates = np.where(present == flag, alike.astype(np.float32)[row], np.inf)
            rarest = candidates.argmin(axis=1)
            fewest = np.minimum(candidates.min(axis=1), total[row])
            other = np.where(first[example], common[rarest], END)
            yield Counts(
                name, np.maximum(fewest - 1, 0)[state], np.maximum(total - 1, 0)[row][state], other=other[state]
            )
