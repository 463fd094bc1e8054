"""The facts of the cases in one part of a log: which payments stand, what each is worth, and for which claim."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from procfraud.facts.conventions import OF_OTHER_STEPS, OF_PAYMENTS, Conventions
from procfraud.facts.one_time import Bookings, Payees
from procfraud.facts.step_words import sounds_unpaid
from procfraud.facts.undoing import PAYMENT, Entry, undone
from procfraud.facts.vendor_names import names_of_cases
from procfraud.facts.vendors import vendors_of
from procfraud.numeric.arrays import (
    Floats,
    Ints,
    Mask,
    combine,
    first_of_each,
    first_rows,
    largest,
    rank_in_run,
    run_starts,
    totals,
)
from procfraud.numeric.cents import HALF_A_CENT
from procfraud.reading.event_log import EventLog, NamedColumn
from procfraud.reading.roles import is_running_total
from procfraud.reading.table import Coded


class Money(NamedTuple):
    """Each case's money.

    `amount` is as the input has it, but with no minus for a payment.
    `worth` is what its payments come to, or else its first amount.
    `paid` is what left, and did not come back. `sent` is what left, before any of it came back.
    """

    amount: Floats
    worth: Floats
    paid: Floats
    sent: Floats
    currency: Coded


@dataclass(frozen=True)
class Facts:
    """A log, read by its conventions. Controls, the report and the gate read money only from here.

    Steps are numbered through the log. A *claim* is one invoice or request to be paid, and a case may hold several.
    """

    log: EventLog
    conventions: Conventions
    _steps: dict[frozenset[str], Ints] = field(default_factory=dict, init=False, repr=False)

    def steps(self, names: Collection[str]) -> Ints:
        if (key := frozenset(names)) not in self._steps:
            codes = [code for code, name in enumerate(self.log.activities) if name in key]
            # So few codes are compared one by one, which is several times as fast as a look-up for each step.
            found = np.isin(self.log.activity, np.array(codes, self.log.activity.dtype), kind="sort")
            self._steps[key] = np.flatnonzero(found)
        return self._steps[key]

    def count(self, steps: Ints) -> Ints:
        """How many of the steps each case has."""
        return np.bincount(self.log.case_of_step[steps], minlength=len(self.log))

    def first(self, steps: Ints) -> Ints:
        """Each case's first of the steps, or -1."""
        return np.append(steps, -1)[first_rows(self.log.case_of_step[steps], len(self.log))]

    def last(self, steps: Ints) -> Ints:
        return self.first(steps[::-1])

    # Payments

    @cached_property
    def payments(self) -> Ints:
        """The steps that pay, whether they stand or were taken back."""
        if self.conventions.every_case_pays:
            return self.log.bounds[:-1][self.log.lengths > 0]
        return self.steps(self.conventions.steps.payments)

    @cached_property
    def has_void_status(self) -> Mask:
        status = self.log.payment_text("payment_status")
        return status.among(filter(self.conventions.is_void, status.names))

    @cached_property
    def undoing_steps(self) -> list[str]:
        return [name for name in self.log.activities if self.conventions.steps.of(name) in ("reversal", "credit")]

    @cached_property
    def _undone(self) -> tuple[Floats, Ints]:
        log, meanings = self.log, self.conventions.steps
        shares, may_explain = np.zeros(len(log.activity)), np.zeros(len(log), dtype=int)
        if self.conventions.every_case_pays or not len(undoing := self.steps(self.undoing_steps)):
            return shares, may_explain
        steps = np.union1d(self.payments[self.count(undoing)[log.case_of_step[self.payments]] > 0], undoing)
        case, names = log.case_of_step[steps], [log.activities[each] for each in log.activity[steps].tolist()]
        kinds = [PAYMENT if name in meanings.payments else meanings.of(name) for name in names]
        sizes = np.where(self.amounts_vary[case], self.sizes[steps], np.nan)
        entries = list(map(Entry, kinds, sizes.tolist(), self._named_claim[steps].tolist()))
        for start, end in pairwise([*np.flatnonzero(run_starts(case)).tolist(), len(steps)]):
            shares[steps[start:end]], may_explain[case[start]] = undone(entries[start:end])
        return shares, may_explain

    @property
    def returned(self) -> Floats:
        """For each step, the share of its payment that came back within its case."""
        return self._undone[0]

    @property
    def may_be_explained(self) -> Ints:
        """How many of each case's payments may merely settle a credit, whose amount is not known."""
        return self._undone[1]

    @cached_property
    def standing(self) -> Ints:
        """The payments that were neither voided nor taken back."""
        return self.payments[
            (self.returned[self.payments] < 1) & ~self.has_void_status[self.log.case_of_step[self.payments]]
        ]

    def without_undone(self, steps: Ints) -> Ints:
        if len(self.standing) == len(self.payments):
            return steps
        return np.setdiff1d(steps, np.setdiff1d(self.payments, self.standing))

    @cached_property
    def is_undone(self) -> Mask:
        """The cases that have payments, of which none stands."""
        return (self.count(self.payments) > 0) & (self.count(self.standing) == 0)

    @cached_property
    def is_in_instalments(self) -> Mask:
        """The cases whose payments together are no more than was last asked for, invoiced or approved before them."""
        log, sizes = self.log, self.sizes
        says_so = log.is_one_of(list(filter(self.conventions.steps.guards, log.activities))) | run_starts(
            log.case_of_step
        )
        before = says_so & (sizes > 0) & (np.arange(len(sizes)) < self.first(self.payments)[log.case_of_step])
        due = np.append(sizes, np.nan)[self.last(np.flatnonzero(before))]
        paid = totals(log.case_of_step[self.standing], sizes[self.standing], len(log))
        return (self.count(self.standing) > 1) & (self.claims == 1) & self.amounts_vary & (paid <= due + HALF_A_CENT)

    @cached_property
    def is_paid_again(self) -> Mask:
        """The cases with more payments than their claims, credits and instalments account for."""
        for_claims = self.standing[self.claim[self.standing] >= 0]
        repeated = np.delete(
            for_claims, first_of_each(combine(self.log.case_of_step[for_claims], self.claim[for_claims]))
        )
        surplus = np.maximum(self.count(self.standing) - self.claims, self.count(repeated))
        return (surplus > self.may_be_explained) & ~self.is_in_instalments if surplus.any() else surplus > 0

    @cached_property
    def refusal(self) -> Ints:
        """Each case's last rejection or cancellation, if no approval and no payment follows it; or else -1."""
        names, meanings = self.log.activities, self.conventions.steps
        refusing = [name for name in names if meanings.of(name) in ("rejection", "cancellation")]
        allowing = [*meanings.that_mean("approval", names), *meanings.payments]
        refused, allowed = (self.last(self.steps(each)) for each in (refusing, allowing))
        return np.where(refused > allowed, refused, -1)

    # Claims and invoices

    @cached_property
    def _named_claim(self) -> Ints:
        """The claim, or else the invoice, that each step names; -1 if it names none."""
        if "claim" in self.log.of_payment:
            return self.log.step_text("claim").codes
        return self.invoices.codes

    @cached_property
    def claims(self) -> Ints:
        """How many each case holds: those in its numbered columns, or those that its steps name before any payment."""
        log = self.log
        count = np.ones(len(log), dtype=int) if log.claims is None else np.maximum(log.claims.held, 1)
        # A recipe has shared its documents out among the cases already.
        if log.sources or log.account.is_ledger or not log.of_payment.keys() & {"claim", "invoice"}:
            return count
        moves_money = log.is_one_of({*self.conventions.steps.payments, *self.undoing_steps})
        named = np.flatnonzero((self._named_claim >= 0) & ~moves_money)
        return np.maximum(
            count, self.count(named[first_of_each(combine(log.case_of_step[named], self._named_claim[named]))])
        )

    @cached_property
    def claim(self) -> Ints:
        """Which of its case's claims each step is for, from 0. It is -1 if that is not known, or there is only one."""
        case, found = self.log.case_of_step, np.full(len(self.log.activity), -1, dtype=np.int32)
        if (self.claims > 1).any():
            steps = np.flatnonzero((self.claims[case] > 1) & (self._named_claim >= 0))
            which = combine(case[steps], self._named_claim[steps])
            found[steps] = rank_in_run(case[steps[first_of_each(which)]])[which]
        return found

    @cached_property
    def bookings(self) -> Bookings:
        return Bookings.of(self.log)

    @cached_property
    def payees(self) -> Payees:
        if not self.conventions.one_time.numbers:
            return Payees.of_regular(vendors_of(self.log))
        return self.conventions.one_time.payees(self.bookings)

    @property
    def vendors(self) -> Coded:
        """Each case's vendor; under a collective number, its payee."""
        return self.payees.vendor

    @cached_property
    def vendor_names(self) -> Coded:
        names = names_of_cases(self.log, self.vendors, self.conventions.vendor_names)
        return self.conventions.one_time.without_labels(names, self.payees)

    @cached_property
    def has_placeholder(self) -> Mask:
        """The steps that have a placeholder for an invoice number."""
        if "invoice" not in self.log.of_payment:
            return np.zeros(len(self.log.activity), dtype=bool)
        vendors = self.vendors.take(self.log.case_of_step)
        return self.conventions.placeholders.among(self.log.step_text("invoice"), vendors)

    @cached_property
    def invoices(self) -> Coded:
        """The invoice that each step names. A placeholder names none."""
        named = self.log.step_text("invoice")
        return Coded(np.where(self.has_placeholder, -1, named.codes), named.distinct)

    def naming_steps(self, payments: Ints) -> Ints:
        """The step that names each payment's invoice. A case's payments that name none take its invoices in turn."""
        invoices, of_step = self.log.step_text("invoice"), self.log.case_of_step
        if invoices.present[payments].all() or not len(named := np.flatnonzero(invoices.present)):
            return payments
        named = named[first_of_each(combine(of_step[named], invoices.codes[named]))]
        case, count = of_step[payments], self.count(named)
        turn = (np.cumsum(count) - count)[case] + np.minimum(rank_in_run(case), count[case] - 1)
        return np.where(invoices.present[payments] | (count[case] == 0), payments, named[turn])

    # Currencies

    def currency_at(self, steps: Ints) -> Coded:
        return self._filled(self.log.text_at("currency", steps))

    def _filled(self, currencies: Coded) -> Coded:
        if (usual := self.conventions.currency) is None or currencies.present.all():
            return currencies
        names = Coded.of_list([*currencies.names, usual])
        return Coded(names.codes[currencies.codes], names.distinct)

    @cached_property
    def currency(self) -> Coded:
        """Each case's: that of its first payment, or else the first that it names."""
        first = self.log.payment_text("currency")
        if len(first.distinct) < 2:
            return self._filled(first)
        own, payments = self.log.step_text("currency"), self.steps(self.conventions.steps.payments)
        paid_in = own.take_or_blank(self.first(payments[own.present[payments]]))
        return self._filled(Coded(np.where(paid_in.present, paid_in.codes, first.codes), first.distinct))

    @cached_property
    def _is_foreign(self) -> Mask:
        own = self.log.step_text("currency")
        if len(own.distinct) < 2:
            return np.zeros(len(self.log.activity), dtype=bool)
        has_amount = False if self.log.amounts is None else ~np.isnan(self.log.amounts)
        return own.present & has_amount & (own.codes != self.currency.codes[self.log.case_of_step])

    @cached_property
    def mixes_currencies(self) -> Mask:
        return self.count(np.flatnonzero(self._is_foreign)) > 0

    # Amounts

    @property
    def has_running_total(self) -> bool:
        return is_running_total(self.log.account.columns.get("amount", ""))

    @cached_property
    def step_amounts(self) -> Floats | None:
        """The steps' own, with a minus only for a credit. None if only the cases have amounts."""
        log = self.log
        own = log.claims.at(self.payments, log) if log.claims else log.amounts
        return own * self._signs + 0.0 if own is not None and self.conventions.negative else own

    @property
    def _signs(self) -> Ints:
        pays = self.log.is_one_of(self.conventions.steps.payments) | self.conventions.every_case_pays
        return np.where(pays, self.conventions.sign(OF_PAYMENTS), self.conventions.sign(OF_OTHER_STEPS))

    @cached_property
    def amount(self) -> Floats:
        """Each case's own, or else the largest of its steps'."""
        log = self.log
        if log.amounts is None or not self.conventions.negative or self.step_amounts is None:
            return log.number("amount") * self.conventions.sign(OF_PAYMENTS) + 0.0
        return largest(self.step_amounts, log.case_of_step, len(log))

    def without_minus(self, column: NamedColumn) -> NamedColumn:
        """A column of money, such as the ordered amount, with a minus only for a credit."""
        own = column.of_step or column.of_case
        signs = self._signs if column.role == "amount" and column.of_step else None
        sign = self.conventions.sign(OF_PAYMENTS if column.role == "amount" else column.role)
        if own.numbers is None or not self.conventions.negative:
            return column
        turned = replace(own, numbers=own.numbers * (sign if signs is None else signs) + 0.0)
        if column.of_step is None:
            return replace(column, of_case=turned)
        return NamedColumn.of(turned, self.log.case_of_step, len(self.log), turned, column.role)

    @cached_property
    def sizes(self) -> Floats:
        """The size of each step's amount, whatever its sign; NaN if it is not in its case's currency."""
        if self.step_amounts is None:
            return np.abs(self.amount)[self.log.case_of_step]
        sizes = np.abs(self.step_amounts)
        sizes[self._is_foreign] = np.nan
        if self.has_running_total:  # Only its first value is any step's own.
            return self._first_size(sizes)[self.log.case_of_step]
        return sizes

    def _first_size(self, sizes: Floats) -> Floats:
        steps, found = np.flatnonzero(sizes > 0), np.full(len(self.log), np.nan)
        case = self.log.case_of_step[steps]
        first = np.flatnonzero(run_starts(case))
        found[case[first]] = sizes[steps[first]]
        return found

    @cached_property
    def largest_size(self) -> Floats:
        log = self.log
        if log.claims:
            return np.fmax.reduce(np.abs(log.claims.amounts), axis=1)
        of_case = np.where(self.mixes_currencies, np.nan, np.abs(self.amount))
        return np.fmax(largest(self.sizes, log.case_of_step, len(log)), of_case)

    @cached_property
    def amounts_vary(self) -> Mask:
        """The cases whose steps have amounts of their own. One amount on every row is the case's, and no step's."""
        case, varies = self.log.case_of_step, np.zeros(len(self.log), dtype=bool)
        varies[case[(run_starts(self.sizes) & ~run_starts(case)) | np.isnan(self.sizes)]] = True
        return varies

    @cached_property
    def worth(self) -> Floats:
        """What each case's payments come to, or else its first amount.

        An amount on every row may be the case's own, or a running total. Those do not add up, so the first is the most,
        unless the case holds several claims.
        """
        log = self.log
        if "amount" not in log.numbers:
            return np.full(len(log), np.nan)
        payments = self.standing[:0] if self.conventions.every_case_pays else self.standing
        paid = totals(log.case_of_step[payments], np.nan_to_num(self.sizes[payments]), len(log))
        opening, on_every_row = self._first_size(self.sizes), self.count(np.flatnonzero(np.isnan(self.sizes))) == 0
        paid = np.where(on_every_row & ((self.claims == 1) | ~self.amounts_vary), np.fmin(paid, opening), paid)
        worth = np.where(paid > 0, paid, opening)
        return worth if (worth > 0).all() else np.where(worth > 0, worth, self.largest_size)

    def amounts_at(self, steps: Ints) -> Floats:
        """With a minus for a credit. A step with no amount of its own has what its case is worth."""
        case = self.log.case_of_step[steps]
        own = self.amount[case] if self.step_amounts is None else self.step_amounts[steps]
        worth = np.copysign(self.worth[case], np.nan_to_num(self.amount[case]))
        return np.where(np.isnan(own) | self.has_running_total, worth, own)

    @cached_property
    def money(self) -> Money:
        paid = self._paid(returned := self.returned[self.payments])
        return Money(self.amount, self.worth, paid, self._paid(0) if returned.any() else paid, self.currency)

    def _paid(self, returned: Floats | float) -> Floats:
        """Without the share of each payment that was `returned`."""
        log = self.log
        case, status = log.case_of_step[self.payments], log.payment_text("payment_status")
        if self.conventions.every_case_pays:  # All that is known is that nothing left after a final refusal.
            paid = np.where((self.refusal >= 0) | self.conventions.money_comes_in, 0, self.worth)
        else:
            paid = totals(case, self.amounts_at(self.payments).clip(0) * (1 - returned), len(log))
        never_left = self.has_void_status | status.among(filter(sounds_unpaid, status.names))
        return np.where(np.isnan(self.worth), np.nan, np.where(never_left, 0, paid))
