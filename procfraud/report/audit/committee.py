"""One page for an audit committee: what was examined and assumed, what was tested, and what was found."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from procfraud.facts.conventions import OF_PAYMENTS
from procfraud.fraud.matters.matter import Matter
from procfraud.fraud.verdicts.judgement import VERDICTS, Judgement
from procfraud.numeric.arrays import Mask
from procfraud.report.audit.contents import AuditContents
from procfraud.report.audit.money import NO_CURRENCY, amount_in, by_scheme, size_of, sums
from procfraud.report.audit.particulars import voided
from procfraud.report.content import Filters
from procfraud.wording import counted, day, joined, opening, quoted

# What fits on one page: the top matters, the assumptions, and the names in a sentence.
_TOP, _MOST_ASSUMED, _MOST_NAMED = 5, 5, 6
# The last sentence of a note, if it tells an operator how to have things otherwise.
_REMEDY = re.compile(r"(?<=\.) (?:To|For|If) [^.]*, (?:pass --|write |run procfraud ).*")


class Sum(NamedTuple):
    """A row of a table, which opens to what it `holds`. Each cell of money has a line for each currency."""

    label: str
    holds: Filters
    cases: int | None
    money: tuple[list[str], ...]
    is_total: bool = False


class Table(NamedTuple):
    header: tuple[str, ...]
    rows: list[Sum]
    note: str


class Committee:
    def __init__(self, report: AuditContents, days: np.ndarray) -> None:
        """`days` are those on which the cases began."""
        self._report, self._audit, self._days = report, report.audit, days[~np.isnan(days)]
        results = report.results[["verdict", "pattern", "amount", "at_stake", "currency"]]
        self._results = results.assign(at_stake=results["at_stake"].mask(results["verdict"] == "unchecked", 0))
        self.has_money, self._scales = self._audit.survey.has_amounts, self._audit.criteria.conventions.scales

    def _sum(self, label: str, holds: Filters, cases: pd.DataFrame, *columns: str, is_total: bool = False) -> Sum:
        money = tuple(_lines(sums(cases, column, self._scales)) for column in columns if self.has_money)
        return Sum(label, {"view": "cases", **holds}, len(cases), money, is_total)

    @property
    def examined(self) -> str:
        account, cases = self._audit.survey.account, counted(len(self._results), "case")
        aside = sum(account.set_aside.values())
        used = f"{account.used:,} were used, and {aside:,} set aside" if aside else "all were used"
        when = f", begun between {day(self._days.min())} and {day(self._days.max())}" if len(self._days) else ""
        return f"The source has {counted(account.read, account.unit)}: {used}. They make {cases}{when}."

    @cached_property
    def tie(self) -> Table | None:
        """The source's own total, and what became of it."""
        if reconciliation := self._audit.reconciliation:
            rows = [
                Sum(line.what.capitalize(), {"view": "data"}, None, ([amount_in(line.amount, line.currency)],))
                for line in reconciliation.lines
            ]
            rows = [row._replace(is_total=row.label == rows[0].label) for row in rows]
            note = "The lines after each total add up to it. Each is in the currency in which it was paid."
            return Table(("Payments", "Amount"), rows, note)
        if not (self.has_money and self._audit.survey.account.is_ledger):
            return None
        amount, column = self._results["amount"], quoted(self._audit.survey.account.columns.get("amount", "amount"))
        stands = ~np.concatenate([*self._audit.each_part("Listing the voided rows", _voided)])[self._report.order]
        signs = {"Payments": amount > 0, "Credits": amount < 0, "No amount": ~(amount.abs() > 0)}
        kinds = {name: own & stands for name, own in signs.items()} | {"Voided": ~stands}
        rows = [
            self._sum(name, {"sign": name.lower()}, self._results[own], "amount")
            for name, own in kinds.items()
            if own.any()
        ]
        rows.append(self._sum("All rows", {}, self._results, "amount", is_total=True))
        turned = ", but with the opposite sign" * (OF_PAYMENTS in self._audit.criteria.conventions.negative)
        return Table(("Rows", "Number", "Amount"), rows, f"The total is that of the source's column {column}{turned}.")

    @cached_property
    def verdicts(self) -> Table:
        groups = dict(iter(self._results.groupby("verdict")))
        rows = [
            self._sum(name.replace("review", "for review").capitalize(), {"verdict": name}, own, "amount", "at_stake")
            for name in VERDICTS
            if (own := groups.get(name)) is not None
        ]
        rows.append(self._sum("All cases", {}, self._results, "amount", "at_stake", is_total=True))
        whose = "" if self._audit.survey.account.is_ledger else "A case's amount is the largest that it shows. "
        note = f"{whose}At stake is the money that left and may be lost, each payment once; it is no proven loss."
        return Table(("Verdict", "Cases", *["Amount", "At stake"] * self.has_money), rows, note * self.has_money)

    @property
    def schemes(self) -> Table:
        """The suspected cases by their patterns, those with the most at stake first."""
        rows = [
            self._sum(opening(name), {"pattern": name, "verdict": "suspected"}, cases, "at_stake")
            for name, cases in by_scheme(self._results, self._scales).items()
        ]
        suspected = self._results[self._results["verdict"] == "suspected"]
        total = self._sum("All suspected", {"verdict": "suspected"}, suspected, "at_stake", is_total=True)
        return Table(("Suspected scheme", "Cases", *["At stake"] * self.has_money), rows and [*rows, total], "")

    @property
    def top(self) -> list[tuple[int, Matter, list[str]]]:
        """The first of the open matters, with their ranks; and wherever it ranks, the largest suspected one."""
        ranked = [(rank, each) for rank, each in enumerate(self._report.matters, 1) if not each.since.is_closed]
        losses = [pair for pair in ranked if pair[1].pattern and pair[1].kind != "gap"]
        largest = sorted(losses, key=lambda pair: -size_of(pair[1].money, self._scales))[:1]
        return [(rank, each, _lines(each.money)) for rank, each in dict(ranked[:_TOP] + largest).items()]

    @property
    def assumed(self) -> tuple[list[str], int]:
        """A few of the check's notes, and how many are left out. Those that a setting can change come first."""
        told = set(self._audit.reconciliation.sentences if self._audit.reconciliation else ())
        notes = [note for note in self._report.summary.notes if note not in told]
        first = sorted(notes, key=lambda note: (not _REMEDY.search(note), len(note)))[:_MOST_ASSUMED]
        return [_REMEDY.sub("", note) for note in first], len(notes) - len(first)

    @property
    def tested(self) -> Iterator[str]:
        lines = [line for line in self._report.register if not line.why_not]
        broken = [f"{line.title} ({line.exceptions:,})" for line in lines if line.exceptions and not line.is_aside]
        if lines:
            held = sum(not line.exceptions for line in lines)
            yield f"{counted(len(lines), 'control')}, of which {held:,} had no exception."
        if broken:
            yield f"Cases with exceptions: {joined(broken, most=_MOST_NAMED)}."
        if (sop := self._audit.criteria.sop).net:
            whose = "the log's own usual order" if sop.rules.discovered else "the approved procedure"
            yield f"The order of each case's steps, against {whose}."
        if signs := self._audit.parties.inquiry.tested:
            yield f"Each party against its peers, on {counted(len(signs), 'sign')} of a repeated scheme."

    @property
    def not_tested(self) -> Iterator[str]:
        by_reason = defaultdict(list)
        for name, why in self._report.summary.not_checked.items():
            by_reason[why].append(name if " " in name else name.replace("_", " "))
        for why, names in by_reason.items():
            yield f"{opening(joined(names, most=_MOST_NAMED))}: {why}."


def _voided(judgement: Judgement, _: int) -> Mask:
    return voided(judgement)


def _lines(by_currency: Mapping[str, float]) -> list[str]:
    told = [amount_in(money, f"in {name}" if name == NO_CURRENCY else name) for name, money in by_currency.items()]
    return [each for each, money in zip(told, by_currency.values(), strict=True) if money] or told[:1]
