"""Loading a clean CSV, beside pandas' own pyarrow reader."""

import tempfile
from pathlib import Path

import pandas as pd

from benchmarks import simulated
from benchmarks.measuring import figure, seconds_in_turns
from procfraud.reading.cases.assembly import read_log


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        simulated.orders(1_000_000).to_csv(path := Path(folder, "log.csv"), index=False)
        theirs, ours = seconds_in_turns(lambda: pd.read_csv(path, engine="pyarrow"), lambda: read_log(path), rounds=9)
    figure("a million events: time over pandas'", ours / theirs, f"{ours:.2f} s against {theirs:.2f} s", most=3)
