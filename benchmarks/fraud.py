"""With no options: frauds planted in real logs, discovered SOPs on held-out traces, and rows in arbitrary order."""

import tempfile
from pathlib import Path
from statistics import fmean

import numpy as np
import pandas as pd

import procfraud
from benchmarks.measuring import data, figure
from procfraud.reading.cases.assembly import read_log


def main() -> None:
    planted()
    discovered()
    tied()


def average_precision(fraud: pd.Series) -> float:
    """Of cases in the order of their rank."""
    return float((fraud.cumsum() / np.arange(1, len(fraud) + 1))[fraud].mean())


def planted() -> None:
    found = []
    for log in sorted(data("schemes").glob("*.csv.gz")):
        name = log.name.removesuffix(".csv.gz")
        labels = pd.read_csv(log.with_name(f"{name}.labels.csv"), dtype={"case": str}).dropna(subset="fraud")
        cases = procfraud.check(log).merge(labels, on="case")
        fraud, suspected = cases["fraud"] == 1, cases["verdict"] == "suspected"
        found.append(suspected[fraud].mean())
        figure(f"{name}: share of planted cases suspected", found[-1], least=0.8)
        figure(
            f"{name}: share of honest cases suspected",
            suspected[~fraud].mean(),
            f"{suspected[~fraud].sum()} of {(~fraud).sum():,} cases",
            most=0.005,
        )
        figure(f"{name}: average precision", average_precision(fraud), least=0.9)
        ranks = [own["score"].rank().corr(own["amount"].rank()) for _, own in cases[fraud].groupby("scheme")]
        figure(f"{name}: score against amount, in the worst scheme", min(ranks), least=0.6)
    figure("planted cases suspected, on average", fmean(found), least=0.95)


def table_of(path: Path) -> pd.DataFrame:
    """A log's steps, without its cases' attributes."""
    log = read_log(path)
    columns = {"case": np.array(log.cases)[log.case_of_step], "activity": np.array(log.activities)[log.activity]}
    if log.timed and log.resource:
        columns |= {"time": log.local_time.astype("datetime64[s]"), "resource": log.resource.to_arrow().to_pandas()}
    return pd.DataFrame(columns)


def discovered() -> None:
    accuracies = []
    for train in sorted(data("discovery").glob("*-train.xes.gz")):
        test = train.with_name(train.name.replace("train", "test"))
        log = read_log(test)
        truth = pd.Series([log.case_attributes["pdc:isPos"][at] == "true" for at in range(len(log))], log.cases)
        with tempfile.TemporaryDirectory() as folder:
            procfraud.discover(train, sop := Path(folder, "sop.yaml"))
            cases = procfraud.check(table_of(test), sop=sop).set_index("case").loc[truth.index]
            controls = sop.read_text().count("support: ")
        fits = (cases["deviations"] == 0).fillna(False) & cases["controls"].isna()
        accuracies.append((fits == truth).mean())
        errors = f"{(truth & ~fits).sum()} refused, {(fits & ~truth).sum()} let through; {controls} controls"
        figure(f"{train.name.partition('-')[0]}: accuracy", accuracies[-1], errors)
    figure("discovered SOPs: mean accuracy", fmean(accuracies), least=0.94)


def tied() -> None:
    def suspects(table: pd.DataFrame) -> set[str]:
        return set(procfraud.check(table).query("verdict == 'suspected'")["case"])

    timed = table_of(data("real/bpi2020-domestic.xes.gz"))
    dated, before = timed.assign(time=timed["time"].dt.floor("D")), suspects(timed)
    for name, table in {
        "tied rows shuffled": timed.sample(frac=1, random_state=0),
        "dates only, shuffled": dated.sample(frac=1, random_state=0),
        "dates only, sorted by activity": dated.sort_values(["case", "time", "activity"]),
    }.items():
        figure(f"bpi2020-domestic, {name}: new suspects", len(suspects(table) - before), most=3)
