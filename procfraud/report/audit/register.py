"""The register of controls: where each came from, what it was tested on, and what it found."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import pandas as pd

from procfraud.controls.base import Control
from procfraud.controls.built_in.base import BuiltIn
from procfraud.fraud.audit.passes import Audit
from procfraud.fraud.evidence.gathering import control_check
from procfraud.report.audit.money import NO_CURRENCY, as_cell
from procfraud.report.audit.tally import Tally
from procfraud.report.content import Cell, Grid
from procfraud.wording import counted

WRITTEN, MINED, BUILT_IN = "written", "mined", "built in"


@dataclass(frozen=True)
class Line:
    """One control, with its numbers of cases. `why_not` is the reason if it could be tested on none.

    Of the `unchecked` cases, which lack what it needs, the `doubted` have that among their findings.
    A `routine` control was mined, and guards no payment.
    """

    title: str
    origin: str
    where: str | None = None
    routine: bool = False
    why_not: str = ""
    tested: int = 0
    exceptions: int = 0
    suspected: int = 0
    unchecked: int = 0
    doubted: int = 0
    at_stake: Mapping[str, float] = field(default_factory=dict)

    @property
    def is_aside(self) -> bool:
        """Whether it is folded away: no one asked for it, and it has nothing to say of the payments."""
        return self.routine or (self.origin == BUILT_IN and bool(self.why_not))

    @property
    def money(self) -> Cell:
        return as_cell(self.at_stake) if self.at_stake else None


def origin_of(control: Control) -> str:
    return BUILT_IN if isinstance(control, BuiltIn) else MINED if control.support else WRITTEN


def register_of(audit: Audit, tally: Tally) -> list[Line]:
    """Every control, so that one that held can be told from one that was never tested. The gravest come first."""
    built_in = {control.title for control in audit.criteria.sop.on_offer}
    idle = [
        Line(title, BUILT_IN if title in built_in else WRITTEN, why_not=why)
        for title, why in audit.criteria.idle.items()
    ]
    lines = [*_tested(audit, tally), *idle]
    return sorted(lines, key=lambda line: (line.is_aside, -line.suspected, -line.exceptions, not line.why_not))


def _tested(audit: Audit, tally: Tally) -> Iterator[Line]:
    sop, several = audit.criteria.sop, len(audit.criteria.conventions.scales) > 1
    stakes: dict[str, dict[str, float]] = {}
    for (title, currency), cents in sorted(tally.at_stake.items()) if audit.survey.has_amounts else ():
        own, name = stakes.setdefault(title, {}), (currency or NO_CURRENCY) * several
        own[name] = round(own.get(name, 0) + cents / 100, 2)
    for title, control in sop.controls.items():
        yield Line(
            title,
            origin_of(control),
            control.where,
            routine=control.is_minor(sop.payments),
            why_not=tally.not_checked.get(control_check(title), ""),
            tested=min(tally.tested[title], audit.compared.get(control, tally.tested[title])),
            exceptions=tally.breaking[title],
            suspected=tally.breaking_suspected[title],
            unchecked=tally.undecided[title],
            doubted=tally.unchecked[title],
            at_stake=stakes.get(title, {}),
        )


def register_grid(lines: list[Line]) -> Grid:
    """The register in short, for the terminal."""
    shown = [line for line in lines if line.exceptions or not line.is_aside]
    width = 6 if any(line.at_stake for line in shown) else 5
    rows: list[tuple[Cell, ...]] = [
        (f"{line.title} (not checked)", line.origin, None, None, None, None)
        if line.why_not
        else (line.title, line.origin, line.tested, line.exceptions, line.unchecked, line.money)
        for line in shown
    ]
    held = sum(line.routine and not line.exceptions for line in lines)
    note = f"No case broke {counted(held, 'other mined control')}; the report lists them." if held else ""
    header = ("Control", "Origin", "Tested", "Exceptions", "Unchecked", "At stake")
    return Grid("Controls", header[:width], [row[:width] for row in rows], note)


def register_table(lines: list[Line]) -> pd.DataFrame:
    """The register for the workpaper, where each currency has a column of its own."""
    counts = ("tested", "exceptions", "suspected", "unchecked")
    rows = [
        {
            "control": line.title,
            "origin": line.origin,
            "where": line.where,
            **{name: getattr(line, name) for name in counts},
        }
        for line in lines
    ]
    money = pd.DataFrame([{f"at_stake {k}".strip(): v for k, v in line.at_stake.items()} for line in lines])
    return pd.DataFrame(rows).join(money).assign(not_checked_because=[line.why_not or None for line in lines])
