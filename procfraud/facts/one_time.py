"""Who is paid under a collective vendor number: the holder of the bank account, or else whoever has the name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from procfraud.facts.bank_accounts import plain_account
from procfraud.facts.vendors import names_besides_numbers, plain_words, spelled, vendors_of
from procfraud.numeric.arrays import Floats, Ints, Mask
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import Coded
from procfraud.reading.values.days import DAY


class Bookings(NamedTuple):
    """For each case: its vendor's number, the first name, bank account and invoice that it shows, and its first day."""

    vendor: Coded
    name: Coded
    account: Coded
    invoice: Coded
    day: Floats

    @classmethod
    def of(cls, log: EventLog) -> "Bookings":
        vendors, names = vendors_of(log), names_besides_numbers(log)
        return cls(vendors, names, log.payment_text("bank_account"), log.payment_text("invoice"), log.began // DAY)

    @classmethod
    def joined(cls, parts: Sequence["Bookings"]) -> "Bookings":
        if len(parts) == 1:
            return parts[0]
        *texts, days = zip(*parts, strict=True)
        vendor, name, account, invoice = (Coded.of(pa.chunked_array(map(Coded.to_strings, own))) for own in texts)
        return cls(vendor, name, account, invoice, np.concatenate(days))

    def take(self, cases: Ints | Mask) -> "Bookings":
        vendor, name, account, invoice = (
            each.take(cases).compact() for each in (self.vendor, self.name, self.account, self.invoice)
        )
        return Bookings(vendor, name, account, invoice, self.day[cases])


class Payees(NamedTuple):
    """For each case: who is paid, which is its vendor unless it `is_one_time`.

    A case that `is_collective` is booked to a collective number. If it shows no payee, its vendor stays that number.
    """

    vendor: Coded
    is_collective: Mask
    is_one_time: Mask

    @classmethod
    def of_regular(cls, vendors: Coded) -> "Payees":
        """Where no vendor number is collective."""
        return cls(vendors, none := np.zeros(len(vendors.codes), dtype=bool), none)


@dataclass(frozen=True)
class OneTimeVendors:
    """The collective numbers of a log, and how their payees are told.

    numbers      the collective numbers, the busiest first
    labels       names that are a number's own, such as 'Sundry vendors', and no payee's
    pooled       bank accounts that are no payee's own, such as a clearing account
    by_name      for a name that also stands with no account, the payee whose account it has elsewhere
    by_invoice   the same for an invoice number that also stands with neither account nor name
    """

    numbers: tuple[str, ...] = ()
    labels: frozenset[str] = frozenset()
    pooled: frozenset[str] = frozenset()
    by_name: Mapping[str, str] = field(default_factory=dict)
    by_invoice: Mapping[str, str] = field(default_factory=dict)

    def among(self, vendors: Coded) -> Mask:
        wanted = set(map(spelled, self.numbers))
        return vendors.among(name for name in (vendors.names if wanted else ()) if spelled(name) in wanted)

    def without_labels(self, names: Coded, payees: Payees) -> Coded:
        """Each case's name for its vendor, but blank where a one-time payee has only that of its collective number."""
        return names.emptied(names.among((*self.numbers, *self.labels)) & payees.is_one_time) if self.numbers else names

    def names(self, bookings: Bookings) -> Coded:
        """The payees' own, as written."""
        return bookings.name.emptied(bookings.name.among(self.labels))

    def accounts(self, bookings: Bookings) -> Coded:
        """The payees' own, in their plain form."""
        accounts = bookings.account.renamed(map(plain_account, bookings.account.names))
        return accounts.emptied(accounts.among(self.pooled))

    def payees(self, bookings: Bookings) -> Payees:
        """An account or a name is one payee under all the collective numbers, and is never taken for a vendor."""
        vendors = bookings.vendor
        if not (is_collective := self.among(vendors)).any():
            return Payees.of_regular(vendors)
        own = bookings.take(is_collective)
        accounts = self.accounts(own)
        names = self.names(own).emptied(accounts.present)
        invoices = own.invoice.emptied(accounts.present | names.present)
        known = [
            *vendors.names,
            *map(payee, accounts.names),
            *(self.by_name.get(name) or payee(name) for name in map(plain_words, names.names)),
            *map(self.by_invoice.get, invoices.names),
        ]
        everyone, told, first = Coded.of_list(known), np.full(len(own.day), -1), len(vendors.distinct)
        for each in (accounts, names, invoices):
            told[each.present] = everyone.codes[first + each.codes[each.present]]
            first += len(each.distinct)
        codes, is_one_time = everyone.take_or_blank(vendors.codes).codes, is_collective.copy()
        is_one_time[is_collective] = told >= 0
        codes[is_one_time] = told[told >= 0]
        return Payees(Coded(codes, everyone.distinct).compact(), is_collective, is_one_time)


def payee(account_or_name: str) -> str:
    """What stands in the place of a vendor's number. It is the same in any export.

    >>> payee("NL91ABNA0417164300")
    'one-time NL91ABNA0417164300'
    """
    return f"one-time {account_or_name}"
