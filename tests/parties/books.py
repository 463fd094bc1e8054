"""Simulated books in which no one has a scheme, and the means to plant one."""

import numpy as np
import pandas as pd

YEAR = pd.Timestamp("2026-01-05")
STEPS = ("create order", "approve order", "receive goods", "record invoice", "pay invoice")
TEAMS = dict(zip(STEPS, ("buyer", "manager", "storeman", "clerk", "cashier"), strict=True))


def working_days(days):
    return pd.bdate_range(YEAR, periods=400)[np.asarray(days)]


def honest_ledger(seed=0, rows=4_000, vendors=120):
    """Each vendor has its own size of invoice and its own kind of spending, and skips numbers."""
    random = np.random.default_rng(seed)
    vendor, day = random.integers(0, vendors, rows), np.sort(random.integers(0, 250, rows))
    size = random.normal(2.9, 0.3, vendors)[vendor] + 0.3 * (vendor % 4)
    return pd.DataFrame(
        {
            "vendor": [f"V{at}" for at in vendor],
            "invoice": (10**6 + 7_919 * vendor + 997 * np.arange(rows)).astype(str),
            "amount": (10 ** random.normal(size - 0.4, 0.35)).round(2),
            "date": working_days(day),
            "area": [f"area {at}" for at in vendor % 12],
        }
    )


def invoices(vendor, amounts, days=None, numbers=None, area="area 0"):
    """By default they come at uneven times through the year, with numbers that tell nothing."""
    at = np.arange(len(amounts))
    numbers = 2_000_000 + sum(map(ord, vendor)) * 1_009 + 3_571 * at if numbers is None else numbers
    days = 5 + at * (230 // len(at)) + at % 3 if days is None else days
    table = {"invoice": list(map(str, numbers)), "amount": amounts, "date": working_days(days), "area": area}
    return pd.DataFrame(table).assign(vendor=vendor)


def uneven(count, usual=700.0, seed=1):
    return (usual * np.random.default_rng(seed).lognormal(0, 0.6, count)).round(2)


def honest_log(seed=0, cases=2_400):
    """Five teams of eight share out the steps at random, in office hours."""
    random = np.random.default_rng(seed)
    day = random.integers(0, 200, cases)[:, None] + np.cumsum(random.integers(2, 12, (cases, len(STEPS))), axis=1)
    minutes = pd.to_timedelta(random.integers(8 * 60, 17 * 60, day.size), "min")
    steps = np.tile(STEPS, cases)
    return pd.DataFrame(
        {
            "case": np.repeat([f"c{at}" for at in range(cases)], len(STEPS)),
            "activity": steps,
            "time": working_days(day.ravel()) + minutes,
            "user": [f"{TEAMS[step]} {at}" for step, at in zip(steps, random.integers(0, 8, day.size), strict=True)],
            "vendor": np.repeat([f"V{at}" for at in random.integers(0, 80, cases)], len(STEPS)),
            "amount": np.repeat((10 ** random.normal(3, 0.5, cases)).round(2), len(STEPS)),
        }
    )


def cases_of(log, most, **values):
    """The first so many cases that have a row with these values."""
    rows = np.all([log[name] == value for name, value in values.items()], axis=0)
    return log.loc[rows, "case"].unique()[:most].tolist()


def at(log, cases, step):
    """The rows of one step in some cases, in the order of the log."""
    return log.index[log["case"].isin(cases) & (log["activity"] == step)]


def matters_of(results, party):
    return [each for each in results.attrs["matters"] if each["kind"] == "party" and party in each["parties"]]
