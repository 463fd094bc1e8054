"""What stands out in the amounts of a whole log. It names no one, so it makes no matter and changes no verdict."""

from collections.abc import Iterator

import numpy as np

from procfraud.numeric.statistics import SIGNIFICANCE
from procfraud.parties.bills import Bills
from procfraud.wording import sum_of_money

# The band under a limit is this share of it wide, and is held against those on either side. It takes so many times as
# many amounts under the limit as over it, and at least so many. Our choices.
_BAND, _LEAST_LIFT, _FEWEST = 0.05, 2, 5
# Smaller amounts are commoner, so that a little more than half of two bands' amounts lie in the lower. By Benford's law
# it is 0.51, and we leave some room.
_LOWER_SHARE = 0.53


def bunches(every: Bills) -> Iterator[str]:
    """Amounts that bunch just under a round number, the surest first. Where the limits are known, none is sought."""
    found = []
    for currency, bills in every.by_currency.items() if not every.dealings.limits else ():
        amounts = np.sort(bills.distinct.amount)
        limits = np.array([limit for limit in bills.limits if 1.1 * limit >= np.median(amounts)])
        lower, under = np.diff(np.searchsorted(amounts, np.outer([1 - 2 * _BAND, 1 - _BAND, 1], limits)), axis=0)
        over = np.searchsorted(amounts, (1 + _BAND) * limits) - np.searchsorted(amounts, limits, "right")
        tests = np.count_nonzero(under + over >= _FEWEST)
        for at in np.flatnonzero((under >= _FEWEST) & (under >= _LEAST_LIFT * over) & (under > lower)).tolist():
            from scipy.special import bdtrc

            if (chance := tests * float(bdtrc(under[at] - 1, under[at] + over[at], _LOWER_SHARE))) <= SIGNIFICANCE:
                where = f"within {_BAND:.0%} under {sum_of_money(limits[at], currency)}"
                found.append((chance, f"{under[at]:,} amounts lie {where}, and {over[at]:,} as far over it"))
    yield from (words for _, words in sorted(found))
