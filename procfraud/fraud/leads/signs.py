"""Weak signs in each vendor's and person's payments, each with a test of significance."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from procfraud.fraud.leads.spending import Lead, Spending
from procfraud.numeric.arrays import Floats, Ints, Mask, combine, first_of_each, first_rows, mixed, totals
from procfraud.numeric.statistics import SIGNIFICANCE, fisher_p
from procfraud.wording import number, sum_of_money

SIGNS = ("round amounts", "outside working hours", "largest amount", "first digits")
_FEWEST, _FEWEST_FOR_DIGITS = 3, 50
# What a sign must come to, besides being no accident.
_LEAST_LIFT, _LEAST_FACTOR, _LEAST_DIGITS_MOVED = 2, 5, 0.15
# Equal amounts would make any larger one infinitely surprising.
_LEAST_SPREAD = 0.2
_NEAR_BENFORD = 0.05
_BENFORD = np.log10(1 + 1 / np.arange(1, 10))


def weak_signs(spending: Spending) -> tuple[pd.DataFrame, list[Lead]]:
    """A row for each party, and the signs that are significant. A sign that cannot be tested has no `p`."""
    parties, size = spending.parties, len(spending.parties)
    table = {"party": spending.kind, **parties, "payments": np.bincount(spending.party)}
    table["total"] = totals(spending.party, spending.amount).round(2)
    leads = []
    for sign, test in zip(SIGNS, (_round_amounts, _off_hours, _largest_amount, _first_digits), strict=True):
        measure, p, words = test(spending, size)
        p = np.minimum(p * np.count_nonzero(~np.isnan(p)), 1)
        table |= {sign: measure.round(4), f"{sign}, p": p.round(4)}
        for at in np.flatnonzero(p <= SIGNIFICANCE).tolist():
            if text := words(at):
                leads.append(Lead(spending.kind, parties["name"][at], sign, text, float(p[at])))
    return pd.DataFrame(table), leads


_Tested = tuple[Floats, Floats, Callable[[int], str]]


def _against_the_rest(party: Ints, currency: Ints, marked: Mask, size: int, what: str) -> _Tested:
    """Each party's share of the marked rows, against that of the others in its currency."""
    rows, hits = np.bincount(party, minlength=size), np.bincount(party[marked], minlength=size)
    of_party = np.zeros(size, dtype=int)
    of_party[party] = currency
    all_rows, all_hits = (totals(of_party, each).astype(int)[of_party] for each in (rows, hits))
    share, rest = hits / np.where(rows, rows, np.nan), (all_hits - hits) / np.maximum(all_rows - rows, 1)
    p = np.where((rows >= _FEWEST) & (rows < all_rows), 1.0, np.nan)
    above = (p == 1) & (hits >= _FEWEST) & (share > rest)
    p[above] = fisher_p(hits[above], rows[above], all_hits[above], all_rows[above])

    def words(at: int) -> str:
        told = f"{hits[at]:,} of {rows[at]:,} {what}, against {rest[at]:.0%} of the others'"
        return told if share[at] >= _LEAST_LIFT * rest[at] else ""

    return share, p, words


def _round_amounts(spending: Spending, size: int) -> _Tested:
    """Whole hundreds, with at most two digits before the zeros."""
    rows = spending.distinct
    amount = spending.amount[rows]
    is_round = amount % np.maximum(10 ** (np.floor(np.log10(amount)) - 1), 100) == 0
    return _against_the_rest(
        spending.party[rows], spending.currency[rows], is_round, size, "distinct amounts are round"
    )


def _off_hours(spending: Spending, size: int) -> _Tested:
    """By days, since one evening's batch is one piece of evidence."""
    dated = np.flatnonzero(~np.isnan(spending.day))
    which = combine(mixed(spending.party[dated], spending.day[dated].view(np.uint64)))
    rows, marked = dated[first_of_each(which)], totals(which, spending.off_hours[dated]) > 0
    what = "days had a posting outside working hours"
    return _against_the_rest(spending.party[rows], spending.currency[rows], marked, size, what)


def _largest_amount(spending: Spending, size: int) -> _Tested:
    """Against the second largest. The test takes the logs of the party's other amounts to be normal."""
    from scipy.special import stdtr

    order = np.argsort(-spending.amount)
    party, amount = spending.party[order], spending.amount[order]
    largest = amount[tops := first_rows(party, size)]
    party, amount = np.delete(party, tops), np.delete(amount, tops)
    second, others = np.append(amount, np.nan)[first_rows(party, size)], np.bincount(party, minlength=size)
    count = np.where(others >= _FEWEST, others, np.nan)
    mean = totals(party, np.log(amount), size) / count
    spread = np.sqrt(totals(party, (np.log(amount) - mean[party]) ** 2, size) / (count - 1))
    distance = (np.log(largest) - mean) / (np.maximum(spread, _LEAST_SPREAD) * np.sqrt(1 + 1 / count))
    factor, p = largest / second, (count + 1) * stdtr(count - 1, -distance)

    def words(at: int) -> str:
        currency = spending.parties["currency"].fillna("")[at]
        first, next_one = sum_of_money(largest[at], currency), sum_of_money(second[at], currency)
        told = f"{first} is {number(factor[at], 1)} times the second largest, {next_one}"
        return told if factor[at] >= _LEAST_FACTOR else ""

    return factor, p, words


def _first_digits(spending: Spending, size: int) -> _Tested:
    """The share of amounts that would have to begin with another digit to follow Benford's law.

    Where the log as a whole does not follow it, as when small amounts were left out, its own digits are the measure.
    """
    from scipy.special import chdtrc

    party, amount = spending.party[spending.distinct], spending.amount[spending.distinct]
    digit = (amount / 10 ** np.floor(np.log10(amount)) + 1e-9).astype(int).clip(1, 9)
    counts = np.bincount(party * 9 + digit - 1, minlength=size * 9).reshape(size, 9)
    rows = counts.sum(axis=1)
    of_log = (counts.sum(axis=0) + _BENFORD) / (rows.sum() + 1)
    is_natural = np.abs(of_log - _BENFORD).sum() / 2 < _NEAR_BENFORD or 2 * rows.max() > rows.sum()
    expected, source = (_BENFORD, "Benford's law") if is_natural else (of_log, "the whole log")
    excess = counts / np.where(rows >= _FEWEST_FOR_DIGITS, rows, np.nan)[:, None] - expected
    moved, p = np.abs(excess).sum(axis=1) / 2, chdtrc(8, rows * (excess**2 / expected).sum(axis=1))

    def words(at: int) -> str:
        top = int(excess[at].argmax())
        told = f"{counts[at, top]:,} of {rows[at]:,} distinct amounts begin with {top + 1}"
        return f"{told}, where {source} has {expected[top]:.0%}" if moved[at] >= _LEAST_DIGITS_MOVED else ""

    return moved, p, words
