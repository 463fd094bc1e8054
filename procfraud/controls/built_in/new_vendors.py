"""A vendor that is new, or has long been dormant, and is then paid much."""

from collections.abc import Collection, Iterator
from typing import ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from procfraud.controls.built_in.base import BuiltIn, Objection, first_lacking, objections
from procfraud.controls.built_in.one_time_payees import paid_again_and_again
from procfraud.controls.built_in.supplies import ONE_TIME, PAYMENT, of_master
from procfraud.controls.context import Context
from procfraud.controls.outcome import BROKEN, POSSIBLE, Objections
from procfraud.facts.coverage import first_dense_day
from procfraud.facts.payments import as_lines
from procfraud.facts.vendors import on_file
from procfraud.numeric.arrays import Floats, latest, run_starts, totals
from procfraud.process import spans
from procfraud.process.spans import Span
from procfraud.reading.master_data import MasterData
from procfraud.reading.table import Coded
from procfraud.reading.values.days import DAY
from procfraud.wording import counted, day, named, sum_of_money

# These thresholds are our choices, made with the benchmark's ledgers in view. All are ratios or counts, and so hold
# for any currency.
# A sum is much if it is more than this share of the payments to established vendors, and this many times their median.
_MOST_PAYMENTS, _TIMES_MEDIAN = 0.99, 10
# It takes this many payments to established vendors to say what is much.
_FEWEST_PAYMENTS = 20
# Payments under this share of what is much are everyday business, however many there are.
_PETTY = 0.2
# A dormant vendor that is paid less than this many times its largest earlier payment is back for its yearly bill.
_LEAP = 3
# Where `above` says what is much, a vendor is suspected above this many times that.
_VERY_MUCH = 3
# This share of the earliest dates is passed over in finding when the log begins, since they may be typing slips.
_STRAY_DATES = 0.002

# The columns that the comparison reads.
_READ = ["number", "name", "step", "time", "amount", "currency", "vendor", "vendor_name", "is_one_time"]


class NewVendor(BuiltIn):
    """Finds a vendor that is new, or was long dormant, and is then paid an unusually large sum.

    It is for review. It is suspected if the sum is more than any established vendor got in one payment, or more than
    three times `above`. A one-time payee who is paid again and again is for review too.
    """

    kind: ClassVar[str] = "new_vendor"
    finds: ClassVar[str] = "unusually large sums for a vendor that is new"
    loses_money: ClassVar[bool] = False
    runs_at_gate: ClassVar[bool] = False
    new_vendor: bool
    """Turns the control on or off."""
    new_for: Span = "90 days"
    """A vendor is new if it is first paid within this time of being set up. If the master data has no such date, it is
    new if the log had run for this long before its first payment.
    """
    dormant_after: Span = "180 days"
    """A vendor is dormant after this long with no payment."""
    within: Span = "30 days"
    """The payments in this time, from the first one, are added up."""
    above: float | None = Field(default=None, gt=0)
    """The sum above which a vendor is listed. If it is not given, it is learned from the established vendors."""

    def lacks(self, has: Collection[str], steps: Collection[str]) -> str | None:
        vendors = "vendors", ["seller", "seller_id"]
        return first_lacking(has, vendors, ("amounts", ["amount"]), ("dates", ["time"]), (PAYMENT, [PAYMENT]))

    def lacks_time(self, has: Collection[str], days: float) -> str | None:
        needed = min(self.new_for, self.dormant_after, key=spans.seconds)
        if days * DAY >= spans.seconds(needed) or of_master("vendor", "created") in has or ONE_TIME in has:
            return None
        return f"only {counted(int(days), 'day')}, and it takes over {needed}, or a list of vendors with their dates"

    def entries(self, context: Context, first: int = 0) -> pd.DataFrame:
        """One for each case, at its first payment and with all that it paid."""
        facts = context.facts
        steps = np.where(facts.is_undone, context.first(facts.payments), context.first(facts.standing))
        steps = steps[(steps >= 0) & self.takes_part(context)]
        entries = as_lines(facts, steps, first)
        return entries.assign(
            amount=np.copysign(facts.worth[context.case(steps)], entries["amount"]),
            vendor_name=facts.vendor_names.take(context.case(steps)).to_series(),
            is_one_time=facts.payees.is_one_time[context.case(steps)],
        )

    @property
    def apart(self) -> tuple[str, ...]:
        return ()

    def compare(self, entries: pd.DataFrame, master: MasterData) -> Objections:
        entries = entries.loc[entries["vendor"].notna() & entries["time"].notna() & (entries["amount"] > 0), _READ]
        if not len(entries):
            return objections(entries, [])
        vendor = Coded.of_series(entries["vendor"]).codes
        began = float(entries["time"].quantile(_STRAY_DATES, interpolation="lower"))
        began = max(began, first_dense_day(entries["time"].to_numpy() // DAY) * DAY)
        entries, vendor = entries.take(order := np.argsort(vendor, kind="stable")), vendor[order]
        time, is_first = entries["time"].to_numpy(), run_starts(vendor)
        created = _created(entries["vendor"], master)
        silence = time - np.fmax(began, np.where(is_first, created, np.roll(time, 1)))
        young = spans.seconds(self.new_for)
        is_new = is_first & np.where(np.isnan(created), silence >= young, time - created <= young)
        wakes = is_new | (silence >= spans.seconds(self.dormant_after))
        opening = latest(wakes | is_first)
        entries = entries.assign(
            opening=np.where(wakes[opening] & (time - time[opening] <= spans.seconds(self.within)), opening, -1),
            vendor_code=vendor,
            silence=silence[opening],
            is_first=is_first[opening],
            created=np.where(is_new, created, np.nan)[opening],
        )
        by_currency = entries.groupby("currency", dropna=False, sort=False)
        found = {each.row: each for each in paid_again_and_again(entries[entries["is_one_time"]])}
        for each in (each for _, own in by_currency for each in self._objections(own)):
            if each.standing == BROKEN or each.row not in found:
                found[each.row] = each
        return objections(entries, list(found.values()))

    def _objections(self, entries: pd.DataFrame) -> Iterator[Objection]:
        """Of payments in one currency. Those in the spell after a vendor's start share an `opening`."""
        amount, opening = entries["amount"].to_numpy(), entries["opening"].to_numpy()
        settled: Floats = amount[opening < 0]
        if self.above is not None:
            much, very_much = self.above, _VERY_MUCH * self.above
        elif len(settled) >= _FEWEST_PAYMENTS:
            much = max(float(np.quantile(settled, _MOST_PAYMENTS)), _TIMES_MEDIAN * float(np.median(settled)))
            very_much = max(much, float(settled.max()))
        else:
            return
        large = np.where(amount >= _PETTY * much, opening, -1)
        is_much = (large >= 0) & (totals(large + 1, amount)[large + 1] > much)
        kept = np.isin(entries["vendor_code"], entries["vendor_code"][is_much])
        entries, is_much = entries[kept], is_much[kept]
        before = entries.groupby("vendor_code")["amount"].cummax().groupby(entries["vendor_code"]).shift()
        so_far = before.groupby(entries["opening"]).transform("first", skipna=False)
        for _, own in entries.assign(before=so_far)[is_much].groupby("opening"):
            start, got = own.iloc[0], float(own["amount"].sum())
            if own["amount"].max() < _LEAP * start["before"]:
                continue
            count = f" in {counted(len(own), 'payment')} within {self.within}" if len(own) > 1 else ""
            usual = (
                f"by comparison, {_MOST_PAYMENTS:.0%} of single payments are under"
                if self.above is None
                else "the limit is"
            )
            words = (
                f"the vendor {named(start['vendor'], start['vendor_name'])} {_history(start)}, and then got "
                f"{sum_of_money(got, start['currency'])}{count}; "
                f"{usual} {sum_of_money(np.ceil(much), start['currency'])}"
            )
            standing, group = BROKEN if got > very_much else POSSIBLE, own.index[0] if len(own) > 1 else -1
            yield from (Objection(row, standing, words, each, group) for row, each in own["amount"].items())


def _created(vendors: pd.Series, master: MasterData) -> Floats:
    """When each vendor was set up, if the master data says."""
    if not len(master.vendors):
        return np.full(len(vendors), np.nan)
    return on_file(vendors, master).map(master.vendors.groupby("id")["created"].min()).to_numpy(float)


def _history(start: pd.Series) -> str:
    days = counted(int(start["silence"] // DAY), "day")
    if not np.isnan(start["created"]):
        return f"was set up on {day(start['created'] // DAY)}"
    return (
        f"had no payment in the first {days} of the period checked"
        if start["is_first"]
        else f"had been dormant for {days}"
    )
