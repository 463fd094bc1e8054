"""Which payment each credit refers to, where the two are cases of their own, as in a ledger."""

import re
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from procfraud.facts.invoice_numbers import InvoiceNumber, long_digits
from procfraud.numeric.arrays import Floats, Ints, Mask, combine, totals
from procfraud.reading.table import Coded

# A credit that names no invoice is matched by its amount only among at most so many invoices.
_MOST_OF_ONE_AMOUNT = 4
# A word of a remark that may be an invoice's number.
_NUMBER = re.compile(r"\d{3}")


class _Payment(NamedTuple):
    row: int
    core: str | None
    time: float
    is_void: bool


def credited(documents: pd.DataFrame) -> tuple[Floats, Mask]:
    """The share of each document that credits took back, and the credits that did so. Rows are in the order of time.

    A credit takes back one payment of its own amount: the one that it names, or else a recent one. With another amount,
    it takes back a part of the one that it names.
    """
    amount = documents["amount"].to_numpy()
    shares, is_spent = np.zeros(len(amount)), np.zeros(len(amount), dtype=bool)
    if not (amount < 0).any():
        return shares, is_spent
    account = combine(documents["key"].to_numpy(), *(pd.factorize(documents[n])[0] for n in ("vendor", "currency")))
    invoices = Coded.of_series(_with_references(documents, account))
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
    for payments, credits in _sets(documents, invoices, np.where(rest, reference, -1 - np.arange(len(amount)))):
        for credit in credits:
            paid = next((each for each in reversed(payments) if not each.time > credit.time), payments[0])
            shares[paid.row] = min(round(shares[paid.row] - amount[credit.row] / amount[paid.row], 9), 1)
            is_spent[credit.row] = True
    return shares, is_spent


def _with_references(documents: pd.DataFrame, account: Ints) -> pd.Series:
    """The invoice numbers; but for a credit whose remark names an invoice of its vendor, that invoice's."""
    invoices, amount = documents["invoice"], documents["amount"].to_numpy()
    if "remark" not in documents or not len(credits := np.flatnonzero((amount < 0) & documents["remark"].notna())):
        return invoices
    paid = np.flatnonzero((amount > 0) & np.isin(account, account[credits]) & invoices.notna())
    known = {
        (own, InvoiceNumber.of(text).bare): text
        for own, text in zip(account[paid].tolist(), invoices.take(paid), strict=True)
    }
    invoices = invoices.copy()
    for row, remark in zip(credits.tolist(), documents["remark"].take(credits), strict=True):
        words = ((account[row], InvoiceNumber.of(word).bare) for word in remark.split() if _NUMBER.search(word))
        if named := next(filter(None, map(known.get, words)), None):
            invoices.iat[row] = named
    return invoices


def _sets(documents: pd.DataFrame, invoices: Coded, keys: Ints) -> list[tuple[list[_Payment], list[_Payment]]]:
    """The payments and the credits of each key that has both."""
    amount = documents["amount"].to_numpy()
    rows = np.flatnonzero(np.isin(keys, np.intersect1d(keys[amount < 0], keys[amount > 0])) & (amount != 0))
    cores = [InvoiceNumber.of(text).core if text else None for text in invoices.take(rows).to_list()]
    own = map(_Payment, rows.tolist(), cores, *(documents[name].take(rows).tolist() for name in ("time", "is_void")))
    sets: dict[int, tuple[list[_Payment], list[_Payment]]] = defaultdict(lambda: ([], []))
    for key, each in zip(keys[rows].tolist(), own, strict=True):
        sets[key][int(amount[each.row] < 0)].append(each)
    return list(sets.values())


def _taken_back(
    credit: _Payment, payments: list[_Payment], cores: Counter[str | None], names_one: bool
) -> _Payment | None:
    """Among payments of the credit's amount. `names_one` says that its number is that of some invoice of the vendor."""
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
            np.nan_to_num(paid.time) * is_earlier,
            not paid.is_void,
            paid.row if is_earlier else -paid.row,
        )

    return max(fitting, key=merit, default=None)
