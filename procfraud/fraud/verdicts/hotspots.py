"""Where to look first: the originators, pairs and attribute values that concentrate the suspected cases."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.facts.vendors import vendors_of
from procfraud.numeric.arrays import Ints, Mask, distinct
from procfraud.numeric.statistics import SIGNIFICANCE, fisher_p
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import Coded

# The parties by their roles in a log, and in an auditor's words.
_PARTIES = {"buyer": "buyer", "seller": "vendor", "resource": "person"}
_PAIR, _BETWEEN = "buyer and vendor", " <and> "
_FEWEST_SUSPECTED = 3
_LEAST_LIFT = 1.5
_MOST_LINKED = 300
# A ring has so many parties, and two are linked from this share of the suspected cases that either has.
_RING, _LEAST_SHARED = range(3, 7), 0.2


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

    @property
    def parties(self) -> list[tuple[str, str]]:
        """Each with its role. A group by any other attribute has none."""
        roles = _PAIR.split(" and ") if self.kind == _PAIR else [self.kind] * (self.kind in _PARTIES.values())
        return list(zip(roles, self.names, strict=False))


@dataclass(frozen=True)
class Ring:
    """Parties that stand out and keep turning up in the same suspected cases. In the `members`, two or more meet."""

    parties: tuple[tuple[str, str], ...]
    members: frozenset[int]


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
            group, case = np.divmod(distinct(pairs), len(log))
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
        rows = np.flatnonzero((hits >= _FEWEST_SUSPECTED) & (hits >= _LEAST_LIFT * rate * cases))
        for each, p in zip(rows.tolist(), fisher_p(hits[rows], cases[rows], total, everyone).tolist(), strict=True):
            candidates.append((kind, table["name"][each].as_py(), int(cases[each]), int(hits[each]), p))
    spots: dict[object, Hotspot] = {}
    members = cache(lambda kind: groups.members[kind].to_pandas().groupby("name")["case"])
    for kind, name, size, found, p in (each for each in candidates if each[-1] * tested <= SIGNIFICANCE):
        own = frozenset(members(kind).get_group(name).tolist())
        names = tuple(name.split(_BETWEEN, 1)) if kind == _PAIR else (name,)
        # A buyer's address says nothing that the buyer has not said.
        spots.setdefault((size, own), Hotspot(kind, names, size, found, found / size / rate, p * tested, own))
    return sorted(spots.values(), key=lambda spot: (spot.p, -spot.suspected, spot.kind, spot.names))


def _groupings(log: EventLog) -> Iterator[tuple[str, Coded, Ints]]:
    """Each kind of group, its column, and the case of each of that column's rows."""
    everyone, texts = (
        np.arange(len(log)),
        {**log.texts, **({"seller": vendors_of(log)} if "seller" in log.texts else {})},
    )
    if "buyer" in texts and "seller" in texts:
        buyer, seller = (texts[role].to_strings() for role in ("buyer", "seller"))
        yield _PAIR, Coded.of(pc.binary_join_element_wise(buyer, seller, _BETWEEN)), everyone
    yield from ((word, texts[role], everyone) for role, word in _PARTIES.items() if role in texts)
    if log.resource:
        yield _PARTIES["resource"], log.resource, log.case_of_step
    for role in (role for role in log.texts if role not in _PARTIES):
        yield role.replace("seller", _PARTIES["seller"]).replace("_", " "), log.texts[role], everyone
    yield from ((name, column, everyone) for name, column in log.case_attributes.items())
    yield from (
        (name, column, log.case_of_step)
        for name, column in log.step_attributes.items()
        if name not in log.case_attributes
    )


def rings(spots: list[Hotspot], system_users: Collection[str] = ()) -> list[Ring]:
    """Small groups that are linked more tightly to each other than to anyone else.

    Links are made from the strongest down, and a group is kept as it last stood before it grew too large. So a clerk
    who has a hand in everything ties no two rings together.
    """
    cases: dict[tuple[str, str], frozenset[int]] = {}
    systems = {name.casefold() for name in system_users}
    spots = [spot for spot in spots if not (spot.kind == _PARTIES["resource"] and spot.names[0].casefold() in systems)]
    for spot in [spot for spot in spots if spot.parties][:_MOST_LINKED]:
        for party in spot.parties:
            cases[party] = cases.get(party, frozenset()) | spot.members
    links = []
    for one, other in combinations(cases, 2):
        if (shared := len(cases[one] & cases[other])) >= _FEWEST_SUSPECTED:
            links.append((shared / (len(cases[one]) + len(cases[other]) - shared), one, other))
    group_of, kept = {party: frozenset([party]) for party in cases}, set[frozenset[tuple[str, str]]]()
    for _, one, other in sorted((link for link in links if link[0] >= _LEAST_SHARED), reverse=True):
        group = group_of[one] | group_of[other]
        if len(group) in _RING:
            kept = kept - {group_of[one], group_of[other]} | {group}
        group_of |= dict.fromkeys(group, group)
    found = (
        Ring(tuple(sorted(group)), frozenset().union(*(cases[a] & cases[b] for a, b in combinations(group, 2))))
        for group in kept
    )
    return sorted(found, key=lambda ring: (-len(ring.members), ring.parties))
