"""A one-time payee who is paid again and again, and so gets round the checks on a new vendor."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from procfraud.controls.built_in.base import Objection
from procfraud.controls.outcome import POSSIBLE
from procfraud.reading.values.days import DAY
from procfraud.wording import named, sum_of_money

# A one-time payee is listed if it was paid on more than this many days. Our choice: a job may well take a few payments.
_FEW_DAYS = 3
# Where many payees come back, only the most frequent are listed: this share of all, but this many in any case.
# Our choice, to keep the list short where the company uses the number loosely.
_MOST_LISTED, _FEW_PAYEES = 0.005, 5


def paid_again_and_again(entries: pd.DataFrame) -> Iterator[Objection]:
    """`entries` are the payments to one-time payees, each payee's in the order of time."""
    days = (entries["time"] // DAY).groupby(entries["vendor"]).nunique()
    most = max(int(_MOST_LISTED * len(days)), _FEW_PAYEES)
    usual = max(_FEW_DAYS, np.sort(days.to_numpy())[-most - 1] if len(days) > most else 0)
    for vendor, own in entries[entries["vendor"].isin(days.index[days > usual])].groupby("vendor", sort=False):
        name, currencies = own["vendor_name"].iloc[0], own["currency"].unique()
        total = f", {sum_of_money(own['amount'].sum(), currencies[0])} in all" if len(currencies) == 1 else ""
        words = (
            f"the payee {named(vendor, name)} has no vendor number of its own, but was paid on {days[vendor]:,} "
            f"days{total}; {(days <= usual).sum():,} of {len(days):,} one-time payees were paid on {usual:,} or fewer"
        )
        yield from (Objection(row, POSSIBLE, words, amount, own.index[0]) for row, amount in own["amount"].items())
