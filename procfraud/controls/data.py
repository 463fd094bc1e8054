"""Controls over a case's own data."""

from typing import ClassVar

import numpy as np

from procfraud.controls.base import Control, ExpressionText, Names
from procfraud.controls.context import MIXED_CURRENCIES, Context
from procfraud.controls.evaluation import Evaluation
from procfraud.controls.expression_tree import Expression
from procfraud.controls.expressions import parse
from procfraud.controls.outcome import Objections, Outcome


class Holds(Control):
    """A condition on a case's own data must be true: `{holds: quantity <= 40}`.

    It is broken where the condition is false. The largest amount that the condition reads is at stake.
    """

    kind: ClassVar[str] = "holds"
    holds: ExpressionText
    """The condition, as an expression."""
    money: Names = ()
    """The columns that hold money, besides the amounts. The reasons show them with the case's currency."""

    @property
    def rule(self) -> str:
        return " ".join(self.holds.split())

    @property
    def expressions(self) -> dict[str, Expression]:
        return {"holds": parse(self.holds), **super().expressions}

    def check(self, context: Context) -> Outcome:
        expression = parse(self.holds)
        found = Evaluation(expression, context)
        case = np.flatnonzero((found.truth == 0) & (context.ripe(expression.steps) if expression.steps else True))
        largest = found.largest_amount()
        mixed = np.flatnonzero(context.facts.mixes_currencies & ~np.isnan(largest))
        case = np.setdiff1d(case, mixed) if len(mixed) else case
        money = np.where(largest[case] > 0, largest[case], context.facts.worth[case])
        broken = Objections.of(case, found.values_in_words(case, self.money), money=money)
        return Outcome(
            np.ones(len(context.log), dtype=bool),
            broken + found.unknown() + Objections.unknown(mixed, MIXED_CURRENCIES),
        )
