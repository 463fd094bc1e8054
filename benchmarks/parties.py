"""Whether those who repeat a scheme are at the top of the matters, and whether anyone is accused by chance."""

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import procfraud
from benchmarks.measuring import PROCFRAUD, data, figure, run

_TOP = {"purchases": 50, "ledger": 50, "loans": 20}
_CLERKS, _PAYMENTS, _RUNS = 60, 30_000, 5


def rank_of(planted: set[str], matters: Sequence[Mapping[str, Any]]) -> int | None:
    """Of the first matter that holds a third of the planted cases, if they are at least a quarter of it."""
    for rank, matter in enumerate(matters, 1):
        held = len(planted.intersection(matter["cases"]))
        if 3 * held >= len(planted) and 4 * held >= len(matter["cases"]):
            return rank
    return None


def _perpetrators() -> None:
    exposed = list[bool]()
    for name, top in _TOP.items():
        matters = procfraud.check(data(f"perpetrators/{name}.csv.gz")).attrs["matters"]
        labels = pd.read_csv(data(f"perpetrators/{name}.labels.csv"), dtype=str)
        ranks = {
            who: rank_of(set(own), matters[:top]) for who, own in labels.groupby(["scheme", "perpetrator"])["case"]
        }
        missed = ", ".join(scheme for (scheme, _), rank in ranks.items() if rank is None)
        figure(f"{name}: exposed in the top {top}, of {len(ranks)}", sum(map(bool, ranks.values())), missed)
        exposed += map(bool, ranks.values())
    figure("perpetrators exposed", float(np.mean(exposed)), least=0.85)


def _accused(table: pd.DataFrame, names: set[str]) -> tuple[int, int]:
    """The matters that name one of these parties: the suspected ones, and all."""
    matters = procfraud.check(table).attrs["matters"]
    own = [each["verdict"] for each in matters if each["kind"] == "party" and names.intersection(each["parties"])]
    return own.count("suspected"), len(own)


def _dealt_out(users: pd.Series, random: np.random.Generator) -> np.ndarray:
    """Among those whose work the step is, each with about their own share of it."""
    regular = users[users.map(users.value_counts(normalize=True)) >= 0.01]
    return random.choice(regular.to_numpy(), len(users))


def _null_tests() -> None:
    """Parties that are dealt out at random have no scheme, so every matter about one is an accident."""
    payments = pd.read_csv(data("ledgers/payments.csv.gz"), dtype=str)
    loans = pd.read_csv(data("perpetrators/loans.csv.gz"), dtype=str)
    clerks, of_clerks, of_officers = [f"clerk {at}" for at in range(_CLERKS)], [], []
    for seed in range(_RUNS):
        random = np.random.default_rng(seed)
        drawn = payments.sample(_PAYMENTS, random_state=seed).sort_index()
        of_clerks.append(_accused(drawn.assign(user=random.choice(clerks, _PAYMENTS)), set(clerks)))
        dealt = loans.groupby("activity")["user"].transform(_dealt_out, random)
        of_officers.append(_accused(loans.assign(user=dealt), set(dealt.dropna())))
    for name, found in (("clerks over payments", of_clerks), ("officers over each loan step", of_officers)):
        suspected, matters = np.sum(found, axis=0)
        figure(f"{name}: suspected in {_RUNS} runs", suspected, f"{matters} matters in all", most=1)


def _real_logs() -> None:
    for name in (
        "real/bpi2020-domestic.xes.gz",
        "real/bpi2020-permits.xes.gz",
        "real/bpi2019-3way.xes.gz",
        "ledgers/council",
    ):
        matters = procfraud.check(data(name)).attrs["matters"]
        suspected = sum(each["verdict"] == "suspected" for each in matters)
        figure(f"{name}: suspected matters", suspected, f"of {len(matters):,}", most=30 if "2020" in name else None)


def _growth() -> None:
    """Simulated ledgers, in which the rows grow tenfold, or the parties do."""
    runs = {}
    with tempfile.TemporaryDirectory() as scratch:
        for rows, vendors in ((100_000, 5_000), (1_000_000, 5_000), (1_000_000, 50_000)):
            random, path = np.random.default_rng(0), Path(scratch, "ledger.csv")
            table = {
                "vendor": random.integers(0, vendors, rows),
                "user": np.char.add("u", random.integers(0, vendors // 50, rows).astype(str)),
                "date": pd.Timestamp("2026-01-01") + pd.to_timedelta(random.integers(0, 365, rows), "D"),
                "invoice": random.integers(10**8, 10**9, rows),
                "amount": (10 ** random.normal(2.8, 0.7, rows)).round(2),
            }
            pd.DataFrame(table).to_csv(path, index=False)
            runs[rows, vendors] = run(*PROCFRAUD, "check", path, "-o", Path(scratch, "results.csv"))
    small, long, wide = runs.values()
    figure("ten times the rows, time", long.seconds / small.seconds, f"{long} against {small}", most=12)
    figure("ten times the parties, time", wide.seconds / long.seconds, wide, most=12)
    figure("a million rows, GB", max(long.megabytes, wide.megabytes) / 1_000, most=2)


def main() -> None:
    _perpetrators()
    _null_tests()
    _real_logs()
    _growth()
