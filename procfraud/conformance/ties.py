"""Steps that share their time: whether the file's order of them is evidence, and if not, the likeliest order."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import islice, pairwise, product
from math import log as ln

import numpy as np

from procfraud.conformance.aligner import Aligner
from procfraud.conformance.alignment import Alignment
from procfraud.errors import InputError
from procfraud.numeric.arrays import spans
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import hashes
from procfraud.sop.paths import SAME_INSTANT, TimedPaths, links_of, timed_paths
from procfraud.wording import joined

TIES = ("file", "any")

# Two steps have a known order if they take it this surely, and this often, where their times differ.
_SURE, _FEWEST = 0.9, 5
# The file's order is arbitrary if this share of such pairs go against it. An order by name suits many pairs by chance,
# so it takes a lower share if one pair of steps is often against it.
_AGAINST, _AGAINST_WITH_ONE, _AGAINST_FOR_ONE = 0.1, 0.02, 0.3
_BEAM, _LARGEST_SEARCHED, _MOST_TRIES = 24, 12, 48
_EDGE = ""

Group = tuple[str, ...]
Pair = tuple[str, str]


def decide_ties(paths: TimedPaths, asked: str | None) -> tuple[bool, list[str]]:
    """Whether the order of steps with equal times is arbitrary, and a note that says which was taken."""
    if asked not in (None, "auto", *TIES):
        raise InputError(f"--ties takes {joined(TIES, 'or')}.")
    tied: Counter[Pair] = Counter()
    apart: Counter[Pair] = Counter()
    timed = (
        [(list(path.instants()), n) for path, n in paths.items()] if any(SAME_INSTANT in p.links for p in paths) else []
    )
    for groups, cases in timed:
        for pair in (pair for group in groups for pair in pairwise(group) if pair[0] != pair[1]):
            tied[pair] += cases
        for pair in {pair for one, other in pairwise(groups) for pair in product(set(one), set(other))}:
            apart[pair] += cases
    if not tied:
        return False, []
    known = [(a, b) for (a, b), n in apart.items() if n >= max(_FEWEST, _SURE * (n + apart[b, a]))]
    counts = [(tied[b, a], tied[a, b] + tied[b, a]) for a, b in known]
    against, total = sum(each for each, _ in counts), sum(each for _, each in counts)
    one_is_off = any(n >= max(_FEWEST, _AGAINST_FOR_ONE * of) for n, of in counts)
    arbitrary = against > (_AGAINST_WITH_ONE if one_is_off else _AGAINST) * total
    why = "the other times say nothing of it"
    if total:
        why = f"{'only ' * arbitrary}{total - against:,} of {total:,} such pairs have the order of other times"
    if asked in TIES:
        arbitrary, why = asked == "any", "you asked for it"
    taken, other = ("in their likeliest order", "file") if arbitrary else ("in the file's order", "any")
    return arbitrary, [
        f"Steps with equal times were taken {taken}, since {why}. For the other way, pass --ties {other}."
    ]


@dataclass(frozen=True)
class Succession:
    """How likely each step is to follow another, learned without the file's order of ties. `place` is from 0 to 1."""

    odds: Mapping[Pair, float]
    unseen: float
    place: Mapping[str, float]

    @classmethod
    def learn(cls, paths: TimedPaths) -> "Succession":
        """First from the pairs of neighbouring instants, and then twice from the orders that those suggest."""
        unordered: Counter[tuple[Group, ...]] = Counter()
        for path, cases in paths.items():
            unordered[tuple(tuple(sorted(group)) for group in path.instants())] += cases
        courses = sorted(unordered.items())
        places: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0])
        for groups, cases in courses:
            for step, at in ((step, at) for at, group in enumerate(groups) for step in set(group)):
                places[step][0] += cases * (at + 0.5) / len(groups)
                places[step][1] += cases
        learned = cls._from(courses, {step: total / cases for step, (total, cases) in places.items()})
        for _ in range(2):
            orderer = _Orderer(learned)
            ordered = [([(step,) for group in orderer.best(groups) for step in group], n) for groups, n in courses]
            learned = cls._from(ordered, learned.place)
        return learned

    @classmethod
    def _from(cls, courses: Iterable[tuple[Iterable[Group], int]], place: Mapping[str, float]) -> "Succession":
        counts: dict[Pair, float] = defaultdict(float)
        totals: dict[str, float] = defaultdict(float)
        for groups, cases in courses:
            for one, other in pairwise(map(set, [(_EDGE,), *groups, (_EDGE,)])):
                for step in one:
                    totals[step] += cases / len(one)
                for pair in product(one, other):
                    counts[pair] += cases / (len(one) * len(other))
        odds = {pair: ln(count / (totals[pair[0]] + 1)) for pair, count in counts.items()}
        return cls(odds, min(odds.values()) - 1, place)


class _Orderer:
    def __init__(self, succession: Succession) -> None:
        self._succession, self.orders = succession, cache(self._orders)

    def best(self, groups: Iterable[Group]) -> list[Group]:
        """Each group is sorted, so that the file has no say."""
        ordered: list[Group] = [(_EDGE,)]
        for group, following in pairwise([*groups, (_EDGE,)]):
            ordered.append(group if group[0] == group[-1] else self.orders(ordered[-1][-1], group, following)[0])
        return ordered[1:]

    def _orders(self, previous: str, group: Group, following: Group) -> list[Group]:
        """The likeliest first, by a beam search."""
        odds, unseen, place = self._succession.odds, self._succession.unseen, self._succession.place
        usual = tuple(sorted(group, key=place.__getitem__))
        if len(group) > _LARGEST_SEARCHED:
            return [usual]
        beam: list[tuple[float, Group, Group]] = [(0.0, (previous,), usual)]
        for _ in group:
            grown = [
                (score + odds.get((done[-1], step), unseen), (*done, step), left[:at] + left[at + 1 :])
                for score, done, left in beam
                for at, step in enumerate(left)
                if step not in left[:at]
            ]
            beam = sorted(grown, key=lambda each: -each[0])[:_BEAM]
        beam.sort(key=lambda each: -each[0] - max(odds.get((each[1][-1], step), unseen) for step in following))
        return [done[1:] for _, done, _ in beam]

    def fitting(self, groups: list[Group], aligner: Aligner) -> list[Group]:
        """The likeliest order, unless another order of a group with a deviation fits the net better."""
        best, tries = self.best(groups), 0
        found = aligner.align([step for group in best for step in group], running=True)
        for at, order in self._others(groups, best, found) if isinstance(found, Alignment) else ():
            other = [*best[:at], order, *best[at + 1 :]]
            aligned = aligner.align([step for group in other for step in group], running=True)
            if isinstance(aligned, Alignment) and isinstance(found, Alignment) and aligned.cost < found.cost:
                best, found = other, aligned
            if (tries := tries + 1) == _MOST_TRIES or found == Alignment():
                break
        return best

    def _others(self, groups: list[Group], best: list[Group], found: Alignment) -> Iterator[tuple[int, Group]]:
        group_of = [at for at, group in enumerate(groups) for _ in group]
        for at in dict.fromkeys(group_of[move.position] for move in found.moves if move.position < len(group_of)):
            orders = self.orders(best[at - 1][-1] if at else _EDGE, groups[at], [*groups, (_EDGE,)][at + 1])
            yield from ((at, order) for order in orders if order != best[at])


def untied(log: EventLog, succession: Succession, names: Mapping[str, str], aligner: Aligner | None) -> EventLog:
    """With the steps of each instant in their likeliest order. `names` are the SOP's for the log's activities."""
    orderer, (paths, which) = _Orderer(succession), timed_paths(log)
    named = [names.get(step, step) for step in log.activities]
    code, places = {step: at for at, step in enumerate(sorted(set(named)))}, []
    for path in paths:
        groups = [tuple(sorted(group)) for group in path.renamed(names).instants()]
        mixed = any(group[0] != group[-1] for group in groups)
        ordered = orderer.fitting(groups, aligner) if aligner and mixed else orderer.best(groups)
        steps = [(at, step) for at, group in enumerate(ordered) for step in group]
        places += sorted(range(len(steps)), key=steps.__getitem__)
    # The steps in an order that owes nothing to the file: by instant, name, person and amount.
    instant = np.cumsum(links_of(log) != SAME_INSTANT)
    who = log.resource.spread(hashes(log.resource.distinct), 0) if log.resource else instant
    step_codes = np.array([code[step] for step in named])[log.activity]
    neutral = np.lexsort((instant if log.amounts is None else log.amounts, who, step_codes, instant))
    lengths = np.array([len(path.steps) for path in paths])
    place = np.array(places, dtype=np.int64)[spans((np.cumsum(lengths) - lengths)[which], log.lengths)]
    order = np.empty_like(neutral)
    order[log.bounds[log.case_of_step] + place] = neutral
    return log.reordered(order)


def fit_better_turned(paths: TimedPaths, aligner: Aligner) -> bool:
    """Whether most of the cases that it matters to fit the net better with the steps of each instant in reverse."""
    lead = 0
    tied = (each for each in paths.most_common() if SAME_INSTANT in each[0].links)
    for path, cases in islice(tied, _MOST_TRIES):
        turned_round = [step for group in path.instants() for step in reversed(group)]
        one, other = (aligner.align(steps, running=True) for steps in (path.steps, turned_round))
        if isinstance(one, Alignment) and isinstance(other, Alignment):
            lead += cases * int(np.sign(one.cost - other.cost))
    return lead > 0


def turned(log: EventLog) -> EventLog:
    instant = np.cumsum(links_of(log) != SAME_INSTANT)
    return log.reordered(np.lexsort((-np.arange(len(instant)), instant)))
