"""A vendor's account lists its bills and the payments that settle them. The money counts once, at the bill."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from procfraud.numeric.arrays import (
    Floats,
    Ints,
    Mask,
    combine,
    earlier_sum,
    first_of_each,
    first_rows,
    rank_in_group,
    totals,
)
from procfraud.numeric.cents import HALF_A_CENT
from procfraud.reading import hints
from procfraud.reading.options import ReadOptions
from procfraud.reading.recognising.columns import SAMPLE_ROWS, share_of
from procfraud.reading.table import Coded, Table
from procfraud.reading.values.amounts import with_numbers
from procfraud.reading.values.dates import rough_times
from procfraud.reading.values.numbers import read_numbers, rough_numbers
from procfraud.wording import count_note

_REASON = "a payment of the vendor's bills"
# With no column for a row's type, a table has bills and their payments if the rarer sign has this share of the rows,
# this share of those match a bill, and they are so many. Our choice: credit notes are rarer than that, and a few rows
# may match by chance.
_FEWEST_OPPOSITE, _FEWEST_MATCHED, _FEWEST_ROWS = 0.3, 0.6, 8
# One sign clearly comes first if its share of the pairs is this far from a half. Our choice.
_CLEAR_LEAD = 0.3


def has_settlements(table: Table, columns: Mapping[str, str]) -> bool:
    """Whether the first rows show bills together with their payments. `columns` are by role."""
    if not {"amount", "seller"} <= columns.keys() or "document_type" in columns:
        return {"amount", "document_type"} <= columns.keys()
    first = table.head(SAMPLE_ROWS)
    amounts, vendors = rough_numbers(first, columns["amount"]), first.text(columns["seller"])
    minus = (amounts < 0) if (amounts < 0).sum() < (amounts > 0).sum() else amounts > 0
    if minus.sum() < max(_FEWEST_OPPOSITE * len(amounts), _FEWEST_ROWS):
        return False
    return share_of(_has_a_bill(combine(vendors.codes, _cents(amounts)), minus, ~minus)[minus]) >= _FEWEST_MATCHED


def without_settlements(table: Table, columns: Mapping[str, str], options: ReadOptions) -> Table:
    """The table without the payments that settle its bills.

    A payment stays, with the sign of a bill, if its bill was settled already or no bills cover it.
    """
    account = _Account(table, columns, read_numbers(table, columns["amount"], options))
    if not account.is_two_sided:  # Beside bills of the same sign, a payment may be a purchase of its own.
        settles = account.settling(account.same_sum) & ~account.repeats_invoice
        is_usual = settles.sum() >= max(_FEWEST_MATCHED * account.pays.sum(), _FEWEST_ROWS)
        return table.without(settles & is_usual, _REASON)
    money, bill = account.pays | account.refunds, account.bill_paid_again
    again = account.repeats_invoice | (bill >= 0)
    settles = _has_a_bill(account.vendor, money, account.bills) & ~again & ~account.uncovered(again)
    if (kept := money & ~settles).any():
        table = with_numbers(table, columns["amount"], np.where(kept, -account.amounts, account.amounts))
        table = table.noting(count_note(int(kept.sum()), "payment", "had no open bill, and stayed among the cases."))
    if "invoice" in columns and (bill >= 0).any():
        invoices = account.invoices.take(np.where(bill < 0, np.arange(len(table)), bill))
        took = "of those took the invoice number of the vendor's only bill for that amount, which was paid already."
        table = table.with_column(columns["invoice"], invoices.to_strings())
        table = table.noting(count_note(int((bill >= 0).sum()), "payment", took))
    return table.without(settles, _REASON)


class _Account:
    """The rows of the vendors' accounts, each a bill, a payment, a refund, or something else such as a credit note."""

    def __init__(self, table: Table, columns: Mapping[str, str], amounts: Floats) -> None:
        def text(role: str) -> Coded:
            return table.text_or_blank(columns.get(role))

        self.amounts, self.invoices, self._dates = amounts, text("invoice"), text("time")
        self.vendor = combine(text("seller" if "seller" in columns else "seller_id").codes)
        self.same_sum = combine(self.vendor, _cents(amounts))
        pays, self.refunds = (hints.rows_saying(text("document_type"), topic) for topic in ("payment", "refund"))
        self.pays = pays & ~self.refunds if "document_type" in columns else _later_side(amounts, self.same_sum)
        others = amounts[~self.pays]
        self._owed = np.nan_to_num(amounts) * (-1 if (others < 0).sum() > (others > 0).sum() else 1)
        self.bills = ~self.pays & ~self.refunds & (self._owed > 0)
        self.is_two_sided = share_of(self._owed[self.pays] < 0) > 0.5
        # A payment that was taken back leaves room for another.
        self._undone = (self.pays | self.refunds) & (self._owed > 0) & self.is_two_sided

    def settling(self, key: Ints) -> Mask:
        """The payments for which a bill with the same key is still open."""
        pays = _has_a_bill(key, self.pays & ~self._undone, self.bills)
        return pays & (rank_in_group(combine(key, pays)) < totals(key, self.bills | self._undone)[key])

    @cached_property
    def repeats_invoice(self) -> Mask:
        """The payments that name a bill and its amount, after it was settled."""
        key = combine(self.same_sum, self.invoices.codes)
        return _has_a_bill(key, self.pays & ~self._undone, self.bills) & ~self.settling(key) & self.invoices.present

    @cached_property
    def bill_paid_again(self) -> Ints:
        """The row of the bill that a payment repeats though it does not name it; else -1.

        It is the vendor's only bill for that amount, both payments follow it, and the vendor is overpaid by as much.
        """
        key, days = self.same_sum, rough_times(self._dates)
        bill = first_rows(np.where(self.bills, key, -1), len(key))[key]
        follows = self.pays & ~self._undone & (totals(key, self.bills)[key] == 1) & (days >= days[bill])
        is_surplus = follows & (rank_in_group(combine(key, follows)) > totals(key, self._undone)[key])
        is_overpaid = totals(self.vendor, self._owed)[self.vendor] <= self._owed + HALF_A_CENT
        return np.where(is_surplus & is_overpaid & ~self.repeats_invoice, bill, -1)

    def uncovered(self, known: Mask) -> Mask:
        """Of the payments that match no bill, as many as their vendor was overpaid by, beside those `known`."""
        excess = -totals(self.vendor, np.where(known, 0, self._owed))[self.vendor]
        rows = np.flatnonzero(self.pays & ~self._undone & ~known & ~self.settling(self.same_sum))
        rows = rows[np.argsort(np.abs(excess[rows] + self._owed[rows]), kind="stable")]
        cents, found = np.round(-100 * self._owed[rows]).astype(np.int64), np.zeros(len(known), dtype=bool)
        found[rows] = earlier_sum(self.vendor[rows], cents) + cents / 2 < 100 * excess[rows]
        return found


def _cents(amounts: Floats) -> Floats:
    return np.nan_to_num(np.round(np.abs(amounts) * 100))


def _has_a_bill(key: Ints, pays: Mask, bills: Mask) -> Mask:
    return pays & (totals(key, bills)[key] > 0)


def _later_side(amounts: Floats, same_sum: Ints) -> Mask:
    """The rows with the sign of a payment, where no column says which they are.

    Bills have the sign that a vendor's amount clearly has first, or else the commoner one.
    """
    plus, minus = totals(same_sum, amounts > 0), totals(same_sum, amounts < 0)
    opens_with_plus = share_of(amounts[first_of_each(same_sum)][(plus > 0) & (minus > 0)] > 0)
    lead = np.sign(plus.sum() - minus.sum()) if abs(opens_with_plus - 0.5) < _CLEAR_LEAD else opens_with_plus - 0.5
    return amounts < 0 if lead >= 0 else amounts > 0
