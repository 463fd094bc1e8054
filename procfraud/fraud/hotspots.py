"""Where to look first: the originators, pairs and attribute values that concentrate the suspected cases."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import combinations
from math import exp, lgamma

import numpy as np
import pandas as pd

from procfraud.arrays import Ints, Mask, combine, first_of_each
from procfraud.reading.log import EventLog
from procfraud.reading.roles import is_category, is_label
from procfraud.reading.table import Coded

_PARTIES = ("buyer", "seller", "resource")
_PAIR = "buyer and seller"
_FEWEST_SUSPECTED = 3
_LEAST_LIFT = 1.5
# The chance of listing even one group from a log in which suspicion falls at random.
_SIGNIFICANCE = 0.05
_MOST_ATTRIBUTES = 30
_MOST_LINKED = 300


@dataclass(frozen=True)
class Hotspot:
    """`lift` is the group's share of suspected cases over the log's. `p` is Fisher's, times the groups tested."""

    kind: str
    names: tuple[str, ...]
    cases: int
    suspected: int
    lift: float
    p: float
    members: frozenset[int] = field(repr=False, default=frozenset())


@dataclass(frozen=True)
class Ring:
    """Parties that stand out and keep turning up in the same suspected cases."""

    parties: tuple[tuple[str, str], ...]
    suspected: int


@dataclass(frozen=True)
class _Groups:
    kind: str
    case: Ints
    group: Ints
    names: Callable[[int], tuple[str, ...]]


def hotspots(log: EventLog, suspected: Mask) -> list[Hotspot]:
    total, rate = int(suspected.sum()), suspected.mean()
    if total < _FEWEST_SUSPECTED:
        return []
    candidates, tested = [], 0
    for groups in _groupings(log):
        guilty = suspected[groups.case]
        cases, hits = np.bincount(groups.group), np.bincount(groups.group, guilty).astype(int)
        tested += int((cases >= _FEWEST_SUSPECTED).sum())
        case, group = groups.case[guilty], groups.group[guilty]
        for each in np.flatnonzero((hits >= _FEWEST_SUSPECTED) & (hits >= _LEAST_LIFT * rate * cases)).tolist():
            size, found = int(cases[each]), int(hits[each])
            if (p := _at_least(found, size, total, len(log))) <= _SIGNIFICANCE:
                candidates.append((groups.kind, groups.names(each), size, found, p, case[group == each]))
    spots = [
        Hotspot(kind, names, size, found, float(found / size / rate), p * tested, frozenset(members.tolist()))
        for kind, names, size, found, p, members in candidates
        if p * tested <= _SIGNIFICANCE
    ]
    # A buyer's address says nothing that the buyer has not said.
    distinct = {(spot.cases, spot.members): spot for spot in reversed(spots)}
    return sorted(distinct.values(), key=lambda spot: (spot.p, -spot.suspected, spot.kind, spot.names))


def _groupings(log: EventLog) -> Iterator[_Groups]:
    def of(kind: str, column: Coded, case: Ints) -> _Groups:
        pairs = column.codes[column.present].astype(np.int64) * len(log) + case[column.present]
        group, case = np.divmod(pd.unique(pairs), len(log))
        return _Groups(kind, case, group, lambda code: (column.distinct[code].as_py(),))

    everyone = np.arange(len(log))
    if "buyer" in log.texts and "seller" in log.texts:
        buyer, seller = log.texts["buyer"], log.texts["seller"]
        both = np.flatnonzero(buyer.present & seller.present)
        pair = combine(buyer.codes[both], seller.codes[both])
        example = both[first_of_each(pair)]
        yield _Groups(_PAIR, both, pair, lambda code: (buyer[example[code]] or "", seller[example[code]] or ""))
    yield from (of(role, log.texts[role], everyone) for role in _PARTIES if role in log.texts)
    if log.resource:
        yield of("resource", log.resource, log.case_of_step)
    yield from (
        of(role.replace("_", " "), column, everyone) for role, column in log.texts.items() if role not in _PARTIES
    )
    for attributes, case in ((log.case_attributes, everyone), (log.step_attributes, log.case_of_step)):
        for name in [name for name in attributes if not is_label(name)][:_MOST_ATTRIBUTES]:
            if is_category(column := attributes[name]):
                yield of(name, column, case)


def _at_least(hits: int, drawn: int, marked: int, total: int) -> float:
    """The hypergeometric tail: the chance that so many of a random group are suspected."""

    def ways(n: int, k: int) -> float:
        return lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1)

    term = tail = exp(ways(marked, hits) + ways(total - marked, drawn - hits) - ways(total, drawn))
    for k in range(hits, min(drawn, marked)):
        term *= (marked - k) * (drawn - k) / ((k + 1) * (total - marked - drawn + k + 1))
        tail += term
        if term <= tail * 1e-12:
            break
    return tail


def rings(spots: list[Hotspot]) -> list[Ring]:
    """Connected groups of three or more. Two parties are linked if a third of one's suspected cases are shared."""
    cases: dict[tuple[str, str], frozenset[int]] = {}
    for spot in [spot for spot in spots if spot.kind in (*_PARTIES, _PAIR)][:_MOST_LINKED]:
        for party in zip(_PARTIES if spot.kind == _PAIR else [spot.kind], spot.names, strict=False):
            cases[party] = cases.get(party, frozenset()) | spot.members
    if len(cases) < 3:
        return []
    import networkx as nx

    graph = nx.Graph()
    for one, other in combinations(cases, 2):
        if len(cases[one] & cases[other]) >= max(2, min(len(cases[one]), len(cases[other])) / 3):
            graph.add_edge(one, other)
    groups = (sorted(group) for group in nx.connected_components(graph) if len(group) >= 3)
    found = (Ring(tuple(group), len(frozenset().union(*(cases[party] for party in group)))) for group in groups)
    return sorted(found, key=lambda ring: (-ring.suspected, ring.parties))
