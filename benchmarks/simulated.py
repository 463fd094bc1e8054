"""Large simulated inputs, made without a loop over rows."""

from pathlib import Path

import numpy as np
import pandas as pd

from examples.simulate_orders import simulate

ORDERS_NET = Path(__file__).parents[1] / "sop_models/orders.pnml"


def orders(events: int, first_case: int = 0) -> pd.DataFrame:
    """Copies of simulated orders, each with its own name, parties and times."""
    sample = simulate(2_000, seed=1).events
    random, (case, names) = np.random.default_rng(first_case), pd.factorize(sample["case"])
    copy, row = np.divmod(np.arange(events), len(sample))
    case = copy * len(names) + case[row]
    shift = random.integers(0, 86_400 * 300, case.max() + 1)[case].astype("timedelta64[s]")
    log = sample[["activity", "resource", "seller", "quantity", "amount"]].take(row).reset_index(drop=True)
    return log.assign(
        case=pd.Series(first_case + case).astype("str"),
        time=sample["time"].dt.tz_localize(None).to_numpy()[row]
        + shift
        + random.integers(0, 60, events).astype("timedelta64[s]"),
        buyer="B" + pd.Series(random.integers(0, 50_000, case.max() + 1)[case]).astype("str"),
    )


def ledger(rows: int) -> pd.DataFrame:
    """Payments to vendors of very different sizes, who number their invoices in turn, and often bill one amount."""
    random = np.random.default_rng(rows)
    vendor = (rows // 8 * random.random(rows) ** 4).astype(int)
    table = pd.DataFrame(
        {"vendor": vendor, "date": pd.Timestamp("2026-01-01") + pd.to_timedelta(np.arange(rows) * 365 // rows, "D")}
    )
    number = vendor * 7_919 % 90_000 + 1_000 + pd.Series(random.integers(1, 30, rows)).groupby(vendor).cumsum()
    amount = np.where(
        random.random(rows) < 0.4, 5.0 * (vendor % 200 + 1), (10 ** random.normal(2.4, 0.8, rows)).round(2)
    )
    return table.assign(
        invoice=pd.Series(np.array(["", "INV-", "R"])[vendor % 3]).astype("str") + number.astype("str"),
        amount=amount,
        iban="NL" + pd.Series(vendor * 31 + 10**9).astype("str"),
        user="U" + pd.Series(random.integers(0, 40, rows)).astype("str"),
    )


def with_one_time_vendors(rows: int) -> pd.DataFrame:
    """A ledger in which 40% of the rows go to one collective number, each with a bank account of its own."""
    table, is_one_time = ledger(rows), np.random.default_rng(rows + 1).random(rows) < 0.4
    return table.assign(
        vendor=table["vendor"].mask(is_one_time, 9_999_999),
        iban=table["iban"].mask(is_one_time, "DE" + pd.Series(37 * np.arange(rows) + 10**11).astype("str")),
    )
