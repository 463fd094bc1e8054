"""Rows that are one document: the lines of an invoice, or a posting that an ERP shares out among several cases."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from procfraud.facts.credits import credited
from procfraud.facts.invoice_uses import InvoiceUses
from procfraud.facts.payments import in_order
from procfraud.numeric.arrays import (
    Floats,
    Ints,
    Mask,
    combine,
    first_of_each,
    largest,
    mixed,
    rank_in_group,
    spans,
    totals,
)
from procfraud.reading.table import Coded

# Equal rows are taken for lines throughout a log if this many invoices have equal lines beside others. Our choice: one
# or two such invoices may be mistakes themselves.
_FEWEST_WITH_EQUAL_LINES = 5


class Documents:
    """A log's payments, with the lines of each invoice put together and the credits set off.

    `whole` has a row for each document that stands, in the order of time: its first line, with the amount of all.
    What is void, or was taken back in full, is left out, and so is the credit that took it back. `lines` are as
    `as_lines` gives them, and are used up. Those that differ in one of the columns `apart` are never one document.
    """

    def __init__(self, lines: pd.DataFrame, equal_lines: bool, apart: Sequence[str] = ()) -> None:
        lines = in_order(lines)
        scope = _scopes(lines, ("key", "currency", "is_void", *apart))
        stays = ~_is_cancelled_at_once(lines, scope) & (lines["returned"].to_numpy() < 1)
        self.lines = lines if stays.all() else lines[stays].reset_index(drop=True)
        self._document = _documents(self.lines, scope[stays], equal_lines)
        self.lines = self.lines.drop(columns=["event", "bill", "purpose"])
        del lines, scope
        self._amounts: Floats = self.lines["amount"].to_numpy()
        first, sums = first_of_each(self._document), self._amounts
        if len(first) < len(sums):
            sums = totals(self._document, sums).round(6)
        self._credited, is_spent = credited(self.lines, first, sums)
        self._stands = np.flatnonzero((self._credited < 1) & ~is_spent & ~self.lines["is_void"].to_numpy()[first])
        self.whole = self.lines
        if len(self._stands) < len(self.lines):
            self.whole = self.lines.take(first[self._stands]).assign(amount=sums[self._stands]).reset_index(drop=True)

    def lines_of(self, rows: Ints) -> tuple[Ints, Ints, Floats]:
        """The lines of some rows of `whole`, each with its row's position among those, and its share of the money.

        The shares leave out what has come back.
        """
        documents, counts = self._stands[rows], np.bincount(self._document)
        lines = self._by_document[spans((np.cumsum(counts) - counts)[documents], counts[documents])]
        which = np.repeat(np.arange(len(rows)), counts[documents])
        paid = np.nan_to_num(self._amounts[lines]).clip(0)
        total = totals(which, paid)[which]
        shares = np.where(total > 0, paid / np.where(total > 0, total, 1), 1 / counts[documents][which])
        kept = (1 - self._credited[documents][which]) * (1 - self.lines["returned"].to_numpy()[lines])
        return lines, which, shares * kept

    @property
    def has_several_lines(self) -> Mask:
        """For each row of `whole`."""
        return np.bincount(self._document)[self._stands] > 1

    @cached_property
    def _by_document(self) -> Ints:
        return np.argsort(self._document, kind="stable")

    def line_amounts(self, row: int) -> list[float]:
        """Of one row of `whole`."""
        document = self._stands[row]
        start, end = np.searchsorted(self._document, (document, document + 1), sorter=self._by_document)
        return self._amounts[self._by_document[start:end]].tolist()


def _scopes(lines: pd.DataFrame, names: Sequence[str]) -> Ints:
    """A code that is the same for rows that may be one document. Most rows have one to themselves."""
    event, bill = lines["event"].to_numpy(), lines["bill"].to_numpy()
    key = np.where(event > 0, event, bill)
    scope, shared = np.arange(len(lines)), np.flatnonzero((key > 0) & pd.Index(key).duplicated(keep=False))
    which = combine(key[shared], *(pd.factorize(lines[name].take(shared))[0] for name in names))
    scope[shared] = shared[first_of_each(which)][which]
    return scope


def _cents(amounts: pd.Series) -> Floats:
    return np.round(amounts.to_numpy() * 100)


def _is_cancelled_at_once(lines: pd.DataFrame, scope: Ints) -> Mask:
    """A line and its opposite on the same invoice and day. Of equal lines, the last goes."""
    cents, found = _cents(lines["amount"]), np.zeros(len(lines), dtype=bool)
    rows = np.flatnonzero(np.isin(scope, scope[(cents < 0) & (lines["bill"].to_numpy() > 0)]))[::-1]
    pair, is_credit = combine(scope[rows], np.abs(cents[rows])), cents[rows] < 0
    opposites = np.where(is_credit, totals(pair, ~is_credit)[pair], totals(pair, is_credit)[pair])
    found[rows] = rank_in_group(combine(pair, is_credit)) < opposites
    return found


def _documents(lines: pd.DataFrame, scope: Ints, equal_lines: bool) -> Ints:
    """Each line's document.

    The lines of a scope are one, unless the invoice is there several times: each of its lines is repeated, or one line
    is the sum of the rest.
    """
    rows = np.flatnonzero((np.bincount(scope)[scope] > 1) & (lines["event"].to_numpy() == 0))
    if equal_lines or not len(rows):
        return combine(scope)
    invoice, cents, copy = combine(scope[rows]), _cents(lines["amount"])[rows], np.zeros(len(lines), dtype=int)
    line, copies = _lines_and_copies(invoice, cents, lines["purpose"].to_numpy()[rows])
    most, count = largest(cents, invoice, len(copies))[invoice], np.bincount(invoice)[invoice]
    has_its_sum = (copies[invoice] == 1) & (count > 2) & (2 * most == totals(invoice, cents)[invoice])
    # Two halves of 25 and one of 50 are as likely the lines of one invoice.
    has_its_sum &= np.bincount(invoice[first_of_each(line)])[invoice] == count
    copy[rows] = np.where(has_its_sum, cents < most, rank_in_group(line) * copies[invoice] // np.bincount(line)[line])
    return combine(scope, copy)


def _lines_and_copies(invoice: Ints, cents: Floats, purpose: np.ndarray) -> tuple[Ints, Ints]:
    """Which distinct line each row is; and for each invoice, how many times over all its lines stand."""
    line, copies = combine(invoice, cents, purpose), np.zeros(invoice.max(initial=-1) + 1, dtype=np.int64)
    np.gcd.at(copies, invoice[first_of_each(line)], np.bincount(line))
    return line, copies


def has_equal_lines(uses: InvoiceUses, vendors: Coded) -> bool:
    """Whether the books show that equal rows are ordinary: beside lines that stand once, they cannot be a copy.

    `vendors` has the vendor of each of the uses.
    """
    invoice = combine(mixed(uses.invoice.codes, vendors.codes, uses.day.view(np.uint64), uses.amount < 0))
    rows = np.flatnonzero(np.bincount(invoice)[invoice] > 1)
    invoice = combine(invoice[rows])
    line, copies = _lines_and_copies(invoice, np.round(uses.amount[rows] * 100), uses.purpose[rows])
    beside_others = len(np.unique(invoice[(np.bincount(line)[line] > 1) & (copies[invoice] == 1)]))
    return beside_others >= max(_FEWEST_WITH_EQUAL_LINES, int((copies > 1).sum()) // 2)
