"""Which texts in the invoice column are no invoice numbers. It is told by how they are used, and not by their words."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from procfraud.facts.invoice_uses import InvoiceUses
from procfraud.numeric.arrays import Ints, Mask, combine, first_of_each, mixed
from procfraud.reading.table import Coded, hashes

# These thresholds are our choices, made with the benchmark's ledgers in view.
# A text is the name of a payment run or a period if this many vendors have it on one day, for different amounts.
_VENDORS_AT_ONCE = 5
# A text is a placeholder if this many vendors each have it on three days or more.
_VENDORS_AGAIN = 3
# Two days each are enough if it also stands on this many times the rows of a usual number. By chance, a few of many
# vendors may have had their invoice 1001 paid twice.
_TIMES_THE_USUAL = 3
# A text is one vendor's account or contract number if it has that on this many days, for this many amounts.
_DAYS_OF_ONE_VENDOR, _AMOUNTS_OF_ONE_VENDOR = 5, 3


@dataclass(frozen=True)
class Placeholders:
    """Texts such as 'N/A' that stand in the invoice column, and name no invoice.

    `texts` are that for any vendor, the commonest first. `of_vendors` pairs a vendor with a placeholder of its own.
    """

    texts: tuple[str, ...] = ()
    of_vendors: frozenset[tuple[str, str]] = frozenset()

    def among(self, invoices: Coded, vendors: Coded) -> Mask:
        found = invoices.among(self.texts)
        if self.of_vendors:
            pairs = mixed(*(hashes(list(each)) for each in zip(*self.of_vendors, strict=True)))
            rows = np.flatnonzero(invoices.among({text for _, text in self.of_vendors}))
            found[rows] |= np.isin(
                mixed(vendors.take(rows).compact().hashed(), invoices.take(rows).compact().hashed()), pairs
            )
        return found


def find_placeholders(uses: InvoiceUses, vendors: Coded) -> Placeholders:
    """`vendors` has the vendor of each of the uses."""
    invoices = uses.invoice
    if not len(rows := np.bincount(invoices.codes)):
        return Placeholders()
    has_digits = Coded(np.arange(len(rows)), invoices.distinct).matching("[1-9]")
    is_placeholder = ~has_digits & (2 * has_digits.sum() > len(has_digits))

    again = np.flatnonzero(rows[invoices.codes] >= min(_VENDORS_AT_ONCE, _DAYS_OF_ONE_VENDOR))
    text, vendor = invoices.codes[again], vendors.codes[again]
    day, amount = uses.day[again], np.abs(uses.amount[again])
    of_vendor, of_day = combine(text, vendor), combine(text, day)
    days = _distinct(of_vendor, day)
    twice, thrice = (_distinct(text, np.where(days >= least, vendor, np.nan)) for least in (2, 3))
    stands_out = (2 * twice >= _distinct(text, vendor)) & (rows[text] > _TIMES_THE_USUAL * np.median(rows))
    is_habit = (thrice >= _VENDORS_AGAIN) | ((twice >= _VENDORS_AGAIN) & stands_out)
    is_run = (_distinct(of_day, vendor) >= _VENDORS_AT_ONCE) & (_distinct(of_day, amount) > 1)
    # Vendors who number their invoices by the date, or with the same program, meet on mere digits.
    is_run &= invoices.take(again).compact().matching(r"^\pL.*\pL|\s")
    is_placeholder[text[is_habit | is_run]] = True

    is_standing = (days >= _DAYS_OF_ONE_VENDOR) & (_distinct(of_vendor, amount) >= _AMOUNTS_OF_ONE_VENDOR)
    own = again[is_standing & ~is_placeholder[text] & (vendor >= 0)]
    found = np.flatnonzero(is_placeholder)
    texts = sorted(zip((-rows[found]).tolist(), invoices.distinct.take(found).to_pylist(), strict=True))
    pairs = zip(vendors.take(own).to_list(), invoices.take(own).to_list(), strict=True)
    return Placeholders(tuple(text for _, text in texts), frozenset(pairs))


def _distinct(group: Ints, values: np.ndarray) -> Ints:
    """For each row, the number of different values in its group. A blank is none."""
    first = first_of_each(combine(group, values))
    return np.bincount(group[first[~pd.isna(values[first])]], minlength=group.max(initial=-1) + 1)[group]
