"""Sums of money in a report: each currency by itself, and each group's once."""

from collections.abc import Collection, Mapping

import pandas as pd

from procfraud.report.content import Cell, Grid, Money, shown
from procfraud.wording import joined, sum_of_money

NO_CURRENCY = "no currency"
GROUPS = "Cases that belong together"
_MOST_GROUPS, _MOST_NAMED = 10, 6


def sums(cases: pd.DataFrame, column: str, currencies: Collection[str]) -> dict[str, float]:
    """By currency. A log with one currency has one sum, and a log with none has it under an empty name."""
    if len(currencies) < 2:
        return {next(iter(currencies), ""): round(float(cases[column].sum()), 2)}
    found = cases[column].groupby(cases["currency"].fillna(NO_CURRENCY)).sum().round(2)
    return {name: float(found[name]) for name in dict.fromkeys([*currencies, *found.index]) if name in found}


def in_words(by_currency: Mapping[str, float]) -> str:
    told = (
        sum_of_money(money, f"in {name}" if name == NO_CURRENCY else name)
        for name, money in by_currency.items()
        if money
    )
    return joined(told) or "0"


def amount_in(amount: float, currency: object = None) -> str:
    """As a table shows it. A missing currency is anything but a text."""
    return f"{shown(Money(amount))} {currency if isinstance(currency, str) and amount == amount else ''}".strip()


def as_cell(by_currency: Mapping[str, float]) -> Cell:
    """A number, unless its currency has to be told."""
    return in_words(by_currency) if any(by_currency) else Money(sum(by_currency.values()))


def group_table(results: pd.DataFrame) -> pd.DataFrame:
    """A row for each group, the gravest first, with the verdict and the reasons of its highest case."""
    members = results[results["group"].notna()]
    by_group = members.groupby(["group", "currency"], sort=False, dropna=False)
    table = by_group.agg(verdict=("verdict", "first"), cases=("case", "size"), at_stake=("at_stake", "sum"))
    names: dict[int, list[str]] = {}
    for key, case in zip(by_group.ngroup().tolist(), members["case"].tolist(), strict=True):
        names.setdefault(key, []).append(case)
    table["members"] = [joined(own, most=_MOST_NAMED) for _, own in sorted(names.items())]
    table = table.join(by_group[["controls", "reasons"]].first()).reset_index().round({"at_stake": 2})
    return table[["group", "verdict", "cases", "members", "at_stake", "currency", "controls", "reasons"]]


def groups_grid(results: pd.DataFrame) -> Grid:
    groups = results["group"].dropna().unique()
    if not len(groups):
        return Grid(GROUPS, (), [])
    first = group_table(results[results["group"].isin(groups[:_MOST_GROUPS])]).fillna({"currency": ""})
    rows = [
        (row.members, row.verdict, row.controls, as_cell({row.currency: row.at_stake})) for row in first.itertuples()
    ]
    note = "A group's money counts once: an original has none at stake."
    header = ("Cases", "Verdict", "Control", "At stake")
    return Grid(GROUPS, header, rows, note, left_out=max(len(groups) - _MOST_GROUPS, 0))
