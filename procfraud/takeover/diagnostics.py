"""The paper's diagnostics. With no labels, they measure how far the detectors agree, and never how right they are."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from procfraud.evaluation import Confusion, Curve
from procfraud.numeric.arrays import Floats, Mask
from procfraud.takeover.detectors import DETECTORS, Votes, min_max
from procfraud.takeover.screening import SPATIO_TEMPORAL, Screening

# The silhouette is measured on a sample of this many rows. A bound on work, since it takes quadratic time.
_SILHOUETTE_ROWS = 3_000
# The votes that make a row anomalous in the pseudo-labels: a majority of the three (Wiyono et al. 2026).
_MAJORITY = 2


@dataclass(frozen=True)
class Diagnostics:
    """The paper's figures, each None where it is undefined. `ablation` is without the spatio-temporal features."""

    against_pseudo_labels: dict[str, dict[str, float | None]]
    kappa: dict[str, float | None]
    kruskal_wallis: dict[str, dict[str, float]]
    ablation: dict[str, dict[str, float | None]]


def pseudo_labels(cast: Mask) -> Mask:
    return cast.sum(axis=1) >= _MAJORITY


def agreement_figures(votes: Votes, cast: Mask, labels: Mask) -> dict[str, dict[str, float | None]]:
    found = {}
    for name, score, voted in zip(DETECTORS, votes.scores.T, cast.T, strict=True):
        figures = Confusion.of(voted, labels).values()
        found[name] = {
            "accuracy": figures["accuracy"],
            "precision": figures["precision"],
            "recall": figures["sensitivity"],
            "f1": figures["f1"],
            "roc_auc": Curve.of(score, labels).roc_auc.value if _varies(labels) else None,
        }
    return found


def kappas(cast: Mask) -> dict[str, float | None]:
    """Cohen's, for each pair of detectors."""
    found: dict[str, float | None] = {}
    for (one, a), (other, b) in combinations(zip(DETECTORS, cast.T, strict=True), 2):
        chance = a.mean() * b.mean() + (1 - a.mean()) * (1 - b.mean())
        found[f"{one}/{other}"] = float(((a == b).mean() - chance) / (1 - chance)) if chance < 1 else None
    return found


def diagnose(screening: Screening) -> Diagnostics:
    from scipy.stats import kruskal

    votes, cast, features = screening.votes, screening.votes.cast, screening.features
    figures = agreement_figures(votes, cast, labels := pseudo_labels(cast))
    table = np.column_stack(list(features.values()))
    scaled = min_max(table) if screening.method == "paper" else table
    for name, voted in zip(DETECTORS, cast.T, strict=True):
        figures[name]["silhouette"] = _silhouette(scaled, voted)
    levels, tests = np.unique(screening.risk), {}
    for name, values in features.items():
        if len(levels) > 1 and _varies(values):
            tests[name] = dict(
                zip(("h", "p"), map(float, kruskal(*(values[screening.risk == each] for each in levels))), strict=True)
            )
    ablation = {}
    if len(rest := {name: values for name, values in features.items() if name not in SPATIO_TEMPORAL}) < len(features):
        ablation = agreement_figures(without := screening.revote(rest), without.cast, labels)
    return Diagnostics(figures, kappas(cast), tests, ablation)


def _varies(values: Floats | Mask) -> bool:
    return bool((values != values[0]).any())


def _silhouette(features: Floats, voted: Mask) -> float | None:
    from sklearn.metrics import silhouette_score

    sample = np.random.default_rng(0).choice(len(voted), min(len(voted), _SILHOUETTE_ROWS), replace=False)
    return float(silhouette_score(features[sample], voted[sample])) if _varies(voted[sample]) else None
