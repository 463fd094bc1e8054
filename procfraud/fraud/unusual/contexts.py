"""The contexts in which a step can surprise, and how often the other cases show the same."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from procfraud.execution.threads import mapped
from procfraud.fraud.unusual.traces import END, Traces
from procfraud.numeric.arrays import (
    Floats,
    Hashes,
    Ints,
    Mask,
    distinct,
    earlier_sum,
    first_of_each,
    latest,
    mixed,
    totals,
)

# The figures below are our own choices. No paper gives them.

# A step is compared with so many of the commonest activities. Each takes one bit of a 64-bit number.
_MOST_COMPARED = 48
# Further repeats of a step all count as this one.
MOST_REPEATS = 12
# The largest table that is quicker than a search. It changes no result.
_MOST_TABULATED = 2**23
# What no other case does counts as done by so many, so that its surprise is finite.
_UNSEEN = 0.3
# A context goes on in a rare way if at most so many cases do so.
_RARE = 2

Context = tuple[str, Hashes, NDArray[Any]]


@dataclass(frozen=True)
class Population:
    """Real cases, each standing for `weight` cases, followed by corrupted copies. A real case is its own `source`."""

    traces: Traces
    weight: Floats
    source: Ints

    @classmethod
    def of(
        cls, real: Traces, weight: Floats, copies: Traces | None = None, sources: Ints | None = None
    ) -> "Population":
        if copies is None or sources is None:
            return cls(real, weight, np.arange(len(real)))
        return cls(real + copies, weight, np.append(np.arange(len(real)), sources))

    @cached_property
    def real_steps(self) -> int:
        return int(self.traces.lengths[: len(self.weight)].sum())

    @cached_property
    def _source_of_step(self) -> Ints:
        return self.source[self.traces.case]

    def cases_with(self, key: Ints, keys: int) -> Floats:
        """How many real cases have each key, given that of each step."""
        case, own = np.divmod(distinct(self._owned(key[: self.real_steps], keys)), max(keys, 1))
        return totals(own, self.weight.take(case), keys)

    def counts_itself(self, key: Ints, keys: int) -> Mask:
        """For each step, whether its own case, or that case's source, is among the real ones that have its key."""
        found, real = np.ones(len(key), dtype=bool), self.real_steps
        if real < len(key):
            owned = self._owned(key, keys)
            if len(self.weight) * keys <= _MOST_TABULATED:
                table = np.zeros(len(self.weight) * keys, dtype=bool)
                table.put(owned[:real], True)
                found[real:] = table.take(owned[real:])
            else:
                known = np.sort(owned[:real])
                found[real:] = known.take(np.searchsorted(known, owned[real:]), mode="clip") == owned[real:]
        return found

    def _owned(self, key: Ints, keys: int) -> Ints:
        """One number for each step's source and key. Narrow numbers sort twice as fast."""
        owned = self._source_of_step[: len(key)] * keys + key
        return owned.astype(np.uint32) if len(self.weight) * keys < 2**32 else owned

    def see(self, context: Context) -> "Sighting":
        name, given, observed = context
        pair, pairs = pd.factorize(mixed(given, observed))
        within, contexts = pd.factorize(given[first_of_each(pair)])
        return Sighting(self, name, pair, pairs, within, contexts)


@dataclass(frozen=True)
class ContextCounts:
    """The cases with each context, and with each pair of a context and what then came. Indexed by hashes."""

    contexts: pd.Series
    pairs: pd.DataFrame

    def __add__(self, other: "ContextCounts") -> "ContextCounts":
        pairs = pd.concat([self.pairs, other.pairs]).groupby(level=0).agg({"context": "first", "cases": "sum"})
        return ContextCounts(pd.concat([self.contexts, other.contexts]).groupby(level=0).sum(), pairs)


@dataclass(frozen=True)
class Sighting:
    """One context in a population: each step's `pair`, and the context that each pair lies `within`."""

    population: Population
    name: str
    pair: Ints
    pairs: Hashes
    within: Ints
    contexts: Hashes

    def tally(self) -> ContextCounts:
        pair_cases, context_cases = self._cases(self.within.take(self.pair))
        pairs = pd.DataFrame({"context": self.contexts[self.within], "cases": pair_cases}, self.pairs)
        return ContextCounts(pd.Series(context_cases, self.contexts), pairs)

    def _cases(self, context: Ints) -> tuple[Floats, Floats]:
        cases_with = self.population.cases_with
        return cases_with(self.pair, len(self.pairs)), cases_with(context, len(self.contexts))

    def counts(self, whole: ContextCounts | None = None) -> "Counts":
        """Against the tally of a whole log, or else against the population's own."""
        context, counts_itself = self.within.take(self.pair), self.population.counts_itself
        if whole is None:
            pairs, contexts = self._cases(context)
            within, cases = self.within, pairs
        else:
            pairs = whole.pairs["cases"].reindex(self.pairs, fill_value=0).to_numpy()
            contexts = whole.contexts.reindex(self.contexts, fill_value=0).to_numpy()
            within = pd.Index(self.contexts).get_indexer(whole.pairs["context"])
            within, cases = within[within >= 0], whole.pairs["cases"].to_numpy()[within >= 0]
        novelty = (totals(within, cases * (cases <= _RARE), len(contexts)) + 0.5) / (
            totals(within, cases, len(contexts)) + 1
        )
        alike = pairs.take(self.pair) - counts_itself(self.pair, len(self.pairs))
        given = contexts.take(context) - counts_itself(context, len(self.contexts))
        return Counts(self.name, alike, given, novelty.take(context))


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
        return np.log((self.given + 1) / (self.alike + _UNSEEN))


def order_counts(population: Population) -> Iterator[Counts]:
    repeat = _repeats(population.traces)
    yield from mapped(lambda context: population.see(context).counts(), _order_contexts(population.traces, repeat))
    yield from _company(population, repeat == 0)


def _repeats(traces: Traces) -> Ints:
    """How many times each step's activity came before it in the case."""
    key = traces.case * (traces.steps[0].max() + 1) + traces.steps[0]
    return earlier_sum(key, np.ones_like(key))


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
    yield "repeat", own, np.minimum(repeat, MOST_REPEATS)
    yield "previous two", mixed(*back[:2]), activity
    yield "previous three", mixed(*back), activity
    yield "next two", mixed(*ahead[:2]), activity
    yield "between", mixed(back[0], ahead[0]), activity
    yield "earlier", mixed(earlier), activity
    yield "earlier and previous", mixed(earlier, back[0]), activity
    yield "earlier with repeats", mixed(bag, back[0]), activity
    yield "newest", mixed(newest), activity * (repeat == 0) - (repeat > 0)
    yield "previous, if repeated", mixed(back[0], traces.shifted(repeat > 0, 1)), mixed(activity, repeat > 0)


def attribute_contexts(traces: Traces, row: int) -> Iterator[Context]:
    activity, value = traces.steps[0], traces.steps[row]
    before = traces.shifted(value, 1)
    yield "value", mixed(activity), value
    yield "value after step", mixed(activity, traces.shifted(activity, 1)), value
    yield "value before step", mixed(activity, traces.shifted(activity, -1)), value
    yield "value after value", mixed(activity, before), value
    yield "value kept", mixed(activity), (value == before) + 2 * (value == traces.shifted(value, -1))
    if len(traces.steps) > 2:
        yield "value with value", mixed(activity, traces.steps[row % (len(traces.steps) - 1) + 1]), value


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
