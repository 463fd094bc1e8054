"""Controls that cross cases. Each part of a log lists its cases' entries, and the entries of all are compared."""

from abc import abstractmethod
from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from procfraud.numeric.arrays import Floats, Hashes, Ints, Mask, latest, mixed, run_starts
from procfraud.reading import roles
from procfraud.reading.options import Use
from procfraud.reading.table import hashes
from procfraud.sop import spans
from procfraud.sop.controls.base import Control
from procfraud.sop.controls.context import TIMES, Context
from procfraud.sop.controls.expressions.evaluation import Evaluation
from procfraud.sop.controls.outcome import BROKEN, NONE, ORIGINAL, Objections, Outcome
from procfraud.sop.spans import Span
from procfraud.storage.documents import OneOrMore, Text
from procfraud.wording import joined, listed, quoted

_MOST_NAMED = 5


class AcrossCases(Control):
    """Only cases that share the `key`, and lie within the `window` of each other, bear on one another."""

    @property
    @abstractmethod
    def key(self) -> tuple[str, ...]: ...

    @property
    @abstractmethod
    def window(self) -> float:
        """In seconds on the clock; infinite if there is none."""

    @abstractmethod
    def compare(self, entries: pd.DataFrame) -> Objections:
        """Of the entries of a whole log. Its cases go by their `number`."""

    @property
    def columns(self) -> list[tuple[str, Use]]:
        return [*((name, "text") for name in self.key), *super().columns]

    @property
    def needs(self) -> list[str]:
        return [TIMES] * bool(np.isfinite(self.window)) + super().needs

    def entries(self, context: Context, first: int = 0) -> pd.DataFrame:
        """The cases that take part, numbered from `first`. A case's time is that of its first step."""
        log, keys = context.log, [_key(context, name) for name in self.key]
        takes_part = np.all([key > 0 for key in keys], axis=0)
        if self.where:
            takes_part &= Evaluation(self.expressions["where"], context).truth == 1
        case = np.flatnonzero(takes_part)
        opening = context.first(np.flatnonzero(~np.isnan(log.time)))[case]
        return pd.DataFrame(
            {
                "number": case + first,
                "name": pd.array(log.cases, "str").take(case),
                "key": mixed(*keys)[case],
                "time": np.append(log.time, np.nan)[opening],
                "day": np.append(np.where(log.clockless, log.local_time, np.nan), np.nan)[opening],
                "place": log.place[case],
                "money": context.money[case],
            }
        )

    def check(self, context: Context) -> Outcome:
        found, ripe = [context.across.get(self, NONE)], context.ripe()
        for name in self.key:
            blank = ripe & (_key(context, name) == 0)
            found.append(Objections.unknown(np.flatnonzero(blank), f"{quoted(name)} is blank"))
            ripe = ripe & ~blank
        return Outcome(np.ones(len(context.log), dtype=bool), Objections.joined(found))


def _key(context: Context, name: str) -> Hashes:
    """0 for a blank. People match whatever their letter case, amounts and times by value, and the rest as written."""
    values = (column := context.column(name)).of_case
    if values.numbers is not None and (values.are_times or column.role in roles.NUMBER_ROLES):
        return np.where(np.isnan(values.numbers), np.uint64(0), mixed((values.numbers + 0.0).view(np.uint64)))
    text = values.text.caseless() if column.role == "resource" else values.text
    return text.spread(hashes(text.distinct), 0)


class Unique(AcrossCases):
    """Broken by every case that shares all the values with another. The first is the original."""

    kind: ClassVar[str] = "unique"
    unique: Annotated[tuple[Text, ...], Field(min_length=1), OneOrMore]
    within: Span | None = None

    @property
    def rule(self) -> str:
        return f"unique {joined(self.unique)}"

    @property
    def key(self) -> tuple[str, ...]:
        return self.unique

    @property
    def window(self) -> float:
        return spans.seconds(self.within) if self.within else np.inf

    def compare(self, entries: pd.DataFrame) -> Objections:
        entries = entries[entries.duplicated("key", keep=False)].sort_values(["key", "time", "place"])
        if self.within is None:
            return self._duplicates(entries, np.zeros(len(entries)), 0)
        untimed = entries["time"].isna()
        timed = entries[~untimed]
        # Where there are only dates, a change to summer time must not stretch the window by an hour.
        by_day = timed["day"].notna().groupby(timed["key"]).transform("all")
        found = self._duplicates(timed, timed["day"].where(by_day, timed["time"]).to_numpy(), self.window)
        doubtful = entries["number"][entries["key"].isin(entries["key"][untimed])].to_numpy()
        why = f"{listed(self.unique)} recur in another case, and one of the two has no time"
        return found + Objections.unknown(np.setdiff1d(doubtful, found.case), why)

    def _duplicates(self, entries: pd.DataFrame, time: Floats, window: float) -> Objections:
        # Complex numbers sort by their real part first, so that one search finds each window within its own group.
        moments = latest(run_starts(entries["key"].to_numpy())) + 1j * time
        low = np.searchsorted(moments, moments - 1j * window)
        high = np.searchsorted(moments, moments + 1j * window, "right")
        rows: Ints = np.flatnonzero(high - low > 1)
        if not len(rows):
            return NONE
        names, original = entries["name"].tolist(), low[rows] == rows
        same, related, words = listed(self.unique), np.empty(len(rows), dtype=object), []
        for at, (row, start, end) in enumerate(np.column_stack([rows, low[rows], high[rows]]).tolist()):
            related[at] = tuple(names[each] for each in range(start, end)[:_MOST_NAMED] if each != row)
            first = "this one" if start == row else quoted(names[start])
            words.append(f"it has the same {same} as {_cases(related[at], end - start - 1)}; {first} came first")
        money = np.where(original, 0, entries["money"].to_numpy()[rows])
        standing = np.where(original, ORIGINAL, BROKEN)
        case = entries["number"].to_numpy()[rows]
        return Objections.of(case, np.array(words, dtype=object), standing=standing, money=money, related=related)


def _cases(named: tuple[str, ...], total: int) -> str:
    rest = [f"{total - len(named):,} more"] if total > len(named) else []
    return f"the {'case' if total == 1 else 'cases'} {joined([*map(quoted, named), *rest])}"


def renumbered(found: Objections, first: int, cases: int) -> Objections:
    """Those of one part of a log, under that part's own numbers."""
    own: Mask = (found.case >= first) & (found.case < first + cases)
    return replace(found.take(own), case=found.case[own] - first)
