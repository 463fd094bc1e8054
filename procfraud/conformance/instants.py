"""The distinct courses of a log as one run of instants, each with the steps that share it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
import pandas as pd

from procfraud.numeric.arrays import Ints, Mask, distinct, distinct_runs, run_starts, spans
from procfraud.process.paths import SAME_INSTANT, TimedPath

# Steps by their positions among the names, in order. Two paths are kept apart by an instant of the step EDGE alone.
Group = tuple[int, ...]
EDGE = 0


@dataclass(frozen=True)
class Instants:
    """`step` stands as in the paths, and each path ends in an edge. `cases` is for each path."""

    names: list[str]
    step: Ints
    is_first: Mask
    cases: Ints

    @classmethod
    def of(cls, paths: Mapping[TimedPath, int]) -> "Instants":
        steps = list(chain.from_iterable((*path.steps, None) for path in paths))
        names = sorted(name for name in set(steps) if name is not None)
        code = {name: at for at, name in enumerate([None, *names])}
        links = np.frombuffer(b"".join(path.links + b"\0" for path in paths), np.uint8)
        step = np.fromiter(map(code.__getitem__, steps), np.int64, len(steps))
        return cls(["", *names], step, links != SAME_INSTANT, np.array(list(paths.values())))

    @cached_property
    def instant(self) -> Ints:
        """Of each step."""
        return np.cumsum(self.is_first) - 1

    @cached_property
    def bounds(self) -> Ints:
        """Where each instant begins."""
        return np.flatnonzero(np.append(self.is_first, True))

    @cached_property
    def edges(self) -> Ints:
        """The instant that ends each path."""
        return self.instant[self.step == EDGE]

    @cached_property
    def path(self) -> Ints:
        """Of each instant."""
        return np.repeat(np.arange(len(self.edges)), np.diff(self.edges, prepend=-1))

    @cached_property
    def by_name(self) -> Ints:
        """The steps, in an order within each instant that owes nothing to the file."""
        return np.sort(self.instant * len(self.names) + self.step) % len(self.names)

    @cached_property
    def groups(self) -> tuple[Ints, list[Group]]:
        """Which group each instant has, and the distinct ones."""
        return distinct_runs(self.by_name, self.bounds)

    @cached_property
    def members(self) -> tuple[Ints, Ints]:
        """Each instant and step, with a repeated step once."""
        once = run_starts(self.by_name) | self.is_first
        return self.instant[once], self.by_name[once]

    def tied_pairs(self) -> Counter[tuple[int, int]]:
        """How often one step stands just before another of its instant."""
        at = np.flatnonzero(~self.is_first & run_starts(self.step))
        return weighed_pairs(self.step[at - 1], self.step[at], self.cases[self.path[self.instant[at]]])

    def pairs_apart(self) -> Counter[tuple[int, int]]:
        """The cases in which one step is in the instant just before another's."""
        instant, step = self.members
        instant, step, size = instant[step != EDGE], step[step != EDGE], len(self.names)
        sizes = np.bincount(instant, minlength=len(self.path))
        others = sizes[instant + 1]
        pair = np.repeat(step, others) * size + step[spans(np.cumsum(sizes)[instant], others)]
        path, pair = np.divmod(distinct(np.repeat(self.path[instant], others) * size**2 + pair), size**2)
        return weighed_pairs(pair // size, pair % size, self.cases[path])


def weighed_pairs(one: Ints, other: Ints, weights: Ints) -> Counter[tuple[int, int]]:
    """The total weight of each distinct pair."""
    size = int(other.max(initial=0)) + 1
    which, pairs = pd.factorize(one * size + other)
    sums = np.bincount(which, weights).astype(np.int64)
    return Counter({divmod(pair, size): total for pair, total in zip(pairs.tolist(), sums.tolist(), strict=True)})
