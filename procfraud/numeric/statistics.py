"""Tests of significance. The distributions are scipy's, which is slow to import and so waits until it is needed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from procfraud.numeric.arrays import Floats

# The chance of listing even one finding of a kind from a log in which there is nothing to find.
SIGNIFICANCE = 0.05


class Estimate(NamedTuple):
    """A figure and its 95% confidence interval."""

    value: float
    low: float
    high: float


def fisher_p(hits: ArrayLike, drawn: ArrayLike, marked: ArrayLike, total: ArrayLike) -> Floats:
    """For each group, the chance that a random one of its size has at least so many of the marked ones.

    >>> fisher_p([2], 2, 2, 4).round(3).tolist()
    [0.167]
    """
    if not np.size(hits):
        return np.zeros(0)
    from scipy.stats import hypergeom

    return hypergeom.sf(np.subtract(hits, 1), total, marked, drawn)
