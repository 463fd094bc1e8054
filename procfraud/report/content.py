"""What a report says, apart from how it is shown. Every detector fills in the same parts."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from math import isnan
from pathlib import Path
from types import MappingProxyType
from typing import Any, ClassVar

import pandas as pd

from procfraud.reading.event_log import RowAccount
from procfraud.report.provenance import Provenance
from procfraud.wording import counted, joined, quoted


class Share(float):
    """A number that is shown as a percentage."""


class Money(float):
    """A number that is shown with its cents, so that a column of them lines up."""


Cell = str | int | float | bool | date | None
# What a page shows some of its cases by. The keys are those of scripts/audit/filters.js.
Filters = Mapping[str, str]


def shown(cell: Cell) -> str:
    """
    >>> [shown(cell) for cell in (1200, 0.5, Share(0.125), 25000.0, True, None)]
    ['1,200', '0.50', '12.5%', '25,000', 'yes', '']
    """
    if cell is None or (isinstance(cell, float) and isnan(cell)):
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, Share):
        return f"{cell:.1%}"
    if isinstance(cell, Money):
        return f"{cell:,.2f}"
    if isinstance(cell, datetime):
        return cell.replace(tzinfo=None).isoformat(" ", "seconds")
    if isinstance(cell, int | float):
        return f"{cell:,.0f}" if isinstance(cell, int) or abs(cell) >= 1_000 else f"{cell:.2f}"
    return str(cell)


@dataclass(frozen=True)
class Grid:
    """A small table. `bar` names the column whose numbers are also drawn. A `wide` one holds sentences.

    `leads_to` has, for each row, the filters by which a page shows its cases.
    """

    title: str
    header: tuple[str, ...]
    rows: Sequence[tuple[Cell, ...]]
    note: str = ""
    bar: str | None = None
    left_out: int = 0
    wide: bool = False
    leads_to: Sequence[Filters] = ()

    @property
    def numeric(self) -> list[bool]:
        columns = zip(*self.rows, strict=True)
        return [any(isinstance(cell, int | float) and not isinstance(cell, bool) for cell in each) for each in columns]

    @property
    def footnote(self) -> str:
        return f"{self.note} {f'Not shown: {self.left_out:,} more.' if self.left_out else ''}".strip()

    def first(self, most: int) -> "Grid":
        return replace(self, rows=self.rows[:most], left_out=self.left_out + max(len(self.rows) - most, 0))


def account_lines(account: RowAccount) -> list[str]:
    """What became of the rows, and which column was taken for what."""
    aside = joined(f"{count:,} ({reason})" for reason, count in account.set_aside.items()) or "none"
    columns = ", ".join(f"{role} = {quoted(name)}" for role, name in account.columns.items())
    return [
        f"Read {counted(account.read, account.unit)}: used {account.used:,}, set aside {aside}.",
        f"Columns: {columns}.",
    ]


@dataclass(frozen=True)
class Summary:
    """`figures` are the first screen's numbers, and `findings` its sentences. `matters` come before them.

    `idle` are those of the checks not made that no one asked for, and that can share a line.
    `register` is the table of controls, and `retold` are those of the findings that it tells too.
    `leads_to` has the filters for the cases of a finding. `totals` are further figures, for JSON and the workpaper.
    `payments` reconcile those in an ERP's tables with those in the cases. `control_total` tells a ledger's sum.
    """

    title: str
    headline: str
    figures: Mapping[str, int | float]
    findings: Sequence[str]
    account: RowAccount
    grids: Sequence[Grid] = ()
    not_checked: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
    leads: Sequence[str] = ()
    idle: Collection[str] = ()
    register: Grid | None = None
    retold: Collection[str] = ()
    leads_to: Mapping[str, Filters] = field(default_factory=dict)
    totals: Mapping[str, float] = field(default_factory=dict)
    matters: Grid | None = None
    payments: Sequence[Mapping[str, Any]] = ()
    control_total: str = ""

    @property
    def reading(self) -> list[str]:
        return account_lines(self.account) + [self.control_total] * bool(self.control_total)

    @property
    def gaps(self) -> list[str]:
        lines = [
            f"Not checked: {name if ' ' in name else name.replace('_', ' ')}, because {why}."
            for name, why in self.not_checked.items()
            if name not in self.idle
        ]
        idle = [f"{name} ({self.not_checked[name].removeprefix('the log has ')})" for name in self.idle]
        return lines + [f"Not checked: {joined(idle)}."] * bool(idle)

    def to_dict(self) -> dict[str, Any]:
        account = self.account
        return {
            **{name.replace(" ", "_"): value for name, value in {**self.figures, **self.totals}.items()},
            "findings": list(self.findings),
            "rows": {"read": account.read, "used": account.used, "set_aside": dict(account.set_aside)},
            "columns": dict(account.columns),
            "not_checked": dict(self.not_checked),
            "notes": list(self.notes),
            **({"leads": list(self.leads)} if self.leads else {}),
            **({"reconciliation": list(self.payments)} if self.payments else {}),
        }


class Report(ABC):
    """One run of a detector, ready for any output format."""

    # What the rows of `results` are, and the workpaper's column for the expert's own answer, with any advice.
    rows_name: ClassVar[str]
    label_column: ClassVar[str] = "decision"
    advice: ClassVar[str] = ""
    # Once it is written: where each edited workpaper went whose place it took.
    copies_kept: Mapping[Path, Path] = MappingProxyType({})

    @property
    @abstractmethod
    def results(self) -> pd.DataFrame: ...

    @property
    @abstractmethod
    def summary(self) -> Summary: ...

    @property
    @abstractmethod
    def provenance(self) -> Provenance: ...

    def extras(self) -> dict[str, Any]:
        """What JSON results and a table's `attrs` hold besides the summary, the provenance and the rows."""
        return {}

    def for_later_checks(self) -> dict[str, list[dict[str, Any]]]:
        """The tables by which a later run knows what this one found. They go into JSON results."""
        return {}

    def reading(self) -> str:
        """How the input was read, as an SOP file. Only an audit has one, so only `check` accepts that output."""
        raise NotImplementedError

    def sheets(self) -> dict[str, pd.DataFrame]:
        """The workpaper's tables, the rows first."""
        return {self.rows_name: self.results, "evidence": self.evidence()}

    @abstractmethod
    def top(self, most: int) -> Grid:
        """The rows to look at first."""

    @abstractmethod
    def evidence(self) -> pd.DataFrame:
        """One row for each finding."""

    @abstractmethod
    def page(self) -> str:
        """The whole report as one HTML file."""
