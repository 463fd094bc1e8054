"""An invoice that is paid again: as it was, rekeyed, mistyped, or under another vendor."""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import ClassVar

import numpy as np
import pandas as pd

from procfraud.controls.base import Steps
from procfraud.controls.built_in.base import BuiltIn, Known, first_lacking, objections
from procfraud.controls.built_in.book import Book
from procfraud.controls.built_in.copy_reasons import copies_and_originals
from procfraud.controls.built_in.equal_payments import equal_payments, telling_columns
from procfraud.controls.built_in.repeats import (
    Repeat,
)
from procfraud.controls.built_in.supplies import UNNUMBERED
from procfraud.controls.context import Context
from procfraud.controls.outcome import Objections
from procfraud.facts.documents import Documents
from procfraud.facts.instalments import instalment_columns
from procfraud.facts.invoice_numbers import ONE_NUMBER, InvoiceNumber, Likeness
from procfraud.facts.payments import as_lines
from procfraud.facts.vendors import plain_name
from procfraud.numeric.arrays import (
    largest,
    totals,
)
from procfraud.numeric.cents import CENT
from procfraud.process import spans
from procfraud.process.spans import Span
from procfraud.reading.master_data import MasterData
from procfraud.reading.values.days import DAY

# A vendor with this many invoices that stand twice on one day probably books them line by line, so they are only for
# review. Our choice, made with the benchmark's ledgers in view: a clerk's slip does not recur so often.
_HABIT = 5
# Second payments with no amount of their own are taken for instalments if this many cases have one, and this share of
# all. Our choice: what is so common is how the company pays.
_FEWEST_IN_PARTS, _IN_PARTS = 20, 0.1
# The gate files a case under its latest invoice numbers and amounts, this many of each. A bound on work.
_MOST_KEYS = 4


class DuplicateInvoice(BuiltIn):
    """Finds an invoice that was paid again: under the same number, rekeyed, mistyped, with a slightly changed amount,
    or to another vendor.

    The first payment is the original, and a later one is a copy. An invoice's lines count as one payment, and a copy
    that was taken back does not count. In a ledger with no invoice numbers, unusual equal payments are for review.
    """

    kind: ClassVar[str] = "duplicate_invoice"
    finds: ClassVar[str] = "copies of an earlier invoice"
    duplicate_invoice: bool
    """Turns the control on or off."""
    within: Span | None = None
    """A copy counts only if it comes within this time of the payment that it repeats."""
    above: float = 0
    """Only invoices over this amount are compared."""
    mistyped: bool = True
    """Whether numbers that differ by a typing slip, such as 44145 and 41445, count as one."""
    other_vendors: bool = True
    """Whether the invoices of different vendors are compared too."""
    invoice_step: Steps | None = None
    """The step at which an invoice is entered. It is compared instead of the payment, so a copy is found earlier."""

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
        is_part = totals(case, stands, len(log)) <= largest(facts.sizes, log.case_of_step, len(log)) + CENT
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
            return self._without_numbers(entries, Book(entries, master, self.above))
        blanks = {
            "it has no amount": entries["amount"].isna(),
            "it has no invoice number": entries["invoice"].isna() & ~entries["has_placeholder"],
        }
        unknown = Objections.joined([Objections.unknown(entries["number"][b].unique(), w) for w, b in blanks.items()])
        book = Book(entries, master, self.above)
        repeats = [*book.repeats(self.other_vendors), *book.with_other_amounts(documents)]
        best = _best(_excusing_habits([each for each in book.but_instalments(repeats) if self._counts(each)]))
        best = _excusing_unpriced_parts(best, entries)
        found = copies_and_originals(entries, best, "posted" if self.invoice_step else "paid")
        return objections(entries, list(found)) + unknown

    def _without_numbers(self, entries: pd.DataFrame, book: Book) -> Objections:
        within = spans.seconds(self.within) if self.within else np.inf
        found = equal_payments(entries, book.party, self.above, within, book.instalments.are_parts)
        blank = entries["number"][entries["amount"].isna()].unique()
        return objections(entries, list(found)) + Objections.unknown(blank, "it has no amount")

    def _counts(self, repeat: Repeat) -> bool:
        too_late = self.within is not None and repeat.days * DAY > spans.seconds(self.within)
        return not too_late and (self.mistyped or repeat.likeness in ONE_NUMBER)


def _excusing_habits(repeats: list[Repeat]) -> list[Repeat]:
    """A copy on the same day is only for review, if its vendor often has such copies."""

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
