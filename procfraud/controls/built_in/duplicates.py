"""An invoice that is paid again: as it was, rekeyed, mistyped, or under another vendor."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import ClassVar

import numpy as np
import pandas as pd

from procfraud.controls.base import Steps
from procfraud.controls.built_in import payments as paid
from procfraud.controls.built_in.base import BuiltIn, Known, Objection, first_lacking, objections
from procfraud.controls.built_in.documents import Documents
from procfraud.controls.built_in.repeats import Payment, Repeat, to_one_vendor, to_other_vendors
from procfraud.controls.context import Context
from procfraud.controls.outcome import BROKEN, ORIGINAL, POSSIBLE, Objections
from procfraud.facts.invoice_numbers import InvoiceNumber, Likeness
from procfraud.facts.vendor_names import plain_name
from procfraud.numeric.arrays import (
    Floats,
    Ints,
    Mask,
    combine,
    first_of_each,
    largest,
    rank_in_run,
    run_starts,
    totals,
)
from procfraud.process import spans
from procfraud.process.spans import Span
from procfraud.reading.master_data import MasterData
from procfraud.reading.table import Coded
from procfraud.reading.values.days import DAY
from procfraud.wording import quoted, shortened, sum_of_money

# A vendor with so many invoices that stand twice on one day books its invoices line by line.
_HABIT = 5
# An amount, or a number, that so many vendors have says little.
_COMMON_AMOUNT, _COMMON_NUMBER = 4, 3
_TELLING_DIGITS, _MOST_KEYS = 5, 4
# About so many payments are Python objects at a time.
_BATCH = 20_000


class DuplicateInvoice(BuiltIn):
    """The first payment is the original. A copy that a credit has reversed is none.

    With `invoice_step`, those steps are compared and not the payments, so a copy is found before it is paid.
    """

    kind: ClassVar[str] = "duplicate_invoice"
    duplicate_invoice: bool
    within: Span | None = None
    above: float = 0
    mistyped: bool = True
    other_vendors: bool = True
    invoice_step: Steps | None = None

    def lacks(self, has: Collection[str], steps: Collection[str]) -> str | None:
        return first_lacking(has, ("invoice numbers", ["invoice"]), ("amounts", ["amount"]))

    def filed_under(self, case: Known) -> Iterable[str]:
        numbers = [InvoiceNumber.of(str(each)) for each in case.values.get("invoice", ())[-_MOST_KEYS:]]
        for amount in case.values.get("amount", ())[-_MOST_KEYS:] if case.paid and numbers else ():
            yield f"{abs(float(amount)):.2f} to {plain_name(case.vendor)}"
            yield from (f"{abs(float(amount)):.2f} on {sorted(number.core)}" for number in numbers)

    def entries(self, context: Context, first: int = 0) -> pd.DataFrame:
        log, steps = context.log, context.steps(self.invoice_step) if self.invoice_step else paid.payment_steps(context)
        steps = steps[self.takes_part(context)[context.case(steps)]]
        entries, case, source = (
            paid.at_steps(context, steps, first),
            context.case(steps),
            steps if self.invoice_step else _invoice_steps(context, steps),
        )
        amount = entries["amount"].to_numpy()
        if log.amounts is not None and not context.has_running_total:
            amount = np.where(np.isnan(log.amounts[steps]) & (log.amounts[source] > 0), log.amounts[source], amount)
        whole = largest(context.sizes, log.case_of_step, len(log))
        return entries.assign(
            amount=amount,
            invoice=log.step_text("invoice").take(source).to_series(),
            vendor_name=log.vendor_names.take(case).to_series(),
            product=log.payment_text("product").hashed()[case],
            is_part=(totals(case, np.nan_to_num(amount), len(log)) <= whole + 0.01)[case] & (not self.invoice_step),
            document=log.documents(steps),
        )

    def compare(self, entries: pd.DataFrame, master: MasterData) -> Objections:
        blanks = {"it has no amount": entries["amount"].isna(), "it has no invoice number": entries["invoice"].isna()}
        unknown = Objections.joined([Objections.unknown(entries["number"][b].unique(), w) for w, b in blanks.items()])
        entries = paid.paid_out(entries[entries["amount"].abs() > self.above])
        documents = Documents(entries, "invoice")
        book = _Book(documents.whole, master)
        repeats = [each for each in book.repeats(self.other_vendors) if self._counts(each)]
        found = book.objections(
            book.unreversed(_best(_excusing_habits(repeats))), "posted" if self.invoice_step else "paid"
        )
        return objections(entries, list(documents.shared_out(found))) + unknown

    def _counts(self, repeat: Repeat) -> bool:
        too_late = self.within is not None and repeat.days * DAY > spans.seconds(self.within)
        return not too_late and (
            self.mistyped or repeat.likeness in (Likeness.SAME, Likeness.REKEYED, Likeness.EXTENDED)
        )


def _invoice_steps(context: Context, payments: Ints) -> Ints:
    """The step that names each payment's invoice. A case's payments that name none take its invoices in turn."""
    invoices = context.log.step_text("invoice")
    if invoices.present[payments].all() or not len(named := np.flatnonzero(invoices.present)):
        return payments
    named = named[first_of_each(combine(context.case(named), invoices.codes[named]))]
    case, count = context.case(payments), context.count(named)
    turn = (np.cumsum(count) - count)[case] + np.minimum(rank_in_run(case), count[case] - 1)
    return np.where(invoices.present[payments] | (count[case] == 0), payments, named[turn])


def _excusing_habits(repeats: list[Repeat]) -> list[Repeat]:
    def habit(repeat: Repeat) -> tuple[int, int, Likeness]:
        return repeat.copy.party, repeat.of.party, repeat.likeness

    originals = Counter(key for key, _ in {(habit(each), each.of.row) for each in repeats if each.days == 0})
    return [e._replace(sure=False) if e.days == 0 and originals[habit(e)] >= _HABIT else e for e in repeats]


def _best(repeats: list[Repeat]) -> list[Repeat]:
    """For each copy, in the order of time, the payment that it most surely repeats."""
    order = {likeness: at for at, likeness in enumerate(Likeness)}
    best: dict[int, Repeat] = {}
    for each in sorted(repeats, key=lambda e: (e.copy.row, not e.sure, order[e.likeness], e.of.row)):
        best.setdefault(each.copy.row, each)
    return list(best.values())


class _Book:
    """The payments and credits of a whole log, in the order of time. Only those of one `sum` can repeat each other."""

    def __init__(self, entries: pd.DataFrame, master: MasterData) -> None:
        self._entries, self._amount = entries, entries["amount"].to_numpy()
        listed = master.vendors.drop_duplicates("id").set_index("id")["name"]
        on_file = paid.on_file(entries["vendor"], master).map(listed).astype("str")
        self._names = Coded.of_series(on_file.fillna(entries["vendor_name"]).fillna(entries["vendor"]))
        scope, cents = entries["key"].to_numpy(), np.round(np.abs(self._amount) * 100)
        self._party = combine(scope, self._names.renamed(map(plain_name, self._names.names)).codes)
        self._sum = combine(scope, Coded.of_series(entries["currency"]).codes, cents)
        self._invoices = Coded.of_series(entries["invoice"])
        self._is_debit: Mask = (self._amount > 0) & self._invoices.present
        self._block = combine(self._sum, self._party)

    def _payments(self, rows: Ints) -> list[Payment]:
        own = self._entries[["number", "time", "product", "is_part"]].take(rows)
        case, time, product, is_part = (own[name].tolist() for name in own)
        names, invoices = self._names.take(rows).to_list(), map(InvoiceNumber.of, self._invoices.take(rows).to_list())
        columns = rows.tolist(), case, self._party[rows].tolist(), names, invoices, time, product, is_part
        return list(map(Payment._make, zip(*columns, strict=True)))

    def _sets(self, wanted: Mask, by: Ints) -> Iterator[list[Payment]]:
        """The wanted rows that share a value of `by` with another, a batch at a time."""
        rows = np.flatnonzero(wanted & (np.bincount(by[wanted], minlength=len(by))[by] > 1))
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
        return np.bincount(number[first_of_each(combine(number, self._party))], minlength=len(number))[number]

    def repeats(self, other_vendors: bool) -> Iterator[Repeat]:
        for payments in self._sets(self._is_debit, self._block):
            yield from to_one_vendor(payments)
        for payments in self._sets(self._is_debit & (self._vendors_of_sum > 1), self._sum) if other_vendors else ():
            for repeat in to_other_vendors(payments):
                if (sure := repeat.sure or self._is_no_chance(repeat)) is not None:
                    yield repeat._replace(sure=sure)

    def _is_no_chance(self, repeat: Repeat) -> bool | None:
        """That two unlike vendors have one number and one amount. None if it may well be."""
        row, number = repeat.copy.row, min(repeat.copy.invoice, repeat.of.invoice, key=lambda each: len(each.bare))
        rare_amount = self._vendors_of_sum[row] < _COMMON_AMOUNT and bool(self._amount[row] % 5)
        rare_number = self._vendors_of_number[repeat.of.row] < _COMMON_NUMBER and not number.is_a_date
        length = len(number.digits) * (not number.is_rounded)
        if repeat.likeness is Likeness.EXTENDED:
            return False if rare_amount and rare_number and length >= _TELLING_DIGITS - 1 else None
        if not (rare_amount or (rare_number and length >= _TELLING_DIGITS - 1)) or not length:
            return None
        return bool(length >= (3 if rare_amount else _TELLING_DIGITS - 1) and not repeat.days > 180)

    def unreversed(self, repeats: list[Repeat]) -> Iterator[Repeat]:
        """Each credit reverses one copy: by its number, or if it names no payment, by its amount and date."""
        blocks = [self._block[each.row] for repeat in repeats for each in (repeat.copy, repeat.of)]
        concerned = np.isin(self._block, np.intersect1d(blocks, self._block[self._amount < 0]))
        numbers: dict[int, set[str]] = defaultdict(set)
        for each in self._payments(np.flatnonzero(concerned & self._is_debit)):
            numbers[self._block[each.row]].add(each.invoice.core)
        credits: dict[tuple[int, str | None], list[float]] = defaultdict(list)
        for each in self._payments(np.flatnonzero(concerned & (self._amount < 0))):
            block = self._block[each.row]
            if (named := each.invoice.core in numbers[block]) or len(numbers[block]) <= _COMMON_AMOUNT:
                credits[block, each.invoice.core if named else None].append(each.time)
        for repeat in repeats:
            keys = [(self._block[e.row], core) for e in (repeat.copy, repeat.of) for core in (e.invoice.core, None)]
            usable = (key for key in keys if credits.get(key) and (key[1] or not credits[key][-1] < repeat.of.time))
            if (key := next(usable, None)) is None:
                yield repeat
            else:
                credits[key].pop()

    def objections(self, repeats: Iterable[Repeat], done: str) -> Iterator[Objection]:
        first: dict[int, Payment] = {}
        copies: dict[Payment, list[Repeat]] = defaultdict(list)
        for repeat in repeats:
            first[repeat.copy.row] = first.get(repeat.of.row, repeat.of)
            copies[first[repeat.copy.row]].append(repeat)
        rows = self._entries.loc[sorted({*first, *(each.row for each in copies)}), ["name", "vendor", "currency"]]
        told = dict(zip(rows.index, rows.itertuples(index=False, name=None), strict=True))
        for original, own in copies.items():
            for repeat in own:
                row, standing = repeat.copy.row, BROKEN if repeat.sure else POSSIBLE
                words = _of_copy(repeat, self._amount, told, done)
                yield Objection(row, standing, words, float(self._amount[row]), original.row)
            if others := [each for each in own if each.copy.case != original.case]:
                yield Objection(original.row, ORIGINAL, _of_original(original, others, told, done), 0, original.row)


_Told = dict[int, tuple[str, object, object]]


def _of_copy(repeat: Repeat, amounts: Floats, told: _Told, done: str) -> str:
    copy, of = repeat.copy, repeat.of
    (_, vendor, currency), (case, first_vendor, _) = told[copy.row], told[of.row]
    place = "in this case" if copy.case == of.case else f"in the case {quoted(case)}"
    words = [
        f"invoice {_shown(copy)} {'repeats' if repeat.sure else 'may repeat'} {_shown(of)}, "
        f"{done} {paid.when(repeat.days, 'before')}, for {sum_of_money(amounts[copy.row], currency)}, {place}",
        repeat.likeness.value,
    ]
    if isinstance(vendor, str) and isinstance(first_vendor, str) and vendor != first_vendor:
        words.append(f"that went to {_vendor(first_vendor, of.name)}, and this to {_vendor(vendor, copy.name)}")
    return "; ".join(filter(None, words))


def _of_original(original: Payment, copies: list[Repeat], told: _Told, done: str) -> str:
    copy, more = copies[0].copy, f", and in {len(copies) - 1:,} more" if len(copies) > 1 else ""
    later = paid.when(paid.days_apart(copy.time, original.time), "later")
    again = f"was {done} again" if copies[0].sure else f"may have been {done} again"
    return (
        f"invoice {_shown(original)} {again} {later} as {_shown(copy)}, in the case {quoted(told[copy.row][0])}{more}"
    )


def _shown(payment: Payment) -> str:
    return shortened(payment.invoice.text, 60)


def _vendor(vendor: str, name: str) -> str:
    return f"the vendor {quoted(vendor)}" + (f" ({shortened(name, 60)})" if name != vendor else "")
