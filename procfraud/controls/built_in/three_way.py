"""The three-way match: no more is invoiced than was ordered and received, and no more is paid than was invoiced."""

import re
from collections.abc import Collection, Iterator
from typing import Annotated, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from procfraud.controls.across import is_whole_log
from procfraud.controls.base import Steps
from procfraud.controls.built_in.base import BuiltIn, Objection, objections
from procfraud.controls.built_in.supplies import besides_stages, of_steps, unless_constant
from procfraud.controls.context import MIXED_CURRENCIES, Context
from procfraud.controls.outcome import BROKEN, POSSIBLE, Objections
from procfraud.facts import step_words
from procfraud.facts.payments import at_steps
from procfraud.numeric.arrays import Floats, largest, totals
from procfraud.reading.event_log import NamedColumn
from procfraud.reading.master_data import MasterData
from procfraud.storage.documents import checked_by
from procfraud.wording import number, quoted, sum_of_money

_STAGES = ORDERED, RECEIVED, INVOICED, PAID = "ordered", "received", "invoiced", "paid"
_MEASURES = ("amount", "quantity")
# What may not be more than what.
_BOUNDS = ((INVOICED, ORDERED), (INVOICED, RECEIVED), (PAID, INVOICED))
_BY_NAME = {
    ORDERED: step_words.sounds_like_ordering,
    RECEIVED: step_words.sounds_like_receiving,
    INVOICED: step_words.sounds_like_invoicing,
}
# Invoices may include tax where orders do not. Their median ratio is taken for tax if it is under this factor, which is
# just above the highest usual rates of VAT.
_MOST_TAX = 1.3
# That takes this many invoices, of which this many, and this share, have the ratio. Our choice: a ledger has several
# rates, but a few equal overcharges must not pass for one.
_FEWEST_TAXED, _FEWEST_AT_RATE, _SHARE_AT_RATE = 10, 5, 1 / 3
# Ratios that differ by at most this are one rate. Our choice, to allow for amounts that were rounded to the cent.
_SAME_RATE = 0.002


def _share(text: str) -> float:
    if not (found := re.fullmatch(r"(\d{1,4}(?:\.\d+)?) ?%", text)):
        raise ValueError(f"{quoted(text)} is not a percentage. Write it like 2.5%.")
    return float(found[1]) / 100


Percentage = Annotated[str, checked_by(_share)]


class ThreeWayMatch(BuiltIn):
    """Finds a case in which more was invoiced than was ordered or received, or more was paid than was invoiced.

    It is suspected once it is paid, and for review before that. Each total comes from a column of its own, or from the
    amounts and quantities of the steps. A total that a case lacks is not compared: `requires` finds a missing step.
    """

    kind: ClassVar[str] = "three_way_match"
    finds: ClassVar[str] = "billed or paid beyond what was ordered or received"
    three_way_match: bool
    """Turns the control on or off."""
    tolerance: Percentage = "5%"
    """By how much the amount invoiced may exceed the amount ordered or received."""
    quantity_tolerance: Percentage = "2%"
    """By how much the quantity invoiced may exceed the quantity ordered or received."""
    overpayment: Percentage = "1%"
    """By how much the amount paid may exceed the amount invoiced."""
    above: float = Field(default=1, ge=0)
    """An excess of money counts only if it is over this sum."""
    net_of_tax: bool = False
    """Whether the amounts leave out the tax. The reasons then say so, and nothing else changes."""
    order_step: Steps | None = None
    """The step that places the order. If it is not given, it is found by its name."""
    receipt_step: Steps | None = None
    """The step that receives the goods. If it is not given, it is found by its name."""
    invoice_step: Steps | None = None
    """The step that enters the invoice. If it is not given, it is found by its name."""

    @property
    def rule(self) -> str:
        return "three-way match"

    def lacks(self, has: Collection[str], steps: Collection[str]) -> str | None:
        for measure in _MEASURES:
            columns = sum(f"{stage}_{measure}" in has for stage in _STAGES)
            by_steps = of_steps(measure) in has and bool(self._steps(INVOICED, steps))
            if columns > 1 or by_steps or (columns and besides_stages(measure) in has):
                return None
        return "separate figures for order, receipt and invoice"

    def _steps(self, stage: str, names: Collection[str]) -> list[str]:
        given = {ORDERED: self.order_step, RECEIVED: self.receipt_step, INVOICED: self.invoice_step}[stage]
        return [name for name in names if (name in given if given else _BY_NAME[stage](name))]

    def entries(self, context: Context, first: int = 0) -> pd.DataFrame:
        log, payments = context.log, context.facts.standing
        case = np.flatnonzero(self.takes_part(context) & (log.lengths > 0) & ~context.facts.has_void_status)
        last = context.last(payments)
        steps = np.where(last >= 0, last, log.bounds[1:] - 1)[case]
        found = {
            f"{stage} {measure} {side}": total[case]
            for measure in _MEASURES
            for stage in _STAGES[: 4 if measure == "amount" else 3]
            for side, total in zip(("least", "most"), self._totals(context, stage, measure), strict=True)
        }
        mixed = context.facts.mixes_currencies[case]
        entries = at_steps(context.facts, steps, first)
        # What was paid in parts is at stake as a whole.
        whole = np.fmax(entries["amount"].abs(), context.facts.money.paid[case])
        return entries.assign(amount=whole, is_paid=last[case] >= 0, mixed=mixed, **found)

    def _totals(self, context: Context, stage: str, measure: str) -> tuple[Floats, Floats]:
        """Several steps may each tell of the same invoice, so each has its own total: the least and the most."""
        log, blank = context.log, np.full(len(context.log), np.nan)
        column = _column(context, stage, measure)
        whole = column.of_case.numbers if column and column.of_case.numbers is not None else blank
        if log.account.is_ledger:
            return (whole, whole) if column else (_of_row(context, stage, measure),) * 2
        general = (
            log.quantities
            if measure == "quantity"
            else None
            if context.facts.has_running_total
            else context.facts.step_amounts
        )
        own = (column.of_step.numbers if column.of_step else None) if column else general
        if own is None:
            return whole, whole
        own = unless_constant(log, own)
        names = [name for name in log.activities if name not in context.payments]
        least, most = blank, blank
        for each in [[name] for name in self._steps(stage, names)] if stage != PAID else [list(context.payments)]:
            steps = context.facts.without_undone(context.steps(each))
            kept = own[steps] * (1 - context.facts.returned[steps])
            total = np.where(context.count(steps) > 0, totals(context.case(steps), kept, len(log)), np.nan)
            least, most = np.fmin(least, total), np.fmax(most, total)
        if stage == ORDERED:
            changes = context.steps([name for name in names if step_words.sounds_like_order_change(name)])
            most = np.where(np.isnan(most), most, np.fmax(most, largest(own[changes], context.case(changes), len(log))))
        if stage == INVOICED:
            credits = context.steps([name for name in names if step_words.sounds_like_credit(name)])
            least = least - totals(context.case(credits), np.abs(own[credits]), len(log))
        return np.where(np.isnan(least), whole, least), np.where(np.isnan(most), whole, most)

    def compare(self, entries: pd.DataFrame, master: MasterData) -> Objections:
        found: dict[int, list[Objection]] = {}
        for measure in _MEASURES:
            for claim, cover in _BOUNDS[: 3 if measure == "amount" else 2]:
                for each in self._over(entries, measure, claim, cover):
                    found.setdefault(each.row, []).append(each)
        merged = [
            Objection(
                row, own[0].standing, "; ".join(e.words for e in own), float(np.fmax.reduce([e.money for e in own]))
            )
            for row, own in found.items()
        ]
        mixed = entries["number"][entries["mixed"] & entries[f"{INVOICED} amount most"].notna()].to_numpy()
        return objections(entries, merged) + Objections.unknown(mixed, MIXED_CURRENCIES)

    def _over(self, entries: pd.DataFrame, measure: str, claim: str, cover: str) -> Iterator[Objection]:
        more, less = entries[f"{claim} {measure} least"], entries[f"{cover} {measure} most"]
        of_money, allowed = measure == "amount", less
        tolerance = (self.overpayment if claim == PAID else self.tolerance) if of_money else self.quantity_tolerance
        if of_money and is_whole_log(entries) and (ratio := (more / less)[less > 0].dropna()).size >= _FEWEST_TAXED:
            allowed = less * _tax(ratio)
        over = (more > allowed * (1 + _share(tolerance)) + 1e-9) & (less >= 0)
        over &= ((more - allowed > self.above) & ~entries["mixed"]) if of_money else True
        # Until the payment, the goods may yet come.
        rows = entries[over & (entries["is_paid"] | (cover == ORDERED))]
        for row, currency, amount, is_paid in rows[["currency", "amount", "is_paid"]].itertuples(name=None):
            a, b = (sum_of_money(each[row], currency) if of_money else number(each[row], 3) for each in (more, less))
            words = f"the {measure} {claim} is {a}, but the {measure} {cover} is only {b}"
            words += ", both net of tax" * (of_money and self.net_of_tax)
            money = more[row] - allowed[row] if of_money else amount * (1 - less[row] / more[row])
            yield Objection(row, BROKEN if is_paid else POSSIBLE, words, round(money, 2))


def _column(context: Context, stage: str, measure: str) -> NamedColumn | None:
    column = context.log.of_payment.get(f"{stage}_{measure}")
    return column and context.facts.without_minus(column)


def _tax(ratios: pd.Series) -> float:
    """The factor by which most invoices are over their orders, if they agree on one."""
    usual = float(ratios.median())
    agreeing = int(((ratios - usual).abs() <= _SAME_RATE).sum())
    return usual if 1 < usual < _MOST_TAX and agreeing >= max(_SHARE_AT_RATE * len(ratios), _FEWEST_AT_RATE) else 1


def _of_row(context: Context, stage: str, measure: str) -> Floats:
    """A ledger's own amount and quantity are what was invoiced; or what was paid, if another column has that."""
    log = context.log
    own_stage = PAID if f"{INVOICED}_{measure}" in log.of_payment else INVOICED
    if stage == own_stage and besides_stages(measure) in context.supplied:
        return context.facts.amount if measure == "amount" else log.numbers[measure]
    # What was paid was invoiced, for all that is known.
    column = _column(context, PAID, measure) if stage == INVOICED else None
    return column.of_case.numbers if column and column.of_case.numbers is not None else np.full(len(log), np.nan)
