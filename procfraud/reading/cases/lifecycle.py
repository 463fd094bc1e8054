"""Events to steps: their order, and the pairing of each start with its completion."""

from dataclasses import dataclass

import numpy as np

from procfraud.numeric.arrays import Floats, Ints, Mask, combine, latest, run_starts
from procfraud.reading.formats.header import folded
from procfraud.reading.table import Coded

# The transitions of the XES standard that neither begin nor complete a step.
_NOT_STEPS = {
    *("schedule", "assign", "reassign", "suspend", "resume", "withdraw"),
    *("autoskip", "manualskip", "ateabort", "piabort"),
}


@dataclass(frozen=True)
class Steps:
    """For each step, the row that completes it and the row that starts it (-1 if none)."""

    rows: Ints
    start_rows: Ints
    set_aside: dict[str, int]


def in_order(case: Ints, time: Floats) -> Ints:
    """Rows by case and then by time. Ties keep the file's order, and a row with no time stays by its neighbours."""
    order = np.arange(len(case))
    if (case[1:] < case[:-1]).any():
        order = np.argsort(case, kind="stable")
        case, time = case[order], time[order]
    first, known = run_starts(case), ~np.isnan(time)
    change = np.diff(time)[~first[1:]] if known.all() else np.diff(time[known])[~run_starts(case[known])[1:]]
    if not (change < 0).any():
        return order
    tie = np.arange(len(case))
    if not known.all():
        if (change < 0).sum() > (change > 0).sum():  # Newest first: what came before a row stands below it.
            before = len(case) - 1 - latest((known | np.roll(first, -1))[::-1])[::-1]
            tie = np.where(known, tie, 2 * len(case) - tie)
        else:
            before = latest(known | first)
        time = np.nan_to_num(time[before], nan=-np.inf)
    return order[np.lexsort((tie, time, case))]


def to_steps(order: Ints, lifecycle: Coded | None, *identity: Ints) -> Steps:
    """`identity` holds the columns in which a start and its completion agree."""
    if lifecycle is None:
        return Steps(order, np.full(len(order), -1), {})
    names = [folded(name) for name in lifecycle.names]
    starts = lifecycle.spread(np.array([name == "start" for name in names], dtype=bool), False)[order]
    others = lifecycle.spread(np.array([name in _NOT_STEPS for name in names], dtype=bool), False)[order]
    set_aside: dict[str, int] = {}
    for code, count in zip(*np.unique(lifecycle.codes[order[others]], return_counts=True), strict=True):
        reason = f"lifecycle '{lifecycle.names[code].lower()}' is not a step"
        set_aside[reason] = set_aside.get(reason, 0) + int(count)
    order, starts = order[~others], starts[~others]
    partner = _partners(combine(*(column[order] for column in identity)), starts) if starts.any() else None
    start_rows = np.full(len(order), -1) if partner is None else np.where(partner >= 0, order[partner], -1)
    if unfinished := int(starts.sum() - (start_rows >= 0).sum()):
        set_aside["started but never completed"] = unfinished
    return Steps(order[~starts], start_rows[~starts], set_aside)


def _partners(group: Ints, is_start: Mask) -> Ints:
    """First in, first out where every start of a group is completed; else the start just before, if there is one."""
    order = np.argsort(group, kind="stable")
    group, is_start = group[order], is_start[order]
    first = run_starts(group)
    change = np.where(is_start, 1, -1)
    running = np.cumsum(change)
    running -= (running - change)[latest(first)]
    unbalanced = np.bincount(group, change) != 0
    unbalanced[group[running < 0]] = True
    partner = np.where(~is_start & ~first & np.roll(is_start, 1), np.arange(len(group)) - 1, -1)
    partner[~unbalanced[group] & ~is_start] = np.flatnonzero(~unbalanced[group] & is_start)
    result = np.empty(len(group), dtype=np.int64)
    result[order] = np.where(partner >= 0, order[partner], -1)
    return result
