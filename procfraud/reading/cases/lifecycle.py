"""Events to steps: the pairing of each start with its completion."""

from dataclasses import dataclass

import numpy as np

from procfraud.numeric.arrays import Ints, Mask, combine, latest, run_starts
from procfraud.reading.cases.lifecycle_words import PAUSES, STARTS, UNKNOWN, meanings
from procfraud.reading.formats.header import folded
from procfraud.reading.table import Coded


@dataclass(frozen=True)
class Steps:
    """For each step, the row that completes it and the row that starts it (-1 if none)."""

    rows: Ints
    start_rows: Ints
    set_aside: dict[str, int]


def to_steps(order: Ints, lifecycle: Coded | None, activity: Coded, *identity: Ints) -> Steps:
    """`identity` holds the columns beside the activity in which a start and its completion agree."""
    if lifecycle is None:
        return Steps(order, np.full(len(order), -1), {})
    meaning = lifecycle.spread(meanings(lifecycle.names), UNKNOWN)[order]
    starts, others = meaning == STARTS, meaning >= PAUSES
    columns = (_without_transitions(activity, lifecycle).codes, *identity)
    group = combine(*(column[order] for column in columns)) if starts.any() else order
    if starts.any() and (meaning == PAUSES).any():
        others |= _resumes(group, meaning)
    set_aside: dict[str, int] = {}
    for code, count in zip(*np.unique(lifecycle.codes[order[others]], return_counts=True), strict=True):
        reason = f"lifecycle '{lifecycle.names[code].lower()}' is not a step"
        set_aside[reason] = set_aside.get(reason, 0) + int(count)
    order, starts = order[~others], starts[~others]
    partner = _partners(combine(group[~others]), starts) if starts.any() else None
    start_rows = np.full(len(order), -1) if partner is None else np.where(partner >= 0, order[partner], -1)
    if unfinished := int(starts.sum() - (start_rows >= 0).sum()):
        set_aside["started but never completed"] = unfinished
    return Steps(order[~starts], start_rows[~starts], set_aside)


def _without_transitions(activity: Coded, lifecycle: Coded) -> Coded:
    """Under a classifier that has the lifecycle in it, 'pay+start' is the start of 'pay+complete'."""
    words = set(map(folded, lifecycle.names))
    parts = (name.split("+") for name in activity.names)
    return activity.renamed(
        "+".join(part for part in own if len(own) < 2 or folded(part) not in words) for own in parts
    )


def _resumes(group: Ints, meaning: Ints) -> Mask:
    """Where states are logged, a step is running again after a pause. Under the standard's words, it says 'resume'."""
    order = np.argsort(group, kind="stable")
    own, resumes = meaning[order], np.zeros(len(group), dtype=bool)
    resumes[order] = (own == STARTS) & (np.roll(own, 1) == PAUSES) & ~run_starts(group[order])
    return resumes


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
