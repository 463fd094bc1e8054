"""Controls that cross cases. Each part of a log lists its cases' entries, and the entries of all are compared."""

from abc import abstractmethod
from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from procfraud.controls.base import Control
from procfraud.controls.context import TIMES, Context
from procfraud.controls.evaluation import Evaluation
from procfraud.controls.outcome import BROKEN, NONE, ORIGINAL, Objections, Outcome
from procfraud.facts.conventions import Conventions
from procfraud.facts.documents import Documents
from procfraud.facts.payments import as_lines
from procfraud.numeric.arrays import (
    Hashes,
    Ints,
    Mask,
    combine,
    first_of_each,
    first_rows,
    latest,
    mixed,
    run_starts,
    totals,
)
from procfraud.process import spans
from procfraud.process.spans import Span
from procfraud.reading import roles
from procfraud.reading.master_data import MasterData
from procfraud.reading.options import Use
from procfraud.reading.table import Coded
from procfraud.storage.documents import OneOrMore, Text
from procfraud.wording import joined, listed, quoted

# A reason names at most this many of the cases that belong together.
MOST_NAMED = 5
_NO_GROUP = np.array(None, dtype=object)


class AcrossCases(Control):
    """A control that compares cases with each other. Its `check` only reads what `among` found in the whole log."""

    @abstractmethod
    def entries(self, context: Context, first: int = 0) -> pd.DataFrame:
        """What it compares of the cases that take part: a table of `facts.payments`, with any columns of its own."""

    def compare(self, entries: pd.DataFrame, master: MasterData) -> Objections:
        """The objections to a whole log's entries. Cases go by their `number`, and steps by their place in the case."""
        raise NotImplementedError

    @property
    def apart(self) -> tuple[str, ...] | None:
        """The columns in which rows must agree to be one document. None if it compares rows, and not documents."""
        return None

    def among(self, entries: pd.DataFrame, master: MasterData, conventions: Conventions) -> Objections:
        if self.apart is None:
            return _with_groups(self.compare(entries, master))
        documents = Documents(entries, conventions.equal_lines, self.apart)
        return _with_groups(_for_each_line(self.compare_documents(documents, master), documents))

    def compare_documents(self, documents: Documents, master: MasterData) -> Objections:
        """A kind that needs the documents' lines too overrides this, and not `compare`."""
        return self.compare(documents.whole, master)

    def takes_part(self, context: Context) -> Mask:
        if not self.where:
            return np.ones(len(context.log), dtype=bool)
        return Evaluation(self.expressions["where"], context).truth == 1

    def check(self, context: Context) -> Outcome:
        found = context.across.get(self, NONE)
        step = np.where(found.step >= 0, context.log.bounds[found.case] + found.step, -1)
        return Outcome(np.ones(len(context.log), dtype=bool), replace(found, step=step))


def in_sets(entries: pd.DataFrame, sets: Ints) -> pd.DataFrame:
    """Many small sets of cases in one table, of which none bears on another. The gate compares them so.

    It has no whole log to go by. So a set's only currency is what a blank means there, and its only sign a payment's.
    """
    currency, is_negative = entries["currency"], pd.Series(~(entries["amount"] > 0)).groupby(sets).transform("all")
    if 0 < currency.count() < len(currency):
        own = currency.groupby(sets)
        currency = currency.fillna(own.transform("first").where(own.transform("nunique") == 1))
    amount = entries["amount"].mask(is_negative, entries["amount"].abs())
    return entries.assign(key=mixed(entries["key"].to_numpy(), sets), set=sets, currency=currency, amount=amount)


def is_whole_log(entries: pd.DataFrame) -> bool:
    return "set" not in entries


def _for_each_line(found: Objections, documents: Documents) -> Objections:
    """An objection to a document holds for each of its lines, with that line's share of the money."""
    if not len(found):
        return found
    case, step = (documents.whole[name].to_numpy(np.int64) for name in ("number", "step"))
    # An objection with no step goes to its case's first document. Only a mere doubt can be about a case with several.
    room = step.max() + 1
    at_a_step = pd.Index(case * room + step).get_indexer(found.case * room + found.step)
    lines, which, share = documents.lines_of(
        np.where(found.step < 0, first_rows(case, case.max() + 1)[found.case], at_a_step)
    )
    found, own = found.take(which), documents.lines[["number", "step"]].take(lines)
    step = np.where(found.step < 0, -1, own["step"].to_numpy())
    return replace(found, case=own["number"].to_numpy(), step=step, money=found.money * share)


def _sets(entries: pd.DataFrame) -> Ints:
    return np.zeros(len(entries), dtype=int) if is_whole_log(entries) else entries["set"].to_numpy()


def _with_groups(found: Objections) -> Objections:
    """With each group's money, and without the groups of one case."""
    group = pd.factorize(found.group)[0] + 1
    cases = np.bincount(group[first_of_each(combine(group, found.case))])
    is_group = (group > 0) & (cases[group] > 1)
    money = np.where(is_group, totals(group, np.nan_to_num(found.money))[group], np.nan)
    return replace(found, group=np.where(is_group, found.group, _NO_GROUP), group_money=money)


class ByColumns(AcrossCases):
    """A control that compares the cases that share a `key` of columns, and lie within a `window` of time."""

    @property
    @abstractmethod
    def key(self) -> tuple[str, ...]: ...

    @property
    @abstractmethod
    def window(self) -> float:
        """In seconds on the clock; infinite if there is none."""

    @property
    def columns(self) -> list[tuple[str, Use]]:
        return [*((name, "text") for name in self.key), *super().columns]

    @property
    def needs(self) -> list[str]:
        return [TIMES] * bool(np.isfinite(self.window)) + super().needs

    def compares_amounts(self, context: Context) -> bool:
        return any(context.column(name).role == "amount" for name in self.key)

    @property
    def apart(self) -> tuple[str, ...]:
        return ("values",)

    def entries(self, context: Context, first: int = 0) -> pd.DataFrame:
        """One for each case, at its first step with a time. An amount in the key is left to `sharing`."""
        log, facts, roles_of = context.log, context.facts, {name: context.column(name).role for name in self.key}
        keys = {name: _key(context, name) for name in self.key}
        takes_part = np.all([key > 0 for key in keys.values()], axis=0) & self.takes_part(context) & (log.lengths > 0)
        if "invoice" in roles_of.values():
            takes_part &= facts.count(np.flatnonzero(facts.has_placeholder)) == 0
        case = np.flatnonzero(takes_part & ~facts.is_undone)
        opening = context.first(np.flatnonzero(~np.isnan(log.time)))[case]
        steps = np.where(opening >= 0, opening, log.bounds[case])
        entries = as_lines(facts, steps, first)
        others = (key for name, key in keys.items() if roles_of[name] != "amount")
        return entries.assign(
            values=mixed(np.zeros(len(log)), *others)[case],
            by_amount="amount" in roles_of.values(),
            by_currency=self.compares_amounts(context),
            time=log.time[steps],
            day=np.where(log.clockless[steps], log.local_time[steps], np.nan),
            amount=facts.amount[case],
            # What a case is worth, for each unit of its amount. A ledger's row is worth its amount.
            worth=np.where(np.abs(facts.amount) > 0, facts.worth / np.abs(facts.amount).clip(1e-9), 1)[case],
            currency=facts.currency.take(case).to_series(),
            bill=entries["bill"].to_numpy() * (log.lengths[case] == 1),
            event=np.uint64(0),
            returned=0.0,
        )

    def check(self, context: Context) -> Outcome:
        outcome, ripe = super().check(context), context.ripe()
        found = [outcome.objections]
        for name in self.key:
            blank = ripe & (_key(context, name) == 0)
            found.append(Objections.unknown(np.flatnonzero(blank), f"{quoted(name)} is blank"))
            ripe = ripe & ~blank
        return Outcome(outcome.tested, Objections.joined(found))

    def sharing(self, entries: pd.DataFrame) -> pd.DataFrame:
        """Those that share their key and currency with another, each such set in the order of time."""
        amounts = np.where(entries["by_amount"], entries["amount"] + 0.0, 0).view(np.uint64)
        currencies = Coded.of_series(entries["currency"]).hashed() * entries["by_currency"].to_numpy(bool)
        entries = entries.assign(key=mixed(entries["values"].to_numpy(), _sets(entries), amounts, currencies))
        return entries[entries.duplicated("key", keep=False)].sort_values("key", kind="stable")

    def timed(self, sharing: pd.DataFrame) -> tuple[pd.DataFrame, Objections]:
        """Those that have a time, and the doubts that the others cast."""
        untimed = sharing["time"].isna()
        timed = sharing[~untimed]
        # Where there are only dates, a change to summer time must not stretch the window by an hour.
        by_day = timed["day"].notna().groupby(timed["key"]).transform("all")
        doubtful = sharing["number"][sharing["key"].isin(sharing["key"][untimed])].to_numpy()
        why = f"{listed(self.key)} recur in another case, and one of the two has no time"
        return timed.assign(time=timed["day"].where(by_day, timed["time"])), Objections.unknown(doubtful, why)


def windows(entries: pd.DataFrame, back: float, ahead: float) -> tuple[Ints, Ints]:
    """For each entry, where those of its key within so many seconds of it begin and end."""
    # Complex numbers sort by their real part first, so that one search finds each window within its own group.
    moments = latest(run_starts(entries["key"].to_numpy())) + 1j * entries["time"].to_numpy()
    return np.searchsorted(moments, moments - 1j * back), np.searchsorted(moments, moments + 1j * ahead, "right")


def _key(context: Context, name: str) -> Hashes:
    """0 for a blank. People match whatever their letter case, amounts and times by value, and the rest as written.

    A collective vendor number stands for its payee.
    """
    values = (column := context.column(name)).of_case
    if values.numbers is not None and (values.are_times or column.role in roles.NUMBER_ROLES):
        return np.where(np.isnan(values.numbers), np.uint64(0), mixed((values.numbers + 0.0).view(np.uint64)))
    key, facts = (values.text.caseless() if column.role == "resource" else values.text).hashed(), context.facts
    if column.role in ("seller", "seller_id") and facts.payees.is_one_time.any():
        return np.where(key == facts.bookings.vendor.hashed(), facts.vendors.hashed(), key)
    return key


class Unique(ByColumns):
    """No two cases may have the same values in some columns: `{unique: [vendor, invoice, amount]}`.

    It is broken by each case that repeats an earlier one. The first is the original, and is listed for comparison.
    """

    kind: ClassVar[str] = "unique"
    unique: Annotated[tuple[Text, ...], Field(min_length=1), OneOrMore]
    """The columns that are compared. A case with a blank in one of them is unchecked."""
    within: Span | None = None
    """Two cases are compared only if they began within this time of each other."""

    @property
    def rule(self) -> str:
        return f"unique {joined(self.unique)}"

    @property
    def key(self) -> tuple[str, ...]:
        return self.unique

    @property
    def window(self) -> float:
        return spans.seconds(self.within) if self.within else np.inf

    def compare(self, entries: pd.DataFrame, master: MasterData) -> Objections:
        if self.within is None:
            return self._duplicates(self.sharing(entries).assign(time=0.0), 0)
        timed, doubts = self.timed(self.sharing(entries))
        found = self._duplicates(timed, self.window)
        return found + doubts.take(~np.isin(doubts.case, found.case))

    def _duplicates(self, entries: pd.DataFrame, window: float) -> Objections:
        low, high = windows(entries, window, window)
        rows: Ints = np.flatnonzero(high - low > 1)
        if not len(rows):
            return NONE
        names, original = entries["name"].tolist(), low[rows] == rows
        same, words = listed(self.unique), []
        for row, start, end in np.column_stack([rows, low[rows], high[rows]]).tolist():
            others = tuple(names[each] for each in range(start, end)[:MOST_NAMED] if each != row)
            first = "this one" if start == row else quoted(names[start])
            words.append(f"this case has the same {same} as {cases_named(others, end - start - 1)}; {first} came first")
        return Objections.of(
            entries["number"].to_numpy()[rows],
            np.array(words, dtype=object),
            standing=np.where(original, ORIGINAL, BROKEN),
            money=np.where(original, 0, (entries["amount"].abs() * entries["worth"]).to_numpy()[rows]),
            group=np.array(names, dtype=object)[rows[latest(original)]],
        )


def cases_named(named: tuple[str, ...], total: int) -> str:
    rest = [f"{total - len(named):,} more"] if total > len(named) else []
    return f"the {'case' if total == 1 else 'cases'} {joined([*map(quoted, named), *rest])}"


def renumbered(found: Objections, first: int, cases: int) -> Objections:
    """Those of one part of a log, under that part's own numbers."""
    own: Mask = (found.case >= first) & (found.case < first + cases)
    return replace(found.take(own), case=found.case[own] - first)
