"""Aligning every case of a log, once for each variant."""

import gc
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, permutations

import numpy as np

from procfraud.conformance.aligner import Aligner
from procfraud.conformance.alignment import Alignment, Deviation, GaveUp, Move
from procfraud.conformance.running import require_known
from procfraud.execution import progress
from procfraud.numeric.arrays import Ints, Mask, first_rows
from procfraud.process.nets.net import Net
from procfraud.reading.event_log import EventLog

# Two steps stand in for each other if at most this share of the rarer one's cases have both. Our choice.
_SELDOM_BOTH = 0.05

Pairs = Collection[tuple[str, str]]


@dataclass(frozen=True)
class Conformance:
    """The distinct alignments, and which one each case has."""

    alignments: list[Alignment | GaveUp]
    of_case: Ints
    open: Mask

    def __getitem__(self, case: int) -> Alignment | GaveUp:
        return self.alignments[self.of_case[case]]

    @cached_property
    def cost(self) -> Ints:
        """-1 for a case whose search gave up."""
        return np.array([each.cost if isinstance(each, Alignment) else -1 for each in self.alignments])[self.of_case]

    @cached_property
    def checked(self) -> Mask:
        return self.cost >= 0


def align_log(log: EventLog, net: Net, aligner: Aligner, open_cases: str, recent: Mask | None = None) -> Conformance:
    """With `open_cases` auto, a `recent` case is open if that explains some of what it lacks."""
    require_known(open_cases)
    variants, name = log.variants, log.activities.__getitem__
    alignments = []
    with _collector_paused():
        for done, sequence in enumerate(variants.sequences):
            if done % 64 == 0:
                progress.report("Aligning the cases", done / len(variants.sequences))
            alignments.append(aligner.align(list(map(name, sequence)), running=open_cases == "all"))
    if open_cases != "auto" or recent is None:
        return Conformance(alignments, variants.of_case, np.full(len(log), open_cases == "all"))

    as_running, closing = np.arange(len(alignments)), net.closing_steps
    for variant in np.unique(variants.of_case[recent]).tolist():
        if isinstance(finished := alignments[variant], Alignment):
            steps = list(map(name, variants.sequences[variant]))
            if running := _as_running(steps, finished.moves, aligner, closing):
                as_running[variant] = len(alignments)
                alignments.append(running)
    of_case = np.where(recent, as_running[variants.of_case], variants.of_case)
    return Conformance(alignments, of_case, of_case != variants.of_case)


def costs_of(log: EventLog, net: Net, aligner: Aligner, open_cases: str, recent: Mask) -> Ints:
    """The `cost` of what `align_log` gives, without the work of telling the deviations."""
    variants, closing = log.variants, net.closing_steps
    cases = [list(map(log.activities.__getitem__, sequence)) for sequence in variants.sequences]
    costs = np.array([-1 if (cost := aligner.cost(steps, open_cases == "all")) is None else cost for steps in cases])
    if_recent = costs.copy()
    for variant in np.unique(variants.of_case[recent]).tolist() if open_cases == "auto" else ():
        if aligner.cost(steps := cases[variant], running=True) == costs[variant]:
            continue
        if running := _as_running(steps, aligner.moves(steps) or (), aligner, closing):
            if_recent[variant] = running.cost
    return np.where(recent, if_recent[variants.of_case], costs[variants.of_case])


def _as_running(
    steps: list[str], moves: Sequence[Move], aligner: Aligner, closing: Collection[str]
) -> Alignment | None:
    """A case's alignment as a running one, if that explains some of the `moves` that it has as a finished one."""
    if all(move.in_case for move in moves):
        return None
    running = aligner.align(steps, running=True)
    if isinstance(running, GaveUp) or running.cost >= len(moves):
        return None
    # A case that jumps to the SOP's last step is over, however much it left out.
    return None if any(each.kind == "early" and each.activity in closing for each in running.deviations) else running


def in_line_with(conformance: Conformance, log: EventLog, usual: Pairs, stand_ins: Pairs) -> Conformance:
    """For a discovered net: a step is said to be due next to another only if that is their `usual` order in the log.

    And a step is not said to be skipped if the case has, out of turn, one of those that stand in for it.
    """

    def truthful(deviations: Sequence[Deviation], case: int) -> tuple[Deviation, ...]:
        surplus = [each.activity for each in deviations if each.kind != "skip"]
        return tuple(
            retold(each, case)
            for each in deviations
            if each.kind != "skip" or not any((each.activity, step) in stand_ins for step in surplus)
        )

    def retold(deviation: Deviation, case: int) -> Deviation:
        if deviation.due is None:
            return deviation
        is_early, step = deviation.kind == "early", deviation.activity
        other = log.activities[log.activity[log.bounds[case] + deviation.due - is_early]]
        return (
            deviation
            if ((other, step) if is_early else (step, other)) in usual
            else Deviation("extra", step, deviation.position)
        )

    examples = first_rows(conformance.of_case, len(conformance.alignments)).tolist()
    alignments = [
        replace(each, deviations=truthful(each.deviations, case)) if isinstance(each, Alignment) and case >= 0 else each
        for each, case in zip(conformance.alignments, examples, strict=True)
    ]
    return replace(conformance, alignments=alignments)


def usual_successions(paths: Mapping[tuple[str, ...], int]) -> frozenset[tuple[str, str]]:
    """The pairs of steps that mostly follow each other this way round, and of which the first is not much the rarer."""
    counts: Counter[tuple[str, str]] = Counter()
    having: Counter[str] = Counter()
    for path, cases in paths.items():
        counts.update(dict.fromkeys(pairwise(path), cases))
        having.update(dict.fromkeys(path, cases))
    return frozenset((a, b) for (a, b), cases in counts.items() if cases > counts[b, a] and 2 * having[a] >= having[b])


def stand_ins(paths: Mapping[tuple[str, ...], int], approves: Callable[[str], bool]) -> frozenset[tuple[str, str]]:
    """The pairs of approvals that lead on to the same steps, and of which cases have one or the other."""
    having, both, sequels = Counter[str](), Counter[tuple[str, str]](), defaultdict[str, Counter[str]](Counter)
    approvals = set(filter(approves, {step for path in paths for step in path}))
    for path, cases in paths.items() if len(approvals) > 1 else ():
        having.update(own := dict.fromkeys(approvals.intersection(path), cases))
        both.update(dict.fromkeys(permutations(own, 2), cases))
        for step, sequel in (pair for pair in pairwise(path) if pair[0] in own):
            sequels[step][sequel] += cases
    leads_to = {step: min(own, key=lambda sequel: (-own[sequel], sequel)) for step, own in sequels.items()}
    return frozenset(
        (a, b)
        for a, b in permutations(leads_to, 2)
        if leads_to[a] == leads_to[b] and both[a, b] <= _SELDOM_BOTH * min(having[a], having[b])
    )


def without_net(running: Mask) -> Conformance:
    """No case deviates."""
    return Conformance([Alignment()], np.zeros(len(running), dtype=np.int64), running)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Aligning makes many small objects that all stay alive, and the cycle collector would only go over them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
