"""A table's first rows, and the shape that they show: a ledger, a row for each event, or a row for each case."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from procfraud.numeric.arrays import combine, first_of_each
from procfraud.reading import hints, roles
from procfraud.reading.options import ReadOptions
from procfraud.reading.recognising import marks, payments, process
from procfraud.reading.recognising.columns import SAMPLE_ROWS, Column, columns_of, share_of
from procfraud.reading.recognising.fitting import Fit
from procfraud.reading.recognising.step_columns import keys, step_columns
from procfraud.reading.table import Table

# If more than this share of the ids go through several statuses, those are steps. Our choice: in a ledger a status
# describes its row, and hardly any id has two.
_MOST_CHANGING_STATE = 0.05
# The cases of so many first rows are followed through the whole table, for a second sample. A bound on work.
_FIRST_CASES = 500
# The topics of the dates that any ledger has, and that therefore do not name steps.
_OF_BOOKS = ("paid", "posted", "invoice", "worth")
# The `orderliness` that makes a process, with a header that speaks of steps and without. Our choice, set with public
# logs and ledgers in view.
_ORDERLY, _VERY_ORDERLY = 0.05, 0.25
# A step's column has so many different dates, or one for this share of a short table's rows. Our choice: the periods
# and report dates of a ledger have only a few.
_MANY_DATES, _OWN_DATES = 30, 0.3


class Sample:
    """A table's first rows, and the questions that settle its shape.

    `given` has the columns that the user named, by role; `by_name` has those and the ones with usual names.
    """

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.source, self.column = table.name, {column.name: column for column in columns_of(_first_entries(table))}
        self._whole = table
        chosen = roles.chosen(table.columns, options)
        self.given = {role: name and (roles.find_column(table.columns, name) or name) for role, name in chosen.items()}
        self.by_name = roles.assign(table.columns, roles.LOG_ROLES, self.given)

    def free(self, *own: str) -> list[Column]:
        """The columns, without those that the user gave other roles than these."""
        taken = set(self.given.values()) - {self.given.get(role) for role in own}
        return [column for name, column in self.column.items() if name not in taken]

    @cached_property
    def dated(self) -> list[Column]:
        return [column for column in self.column.values() if column.kind == "date"]

    @cached_property
    def of_sap(self) -> Mapping[str, str]:
        found = marks.of_sap_list(list(self.column.values()))
        # Labels refer to the cases by their names, so a ledger with usual headers keeps those that they give.
        settled = {"case"} | ({"invoice"} & self.by_name.keys()) if self.has_usual_item else set()
        return {role: name for role, name in found.items() if role not in settled}

    @property
    def usual_id(self) -> dict[str, str]:
        """The column that names a ledger's rows, if its usual headers are those of a log of one-step cases."""
        if not {"case", "activity"} <= self.by_name.keys() or (self.has_usual_item and self._has_a_state):
            return {}
        return {"case": self.by_name["case"]}

    @property
    def _has_a_state(self) -> bool:
        """Whether the activity has only a name such as 'Status' to speak for it."""
        return roles.place_among(self.by_name["activity"], process.STATES) is not None

    @cached_property
    def has_usual_item(self) -> bool:
        """Whether a column has a usual name for an invoice or a product."""
        wanted = {role: roles.PAYMENT_ROLES[role] for role in ("invoice", "product")}
        return bool(roles.assign(self.column, wanted, self.given))

    @cached_property
    def payments(self) -> Fit:
        others = [self.by_name.get(role) for role in ("product", "buyer", "quantity", "unit_price", "bank_account")]
        if "amount" in self.column:  # It may have been made of these two.
            others += roles.assign(self.column, roles.roles_of("sides"), {}).values()
        columns = [each for each in self.free(*payments.ROLES, "case") if each.name not in others]
        return payments.fit_payments(columns, {**self.of_sap, **self.given})

    @cached_property
    def process(self) -> Fit:
        key = self.by_name.get("case")
        # Labels refer to the cases by their names, so a usual name for their column is not second-guessed.
        fixed = {"case": key} if key and self.column[key].variety < 1 else {}
        return process.fit_process(self.free("case", "activity"), {**fixed, **self.given})

    @cached_property
    def steps(self) -> list[Column]:
        return step_columns(self.free())

    @cached_property
    def keys(self) -> list[Column]:
        return keys(self.free("case"), self.steps)

    @cached_property
    def is_named_log(self) -> bool:
        """Whether it has a row for each event, under usual headers for the case and the activity."""
        if not {"case", "activity"} <= self.by_name.keys():
            return False
        case, activity = (self.column[self.by_name[role]] for role in ("case", "activity"))
        if self.given.get("activity") or (not self._has_a_state and roles.names_instances(case.name)):
            return True
        if not self._has_a_state:
            return case.variety < 1
        cases = combine(case.cells.codes)
        steps = np.bincount(cases[first_of_each(combine(cases, activity.cells.codes))])
        return share_of(steps > 1) > _MOST_CHANGING_STATE

    @property
    def is_log(self) -> bool:
        return self.is_named_log or self.is_process

    @cached_property
    def is_process(self) -> bool:
        """Whether cases go through steps in an order. Beside a ledger's columns, they must also take their time."""
        if self.given.get("activity") or not {"case", "activity"} <= self.process.chosen.keys():
            return bool(self.given.get("activity"))
        case, activity = (self.process.chosen[role].column for role in ("case", "activity"))
        order = process.orderliness(case, activity, self.dated)
        is_named = hints.speaks_of(activity.name, "step", "state") or self.process.is_backed("activity")
        if is_named and hints.speaks_of(case.name, "case") and order > 0 and not self.has_money:
            return True
        if order < (_ORDERLY if is_named and not self.is_ledger else _VERY_ORDERLY):
            return False
        if not self.has_money:
            return True
        moves = (each.follows_from(case.cells.codes) < 0.5 for each in self.dated)
        takes_time = any(moves) or not self.dated or (is_named and not self.is_ledger)
        is_a_vendor = bool({case.name, activity.name} & {self.payments.names.get(role) for role in payments.VENDOR})
        return takes_time and not is_a_vendor and (is_named or not self._has_an_amount_for_each_row(case))

    def _has_an_amount_for_each_row(self, case: Column) -> bool:
        """Whether the rows of one case have amounts of their own. In a log, it is the case's, or few steps have one."""
        amount = self.payments.chosen.get("amount")
        return amount is None or (amount.column.filled > 0.9 and amount.column.follows_from(case.cells.codes) < 0.8)

    @property
    def has_money(self) -> bool:
        chosen = self.payments.chosen
        return self.is_ledger or ("amount" in chosen and bool(chosen.keys() & {"date", *payments.VENDOR}))

    @cached_property
    def is_ledger(self) -> bool:
        """Whether it has amounts, and vendors, invoices or products."""
        fit = self.payments
        if self.has_usual_item:
            return "amount" in {**fit.chosen, **self.by_name} or {"unit_price", "quantity"} <= self.by_name.keys()
        vendors = [role for role in payments.VENDOR if role in fit.chosen]
        is_named = fit.is_backed("amount") and any(map(fit.is_backed, vendors))
        return is_named or bool(vendors and {"amount", "date"} <= fit.chosen.keys())

    @property
    def has_step_columns(self) -> bool:
        """Whether it has a row for each case. A ledger has several dates too, but those are of bookkeeping."""
        if len(self.steps) < 2 or not self.keys:
            return False
        if not self.has_money:
            return True
        steps = [each for each in self.steps if each.distinct >= min(_MANY_DATES, _OWN_DATES * each.count)]
        named = [each for each in steps if _names_a_step(each.name)]
        if not (self.has_usual_item or any(map(self.payments.is_backed, payments.VENDOR))):
            return len(named) > 1 or (len(steps) > 2 and not self.is_ledger)
        # Two vendors' invoices with one number must not become one case.
        key = self._whole.text(self.keys[0].name)
        is_unique = len(key.distinct) == key.present.sum()
        fewest_named = 2 if self.has_usual_item else 1
        return self.has_approvals and len(named) >= fewest_named and len(steps) > 2 and is_unique

    @property
    def has_approvals(self) -> bool:
        return any(hints.speaks_of(each.name, "approval") for each in self.steps)


def _names_a_step(header: str) -> bool:
    return hints.speaks_of(header, "approval") or (
        hints.is_understood(header) and not hints.speaks_of(header, *_OF_BOOKS)
    )


def first_cases(table: Table, key: str | None) -> Table | None:
    """All the rows of the first cases, if a long table's headers speak of cases and steps.

    The first rows of a log that is sorted by time, or by step, may show only one step of each case.
    """
    if len(table) <= SAMPLE_ROWS or not any(hints.speaks_of(name, "step", "state") for name in table.columns):
        return None
    key = key or max(table.columns, key=lambda name: hints.header_weight(name, "case"))
    cases = table.text(key).codes
    is_first = np.isin(cases, cases[:_FIRST_CASES])
    return table.without(~is_first, "another case").head(SAMPLE_ROWS) if is_first[SAMPLE_ROWS:].any() else None


def _first_entries(table: Table) -> Table:
    """The first rows, without blank ones, nor the headings and totals that would make full columns seem gappy."""
    first = table.head(SAMPLE_ROWS)
    cells = first.cells_in_rows()
    if not len(first) or not first.columns:
        return first
    return first.without(cells <= (2 if np.quantile(cells, 0.75) > 4 else 0), "no entry")
