import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import IsolationForest
from sklearn.neighbors import LocalOutlierFactor
from sklearn.preprocessing import MinMaxScaler
from sklearn.svm import OneClassSVM

import procfraud
from examples.simulate_transactions import simulate
from procfraud.reading.options import ReadOptions
from procfraud.reading.transactions import read_transactions
from procfraud.takeover import paper
from procfraud.takeover.detectors import DETECTORS, Votes
from procfraud.takeover.diagnostics import agreement_figures, kappas, pseudo_labels

VOTES = {"111": 196, "110": 130, "101": 607, "011": 14, "100": 429, "010": 1_022, "001": 392, "000": 24_440}


def test_the_papers_tables_5_to_7():
    cast = np.repeat([[digit == "1" for digit in key] for key in VOTES], list(VOTES.values()), axis=0)
    figures = agreement_figures(Votes(cast.astype(float)), cast, pseudo_labels(cast))
    assert np.bincount(cast.sum(axis=1)).tolist() == [24_440, 1_843, 751, 196]
    assert [
        [round(own[name], 4) for name in ("accuracy", "precision", "recall", "f1")] for own in figures.values()
    ] == [
        [0.9837, 0.6850, 0.9852, 0.8081],
        [0.9402, 0.2496, 0.3590, 0.2945],
        [0.9808, 0.6758, 0.8627, 0.7579],
    ]
    assert [round(kappa, 4) for kappa in kappas(cast).values()] == [0.1993, 0.6061, 0.1221]


def test_votes_equal_those_of_scikit_learn_called_directly():
    table = simulate(1_500, seed=2)
    rows = read_transactions(table, ReadOptions())
    features = MinMaxScaler().fit_transform(
        pd.DataFrame(paper.screen(rows).features, index=rows.row).sort_index().to_numpy()
    )
    scores = (
        IsolationForest(n_estimators=100, contamination=0.05, random_state=0).fit(features).score_samples(features),
        LocalOutlierFactor(n_neighbors=20).fit(features).negative_outlier_factor_,
        OneClassSVM(kernel="rbf", nu=0.05, gamma="scale").fit(features).score_samples(features),
    )
    results = procfraud.transactions(table, method="paper").set_index("id").loc[table["id"].astype(str)]
    for name, score in zip(DETECTORS, scores, strict=True):
        assert results[name].tolist() == (-score > np.quantile(-score, 0.95)).tolist()
    assert results["risk"].tolist() == [("normal", "low", "medium", "high")[each] for each in results["agreement"]]


def test_the_features_of_one_account():
    table = pd.DataFrame(
        {
            "account": "a",
            "time": ["2026-03-02 09:00", "2026-03-02 10:00"],
            "amount": [10, 30],
            "device": ["x", "y"],
            "lat": [1, 2],
            "lon": 0,
        }
    )
    features = paper.screen(read_transactions(table, ReadOptions())).features
    assert [values[1] for values in features.values()] == pytest.approx(
        [30, 2, 10, 3_600, 1, 111.19, 111.19, 0], abs=0.01
    )


def test_diagnostics_say_that_they_measure_only_agreement(run):
    shown = run("transactions logs/transactions.csv --method paper -o r.json").stdout
    diagnostics = json.loads(Path("r.json").read_text())["diagnostics"]
    assert "measures agreement, and not accuracy" in shown
    assert diagnostics["kruskal_wallis"]["amount"]["p"] < 0.05
    assert (
        0 < diagnostics["ablation"]["forest"]["f1"] < 1
        and diagnostics["against_pseudo_labels"]["svm"]["silhouette"] > 0
    )
