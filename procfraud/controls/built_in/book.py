"""The search for repeated invoices in a whole log: which payments are compared, and what the others say of a pair."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa

from procfraud.controls.built_in import candidates
from procfraud.controls.built_in.instalments import Instalments
from procfraud.controls.built_in.repeats import (
    LONG_AFTER,
    RARE,
    Payment,
    Repeat,
    to_one_vendor,
    to_other_vendors,
    with_another_amount,
)
from procfraud.facts.documents import Documents
from procfraud.facts.instalments import NUMBERING, TOTAL
from procfraud.facts.invoice_digits import long_digits
from procfraud.facts.invoice_numbers import FEWEST_DIGITS, ONE_NUMBER, InvoiceNumber, Likeness
from procfraud.facts.vendors import on_file, plain_name
from procfraud.numeric.arrays import (
    Floats,
    Ints,
    Mask,
    combine,
    first_of_each,
    run_starts,
    totals,
)
from procfraud.reading.master_data import MasterData
from procfraud.reading.table import Coded

# These thresholds are our choices, made with the benchmark's ledgers in view.
# Two unlike vendors may have one invoice number and amount by chance. That is likely if this many vendors have the
# amount, or this many have the number.
_COMMON_AMOUNT, _COMMON_NUMBER = 4, 3
# A multiple of this is a round amount, which many vendors may charge.
_ROUND = 5
# A number with this many digits is seldom shared by chance, even if the amount is common.
_TELLING_DIGITS = 4
# A number that this many vendors have is the name of a payment run, if two of them have it on one day.
_RUN = 5
# Two invoices are neighbours in a vendor's sequence if their numbers, and their dates, differ by less than this share
# of the difference between a copy and its original.
_NEAR = 0.25

# About this many payments are held as Python objects at a time. A bound on memory.
_BATCH = 20_000


class Book:
    """The documents of a whole log, in the order of time.

    Those of one `party` went to vendors of the same name. Those of one `sum` have the same amount and currency, and
    those of one `block` have the same sum and party.
    """

    def __init__(self, entries: pd.DataFrame, master: MasterData, above: float) -> None:
        self._entries, self._amount = entries, entries["amount"].to_numpy()
        called = entries["vendor_name"].fillna(entries["vendor"])
        if len(master.vendors):
            listed = master.vendors.drop_duplicates("id").set_index("id")["name"]
            called = on_file(entries["vendor"], master).map(listed).astype("str").fillna(called)
        self._names = names = Coded.of_series(called)
        if len(own := entries.loc[entries["is_one_time"], ["vendor", "vendor_name"]]):
            # A one-time payee is one party, whatever names its account is paid under.
            first = own.groupby("vendor")["vendor_name"].transform("first").reindex(entries.index)
            names = Coded.of_series(first.fillna(names.to_series()))
        scope, cents = entries["key"].to_numpy(), np.round(np.abs(self._amount) * 100)
        self.party = combine(scope, names.renamed(map(plain_name, names.names)).codes)
        self._currency = Coded.of_series(entries["currency"]).codes
        self._sum = combine(scope, self._currency, cents)
        self._invoices = Coded.of_series(entries["invoice"])
        self._is_debit: Mask = (self._amount > above) & self._invoices.present
        self._digits = long_digits(self._invoices)
        self._block = combine(self._sum, self.party)

    def _payments(self, rows: Ints) -> list[Payment]:
        own = self._entries[["number", "time", "product", "is_part", "amount"]].take(rows)
        case, time, product, is_part, amount = (own[name].tolist() for name in own)
        names, invoices = self._names.take(rows).to_list(), map(InvoiceNumber.of, self._invoices.take(rows).to_list())
        columns = rows.tolist(), case, self.party[rows].tolist(), names, invoices, time, product, is_part, amount
        return list(map(Payment._make, zip(*columns, strict=True)))

    def _sets(self, wanted: Mask, by: Ints) -> Iterator[list[Payment]]:
        """The wanted rows, in sets of two or more that share a value of `by`."""
        rows = np.flatnonzero(wanted & (candidates.set_sizes(wanted, by) > 1))
        rows = rows[np.argsort(by[rows], kind="stable")]
        bounds = np.append(np.flatnonzero(run_starts(by[rows])), len(rows))
        for first, last in pairwise([*np.flatnonzero(run_starts(bounds[:-1] // _BATCH)), len(bounds) - 1]):
            own = bounds[first : last + 1].tolist()
            payments = self._payments(rows[own[0] : own[-1]])
            yield from (payments[a - own[0] : b - own[0]] for a, b in pairwise(own))

    @cached_property
    def _vendors_of_sum(self) -> Ints:
        return np.bincount(self._sum[first_of_each(self._block)], minlength=len(self._sum))[self._sum]

    @cached_property
    def _vendors_of_number(self) -> Ints:
        number = combine(self._entries["key"].to_numpy(), self._invoices.codes)
        return np.bincount(number[first_of_each(combine(number, self.party))], minlength=len(number))[number]

    def repeats(self, other_vendors: bool) -> Iterator[Repeat]:
        """Among the payments of one amount."""
        for payments in self._sets(candidates.to_one_vendor(self._is_debit, self._block, self._invoices), self._block):
            for repeat in to_one_vendor(payments):
                is_slip = repeat.sure and repeat.likeness not in ONE_NUMBER
                yield repeat._replace(sure=False) if is_slip and self._are_in_sequence(repeat) else repeat
        if other_vendors:
            yield from self._to_other_vendors()

    def _to_other_vendors(self) -> Iterator[Repeat]:
        wanted = self._is_debit & (self._vendors_of_sum > 1)
        is_rare = candidates.set_sizes(wanted, self._sum) <= RARE
        rows = candidates.with_like_numbers(wanted & is_rare, self._sum, self._invoices)
        rows |= candidates.with_another_partys_digits(wanted & ~is_rare, self._sum, self._invoices, self.party)
        for payments in self._sets(rows, self._sum):
            for repeat in to_other_vendors(payments, is_rare[payments[0].row]):
                if (sure := repeat.sure or self._is_no_chance(repeat)) is not None:
                    yield repeat._replace(sure=sure)

    @cached_property
    def _invoice(self) -> Ints:
        """The same for a vendor's numbers that have the same long run of digits, or else the same text."""
        digits, rows = self._digits, np.arange(len(self._entries))
        text = np.where(self._invoices.present, -1 - self._invoices.codes, len(digits.distinct) + rows)
        return combine(self.party, self._currency, np.where(digits.present, digits.codes, text))

    @cached_property
    def instalments(self) -> Instalments:
        return Instalments(self._entries, self._invoice)

    def but_instalments(self, repeats: list[Repeat]) -> list[Repeat]:
        """Where the columns tell of instalments, they decide which payment on an invoice is one too many."""
        if not any(name == TOTAL or name.startswith(NUMBERING) for name in self._entries):
            return repeats
        instalments, invoice, judged = self.instalments, self._invoice, dict[int, Repeat | None]()
        for payments in self._sets(self._is_debit & (totals(invoice, instalments.told_of)[invoice] > 0), invoice):
            by_number = defaultdict(list)
            for payment in payments:
                by_number[payment.invoice.bare].append(payment)
            judged |= (each for same in by_number.values() if len(same) > 1 for each in instalments.judged(same))

        def is_settled(each: Repeat) -> bool:
            if each.copy.party != each.of.party or each.likeness not in ONE_NUMBER:
                return False
            if each.copy.invoice.bare == each.of.invoice.bare:
                return each.copy.row in judged
            return instalments.are_parts(each.of.row, each.copy.row)

        return [*(each for each in repeats if not is_settled(each)), *filter(None, judged.values())]

    @cached_property
    def _sequences(self) -> tuple[Ints, Floats]:
        """The rows by vendor, and each row's number as a value."""
        digits = self._digits
        return np.argsort(self.party, kind="stable"), digits.spread(
            digits.distinct.cast(pa.float64()).to_numpy(), np.nan
        )

    def _are_in_sequence(self, repeat: Repeat) -> bool:
        """Each of the two numbers stands beside another of the vendor's from its own time, so neither was mistyped."""
        (by_party, values), pair = self._sequences, [repeat.of.row, repeat.copy.row]
        rows = by_party[slice(*np.searchsorted(self.party, (repeat.of.party, repeat.of.party + 1), sorter=by_party))]
        rows, times = rows[~np.isin(rows, pair)], self._entries["time"].to_numpy()

        def has_a_neighbour(row: int) -> bool:
            near = (np.abs(each[rows] - each[row]) < _NEAR * np.ptp(each[pair]) for each in (values, times))
            return bool(np.logical_and(*near).any())

        return all(map(has_a_neighbour, pair))

    def _is_no_chance(self, repeat: Repeat) -> bool | None:
        """For two unlike vendors with one number and one amount: True for a sure copy, False for a possible one, and
        None if chance explains it.
        """
        row, number = repeat.copy.row, min(repeat.copy.invoice, repeat.of.invoice, key=lambda each: len(each.bare))
        rare_amount = self._vendors_of_sum[row] < _COMMON_AMOUNT and bool(self._amount[row] % _ROUND)
        rare_number = self._vendors_of_number[repeat.of.row] < _COMMON_NUMBER and not number.is_a_date
        length = len(number.digits) * (not number.is_rounded)
        if repeat.days == 0 and self._vendors_of_number[row] >= _RUN:
            return None
        if repeat.likeness is Likeness.EXTENDED:
            return False if rare_amount and rare_number and length >= _TELLING_DIGITS else None
        if not (rare_amount or (rare_number and length >= _TELLING_DIGITS)) or not length:
            return None
        return bool(length >= (FEWEST_DIGITS if rare_amount else _TELLING_DIGITS) and not repeat.days > LONG_AFTER)

    def with_other_amounts(self, documents: Documents) -> Iterator[Repeat]:
        """Among the payments to one vendor whose numbers have the same long run of digits."""
        wanted, invoice = self._is_debit & self._digits.present, self._invoice
        rows = candidates.with_another_amount(wanted, invoice, self._amount, documents.has_several_lines)
        for payments in self._sets(rows, invoice):
            yield from with_another_amount(payments, documents.line_amounts)
