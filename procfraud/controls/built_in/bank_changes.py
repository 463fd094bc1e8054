"""A vendor's bank details that change shortly before a payment, and perhaps change back after it."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import groupby
from math import isnan
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from procfraud.controls.base import Steps
from procfraud.controls.built_in.base import BuiltIn, Known, Objection, first_lacking, objections
from procfraud.controls.built_in.phrases import days_apart, of_amount, on_day, when
from procfraud.controls.built_in.supplies import PAYMENT, of_master
from procfraud.controls.built_in.undone_changes import after_changes, objections_to
from procfraud.controls.context import Context
from procfraud.controls.outcome import BROKEN, POSSIBLE, Objections
from procfraud.facts.bank_accounts import plain_accounts
from procfraud.facts.payments import as_lines
from procfraud.facts.step_words import sounds_like_bank_change
from procfraud.facts.vendors import MOST_SHARING, on_file
from procfraud.numeric.arrays import Ints, combine, run_starts
from procfraud.process import spans
from procfraud.process.spans import Span
from procfraud.reading.master_data import MasterData
from procfraud.reading.table import Coded
from procfraud.wording import quoted, sum_of_money

# A row of a vendor's history is a payment, a step that changes the details, or another that merely shows them.
_PAYS, _CHANGES, _SHOWS = range(3)
# An account is a vendor's second regular one, and no detour, if it takes more than this many payments in a row, or
# comes back and has more than this share of all. Our choice: a vendor who misses so many payments would complain.
_LONGEST_DETOUR, _REGULAR = 5, 0.25
# The first payment to a new account is suspected if it is this many times the vendor's largest so far, and the vendor
# had this many payments before. Our choice: ordinary growth does not treble a bill, and fewer payments set no norm.
_LEAP, _FEWEST_EARLIER = 3, 3


class _Moment(NamedTuple):
    """One row of a vendor's history. `account` is as it was written, and `plain` is the form that is compared."""

    row: int
    what: int
    case: str
    time: float
    plain: str | None
    account: str
    who: str | None
    amount: float
    currency: object


class BankChange(BuiltIn):
    """Finds payments that may have been diverted, because the vendor's bank details were changed shortly before.

    A payment is suspected if the details were changed back after it, if the payer made the change, or if it is far
    larger than any before it. After any other change it is for review.
    """

    kind: ClassVar[str] = "bank_change"
    finds: ClassVar[str] = "diverted to another bank account"
    bank_change: bool
    """Turns the control on or off."""
    within: Span = "14 days"
    """How soon after a dated change a payment must come, to be listed for it."""
    change_step: Steps | None = None
    """The step that changes the details. If it and `undo_step` are given, those steps alone decide."""
    undo_step: Steps | None = None
    """The step that changes the details back."""

    @model_validator(mode="after")
    def _names_both(self) -> Self:
        if bool(self.change_step) != bool(self.undo_step):
            raise ValueError("'change_step' and 'undo_step' go together. Give both, or neither.")
        return self

    def lacks(self, has: Collection[str], steps: Collection[str]) -> str | None:
        if self.change_step:
            return first_lacking({*has, *steps}, ("change of bank details", self.change_step), (PAYMENT, [PAYMENT]))
        accounts = "bank accounts", ["bank_account", of_master("vendor", "bank_changed")]
        return first_lacking(has, *[accounts] * (not any(map(sounds_like_bank_change, steps))), (PAYMENT, [PAYMENT]))

    def filed_under(self, case: Known) -> Iterable[str]:
        tells = (case.paid and "bank_account" in case.values) or any(map(sounds_like_bank_change, case.steps))
        return self.looks_under(case) if tells else ()

    def looks_under(self, case: Known) -> Iterable[str]:
        return [case.vendor] if case.vendor else []

    def entries(self, context: Context, first: int = 0) -> pd.DataFrame:
        log, accounts = context.log, context.log.step_text("bank_account")
        payments = context.facts.payments
        payments = payments[self.takes_part(context)[context.case(payments)]]
        if self.change_step and self.undo_step:
            return after_changes(
                context,
                context.facts.without_undone(payments),
                context.steps(self.change_step),
                context.steps(self.undo_step),
                first,
            )
        changes = np.setdiff1d(context.steps(list(filter(sounds_like_bank_change, log.activities))), payments)
        # Where an account stands on every row of a case, it says nothing of when it was in use.
        shown = np.flatnonzero(accounts.present)
        shown = shown[run_starts(context.case(shown)) | run_starts(accounts.codes[shown])]
        steps = np.unique(np.concatenate([payments, changes, shown[context.count(shown)[context.case(shown)] > 1]]))
        what = np.select([np.isin(steps, payments), np.isin(steps, changes)], [_PAYS, _CHANGES], _SHOWS)
        source = np.where(accounts.present[steps] | (what != _PAYS), steps, _latest(context, shown, changes, steps))
        return as_lines(context.facts, steps, first, what == _PAYS).assign(
            what=what, account=accounts.take_or_blank(source).to_series(), who=log.people.take(steps).to_series()
        )

    @property
    def apart(self) -> tuple[str, ...] | None:
        return None if self.change_step else ("account",)

    def compare(self, entries: pd.DataFrame, master: MasterData) -> Objections:
        if self.change_step:
            return objections(entries, list(objections_to(entries, self._reach)))
        entries = entries[(entries["what"] != _PAYS) | ~(entries["amount"] <= 0)]
        entries = entries.assign(plain=plain_accounts(entries), id=on_file(entries["vendor"], master))
        vendor = Coded.of_series(entries["vendor"]).codes
        # An account that many vendors are paid into is a factor's, or the payer's own.
        sharing = entries.groupby(["key", "plain"])["vendor"].transform("nunique")
        entries["plain"] = entries["plain"].where(~(sharing > MOST_SHARING))
        owner = combine(entries["key"].to_numpy(), np.where(vendor >= 0, vendor, -1 - entries["number"].to_numpy()))
        listed = master.vendors.assign(plain=plain_accounts(master.vendors, "bank_account"))
        filed = listed.dropna(subset="plain").groupby("id")["plain"].agg(frozenset)
        changed = listed.dropna(subset="bank_changed").groupby("id")["bank_changed"].max()
        by_owner = entries.assign(changes=entries["what"] == _CHANGES).groupby(owner)
        varies = (by_owner["plain"].transform("nunique") > 1) | by_owner["changes"].transform("any")
        wanted = (varies | entries["id"].isin(changed.index) | entries["id"].isin(filed.index)).to_numpy()
        histories: dict[int, tuple[object, list[_Moment]]] = {}
        columns = ["what", "name", "time", "plain", "account", "who", "amount", "currency", "id"]
        rows = entries.loc[wanted, columns].astype(object)
        rows[["plain", "who"]] = rows[["plain", "who"]].where(rows[["plain", "who"]].notna(), None)
        for own, (*fields, key) in zip(owner[wanted].tolist(), rows.itertuples(name=None), strict=True):
            histories.setdefault(own, (key, []))[1].append(_Moment(*fields))
        found: dict[int, Objection] = {}
        for key, history in histories.values():
            for each in self._objections(history, filed.get(key, frozenset()), changed.get(key, np.nan)):
                if each.row not in found or (found[each.row].standing, each.standing) == (POSSIBLE, BROKEN):
                    found[each.row] = each
        return objections(entries, list(found.values()))

    def _objections(self, history: list[_Moment], on_file: frozenset[str], changed: float) -> Iterator[Objection]:
        """The surest first."""
        changes = [each for each in history if each.what == _CHANGES]
        # A vendor may have an account for each currency.
        currencies = {each.currency for each in history if each.what == _PAYS and isinstance(each.currency, str)}
        in_turn = [history]
        if len(currencies) > 1:
            in_turn = [[e for e in history if e.currency == own or e.what != _PAYS] for own in sorted(currencies)]
        for own in in_turn:
            yield from _detours(_runs(own), on_file)
        yield from self._after_changes(history)
        for own in in_turn:
            yield from _new_accounts(_runs(own), on_file, bool(changes) or not np.isnan(changed))
        for each in (each for each in history if each.what == _PAYS and 0 <= each.time - changed <= self._reach):
            days = when(days_apart(each.time, changed), "before")
            words = f"by the master data, the vendor's bank details were changed {days} this payment{_of(each)}"
            yield Objection(each.row, POSSIBLE, words, each.amount)

    @property
    def _reach(self) -> float:
        return spans.seconds(self.within)

    def _after_changes(self, history: list[_Moment]) -> Iterator[Objection]:
        changes = [at for at, each in enumerate(history) if each.what == _CHANGES]
        for at, end in zip(changes, [*changes[1:], len(history)], strict=False):
            change, again = history[at], history[end] if end < len(history) else None
            for each in history[at + 1 : end]:
                if each.what != _PAYS or each.time - change.time > self._reach:
                    continue
                words = f"the bank details were changed {_told(change, each, 'before')} this payment{_of(each)}"
                # Where the steps say what the details became, `_detours` has seen whether they came back.
                undone = again and not again.time - each.time > self._reach and again.plain in (None, change.plain)
                by_payer = bool(each.who and change.who and each.who.casefold() == change.who.casefold())
                words += f", and changed again {_told(again, each, 'after')} it" if undone and again else ""
                words += f"; {quoted(each.who)} made both the change and the payment" * by_payer
                yield Objection(each.row, BROKEN if undone or by_payer else POSSIBLE, words, each.amount)


def _latest(context: Context, shown: Ints, changes: Ints, steps: Ints) -> Ints:
    """The step that last showed the account in each one's case; -1 if none has since the details were changed."""
    found = context.latest_by(shown, steps)
    return np.where(context.latest_by(changes, steps) > found, -1, found)


def _runs(history: list[_Moment]) -> list[list[_Moment]]:
    return [list(run) for _, run in groupby((each for each in history if each.plain), key=lambda each: each.plain)]


def _detours(runs: list[list[_Moment]], on_file: frozenset[str]) -> Iterator[Objection]:
    """Payments to an account that was in use for a short while, between two spells of another."""
    spells = Counter(run[0].plain for run in runs)
    taken = Counter(each.plain for run in runs for each in run if each.what == _PAYS)
    total = taken.total()
    for at, run in enumerate(runs[1:], 1):
        before, after, account = runs[at - 1][-1], runs[at + 1][0] if at + 1 < len(runs) else None, run[0].plain
        payments = [each for each in run if each.what == _PAYS]
        comes_back = after.plain == before.plain if after else before.plain in on_file
        is_regular = spells[account] > 1 and taken[account] > _REGULAR * total and run[0].what != _CHANGES
        is_home = taken[account] > taken[before.plain] and (spells[account] > 1 or account == runs[0][0].plain)
        if not comes_back or is_regular or is_home or account in on_file or len(payments) > _LONGEST_DETOUR:
            continue
        for each in payments:
            back = f"again {_told(after, each, 'later')}" if after else "is so in the master data"
            words = (
                f"the bank details were changed and changed back: this payment{_of(each)} went to "
                f"{quoted(each.account)}, but the account was {quoted(before.account)} "
                f"{_told(before, each, 'before')}, and {back}"
            )
            yield Objection(each.row, BROKEN, words, each.amount, payments[0].row if len(payments) > 1 else -1)


def _new_accounts(runs: list[list[_Moment]], on_file: frozenset[str], is_dated: bool) -> Iterator[Objection]:
    """The first payment to each account but the first. If it is known when details change, only a leap counts."""
    seen: set[str | None] = set()
    earlier, largest = 0, np.nan
    for at, run in enumerate(runs):
        payments = [each for each in run if each.what == _PAYS]
        if payments and (each := payments[0]).plain not in seen:
            leaps = earlier >= _FEWEST_EARLIER and each.amount >= _LEAP * largest
            both_filed = at and {each.plain, runs[at - 1][0].plain} <= on_file
            words = f"this is the first payment{_of(each)} to the account {quoted(each.account)}"
            if at and not both_filed and (leaps or not is_dated):
                before = runs[at - 1][-1]
                words += f", which was {quoted(before.account)} {_told(before, each, 'before')}"
                words += f"; the largest earlier one was {sum_of_money(largest, each.currency)}" if leaps else ""
                yield Objection(each.row, BROKEN if leaps else POSSIBLE, words, each.amount)
            elif on_file and at == len(runs) - 1 and each.plain not in on_file and not is_dated:
                yield Objection(each.row, POSSIBLE, f"{words}, which the master data does not list", each.amount)
        seen.update(each.plain for each in payments)
        for each in payments:
            earlier, largest = earlier + 1, each.amount if isnan(largest) else max(largest, each.amount)


def _of(payment: _Moment) -> str:
    return of_amount(payment.amount, payment.currency) + on_day(payment.time)


def _told(other: _Moment, payment: _Moment, side: str) -> str:
    place = "" if other.case == payment.case else f"in the case {quoted(other.case)}, "
    days = days_apart(other.time, payment.time)
    return place + (when(days, side) if days else f"the same day, {side}")
