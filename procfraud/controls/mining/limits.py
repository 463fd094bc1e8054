"""The amount above which a step is needed, where the log shows one."""

import numpy as np

from procfraud.numeric.arrays import Floats, Mask
from procfraud.numeric.statistics import ROUND_NUMBERS

# These thresholds are our choices. They accept only a limit that an auditor would see at once in the sorted cases.
# Each side of a limit must have this many cases.
_FEWEST = 5
# Under the limit, at least this share of the cases go without the step. Over it, at most the smaller share do.
_UNDER, _OVER = 0.75, 0.2
# The natural logarithm of how much likelier the cases must be with the limit than without: about 3,000 times. It is
# high because every amount is tried.
_LEAST_GAIN = 8


def limit_of(worth: Floats, lacks: Mask) -> float | None:
    """A round number, if the cases that go without a step are the small ones.

    >>> limit_of(np.arange(30, 1500, 30.0), np.arange(30, 1500, 30) < 490)
    500.0
    """
    order = np.flatnonzero(worth > 0)
    order = order[np.argsort(worth[order], kind="stable")]
    worth, lacking = worth[order], np.cumsum(lacks[order])
    under = np.flatnonzero(np.diff(worth) > 0) + 1
    if not len(under := under[(under >= _FEWEST) & (under <= len(worth) - _FEWEST)]):
        return None
    sides = (lacking[under - 1], under), (lacking[-1] - lacking[under - 1], len(worth) - under)
    gains = _likelihood(*sides[0]) + _likelihood(*sides[1]) - _likelihood(lacking[-1:], np.array([len(worth)]))
    best = int(np.argmax(gains))
    below, above = (lacks[best] / cases[best] for lacks, cases in sides)
    if gains[best] < _LEAST_GAIN or below < _UNDER or above > _OVER:
        return None
    limit = float(
        ROUND_NUMBERS[np.searchsorted(ROUND_NUMBERS, worth[under[best] - 1]).clip(max=len(ROUND_NUMBERS) - 1)]
    )
    return limit if np.count_nonzero(worth > limit) >= _FEWEST else None


def _likelihood(lacking: np.ndarray, cases: np.ndarray) -> Floats:
    return sum(each * np.log(np.maximum(each, 1) / cases) for each in (lacking, cases - lacking))  # type: ignore[return-value]
