"""The evidence for the columns of a payment: its amount, date, vendor and invoice number."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pyarrow.compute as pc

from procfraud.numeric.arrays import Ints, Mask, combine, first_of_each
from procfraud.reading import hints, roles
from procfraud.reading.recognising.columns import Column, agreement
from procfraud.reading.recognising.fitting import Candidate, Fit, Witness, best_fit
from procfraud.reading.recognising.money import Money

# The two roles of a fit that tell the vendor, and the roles of a log that a fit gives.
VENDOR = ("vendor_name", "vendor_number")
ROLES = ("amount", "time", "invoice", "seller", "seller_id", "seller_name")

_LEDGER = roles.roles_of("ledger")
_SELLER = roles.CASE_ROLES["seller"].names
_NUMBERS, _NAMES = (roles.PAYMENT_ROLES[role].names for role in ("seller_id", "seller_name"))
# A vendor number with so many names is a collective one, if there are so many ordinary numbers for each such. Our
# choice: a real vendor has a few spellings at most, and a column with many such numbers is something else.
_MANY_NAMES, _OWN_PER_COLLECTIVE = 10, 5


def fit_payments(columns: Sequence[Column], given: Mapping[str, str]) -> Fit:
    """The best columns for `amount`, `date`, `vendor_name`, `vendor_number` and `invoice`.

    `given` has the columns that are settled already, by a log's roles.
    """
    witnesses = {
        "amount": Witness(Money(columns), _LEDGER["amount"].names, silence=2.5),
        "date": Witness(_as_date, _LEDGER["time"].names, most_tried=2),
        "vendor_name": Witness(
            _as_vendor_name, tuple(n for n in (*_SELLER, *_NAMES) if n not in _NUMBERS), silence=1.5
        ),
        "vendor_number": Witness(_as_vendor_number, (*_NUMBERS, *(n for n in _SELLER if n not in _NAMES)), 3),
        "invoice": Witness(_as_invoice, roles.PAYMENT_ROLES["invoice"].names, silence=2.5),
    }
    pairs = {
        ("vendor_name", "vendor_number"): _as_one_vendor,
        ("vendor_name", "invoice"): _as_own_series,
    }
    return best_fit(columns, witnesses, pairs, _named(columns, given))


def in_roles(fit: Fit, by_name: Mapping[str, str]) -> dict[str, str]:
    """A fit's columns under a log's roles. Of the vendor's name and number, the one with a usual name is `seller`."""
    found = fit.names
    name, number = found.pop("vendor_name", None), found.pop("vendor_number", None)
    if "date" in found:
        found["time"] = found.pop("date")
    if name and number:
        found |= {"seller_name": name} if by_name.get("seller") == number else {"seller_id": number}
    if seller := number if "seller_name" in found else name or number:
        found["seller"] = seller
    return found


def told_by_headers(columns: Sequence[Column], known: Collection[str]) -> dict[str, str]:
    """A log's vendor and invoice, where their headers speak for them and their roles are not `known` yet."""
    if not (spoken := [column for column in columns if hints.speaks_of(column.name, "vendor", "invoice")]):
        return {}
    unwanted = {"amount", "time", *known} - {"seller"}
    found = in_roles(fit_payments(spoken, dict.fromkeys(unwanted, "")), {})
    if "seller" in known and (other := found.pop("seller", None)) and hints.speaks_of(other, "name"):
        found["seller_name"] = other
    return found


def _named(columns: Sequence[Column], given: Mapping[str, str]) -> dict[str, str]:
    own = {"amount": "amount", "time": "date", "invoice": "invoice"}
    own |= {"seller_name": "vendor_name", "seller_id": "vendor_number"}
    named = {own[role]: name for role, name in given.items() if role in own}
    if (seller := given.get("seller")) == "":
        return {"vendor_name": "", "vendor_number": "", **named}
    if seller:
        is_name = any(column.name == seller and column.kind == "text" for column in columns)
        named.setdefault("vendor_name" if is_name else "vendor_number", seller)
    return named


def _as_date(column: Column) -> float | None:
    return 4 * (column.filled**2 - 1) - 1.5 * (column.distinct == 1) if column.kind == "date" else None


def _as_vendor_name(column: Column) -> float | None:
    """The points for a vendor's name: many different names of a few words each, among them companies."""
    if column.kind not in ("text", "code") or column.share(r"[^\W\d]{3}|[^\x00-\u2e7f]") < 0.5:
        return None
    companies = column.share_of_values(
        lambda name: hints.cell_says(name[-40:], "company") or name[:3] in ("PT ", "CV ")
    )
    return (
        min(15 * companies, 5)
        + (1 if column.distinct >= column.count**0.5 else -1.5 * (column.distinct < 4))
        - 2 * (column.distinct == 1)
        - 4 * column.share(r"(?:\S+\s+){8}")
        - 2 * column.share(r"\d{4}")
        - 5 * (1 - column.filled) ** 2
    )


def _as_vendor_number(column: Column) -> float | None:
    if column.kind in ("empty", "date") or column.has_fractions:
        return None
    return -1.5 * (column.kind == "text") - 2 * (column.distinct == 1) - 4 * (1 - column.filled) ** 2


def _as_one_vendor(as_name: Candidate, as_number: Candidate) -> float:
    """The points for a name and a number that go together one to one. They count once either seems a vendor's."""
    if max(as_name.weight, as_number.weight) <= 0:
        return 0.0
    name, number = as_name.column, as_number.column
    rows = name.cells.present & number.cells.present
    codes = number.cells.codes, name.cells.codes
    numbers, names = np.where(_is_collective(*codes), -1, codes)
    both = np.fmin(name.follows_from(numbers), number.follows_from(names))
    if np.isnan(both):
        return 0.0
    is_sure = both > 0.97 and rows.sum() - name.distinct >= 20 and name.distinct >= 10 and number.kind != "text"
    return 4.5 if is_sure else 2.0 if both > 0.85 else -6.0 if both < 0.6 else 0.0


def _is_collective(numbers: Ints, names: Ints) -> Mask:
    """The rows of the numbers that one-time vendors share: a few with many names, among many with one or none."""
    rows = np.flatnonzero((numbers >= 0) & (names >= 0))
    count = np.bincount(numbers[rows[first_of_each(combine(numbers[rows], names[rows]))]], minlength=numbers.max() + 1)
    collective = np.flatnonzero(count >= _MANY_NAMES)
    return np.isin(numbers, collective) & (_OWN_PER_COLLECTIVE * len(collective) <= np.count_nonzero(count <= 1))


def _as_invoice(column: Column) -> float | None:
    """The points for an invoice number: it has digits, seldom repeats, and is neither a sentence nor an amount."""
    if column.kind in ("empty", "date"):
        return None
    return -4 * (column.share(r"\d") < 0.5) - 3 * (column.variety < 0.15) - 3 * column.share(r"(?:\S+\s+){3}|[.,]\d\d$")


def _as_own_series(as_vendor: Candidate, as_invoice: Candidate) -> float:
    """The points for invoice numbers whose form goes with the vendor.

    Each vendor numbers its invoices in its own way, while a program numbers all its entries in one.
    """
    if as_vendor.weight <= 0 and min(as_vendor.header, as_invoice.header) <= 0:
        return 0.0
    vendor, invoice = as_vendor.column, as_invoice.column
    if invoice.follows_from(vendor.cells.codes) > 0.9 and invoice.count > 2 * invoice.distinct:
        return -4.0  # It tells of the vendor, as a bank account does.
    forms = invoice.cells.recoded(pc.replace_substring_regex(invoice.cells.distinct, r"\d", "9"))
    rows = forms.present & vendor.cells.present
    overall = agreement(forms.codes[rows], np.zeros(rows.sum(), dtype=int))
    starts = invoice.cells.recoded(pc.utf8_slice_codeunits(invoice.cells.distinct, 0, 3)).codes[rows]
    if overall > 0.97 or agreement(starts, np.zeros(rows.sum(), dtype=int)) > 0.9:
        return -0.9
    if invoice.variety < 0.3 or invoice.kind == "text" or invoice.follows_from(vendor.cells.codes) > 0.7:
        return 0.0
    # Only the plainest case needs no word in the header.
    lead = agreement(forms.codes[rows], vendor.cells.codes[rows]) - overall
    return 3.8 if lead > 0.55 else 3.4 if lead > 0.25 else 0.0
