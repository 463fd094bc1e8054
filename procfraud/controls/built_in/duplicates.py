"""An invoice that is paid again: as it was, rekeyed, mistyped, or under another vendor."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import ClassVar

import numpy as np
import pandas as pd
import pyarrow as pa

from procfraud.controls.base import Steps
from procfraud.controls.built_in import candidates
from procfraud.controls.built_in.base import BuiltIn, Known, Objection, first_lacking, objections
from procfraud.controls.built_in.equal_payments import equal_payments, telling_columns
from procfraud.controls.built_in.instalments import Instalments
from procfraud.controls.built_in.phrases import days_apart, of_amount, on_day, when
from procfraud.controls.built_in.repeats import (
    RARE,
    Payment,
    Repeat,
    to_one_vendor,
    to_other_vendors,
    with_another_amount,
)
from procfraud.controls.built_in.supplies import UNNUMBERED
from procfraud.controls.context import Context
from procfraud.controls.outcome import BROKEN, ORIGINAL, POSSIBLE, Objections
from procfraud.facts.documents import Documents
from procfraud.facts.instalments import NUMBERING, TOTAL, instalment_columns
from procfraud.facts.invoice_digits import long_digits
from procfraud.facts.invoice_numbers import ONE_NUMBER, InvoiceNumber, Likeness
from procfraud.facts.payments import as_lines
from procfraud.facts.vendors import on_file, plain_name
from procfraud.numeric.arrays import (
    Floats,
    Ints,
    Mask,
    combine,
    first_of_each,
    largest,
    run_starts,
    totals,
)
from procfraud.process import spans
from procfraud.process.spans import Span
from procfraud.reading.master_data import MasterData
from procfraud.reading.table import Coded
from procfraud.reading.values.days import DAY
from procfraud.wording import named, quoted, sum_of_money

# A vendor with so many invoices that stand twice on one day books its invoices line by line.
_HABIT = 5
# What happens in so many cases, and in this share of all, is how the company pays. Both are set by judgement.
_FEWEST_IN_PARTS, _IN_PARTS = 20, 0.1
# An amount, or a number, that so many vendors have says little.
_COMMON_AMOUNT, _COMMON_NUMBER = 4, 3
# A number that so many vendors have is the name of a payment run, if two of them have it on one day.
_RUN = 5
# Invoices are neighbours if their numbers and dates are within this share of the way from a copy to its original.
_NEAR = 0.25
_TELLING_DIGITS, _MOST_KEYS = 5, 4
# About so many payments are Python objects at a time.
_BATCH = 20_000


class DuplicateInvoice(BuiltIn):
    """The first payment is the original. An invoice's lines count as one, and a copy that was taken back is none.

    With `invoice_step`, those steps are compared and not the payments, so a copy is found before it is paid.
    In a ledger with no invoice numbers, equal payments that are out of the ordinary are for review.
    """

    kind: ClassVar[str] = "duplicate_invoice"
    finds: ClassVar[str] = "copies of an earlier invoice"
    duplicate_invoice: bool
    within: Span | None = None
    above: float = 0
    mistyped: bool = True
    other_vendors: bool = True
    invoice_step: Steps | None = None

    def lacks(self, has: Collection[str], steps: Collection[str]) -> str | None:
        if UNNUMBERED in has and "time" in has and not {"seller", "seller_id", "seller_name"}.isdisjoint(has):
            return first_lacking(has, ("amounts", ["amount"]))
        return first_lacking(has, ("invoice numbers", ["invoice"]), ("amounts", ["amount"]))

    def filed_under(self, case: Known) -> Iterable[str]:
        numbers = [InvoiceNumber.of(str(each)) for each in case.values.get("invoice", ())[-_MOST_KEYS:]]
        for amount in case.values.get("amount", ())[-_MOST_KEYS:] if case.paid and numbers else ():
            yield f"{abs(float(amount)):.2f} to {plain_name(case.vendor)}"
            yield from (f"{abs(float(amount)):.2f} on {sorted(number.core)}" for number in numbers)
            yield from (f"{number.core} of {plain_name(case.vendor)}" for number in numbers)

    @property
    def apart(self) -> tuple[str, ...]:
        return ("invoice",)

    def entries(self, context: Context, first: int = 0) -> pd.DataFrame:
        log, facts = context.log, context.facts
        steps = context.steps(self.invoice_step) if self.invoice_step else facts.payments
        steps = steps[self.takes_part(context)[context.case(steps)]]
        entries, case = as_lines(facts, steps, first), context.case(steps)
        stands = np.nan_to_num(entries["amount"]) * (facts.returned[steps] < 1)
        is_part = totals(case, stands, len(log)) <= largest(facts.sizes, log.case_of_step, len(log)) + 0.01
        return entries.assign(
            vendor_name=facts.vendor_names.take(case).to_series(),
            is_one_time=facts.payees.is_one_time[case],
            product=log.payment_text("product").hashed()[case],
            is_part=is_part[case] & (not self.invoice_step),
            is_unpriced=np.isnan(facts.sizes[steps]) | ~facts.amounts_vary[case],
            has_placeholder=facts.has_placeholder[facts.naming_steps(steps)],
            may_be_explained=facts.may_be_explained[case] * (not self.invoice_step) > 0,
            is_unnumbered=UNNUMBERED in context.supplied,
            **(telling_columns(facts, steps) if UNNUMBERED in context.supplied else {}),
            **({} if self.invoice_step else instalment_columns(facts, steps)),
        )

    def compare_documents(self, documents: Documents, master: MasterData) -> Objections:
        entries = documents.whole
        if entries["is_unnumbered"].any():
            return self._without_numbers(entries, _Book(entries, master, self.above))
        blanks = {
            "it has no amount": entries["amount"].isna(),
            "it has no invoice number": entries["invoice"].isna() & ~entries["has_placeholder"],
        }
        unknown = Objections.joined([Objections.unknown(entries["number"][b].unique(), w) for w, b in blanks.items()])
        book = _Book(entries, master, self.above)
        repeats = [*book.repeats(self.other_vendors), *book.with_other_amounts(documents)]
        best = _best(_excusing_habits([each for each in book.but_instalments(repeats) if self._counts(each)]))
        best = _excusing_unpriced_parts(best, entries)
        return objections(entries, list(book.objections(best, "posted" if self.invoice_step else "paid"))) + unknown

    def _without_numbers(self, entries: pd.DataFrame, book: "_Book") -> Objections:
        within = spans.seconds(self.within) if self.within else np.inf
        found = equal_payments(entries, book.party, self.above, within, book.instalments.are_parts)
        blank = entries["number"][entries["amount"].isna()].unique()
        return objections(entries, list(found)) + Objections.unknown(blank, "it has no amount")

    def _counts(self, repeat: Repeat) -> bool:
        too_late = self.within is not None and repeat.days * DAY > spans.seconds(self.within)
        return not too_late and (self.mistyped or repeat.likeness in ONE_NUMBER)


def _excusing_habits(repeats: list[Repeat]) -> list[Repeat]:
    def habit(repeat: Repeat) -> tuple[int, int, Likeness]:
        return repeat.copy.party, repeat.of.party, repeat.likeness

    originals = Counter(key for key, _ in {(habit(each), each.of.row) for each in repeats if each.days == 0})
    return [e._replace(sure=False) if e.days == 0 and originals[habit(e)] >= _HABIT else e for e in repeats]


def _excusing_unpriced_parts(repeats: list[Repeat], entries: pd.DataFrame) -> list[Repeat]:
    """A second payment with no amount of its own may be an instalment. Where many cases have one, most are."""
    unpriced = entries["is_unpriced"].to_numpy()
    parts = {
        each.copy.row: each.copy.case for each in repeats if each.copy.case == each.of.case and unpriced[each.copy.row]
    }
    if len(set(parts.values())) < max(_FEWEST_IN_PARTS, _IN_PARTS * entries["number"].nunique()):
        return repeats
    why = "the log gives it no amount of its own, and many cases have such a payment, so it may be an instalment"
    return [each._replace(sure=False, differs=why) if each.copy.row in parts else each for each in repeats]


def _best(repeats: list[Repeat]) -> list[Repeat]:
    """For each copy, in the order of time, the payment that it most surely repeats."""
    order = {likeness: at for at, likeness in enumerate(Likeness)}
    best: dict[int, Repeat] = {}
    for each in sorted(repeats, key=lambda e: (e.copy.row, not e.sure, bool(e.differs), order[e.likeness], e.of.row)):
        best.setdefault(each.copy.row, each)
    return list(best.values())


class _Book:
    """The documents of a whole log, in the order of time. Those of one `sum` have the same amount and currency."""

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
        """The wanted rows that share a value of `by` with another, a batch at a time."""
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
        """That two unlike vendors have one number and one amount. None if it may well be."""
        row, number = repeat.copy.row, min(repeat.copy.invoice, repeat.of.invoice, key=lambda each: len(each.bare))
        rare_amount = self._vendors_of_sum[row] < _COMMON_AMOUNT and bool(self._amount[row] % 5)
        rare_number = self._vendors_of_number[repeat.of.row] < _COMMON_NUMBER and not number.is_a_date
        length = len(number.digits) * (not number.is_rounded)
        if repeat.days == 0 and self._vendors_of_number[row] >= _RUN:
            return None
        if repeat.likeness is Likeness.EXTENDED:
            return False if rare_amount and rare_number and length >= _TELLING_DIGITS - 1 else None
        if not (rare_amount or (rare_number and length >= _TELLING_DIGITS - 1)) or not length:
            return None
        return bool(length >= (3 if rare_amount else _TELLING_DIGITS - 1) and not repeat.days > 180)

    def with_other_amounts(self, documents: Documents) -> Iterator[Repeat]:
        """Among the payments to one vendor whose numbers have the same long run of digits."""
        wanted, invoice = self._is_debit & self._digits.present, self._invoice
        rows = candidates.with_another_amount(wanted, invoice, self._amount, documents.has_several_lines)
        for payments in self._sets(rows, invoice):
            yield from with_another_amount(payments, documents.line_amounts)

    def objections(self, repeats: Iterable[Repeat], done: str) -> Iterator[Objection]:
        first: dict[int, Payment] = {}
        copies: dict[Payment, list[Repeat]] = defaultdict(list)
        for repeat in repeats:
            first[repeat.copy.row] = first.get(repeat.of.row, repeat.of)
            copies[first[repeat.copy.row]].append(repeat)
        columns = ["name", "vendor", "vendor_name", "currency"]
        rows = sorted({*first, *(each.row for each in copies)})
        cells = zip(*(self._entries[name].take(rows).tolist() for name in columns), strict=True)
        told = dict(zip(rows, cells, strict=True))
        for original, own in copies.items():
            for repeat in own:
                row = repeat.copy.row
                if repeat.copy.case == repeat.of.case and self._entries["may_be_explained"].iat[row]:
                    repeat = repeat._replace(sure=False, differs="this may be explained by a credit")
                standing = BROKEN if repeat.sure else POSSIBLE
                words = _of_copy(repeat, told, done)
                yield Objection(row, standing, words, repeat.copy.amount, original.row)
            if others := [each for each in own if each.copy.case != original.case]:
                yield Objection(original.row, ORIGINAL, _of_original(original, others, told, done), 0, original.row)


_DEEDS = {"paid": "payment", "posted": "posting"}
_Told = dict[int, tuple[str, object, object, object]]


def _of_copy(repeat: Repeat, told: _Told, done: str) -> str:
    copy, of = repeat.copy, repeat.of
    (_, vendor, name, currency), (case, first_vendor, first_name, _) = told[copy.row], told[of.row]
    place = "" if copy.case == of.case else f", in the case {quoted(case)}"
    copied = f", which {'looks like' if repeat.sure else 'may be'} a copy of invoice {_shown(of)}"
    copied *= copy.invoice.text != of.invoice.text
    words = [
        f"the {_DEEDS[done]}{on_day(copy.time)} is for invoice {_shown(copy)}{copied}, "
        f"for which {sum_of_money(of.amount, currency)} had already been {done} {when(repeat.days, 'before')}{place}",
        repeat.likeness.value,
        repeat.differs,
    ]
    if isinstance(vendor, str) and isinstance(first_vendor, str) and vendor != first_vendor:
        one, other = named(first_vendor, first_name), named(vendor, name)
        words.append(f"that went to the vendor {one}, and this to the vendor {other}")
    return "; ".join(filter(None, words))


def _of_original(original: Payment, copies: list[Repeat], told: _Told, done: str) -> str:
    copy, more = copies[0].copy, f", and in {len(copies) - 1:,} more" if len(copies) > 1 else ""
    later = when(days_apart(copy.time, original.time), "later")
    again = f"was {done} again" if copies[0].sure else f"may have been {done} again"
    renamed = f" as invoice {_shown(copy)}" * (copy.invoice.text != original.invoice.text)
    invoice = f"invoice {_shown(original)}{of_amount(original.amount, told[original.row][3])}"
    return f"{invoice} {again} {later}{renamed}, in the case {quoted(told[copy.row][0])}{more}"


def _shown(payment: Payment) -> str:
    return quoted(payment.invoice.text, 60)
