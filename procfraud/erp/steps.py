"""A recipe's cases, and the steps that reach each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from procfraud.erp.evaluation import written
from procfraud.erp.links import Pairs
from procfraud.erp.lists import NOTE, Lists, filled
from procfraud.erp.recipe import Recipe, Step
from procfraud.erp.rows import Column, Mistake, Rows, as_text, chosen, constant, is_given, stacked, taken
from procfraud.erp.tables import TABLE
from procfraud.numeric.arrays import Floats, Ints, Mask, combine, first_of_each, largest, totals
from procfraud.reading.table import Coded
from procfraud.reading.values.days import DAY, at_midnight
from procfraud.wording import quoted

TEXTS = ("person", "currency", "invoice", TABLE, "document", NOTE)
SUMS = ("amount", "quantity")
# A case that has not ended counts as open for so long after its last step. Our choice: a quarter, which covers the
# usual terms of payment.
_LINGERS = 90 * DAY
# The seconds within which one record is saved along with another, and so does not come after it. Our choice.
_AT_ONCE = 5


@dataclass(frozen=True)
class Built:
    """What a recipe gives: each case's name, client, gap and attributes, and the `steps` by case and time."""

    names: Coded
    clients: Coded
    gaps: Coded
    attributes: dict[str, Column]
    steps: Rows

    def never_with(self, field: str) -> frozenset[str]:
        """The kinds of step that occur, but never have a value in the field."""
        names = self.steps.text("step")
        return frozenset(names.compact().names) - set(names.take(is_given(self.steps[field])).compact().names)


class Builder:
    def __init__(self, recipe: Recipe, lists: Lists) -> None:
        self._recipe, self._lists, self._account = recipe, lists, lists.account
        self._done: list[tuple[Step, Rows]] = []
        self._totals: dict[str, Floats] = {}
        with lists.at("case"):
            cases = lists[recipe.case.source]
            keyed = np.all([cases.text(name).present for name in recipe.case.key], axis=0)
        self._account.set_aside(cases.take(~keyed), "no key")
        cases = cases.take(keyed)
        self._account.use(cases)
        self._cases = cases.take(first_of_each(cases.groups([*lists.client, *recipe.case.key])))

    def build(self) -> Built:
        # Whether a case was open is known once it has its own steps.
        for at, step in sorted(enumerate(self._recipe.steps), key=lambda each: bool(each[1].while_open)):
            with self._lists.at("steps", at):
                self._done.append((step, self._step(step, at)))
        steps = stacked([rows for _, rows in self._done])
        time = np.nan_to_num(steps.numbers("time"), nan=-np.inf)
        steps = steps.take(np.lexsort((steps.numbers("rank"), time, steps.numbers("case"))))
        show = self._recipe.case.show
        cases = self._lists.setting(self._cases.having(self._totals), self._recipe.case.set, ("case", "set"))
        cases = self._lists.setting(cases, show, ("case", "show"))
        clients = cases.text(self._recipe.client) if self._recipe.client else Coded.blank(len(cases))
        return Built(self._names(clients), clients, self._gaps(cases), {name: cases[name] for name in show}, steps)

    def _gaps(self, cases: Rows) -> Coded:
        reasons, codes = self._recipe.case.unchecked, np.full(len(cases), -1)
        for at, (reason, condition) in enumerate(reasons.items()):
            with self._lists.at("case", "unchecked", reason):
                codes[(codes < 0) & self._lists.evaluator(cases).truth(condition)] = at
        return Coded(codes, Coded.of_list(list(reasons)).distinct)

    def _names(self, clients: Coded) -> Coded:
        """Each case's name: its key, with the client in front where several have a case of that name."""
        size, dash = len(self._cases), constant("-", len(self._cases))
        names = written([part for key in self._recipe.case.key for part in (dash, self._cases[key])][1:], size)
        own = combine(names.codes, clients.codes)
        shared = np.bincount(own)[own] < np.bincount(names.codes)[names.codes]
        return (
            as_text(chosen(shared, written([clients, dash, names], size), names), "a name") if shared.any() else names
        )

    def _step(self, step: Step, at: int) -> Rows:
        lists, place = self._lists, ("steps", at)
        with lists.at(*place, "from"):
            rows = lists[step.source]
        with lists.at(*place, "where"):
            rows = rows.take(lists.evaluator(rows).truth(step.where))
        with lists.at(*place, "by"):
            pairs = lists.keys(rows, self._cases, step.by or {k: k for k in self._recipe.case.key}, step.also).pairs()
        lists.leave_out(rows.take(np.bincount(pairs.own, minlength=len(rows)) == 0), f"no {self._recipe.case.called}")
        whole = rows
        offered = Rows(len(self._cases), lists.offered(self._cases, step.take, place).columns)
        rows = lists.setting(filled(rows.take(pairs.own), offered, pairs.other), step.set, (*place, "set"))
        if "time" not in rows.columns:
            raise Mistake(f"{quoted(step.step)} has no time. Give it one, as in set: {{time: posted}}.")
        with lists.at(*place, "set"):
            for name in rows.columns.keys() & {"time", *SUMS, *TEXTS}:
                (rows.text if name in TEXTS else rows.numbers)(name)
        reaches = self._reaches(step, rows, pairs.other, at)
        rows, case = rows.take(reaches), pairs.other[reaches]
        self._account.use(rows)
        if self._recipe.reconcile and self._recipe.reconcile.amount in whole.columns:
            lists.tracing.tie(whole.take(np.unique(pairs.own[reaches])))
        if "amount" in rows.columns:
            rows = rows.having({"amount": rows.numbers("amount") * self._shares(step, pairs.where(reaches), at)})
        for name, formula in step.adds.items():
            with lists.at(*place, "adds", name):
                own = _sums(
                    case, lists.setting(rows, {name: formula}, (*place, "adds")).numbers(name), len(self._cases)
                )
            before = self._totals.get(name, own * np.nan)
            self._totals[name] = np.where(np.isnan(before), own, before + np.nan_to_num(own))
        return _as_steps(rows, case, step.step, at)

    def _shares(self, step: Step, pairs: Pairs, at: int) -> Floats:
        weights = self._lists.setting(self._cases, {"shared_by": step.shared_by or "1"}, ("steps", at))
        own = np.abs(np.nan_to_num(weights.numbers("shared_by")))[pairs.other]
        own = np.where(totals(pairs.own, own)[pairs.own] > 0, own, 1)
        return own / totals(pairs.own, own)[pairs.own]

    def _reaches(self, step: Step, rows: Rows, case: Ints, at: int) -> Mask:
        reaches = np.ones(len(rows), dtype=bool)
        if step.after:
            if step.after not in [each.step for each, _ in self._done]:
                with self._lists.at("steps", at, "after"):
                    raise Mistake(f"no step above this one is called {quoted(step.after)}. Mend it.")
            first = self._span([step.after])[0][case]
            reaches &= rows.numbers("time") > first + np.where(at_midnight(first), DAY, _AT_ONCE)
        if step.while_open:
            formulas = {"first": step.while_open[0], "last": step.while_open[-1]}
            times = self._lists.setting(rows, formulas, ("steps", at, "while_open"))
            began, ended = self._span([each.step for each, _ in self._done if not each.while_open])
            ended = (
                ended + DAY * at_midnight(ended) + _LINGERS * np.isnan(self._span(list(self._recipe.case.ends_with))[0])
            )
            reaches &= (began[case] <= times.numbers("last")) & (times.numbers("first") <= ended[case])
            self._account.set_aside(rows.take(~reaches), f"no {self._recipe.case.called} was open")
        return reaches

    def _span(self, names: list[str]) -> tuple[Floats, Floats]:
        """The time of each case's first and last of these steps."""
        first, last = np.full((2, len(self._cases)), np.nan)
        for rows in (rows for step, rows in self._done if step.step in names):
            case, time = rows.numbers("case").astype(int), rows.numbers("time")
            first, last = (
                np.fmin(first, -largest(-time, case, len(first))),
                np.fmax(last, largest(time, case, len(last))),
            )
        return first, last


def _sums(group: Ints, values: Floats, groups: int) -> Floats:
    """Each group's sum. It is blank where a group has no value."""
    return np.where(totals(group, ~np.isnan(values), groups) > 0, totals(group, np.nan_to_num(values), groups), np.nan)


def _in_cents(shares: Floats, document: Ints) -> Floats:
    """The shares rounded to cents, so that those of each document still add up to it."""
    so_far = pd.Series(shares).groupby(document).cumsum().to_numpy()
    return (so_far.round(2) - (so_far - shares).round(6).round(2)).round(2)


def _as_steps(rows: Rows, case: Ints, name: str, rank: int) -> Rows:
    """The rows as steps. The lines that one document has for one case are one step."""
    time = rows.numbers("time")
    texts = {own: rows.text(own) if own in rows.columns else Coded.blank(len(rows)) for own in TEXTS}
    document = np.where(is_given(texts["document"]), texts["document"].codes, -1 - np.arange(len(rows)))
    group = combine(case, texts[TABLE].codes, document, time)
    first = first_of_each(group)
    columns: dict[str, Column] = {own: taken(column, first) for own, column in texts.items()}
    for own in SUMS:
        columns[own] = (
            _sums(group, rows.numbers(own), len(first)) if own in rows.columns else np.full(len(first), np.nan)
        )
    columns["amount"] = _in_cents(np.asarray(columns["amount"]), combine(document[first], time[first]))
    columns |= {"case": case[first] * 1.0, "step": constant(name, len(first)), "rank": np.full(len(first), float(rank))}
    return Rows(len(first), columns | {"time": time[first]})
