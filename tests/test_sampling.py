import numpy as np
import pandas as pd
import pytest

import procfraud
from procfraud.sampling import SIZE, Sample, draws

SIZES = {"suspected": 150, "review": 250, "clear": 3_000}


def simulated(seed, hidden):
    """Results, and the truth. The higher a case stands within its verdict, the likelier it is a fraud."""
    random, verdicts = np.random.default_rng(seed), np.repeat(list(SIZES), list(SIZES.values()))
    rates = np.concatenate(
        [
            np.linspace(*ends, size)
            for ends, size in zip([(1, 0.4), (0.3, 0), (hidden, hidden)], SIZES.values(), strict=True)
        ]
    )
    cases = pd.Index([f"{seed}-{at}" for at in range(len(verdicts))], dtype="str", name="case")
    results = pd.DataFrame({"verdict": verdicts, "score": np.linspace(1, 0, len(cases))}, index=cases)
    return results, pd.Series(random.random(len(cases)) < rates, index=cases, name="fraud")


def reviewed(results, truth, top=100, drawn=SIZE):
    return truth.take(np.union1d(np.arange(top), draws(results["verdict"])[:drawn]))


@pytest.mark.parametrize("hidden", [0.002, 0.04])
def test_the_intervals_cover_the_truth(hidden):
    covered, errors, widths = [], [], []
    for seed in range(60):
        results, truth = simulated(seed, hidden)
        flagged, verdicts = results["verdict"] == "suspected", results["verdict"]
        true = {"sensitivity": flagged[truth].mean(), "specificity": (~flagged)[~truth].mean()}
        true["frauds_missed"] = truth[~flagged].sum()
        found = Sample.of(verdicts.take(draws(verdicts)), reviewed(results, truth)).estimates(["suspected"])
        covered.append([found[name].low <= value <= found[name].high for name, value in true.items()])
        errors.append(found["frauds_missed"].value / true["frauds_missed"] - 1)
        widths.append(found["sensitivity"].high - found["sensitivity"].low)
    assert np.mean(covered, axis=0).min() >= 0.95
    assert abs(np.mean(errors)) < 0.1 and np.mean(widths) < 0.4


def test_evaluate_corrects_what_the_top_of_the_list_flatters():
    results, truth = simulated(1, 0.04)
    true = (results["verdict"] == "suspected")[truth].mean()
    found = procfraud.evaluate(results.reset_index(), reviewed(results, truth).reset_index())
    low, high = found["whole_log"]["intervals"]["sensitivity"]
    assert low < true < high < found["sensitivity"]


def test_with_no_sample_there_is_no_estimate_and_the_next_cases_are_named(run):
    results, truth = simulated(1, 0.04)
    results.to_csv("r.csv")
    truth[:140].to_csv("top.csv")
    reviewed(results, truth).to_csv("sampled.csv")
    following = next(case for case in results.index[draws(results["verdict"])] if case not in truth[:140])
    said = run("evaluate r.csv --labels top.csv").output
    assert f"Next are '{following}'" in said and "Estimated" not in said
    assert "Estimated for the whole log" in run("evaluate r.csv --labels sampled.csv").stdout


def test_when_all_is_labelled_the_estimate_is_the_count():
    results, truth = simulated(2, 0.01)
    sample = Sample.of(results["verdict"].take(draws(results["verdict"])), truth)
    assert set(sample.estimates(["suspected"])["frauds_missed"]) == {truth[SIZES["suspected"] :].sum()}


def test_the_draw_goes_by_the_names_alone_and_stays_as_released():
    verdicts = pd.Series("clear", index=pd.Index(list("abcdefgh"), dtype="str"))
    assert {"".join(each.index[draws(each)]) for each in (verdicts, verdicts[::-1])} == {"hgcbdfae"}
