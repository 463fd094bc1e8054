"""A random sample of a log's cases, and what its labels say of the whole log.

Reviewers label the top of the list, where the frauds that were missed are not. So the cases of each verdict also stand
in a seeded random order, which follows from their names alone. As far as that order is labelled without a gap, it is
a fair sample, whoever labelled it and wherever the labels were kept.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from procfraud.numeric.arrays import Floats, Ints, mixed, rank_in_run
from procfraud.numeric.statistics import Estimate
from procfraud.reading.table import hashes

# The draws that a review is asked for. Our choice: at 95%, 400 random draws give a share to within 5 points.
SIZE = 400
# The fewest draws of each verdict from which anything is estimated. Our choice: with fewer, the interval says little.
FEWEST = 10
# The seed of the order. Never change it: the samples that users have labelled would no longer be samples.
_SEED = 1
# The draws of the commonest verdict for each draw of another. Our choice: that verdict can hide the most frauds.
_TURNS = 4
# The simulated logs from which an interval is taken. A bound on work, which leaves 500 in each tail.
_ROUNDS = 20_000
# The quantiles that bound a 95% interval, the convention of statistics.
_LOWER, _UPPER = 0.025, 0.975


def draws(verdicts: pd.Series) -> Ints:
    """The positions of all the cases, in the order in which they are drawn. `verdicts` is indexed by case."""
    if not len(verdicts):
        return np.zeros(0, dtype=int)
    stratum = pd.factorize(verdicts, sort=True)[0]
    luck = mixed(hashes(pa.array(verdicts.index)), np.full(len(verdicts), _SEED))
    order = np.lexsort((luck, stratum))
    turn, is_commonest = rank_in_run(stratum[order]), stratum[order] == np.bincount(stratum).argmax()
    # Each verdict gets its fewest first, so that there is an estimate soon.
    turn = np.where(is_commonest & (turn > FEWEST), FEWEST + (turn - FEWEST) / _TURNS, turn)
    return order[np.argsort(turn, kind="stable")]


def numbers(results: pd.DataFrame) -> Ints:
    """Each case's number in the draw, from 1."""
    return np.argsort(draws(results.set_index("case")["verdict"])) + 1


class Stratum(NamedTuple):
    """The cases of one verdict. Of the `drawn`, `hits` are fraud. `frauds` and `honest` count all the labels."""

    verdict: str
    cases: int
    drawn: int
    hits: int
    frauds: int
    honest: int

    def _possible(self, frauds: ArrayLike) -> Floats:
        return np.clip(np.asarray(frauds, float), self.frauds, self.cases - self.honest)

    @property
    def expected(self) -> float:
        """The estimated number of frauds among all its cases."""
        return float(self._possible(self.hits / self.drawn * self.cases))

    def bounds(self, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Simulated low and high numbers of frauds that could have given this sample, by Clopper and Pearson."""
        hits, misses, zeros = self.hits, self.drawn - self.hits, np.zeros(_ROUNDS)
        low = random.beta(hits, misses + 1, _ROUNDS) if hits else zeros
        high = random.beta(hits + 1, misses, _ROUNDS) if misses else zeros + 1
        fewest, most = (self._possible(hits + random.binomial(self.cases - self.drawn, each)) for each in (low, high))
        return fewest, most


@dataclass(frozen=True)
class Sample:
    """The sample as far as it is labelled, by verdict. `wanted` are the next cases to label, in their order."""

    strata: list[Stratum]
    wanted: list[str]

    @classmethod
    def of(cls, verdicts: pd.Series, fraud: pd.Series) -> "Sample":
        """`verdicts` is indexed by case, in the order of `draws`, and `fraud` has the labels."""
        cases, labelled = (pa.array(each.index, pa.large_string()) for each in (verdicts, fraud))
        label, strata = np.append(fraud.to_numpy(float), np.nan)[pc.index_in(cases, labelled).fill_null(-1)], []
        codes, names = pd.factorize(verdicts, sort=True)
        for code, name in enumerate(names):
            own = label[codes == code]
            drawn = int(np.argmax(np.append(np.isnan(own), True)))
            counts = int(own[:drawn].sum()), int((own == 1).sum()), int((own == 0).sum())
            strata.append(Stratum(name, len(own), drawn, *counts))
        return cls(strata, verdicts.index[np.flatnonzero(np.isnan(label))[:3]].tolist())

    @property
    def drawn(self) -> int:
        return sum(each.drawn for each in self.strata)

    @property
    def is_enough(self) -> bool:
        return all(each.drawn >= min(FEWEST, each.cases) for each in self.strata)

    def estimates(self, flagged_as: Collection[str]) -> dict[str, Estimate | None]:
        """For the whole log, with 95% intervals that err on the wide side. Empty unless the sample `is_enough`."""
        if not self.is_enough:
            return {}
        random, sides = np.random.default_rng(_SEED), []
        for is_flagged in (True, False):
            own = [each for each in self.strata if (each.verdict in flagged_as) == is_flagged]
            low, high = sum((np.array(each.bounds(random)) for each in own), np.zeros((2, _ROUNDS)))
            frauds = _Count(sum(each.expected for each in own), low, high)
            sides.append((frauds, frauds.out_of(sum(each.cases for each in own))))
        (found, false_alarms), (missed, cleared) = sides
        return {
            "sensitivity": _share(found, missed),
            "specificity": _share(cleared, false_alarms),
            "frauds_missed": _interval(*missed),
        }


class _Count(NamedTuple):
    """An estimated number of cases, with its simulated low and high values."""

    expected: float
    low: Floats
    high: Floats

    def out_of(self, cases: int) -> "_Count":
        """The count of the other cases."""
        return _Count(cases - self.expected, cases - self.high, cases - self.low)


def _share(part: _Count, rest: _Count) -> Estimate | None:
    if not (total := part.expected + rest.expected):
        return None
    low = np.divide(part.low, part.low + rest.high, out=np.zeros(_ROUNDS), where=part.low > 0)
    high = 1 - np.divide(rest.low, rest.low + part.high, out=np.zeros(_ROUNDS), where=rest.low > 0)
    return _interval(part.expected / total, low, high)


def _interval(value: float, low: Floats, high: Floats) -> Estimate:
    least, most = np.quantile(low, _LOWER, method="lower"), np.quantile(high, _UPPER, method="higher")
    return Estimate(value, min(float(least), value), max(float(most), value))
