"""Everything found against the cases, as one table that patterns can count over."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from procfraud.numeric.arrays import Ints, Mask

Key = TypeVar("Key")

# The kinds of finding that a fraud pattern can ask for.
ATTRIBUTE_OF = {
    "skip": "skip",
    **dict.fromkeys(("early", "late", "repeat", "extra"), "wrong_pattern"),
    **dict.fromkeys(("fast", "slow"), "throughput"),
    "broken": "control",
}
# What a control has to say, by an objection's standing. Only the first is held against a case.
CONTROL_KINDS = ("broken", "original", "unknown", "possible")


class Topic(NamedTuple):
    """What a finding is about: a step, or for one of the CONTROL_KINDS, a control by its title.

    control_kind   the kind of that control, by which a library can name it too
    shared_title   its title as written, if it got a number because another control has the same
    rated_from     for a skip or wrong pattern that the net did not find, the control that did
    payment        one of the PAYMENT_FAULTS, if that is what it amounts to
    minor          whether it comes from a mined control that guards no payment
    """

    kind: str
    step: str
    alternatives: tuple[str, ...] = ()
    control_kind: str = ""
    shared_title: str = ""
    rated_from: str = ""
    payment: str = ""
    minor: bool = False

    @property
    def attribute(self) -> str:
        return "control" if self.kind in CONTROL_KINDS else ATTRIBUTE_OF[self.kind]

    @property
    def of_order(self) -> bool:
        """Whether it is a deviation from the net."""
        return self.attribute in ("skip", "wrong_pattern") and not self.rated_from

    @property
    def is_breach(self) -> bool:
        return self.kind in ("broken", "original", "possible")

    @property
    def is_fault(self) -> bool:
        """Whether the case did something wrong."""
        return self.kind in ATTRIBUTE_OF


@dataclass(frozen=True)
class Findings:
    """One row for each finding, by case.

    source    a position among the case's deviations, or among the controls' objections; for fast and slow, the step
    step      the log's step at which it shows, or -1; for a skip, the step that followed the gap
    own_act   whether the fault lies in doing that step
    backed    whether it is a deviation from the net that a control found too
    """

    topics: list[Topic]
    case: Ints
    topic: Ints
    source: Ints
    step: Ints
    own_act: Mask
    backed: Mask
    cases: int

    def topic_at(self, row: int) -> Topic:
        return self.topics[self.topic[row]]

    @property
    def rated(self) -> Mask:
        """The skips and wrong patterns that only restate a control's breach."""
        return self.about(lambda topic: bool(topic.rated_from))

    def about(self, wanted: Callable[[Topic], bool]) -> Mask:
        return np.array([wanted(topic) for topic in self.topics], dtype=bool)[self.topic]

    def of(self, attribute: str) -> Mask:
        return self.about(lambda topic: topic.attribute == attribute)

    def per_case(self, rows: Mask) -> Ints:
        return np.bincount(self.case[rows], minlength=self.cases)

    def topics_per_case(self, rows: Mask) -> Ints:
        pairs = np.unique(self.topic[rows] * self.cases + self.case[rows])
        return np.bincount(pairs % self.cases, minlength=self.cases)

    def any_in_case(self, rows: Mask) -> Mask:
        return self.per_case(rows) > 0

    def cases_per_topic(self, rows: Mask) -> Counter[Topic]:
        return self.cases_per(lambda topic: topic, rows)

    def cases_per(self, key: Callable[[Topic], Key], rows: Mask) -> Counter[Key]:
        """The cases with one of the rows under each key, which several topics may share."""
        numbers: dict[Key, int] = {}
        of_topic = np.array([numbers.setdefault(key(topic), len(numbers)) for topic in self.topics], dtype=np.int64)
        pairs = np.unique(of_topic[self.topic[rows]] * self.cases + self.case[rows])
        cases = np.bincount(pairs // self.cases, minlength=len(numbers))
        return +Counter(dict(zip(numbers, cases.tolist(), strict=True)))

    def rows_of(self, case: int) -> range:
        return range(self._starts[case], self._starts[case + 1])

    @cached_property
    def _starts(self) -> Ints:
        return np.append(0, np.cumsum(np.bincount(self.case, minlength=self.cases)))

    def broken_controls(self, case: int) -> list[str]:
        topics = map(self.topic_at, self.rows_of(case))
        return list(dict.fromkeys(topic.step for topic in topics if topic.is_breach))
