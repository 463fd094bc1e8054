"""How time and memory grow with a simulated log in Parquet."""

import tempfile
from pathlib import Path

from benchmarks import simulated
from benchmarks.measuring import PROCFRAUD, Run, figure, run

SOP = Path(__file__).parents[1] / "sop_models/orders.pnml"
_FILE = 1_000_000


def check(events: int, *options: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        (log := Path(folder, "log")).mkdir()
        for first in range(0, events, _FILE):
            simulated.orders(min(_FILE, events - first), first).to_parquet(log / f"{first:09}.parquet")
        return run(*PROCFRAUD, "check", log, "--sop", SOP, "-o", Path(folder, "r.csv"), *options)


def main() -> None:
    small, large, spread = check(400_000), check(4_000_000), check(4_000_000, "--cluster", "local")
    figure(
        "4 million events: time over that of 400,000",
        large.seconds / small.seconds,
        f"{large} against {small}",
        most=12,
    )
    figure("4 million events: time with --cluster local over without", spread.seconds / large.seconds, spread)
    figure("20 million events: gigabytes", (largest := check(20_000_000)).megabytes / 1_000, largest, most=4)
