"""What the built-in controls have in common."""

from abc import abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from procfraud.controls.across import AcrossCases
from procfraud.controls.context import Context
from procfraud.controls.outcome import NONE, Objections, Outcome
from procfraud.numeric.arrays import Floats


class Known(NamedTuple):
    """What the gate knows of a case: the values that its steps gave, by role, and the names of those steps."""

    values: Mapping[str, Sequence[str | float]]
    steps: Sequence[str]
    paid: bool

    @property
    def vendor(self) -> str:
        return next((str(self.values[role][0]) for role in ("seller_id", "seller") if role in self.values), "")


class BuiltIn(AcrossCases):
    """A control that runs with no set-up, in any log that has what it needs.

    Its key is a switch, so `{odd_price: off}` turns it off, and `{odd_price: on, ...}` tunes it. The defaults of the
    other keys are our choices, which an SOP can change.
    """

    # What the cases that break it are, as in '4 payments are {finds}'.
    finds: ClassVar[str]
    loses_money: ClassVar[bool] = True
    # The gate sees a few cases at a time, which is too few to learn what is usual.
    runs_at_gate: ClassVar[bool] = True

    @abstractmethod
    def lacks(self, has: Collection[str], steps: Collection[str]) -> str | None:
        """What it needs and a log does not have, given the log's roles and the names of its steps."""

    def lacks_time(self, has: Collection[str], days: float) -> str | None:
        """Why it could find nothing in a log that covers only so many days."""
        return None

    @property
    def is_on(self) -> bool:
        return bool(getattr(self, self.kind))

    @property
    def rule(self) -> str:
        return self.kind.replace("_", " ")

    @property
    def steps_by_key(self) -> dict[str, tuple[str, ...]]:
        """A key that names steps ends in `_step`."""
        return {key: steps for key, steps in self if key.endswith("_step") and steps}

    def check(self, context: Context) -> Outcome:
        """The money of a case's several breaches is added up only if each payment has an amount of its own."""
        outcome = super().check(context)
        if not len(found := outcome.objections):
            return outcome
        own = (
            (context.facts.sizes[found.step] > 0)
            & context.facts.amounts_vary[found.case]
            & (not context.facts.has_running_total)
        )
        return replace(outcome, objections=replace(found, adds=found.adds & own))

    def filed_under(self, case: Known) -> Iterable[str]:
        """The keys by which the gate can find a case again, when another has to be compared with it."""
        return ()

    def looks_under(self, case: Known) -> Iterable[str]:
        """The keys under which the gate looks for the cases to compare this one with."""
        return self.filed_under(case)


def first_lacking(has: Collection[str], *needs: tuple[str, Iterable[str]]) -> str | None:
    """Each need is its name in a sentence, and the things of which any one will do."""
    return next((name for name, any_of in needs if not any(each in has for each in any_of)), None)


class Objection(NamedTuple):
    """An objection to one of the entries, which `row` gives by its label."""

    row: int
    standing: int
    words: str
    money: float = np.nan
    group: int = -1
    degree: float = np.nan


def objections(entries: pd.DataFrame, found: Sequence[Objection]) -> Objections:
    if not found:
        return NONE
    rows, standing, words, money, group, degree = zip(*found, strict=True)
    own, wanted = entries.loc[list(rows)], list(set(group) - {-1})
    names = dict(zip(wanted, entries.loc[wanted, "name"].tolist(), strict=True))
    stakes: Floats = np.array(money, dtype=float)
    return Objections.of(
        own["number"].to_numpy(),
        np.array(words, dtype=object),
        standing=np.array(standing),
        step=own["step"].to_numpy(),
        money=stakes,
        adds=~np.isnan(stakes),
        group=np.array([names.get(row) for row in group], dtype=object),
        degree=np.array(degree, dtype=float),
    )
