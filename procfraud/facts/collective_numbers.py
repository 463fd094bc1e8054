"""Which vendor numbers are collective. It is told by how they are used, and not by what they are called."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from procfraud.facts.one_time import Bookings, OneTimeVendors, Payees, payee
from procfraud.facts.vendors import MOST_SHARING, plain_words
from procfraud.numeric.arrays import Ints, Mask, combine, first_of_each, totals
from procfraud.reading.table import Coded

# These thresholds are our choices. They tell a number with many payees from a vendor whose account was swapped.
# A payee with at most this many invoices is a passing one.
_ONCE_OR_TWICE = 2
# A number is collective if it meets either pair: this many passing payees, who have this share of its invoices. A payee
# with both an account and a name of its own counts twice.
_PASSING = ((10, 0.5), (30, 0.2))
_FEWEST_PASSING = _PASSING[0][0] // 2
# A name that stands with this many accounts, and with this share of its number's, is the number's own label, such as
# 'Sundry vendors'.
_ACCOUNTS_OF_A_LABEL, _SHARE_OF_A_LABEL = 10, 0.1
# An account with more names than this is a clearing account, or a collection agency's.
_MOST_NAMES = 20


def find_one_time(bookings: Bookings, collective: Collection[str], regular: Collection[str]) -> OneTimeVendors:
    """The collective numbers of a whole log. The SOP may state numbers to be `collective`, or `regular`."""
    vendors = bookings.vendor
    is_stated, is_regular = (OneTimeVendors(tuple(each)).among(vendors) for each in (collective, regular))
    variants = _count(vendors.codes, combine(bookings.account.codes, bookings.name.codes), len(vendors.distinct))
    if not (is_tried := (vendors.spread(variants >= _FEWEST_PASSING, False) | is_stated) & ~is_regular).any():
        return OneTimeVendors()
    tried = bookings.take(is_tried)
    accounts = OneTimeVendors().accounts(tried)
    is_pooled = accounts.among(_accounts_of_many(bookings.take(~is_tried)))
    is_collective = tried.vendor.spread(_are_collective(tried, accounts.emptied(is_pooled)), False)
    if not (is_collective := is_collective | is_stated[is_tried]).any():
        return OneTimeVendors()
    return _with_payees(tried.take(is_collective), accounts.take(is_collective), is_pooled[is_collective])


def _with_payees(bookings: Bookings, accounts: Coded, is_pooled: Mask) -> OneTimeVendors:
    """From the cases under collective numbers and their plain `accounts`, of which some are known to be pooled."""
    busiest = sorted(zip((-np.bincount(bookings.vendor.codes)).tolist(), bookings.vendor.names, strict=True))
    found = OneTimeVendors(tuple(number for _, number in busiest), _labels(bookings, accounts))
    names = found.names(bookings)
    names = names.renamed(map(plain_words, names.names))
    is_pooled |= accounts.spread(_count(accounts.codes, names.codes, len(accounts.distinct)) > _MOST_NAMES, False)
    pooled, accounts = frozenset(accounts.take(is_pooled).compact().names), accounts.emptied(is_pooled)
    found = replace(found, pooled=pooled, by_name={name: payee(own) for name, own in _only(names, accounts).items()})
    if (accounts.present | names.present).all():
        return found
    payees = found.payees(bookings)
    return replace(found, by_invoice=_only(bookings.invoice, payees.vendor.emptied(~payees.is_one_time)))


def names_of_payees(bookings: Bookings, payees: Payees, one_time: OneTimeVendors) -> dict[str, str]:
    """Each one-time payee's commonest name."""
    names = one_time.names(bookings)
    cases = np.flatnonzero(payees.is_one_time & names.present)
    pair = combine(payees.vendor.codes[cases], names.codes[cases])
    first = cases[first_of_each(pair)]
    counts = (-np.bincount(pair)).tolist()
    ranked = sorted(zip(counts, names.take(first).to_list(), payees.vendor.take(first).to_list(), strict=True))
    return {own: name for _, name, own in reversed(ranked)}


def _count(group: Ints, values: Ints, groups: int) -> Ints:
    """The number of different values in each group. A code of -1 is no group, and no value."""
    rows = np.flatnonzero((group >= 0) & (values >= 0))
    return np.bincount(group[rows[first_of_each(combine(group[rows], values[rows]))]], minlength=groups)


def _accounts_of_many(regular: Bookings) -> frozenset[str]:
    """Those that so many regular vendors are paid into that they are a factor's, or the payer's own."""
    accounts = regular.account
    is_shared = _count(accounts.codes, regular.vendor.codes, len(accounts.distinct)) > MOST_SHARING
    return frozenset(OneTimeVendors().accounts(regular.take(accounts.spread(is_shared, False))).names)


def _labels(bookings: Bookings, accounts: Coded) -> frozenset[str]:
    vendor, pair = bookings.vendor.codes, combine(bookings.vendor.codes, bookings.name.codes)
    of_name, of_vendor = (_count(each, accounts.codes, len(each))[each] for each in (pair, vendor))
    is_label = of_name >= np.maximum(_ACCOUNTS_OF_A_LABEL, _SHARE_OF_A_LABEL * of_vendor)
    return frozenset(bookings.name.take(is_label).compact().names)


def _are_collective(bookings: Bookings, accounts: Coded) -> Mask:
    """Whether each vendor number is collective. Names that differ only in digits are one firm's branches."""
    names = OneTimeVendors(labels=_labels(bookings, accounts)).names(bookings)
    names = names.renamed(re.sub(r"[\d ]", "", plain_words(name)) for name in names.names)
    rows, size = np.flatnonzero(accounts.present | names.present), len(bookings.vendor.distinct)
    vendor, account, name = bookings.vendor.codes[rows], accounts.codes[rows], names.codes[rows]
    who = combine(vendor, np.where(account >= 0, account, -1 - name))
    # The lines of an invoice count once. A row with no invoice number is one by itself.
    invoice = combine(
        np.where(bookings.invoice.present[rows], bookings.invoice.codes[rows], -1 - rows), bookings.day[rows]
    )
    first = first_of_each(who)
    invoices = _count(who, invoice, len(first))
    is_passing = invoices <= _ONCE_OR_TWICE
    passing, payees = (totals(vendor[first], each, size) for each in (is_passing, invoices > 0))
    share = totals(vendor[first], invoices * is_passing, size) / totals(vendor[first], invoices, size).clip(1)
    named = _count(vendor, np.where(is_passing[who] & (account >= 0), name, -1), size)
    has_enough = [
        (passing + np.minimum(named, passing) * (named > 1) >= fewest) & (share >= least) for fewest, least in _PASSING
    ]
    return np.any(has_enough, axis=0) & (2 * passing > payees)


def _only(keys: Coded, values: Coded) -> dict[str, str]:
    """For each key that stands both with no value and with just one, that value."""
    has_one = keys.spread(_count(keys.codes, values.codes, len(keys.distinct)) == 1, False)
    rows = has_one & values.present & np.isin(keys.codes, keys.codes[~values.present])
    return dict(zip(keys.take(rows).to_list(), values.take(rows).to_list(), strict=True))
