"""Putting steps that share their time in their likeliest order, where the file's order is no evidence."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import chain, islice, product
from math import log as ln

import numpy as np

from procfraud.conformance.aligner import Aligner
from procfraud.conformance.instants import EDGE, Group, Instants, weighed_pairs
from procfraud.numeric.arrays import Ints, spans, totals
from procfraud.process.paths import SAME_INSTANT, TimedPaths, links_of, timed_paths
from procfraud.reading.event_log import EventLog

# Our bounds on the work: the orders that are kept while searching; the most steps at one instant that are searched; and
# the other orders of one case that are tried against the net.
_BEAM, _LARGEST_SEARCHED, _MOST_TRIES = 24, 12, 48
# Places are added up in whole units, so that the order of the paths cannot change a sum.
_UNITS = 2**20


@dataclass(frozen=True)
class Succession:
    """How likely each step is to follow another, learned without the file's order of ties. `place` is from 0 to 1."""

    odds: Mapping[tuple[str, str], float]
    unseen: float
    place: Mapping[str, float]

    @classmethod
    def learn(cls, paths: TimedPaths) -> "Succession":
        """First from the pairs of neighbouring instants, and then twice from the orders that those suggest."""
        instants = Instants.of(paths)
        cases = instants.cases[instants.path]
        learned = cls._from(instants.names, *instants.groups, cases, _places(instants))
        alone: list[Group] = [(step,) for step in range(len(instants.names))]
        for _ in range(2):
            ordered = _Orderer(learned, instants).likeliest()
            learned = cls._from(instants.names, ordered, alone, cases[instants.instant], learned.place)
        return learned

    @classmethod
    def _from(
        cls, names: list[str], course: Ints, groups: list[Group], cases: Ints, place: Mapping[str, float]
    ) -> "Succession":
        """The `course` is of groups. As it ends in an edge, it also begins after one."""
        members = [tuple(dict.fromkeys(names[step] for step in group)) for group in groups]
        neighbours = weighed_pairs(np.roll(course, 1), course, cases)
        counts: dict[tuple[str, str], float] = defaultdict(float)
        sums: dict[str, float] = defaultdict(float)
        for one, other, times in sorted((members[a], members[b], times) for (a, b), times in neighbours.items()):
            for step in one:
                sums[step] += times / len(one)
            for pair in product(one, other):
                counts[pair] += times / (len(one) * len(other))
        odds = {pair: ln(count / (sums[pair[0]] + 1)) for pair, count in counts.items()}
        return cls(odds, min(odds.values()) - 1, place)


def _places(instants: Instants) -> dict[str, float]:
    """How far through its case each step comes, on average."""
    instant, step = instants.members
    path, first = instants.path[instant], np.append(0, instants.edges[:-1] + 1)
    share = (instant - first[path] + 0.5) / np.maximum(instants.edges - first, 1)[path]
    mean = totals(step, instants.cases[path] * np.round(share * _UNITS)) / totals(step, instants.cases[path])
    return dict(zip(instants.names, (mean / _UNITS).tolist(), strict=True))


class _Orderer:
    def __init__(self, succession: Succession, instants: Instants) -> None:
        self._instants, names = instants, instants.names
        self._odds = cache(lambda step: [succession.odds.get((names[step], to), succession.unseen) for to in names])
        self._place = [succession.place[name] for name in names]
        of_instant, groups = instants.groups
        self._group = [groups[each] for each in of_instant.tolist()]
        self._bounds: list[int] = instants.bounds.tolist()
        self._mixed = np.flatnonzero(np.array([group[0] != group[-1] for group in groups])[of_instant])
        self._orders, self._beam = cache(self._find_orders), cache(self._search)

    def likeliest(self) -> Ints:
        steps = self._instants.by_name.tolist()
        for at in self._mixed.tolist():
            steps[self._bounds[at] : self._bounds[at + 1]] = self._orders_of(at, steps)[0]
        return np.array(steps)

    def _orders_of(self, instant: int, steps: list[int]) -> list[Group]:
        return self._orders(steps[self._bounds[instant] - 1], self._group[instant], self._group[instant + 1])

    def _find_orders(self, previous: int, group: Group, following: Group) -> list[Group]:
        """The likeliest first."""
        beam = self._beam(previous if len(group) <= _LARGEST_SEARCHED else EDGE, group)
        if len(beam) > 1:
            onward = {last: max(map(self._odds(last).__getitem__, following)) for last in set(group)}
            beam = sorted(beam, key=lambda each: -each[0] - onward[each[1][-1]])
        return [order for _, order in beam]

    def _search(self, previous: int, group: Group) -> list[tuple[float, Group]]:
        usual = tuple(sorted(group, key=self._place.__getitem__))
        if len(group) > _LARGEST_SEARCHED:
            return [(0.0, usual)]
        beam: list[tuple[float, Group, Group]] = [(0.0, (previous,), usual)]
        for _ in group:
            grown = [
                (-score - odds[step], rank, left.index(step))
                for rank, (score, done, left) in enumerate(beam)
                for odds in [self._odds(done[-1])]
                for step in set(left)
            ]
            kept = ((score, at, *beam[rank][1:]) for score, rank, at in sorted(grown)[:_BEAM])
            beam = [(-score, (*done, left[at]), left[:at] + left[at + 1 :]) for score, at, done, left in kept]
        return [(score, done[1:]) for score, done, _ in beam]

    def fitting(self, aligner: Aligner) -> Ints:
        """The likeliest order, unless another order of an instant with a deviation fits the net better."""
        instants, likeliest = self._instants, self.likeliest().tolist()
        steps, name = likeliest.copy(), instants.names.__getitem__
        ends = instants.bounds[instants.edges].tolist()
        for path in np.unique(instants.path[self._mixed]).tolist():
            start, end = ends[path - 1] + 1 if path else 0, ends[path]
            case = list(map(name, steps[start:end]))
            moves = aligner.moves(case, running=True) or ()
            at_fault = instants.instant[[start + move.position for move in moves if move.position < len(case)]]
            least = len(moves)
            for at, order in islice(self._others(at_fault.tolist(), likeliest), _MOST_TRIES):
                other = [*case[: at - start], *map(name, order), *case[at - start + len(order) :]]
                if (cost := aligner.cost(other, running=True)) is not None and cost < least:
                    case, least, steps[at : at + len(order)] = other, cost, order
                if not least:
                    break
        return np.array(steps)

    def _others(self, instants: list[int], likeliest: list[int]) -> Iterator[tuple[int, Group]]:
        """The less likely orders of these instants, each with its place among the steps."""
        return chain.from_iterable(
            product([self._bounds[at]], self._orders_of(at, likeliest)[1:]) for at in dict.fromkeys(instants)
        )


def untied(log: EventLog, succession: Succession, names: Mapping[str, str], aligner: Aligner | None) -> EventLog:
    """With the steps of each instant in their likeliest order. `names` are the SOP's for the log's activities."""
    paths, which = timed_paths(log)
    renamed = [path.renamed(names) for path in paths] if names else paths
    number = {path: at for at, path in enumerate(dict.fromkeys(renamed))}
    instants = Instants.of(dict.fromkeys(number, 1))
    orderer = _Orderer(succession, instants)
    ordered = orderer.fitting(aligner) if aligner else orderer.likeliest()
    places = np.argsort(instants.instant * len(instants.names) + ordered, kind="stable")
    starts = np.append(0, instants.bounds[instants.edges[:-1] + 1])[np.array([number[path] for path in renamed])[which]]
    # The steps in an order that owes nothing to the file: by instant, name, person and amount.
    instant = np.cumsum(links_of(log) != SAME_INSTANT)
    step_codes = np.unique([names.get(step, step) for step in log.activities], return_inverse=True)[1][log.activity]
    neutral = np.lexsort((instant if log.amounts is None else log.amounts, log.people.hashed(), step_codes, instant))
    order = np.empty_like(neutral)
    order[places[spans(starts, log.lengths)] + (log.bounds[:-1] - starts)[log.case_of_step]] = neutral
    return log.reordered(order)
