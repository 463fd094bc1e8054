"""The distinct courses that the cases of a log take, with which of their steps came at the same time."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from procfraud.numeric.arrays import Hashes, Ints, distinct_runs, first_of_each, spans
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import hashes
from procfraud.reading.values.days import DAY

# How a step stands to the one before it: later, on the same day where one has no clock, or at the same instant.
LATER, SAME_DAY, SAME_INSTANT = range(3)


class TimedPath(NamedTuple):
    steps: tuple[str, ...]
    links: bytes

    def renamed(self, names: Mapping[str, str]) -> "TimedPath":
        return TimedPath(tuple(names.get(step, step) for step in self.steps), self.links)

    def instants(self) -> Iterator[tuple[str, ...]]:
        """Its steps, in groups that share their time."""
        starts = [at for at, link in enumerate(self.links) if link != SAME_INSTANT]
        return (self.steps[start:end] for start, end in zip(starts, [*starts[1:], None], strict=False))


TimedPaths = Counter[TimedPath]


def links_of(log: EventLog) -> Ints:
    """For each step, how it stands to the one before it."""
    day = np.floor(log.local_time / DAY)
    same_day = (day == np.roll(day, 1)) & (log.clockless | np.roll(log.clockless, 1))
    links = np.where(log.time == np.roll(log.time, 1), SAME_INSTANT, same_day * SAME_DAY).astype(np.uint8)
    links[log.bounds[:-1][log.lengths > 0]] = LATER
    return links


def timed_paths(log: EventLog) -> tuple[list[TimedPath], Ints]:
    """The distinct paths, and which one each case has."""
    links = links_of(log)
    which = distinct_runs(log.activity * 3 + links, log.bounds)[0]
    examples = first_of_each(which)
    own, ends = spans(log.bounds[examples], log.lengths[examples]), np.cumsum(log.lengths[examples]).tolist()
    steps, marks = tuple(np.array(log.activities, dtype=object)[log.activity[own]].tolist()), links[own].tobytes()
    return [TimedPath(steps[start:end], marks[start:end]) for start, end in pairwise([0, *ends])], which


def keys_of(paths: list[TimedPath]) -> Hashes:
    """A key for each path, which is the same in every part of a log."""
    return hashes(["\n".join((*path.steps, path.links.hex())) for path in paths])
