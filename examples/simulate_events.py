"""Simulates a shop's sign-ins and orders, with some password guessing among them. None of it is real.

Run it in the project's folder to write logs/events.csv and its labels again.
"""

import numpy as np
import pandas as pd

_TYPES = {"login": 0.55, "order": 0.25, "transaction": 0.14, "login_failed": 0.05, "reactivation": 0.01}


def simulate(events: int, seed: int) -> pd.DataFrame:
    """Each user registers, and then keeps to one address. A guesser fails three times from another, and gets in."""
    random, users, attacks = np.random.default_rng(seed), max(events // 20, 1), events // 200
    usual, month = events - users - 4 * attacks, 30 * 86_400
    user = np.concatenate(
        [np.arange(users), random.integers(users, size=usual), random.integers(users, size=attacks).repeat(4)]
    )
    guessing = random.integers(month, size=attacks).repeat(4) + np.tile([0, 20, 40, 60], attacks)
    seconds = np.concatenate([np.full(users, -3_600), random.integers(month, size=usual), guessing])
    attempts = np.tile(["login_failed"] * 3 + ["login"], attacks)
    kind = np.concatenate(
        [np.full(users, "register"), random.choice(list(_TYPES), usual, p=list(_TYPES.values())), attempts]
    )
    attack, name = np.arange(events) >= events - 4 * attacks, pd.Series(user).astype("str")
    table = pd.DataFrame(
        {
            "time": np.datetime64("2026-02-01") + seconds.astype("timedelta64[s]"),
            "type": kind,
            "user": "u" + name,
            "ip": pd.Series(np.where(attack, "203.0.113.", "198.51.100.")) + pd.Series(user % 250 + 1).astype("str"),
            "device": pd.Series(np.where(attack, "x", "d")) + name,
            "amount": np.where(
                np.isin(kind, ["order", "transaction"]), random.lognormal(12.3, 0.7, events).round(-3), np.nan
            ),
            "fraud": (attack & (kind == "login")).astype(int),
        }
    ).sort_values("time", kind="stable", ignore_index=True)
    table.insert(0, "id", "e" + pd.Series(np.arange(1, events + 1)).astype("str"))
    return table


def main() -> None:
    table = simulate(1_000, seed=26)
    table.drop(columns="fraud").to_csv("logs/events.csv", index=False)
    table[["id", "fraud"]].to_csv("logs/events.labels.csv", index=False)


if __name__ == "__main__":
    main()
