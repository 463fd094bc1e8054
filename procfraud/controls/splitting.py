"""A purchase that is split, so that each part stays under a limit."""

from typing import Annotated, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from procfraud.controls.across import MOST_NAMED, ByColumns, cases_named, windows
from procfraud.controls.context import AMOUNTS, Context
from procfraud.controls.outcome import NONE, UNKNOWN, Objections, Outcome
from procfraud.numeric.arrays import Ints, latest
from procfraud.process import spans
from procfraud.process.spans import Span
from procfraud.reading.master_data import MasterData
from procfraud.storage.documents import OneOrMore, Text
from procfraud.wording import joined, listed, number, sum_of_money

# Amounts are added as whole multiples of this, since floats would drift across the limit. No currency of ISO 4217 has
# more than four decimals.
_UNIT = 1e-4


class SplitAbove(ByColumns):
    """A purchase must not be split to stay under a limit: `{split_above: 10000, by: vendor, within: 3 days}`.

    It is broken by cases that each keep to the limit, but add up to more, such as two orders of 6,000 from one vendor
    on Monday and Tuesday. All of those cases break it.
    """

    kind: ClassVar[str] = "split_above"
    needs_of_log: ClassVar[tuple[str, ...]] = (AMOUNTS,)
    split_above: float = Field(gt=0, lt=1e14)
    """The limit."""
    by: Annotated[tuple[Text, ...], Field(min_length=1), OneOrMore]
    """The columns in which the cases must agree, to be added up."""
    within: Span
    """The time in which the cases must begin, to be added up."""

    @property
    def rule(self) -> str:
        return f"split above {number(self.split_above)} by {joined(self.by)}"

    @property
    def key(self) -> tuple[str, ...]:
        return self.by

    @property
    def window(self) -> float:
        return spans.seconds(self.within)

    def compares_amounts(self, context: Context) -> bool:
        return True

    def check(self, context: Context) -> Outcome:
        amounts, outcome = context.facts.amount, super().check(context)
        found, may_count = outcome.objections, ~((amounts <= 0) | (amounts > self.split_above))
        blank = np.setdiff1d(np.flatnonzero(np.isnan(amounts) & context.ripe()), found.case)
        return Outcome(
            outcome.tested,
            found.take(may_count[found.case] | (found.standing != UNKNOWN))
            + Objections.unknown(blank, "it has no amount"),
        )

    def compare(self, entries: pd.DataFrame, master: MasterData) -> Objections:
        timed, doubts = self.timed(self.sharing(entries[entries["amount"].between(0, self.split_above, "right")]))
        amount = timed["amount"].to_numpy()
        so_far = np.append(0, np.cumsum(np.round(amount / _UNIT).astype(np.int64)))
        # Any span can be moved back until it ends with a case, without losing one.
        low, end = windows(timed, self.window, 0)
        total = so_far[end] - so_far[low]
        spanning = np.flatnonzero(total > round(self.split_above / _UNIT))
        found = self._parts(timed, low[spanning], end[spanning], total[spanning] * _UNIT) if len(spanning) else NONE
        return found + doubts.take(~np.isin(doubts.case, found.case))

    def _parts(self, entries: pd.DataFrame, low: Ints, end: Ints, total: np.ndarray) -> Objections:
        """Each case is told of the last span that it is in. Spans that overlap make one group."""
        rows = np.arange(len(entries))
        span = np.searchsorted(low, rows, "right") - 1
        rows = rows[(span >= 0) & (rows < end[span])]
        span, head = span[rows], low[latest(np.append(True, low[1:] >= end[:-1]))]
        names, currency = entries["name"].tolist(), entries["currency"].fillna("").tolist()
        words = []
        for row, own in zip(rows.tolist(), span.tolist(), strict=True):
            members = range(low[own], end[own])
            others = tuple(names[each] for each in members[:MOST_NAMED] if each != row)
            words.append(
                f"this amount keeps to the limit of {sum_of_money(self.split_above, currency[row])}, but adds up to "
                f"{sum_of_money(total[own], currency[row])} with {cases_named(others, len(members) - 1)}, "
                f"of the same {listed(self.by)} and within {self.within}"
            )
        return Objections.of(
            entries["number"].to_numpy()[rows],
            np.array(words, dtype=object),
            money=entries["amount"].to_numpy()[rows],
            group=np.array(names, dtype=object)[head[span]],
        )
