"""The order of a case's events: by time, then by a sorting column, and then as the file has them."""

from dataclasses import dataclass

import numpy as np

from procfraud.numeric.arrays import Floats, Ints, latest, run_starts

# Times run backwards if this share of their changes are falls, and at least so many. Our choice: a few rows may be out
# of order either way.
_NEARLY_ALL, _FEWEST = 0.9, 3


@dataclass(frozen=True)
class Ordered:
    """In a file that is `newest_first`, events with equal times may be so too. They are `turned` if its cases are."""

    rows: Ints
    newest_first: bool = False
    turned: bool = False


def in_order(case: Ints, time: Floats, sorting: Floats | None = None) -> Ordered:
    """Rows by case and then by time. A row with no time stays by its neighbours."""
    order, in_file = np.arange(len(case)), time
    if sorting is not None or (case[1:] < case[:-1]).any():
        order = np.argsort(case, kind="stable") if sorting is None else np.lexsort((sorting, case))
        case, time = case[order], time[order]
    first, known = run_starts(case), ~np.isnan(time)
    change = np.diff(time)[~first[1:]] if known.all() else np.diff(time[known])[~run_starts(case[known])[1:]]
    if not (change < 0).any():
        return Ordered(order, sorting is None and not change.any() and _falls(np.diff(in_file)))
    tie, falls = np.arange(len(case)), _falls(change)
    if not known.all():
        if (change < 0).sum() > (change > 0).sum():  # What came before a row stands below it.
            before = len(case) - 1 - latest((known | np.roll(first, -1))[::-1])[::-1]
            tie = np.where(known, -tie if falls else tie, 2 * len(case) - tie)
        else:
            before = latest(known | first)
        time = np.nan_to_num(time[before], nan=-np.inf)
    elif falls:
        tie = -tie
    return Ordered(order[np.lexsort((tie, time, case))], falls, falls and not change.all())


def _falls(change: Floats) -> bool:
    return bool((change < 0).sum() >= max(_NEARLY_ALL * (np.abs(change) > 0).sum(), _FEWEST))
