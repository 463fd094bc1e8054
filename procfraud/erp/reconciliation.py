"""The payments in the tables, against those in the log: what was tied to cases, and why the rest was not."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from procfraud.wording import joined, sum_of_money


class Line(NamedTuple):
    currency: str
    what: str
    amount: float


@dataclass(frozen=True)
class Reconciliation:
    """Sums in `lines`, where each currency begins with its total; in `rest`, each payment not wholly in the log."""

    lines: list[Line]
    rest: pd.DataFrame

    @property
    def sentences(self) -> Iterator[str]:
        for currency in dict.fromkeys(line.currency for line in self.lines):
            total, tied, *rest = (line for line in self.lines if line.currency == currency)
            money = (sum_of_money(line.amount, currency) for line in (total, tied))
            others = joined((f"{sum_of_money(each.amount, currency)} ({each.what})" for each in rest), most=20)
            yield "The tables have payments of {}, of which {} are tied to cases.".format(*money) + (
                f" The rest is {others}." if rest else ""
            )
