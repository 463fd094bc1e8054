"""The one question that is asked of every sign: does a party show it more often than its peers' spread allows?

Honest parties differ, so no single rate fits them all. Each is taken to have a rate of its own, and those rates to be
spread around that of its peers: a beta-binomial. The spread is fitted anew for each sign.
"""

from collections.abc import Sequence
from math import log
from typing import NamedTuple

import numpy as np

from procfraud.numeric.arrays import Floats, Ints, Mask, largest, mixed, paired, spans, totals

# The figures below are our own choices, made with the benchmarks' planted schemes and real logs in view. No paper gives
# them.

# It takes so many others to say what is usual. For people in one role, who work much alike, fewer will do.
FEWEST_PEERS, FEWEST_COLLEAGUES = 4, 2
# However busy a peer is, it counts towards the norm as if it had at most so many occasions.
_LOUDEST = 50
# A rate within a kind of work is drawn towards the wider rate, as by so many occasions, or by so many that show it.
_PRIOR_OCCASIONS, _PRIOR_SHOWN = 20, 2
# The worst parties are left out of the norm: one in so many, and no more than so many.
_ONE_IN, _MOST_LEFT_OUT = 4, 5
# The first party after the worst may surprise by so much more than chance explains. Beyond that, all are scaled down.
_LEEWAY = 1
# Among many parties, up to this share may be wrongdoers.
_MAY_DO_WRONG = 0.02
# The spreads that are tried, as the variance of a party's log odds. Even the narrowest lets honest parties differ.
_SPREADS = 0.1 * 2.0 ** np.arange(0, 13, 0.5)
# Where the log says little of the spread, it is taken to be about these: people who do the same step work much alike,
# while vendors and claimants are of every sort. It may be off by a factor of e to this power.
OF_PEOPLE, OF_OTHERS, _DOUBT = 0.5, 8.0, 1.0
# A party stands out only if its odds of showing the sign are so many times its peers'.
_LEAST_ODDS_RATIO = 2.5
# No rate is nearer than this to 0 or to 1, whose odds have no logarithm.
_NEVER = 1e-9


class Counts(NamedTuple):
    """For each party: its occasions, those that show the sign, and the rate of its peers in like work."""

    occasions: Ints
    shown: Ints
    rate: Floats

    def take(self, rows: Ints | Mask) -> "Counts":
        return Counts(self.occasions[rows], self.shown[rows], self.rate[rows])

    @property
    def stand_out(self) -> Mask:
        return self.shown * (1 - self.rate) > _LEAST_ODDS_RATIO * self.rate * (self.occasions - self.shown + 0.5)


class Norm:
    """The occasions of a set of parties, from which to tell what each party's peers would show in its place.

    They are given as cells, each of one `party` and one stratum of every kind. The `strata` go from the widest to the
    finest. A cell's occasions have about `size` cases, and so that many chances to show a sign. Many signs are counted
    on the same occasions, so what does not depend on the sign is worked out once.
    """

    def __init__(self, party: Ints, strata: Sequence[Ints], size: Ints, occasions: Ints) -> None:
        self._party, self._size, self._occasions = party.astype(np.intp), size, occasions.astype(float)
        self._strata = [(each.astype(np.intp), paired(party, each).astype(np.intp)) for each in strata]
        self._of_party = totals(self._party, self._occasions).astype(np.int64)
        self._say = np.minimum(1, _LOUDEST / np.maximum(self._of_party, 1)).take(self._party)
        self._tried = self._tries(self._say)

    def __len__(self) -> int:
        return len(self._party)

    def counts(self, shown: Ints) -> Counts:
        """Given how many of each cell's occasions show a sign."""
        of_party = totals(self._party, shown).astype(np.int64)
        counts = Counts(self._of_party, of_party, self._rates(self._say * shown, *self._tried))
        if not (worst := _worst(counts)).any():
            return counts
        say = self._say * ~worst.take(self._party)
        return Counts(self._of_party, of_party, self._rates(say * shown, *self._tries(say)))

    def _tries(self, say: Floats) -> tuple[Floats, list[Floats]]:
        """For each cell, the other parties' cases, and their occasions."""
        tried = say * self._occasions
        return (cases := tried * self._size).sum() - _of_own(self._party, cases), self._of_others(tried)

    def _of_others(self, values: Floats) -> list[Floats]:
        """For each cell, the other parties' sum: in all, and then in each of its strata."""
        within = (_of_own(stratum, values) - _of_own(own, values) for stratum, own in self._strata)
        return [values.sum() - _of_own(self._party, values), *within]

    def _rates(self, seen: Floats, cases: Floats, tried: list[Floats]) -> Floats:
        (hits, tries), *strata = zip(self._of_others(seen), tried, strict=True)
        rate = np.maximum((hits + 0.5) / (tries + 1), 1 - (1 - (hits + 0.5) / (cases + 1)) ** self._size)
        for hits, tries in strata:
            # A few occasions can show that a sign is common in this work. That it is rare takes many.
            priors = _PRIOR_OCCASIONS, np.maximum(_PRIOR_OCCASIONS, _PRIOR_SHOWN / rate)
            rate = np.maximum(*[(hits + prior * rate) / (tries + prior) for prior in priors])
        rate = totals(self._party, rate * self._occasions) / np.maximum(self._of_party, 1)
        return np.minimum(np.maximum(rate, _NEVER), 1 - _NEVER)


def _of_own(groups: Ints, values: Floats) -> Floats:
    """For each value, the sum of its group."""
    return totals(groups, values).take(groups)


def _worst(counts: Counts) -> Mask:
    """Those that would teach the norm their own scheme. Of parties that are equally bad, all stay or all go."""
    is_worst = counts.stand_out & (counts.shown > 1)
    rows, most = is_worst.nonzero()[0], _left_out(int(np.count_nonzero(counts.occasions)))
    if len(rows) > most:
        badness = -_log_chances(counts.take(rows), OF_PEOPLE).round(6)
        is_worst[rows] = badness > np.sort(badness)[-1 - most]
    return is_worst


def _left_out(parties: int) -> int:
    return min((parties + 1) // _ONE_IN, _MOST_LEFT_OUT)


def tempered(surprises: Floats, party: Ints, parties: int, tests: int) -> Floats:
    """Scaled down, if more parties surprise than a few wrongdoers explain: then that is how the work is arranged.

    The measure is the next party after the worst, against what chance would give it among so many `tests`.
    """
    rank = max(_left_out(parties), int(_MAY_DO_WRONG * parties))
    if len(surprises) <= rank:
        return surprises
    best = np.nan_to_num(largest(surprises, party, party.max() + 1 + rank))
    by_chance = log(max(tests / (rank + 1), 1)) + _LEEWAY
    return (surprises / max(np.sort(best)[-1 - rank] / by_chance, 1)).round(6)


def spread_of(peers: Counts, likely: float) -> float:
    """The likeliest of the spreads, given the peers without the worst of them, and the one that is `likely` before.

    The peers' rate is itself an estimate, the more so the fewer of them show the sign, and that doubt is added.
    """
    is_usual = ~_worst(peers)
    doubt, peers = 1 / (np.count_nonzero(peers.shown[is_usual]) + 1), peers.take(is_usual & (peers.occasions > 1))
    # With their rates rounded to quarters of the log odds, most peers are alike, and are worked out once.
    odds = np.rint(4 * np.log(peers.rate / (1 - peers.rate))).astype(np.int64)
    _, first, weight = np.unique(mixed(peers.occasions, peers.shown, odds), return_index=True, return_counts=True)
    distinct = Counts(peers.occasions[first], peers.shown[first], 1 / (1 + np.exp(-odds[first] / 4)))

    def likeliest(tried: Ints) -> int:
        fits = _log_chances_in_one_order(distinct, _SPREADS[tried, None]) @ weight
        return int(tried[np.argmax(fits - (np.log(_SPREADS[tried] / likely) / _DOUBT) ** 2 / 2)])

    # The fit is taken to have one peak, so only the spreads around the best of every third are all tried.
    about = likeliest(np.arange(1, len(_SPREADS), 3))
    return float(_SPREADS[likeliest(np.arange(max(about - 2, 0), min(about + 3, len(_SPREADS))))] + doubt)


def surprise(counts: Counts, spread: float) -> Floats:
    """Minus the logarithm of the chance that an honest party shows the sign at least as often.

    >>> once = Counts(np.array([1]), np.array([1]), np.array([0.25]))
    >>> np.exp(-surprise(once, 1.0)).round(6).tolist()
    [0.25]
    """
    if not len(counts.rate):
        return np.zeros(0)
    terms = counts.occasions - counts.shown + 1
    party = np.repeat(np.arange(len(terms)), terms)
    chances = _log_chances(counts.take(party)._replace(shown=spans(counts.shown, terms)), spread)
    return -np.logaddexp.reduceat(chances, np.cumsum(terms) - terms).round(6)


def _log_chances(counts: Counts, spread: float) -> Floats:
    """Of exactly so many. This is scipy's beta-binomial, from the module that is far quicker to import."""
    from scipy.special import betaln

    n, k, _ = counts
    return _log_chances_in_one_order(counts, spread) - betaln(k + 1, n - k + 1) - np.log(n + 1)


def _log_chances_in_one_order(counts: Counts, spread: float | Floats) -> Floats:
    """That just these occasions show the sign. The number of other orders is the same for every spread."""
    from scipy.special import gammaln

    n, k, rate = counts
    a, b = 1 / (spread * (1 - rate)), 1 / (spread * rate)
    return gammaln(a + k) - gammaln(a) + (gammaln(b + (n - k)) - gammaln(b)) - (gammaln(a + b + n) - gammaln(a + b))
