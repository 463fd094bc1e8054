"""The chance of a result at least as extreme, for tests of significance."""

from math import erfc, exp, factorial, lgamma, log, sqrt
from typing import NamedTuple

import numpy as np

from procfraud.numeric.arrays import Floats

# The chance of listing even one finding of a kind from a log in which there is nothing to find.
SIGNIFICANCE = 0.05


class Estimate(NamedTuple):
    """A figure and its 95% confidence interval."""

    value: float
    low: float
    high: float


def _ways(n: int, k: int) -> float:
    return lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1)


def of_drawing(hits: int, drawn: int, marked: int, total: int) -> float:
    """The hypergeometric tail, as in Fisher's test: that a random group has so many of the marked ones.

    >>> round(of_drawing(2, 2, 2, 4), 3)
    0.167
    """
    term = tail = exp(_ways(marked, hits) + _ways(total - marked, drawn - hits) - _ways(total, drawn))
    for k in range(hits, min(drawn, marked)):
        term *= (marked - k) * (drawn - k) / ((k + 1) * (total - marked - drawn + k + 1))
        tail += term
        if term <= tail * 1e-12:
            break
    return tail


def of_tosses(hits: int, tosses: int, share: float) -> float:
    """The binomial tail, for more hits than the share would give.

    >>> round(of_tosses(3, 4, 0.5), 4)
    0.3125
    """
    term = tail = exp(_ways(tosses, hits) + hits * log(share) + (tosses - hits) * log(1 - share))
    for k in range(hits, tosses):
        term *= (tosses - k) / (k + 1) * share / (1 - share)
        tail += term
        if term <= tail * 1e-12:
            break
    return tail


def of_chi_squared(value: float, freedom: int) -> float:
    """For even degrees of freedom, where it has a closed form.

    >>> round(of_chi_squared(15.507, 8), 3)
    0.05
    """
    return exp(-value / 2) * sum((value / 2) ** k / factorial(k) for k in range(freedom // 2))


def of_student(t: Floats, freedom: Floats) -> Floats:
    """One tail of Student's t, by Wallace's approximation.

    >>> of_student(np.array([2.228]), np.array([10.0])).round(3).tolist()
    [0.025]
    """
    z = np.sign(t) * np.sqrt(freedom * np.log1p(t**2 / freedom)) * (8 * freedom + 1) / (8 * freedom + 3)
    return np.array([erfc(each / sqrt(2)) / 2 for each in z.tolist()])
