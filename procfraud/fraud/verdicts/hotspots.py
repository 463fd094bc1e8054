"""Where to look first: the originators, pairs and attribute values that concentrate the suspected cases."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.numeric import chance
from procfraud.numeric.arrays import Ints, Mask
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import Coded

_PARTIES = ("buyer", "seller", "resource")
_PAIR, _BETWEEN = "buyer and seller", " <and> "
_FEWEST_SUSPECTED = 3
_LEAST_LIFT = 1.5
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
class Groups:
    """For each kind of group, the `cases` and `hits` under each name, and its suspected `members`."""

    sizes: dict[str, pa.Table]
    members: dict[str, pa.Table]

    @classmethod
    def of(cls, log: EventLog, suspected: Mask, first: int) -> "Groups":
        sizes, members = {}, {}
        for kind, column, owner in _groupings(log):
            pairs = column.codes[column.present].astype(np.int64) * len(log) + owner[column.present]
            group, case = np.divmod(pd.unique(pairs), len(log))
            hit, size = suspected[case], len(column.distinct)
            cases, hits = np.bincount(group, minlength=size), np.bincount(group[hit], minlength=size)
            sizes[kind] = pa.table({"name": column.distinct, "cases": cases, "hits": hits})
            members[kind] = pa.table({"name": column.distinct.take(group[hit]), "case": case[hit] + first})
        return cls(sizes, members)

    def __add__(self, other: "Groups") -> "Groups":
        def both(one: dict[str, pa.Table], two: dict[str, pa.Table]) -> dict[str, pa.Table]:
            return one | two | {kind: pa.concat_tables([one[kind], two[kind]]) for kind in one if kind in two}

        return Groups(both(self.sizes, other.sizes), both(self.members, other.members))


def hotspots(groups: Groups, total: int, everyone: int) -> list[Hotspot]:
    """`total` of `everyone` cases are suspected."""
    candidates, tested, rate = [], 0, total / everyone
    for kind, table in groups.sizes.items() if total >= _FEWEST_SUSPECTED else ():
        table = table.group_by("name", use_threads=False).aggregate([("cases", "sum"), ("hits", "sum")])
        cases, hits = table["cases_sum"].to_numpy(), table["hits_sum"].to_numpy()
        tested += int((cases >= _FEWEST_SUSPECTED).sum())
        for each in np.flatnonzero((hits >= _FEWEST_SUSPECTED) & (hits >= _LEAST_LIFT * rate * cases)).tolist():
            size, found = int(cases[each]), int(hits[each])
            candidates.append(
                (kind, table["name"][each].as_py(), size, found, chance.of_drawing(found, size, total, everyone))
            )
    distinct: dict[object, Hotspot] = {}
    members = cache(lambda kind: groups.members[kind].to_pandas().groupby("name")["case"])
    for kind, name, size, found, p in (each for each in candidates if each[-1] * tested <= chance.SIGNIFICANCE):
        own = frozenset(members(kind).get_group(name).tolist())
        names = tuple(name.split(_BETWEEN, 1)) if kind == _PAIR else (name,)
        # A buyer's address says nothing that the buyer has not said.
        distinct.setdefault((size, own), Hotspot(kind, names, size, found, found / size / rate, p * tested, own))
    return sorted(distinct.values(), key=lambda spot: (spot.p, -spot.suspected, spot.kind, spot.names))


def _groupings(log: EventLog) -> Iterator[tuple[str, Coded, Ints]]:
    """Each kind of group, its column, and the case of each of that column's rows."""
    everyone = np.arange(len(log))
    if "buyer" in log.texts and "seller" in log.texts:
        buyer, seller = (log.texts[role].to_arrow().cast(pa.string()) for role in ("buyer", "seller"))
        yield _PAIR, Coded.of(pc.binary_join_element_wise(buyer, seller, _BETWEEN)), everyone
    yield from ((role, log.texts[role], everyone) for role in _PARTIES if role in log.texts)
    if log.resource:
        yield "resource", log.resource, log.case_of_step
    yield from ((role.replace("_", " "), each, everyone) for role, each in log.texts.items() if role not in _PARTIES)
    yield from ((name, column, everyone) for name, column in log.case_attributes.items())
    yield from (
        (name, column, log.case_of_step)
        for name, column in log.step_attributes.items()
        if name not in log.case_attributes
    )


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
