"""The log as unusualness sees it: distinct cases of coded steps, each closed by an end mark."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from procfraud.numeric.arrays import Hashes, Ints, Mask, first_of_each, mixed, spans
from procfraud.reading.event_log import EventLog

# Attributes, each with all its values in order.
Categories = dict[str, list[str]]

END = 0
RESOURCE = "resource"


@dataclass(frozen=True)
class Traces:
    """`steps` has a row of activities and one for each attribute. Codes start at 1; 0 is the end, or no value."""

    steps: Ints
    lengths: Ints

    @classmethod
    def of_paths(cls, paths: list[tuple[int, ...]]) -> "Traces":
        steps = np.fromiter(chain.from_iterable((*path, -1) for path in paths), np.int32) + 1
        return cls(steps[None], np.array([len(path) + 1 for path in paths]))

    def __add__(self, other: "Traces") -> "Traces":
        return Traces(np.hstack([self.steps, other.steps]), np.append(self.lengths, other.lengths))

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.lengths) - self.lengths

    @cached_property
    def case(self) -> Ints:
        return np.repeat(np.arange(len(self)), self.lengths)

    @cached_property
    def position(self) -> Ints:
        return np.arange(self.steps.shape[1]) - self.starts[self.case]

    def take(self, cases: Ints) -> "Traces":
        return Traces(self.steps[:, spans(self.starts[cases], self.lengths[cases])], self.lengths[cases])

    def shifted(self, values: NDArray[Any], by: int) -> NDArray[Any]:
        """The value `by` steps earlier (later, if negative) in the same case, and 0 beyond its ends."""
        inside = self.position >= by if by > 0 else self.position - by < self.lengths[self.case]
        return np.roll(values, by) * inside

    def sum_before(self, values: Hashes) -> Hashes:
        before = np.cumsum(values) - values
        return before - before[self.starts][self.case]

    def total(self, values: Hashes) -> Hashes:
        return np.add.reduceat(values, self.starts)

    def hashes(self, rows: slice = slice(None)) -> Hashes:
        return self.total(mixed(self.position, *self.steps[rows]))

    def distinct(self) -> tuple[Ints, Ints]:
        """Each case's kind, and an example of each kind. Kinds are numbered whatever the order of the file."""
        kind, _ = pd.factorize(self.hashes(), sort=True)
        return kind, first_of_each(kind)


def traces_of(log: EventLog, categories: Categories, cases: Mask) -> Traces:
    steps = np.zeros((1 + len(categories), len(log.activity) + len(log)), dtype=np.int32)
    at = np.arange(len(log.activity)) + log.case_of_step
    steps[0, at] = log.activity + 1
    for row, (name, values) in enumerate(categories.items(), 1):
        if column := log.resource if name == RESOURCE else log.step_attributes.get(name):
            steps[row, at] = column.positions_in(values) + 1
    return Traces(steps, log.lengths + 1) if cases.all() else Traces(steps, log.lengths + 1).take(np.flatnonzero(cases))
