"""Simulates two weeks of mobile banking, with takeovers among new phones, lost fixes and big bills. None of it is real.

Run it in the project's folder to write logs/transactions.csv and its labels again.
"""

import numpy as np
import pandas as pd

CITIES = np.array([(-6.2, 106.8), (-7.25, 112.75), (3.6, 98.7), (-5.15, 119.4), (-8.65, 115.2)])
DAYS = 14


def simulate(rows: int, seed: int, takeovers: float = 0.003) -> pd.DataFrame:
    """`takeovers` is the share of rows that a thief follows, with three transactions of their own."""
    random, accounts = np.random.default_rng(seed), max(rows // 10, 1)
    victims = np.repeat(random.choice(rows, int(rows * takeovers), replace=False), 3)
    source = np.append(np.arange(rows), victims)
    size, fraud = len(source), np.arange(len(source)) >= rows
    account = random.integers(accounts, size=rows)[source]
    seconds = random.integers(DAYS * 86_400, size=rows)[source] + fraud * random.integers(600, 3_000, size)
    amount = np.exp(random.normal(12.3, 0.9, accounts)[account] + random.normal(0, 0.55, size))
    amount *= np.where(fraud | (random.random(size) < 0.004), random.uniform(3, 15, size), 1)
    new_phone = seconds > random.integers(DAYS * 86_400 * 12, size=accounts)[account]
    city = (account + fraud * (1 + source % 4) * (source % 3 > 0)) % len(CITIES)
    position = (CITIES[city] + random.normal(0, 0.02, (size, 2))) * (random.random((size, 1)) > 0.005)
    table = pd.DataFrame(
        {
            "time": np.datetime64("2026-02-02") + seconds.astype("timedelta64[s]"),
            "account": pd.Series(account).astype("str").str.zfill(8),
            "device": "D" + pd.Series(3 * account + np.where(fraud, 2, new_phone)).astype("str"),
            "amount": (amount.round(-3) + 1_000).astype(int),
            "latitude": position[:, 0].round(5),
            "longitude": position[:, 1].round(5),
            "payee": "P" + pd.Series(np.where(fraud, source, account + random.geometric(0.5, size))).astype("str"),
            "fraud": fraud.astype(int),
        }
    ).sort_values("time", kind="stable", ignore_index=True)
    table.insert(0, "id", np.arange(1, size + 1))
    return table


def main() -> None:
    table = simulate(3_000, seed=26)
    table.drop(columns="fraud").to_csv("logs/transactions.csv", index=False)
    table[["id", "fraud"]].to_csv("logs/transactions.labels.csv", index=False)


if __name__ == "__main__":
    main()
