"""The evidence that a column of numbers is the money of its rows."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from procfraud.numeric.arrays import Floats, combine, first_of_each, totals
from procfraud.reading.hints import speaks_of
from procfraud.reading.recognising.columns import Column, share_of

# Amounts that differ by less are equal: a cent of rounding, and a little for floats.
_CENT = 0.011
# The least and the most that a gross amount is to its net. Our choice, around the usual rates of VAT (up to 27%).
_LEAST_TAX, _MOST_TAX = 1.03, 1.3
# The likeliest columns, which are compared with each other. A bound on work.
_MOST_COMPARED = 8
# The share of the rows that must show one column to be another's tax, gross or sum. Our choice: it allows for odd rows.
_NEARLY_ALL = 0.9


class Money:
    """The witness for the amount.

    A column is judged by its own values, and by what it is to the others: their total, gross, tax or balance.
    """

    def __init__(self, columns: Sequence[Column]) -> None:
        self._alone = {column: _alone(column) for column in columns if column.kind == "number"}
        likely = sorted((column for column, own in self._alone.items() if own > 0), key=lambda c: -self._alone[c])
        self._likely = likely[:_MOST_COMPARED]

    def __call__(self, column: Column) -> float | None:
        if column not in self._alone:
            return None
        return self._alone[column] + self._beside_others(column)

    def _beside_others(self, column: Column) -> float:
        if column not in self._likely:
            return 0.0
        own, others = column.numbers, [other.numbers for other in self._likely if other is not column]
        is_gross = any(_is_sum(own, one, other) for one, other in combinations(others, 2)) or any(
            _is_with_tax(column, other) for other in self._likely
        )
        return (
            -10 * any(_is_balance(own, other) or _is_total_on_each_line(own, other) for other in others)
            + 3 * any(_is_total_on_each_line(other, own) for other in others)
            - 2 * any(_is_tax(own, other) for other in others)
            + 1.5 * is_gross
        )


def _alone(column: Column) -> float:
    """The points for a column's own values.

    Money has cents or round sums, and ranges widely. An identifier does neither, and may have leading zeros.
    """
    sizes = np.abs(column.numbers)
    sizes = sizes[sizes > 0]
    if not len(sizes):
        return -12.0
    low, high = np.quantile(sizes, (0.05, 0.95))
    has_cents = column.share(r"[.,](?:\d[1-9]|[1-9]0?)(?:\D|$)|[.,]\d\d?(?:0000|9999)") > 0.1
    is_formatted = column.share(r"[$£¥€₹₩]|[.,]\d\d\D*$") > 0.5
    is_round = column.share(r"00$") > 0.3 and column.variety > 0.1 and high > 20 * low
    missing = 1 - len(sizes) / len(column.numbers)
    return float(
        (2.5 if has_cents or is_formatted else 1.5 * is_round)
        + (1.5 if high > 4 * low else -1.5 * (high < 1.5 * low))
        - 2 * (column.share(r"^0\d") > 0.05)
        - 2 * (high < 20)
        - 3 * (column.distinct < 3)
        - 8 * missing**2
    )


def _is_balance(own: Floats, amounts: Floats) -> bool:
    """Whether a column is a running balance: it changes from row to row by the amount, whichever way the file runs."""
    change, sizes = np.abs(np.diff(own)), np.abs(amounts)
    return any(share_of((np.abs(change - each) < _CENT)[each > 0]) > 0.6 for each in (sizes[1:], sizes[:-1]))


def _is_total_on_each_line(own: Floats, lines: Floats) -> bool:
    """Whether a column repeats a bill's total on each of its `lines`, which may be without tax.

    Where rows share its value, their lines add up to it; and where a row stands alone, the two agree.
    """
    rows = np.isfinite(own * lines) & (own != 0)
    group = combine(own[rows])
    ratio = own[rows][first_of_each(group)] / np.where((sums := totals(group, lines[rows])) == 0, np.nan, sums)
    adds_up, is_shared = (ratio > 0.995) & (ratio < _MOST_TAX), np.bincount(group) > 1
    return share_of(adds_up[is_shared]) > 0.3 and share_of(~adds_up[~is_shared]) < 0.3


def _is_tax(own: Floats, base: Floats) -> bool:
    """Whether a column is nearly always a usual rate of tax on another."""
    rows = (np.abs(own) > 0) & (np.abs(base) > 0)
    ratio = own[rows] / base[rows]
    return share_of((ratio > _LEAST_TAX - 1) & (ratio < _MOST_TAX - 1)) > _NEARLY_ALL


def _is_with_tax(gross: Column, net: Column) -> bool:
    """Whether two columns are a gross and a net amount, by their headers and values. Some rows may bear no tax."""
    is_net = speaks_of(net.name, "net", "taxed_or_not") and not speaks_of(net.name, "paid")
    if not (is_net and speaks_of(gross.name, "gross", "total", "taxed_or_not")):
        return False
    rows = (np.abs(gross.numbers) > 0) & (np.abs(net.numbers) > 0)
    ratio = gross.numbers[rows] / net.numbers[rows]
    return share_of((ratio >= 1) & (ratio < _MOST_TAX)) > _NEARLY_ALL and bool((ratio > _LEAST_TAX).any())


def _is_sum(own: Floats, one: Floats, other: Floats) -> bool:
    return share_of(np.abs(own - np.nan_to_num(one) - np.nan_to_num(other)) < _CENT) > _NEARLY_ALL and bool(
        (np.abs(one) > 0).any() and (np.abs(other) > 0).any()
    )
