"""How time and memory grow with a simulated log in Parquet, under controls that cross cases."""

import filecmp
import json
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks import simulated
from benchmarks.measuring import PROCFRAUD, Run, figure, run

# The built-in tests for duplicate invoices and new vendors run too.
SOP = f"""
net: {json.dumps(str(simulated.ORDERS_NET))}
controls:
  - {{unique: [buyer, seller, amount], within: 1 day}}
  - {{split_above: 800, by: [buyer, seller], within: 1 day}}
"""
_FILE = 1_000_000


def written(folder: Path, events: int) -> Path:
    (log := folder / str(events)).mkdir()
    for first in range(0, events, _FILE):
        orders = simulated.orders(min(_FILE, events - first), first)
        orders.assign(invoice="R" + orders["case"]).to_parquet(log / f"{first:09}.parquet")
    return log


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (sop := folder / "sop.yaml").write_text(SOP)

        def check(log: Path, results: str, *options: str) -> Run:
            return run(*PROCFRAUD, "check", log, "--sop", sop, "-o", folder / results, *options)

        small, large = (check(written(folder, events), "alone.csv") for events in (400_000, 4_000_000))
        detail = f"{large} against {small}"
        figure("4 million events: time over that of 400,000", large.seconds / small.seconds, detail, most=12)
        alone = check(log := written(folder, 20_000_000), "alone.csv")
        broken = pd.read_csv(folder / "alone.csv", usecols=["controls"], dtype=str)["controls"].count()
        figure("20 million events: gigabytes", alone.megabytes / 1_000, f"{alone}; {broken:,} break a control", most=4)
        spread = check(log, "spread.csv", "--cluster", "local")
        figure("20 million events: time with --cluster local over without", spread.seconds / alone.seconds, spread)
        same = filecmp.cmp(folder / "alone.csv", folder / "spread.csv", shallow=False)
        figure("20 million events: the same bytes with --cluster local", same, least=1)
