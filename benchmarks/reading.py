"""Loading a clean CSV, beside pandas' own pyarrow reader."""

import tempfile
from pathlib import Path

import pandas as pd

from benchmarks import simulated
from benchmarks.measuring import fastest, figure
from procfraud.reading.cases.assembly import read_log


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        simulated.orders(1_000_000).to_csv(path := Path(folder, "log.csv"), index=False)
        theirs, ours = fastest(lambda: pd.read_csv(path, engine="pyarrow"), 5), fastest(lambda: read_log(path), 5)
    figure("a million events: time over pandas'", ours / theirs, f"{ours:.2f} s against {theirs:.2f} s", most=3)
