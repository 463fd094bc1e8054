"""Which payment each credit refers to, where the two are cases of their own, as in a ledger."""

import math
import re
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.facts.invoice_digits import long_digits, nonzero_digits
from procfraud.facts.invoice_numbers import FEWEST_DIGITS, InvoiceNumber, core_of
from procfraud.numeric.arrays import Floats, Ints, Mask, combine, totals
from procfraud.reading.table import Coded

# A credit that names no invoice is matched by its amount, if the vendor has at most this many invoices of that amount.
# Our choice: among more, the match would be a guess, and might hide a duplicate.
_MOST_OF_ONE_AMOUNT = 4
# A word of a remark may be an invoice's number if it has a long enough run of digits.
_NUMBER = re.compile(rf"\d{{{FEWEST_DIGITS}}}")


class _Payment(NamedTuple):
    row: int
    core: str | None
    time: float
    is_void: bool


def credited(lines: pd.DataFrame, first: Ints, amount: Floats) -> tuple[Floats, Mask]:
    """The share of each document that credits took back, and the credits that did so.

    The documents are in the order of time. Each has its `first` row among the `lines`, and the `amount` of them all.
    A credit takes back one payment of its own amount: the one that it names, or else a recent one. With another amount,
    it takes back a part of the one that it names.
    """
    shares, is_spent = np.zeros(len(amount)), np.zeros(len(amount), dtype=bool)
    if not (amount < 0).any():
        return shares, is_spent
    vendor = pd.factorize(lines["vendor"])[0][first] + 1
    if len(rows := np.flatnonzero(_has_both_signs(vendor, amount))):
        read = lines.filter(["key", "currency", "invoice", "remark", "time", "is_void"])
        shares[rows], is_spent[rows] = _matched(read.take(first[rows]).assign(amount=amount[rows]), vendor[rows])
    return shares, is_spent


def _has_both_signs(keys: Ints, amount: Floats) -> Mask:
    """The rows whose key has both a payment and a credit."""
    return ((totals(keys, amount > 0) > 0) & (totals(keys, amount < 0) > 0))[keys]


def _matched(documents: pd.DataFrame, vendor: Ints) -> tuple[Floats, Mask]:
    """A credit is matched only within its `account`: one vendor's documents in one currency."""
    account = combine(vendor, documents["key"].to_numpy(), pd.factorize(documents["currency"])[0])
    amount = documents["amount"].to_numpy()
    shares, is_spent = np.zeros(len(amount)), np.zeros(len(amount), dtype=bool)
    invoices = _with_references(documents, account)
    digits = long_digits(invoices)
    reference = combine(account, np.where(digits.present, digits.codes, -2 - invoices.codes))
    names_one = invoices.present & (totals(reference, amount > 0)[reference] > 0)

    for payments, credits in _sets(documents, invoices, combine(account, np.round(np.abs(amount) * 100))):
        cores = Counter(each.core for each in payments)
        for credit in credits:
            if paid := _taken_back(credit, payments, cores, bool(names_one[credit.row])):
                payments.remove(paid)
                shares[paid.row], is_spent[credit.row] = 1, True

    rest = names_one & ~is_spent & (shares == 0) & ~documents["is_void"].to_numpy()
    by_itself = len(amount) + np.arange(len(amount))
    for payments, credits in _sets(documents, invoices, np.where(rest, reference, by_itself)):
        for credit in credits:
            paid = next((each for each in reversed(payments) if not each.time > credit.time), payments[0])
            shares[paid.row] = min(round(shares[paid.row] - amount[credit.row] / amount[paid.row], 9), 1)
            is_spent[credit.row] = True
    return shares, is_spent


def _with_references(documents: pd.DataFrame, account: Ints) -> Coded:
    """The invoice numbers; but for a credit whose remark names an invoice of its vendor, that invoice's."""
    invoices, amount = Coded.of_series(documents["invoice"]), documents["amount"].to_numpy()
    if "remark" not in documents:
        return invoices
    credits = np.flatnonzero((amount < 0) & documents["remark"].notna())
    remarks = zip(credits.tolist(), documents["remark"].take(credits).tolist(), strict=True)
    words = [(row, word) for row, remark in remarks for word in remark.split() if _NUMBER.search(word)]
    # Only the numbers that have the digits of some word are read.
    is_named = pc.is_in(nonzero_digits(invoices.distinct), nonzero_digits(pa.array([w for _, w in words], pa.string())))
    paid = np.flatnonzero((amount > 0) & invoices.spread(is_named.to_numpy(zero_copy_only=False), False))
    numbers = (InvoiceNumber.of(text).bare for text in invoices.take(paid).to_list())
    known = dict(zip(zip(account[paid].tolist(), numbers, strict=True), invoices.codes[paid].tolist(), strict=True))
    codes = invoices.codes.copy()
    for row, word in reversed(words):  # So the first word that names an invoice has the last say.
        codes[row] = known.get((account[row], InvoiceNumber.of(word).bare), codes[row])
    return Coded(codes, invoices.distinct)


def _sets(documents: pd.DataFrame, invoices: Coded, keys: Ints) -> list[tuple[list[_Payment], list[_Payment]]]:
    """The payments and the credits of each key that has both."""
    amount = documents["amount"].to_numpy()
    rows = np.flatnonzero(_has_both_signs(keys, amount) & (amount != 0))
    cores = [core_of(text) if text else None for text in invoices.take(rows).to_list()]
    own = map(_Payment, rows.tolist(), cores, *(documents[name].take(rows).tolist() for name in ("time", "is_void")))
    sets: dict[int, tuple[list[_Payment], list[_Payment]]] = defaultdict(lambda: ([], []))
    for key, is_credit, each in zip(keys[rows].tolist(), (amount[rows] < 0).tolist(), own, strict=True):
        sets[key][is_credit].append(each)
    return list(sets.values())


def _taken_back(
    credit: _Payment, payments: list[_Payment], cores: Counter[str | None], names_one: bool
) -> _Payment | None:
    """The payment that a credit takes back, among those of its amount.

    `names_one` says that the credit's number is that of some invoice of the vendor, whatever its amount.
    """
    if credit.core and credit.core in cores:
        fitting = [each for each in payments if each.core == credit.core]
    elif names_one or len(cores) > _MOST_OF_ONE_AMOUNT:
        return None
    else:
        fitting = [each for each in payments if not each.time > credit.time]

    def merit(paid: _Payment) -> tuple[float, ...]:
        is_earlier, is_repeated = not paid.time > credit.time, bool(paid.core) and cores[paid.core] > 1
        is_its_void = paid.is_void and (credit.is_void or paid.time == credit.time)
        return (
            is_earlier,
            is_its_void,
            is_repeated,
            paid.time if is_earlier and not math.isnan(paid.time) else 0,
            not paid.is_void,
            paid.row if is_earlier else -paid.row,
        )

    return max(fitting, key=merit, default=None)
