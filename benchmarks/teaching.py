"""What teaching does to real logs, and what `--since` leaves of a month. Decisions are made from the sets' labels."""

import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import procfraud
from benchmarks.measuring import data, figure

_TOP, _STRAYS, _DRAWS = 20, 4, 3
_SETS = {
    **{
        name: (f"perpetrators/{name}.csv.gz", f"perpetrators/{name}.labels.csv")
        for name in ("purchases", "ledger", "loans")
    },
    "sales": ("ledgers/sales.csv.gz", "ledgers/sales.labels.csv"),
}


def _suspects(results: pd.DataFrame) -> set[str]:
    return set(results["case"][results["verdict"] == "suspected"])


def _precision(results: pd.DataFrame, fraud: pd.Series) -> tuple[float, float]:
    """Of the suspected cases that have a label, and of the top matters that have one."""
    matters = (fraud.reindex(each["cases"]).dropna() for each in results.attrs["matters"])
    top = [own.any() for own in matters if len(own)][:_TOP]
    return float(fraud.reindex(list(_suspects(results))).dropna().mean()), float(np.mean(top))


def _halves(folder: Path) -> None:
    """The cases are parted by when they began. A case that is not planted counts as honest, but in sales as unknown."""
    for name, (log, labels) in _SETS.items():
        table, known = pd.read_csv(data(log), dtype=str), pd.read_csv(data(labels), dtype={"case": str})
        cases = table.sort_values(list({"timestamp", "date"} & set(table)), kind="stable")["case"].unique()
        fraud = known.set_index("case")["fraud"] == 1
        fraud = fraud if name == "sales" else fraud.reindex(cases, fill_value=False)
        is_early = table["case"].isin(cases[: len(cases) // 2])
        for way, taught, other in (
            ("first", table[is_early], table[~is_early]),
            ("second", table[~is_early], table[is_early]),
        ):
            matters = (fraud.reindex(each["cases"]).dropna() for each in procfraud.check(taught).attrs["matters"])
            decided = pd.concat([own for own in matters if len(own)][:_TOP]).groupby(level=0).any()
            procfraud.train(
                taught, decided.rename_axis("case").reset_index(name="fraud"), profile := folder / f"{name}-{way}"
            )
            before, after = (_precision(procfraud.check(other, profile=each), fraud) for each in (None, profile))
            detail = f"cases {before[0]:.3f} to {after[0]:.3f}, top matters {before[1]:.2f} to {after[1]:.2f}"
            figure(f"{name}, taught on the {way} half: gain in precision", after[0] - before[0], detail, least=0)


def _strays(folder: Path) -> None:
    for name in (
        "real/bpi2020-permits.xes.gz",
        "real/bpi2020-domestic.xes.gz",
        "real/bpi2019-3way.xes.gz",
        "ledgers/council",
    ):
        results, after = procfraud.check(data(name)), []
        for seed in range(_DRAWS):
            labels = results.query("verdict == 'clear'").sample(_STRAYS, random_state=seed)[["case"]].assign(fraud=1)
            procfraud.train(data(name), labels, profile := folder / f"{Path(name).name}-{seed}")
            after.append(len(_suspects(procfraud.check(data(name), profile=profile))))
        before = len(_suspects(results))
        figure(
            f"{name}: suspects after four stray labels, over before",
            max(after) / before,
            f"{before} to {max(after)}",
            most=2,
        )


def _months(folder: Path) -> None:
    (ten := folder / "ten").mkdir()
    for month in sorted(data("ledgers/council").glob("*.csv"))[:-1]:
        shutil.copy(month, ten)
    old: list[dict[str, Any]] = procfraud.check(ten, output=folder / "ten.json").attrs["matters"]
    new = procfraud.check(data("ledgers/council"), since=folder / "ten.json").attrs["matters"]
    changed = [each["change"] != "seen" for each in new]
    first = "which come first" if changed == sorted(changed, reverse=True) else "WHICH DO NOT COME FIRST"
    figure(
        "council, month 11: share new or grown", np.mean(changed), f"{sum(changed)} of {len(new)}, {first}", most=1 / 3
    )
    kept = len({each["id"] for each in old} & {each["id"] for each in new})
    figure("council, month 11: share of the old ids that remain", kept / len(old), f"{kept} of {len(old)}", least=0.85)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for measure in (_months, _halves, _strays):
            measure(Path(scratch))
