"""Ledgers with no options: duplicates planted in real payments, inspected sales, and how time and memory grow."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import procfraud
from benchmarks import simulated
from benchmarks.fraud import average_precision
from benchmarks.measuring import PROCFRAUD, Run, data, figure, in_turns

_LIMIT, _DAYS = 5_000, 3
_SOP = f"""controls:
  - {{name: same, unique: [VendorNum, Text, Amount]}}
  - {{name: split, split_above: {_LIMIT}, by: VendorNum, within: {_DAYS} days}}
"""


def main() -> None:
    payments()
    council()
    sales()
    one_time_vendors()
    written_controls()
    growth()


def payments() -> None:
    labels = pd.read_csv(data("ledgers/payments.labels.csv.gz")).dropna(subset="fraud")
    cases = procfraud.check(data("ledgers/payments.csv.gz")).merge(labels, on="case")
    suspected, planted = cases["verdict"] == "suspected", cases["fraud"] == 1
    each = ", ".join(f"{name} {share:.0%}" for name, share in suspected.groupby(cases["scheme"]).mean().items())
    figure("payments: share of planted copies suspected", suspected[planted].mean(), each, least=0.9)
    figure("payments: honest rows suspected, in percent", 100 * suspected[~planted].mean(), most=0.2)
    figure("payments: share of honest rows clear", (cases["verdict"] == "clear")[~planted].mean(), least=0.97)


def council() -> None:
    cases = procfraud.check(data("ledgers/council"))
    suspects = f"{(cases['verdict'] == 'suspected').sum()} suspected"
    figure("council: share of rows clear", (cases["verdict"] == "clear").mean(), suspects, least=0.9)


def sales() -> None:
    path = data("ledgers/sales.csv.gz")
    table, labels = pd.read_csv(path), pd.read_csv(data("ledgers/sales.labels.csv"))
    price = np.log(table["amount"] / table["quantity"])
    distance = (price - price.groupby(table["product"]).transform("median")).abs()
    found = []
    for ranked in (procfraud.check(path), table.loc[distance.sort_values(ascending=False).index]):
        inspected = ranked.assign(top=np.arange(len(ranked)) < len(ranked) // 100).merge(labels, on="case")
        fraud = inspected["fraud"] == 1
        found.append((average_precision(fraud), inspected["top"][fraud].mean()))
    (precision, top), plain = found
    figure("sales: average precision on the inspected", precision, f"plain distance {plain[0]:.3f}", least=0.7)
    figure("sales: share of known frauds in the top 1%", top, f"plain distance {plain[1]:.3f}", least=0.65)


def one_time_vendors() -> None:
    verdicts = procfraud.check(simulated.with_one_time_vendors(100_000))["verdict"]
    suspects = f"{(verdicts == 'suspected').sum()} suspected"
    figure("one-time vendors: rows not clear, in percent", 100 * (verdicts != "clear").mean(), suspects, most=3)


def plainly(table: pd.DataFrame) -> dict[str, set[str]]:
    split: set[str] = set()
    small = table[(table["Amount"] > 0) & (table["Amount"] <= _LIMIT)]
    for _, own in small[small.groupby("VendorNum")["Amount"].transform("sum") > _LIMIT].groupby("VendorNum"):
        for start in own["Date"].unique():
            span = own[own["Date"].between(start, start + pd.Timedelta(days=_DAYS))]
            split.update(span["case"] if round(span["Amount"].sum(), 2) > _LIMIT else ())
    return {"same": set(table["case"][table.duplicated(["VendorNum", "Text", "Amount"], keep=False)]), "split": split}


def written_controls() -> None:
    path, parts = data("ledgers/payments.csv.gz"), {"partition": 20_000}
    table = pd.read_csv(path, dtype={"InvNum": str}, parse_dates=["Date"], keep_default_na=False)
    # Pandas knows nothing of credits, lines and placeholders, so each payment is made an invoice of its own.
    table = table[table["Amount"] > 0].assign(Text=table["InvNum"].str.strip()).drop(columns="InvNum")
    expected = plainly(table)
    with tempfile.TemporaryDirectory() as folder:
        table.assign(invoice=table["case"]).to_csv(path := Path(folder, "payments.csv"), index=False)
        (sop := Path(folder, "sop.yaml")).write_text(_SOP)
        for route, limits, cluster in (("whole", None, None), ("in parts", parts, None), ("on Dask", parts, "local")):
            results = procfraud.check(path, sop=sop, limits=limits, cluster=cluster)
            found = {name: set(results["case"][results["controls"].str.contains(name)]) for name in expected}
            wrong = sum(len(found[name] ^ expected[name]) for name in expected)
            sizes = f"of {len(expected['same']):,} and {len(expected['split']):,}"
            figure(f"unique and split_above {route}: cases unlike pandas'", wrong, sizes, most=0)


def equal_amounts(rows: int) -> pd.DataFrame:
    return simulated.ledger(rows).assign(
        vendor="V", amount=49.5, iban="NL1", invoice=[f"26/{at}" for at in range(rows)]
    )


def growth() -> None:
    with tempfile.TemporaryDirectory() as folder:

        def checks(*tables: pd.DataFrame) -> list[Run]:
            for at, table in enumerate(tables):
                table.to_csv(Path(folder, f"{at}.csv"), index=False)
            paths = (Path(folder, f"{at}.csv") for at in range(len(tables)))
            return in_turns(*([*PROCFRAUD, "check", path, "-o", Path(folder, "r.csv")] for path in paths), rounds=2)

        small, large = checks(simulated.ledger(100_000), simulated.ledger(1_000_000))
        figure("a million rows: time over that of 100,000", large.seconds / small.seconds, f"{large}; {small}", most=12)
        figure("a million rows: gigabytes", large.megabytes / 1_000, most=2)
        small, large = checks(equal_amounts(20_000), equal_amounts(200_000))
        ratio = large.seconds / small.seconds
        figure("200,000 equal amounts of a vendor: time over 20,000", ratio, f"{large}; {small}", most=12)
        small, large = checks(simulated.with_one_time_vendors(20_000), simulated.with_one_time_vendors(200_000))
        ratio = large.seconds / small.seconds
        figure("200,000 rows with one-time vendors: time over 20,000", ratio, f"{large}; {small}", most=12)
