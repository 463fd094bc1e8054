"""Following the payments' money through a recipe, into the log or to a reason why not."""

from collections import Counter

import numpy as np
import pandas as pd

from procfraud.erp.evaluation import written
from procfraud.erp.recipe import Reconcile
from procfraud.erp.reconciliation import Line, Reconciliation
from procfraud.erp.rows import Rows, constant
from procfraud.numeric.arrays import totals

IN_THE_TABLES, TIED, UNEXPLAINED = "in the tables", "tied to cases", "not explained"


class Tracing:
    """Follows the rows that have the field for a payment's money. The total is taken before any link is made."""

    def __init__(self, asked: Reconcile | None) -> None:
        self._asked, self._tied = asked, Counter[str]()
        self._rest: list[pd.DataFrame] = []

    def tie(self, rows: Rows) -> None:
        self._tied.update(self._by_currency(rows))

    def leave(self, rows: Rows, reason: str) -> None:
        if self._asked and self._asked.amount in rows.columns and len(rows):
            space = constant(" ", len(rows))
            names = written([part for name in self._asked.named_by for part in (space, rows[name])][1:], len(rows))
            told = {"payment": names.to_list(), "currency": rows.text(self._asked.currency).to_list()}
            self._rest.append(pd.DataFrame(told | {"reason": reason, "amount": rows.numbers(self._asked.amount)}))

    def _by_currency(self, rows: Rows) -> dict[str, float]:
        if not (self._asked and self._asked.amount in rows.columns):
            return {}
        currency = rows.text(self._asked.currency).compact()
        sums = totals(currency.codes + 1, np.nan_to_num(rows.numbers(self._asked.amount)), len(currency.names) + 1)
        return {name: own for name, own in zip(["", *currency.names], sums.tolist(), strict=True) if own}

    def against(self, payments: Rows) -> Reconciliation | None:
        """Reconciles the log with all the `payments`. None if there are none."""
        if not (whole := self._by_currency(payments)):
            return None
        columns = ["payment", "currency", "reason"]
        rest = pd.concat(self._rest) if self._rest else pd.DataFrame(columns=[*columns, "amount"])
        rest = rest.groupby(columns, as_index=False, sort=False)["amount"].sum().astype({"amount": float})
        shown = rest.round(2).query("amount != 0").sort_values("amount", ascending=False, kind="stable")
        lines = []
        for currency, total in sorted(whole.items(), key=lambda each: -each[1]):
            reasons = shown[shown["currency"] == currency].groupby("reason", sort=False)["amount"].sum().to_dict()
            reasons[UNEXPLAINED] = total - self._tied[currency] - rest["amount"][rest["currency"] == currency].sum()
            left = {why: own for why, amount in reasons.items() if (own := round(float(amount), 2))}
            sums = {IN_THE_TABLES: total, TIED: total - sum(left.values()), **left}
            lines += [Line(currency, what, round(amount, 2) + 0.0) for what, amount in sums.items()]
        return Reconciliation(lines, shown.reset_index(drop=True))
