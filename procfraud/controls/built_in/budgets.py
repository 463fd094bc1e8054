"""A case that spends far more than its own budget."""

from collections.abc import Collection, Iterator
from typing import ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from procfraud.controls.built_in.base import BuiltIn, Objection, first_lacking, objections
from procfraud.controls.context import Context
from procfraud.controls.outcome import BROKEN, POSSIBLE, Objections
from procfraud.facts.payments import at_steps
from procfraud.reading.master_data import MasterData
from procfraud.wording import number, sum_of_money

# These thresholds are our choices. They leave ordinary overruns alone, and list only those that no one would plan for.
# A column is taken for a budget only if this share of the cases cost at most this many times it.
_MOST_CASES, _ABOUT = 0.6, 1.25
# Real budgets rise with the amounts, by at least this rank correlation. It takes this many cases to tell.
_IN_STEP, _FEWEST_CASES = 0.3, 10
# A case is far over, and for review, above this many times its budget.
_FAR = 2
# Where overruns are common, that limit rises to this many standard deviations above the usual ratio of cost to budget,
# but to no more than this many times that ratio.
_SPREADS, _FARTHEST = 4, 4
# A case is suspected above this many times the limit, if its overrun is more than a usual case costs in all.
_SURE = 2.5

# The quantile of a normal distribution that lies one standard deviation above its median.
_ONE_SIGMA = 0.84


class OverBudget(BuiltIn):
    """Finds cases that cost far more than their own budget.

    A case is for review above a limit, which is normally twice its budget. It is suspected above 2.5 times that limit,
    if its overrun is more than a usual case costs.
    """

    kind: ClassVar[str] = "over_budget"
    finds: ClassVar[str] = "far over their budget"
    runs_at_gate: ClassVar[bool] = False
    over_budget: bool
    """Turns the control on or off."""
    times: float | None = Field(default=None, ge=1)
    """The limit, as a multiple of the budget. If it is not given it is 2, or more where overruns are common."""

    def lacks(self, has: Collection[str], steps: Collection[str]) -> str | None:
        return first_lacking(has, ("budgets", ["budget"]), ("amounts", ["amount"]))

    def entries(self, context: Context, first: int = 0) -> pd.DataFrame:
        """One for each case, at its last payment. A budget of nothing is one that was not filled in."""
        facts, column = context.facts, context.log.of_payment.get("budget")
        budget = np.abs(column.of_case.numbers) if column and column.of_case.numbers is not None else np.zeros(1)
        claimed = np.where(facts.amount < 0, np.nan, np.fmax(facts.worth, facts.amount))
        steps = np.where((paid := context.last(facts.payments)) >= 0, paid, context.log.bounds[1:] - 1)
        is_live = ~facts.is_undone & (facts.refusal < 0) & (context.log.lengths > 0)
        cases = np.flatnonzero((budget > 0) & (claimed > 0) & is_live & self.takes_part(context))
        return at_steps(facts, steps[cases], first).assign(amount=claimed[cases], budget=budget[cases])

    def compare(self, entries: pd.DataFrame, master: MasterData) -> Objections:
        by_currency = entries.groupby("currency", dropna=False, sort=False)
        return objections(entries, [each for _, own in by_currency for each in self._objections(own)])

    def _objections(self, entries: pd.DataFrame) -> Iterator[Objection]:
        ratio = entries["amount"] / entries["budget"]
        within = float((ratio <= _ABOUT).mean())
        if self.times is None and (within < _MOST_CASES or _are_codes(entries)):
            return
        middle, upper = np.log(ratio.quantile([0.5, _ONE_SIGMA]))
        far = self.times or max(_FAR, float(np.exp(middle + min(_SPREADS * (upper - middle), np.log(_FARTHEST)))))
        usual = float(entries["amount"].median())
        for row, own in entries[ratio > far].iterrows():
            over, times = own["amount"] - own["budget"], own["amount"] / own["budget"]
            words = (
                f"the case comes to {sum_of_money(own['amount'], own['currency'])}, which is {number(times, 1)} "
                f"times its budget of {sum_of_money(own['budget'], own['currency'])}, while {within:.0%} of cases "
                f"come to at most {_ABOUT} times their budget"
            )
            yield Objection(row, BROKEN if times > _SURE * far and over > usual else POSSIBLE, words, over)


def _are_codes(entries: pd.DataFrame) -> bool:
    """A column called 'budget' may hold the budgets' numbers, which say nothing of the amounts."""
    ranks = entries[["amount", "budget"]].rank()
    can_tell = len(entries) >= _FEWEST_CASES and (ranks.nunique() > 1).all()
    return bool(can_tell and ranks["amount"].corr(ranks["budget"]) < _IN_STEP)
