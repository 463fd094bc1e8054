"""What counts as chance, as an exception, and as a round number."""

from typing import NamedTuple

import numpy as np

# The chance of listing even one finding of a kind from a log in which there is nothing to find. It is the customary
# level in statistics.
SIGNIFICANCE = 0.05
# The numbers at which a limit for approvals may be set. Our choice of those that people find round.
ROUND_NUMBERS = np.outer(10.0 ** np.arange(1, 13), [1, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 8]).ravel()
# Fewer cases than this can each be looked at. Our choice: about the size of an auditor's sample for a test of controls.
HANDFUL = 25
# Exceptions are at most this share of the cases; or if they are a handful, the larger share. Our choice, made with the
# benchmarks' logs in view.
_RARE, _RARE_IF_A_HANDFUL = 0.01, 0.15


class Estimate(NamedTuple):
    """A figure and its 95% confidence interval."""

    value: float
    low: float
    high: float


def are_exceptions(breaches: int, cases: int) -> bool:
    """Whether so many breaches of a rule are exceptions to it, and not a way of working.

    >>> are_exceptions(3, 50), are_exceptions(300, 5_000), are_exceptions(30, 5_000)
    (True, False, True)
    """
    return breaches <= (_RARE_IF_A_HANDFUL if breaches < HANDFUL else _RARE) * cases
