"""A case's place within the band of its verdict: by the kind of evidence first, and then by the money at stake."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from procfraud.numeric.arrays import Floats, Ints, Mask

# The figures below are conventions of ours. They order the cases within a verdict, and change no verdict.

# A case that shows nothing by itself, and is for review only with its party, has the lowest score of that verdict.
UNCHECKED_SCORE, LOWEST_FOR_REVIEW = 0.4999, 0.5
_HIGHEST_CLEAR = 0.4998
# Where each tier begins, and where the last one ends.
_REVIEW, _SUSPECTED = (0.5, 0.55, 0.6, 0.66, 0.7, 0.75), (0.75, 0.78, 0.84, 0.88, 1.0)
# What each tier's evidence is worth when matters are ranked, from 0 to 1.
_SURENESS = (0.005, 0.01, 0.01, 0.02, 0.03, 0.03, 0.05, 0.15, 0.3)
# A tier ends so far below the next: one unit in the last of a score's four decimals.
_GAP = 0.0001
# Money counts by its order of magnitude, so that the currency does not matter, up to so many digits.
_DIGITS = 12
# The rating's part in the place of a case that matches no pattern. The rest is its unusualness.
_RATING_SHARE = 0.05
# The money's part in a case's place: beside the strength of its evidence, and beside how odd its price is.
_MONEY_BESIDE_STRENGTH, _MONEY_BESIDE_DEGREE = 0.7, 0.2


class Weight(NamedTuple):
    """`degree` is NaN, unless all that a case breaks is a matter of degree, as an odd price is."""

    money: Floats
    degree: Floats


def of_suspects(paid: Mask, breaks_a_rule: Mask, wrongly_paid: Mask, weight: Weight, strength: Floats) -> Floats:
    """From the top: a wrong payment, another broken control, any other match, and a case in which nothing was paid."""
    tier = np.select([wrongly_paid, ~paid, breaks_a_rule], [3, 0, 2], 1)
    return _placed(_SUSPECTED, tier, _by_weight(weight, strength, tier >= 2))


def for_review(
    paid: Mask, against_the_sop: Mask, in_breach: Mask, weight: Weight, rating: Floats, unusualness: Floats
) -> Floats:
    """From the top: what the SOP forbids, a broken mined control, mere rarity; then the same where nothing was paid."""
    tier = np.where(paid, 2 + np.maximum(2 * against_the_sop, in_breach), against_the_sop | in_breach)
    strength = _with_rating(np.where(against_the_sop | in_breach, unusualness, 2 * unusualness - 1), rating)
    return _placed(_REVIEW, tier, _by_weight(weight, strength, against_the_sop))


def sureness(score: float) -> float:
    """The worth of the evidence behind a flagged case's score, up to 1. It goes by the tier, whatever the money."""
    tiers = (*_REVIEW[:-1], *_SUSPECTED[:-1])
    return _SURENESS[max(bisect_right(tiers, score) - 1, 0)]


def of_clear_cases(rating: Floats, unusualness: Floats) -> Floats:
    return _HIGHEST_CLEAR * _with_rating(2 * unusualness, rating)


def _with_rating(unusualness: Floats, rating: Floats) -> Floats:
    return _blend(rating, unusualness.clip(0, 1), _RATING_SHARE)


def _blend(one: Floats, other: Floats, share_of_one: float) -> Floats:
    return share_of_one * one + (1 - share_of_one) * other


def _by_weight(weight: Weight, strength: Floats, is_certain: Mask) -> Floats:
    """A broken rule is as sure in one case as in another. Other evidence has degrees, which count beside the money."""
    size = np.minimum(np.log10(1 + weight.money) / _DIGITS, 1)
    place = np.where(
        np.isnan(size), strength, np.where(is_certain, size, _blend(size, strength, _MONEY_BESIDE_STRENGTH))
    )
    return np.where(np.isnan(weight.degree), place, _blend(np.nan_to_num(size), weight.degree, _MONEY_BESIDE_DEGREE))


def _placed(tiers: tuple[float, ...], tier: Ints, place: Floats) -> Floats:
    low, high = np.array(tiers)[tier], np.array(tiers)[tier + 1] - _GAP
    return low + (high - low) * place
