"""The cases that each object and each event belongs to, by the relations between objects.

The types are ranked by their distance from the cases, and a relation is followed only to a type that is further off. So
an order reaches its invoice and that invoice's payment, but never another invoice by way of the payment.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, combinations, groupby, product
from statistics import fmean

import numpy as np

from procfraud.erp.object_types import nature_of
from procfraud.numeric.arrays import Floats
from procfraud.reading.formats.ocel import Ocel

Cases = frozenset[str]
NO_CASES: Cases = frozenset()

# A type whose objects serve more cases than this may be master data, whatever its name. Our choice: a document is
# mostly for one case or a few, and a vendor for many.
_WIDELY_SHARED = 5
# Where an object has more than so many cases, and more than so many events or objects of one kind, each of those is for
# only some of the cases, and nothing says for which. Our choice: a few, such as instalments, may be for all.
_TOO_MANY = 10


class Relations:
    """Which cases each object belongs to, when the objects of one `kind` are the cases.

    `cases` has the cases of each object that is reached, and `sources` the objects that it is reached from. The
    `followed` types begin with that of the cases. The `hubs` are the types of master data, which are never entered. The
    `unclear` objects are shared by several cases, and have events or further objects that could be for any of them.
    """

    def __init__(self, log: Ocel, kind: str, time: Floats) -> None:
        self._log, self._kind, self._rank = log, kind, {kind: 0}
        # The events' positions, from the first to the last. Equal times keep the file's order.
        self.in_time: list[int] = np.argsort(np.nan_to_num(time), kind="stable").tolist()
        self._begins: dict[str, float] = {}
        for event, seconds in zip(log.events, time.tolist(), strict=True):
            for each in () if math.isnan(seconds) else event.objects:
                self._begins[each] = min(self._begins.get(each, seconds), seconds)
        self.neighbours = _neighbours(log, self._made_together(time))
        self._of_type = log.by_type(log.objects)
        self.hubs = {other for other in self._of_type if other != kind and nature_of(other) == "master data"}
        while hub := self._walk():
            self.hubs.add(hub)

    def type_of(self, name: str) -> str:
        return self._log.objects[name].type

    @property
    def followed(self) -> list[str]:
        return list(self._rank)

    def is_document(self, kind: str) -> bool:
        """Whether a type is one of documents: it has been followed from the cases, or its name says so."""
        return kind in self._rank or nature_of(kind) == "document"

    def nearest(self, objects: Collection[str]) -> list[str]:
        """Those of the objects that say whose an event or a further object is.

        A payment that names an invoice and its payment run is that invoice's alone, even if the invoice is in no case.
        """
        ranked = sorted((self._rank[kind], each) for each in objects if (kind := self.type_of(each)) in self._rank)
        found: list[str] = []
        taken: set[str] = set()
        has_stray = False
        for _, group in groupby(ranked, key=lambda pair: pair[0]):
            names = [each for _, each in group]
            reached = [each for each in names if each in self.cases]
            fresh = [each for each in reached if taken.isdisjoint(self.cases[each])] if taken else reached
            found += (fresh := [each for each in fresh if not (has_stray and len(self.cases[each]) > 1)])
            has_stray |= len(reached) < len(names)
            if names[-1] != ranked[-1][1]:
                taken.update(*(self.cases[each] for each in fresh))
        return found

    def cases_of(self, objects: list[str]) -> Cases:
        if len(objects) == 1:
            return self.cases[objects[0]]
        return NO_CASES.union(*(self.cases[each] for each in objects))

    def of_events(self) -> list[list[str]]:
        """For each event, the objects whose cases it belongs to."""
        events, known = self._log.events, self._log.objects
        found = [self.nearest({each for each in event.objects if each in known}) for event in events]
        repeats = Counter(
            (each, event.type)
            for event, own in zip(events, found, strict=True)
            for each in own
            if len(self.cases[each]) > _TOO_MANY
        )
        self.unclear |= {each for (each, _), count in repeats.items() if count > _TOO_MANY}
        return [
            [each for each in own if repeats[each, event.type] <= _TOO_MANY]
            for event, own in zip(events, found, strict=True)
        ]

    def _made_together(self, time: Floats) -> Iterator[tuple[str, str]]:
        """Relations for a log that has none between documents: from each to those that its first event names.

        None is made where an event has several of both types, since nothing says which invoice is for which order.
        """
        objects = self._log.objects
        documents = {name for name, own in objects.items() if self.is_document(own.type)}
        if any(not documents.isdisjoint(objects[name].related) for name in documents):
            return
        for event, seconds in zip(self._log.events, time.tolist(), strict=True):
            of_type = self._log.by_type(documents.intersection(event.objects))
            for some, others in combinations(of_type.values(), 2):
                pairs = product(some, others) if 1 in (len(some), len(others)) else ()
                yield from (pair for pair in pairs if seconds in map(self._begins.get, pair))

    def _walk(self) -> str | None:
        """Gives the objects their cases. It stops at a type that turns out to be a hub, and returns that."""
        self._rank = {kind: at for at, kind in enumerate(self._ranked_types())}
        self.cases = {each: frozenset([each]) for each in self._of_type[self._kind]}
        self.sources: dict[str, list[str]] = {}
        self.unclear: set[str] = set()
        for kind in self.followed[1:]:
            nearer = {each: self._nearer(each) for each in self._of_type[kind]}
            onward: dict[str, list[str]] = defaultdict(list)
            for each, sources in nearer.items():
                for source in sources:
                    onward[source].append(each)
            closed = {source for source, own in onward.items() if self._cannot_tell(source, own)}
            for each, sources in nearer.items():
                if found := self.nearest([source for source in sources if source not in closed]):
                    self.sources[each], self.cases[each] = found, self.cases_of(found)
                else:
                    self.unclear |= closed.intersection(sources)
            if self._is_hub(kind):
                return kind
        return None

    def _nearer(self, name: str) -> list[str]:
        own = self._rank[self.type_of(name)]
        return [each for each in self.neighbours.get(name, ()) if self._rank.get(self.type_of(each), own) < own]

    def _ranked_types(self) -> Iterator[str]:
        yield self._kind
        passed, front = {self._kind, *self.hubs}, self._of_type[self._kind]
        while front:
            met: dict[str, list[str]] = defaultdict(list)
            for other in (other for each in front for other in self.neighbours.get(each, ())):
                if (kind := self.type_of(other)) not in passed:
                    met[kind].append(other)
            yield from sorted(met, key=lambda kind: self._place(kind, met[kind]))
            passed |= met.keys()
            front = [each for kind in met for each in self._of_type[kind]]

    def _place(self, kind: str, met: list[str]) -> tuple[bool, float, float, str]:
        """A type's sort key among those that are equally far. `met` has an object once for each relation to it.

        One that is widely shared comes last. Of the rest, the one of which the greater part is so near comes first, and
        then the one whose objects begin earlier.
        """
        objects, near = self._of_type[kind], len(set(met))
        times = [self._begins[each] for each in objects if each in self._begins]
        return len(met) > _WIDELY_SHARED * near, -near / len(objects), fmean(times) if times else -math.inf, kind

    def _cannot_tell(self, source: str, onward: list[str]) -> bool:
        """Whether nothing says which of a shared object's further objects are for which of its cases.

        An invoice for two orders is paid for both, but the invoices that went into a payment are each for one.
        """
        cases = len(self.cases.get(source, NO_CASES))
        if min(cases, len(onward)) < 2:
            return False
        if min(cases, len(onward)) > _TOO_MANY:
            return True
        return self._comes_last(source, self.cases[source]) and self._comes_last(source, onward)

    def _comes_last(self, name: str, others: Iterable[str]) -> bool:
        """Whether an object begins after all of the others that have an event."""
        return self._begins.get(name, -math.inf) > max(self._begins.get(each, -math.inf) for each in others)

    def _is_hub(self, kind: str) -> bool:
        """Whether a type with no telling name is master data: mostly, its objects serve many cases and precede them.

        A parcel or a collective invoice comes after its cases, and a vendor is there before them.
        """
        reached = [each for each in self._of_type[kind] if each in self.cases]
        shared = [each for each in reached if len(self.cases[each]) > _WIDELY_SHARED]
        standing = sum(len(self.cases[each]) for each in shared if not self._comes_last(each, self.cases[each]))
        return nature_of(kind) is None and 2 * standing > sum(len(self.cases[each]) for each in reached)


def _neighbours(log: Ocel, inferred: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """The objects that each is related to, in either direction. Writers differ in which refers to the other."""
    found = defaultdict(list)
    written = ((name, other) for name, own in log.objects.items() for other in own.related if other in log.objects)
    for name, other in chain(written, inferred):
        found[name].append(other)
        found[other].append(name)
    return {name: sorted(set(others)) for name, others in found.items()}
