"""What each part of a log shows of the conventions, and the conventions that the parts show together."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import TypeVar

import numpy as np

from procfraud.facts import currencies
from procfraud.facts.collective_numbers import find_one_time, names_of_payees
from procfraud.facts.conventions import OF_OTHER_STEPS, OF_PAYMENTS, Conventions, Stated
from procfraud.facts.documents import has_equal_lines
from procfraud.facts.invoice_uses import InvoiceUses
from procfraud.facts.one_time import Bookings
from procfraud.facts.payment_step import Guess, Paths
from procfraud.facts.placeholders import Placeholders, find_placeholders
from procfraud.facts.step_meanings import Meaning, StepMeanings
from procfraud.numeric.arrays import Floats, Ints, totals
from procfraud.reading.event_log import EventLog

# It takes this many cases with a cancellation to show how a log treats one. Our choice: if there are only a few,
# they may all be double payments.
_FEWEST_CANCELLED = 10
# An SOP file gets only the commonest placeholders, this many. Our choice, so that the file stays readable.
_MOST_STORED = 50

Key = TypeVar("Key")


@dataclass(frozen=True)
class Clues:
    """What some parts of a log show of its conventions. Those of two parts can be added.

    `plus` and `minus` count the amounts of each sign, and `net` adds them up. They go by step, or by stage's role.
    `invoices` and `bookings` have an entry for each part. Each numbers its cases from 0.
    `with_claims` counts the cases that hold several claims in numbered columns.
    """

    plus: Counter[str]
    minus: Counter[str]
    net: Counter[str]
    sizes: currencies.Sizes
    statuses: Counter[str]
    invoices: list[InvoiceUses | None]
    with_claims: int
    bookings: list[Bookings]

    @classmethod
    def of(cls, log: EventLog) -> "Clues":
        amounts = log.number("amount")[log.case_of_step] if log.amounts is None else log.amounts
        signs = [_signs(log.activities, log.activity, amounts)]
        for role, column in log.of_payment.items():
            if role.endswith("_amount") and column.of_case.numbers is not None:
                signs.append(_signs([role], np.zeros(len(log), dtype=int), column.of_case.numbers))
        plus, minus, net = (
            Counter({k: v for own in each for k, v in own.items()}) for each in zip(*signs, strict=True)
        )
        status = log.payment_text("payment_status")
        statuses = Counter(dict(zip(status.names, np.bincount(status.codes[status.present]).tolist(), strict=False)))
        invoices = [InvoiceUses.of(log, amounts) if "invoice" in log.of_payment else None]
        with_claims = int((log.claims.held > 1).sum()) if log.claims else 0
        return cls(plus, minus, net, currencies.sizes_of(log), statuses, invoices, with_claims, [Bookings.of(log)])

    def __add__(self, other: "Clues") -> "Clues":
        return Clues(
            _added(self.plus, other.plus),
            _added(self.minus, other.minus),
            _added(self.net, other.net),
            _added(self.sizes, other.sizes),
            self.statuses + other.statuses,
            self.invoices + other.invoices,
            self.with_claims + other.with_claims,
            self.bookings + other.bookings,
        )

    @property
    def has_invoices(self) -> bool:
        return any(part is not None for part in self.invoices)

    def renamed(self, names: Mapping[str, str]) -> "Clues":
        def by_new_name(counts: Counter[str]) -> Counter[str]:
            found = Counter[str]()
            for name, count in counts.items():
                found[names.get(name, name)] += count
            return found

        return replace(self, plus=by_new_name(self.plus), minus=by_new_name(self.minus), net=by_new_name(self.net))

    def steps_with_amounts(self, steps: Mapping[str, int]) -> list[str]:
        """Those that mostly have one."""
        return [step for step, count in steps.items() if 2 * (self.plus[step] + self.minus[step]) > count]

    def count_signs(self, names: frozenset[str]) -> tuple[int, int]:
        return sum(self.plus[name] for name in names), sum(self.minus[name] for name in names)

    def are_negative(self, names: frozenset[str]) -> bool:
        """Most of the amounts are; or if it is a draw, most of the money."""
        plus, minus = self.count_signs(names)
        return minus > plus or (minus == plus and sum(self.net[name] for name in names) < 0)


def _added(one: Counter[Key], other: Counter[Key]) -> Counter[Key]:
    """Unlike `+`, it keeps the keys whose sum is not over 0."""
    return Counter({key: one[key] + other[key] for key in (*one, *other)})


def _signs(names: list[str], codes: Ints, amounts: Floats) -> tuple[dict[str, int], ...]:
    """The sum is in whole cents, so that it does not depend on the parts."""
    weights = amounts > 0, amounts < 0, np.nan_to_num(amounts * 100).round()
    return tuple(dict(zip(names, map(int, totals(codes, each, len(names))), strict=True)) for each in weights)


def settled(clues: Clues, paths: Paths, stated: Stated, payment: Guess) -> tuple[Conventions, int]:
    """The conventions, of which those that are stated come first; and the number of cases with a placeholder."""
    payments = frozenset(payment.steps)
    given, steps = Conventions.of(stated, payments), frozenset(step for path in paths for step in path)
    amounts = {OF_PAYMENTS: payments or steps, OF_OTHER_STEPS: steps - payments}
    amounts |= {role: frozenset([role]) for role in clues.plus.keys() - steps}
    negative = {name for name, own in amounts.items() if clues.are_negative(own)}
    if stated.sign:
        negative = negative - {OF_PAYMENTS} | given.negative
    placeholders, equal_lines, unnumbered = given.placeholders, False, 0
    bookings = Bookings.joined(clues.bookings)
    one_time = find_one_time(bookings, stated.one_time_vendors, stated.regular_vendors)
    payees = one_time.payees(bookings)
    if clues.has_invoices:
        uses = _uses(clues)
        vendors = payees.vendor.take(uses.case)
        placeholders = _with_stated(find_placeholders(uses, vendors), stated)
        has_none = placeholders.among(uses.invoice, vendors)
        equal_lines, unnumbered = has_equal_lines(uses.take(~has_none), vendors.take(~has_none)), int(has_none.sum())
    scales = currencies.scales(clues.sizes)
    return Conventions(
        StepMeanings(payments, {**_cleared_cancellations(paths, given.steps), **stated.steps}),
        every_case_pays=not payments,
        money_comes_in=bool(payment.incoming),
        negative=frozenset(negative),
        currency=stated.currency or (next(iter(scales)) if len(scales) == 1 else None),
        scales=scales,
        placeholders=placeholders,
        equal_lines=equal_lines if stated.equal_lines is None else stated.equal_lines,
        void=stated.void,
        one_time=one_time,
        vendor_names=names_of_payees(bookings, payees, one_time),
    ), unnumbered


def _uses(clues: Clues) -> InvoiceUses:
    """Those of all parts, with their cases numbered through the whole log."""
    parts = zip(clues.invoices, accumulate((len(part.day) for part in clues.bookings), initial=0), strict=False)
    return InvoiceUses.joined([part._replace(case=part.case + first) for part, first in parts if part is not None])


def _with_stated(found: Placeholders, stated: Stated) -> Placeholders:
    texts = dict.fromkeys(text for text in (*found.texts, *stated.placeholders) if text not in stated.invoice_numbers)
    pairs = (pair for pair in found.of_vendors if pair[1] not in stated.invoice_numbers)
    return Placeholders(tuple(texts), frozenset(pairs))


def _cleared_cancellations(paths: Paths, meanings: StepMeanings) -> dict[str, Meaning]:
    """Some books clear a cancellation by the same step as a payment. There it is a credit, and needs a clearing too."""
    cancelling = set(meanings.that_mean("cancellation", {step for path in paths for step in path}))
    cases, paid_again = Counter[str](), Counter[str]()
    for path, count in paths.items() if cancelling else ():
        if own := dict.fromkeys(cancelling.intersection(path), count):
            cases.update(own)
            paid_again.update(own if sum(step in meanings.payments for step in path) > 1 else {})
    return {step: "credit" for step, n in sorted(cases.items()) if n >= _FEWEST_CANCELLED and 2 * paid_again[step] > n}


def to_state(conventions: Conventions, stated: Stated) -> Stated:
    """With what the gate could not find by itself, for an SOP file that is written."""
    placeholders = (*stated.placeholders, *conventions.placeholders.texts[:_MOST_STORED])
    found = {
        "sign": "minus" if OF_PAYMENTS in conventions.negative else stated.sign,
        "placeholders": tuple(dict.fromkeys(placeholders)),
        "equal_lines": conventions.equal_lines or stated.equal_lines,
        "one_time_vendors": tuple(dict.fromkeys((*stated.one_time_vendors, *conventions.one_time.numbers))),
        "steps": dict(conventions.steps.known),
    }
    return stated.model_copy(update=found)
