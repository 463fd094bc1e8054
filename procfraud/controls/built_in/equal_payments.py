"""Equal payments in a ledger with no invoice numbers. Most are honest, so only those out of the ordinary are listed."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from procfraud.controls.built_in.base import Objection
from procfraud.controls.built_in.phrases import days_apart, when
from procfraud.controls.outcome import ORIGINAL, POSSIBLE
from procfraud.facts.case_facts import Facts
from procfraud.facts.instalments import attribute_at
from procfraud.numeric.arrays import Floats, Ints, Mask, combine, first_of_each, mixed, totals
from procfraud.reading.values.days import DAY
from procfraud.wording import named, quoted, sum_of_money

# These thresholds are our choices, made with real public spending ledgers in view.
# Two equal payments are a pair if they are at most this many days apart. A week later, it may be the next week's.
_FEW_DAYS = 6
# An amount that this many vendors get is a tariff, or a list price.
_TARIFF = 3
# A vendor bills fixed prices if this share of its other payments have an amount that comes again.
_FIXED_PRICES = 0.3
# If a vendor has this many rows on one day, equal ones are the lines of a bill.
_LINES = 5
# A sum is too small to list if it is among this share of the ledger's smallest.
_SMALLEST = 0.25
# It is also too small under this share of a large sum, which is the one at this quantile.
_OF_A_LARGE_ONE, _LARGE = 0.05, 0.9
# At most this share of the rows is listed, but this many pairs in any case. More than that are the ledger's habit.
_MOST_LISTED, _FEW_PAIRS = 0.01, 3
# A column numbers the transactions if it is mostly filled, and this share of its cells keep to one vendor and day.
_OF_ONE_TRANSACTION = 0.8

_PURPOSE, _CODE = "says", "code "
_CODE_TEXT = r"^\S*\d\S*$"
# The reader adds a row's place to an id that several rows have.
_SHARED_ID = r"^(.+) \(\w+ [^()]*\d\)$"
_UNCONFIRMED = "there is no invoice number to confirm it"


def telling_columns(facts: Facts, steps: Ints) -> dict[str, np.ndarray]:
    """Hashes of what each row says it is for, and of each code in it that may be its transaction's number."""
    log, found = facts.log, {}
    says = log.payment_text("product").hashed()[log.case_of_step[steps]]
    for name in sorted(log.step_attributes):
        column = attribute_at(log, name, steps)
        cells = column.hashed()
        if name in facts.conventions.references:
            found[_CODE + name] = cells * column.matching(_CODE_TEXT)
            cells = cells - found[_CODE + name]
        says = mixed(says, cells)
    return found | {_PURPOSE: says}


def equal_payments(
    entries: pd.DataFrame, party: Ints, above: float, within: float, are_parts: Callable[[int, int], bool]
) -> Iterator[Objection]:
    """`entries` are a whole ledger's, in the order of time, and `within` is in seconds."""
    is_usable = ((entries["amount"] > 0) & entries["vendor"].notna() & entries["time"].notna()).to_numpy()
    if not len(rows := np.flatnonzero(is_usable)):
        return
    ledger = _Ledger(entries if is_usable.all() else entries.take(rows), party[rows])
    first, second = ledger.pairs(above, min(_FEW_DAYS, within / DAY))
    is_listed = ~ledger.are_lines(first, second)
    pairs = zip(rows[first[is_listed]].tolist(), rows[second[is_listed]].tolist(), strict=True)
    most = max(int(_MOST_LISTED * len(entries) / 2), _FEW_PAIRS)
    for one, other in [pair for pair in pairs if not are_parts(*pair)][:most]:
        yield from _objections(entries, one, other)


class _Ledger:
    """Payments that have a vendor, a day and an amount. Those of one `block` have the same vendor and amount."""

    def __init__(self, entries: pd.DataFrame, party: Ints) -> None:
        self._entries, self._party = entries, party
        self._amount, self._day = entries["amount"].to_numpy(), entries["time"].to_numpy() // DAY
        self._currency = combine(pd.factorize(entries["currency"])[0])
        self._sum = combine(self._currency, np.round(self._amount * 100))
        self._block = combine(self._sum, party)

    def pairs(self, above: float, days: float) -> tuple[Ints, Ints]:
        """The earlier and the later row of each pair that is out of the ordinary, the largest first."""
        block, party, amount = self._block, self._party, self._amount
        equal = np.bincount(block)[block]
        rows = np.flatnonzero(equal == 2)
        first, second = rows[np.argsort(block[rows], kind="stable")].reshape(-1, 2).T
        others, recurring = (totals(party, each)[party[first]] - 2 for each in (equal > 0, equal > 1))
        by_currency = pd.Series(amount).groupby(self._currency)
        small, large = (by_currency.quantile(at).to_numpy()[self._currency[first]] for at in (_SMALLEST, _LARGE))
        size = amount[first] / large
        is_odd = (
            (self._day[second] - self._day[first] <= days)
            & (amount[first] > above)
            & (amount[first] >= small)
            & (size >= _OF_A_LARGE_ONE)
            & ~_is_round(amount[first])
            & (np.bincount(self._sum[first_of_each(block)])[self._sum[first]] < _TARIFF)
            & (recurring < _FIXED_PRICES * others.clip(1))
        )
        order = np.argsort(-size[is_odd], kind="stable")
        return first[is_odd][order], second[is_odd][order]

    def are_lines(self, first: Ints, second: Ints) -> Mask:
        """Rows of one day that are among many of their vendor's, are for different things, or are one transaction."""
        if not (same_day := self._day[first] == self._day[second]).any():
            return same_day
        entries, visit = self._entries, combine(self._party, self._day)
        says = entries[_PURPOSE].to_numpy()
        ids = [entries["name"].take(rows).str.extract(_SHARED_ID)[0].to_numpy() for rows in (first, second)]
        found = (np.bincount(visit)[visit[first]] >= _LINES) | (says[first] != says[second]) | (ids[0] == ids[1])
        for codes in (entries[name].to_numpy() for name in entries if name.startswith(_CODE)):
            code = combine(codes)
            is_own = (np.bincount(code[first_of_each(combine(code, visit))])[code] == 1) & (codes > 0)
            is_a_reference = is_own.sum() >= _OF_ONE_TRANSACTION * max(int(np.count_nonzero(codes)), len(codes) // 2)
            is_same = codes[first] == codes[second]
            found |= is_same & is_own[first] if is_a_reference else ~is_same
        return same_day & found


def _is_round(amounts: Floats) -> Mask:
    """Such as 750, 1,250 or 12,350: sums that are agreed on, and not worked out. It holds for any currency's scale.

    >>> _is_round(np.array([750, 1_250, 12_350, 2_500_000, 1_942.39, 1_942, 12_345, 2_517_300])).tolist()
    [True, True, True, True, False, False, False, False]
    """
    unit = 5 * 10 ** np.maximum(np.floor(np.log10(amounts)) - 3, 0)
    return amounts % np.where(amounts < 10_000, np.where(amounts < 1_000, 5, 10), unit) == 0


def _objections(entries: pd.DataFrame, first: int, second: int) -> Iterator[Objection]:
    (case, other), (vendor, _), (name, _), (amount, _), (currency, _), times = (
        (entries[column].iat[first], entries[column].iat[second])
        for column in ("name", "vendor", "vendor_name", "amount", "currency", "time")
    )
    got, days = f"the vendor {named(vendor, name)} got {sum_of_money(amount, currency)}", days_apart(*times)
    words = f"{got} in the case {quoted(case)} too, {when(days, 'before')}, and at no other time; {_UNCONFIRMED}"
    yield Objection(second, POSSIBLE, words, amount, first)
    words = f"{got} again {when(days, 'later')}, in the case {quoted(other)}; {_UNCONFIRMED}"
    yield Objection(first, ORIGINAL, words, 0, first)
