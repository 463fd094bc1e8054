"""Amounts that bunch just under a round number, which may be a limit for approvals."""

from collections.abc import Iterator

import numpy as np

from procfraud.fraud.leads.spending import Lead, Spending
from procfraud.numeric.arrays import combine, first_of_each, medians
from procfraud.numeric.statistics import SIGNIFICANCE
from procfraud.wording import sum_of_money

BUNCHING = "just under a round number"
_LIMITS = np.outer(10.0 ** np.arange(2, 13), [1, 1.5, 2, 2.5, 3, 4, 5, 7.5]).ravel()
# The band under a limit is held against those on either side of it, each as wide.
_BAND, _LEAST_LIFT, _FEWEST = 0.05, 2, 5
# Smaller amounts are commoner, so that a little more than half of two bands' amounts lie in the lower.
_LOWER_SHARE = 0.53


def bunching(spending: Spending) -> Iterator[Lead]:
    """Limits under the median amount are passed over: prices like 99.95 bunch there honestly."""
    rows = spending.distinct
    party, currency, amount = spending.party[rows], spending.currency[rows], spending.amount[rows]
    at = np.searchsorted(_LIMITS * (1 + _BAND), amount).clip(max=len(_LIMITS) - 1)
    limit = _LIMITS[at]
    band = np.floor((amount / limit - 1) / _BAND + 1e-9).astype(int) + 2
    near = (band >= 0) & (band <= 2) & (amount != limit) & (1.1 * limit >= medians(currency, amount)[currency])
    party, limit, band = party[near], limit[near], band[near]
    which = combine(party, at[near])
    first = first_of_each(which)
    lower, under, over = np.bincount(which * 3 + band, minlength=3 * len(first)).reshape(-1, 3).T
    tests = int((under + over >= _FEWEST).sum())
    for each in np.flatnonzero((under >= _FEWEST) & (under >= _LEAST_LIFT * over) & (under > lower)).tolist():
        from scipy.special import bdtrc

        p = tests * float(bdtrc(under[each] - 1, under[each] + over[each], _LOWER_SHARE))
        if p <= SIGNIFICANCE:
            name, own = spending.parties.fillna("").iloc[party[first[each]]]
            words = (
                f"{under[each]:,} amounts lie within {_BAND:.0%} under {sum_of_money(limit[first[each]], own)}, "
                f"and {over[each]:,} as far over it"
            )
            yield Lead(spending.kind, name, BUNCHING, words, p)
