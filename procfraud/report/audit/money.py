"""Sums of money in a report, each currency by itself."""

from collections.abc import Collection, Mapping

import pandas as pd

from procfraud.report.content import Cell, Money, shown
from procfraud.wording import joined, sum_of_money

NO_CURRENCY = "no currency"


def sums(cases: pd.DataFrame, column: str, currencies: Collection[str]) -> dict[str, float]:
    """A column's total in each currency. A log that names none has its total under an empty name."""
    if len(currencies) < 2:
        return {next(iter(currencies), ""): round(float(cases[column].sum()), 2)}
    found = cases[column].groupby(cases["currency"].fillna(NO_CURRENCY)).sum().round(2)
    return {name: float(found[name]) for name in dict.fromkeys([*currencies, *found.index]) if name in found}


def size_of(by_currency: Mapping[str, float], scales: Mapping[str, float]) -> float:
    """Sums in several currencies as one rough number, which is good only for ranking."""
    return sum(money * scales.get(name, 1) for name, money in by_currency.items())


def by_scheme(results: pd.DataFrame, scales: Mapping[str, float]) -> dict[str, pd.DataFrame]:
    """The suspected cases by the pattern that they match, those with the most at stake first."""
    suspected = results.loc[results["verdict"] == "suspected", ["pattern", "at_stake", "currency"]]
    groups = {str(name): cases for name, cases in suspected.groupby("pattern", sort=False)}
    return dict(sorted(groups.items(), key=lambda each: -size_of(sums(each[1], "at_stake", scales), scales)))


def in_words(by_currency: Mapping[str, float]) -> str:
    told = (
        sum_of_money(money, f"in {name}" if name == NO_CURRENCY else name)
        for name, money in by_currency.items()
        if money
    )
    return joined(told) or "0"


def amount_in(amount: float, currency: object = None) -> str:
    """An amount as a table shows it. A missing currency is anything but a text."""
    return f"{shown(Money(amount))} {currency if isinstance(currency, str) and amount == amount else ''}".strip()


def as_cell(by_currency: Mapping[str, float]) -> Cell:
    """Money for a table's cell: a number, or words if its currency has to be told."""
    return in_words(by_currency) if any(by_currency) else Money(sum(by_currency.values()))
