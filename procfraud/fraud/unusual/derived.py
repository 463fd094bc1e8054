"""Columns that were worked out from the steps and their times. A rare value in one is no evidence of oddness.

They are told by their values, on a sample of whole cases that owes nothing to how the log was parted.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from procfraud.numeric.arrays import Floats, Ints, Mask, combine, first_of_each, mixed, rank_in_group, spans, totals
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import Coded
from procfraud.reading.values.days import DAY

PATH, TIME, DURATION = "the order of the steps", "the date or the hour", "the time between steps"

# The figures below are our own choices. No paper gives them.

# The size of the sample in which derived columns are sought, to bound the work.
_MOST_STEPS = 8_000
# A rule that is fitted to the values must foretell so many that are not their step's usual one.
_CONFIRMATIONS = 20
# A column that repeats a known figure may be off in a few rows, as where steps with equal times were put in order.
_MOSTLY = 0.9
# A duration in working hours rises with the time that passed in this share of the pairs of steps, of so many.
_IN_STEP, _FEWEST_PAIRS = 0.95, 50
# The units in which a column may give a duration, in seconds.
_UNITS = (1, 60, 3_600, DAY, 7 * DAY)
_NUMBER = re.compile(r"([-+]?\d+(?:[.,]\d+)?) ?[^\W\d]*")
_COLUMN = "column "


def sample_cases(log: EventLog, columns: Mapping[str, Coded]) -> pd.DataFrame:
    """A row for each step of the cases with the lowest hashes."""
    hashes = log.case_hashes
    cases = np.flatnonzero(log.lengths > 0)
    if len(cases) > _MOST_STEPS:
        cases = cases[np.argpartition(hashes[cases], _MOST_STEPS)[:_MOST_STEPS]]
    cases = cases[np.argsort(hashes[cases], kind="stable")]
    cases = cases[: np.searchsorted(np.cumsum(log.lengths[cases]), _MOST_STEPS) + 1]
    steps = spans(log.bounds[cases], log.lengths[cases])
    return pd.DataFrame(
        {
            "case": np.repeat(hashes[cases], log.lengths[cases]),
            "activity": pd.array(log.activities, "str").take(log.activity[steps]),
            "who": log.people.take(steps).to_series(),
            "time": log.time[steps],
            "offset": log.offset[steps] * 60.0,
            "start": log.start[steps],
            **{_COLUMN + name: column.take(steps).to_series() for name, column in columns.items()},
        }
    )


def merge_cases(one: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    if not len(one) or not len(other):
        return one if len(one) else other
    both = pd.concat([one, other], ignore_index=True).sort_values("case", kind="stable", ignore_index=True)
    return both[both["case"] <= both["case"].iat[_MOST_STEPS - 1]] if len(both) > _MOST_STEPS else both


def derived_columns(sample: pd.DataFrame, names: Iterable[str]) -> dict[str, str]:
    """Those of the named columns that were worked out, each with what from."""
    if not (names := sorted(name for name in names if _COLUMN + name in sample)) or not len(sample):
        return {}
    steps = _Steps(sample)
    found = {name: _source(_Column(Coded.of_series(sample[_COLUMN + name]), steps), steps) for name in names}
    return {name: source for name, source in found.items() if source}


def _source(column: "_Column", steps: "_Steps") -> str | None:
    if not len(column.rows):
        return None
    if any(map(column.is_number, steps.counts)) or any(map(column.is_text, steps.neighbours)):
        return PATH
    if any(map(column.is_number, steps.calendar)):
        return TIME
    if any(map(column.is_span, steps.durations)):
        return DURATION
    if any(map(column.follows_from, steps.keys_of_path)):
        return PATH
    if any(map(column.follows_from, steps.keys_of_time)):
        return TIME
    return DURATION if any(map(column.is_band_of, steps.by_duration)) else None


class _Steps:
    """All that an analyst may have worked out for each step of the sample."""

    def __init__(self, sample: pd.DataFrame) -> None:
        self._sample, self.case = sample, combine(sample["case"].to_numpy())
        self.activity = combine(pd.factorize(sample["activity"])[0])
        self._position, self._length = rank_in_group(self.case), np.bincount(self.case)[self.case]
        self._time = sample["time"].to_numpy()
        self._local = self._time + sample["offset"].to_numpy()
        self._first = np.arange(len(sample)) - self._position
        self._last = self._first + self._length - 1

    def _shifted(self, values: np.ndarray, by: int, beyond: object) -> np.ndarray:
        inside = (self._position >= by) & (self._position - by < self._length)
        return np.where(inside, np.roll(values, by), np.array(beyond, dtype=values.dtype))

    @cached_property
    def counts(self) -> list[Ints]:
        left, turn = self._length - 1 - self._position, rank_in_group(combine(self.case, self.activity))
        return [self._length, *(each + one for each in (self._position, left, turn) for one in (0, 1))]

    @cached_property
    def neighbours(self) -> list[np.ndarray]:
        texts = (self._sample[name].to_numpy(object, na_value="") for name in ("activity", "who"))
        return [self._shifted(each, by, "") for each in texts for by in (1, -1)]

    @cached_property
    def keys_of_path(self) -> list[Ints]:
        before, after = (self._shifted(self.activity, by, -1) for by in (1, -1))
        own = mixed(self.activity, self._position)
        sums = np.cumsum(own)
        so_far = sums - (sums - own)[self._first]
        variant = so_far[self._last]
        keys = (before, after, so_far, variant, mixed(variant, self._position), *self.counts[::2])
        return [combine(self.activity, key) for key in keys]

    @cached_property
    def _clocks(self) -> list[Floats]:
        """The step's own time and its case's first, on the local clock and in UTC."""
        return [self._local, self._local[self._first], *([self._time] if self._sample["offset"].any() else [])]

    @cached_property
    def calendar(self) -> list[Floats]:
        found = []
        for clock in self._clocks:
            at = pd.DatetimeIndex(clock.astype("datetime64[s]"))
            parts = at.year, at.quarter, at.month, at.isocalendar()["week"], at.day, at.day_of_week, at.hour, at.minute
            found += [each.to_numpy(float, na_value=np.nan) for each in (*parts, at.year * 100 + at.month)]
        return found

    @cached_property
    def keys_of_time(self) -> list[Ints]:
        found: list[np.ndarray] = [*self.calendar]
        for clock in self._clocks:
            found += [clock // DAY, clock // 3_600 % (7 * 24)]
        return [combine(np.nan_to_num(each, nan=-1)) for each in found]

    @cached_property
    def durations(self) -> list[Floats]:
        """In seconds: by the clock, by the dates, and by the working days among them."""
        days, known = self._local // DAY, ~np.isnan(self._local)
        working = np.full(len(days), np.nan)
        working[known] = np.busday_count(np.datetime64(0, "D"), days[known].astype("datetime64[D]"))
        found = [self._time - self._sample["start"].to_numpy()]
        for at in (self._time, days * DAY, working * DAY):
            first, last = at[self._first], at[self._last]
            before, after = (self._shifted(at, by, np.nan) for by in (1, -1))
            found += [at - before, after - at, at - first, last - at, last - first]
        return [each for each in found if np.nan_to_num(each).any()]

    @cached_property
    def by_duration(self) -> list[tuple[Floats, Ints]]:
        """Each duration, and the order of the steps by their activity and by that."""
        return [(each, np.lexsort((each, self.activity))) for each in self.durations]


class _Column:
    """`rows` are the sample's steps that have a value."""

    def __init__(self, column: Coded, steps: _Steps) -> None:
        self._column, self.rows = column, np.flatnonzero(column.present)
        self._codes, self._case, self._activity = column.codes, steps.case, steps.activity
        numbers = (_NUMBER.fullmatch(text) for text in column.names)
        self._numbers: Floats = column.spread(
            np.array([float(each[1].replace(",", ".")) if each else np.nan for each in numbers]), np.nan
        )
        self._is_numeric = np.count_nonzero(~np.isnan(self._numbers)) >= _MOSTLY * len(self.rows)

    @cached_property
    def _is_telling(self) -> Mask:
        """The rows that have another value than their activity mostly does."""
        rows, found = self.rows, np.zeros(len(self._codes), dtype=bool)
        pair = combine(self._activity[rows], self._codes[rows])
        first = rows[first_of_each(pair)[np.argsort(np.bincount(pair), kind="stable")]]
        usual = dict(zip(self._activity[first].tolist(), self._codes[first].tolist(), strict=True))
        found[rows] = self._codes[rows] != [usual[each] for each in self._activity[rows].tolist()]
        return found

    @cached_property
    def _commonest(self) -> int:
        """A row with the commonest value."""
        return int((self._codes == np.bincount(self._codes[self.rows]).argmax()).argmax())

    def _agrees(self, values: np.ndarray, expected: np.ndarray, known: Mask) -> bool:
        """A column that mostly has one value agrees with much, so the other values must agree too."""
        usual, known = values[self._commonest], known & self._column.present
        same = values == expected
        if not known.any() or same[known].mean() < _MOSTLY:
            return False
        others = known & ((values != usual) | (expected != usual))
        return bool(others.any() and same[others].mean() >= _MOSTLY)

    def is_number(self, expected: np.ndarray) -> bool:
        return bool(self._is_numeric) and self._agrees(self._numbers, expected, ~np.isnan(expected))

    def is_text(self, expected: np.ndarray) -> bool:
        return not self._is_numeric and self._agrees(self._texts, expected, expected != "")

    @cached_property
    def _texts(self) -> np.ndarray:
        return np.array(self._column.to_list(), dtype=object)

    def is_span(self, seconds: Floats) -> bool:
        """Whether it is that time in some unit, or at least rises or falls with it."""
        if not self._is_numeric:
            return False
        rows = np.flatnonzero(~np.isnan(seconds + self._numbers))
        rows = rows[np.argsort(self._activity[rows], kind="stable")]
        alike = np.diff(self._activity[rows]) == 0
        change, longer = (np.sign(np.diff(each[rows]))[alike] for each in (self._numbers, seconds))
        pairs, agreement = np.count_nonzero(change), abs((change * longer).sum())
        if agreement < pairs / 2:
            return False
        if pairs >= _FEWEST_PAIRS and len(self._column.distinct) > 3 and agreement >= (2 * _IN_STEP - 1) * pairs:
            return True
        roundings: Sequence[Callable[[Floats], Floats]] = np.floor, np.round, np.ceil
        return any(self.is_number(rounded(seconds / unit)) for unit in _UNITS for rounded in roundings)

    def follows_from(self, key: Ints) -> bool:
        """Whether the steps with one key have one value, as is shown in case after case."""
        key, codes = key[self.rows], self._codes[self.rows]
        one = np.zeros(key.max() + 1, dtype=codes.dtype)
        one[key] = codes
        if (one[key] != codes).any():
            return False
        key = combine(key)
        once = first_of_each(combine(key, self._case[self.rows]))
        cases = np.bincount(key[once])
        foretold = (cases - 1)[totals(key, self._is_telling[self.rows]) > 0].sum()
        is_a_name_for_it = 2 < len(cases) == len(self._column.distinct) and foretold > 0
        return bool((foretold >= _CONFIRMATIONS or is_a_name_for_it) and 2 * len(cases) <= len(once))

    def is_band_of(self, ordered: tuple[Floats, Ints]) -> bool:
        """Whether, at each activity, each value has a stretch of durations to itself, as 'late' and 'on time' do."""
        seconds, order = ordered
        rows = order[(self._column.present & ~np.isnan(seconds))[order]]
        codes, alike = self._codes[rows], np.diff(self._activity[rows]) == 0
        changes = alike & (np.diff(codes) != 0)
        if changes.sum() > len(self._column.distinct) * (self._activity.max() + 1):
            return False
        values = len(np.unique(self._activity[rows] * len(self._column.distinct) + codes))
        is_split = bool((changes & (np.diff(seconds[rows]) == 0)).any() or (changes | ~alike).sum() + 1 != values)
        return not is_split and len(np.unique(self._case[rows[self._is_telling[rows]]])) >= _CONFIRMATIONS


def passed_over(derived: Mapping[str, str]) -> Iterator[tuple[str, list[str]]]:
    """The columns, by what they were worked out from."""
    for source in (DURATION, TIME, PATH):
        if names := [name for name, own in derived.items() if own == source]:
            yield source, names
