"""A census of what the finished cases of a log do, counted so that the counts of its parts add up."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from procfraud.execution.threads import mapped
from procfraud.fraud.unusual.contexts import ContextCounts, Population, attribute_contexts
from procfraud.fraud.unusual.traces import Categories, Traces, traces_of
from procfraud.numeric.arrays import Hashes, Mask
from procfraud.reading.event_log import EventLog

# The model is fitted on the cases with the lowest hashes: at most so many, and so many steps. Our choice, to bound the
# work.
_MOST_CASES, _MOST_STEPS = 20_000, 400_000


@dataclass(frozen=True)
class Census:
    """`tallies` has one for each attribute and context. `keys` are the hashes of the sampled cases' names."""

    paths: Counter[tuple[int, ...]]
    tallies: list[list[ContextCounts]]
    sample: Traces
    keys: Hashes

    @classmethod
    def of(cls, log: EventLog, finished: Mask, categories: Categories) -> "Census":
        traces, variants = traces_of(log, categories, finished), log.variants
        cases = np.bincount(variants.of_case[finished], minlength=len(variants.sequences)).tolist()
        kind, examples = traces.distinct()
        real = Population.of(traces.take(examples), np.bincount(kind).astype(float))
        rows = range(1, len(traces.steps))
        tallies = [
            list(mapped(lambda each: real.see(each).tally(), attribute_contexts(real.traces, row))) for row in rows
        ]
        return cls(
            +Counter(dict(zip(variants.sequences, cases, strict=True))),
            tallies,
            *_lowest(traces, log.case_hashes[finished]),
        )

    def __add__(self, other: "Census") -> "Census":
        tallies = [
            [a + b for a, b in zip(*pair, strict=True)] for pair in zip(self.tallies, other.tallies, strict=True)
        ]
        return Census(
            self.paths + other.paths, tallies, *_lowest(self.sample + other.sample, np.append(self.keys, other.keys))
        )


def _lowest(traces: Traces, keys: Hashes) -> tuple[Traces, Hashes]:
    """Up to and including the case that passes the limit on steps, so that sampling twice changes nothing."""
    order = np.argsort(keys, kind="stable")[:_MOST_CASES]
    order = order[: np.searchsorted(np.cumsum(traces.lengths[order]), _MOST_STEPS) + 1]
    return traces.take(order), keys[order]
