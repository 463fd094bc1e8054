"""Everything found against the cases, as one table that patterns can count over."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from procfraud.conformance.alignment import Alignment
from procfraud.conformance.cases import Conformance
from procfraud.numeric.arrays import Ints, Mask, spans
from procfraud.reading.event_log import EventLog
from procfraud.reading.values.dates import DAY
from procfraud.sop.controls import Breach
from procfraud.sop.procedure import SopFile
from procfraud.sop.timing import StepTimes
from procfraud.wording import listed

Key = TypeVar("Key")

ATTRIBUTE_OF = {
    "skip": "skip",
    **dict.fromkeys(("early", "late", "repeat", "extra"), "wrong_pattern"),
    **dict.fromkeys(("fast", "slow"), "throughput"),
    "broken": "control",
}
VERBS = {
    **{"skip": "skips {}", "early": "does {} too early", "late": "does {} too late", "repeat": "repeats {}"},
    **{"extra": "adds {}", "fast": "does {} too fast", "slow": "does {} too slowly", "broken": "breaks {}"},
    **{"wrong_pattern": "does {} out of order", "throughput": "does {} too fast or too slowly"},
}


class Topic(NamedTuple):
    """What a finding is about. `step` is a control's name if the kind is 'broken'."""

    kind: str
    step: str
    alternatives: tuple[str, ...] = ()

    @property
    def attribute(self) -> str:
        return ATTRIBUTE_OF[self.kind]

    @property
    def in_words(self) -> str:
        return VERBS[self.kind].format(listed((self.step, *self.alternatives), "or", most=3))

    @property
    def of_order(self) -> bool:
        """Whether it is a deviation from the net."""
        return self.attribute in ("skip", "wrong_pattern")


@dataclass(frozen=True)
class Findings:
    """One row per finding, by case. `source` indexes the case's deviations, the log's steps, or the breaches."""

    topics: list[Topic]
    case: Ints
    topic: Ints
    source: Ints
    cases: int

    def about(self, wanted: Callable[[Topic], bool]) -> Mask:
        return np.array([wanted(topic) for topic in self.topics], dtype=bool)[self.topic]

    def of(self, attribute: str) -> Mask:
        return self.about(lambda topic: topic.attribute == attribute)

    def per_case(self, rows: Mask) -> Ints:
        return np.bincount(self.case[rows], minlength=self.cases)

    def cases_per_topic(self, rows: Mask | slice = slice(None)) -> Counter[Topic]:
        return self.cases_per(lambda topic: topic, rows)

    def cases_per(self, key: Callable[[Topic], Key], rows: Mask | slice) -> Counter[Key]:
        """The cases with one of the rows under each key, which several topics may share."""
        numbers: dict[Key, int] = {}
        of_topic = np.array([numbers.setdefault(key(topic), len(numbers)) for topic in self.topics], dtype=np.int64)
        pairs = np.unique(of_topic[self.topic[rows]] * self.cases + self.case[rows])
        cases = np.bincount(pairs // self.cases, minlength=len(numbers))
        return +Counter(dict(zip(numbers, cases.tolist(), strict=True)))

    def rows_of(self, case: int) -> range:
        return range(*np.searchsorted(self.case, (case, case + 1)).tolist())


def timing_faults(log: EventLog, times: StepTimes, rules: SopFile) -> tuple[Mask, Mask, Mask]:
    """The steps that could be judged, those that were too fast, and those that were too slow."""
    standards = rules.standards
    shortest, longest = np.array([standards.bounds(name, rules.calendar) for name in log.activities]).T
    # Whether a standard applies to a step with a start, and to one without that follows each activity.
    to_work = np.zeros(len(log.activities), dtype=bool)
    index = {name: code for code, name in enumerate(log.activities)}
    after_any, pairs = to_work.copy(), []
    for name in standards.time.keys() & index.keys():
        standard = standards.time[name]
        to_work[index[name]] = standard.since != "previous step"
        if standard.since != "start":
            after_any[index[name]] = not standard.after
            pairs += [index[name] * len(index) + index[each] for each in standard.after if each in index]
    to_wait = after_any[log.activity] | np.isin(
        log.activity.astype(np.int64) * len(index) + np.roll(log.activity, 1), pairs
    )
    judged = np.where(times.from_start, to_work[log.activity], to_wait) & ~np.isnan(times.elapsed)
    # Dates without a clock can be almost a day out, which is too much to hold a shorter standard against.
    slack = DAY * (times.resolution == DAY)
    fast = judged & (times.elapsed + np.where(shortest <= DAY, slack, 0)[log.activity] < shortest[log.activity])
    slow = judged & (times.working - np.where(longest < DAY, slack, 0)[log.activity] > longest[log.activity])
    return judged, fast, slow


def collect(log: EventLog, conformance: Conformance, fast: Mask, slow: Mask, breaches: Sequence[Breach]) -> Findings:
    numbers: dict[tuple[str, str, tuple[str, ...]], int] = {}

    def number(kind: str, step: str, alternatives: tuple[str, ...] = ()) -> int:
        return numbers.setdefault((kind, step, alternatives), len(numbers))

    deviations = [each.deviations if isinstance(each, Alignment) else () for each in conformance.alignments]
    topics = np.array([number(d.kind, d.activity, d.alternatives) for each in deviations for d in each], dtype=int)
    lengths = np.array([len(each) for each in deviations])
    counts = lengths[conformance.of_case]
    rows = spans((np.cumsum(lengths) - lengths)[conformance.of_case], counts)
    parts: list[tuple[Ints, Ints, Ints]] = [
        (np.repeat(np.arange(len(log)), counts), topics[rows], spans(np.zeros_like(counts), counts))
    ]
    for kind, steps in (("fast", np.flatnonzero(fast)), ("slow", np.flatnonzero(slow))):
        activities, which = np.unique(log.activity[steps], return_inverse=True)
        own = np.array([number(kind, log.activities[each]) for each in activities], dtype=int)
        parts.append((log.case_of_step[steps], own[which], steps))
    broken = np.array([(each.case, number("broken", each.control)) for each in breaches], dtype=int).reshape(-1, 2)
    parts.append((broken[:, 0], broken[:, 1], np.arange(len(breaches))))
    case, topic, source = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(case, kind="stable")
    return Findings([Topic(*key) for key in numbers], case[order], topic[order], source[order], len(log))
