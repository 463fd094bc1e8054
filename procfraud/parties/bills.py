"""Each counterparty's documents in the order of time, for the signs that look at one after another."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from procfraud.numeric.arrays import Floats, Ints, Mask, combine, first_of_each, mixed, rank_in_run, run_starts, totals
from procfraud.numeric.statistics import ROUND_NUMBERS
from procfraud.parties.dealings import Dealings

# The figures below are our own choices, made with the benchmarks' planted schemes and real logs in view. No paper gives
# them.

# No limit for approvals is lower than this. An amount that a series has on so many days is a price.
_LOWEST_LIMIT, _DAYS_OF_A_PRICE = 25, 3
# A limit is sought from this quantile of the amounts, up to twice that one.
_LIMITS_BETWEEN = (0.2, 0.99)
# Documents so few days apart were paid in one run.
_ONE_RUN = 3
# A series is scheduled if this share of its gaps, and at least so many, are one period, give or take so many days.
_MOSTLY, _FEWEST_GAPS, _PERIODS = 0.75, 4, {7: 1, 14: 1, 30: 8, 60: 10, 91: 7}


@dataclass(frozen=True)
class Bills:
    """A row for each document with an amount, given by its first `case`. A `series` is one party's in one currency."""

    dealings: Dealings
    case: Ints
    series: Ints

    @classmethod
    def of(cls, dealings: Dealings) -> "Bills":
        case = first_of_each(dealings.document)
        case = case[dealings.amount[case] > 0]
        party = dealings.counterparty[case]
        series = combine(np.where(party >= 0, party, -1 - np.arange(len(case))), dealings.currency.codes[case])
        order = np.lexsort((dealings.amount[case], dealings.day[case], series))
        return cls(dealings, case[order], series[order])

    def __len__(self) -> int:
        return len(self.case)

    def take(self, rows: Mask) -> "Bills":
        return Bills(self.dealings, self.case[rows], self.series[rows])

    @cached_property
    def amount(self) -> Floats:
        return self.dealings.amount[self.case]

    @cached_property
    def day(self) -> Floats:
        return self.dealings.day[self.case]

    @cached_property
    def position(self) -> Ints:
        """Within its series."""
        return rank_in_run(self.series)

    @cached_property
    def gap(self) -> Floats:
        """The days since the one before in its series; NaN for the first."""
        return self.day - self.earlier(self.day)

    def earlier(self, values: Floats, by: int = 1) -> Floats:
        """The value so many rows back in the same series; NaN if it does not reach back so far."""
        return np.where(self.position >= by, np.roll(values, by), np.nan)

    @cached_property
    def _document(self) -> Ints:
        return self.dealings.document[self.case]

    def cases(self, rows: Mask | slice = slice(None)) -> Mask:
        """All the lines of these documents."""
        return self.dealings.marking(self._document[rows]).take(self.dealings.document)

    def of_cases(self, numbers: Ints) -> Ints:
        """Each document's number, for all its lines. Any other case has 0."""
        spread = np.zeros(len(self.dealings), dtype=numbers.dtype)
        spread[self._document] = numbers
        return spread[self.dealings.document]

    def _amount_in_series(self) -> Ints:
        """A number that the documents of one series and one amount share."""
        return combine(mixed(self.series, np.round(self.amount * 100).astype(np.int64)))

    @cached_property
    def distinct(self) -> "Bills":
        """Without the amounts that their series has had before: a monthly rent is one piece of evidence."""
        which = self._amount_in_series()
        return self.take(first_of_each(which)[which] == np.arange(len(self)))

    @cached_property
    def dated(self) -> "Bills":
        return self.take(~np.isnan(self.day))

    @cached_property
    def daily(self) -> "Bills":
        """Only the largest of each day, since the order within a day means nothing."""
        dated = self.dated
        return dated.take(np.roll(run_starts(dated.series) | run_starts(dated.day), -1))

    @cached_property
    def unscheduled(self) -> "Bills":
        """Without the series that come weekly, monthly or quarterly: their amounts were agreed once."""
        days, size = self.daily, self.series.max(initial=0) + 1
        on_time = [totals(days.series, np.abs(days.gap - period) <= off, size) for period, off in _PERIODS.items()]
        gaps = totals(days.series, days.gap > _ONE_RUN, size)
        is_scheduled = (gaps >= _FEWEST_GAPS) & (np.max(on_time, axis=0) >= _MOSTLY * gaps)
        return self.take(~is_scheduled[self.series])

    @cached_property
    def is_a_price(self) -> Mask:
        """Whether its series has the very amount on several days, as it has a tariff or a weekly fee."""
        same = self._amount_in_series()
        days = first_of_each(combine(same, np.nan_to_num(self.day)))
        return np.bincount(same[days], minlength=len(self))[same] >= _DAYS_OF_A_PRICE

    @cached_property
    def by_currency(self) -> dict[str, "Bills"]:
        currency = self.dealings.currency.take(self.case)
        return {
            currency.names[code] if code >= 0 else "": self.take(currency.codes == code)
            for code in np.unique(currency.codes).tolist()
        }

    @cached_property
    def limits(self) -> list[float]:
        """The known ones, and the round numbers that could be one.

        Lower down, prices like 99.95 bunch honestly. Higher up, there are too few amounts to say what is usual.
        """
        if not len(self):
            return []
        low, high = np.quantile(self.amount, _LIMITS_BETWEEN)
        lowest, highest = max(low, _LOWEST_LIMIT), 2 * high
        return sorted(
            {*self.dealings.limits, *ROUND_NUMBERS[(lowest <= ROUND_NUMBERS) & (highest >= ROUND_NUMBERS)].tolist()}
        )
