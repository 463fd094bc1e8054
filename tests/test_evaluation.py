import pandas as pd
import pytest

import procfraud


def evaluate(rows, **options):
    frame = pd.DataFrame(rows, columns=["verdict", "score", "fraud"]).rename_axis("case").reset_index()
    return procfraud.evaluate(frame.drop(columns="fraud"), frame[["case", "fraud"]], **options)


def test_the_papers_confusion_matrix():
    found = evaluate([("suspected", 0.9, 1)] * 201 + [("suspected", 0.9, 0)] * 42 + [("clear", 0.1, 0)] * 1_367)
    assert [found[name] for name in ("tp", "fp", "fn", "tn")] == [201, 42, 0, 1_367]
    assert [round(found[name], 2) for name in ("accuracy", "sensitivity", "specificity")] == [0.97, 1, 0.97]
    assert found["intervals"]["sensitivity"] == pytest.approx([0.9812, 1], abs=1e-4)


def test_roc_auc_counts_a_tie_as_half():
    assert evaluate([("clear", 0.4, 1), ("clear", 0.2, 1), ("clear", 0.2, 0), ("clear", 0.1, 0)])["roc_auc"] == 0.875


def test_a_perfect_ranking_of_few_cases_is_not_certain():
    low, high = evaluate([("suspected", 0.9, 1), ("clear", 0.1, 0)] * 3)["intervals"]["roc_auc"]
    assert low < 0.7 and high == 1


def test_a_figure_with_no_cases_is_undefined_and_not_zero():
    found = evaluate([("clear", 0.1, 0)])
    assert (found["sensitivity"], found["roc_auc"], found["specificity"]) == (None, None, 1)


def test_review_counts_as_an_alarm_only_on_request():
    rows = [("review", 0.6, 1), ("clear", 0.1, 0)]
    assert (evaluate(rows)["tp"], evaluate(rows, flagged=["suspected", "review"])["tp"]) == (0, 1)


def test_what_does_not_match_up_is_reported():
    results = pd.DataFrame({"case": ["007", "8"], "verdict": "clear", "score": 0.1})
    found = procfraud.evaluate(results, pd.DataFrame({"case": ["7", "8"], "fraud": 0}))
    assert (found["cases_without_label"], found["labels_without_case"]) == (["007"], ["7"])
