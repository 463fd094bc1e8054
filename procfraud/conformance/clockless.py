"""A step with a date and no clock, among steps that have one, may have happened at any time of its day."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from procfraud.conformance.aligner import Aligner
from procfraud.conformance.alignment import Alignment, Deviation
from procfraud.conformance.cases import Conformance
from procfraud.numeric.arrays import run_starts
from procfraud.reading.event_log import EventLog
from procfraud.reading.values.days import DAY

# So many orders of a case's steps are tried. Our choice, to bound the work.
_MOST_TRIES = 100

Order = tuple[int, ...]


def at_best_hours(log: EventLog, aligner: Aligner, align: Callable[[EventLog], Conformance]) -> Conformance:
    """Such steps are aligned where in their day they fit best. The log itself, and so its times, stay as they are."""
    if not (orders := _orders(log, aligner)):
        return align(log)
    steps = np.arange(len(log.activity))
    for case, order in orders.items():
        steps[log.bounds[case] : log.bounds[case + 1]] = np.array(order) + log.bounds[case]
    found = align(replace(log, activity=log.activity[steps]))
    alignments, of_case, retold = list(found.alignments), found.of_case.copy(), {}
    for case, order in orders.items():
        if isinstance(alignment := found[case], Alignment) and alignment.moves:
            if (key := (of_case[case], order)) not in retold:
                retold[key] = len(alignments)
                alignments.append(_in_places(alignment, order))
            of_case[case] = retold[key]
    return Conformance(alignments, of_case, found.open)


def has_loose_steps(log: EventLog) -> bool:
    return bool(log.clockless.any() and not log.clockless.all())


def _orders(log: EventLog, aligner: Aligner) -> dict[int, Order]:
    """For each case that fits better so, its steps in their new order."""
    if not has_loose_steps(log):
        return {}
    day = np.cumsum(run_starts(log.local_time // DAY) | run_starts(log.case_of_step))
    loose = log.clockless & (np.bincount(day, ~log.clockless) > 0)[day]
    last = np.searchsorted(day, day, side="right") - 1 - log.bounds[log.case_of_step]
    reach, known, orders = np.where(loose, last, -1), {}, {}
    for case in np.unique(log.case_of_step[loose]).tolist():
        variant, reaches = log.variants.of_case[case], tuple(reach[log.bounds[case] : log.bounds[case + 1]].tolist())
        if (variant, reaches) not in known:
            steps = [log.activities[step] for step in log.variants.sequences[variant]]
            known[variant, reaches] = _best(steps, reaches, aligner)
        if order := known[variant, reaches]:
            orders[case] = order
    return orders


def _best(steps: Sequence[str], reaches: Order, aligner: Aligner) -> Order | None:
    """`reaches` has the last place that each loose step may take. Those of one day keep their order."""

    def cost(order: list[int]) -> float:
        return np.inf if (found := aligner.cost([steps[at] for at in order])) is None else found

    best, tries, limit = list(range(len(steps))), 0, len(steps)
    if (as_filed := cost(best)) in (0, np.inf):
        return None
    for at in reversed([at for at, reach in enumerate(reaches) if reach > at]):
        places, rest = range(min(reaches[at], limit - 1), at - 1, -1), [*best[:at], *best[at + 1 :]]
        if (tries := tries + len(places)) > _MOST_TRIES:
            break
        best = min(([*rest[:place], at, *rest[place:]] for place in places), key=cost)
        limit = best.index(at)
    return tuple(best) if cost(best) < as_filed else None


def _in_places(alignment: Alignment, order: Order) -> Alignment:
    """With the positions that the steps have in the log."""
    place = (*order, len(order))

    def moved(each: Deviation) -> Deviation:
        due = each.due and (place[each.due - 1] + 1 if each.kind == "early" else place[each.due])
        return each._replace(position=place[each.position], due=place[0] if each.due == 0 else due)

    moves = tuple(move._replace(position=place[move.position]) for move in alignment.moves)
    return replace(alignment, moves=moves, deviations=tuple(map(moved, alignment.deviations)))
