"""What each account usually spends. A transaction is never part of the baseline that it is judged by."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from procfraud.numeric.arrays import Floats, Ints, Mask, totals

# In logarithms: the spread of one account's amounts where the file cannot tell, and the least that is believed.
_PRIOR_SPREAD, _LEAST_SPREAD, _LEAST_BETWEEN = 0.6, 0.25, 0.5
# A measured spread is drawn towards the wider one as if by this many more rows.
_PRIOR_ROWS = 20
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
    """`excess` is the logarithm of an amount over the expected one, and `spread` how far it may honestly be off."""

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
        within = _upper_spread((size - own)[known & trusted & (history >= 3)])
        between = max(_upper_spread(size[known] - everyone) ** 2 - within**2, _LEAST_BETWEEN**2)
        pull = within**2 / between
        excess = np.nan_to_num(size - (history * np.nan_to_num(own) + pull * everyone) / (history + pull))
        # Only the upper side matters, and an outsize amount may count for no more than a large one.
        above = trusted & (excess > 0) & (history >= 3)
        squares = above * np.minimum(excess, 2.5 * within) ** 2
        measured = totals(owner, squares)[owner] - squares + _PRIOR_ROWS * within**2
        variance = measured / (totals(owner, above)[owner] - above + _PRIOR_ROWS)
        usual = np.exp(np.where(history > 0, own, everyone))
        return cls(usual, history, excess, np.sqrt(variance + within**2 / (history + pull)))


def _upper_spread(residuals: Floats) -> float:
    measured = float(np.quantile(residuals, 0.9)) / _NORMAL_Q90 if len(residuals) else 0.0
    return max(
        (len(residuals) * measured + _PRIOR_ROWS * _PRIOR_SPREAD) / (len(residuals) + _PRIOR_ROWS), _LEAST_SPREAD
    )
