"""The event log, as every later stage sees it."""

from collections.abc import Collection, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta, timezone
from functools import cached_property
from typing import NamedTuple

import numpy as np

from procfraud.errors import InputError
from procfraud.numeric.arrays import (
    Floats,
    Hashes,
    Ints,
    Mask,
    distinct_runs,
    first_rows,
    largest,
    mixed,
    rank_in_run,
    run_starts,
)
from procfraud.reading.table import Coded, Table, hashes, tidy
from procfraud.reading.values.days import at_midnight
from procfraud.reading.values.identifiers import without_zeros
from procfraud.wording import did_you_mean, listed, quoted


@dataclass(frozen=True)
class RowAccount:
    """What became of every row: `read` is the sum of `used` and all that was set aside."""

    read: int
    used: int
    unit: str = "event"
    set_aside: Mapping[str, int] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    is_ledger: bool = False
    step_columns: tuple[str, ...] = ()


class Attributes(Mapping[str, Coded]):
    """Columns that have no role, each coded only when it is asked for. A row of -1 has no values."""

    def __init__(self, sources: Mapping[str, tuple[Table, Ints]]) -> None:
        self._sources = sources

    def __getitem__(self, name: str) -> Coded:
        table, rows = self._sources[name]
        return table.text(name).take_or_blank(rows).compact()

    def __iter__(self) -> Iterator[str]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)


@dataclass(frozen=True)
class Values:
    """Cells as text, and as numbers too where they have been read so. A time counts in days, on the local clock."""

    text: Coded
    numbers: Floats | None = None
    are_times: bool = False

    def take(self, rows: Ints) -> "Values":
        """A row of -1 is blank."""
        numbers = None if self.numbers is None else np.append(self.numbers, np.nan)[rows]
        return Values(self.text.take_or_blank(rows), numbers, self.are_times)


@dataclass(frozen=True)
class NamedColumn:
    """A column that a control reads. A case's value is its first text, or its largest number.

    `of_step` is None for an attribute of the case, which holds at each of its steps. `role` is empty if it has none.
    """

    of_case: Values
    of_step: Values | None = None
    role: str = ""

    @classmethod
    def of(cls, values: Values, case: Ints, cases: int, of_step: Values | None, role: str) -> "NamedColumn":
        """`case` is the one that each of the values belongs to, or -1."""
        first = first_rows(np.where(values.text.present, case, -1), cases)
        numbers = None if values.numbers is None else largest(values.numbers, case, cases)
        return cls(Values(values.text.take_or_blank(first), numbers, values.are_times), of_step, role)


class Sources(NamedTuple):
    """Where each step came from, in a log that was built from tables.

    Steps of different clients are never compared. `gap` says what the tables lack of the step's case.
    """

    table: Coded
    document: Coded
    remark: Coded
    client: Coded
    gap: Coded

    def take(self, steps: Ints) -> "Sources":
        return Sources(*(each.take(steps) for each in self))

    def of(self, step: int) -> str:
        """Such as 'BKPF 1500000169, link inferred from the amount'."""
        return ", ".join(
            filter(None, (" ".join(filter(None, (self.table[step], self.document[step]))), self.remark[step]))
        )


class Claims(NamedTuple):
    """The claims that cases hold in numbered columns: how many each case has, and a row of their amounts.

    A step that is known to be for one of them has its position as its value in the role `claim`.
    """

    held: Ints
    amounts: Floats

    def at(self, payments: Ints, log: "EventLog") -> Floats:
        """Each step's amount, if it has one. Payments that name no claim take those that have an amount in turn."""
        named, case = log.step_text("claim"), log.case_of_step
        claim = named.spread(np.array(named.names, dtype=int), -1)
        unnamed = payments[claim[payments] < 0]
        has_amount = ~np.isnan(self.amounts[case[unnamed]])
        turn = np.minimum(rank_in_run(case[unnamed]) + 1, has_amount.sum(axis=1))
        claim[unnamed] = (np.cumsum(has_amount, axis=1) >= turn[:, None]).argmax(axis=1)
        return np.where(claim >= 0, self.amounts[case, claim], np.nan)


@dataclass(frozen=True)
class Variants:
    """The distinct sequences of activities, and which one each case follows."""

    of_case: Ints
    sequences: list[tuple[int, ...]]


@dataclass(frozen=True)
class EventLog:
    """Steps stand case by case. `bounds` says where each case begins, and `place` where it did in the file.

    Times are seconds since 1970 in UTC, NaN where unknown. `offset` is the local clock's lead, in minutes.
    `texts` and `numbers` are the cases' own, by role. `amounts` and `quantities` are the steps' own, if they have any.
    `of_payment` has the invoice, the currency and the other payment roles, each for the case and for its steps.
    `filed_order` leads back to the order of an XES file, if steps with equal times were put in another.
    `purposes` differ between those of a ledger's rows that are for different things, as by their cost codes.
    `remarks` are the other cells of its rows with the rarer sign, in which a credit may name its invoice.
    """

    name: str
    cases: list[str]
    place: Ints
    bounds: Ints
    activities: list[str]
    activity: Ints
    time: Floats
    start: Floats
    offset: Floats
    resource: Coded | None
    texts: Mapping[str, Coded]
    numbers: Mapping[str, Floats]
    step_attributes: Mapping[str, Coded]
    case_attributes: Mapping[str, Coded]
    account: RowAccount
    amounts: Floats | None = None
    named: Mapping[str, NamedColumn] = field(default_factory=dict)
    filed_order: Ints | None = None
    quantities: Floats | None = None
    of_payment: Mapping[str, NamedColumn] = field(default_factory=dict)
    newest_first: bool = False
    sources: Sources | None = None
    claims: Claims | None = None
    purposes: Hashes | None = None
    remarks: Coded | None = None

    def __len__(self) -> int:
        return len(self.cases)

    @cached_property
    def lengths(self) -> Ints:
        return np.diff(self.bounds)

    @cached_property
    def case_of_step(self) -> Ints:
        return np.repeat(np.arange(len(self)), self.lengths)

    @cached_property
    def people(self) -> Coded:
        """Who did each step. All are blank if the log does not say."""
        return self.resource or Coded.blank(len(self.activity))

    @cached_property
    def timed(self) -> bool:
        return not np.isnan(self.time).all()

    @cached_property
    def local_time(self) -> Floats:
        return self.time + self.offset * 60

    @cached_property
    def clockless(self) -> Mask:
        """The steps that have a date and no clock. Most formats can only write that as midnight, so midnight is it."""
        return at_midnight(self.local_time)

    @cached_property
    def variants(self) -> Variants:
        return Variants(*distinct_runs(self.activity, self.bounds))

    @cached_property
    def case_hashes(self) -> Hashes:
        return hashes(self.cases)

    @cached_property
    def began(self) -> Floats:
        return self._per_case(np.fmin, np.fmin(self.start, self.time))

    @cached_property
    def ended(self) -> Floats:
        return self._per_case(np.fmax, self.time)

    def _per_case(self, reduce: np.ufunc, values: Floats) -> Floats:
        return np.where(self.lengths > 0, reduce.reduceat(np.append(values, np.nan), self.bounds[:-1]), np.nan)

    @cached_property
    def gaps(self) -> Coded:
        """What the tables that the log was built from lack of each case."""
        if self.sources is None:
            return Coded.blank(len(self))
        return self.sources.gap.take_or_blank(np.where(self.lengths > 0, self.bounds[:-1], -1))

    def documents(self, steps: Ints) -> Hashes:
        """The same for steps that are one event, seen from several cases; 0 for a step that names no document."""
        if self.sources is None:
            return np.zeros(len(steps), dtype=np.uint64)
        own = self.sources.take(steps)
        keys = mixed(own.table.hashed(), own.document.hashed(), own.client.hashed(), self.time[steps].view(np.uint64))
        return np.where(own.document.present, keys, np.uint64(0))

    def number(self, role: str) -> Floats:
        """Each case's own number in a role. All are NaN if the log has no such column."""
        return self.numbers[role] if role in self.numbers else np.full(len(self), np.nan)

    def payment_text(self, role: str) -> Coded:
        """Each case's first value in a payment role. All are blank if the log has no such column."""
        return self.of_payment[role].of_case.text if role in self.of_payment else Coded.blank(len(self))

    def step_text(self, role: str) -> Coded:
        """Each step's own value in a payment role, with the same codes."""
        own = self.of_payment[role].of_step if role in self.of_payment else None
        return own.text if own else self.payment_text(role).take(self.case_of_step)

    @cached_property
    def has_several_invoices(self) -> Mask:
        """The cases whose steps name more than one."""
        several = np.zeros(len(self), dtype=bool)
        if "invoice" in self.of_payment:
            invoices = self.step_text("invoice")
            case, code = self.case_of_step[invoices.present], invoices.codes[invoices.present]
            several[case[run_starts(code) & ~run_starts(case)]] = True
        return several

    def text_at(self, role: str, steps: Ints) -> Coded:
        """Each step's own value in a payment role, or else its case's."""
        own, of_case = self.step_text(role).take(steps), self.payment_text(role).take(self.case_of_step[steps])
        return Coded(np.where(own.present, own.codes, of_case.codes), own.distinct)

    def column_of_cases(self, name: str | None) -> Coded:
        """An attribute's first value in each case. All are blank if the log has no such attribute."""
        if name is not None and name in self.case_attributes:
            return self.case_attributes[name]
        if name is None or name not in self.step_attributes:
            return Coded.blank(len(self))
        own = self.step_attributes[name]
        return own.take_or_blank(first_rows(np.where(own.present, self.case_of_step, -1), len(self)))

    def columns_of_cases(self) -> dict[str, Coded]:
        return {name: self.column_of_cases(name) for name in (*self.case_attributes, *self.step_attributes)}

    def is_one_of(self, names: Collection[str], steps: Ints | slice = slice(None)) -> Mask:
        """For each of the steps, whether its activity is among the names."""
        return np.array([name in names for name in self.activities], dtype=bool)[self.activity[steps]]

    def with_only(self, attributes: Collection[str | None]) -> "EventLog":
        """Without its other attributes. It keeps what has been worked out so far, none of which depends on them."""
        steps, cases = (
            {name: own[name] for name in own if name in attributes}
            for own in (self.step_attributes, self.case_attributes)
        )
        vars(log := copy(self)).update(step_attributes=steps, case_attributes=cases)
        return log

    def reordered(self, order: Ints) -> "EventLog":
        """With the steps of each case in another order."""
        named, of_payment = (
            {name: replace(own, of_step=own.of_step and own.of_step.take(order)) for name, own in columns.items()}
            for columns in (self.named, self.of_payment)
        )
        filed = slice(None) if self.filed_order is None else self.filed_order
        return replace(
            self,
            activity=self.activity[order],
            time=self.time[order],
            start=self.start[order],
            offset=self.offset[order],
            resource=self.resource and self.resource.take(order),
            step_attributes={name: column.take(order) for name, column in self.step_attributes.items()},
            amounts=None if self.amounts is None else self.amounts[order],
            quantities=None if self.quantities is None else self.quantities[order],
            named=named,
            sources=self.sources and self.sources.take(order),
            of_payment=of_payment,
            filed_order=np.argsort(order)[filed] if self.account.unit == "event" else None,
        )

    def steps_of(self, case: int) -> range:
        return range(self.bounds[case], self.bounds[case + 1])

    def moment(self, step: int) -> datetime | None:
        """When a step was completed, on the local clock."""
        seconds = self.time[step]
        if np.isnan(seconds):
            return None
        zone = timezone(timedelta(minutes=float(self.offset[step])))
        return (datetime.fromtimestamp(0, UTC) + timedelta(seconds=float(seconds))).astimezone(zone)

    def find(self, case: str) -> int:
        try:
            return self.cases.index(name if (name := tidy(case)) in self.cases else without_zeros(name))
        except ValueError:
            # A row that shares its id has its place after it, and that may change from one export to the next.
            sharing = [each for each in self.cases if each.startswith(f"{name.partition(' (')[0]} (")]
            hint = f" Did you mean {listed(sharing, 'or', most=5)}?" if sharing else ""
            hint = (
                hint
                or did_you_mean(case, self.cases[:20_000])
                or f" Its cases have names like {quoted(self.cases[0])}."
            )
            raise InputError(f"{self.name} has no case {quoted(case)}.{hint}") from None
