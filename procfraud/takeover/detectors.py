"""The paper's three detectors, with its parameters."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from procfraud.execution import progress
from procfraud.numeric.arrays import Floats, Ints, Mask, combine, first_of_each

DETECTORS = ("forest", "lof", "svm")
# With fewer rows than this, no detector votes. Our choice: of two rows, neither is the odd one.
FEWEST_ROWS = 3

# The forest's trees, LOF's neighbours, and the share of the rows that each detector votes for (Wiyono et al. 2026).
_TREES, _NEIGHBOURS, _ANOMALOUS_SHARE = 100, 20, 0.05
# The rows that are scored between two reports of progress.
_BATCH = 50_000


@dataclass(frozen=True)
class Votes:
    """Each detector's score for each row, one column each. Higher is stranger."""

    scores: Floats

    @cached_property
    def cast(self) -> Mask:
        return self.scores > np.quantile(self.scores, 1 - _ANOMALOUS_SHARE, axis=0)

    @property
    def agreement(self) -> Ints:
        return self.cast.sum(axis=1)


def min_max(features: Floats) -> Floats:
    from sklearn.preprocessing import minmax_scale

    return minmax_scale(features)


def vote(features: Floats, most_fitted: int) -> Votes:
    """Scores each row. The SVM and LOF take quadratic time, so past `most_fitted` rows all are fitted on a sample."""
    from sklearn.ensemble import IsolationForest
    from sklearn.neighbors import LocalOutlierFactor
    from sklearn.svm import OneClassSVM

    if len(features) < FEWEST_ROWS:
        return Votes(np.zeros((len(features), len(DETECTORS))))
    progress.report("Fitting the detectors")
    exact, random = len(features) <= most_fitted, np.random.default_rng(0)
    sample = features if exact else features[random.choice(len(features), most_fitted, replace=False)]
    forest = IsolationForest(n_estimators=_TREES, contamination=_ANOMALOUS_SHARE, random_state=0).fit(sample)
    svm = OneClassSVM(kernel="rbf", nu=_ANOMALOUS_SHARE, gamma="scale").fit(sample)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Duplicate values")  # Equal rows are ordinary in a bank's data.
        lof = LocalOutlierFactor(n_neighbors=min(_NEIGHBOURS, len(sample) - 1), novelty=not exact).fit(sample)
    if exact:
        return Votes(
            -np.column_stack(
                [forest.score_samples(features), lof.negative_outlier_factor_, svm.score_samples(features)]
            )
        )
    kind = combine(*features.T)
    distinct, scores = features[first_of_each(kind)], []
    for start in range(0, len(distinct), _BATCH):
        progress.report("Scoring the transactions", start / len(distinct))
        scores.append(
            np.column_stack([each.score_samples(distinct[start : start + _BATCH]) for each in (forest, lof, svm)])
        )
    return Votes(-np.concatenate(scores)[kind])
