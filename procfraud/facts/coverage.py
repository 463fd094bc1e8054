"""From when a log covers the business. A month's file often has a few late rows from the months before it."""

import numpy as np

from procfraud.numeric.arrays import Floats

# These thresholds are our choices. They set a few late rows aside, but not the start of a business that grows.
# Late rows are at most this share of a log. After them, rows come at least this many times as often.
_MOST_LATE, _THICKER = 0.3, 6
# The natural logarithm of how much likelier a thin start must be than an even flow: about 3,000 times. It is high
# because every day is tried.
_NO_CHANCE = 8
# Only this share of the rows, the earliest, is looked at. A date far in the future would make the whole log look thin.
_WITHOUT_THE_LAST = 0.95


def first_dense_day(days: Floats) -> float:
    """The day from which rows come at their usual rate. That a vendor has no row before it says nothing.

    >>> first_dense_day(np.array([0, 40, 90, *range(150, 180), *range(150, 180)], dtype=float))
    150.0
    >>> first_dense_day(np.arange(0.0, 300, 5))
    0.0
    """
    day, rows = np.unique(days[~np.isnan(days)], return_counts=True)
    if not len(day):
        return np.nan
    before, start = np.cumsum(rows) - rows, 0
    last = np.searchsorted(before, _WITHOUT_THE_LAST * rows.sum()) - 1
    candidates = np.flatnonzero(before <= _MOST_LATE * rows.sum())
    # One date that is years off hides the late rows behind it, so the search goes on from each start that it finds.
    while len(later := candidates[candidates > start]):
        early = before[later] - before[start], day[later] - day[start]
        rest = before[last] + rows[last] - before[later], day[last] + 1 - day[later]
        gain = _likelihood(*early) + _likelihood(*rest) - _likelihood(early[0] + rest[0], early[1] + rest[1])
        best = int(gain.argmax())
        if gain[best] < _NO_CHANCE or rest[0][best] / rest[1][best] < _THICKER * early[0][best] / early[1][best]:
            break
        start = int(later[best])
    return float(day[start])


def _likelihood(rows: np.ndarray, days: Floats) -> Floats:
    """Of so many rows in so many days, if they come at random at one rate. It is a logarithm, less a constant."""
    return rows * np.log(rows / days)
