"""Finding the payments that repeat an earlier one, without comparing all pairs."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, pairwise
from math import inf
from operator import sub
from statistics import median
from typing import NamedTuple

from procfraud.controls.built_in.phrases import days_apart
from procfraud.facts.invoice_numbers import FEWEST_DIGITS, ONE_NUMBER, InvoiceNumber, Likeness, likeness, slips
from procfraud.facts.vendors import are_alike
from procfraud.numeric.cents import HALF_A_CENT
from procfraud.wording import difference, sum_of_money

# These thresholds are our choices, made with the benchmark's ledgers in view.
# An amount is rare if it was paid at most this often. Then the equal amount is itself evidence, and all pairs of its
# payments are compared. With more payments, some numbers are alike by chance.
RARE = 4
# A number is out of its vendor's sequence if its nearest neighbour is this many usual gaps away.
_STRAY = 20
# This many payments on one number are a contract's, and this many suffixes on one number are instalments.
SERIES = 4
# After this many days, half a year, a number that is merely similar is more likely a new invoice. After twice as long,
# a slip is not listed at all.
LONG_AFTER = 180
# A slip is sure only in a number with this many digits. Shorter numbers are often one slip apart by chance.
_FEWEST_TO_MISTYPE = 4
# A changed digit is sure to be a slip only if this many equal digits follow it. The next invoices differ at the end.
_FEWEST_FOLLOWING = 2
# An amount was slightly changed if it is within this share of the other, as by a fee or a discount.
SLIGHTLY = 0.05

# The gaps in days between regular bills: a week, two weeks, a month and a quarter. They are from the calendar, with a
# few days' allowance for weekends.
_PERIODS = ((7, 7), (14, 14), (27, 35), (88, 95))
_NEXT_MONTH, _NEXT_QUARTER = _PERIODS[2][0], _PERIODS[3][0]
# A payment is compared with at most this many other vendors that have its number. A bound on work.
_MOST_SHARING = 8
# A number's place in a sequence is read from its last digits, as many as a 64-bit integer holds.
_LAST_DIGITS = 18
# A suffix that counts the parts of an invoice.
_ORDINAL = re.compile(r"\d{1,3}|[A-Z]")


class Payment(NamedTuple):
    """One document that was paid.

    `row` rises with time. `party` is the same for vendors of the same name. `is_part` marks a known instalment.
    """

    row: int
    case: int
    party: int
    name: str
    invoice: InvoiceNumber
    time: float
    product: int
    is_part: bool
    amount: float


class Repeat(NamedTuple):
    """A payment that is, or may be, a `copy` `of` an earlier one. `differs` words any difference besides the number."""

    copy: Payment
    of: Payment
    likeness: Likeness
    sure: bool
    differs: str = ""

    @property
    def days(self) -> float:
        return days_apart(self.copy.time, self.of.time)


def to_one_vendor(payments: Sequence[Payment]) -> Iterator[Repeat]:
    """Of payments of one amount to one vendor, in the order of time."""
    by_number: dict[str, list[Payment]] = {}
    for payment in payments:
        by_number.setdefault(payment.invoice.bare, []).append(payment)
    for same in by_number.values() if len(by_number) < len(payments) else ():
        if len(same) > 1:
            yield from _on_one_number(same)
    firsts = [same[0] for same in by_number.values() if not same[0].invoice.is_a_period]
    if len(firsts) > 1:
        yield from _extended(firsts)
        yield from _mistyped(firsts)


def _on_one_number(same: list[Payment]) -> Iterator[Repeat]:
    """Each repeats the first, unless it is an instalment, another line of the invoice, or a regular bill."""
    gaps = [days_apart(a.time, b.time) for a, b in pairwise(same)]
    usual = median(gaps)
    recurs = len(same) > 2 and any(low <= usual <= high for low, high in _PERIODS)
    seen: set[tuple[float, int]] = set()
    lines = Counter(days_apart(each.time, 0) for each in same)
    for at, copy in enumerate(same):
        day = days_apart(copy.time, 0)
        is_new_line = (day, copy.product) not in seen
        seen.add((day, copy.product))
        if not at or (copy.is_part and copy.case == same[at - 1].case):
            continue
        is_another_line = copy.product != same[at - 1].product and is_new_line
        if not gaps[at - 1] > 0 and (is_another_line or copy.invoice.is_a_period):
            continue
        is_due = recurs and gaps[at - 1] > usual / 2
        if not (is_due and len(same) >= SERIES):
            of = same[at - 1] if recurs else same[0]
            sure = (
                not is_due
                and bool(copy.invoice.digits.strip("0"))
                and not (copy.invoice.is_rounded or copy.invoice.is_a_period)
                and lines[day] < SERIES
            )
            if how := likeness(copy.invoice, of.invoice):
                yield Repeat(copy, of, how, sure)


def _extended(payments: list[Payment]) -> Iterator[Repeat]:
    """The payments whose number is another's with a prefix or a suffix."""
    by_number, extensions = {each.invoice.bare: each for each in payments}, defaultdict(list)
    for payment in payments:
        for stem in payment.invoice.stems:
            if stem in by_number:
                extensions[stem].append(payment)
                break
    for stem, own in extensions.items():
        added = [each.invoice.bare.removeprefix(stem) for each in own]
        kinds = Counter(text.isdecimal() for text in added if _ORDINAL.fullmatch(text))
        for payment, text in zip(own, added, strict=True):
            parts = 1 + (kinds[text.isdecimal()] if _ORDINAL.fullmatch(text) else 1)
            repeat = _in_order(
                payment, by_number[stem], likeness(payment.invoice, by_number[stem].invoice) or Likeness.EXTENDED
            )
            if parts < SERIES and not _are_lines(repeat):
                weak = len(by_number[stem].invoice.digits) < FEWEST_DIGITS or repeat.days > LONG_AFTER
                another_bill = by_number[stem].invoice.is_a_date and repeat.days == 0
                yield repeat._replace(sure=parts == 2 and not weak and not another_bill)


def _mistyped(payments: list[Payment]) -> Iterator[Repeat]:
    """Where a vendor often bills one amount, its numbers are near each other by chance, and only a stray one counts."""
    payments = [each for each in payments if len(each.invoice.digits) >= FEWEST_DIGITS and not each.invoice.is_rounded]
    if len(payments) <= RARE:
        pairs = [(one, other) for at, one in enumerate(payments) for other in payments[:at]]
    else:
        by_text = {each.invoice.letters: each for each in payments}
        pairs = [
            (stray, by_text[meant])
            for stray in _out_of_sequence(payments)
            for meant in dict.fromkeys(filter(by_text.__contains__, slips(stray.invoice.letters)))
            if meant != stray.invoice.letters
        ]
    for one, other in pairs:
        if (how := likeness(one.invoice, other.invoice)) and how is not Likeness.EXTENDED:
            repeat = _in_order(one, other, how)
            if (sure := _is_a_slip(repeat, len(payments))) is not None and not _are_lines(repeat):
                yield repeat._replace(sure=sure and len(payments) <= RARE)


def _out_of_sequence(payments: list[Payment]) -> list[Payment]:
    values = [int(each.invoice.digits[-_LAST_DIGITS:]) for each in payments]
    ordered = sorted(values)
    gaps = list(map(sub, ordered[1:], ordered))
    far = _STRAY * max(median(gaps), 1)
    around = zip(ordered, [inf, *gaps], [*gaps, inf], strict=True)
    strays = {value for value, below, above in around if below > far and above > far}
    return [payment for payment, value in zip(payments, values, strict=True) if value in strays]


def _is_a_slip(repeat: Repeat, of_that_amount: int) -> bool | None:
    """True if it surely is, False if it may be, and None if the two numbers simply follow each other."""
    one, other = repeat.copy.invoice, repeat.of.invoice
    if repeat.days > 2 * LONG_AFTER or (one.is_a_date and other.is_a_date and repeat.likeness is Likeness.CHANGED):
        return None
    a, b, end = difference(one.text, other.text)
    if max(len(a), len(b)) > 2:  # They are written differently, too.
        a, b, end = difference(one.letters, other.letters)
    # The more digits follow the difference, the less likely it is that another invoice ends in the same.
    following = len(end) - len(end.lstrip("0123456789"))
    telling = max(len(one.digits), len(other.digits)) >= _FEWEST_TO_MISTYPE and not repeat.days > LONG_AFTER
    match repeat.likeness:
        case Likeness.CHANGED:
            in_step = len(a) == len(b) == 1 and (a + b).isdecimal() and abs(int(a) - int(b)) == 1
            if following < _FEWEST_FOLLOWING:
                return None if (in_step and not following) or repeat.days == 0 or of_that_amount > 2 else False
            return telling and not (in_step and of_that_amount > 2) and bool(end.strip("0"))
        case Likeness.SWAPPED if not following and (repeat.days == 0 or of_that_amount > 2):
            return None if repeat.days == 0 and of_that_amount > 2 else False
    return telling


def with_another_amount(payments: Sequence[Payment], lines: Callable[[int], list[float]]) -> Iterator[Repeat]:
    """Of payments to one vendor whose numbers share their digits, in the order of time. `lines` gives a row's amounts.

    Many of them are a contract's, or instalments. A date, a period or a rounded number is no invoice's own.
    """
    if len(payments) >= SERIES:
        return
    for of, copy in combinations(payments, 2):
        how, number = likeness(copy.invoice, of.invoice), copy.invoice
        if how not in ONE_NUMBER or how is None or abs(copy.amount - of.amount) < HALF_A_CENT:
            continue
        if number.is_a_date or number.is_a_period or number.is_rounded or (copy.is_part and copy.case == of.case):
            continue
        if not 0 < (days := days_apart(copy.time, of.time)) <= _NEXT_QUARTER:
            continue
        # Next month's bill on an account's number looks the same.
        repeat = Repeat(copy, of, how, len(payments) == 2 and days < _NEXT_MONTH)
        if len(earlier := lines(of.row)) > 1 and not Counter(lines(copy.row)) - Counter(earlier):
            yield Repeat(copy, of, how, len(payments) == 2, f"this {sum_of_money(copy.amount)} was among its lines")
        elif abs(copy.amount - of.amount) <= SLIGHTLY * max(copy.amount, of.amount):
            yield repeat._replace(differs=f"this one is for {sum_of_money(copy.amount)}")


def to_other_vendors(payments: Sequence[Payment], is_rare: bool) -> Iterator[Repeat]:
    """Of payments of one amount, in the order of time. It is sure here only if the vendors' names are alike.

    Unless the amount `is_rare`, only the payments that share their bare number or its core are compared.
    """
    earlier: dict[str, dict[int, Payment]] = defaultdict(dict)
    for at, copy in enumerate(payments):
        keys = {} if is_rare else dict.fromkeys((copy.invoice.bare, copy.invoice.core))
        for of in payments[:at] if is_rare else [each for key in keys for each in earlier[key].values()]:
            if of.party != copy.party and (how := likeness(copy.invoice, of.invoice)) and not copy.invoice.is_a_period:
                repeat = Repeat(copy, of, how, are_alike(copy.name, of.name))
                if how in ONE_NUMBER or (repeat.sure and _is_a_slip(repeat, 2)):
                    yield repeat
        for key in keys:
            if len(earlier[key]) < _MOST_SHARING:
                earlier[key].setdefault(copy.party, copy)


def _in_order(one: Payment, other: Payment, how: Likeness) -> Repeat:
    return Repeat(max(one, other), min(one, other), how, True)


def _are_lines(repeat: Repeat) -> bool:
    return repeat.copy.product != repeat.of.product and not repeat.days > 0
