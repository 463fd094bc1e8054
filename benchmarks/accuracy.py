"""How well cases are flagged, with the same defaults for every log."""

import tempfile
import time
from statistics import fmean

import procfraud
from benchmarks.measuring import data, figure
from examples.simulate_orders import simulate
from procfraud.api.measuring import run_evaluate

# For each family of the public benchmark: our target, and the best published F1.
FAMILIES = {
    "p2p": (0.975, 0.974),
    "small": (0.98, 0.981),
    "medium": (0.94, 0.937),
    "gigantic": (0.91, 0.905),
    "wide": (0.96, 0.957),
    "receipt": (0.79, 0.778),
    "sepsis": (0.70, 0.573),
    "declarations": (0.86, 0.849),
}


def main() -> None:
    injected()
    trained()
    unlabelled()


def injected() -> None:
    gaps = []
    for family, (target, published) in FAMILIES.items():
        best, default = [], []
        for log in sorted(data("labelled").glob(f"{family}-*.csv.gz")):
            labels = log.with_name(log.name.replace(".csv.gz", ".labels.csv"))
            done = run_evaluate(procfraud.check(log), labels, ("suspected", "review"), None)
            assert done.curve
            best.append(done.curve.f1.max())
            default.append(done.confusion.values()["f1"] or 0)
        gaps.append(fmean(best) - fmean(default))
        figure(
            f"{family}: best F1", fmean(best), f"default verdicts {fmean(default):.3f}; published {published}", target
        )
    figure("best F1 less that of the default verdicts", fmean(gaps), most=0.1)


def trained() -> None:
    with tempfile.TemporaryDirectory() as profile:
        procfraud.train(data("shop/train.xes.gz"), data("shop/train.labels.csv"), profile)
        results = procfraud.check(data("shop/test.xes.gz"), profile=profile)
    found = procfraud.evaluate(results, data("shop/test.labels.csv"))
    figure("shop, trained: sensitivity", found["sensitivity"], f"{found['fn']} missed", least=0.99)
    figure("shop, trained: specificity", found["specificity"], f"{found['fp']} false alarms", least=0.995)


def unlabelled() -> None:
    for log in sorted(data("real").glob("*.xes.gz")):
        began, name = time.perf_counter(), log.name.removesuffix(".xes.gz")
        verdicts = procfraud.check(log)["verdict"]
        figure(f"{name}: seconds with no options", time.perf_counter() - began, most=60)
        if name != "bpi2019-variants":  # With one case for each variant, it says nothing about false alarms.
            figure(f"{name}: share suspected", (verdicts == "suspected").mean(), most=0.02)
            figure(f"{name}: share clear", (verdicts == "clear").mean(), least=0.85)
    clean = procfraud.check(simulate(5_000, seed=3, fraud_rate=0, slip_rate=0).events)
    figure("a clean simulated log: cases flagged", (clean["verdict"] != "clear").sum(), most=0)
