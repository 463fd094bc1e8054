"""The log as unusualness sees it: distinct cases of coded steps, each closed by an end mark."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from procfraud.arrays import Ints, first_of_each, spans
from procfraud.reading.log import EventLog
from procfraud.reading.roles import is_category, is_label
from procfraud.reading.table import Coded

Hashes = NDArray[np.uint64]

END = 0
RESOURCE = "resource"

_MOST_COLUMNS = 5
_ODD = np.uint64(0x9E3779B97F4A7C15)


def mixed(*columns: NDArray[Any]) -> Hashes:
    """One 64-bit hash for each row of the columns."""
    hashes = np.ones(len(columns[0]), dtype=np.uint64)
    for column in columns:
        hashes += column.astype(np.uint64, copy=False)
        hashes *= _ODD
        hashes ^= hashes >> np.uint64(29)
    return hashes


@dataclass(frozen=True)
class Traces:
    """`steps` has a row of activities and one for each attribute. Codes start at 1; 0 is the end, or no value."""

    steps: Ints
    lengths: Ints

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

    def distinct(self, rows: slice = slice(None)) -> tuple[Ints, Ints]:
        """Each case's kind, and an example of each kind. Kinds are numbered whatever the order of the file."""
        kind, _ = pd.factorize(self.total(mixed(self.position, *self.steps[rows])), sort=True)
        return kind, first_of_each(kind)


def categories(log: EventLog) -> dict[str, Coded]:
    """Who did each step, and the other attributes that are categories. Labels and identifiers are never evidence."""
    usable = {}
    for name in sorted(log.step_attributes):
        if not is_label(name) and is_category(column := log.step_attributes[name]) and _describes_steps(log, column):
            usable[name] = column
    fullest = {name: usable[name] for name in sorted(usable, key=lambda name: -usable[name].present.sum())}
    if log.resource and len(log.resource.distinct) > 1:
        fullest = {RESOURCE: log.resource} | {name: column for name, column in fullest.items() if name != RESOURCE}
    return {name: fullest[name].compact(alphabetical=True) for name in list(fullest)[:_MOST_COLUMNS]}


def _describes_steps(log: EventLog, column: Coded) -> bool:
    """Not if it counts the steps, repeats the activity, or holds one value for each case."""
    codes, present = column.codes, column.present
    # A label under another name would be such a column.
    if _follows_from(log.case_of_step[present], codes[present]):
        return False
    position = np.arange(len(codes)) - log.bounds[log.case_of_step]
    return not any(_follows_from(key, codes) for key in (log.activity, position))


def _follows_from(key: Ints, codes: Ints) -> bool:
    one = np.zeros(key.max() + 1, dtype=codes.dtype)
    one[key] = codes
    return bool((one[key] == codes).all())


def traces_of(log: EventLog, columns: dict[str, Coded]) -> Traces:
    steps = np.zeros((1 + len(columns), len(log.activity) + len(log)), dtype=np.int32)
    at = np.arange(len(log.activity)) + log.case_of_step
    for row, codes in zip(steps, [log.activity, *(column.codes for column in columns.values())], strict=True):
        row[at] = codes + 1
    return Traces(steps, log.lengths + 1)
