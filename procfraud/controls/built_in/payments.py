"""A log's payments as a table, which is what most built-in controls compare."""

import numpy as np
import pandas as pd

from procfraud.controls.across import is_whole_log
from procfraud.controls.context import Context
from procfraud.facts.step_words import sounds_like_rejection, sounds_like_reversal, sounds_like_stop
from procfraud.numeric.arrays import Floats, Ints
from procfraud.reading.event_log import EventLog
from procfraud.reading.master_data import MasterData
from procfraud.reading.values.days import DAY
from procfraud.wording import counted, sum_of_money


def payment_steps(context: Context) -> Ints:
    """Without those that were voided or reversed. If no payment step is known, each case's first step stands for it."""
    log = context.log
    if not (context.payments or context.live):
        return log.bounds[:-1][log.lengths > 0]
    steps, status = context.steps(context.payments), log.payment_text("payment_status")
    if void := [name for name in status.names if sounds_like_stop(name) or sounds_like_rejection(name)]:
        steps = steps[~status.among(void)[context.case(steps)]]
    reversals = context.steps([name for name in log.activities if sounds_like_reversal(name)])
    reversals = reversals[~log.is_one_of(context.payments, reversals)]
    return np.setdiff1d(steps, context.latest_by(steps, reversals)) if len(reversals) else steps


def at_steps(context: Context, steps: Ints, first: int) -> pd.DataFrame:
    """A row for each of the steps, with its case numbered from `first`. `time` is on the local clock."""
    log, case = context.log, context.case(steps)
    return pd.DataFrame(
        {
            "number": case + first,
            "name": pd.array(log.cases, "str").take(case),
            "key": log.sources.client.take(steps).hashed() if log.sources else np.zeros(len(steps), dtype=np.uint64),
            "step": steps - log.bounds[case],
            "time": log.local_time[steps],
            "place": log.place[case],
            "amount": amounts_at(context, steps),
            "currency": log.text_at("currency", steps).to_series(),
            "vendor": log.vendors.take(case).to_series(),
        }
    )


def amounts_at(context: Context, steps: Ints) -> Floats:
    """With their signs. A step with no amount of its own has what its case is worth."""
    log, case = context.log, context.case(steps)
    of_case = log.number("amount")[case]
    own = of_case if log.amounts is None or context.has_running_total else log.amounts[steps]
    worth = np.copysign(context.money[case], np.nan_to_num(of_case))
    return np.where(np.isnan(own) | context.has_running_total, worth, own)


def people_at(log: EventLog, steps: Ints) -> pd.Series:
    return log.people.take(steps).to_series()


def mostly_negative(amounts: pd.Series) -> bool:
    return bool((amounts < 0).sum() > 2 * (amounts > 0).sum())


def paid_out(entries: pd.DataFrame) -> pd.DataFrame:
    """In the order of time. Where a whole table writes payments with a minus, as a bank does, its signs are turned."""
    if len(entries) > 10 and is_whole_log(entries) and mostly_negative(entries["amount"]):
        entries = entries.assign(amount=-entries["amount"])
    order = np.lexsort([entries[name].to_numpy() for name in ("step", "place", "time")])
    return entries.take(order).reset_index(drop=True)


def on_file(vendors: pd.Series, master: MasterData) -> pd.Series:
    """Each vendor's id in the master data, which the log may give with other leading zeros, or by its name."""
    listed = master.vendors.drop_duplicates("id")
    if not len(listed):
        return vendors.where(np.zeros(len(vendors), dtype=bool))

    def spelled(names: pd.Series) -> pd.Series:
        return names.str.lower().str.replace(r"^0+(\d)", r"\1", regex=True)

    ids = pd.concat([listed["id"].set_axis(spelled(listed[role])) for role in ("id", "name")])
    return spelled(vendors).map(ids[ids.index.notna() & ~ids.index.duplicated()]).astype("str")


def of_amount(amount: float, currency: object) -> str:
    """What follows 'this payment', if its amount is known."""
    return "" if np.isnan(amount) else f" of {sum_of_money(amount, currency)}"


def days_apart(one: float, other: float) -> float:
    """By the calendar; NaN if either has no time."""
    return abs(one // DAY - other // DAY)


def when(days: float, side: str) -> str:
    """
    >>> when(19, "before"), when(0, "before"), when(float("nan"), "later")
    ('19 days before', 'the same day', 'later')
    """
    return side if np.isnan(days) else f"{counted(int(days), 'day')} {side}" if days else "the same day"
