"""Replaying simulated events, and stopping the shop's frauds step by step."""

import tempfile
from pathlib import Path

import pandas as pd

import procfraud
from benchmarks.measuring import PROCFRAUD, Run, data, figure, run
from examples.simulate_events import simulate


def replay(events: int, folder: Path) -> Run:
    simulate(events, seed=1).to_csv(folder / "events.csv", index=False)
    return run(*PROCFRAUD, "risk", folder / "events.csv", "--policy", "ueba", "-o", folder / "r.csv")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = replay(100_000, Path(folder)), replay(1_000_000, Path(folder))
        procfraud.train(data("shop/train.xes.gz"), data("shop/train.labels.csv"), folder, sop=data("shop/sop.pnml"))
        steps = procfraud.risk(data("shop/test.xes.gz"), profile=folder)
    figure(
        "a million events: time over that of 100,000",
        large.seconds / small.seconds,
        f"{large} against {small}",
        most=12,
    )
    payment = steps["activity"] == "release funds"
    stopped = (
        ((steps["decision"] != "allow") & (payment.groupby(steps["case"]).cumsum() == payment))
        .groupby(steps["case"])
        .any()
    )
    fraud = pd.read_csv(data("shop/test.labels.csv"), dtype={"case": str}).set_index("case")["fraud"] == 1
    figure("shop: frauds stopped no later than the payment", stopped[fraud].mean(), least=0.95)
    figure("shop: honest cases stopped", stopped[~fraud].mean(), most=0.01)
