"""Account-takeover screening: accuracy with no labels, and speed beside the printed method."""

import sys
import tempfile
from pathlib import Path

import pandas as pd

import procfraud
from benchmarks.measuring import PROCFRAUD, data, figure, in_turns, run
from examples.simulate_transactions import simulate


def main() -> None:
    for name, least in (("transactions", 0.9), ("handbook", 0.85)):
        labels = pd.read_csv(data(f"bank/{name}.labels.csv"), dtype=str)
        # A compromised terminal cannot be seen in an account's history.
        labels = labels[labels["scenario"] != "2"] if "scenario" in labels else labels
        tuned, paper = (
            procfraud.evaluate(procfraud.transactions(data(f"bank/{name}.csv.gz"), method=method), labels)
            for method in ("tuned", "paper")
        )
        figure(
            f"{name}: average precision",
            tuned["average_precision"],
            f"as printed {paper['average_precision']:.3f}",
            least,
        )
        figure(
            f"{name}: F1 of high risk",
            tuned["f1"],
            f"as printed {paper['f1']:.3f}",
            0.7 if name == "transactions" else None,
        )
    with tempfile.TemporaryDirectory() as folder:
        speed(Path(folder))


def speed(folder: Path) -> None:
    def ours(rows: int) -> list[object]:
        simulate(rows, seed=1).drop(columns="fraud").to_csv(folder / f"{rows}.csv", index=False)
        return [*PROCFRAUD, "transactions", folder / f"{rows}.csv", "-o", folder / "r.csv"]

    peer = [sys.executable, Path(__file__).with_name("sklearn_peer.py"), folder / "55000.csv", folder / "r.csv"]
    own, theirs = in_turns(ours(55_000), peer, rounds=2)
    figure(
        "55,000 rows: times as fast as the printed method", theirs.seconds / own.seconds, f"{own} against {theirs}", 3
    )
    small, large = run(*ours(100_000)), run(*ours(1_000_000))
    figure(
        "a million rows: time over that of 100,000", large.seconds / small.seconds, f"{large} against {small}", most=12
    )
    figure("a million rows: gigabytes", large.megabytes / 1_000, most=2)
