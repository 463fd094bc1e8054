"""What each account usually spends. A transaction is never part of the baseline that it is judged by."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from procfraud.numeric.arrays import Floats, Ints, Mask, totals

# A spread is the standard deviation of the logarithms of amounts. The figures here are our choices, made with
# simulated transactions in view, unless they say otherwise.

# The spread of one account's amounts where the file is too small to tell: a factor of about 1.8.
_PRIOR_SPREAD = 0.6
# The least spread within an account, and between accounts. Without them, equal amounts would make any other outsize.
_LEAST_SPREAD, _LEAST_BETWEEN = 0.25, 0.5
# A measured spread is drawn towards the more general one as if by this many more rows, so that a few cannot set it.
_PRIOR_ROWS = 20
# An account helps to measure a spread once it has this many other amounts: the fewest whose median ignores an outlier.
_FEWEST_OTHERS = 3
# In measuring a spread, an amount counts as at most this many spreads too high, so that a theft cannot hide itself.
_MOST_SPREADS = 2.5
# The 90th percentile of the normal distribution, in standard deviations.
_NORMAL_Q90 = 1.2816


def median_of_others(values: Floats, group: Ints, member: Mask) -> tuple[Floats, Ints]:
    """For each row, the median and the number of its group's other members.

    >>> median_of_others(np.array([1.0, 2, 90, 7]), np.array([0, 0, 0, 1]), np.ones(4, bool))
    (array([46. , 45.5,  1.5,  nan]), array([2, 2, 2, 0]))
    """
    members = np.flatnonzero(member)
    members = members[np.lexsort((values[members], group[members]))]
    sizes = np.bincount(group[members], minlength=group.max() + 1)
    start, others = (np.cumsum(sizes) - sizes)[group], sizes[group] - member
    own = np.full(len(values), len(values) + 1)
    own[members] = np.arange(len(members))
    ordered = np.append(values[members], [np.nan] * 2)
    low, high = (ordered[at + (at >= own)] for at in (start + (others - 1) // 2, start + others // 2))
    return np.where(others > 0, (low + high) / 2, np.nan), others


@dataclass(frozen=True)
class Baselines:
    """For each transaction, what its account's other amounts lead one to expect.

    usual     the median of those amounts, or of the file's if there are none
    history   how many there are
    excess    the logarithm of the amount over the expected one
    spread    how far an honest amount's logarithm may be off
    """

    usual: Floats
    history: Ints
    excess: Floats
    spread: Floats

    @classmethod
    def of(cls, amount: Floats, owner: Ints, trusted: Mask) -> Self:
        """A short history is drawn towards all accounts' median, and widens the spread."""
        size = np.log(np.where(amount > 0, amount, np.nan))
        known = ~np.isnan(size)
        if not known.any():
            return cls(size, owner * 0, np.zeros(len(size)), np.ones(len(size)))
        own, history = median_of_others(size, owner, trusted & known)
        everyone = np.median(size[known])
        within = _upper_spread((size - own)[known & trusted & (history >= _FEWEST_OTHERS)])
        between = max(_upper_spread(size[known] - everyone) ** 2 - within**2, _LEAST_BETWEEN**2)
        pull = within**2 / between
        excess = np.nan_to_num(size - (history * np.nan_to_num(own) + pull * everyone) / (history + pull))
        # Only the upper side matters, since a small amount is no sign of a takeover.
        above = trusted & (excess > 0) & (history >= _FEWEST_OTHERS)
        squares = above * np.minimum(excess, _MOST_SPREADS * within) ** 2
        measured = totals(owner, squares)[owner] - squares + _PRIOR_ROWS * within**2
        variance = measured / (totals(owner, above)[owner] - above + _PRIOR_ROWS)
        usual = np.exp(np.where(history > 0, own, everyone))
        return cls(usual, history, excess, np.sqrt(variance + within**2 / (history + pull)))


def _upper_spread(residuals: Floats) -> float:
    """The spread, judged by the 90th percentile, which a few outliers do not move."""
    measured = float(np.quantile(residuals, 0.9)) / _NORMAL_Q90 if len(residuals) else 0.0
    return max(
        (len(residuals) * measured + _PRIOR_ROWS * _PRIOR_SPREAD) / (len(residuals) + _PRIOR_ROWS), _LEAST_SPREAD
    )
