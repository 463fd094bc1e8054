"""An event as each of its cases sees it: with that case's own objects, and with its share of the money."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cached_property

from procfraud.erp.relations import NO_CASES, Cases, Relations
from procfraud.erp.worth import amount_in, amount_of
from procfraud.facts.step_words import sounds_like_order_change
from procfraud.numeric.cents import HALF_A_CENT
from procfraud.reading.formats.ocel import Ocel

# Where nothing says whose an event's objects of one type are, each of its cases lists them if they are at most so many.
# A bound on size.
_MOST_LISTED = 20

Shares = dict[str, float]


class Sharing:
    """Divides an event's objects and money among its cases. `cases` has those of each event.

    An object that no relation reaches goes with a case if some event names it together with that case alone.
    """

    def __init__(self, log: Ocel, relations: Relations, cases: list[Cases]) -> None:
        self._log, self._relations = log, relations
        self._seen_with: dict[str, set[str]] = defaultdict(set)
        for event, own in zip(log.events, cases, strict=True):
            for each in event.objects if len(own) == 1 and not own.isdisjoint(event.objects) else ():
                if each not in relations.cases:
                    self._seen_with[each] |= own
        self._of_object: dict[str, Shares] = {}

    def by_type(self, objects: Iterable[str]) -> dict[str, list[str]]:
        return self._log.by_type(sorted(objects))

    def named(self, objects: list[str], cases: Cases) -> dict[str, list[str]]:
        """For each case, which of an event's objects of one type are its own."""
        if len(cases) == 1 or (len(objects) == 1 and objects[0] not in self._relations.cases):
            return dict.fromkeys(cases, objects)
        own, strays = defaultdict(list), []
        for each in objects:
            owners = cases.intersection(self._owners(each) or self._relations.neighbours.get(each, ()))
            for case in owners:
                own[case].append(each)
            if not owners:
                strays.append(each)
        of_the_rest = strays if not own and len(strays) <= _MOST_LISTED else []
        return {case: own.get(case, of_the_rest) for case in cases}

    def shares(self, objects: Iterable[str], sources: list[str]) -> Shares:
        """The part of an event's money that each case has. What was for documents in no case is left over.

        Of the objects that the event names, the furthest say best what it is for: a payment's invoices, not its orders.
        """
        cases, named = self._relations.cases_of(sources), self.by_type(objects)
        case_type, *followed = self._relations.followed
        if len(sources) == 1 and self._relations.type_of(sources[0]) == case_type:
            return {sources[0]: 1.0}
        others = sorted(filter(self._relations.is_document, named.keys() - {case_type, *followed}))
        for group in (named.get(kind, []) for kind in (*reversed(followed), *others)):
            if len(group) > 1 and self._are_for(group, cases) and (found := self._by_amounts(group)):
                return found
        strays = [each for kind in {self._relations.type_of(own) for own in sources} for each in named[kind]]
        strays = sorted(each for each in strays if not self._owners(each))
        return self._by_amounts([*sources, *strays]) or self._by_amounts(sorted(cases)) or _equally(cases)

    def _owners(self, name: str) -> Collection[str]:
        return self._relations.cases.get(name) or self._seen_with.get(name, NO_CASES)

    def _are_for(self, objects: list[str], cases: Cases) -> bool:
        owners = [self._owners(each) for each in objects]
        return all(map(cases.issuperset, owners)) and NO_CASES.union(*owners) == cases

    def _by_amounts(self, objects: list[str]) -> Shares | None:
        """The cases' shares, in proportion to the objects' amounts. None unless each of several objects has one."""
        amounts = [self._amount(each) for each in objects] if len(objects) > 1 else [1.0]
        if not HALF_A_CENT < abs(total := sum(amounts)) < math.inf:
            return None
        found: Shares = defaultdict(float)
        for each, amount in zip(objects, amounts, strict=True):
            for case, share in self._shares_of(each).items():
                found[case] += share * amount / total
        return found

    def _shares_of(self, name: str) -> Shares:
        relations = self._relations
        if name not in relations.sources:
            return _equally(self._owners(name))
        if name not in self._of_object:
            sources = relations.sources[name]
            kinds = {relations.type_of(each) for each in sources}
            strays = [
                each
                for each in relations.neighbours[name]
                if relations.type_of(each) in kinds and not self._owners(each)
            ]
            self._of_object[name] = self.shares([*sources, *strays], sources)
        return self._of_object[name]

    def _amount(self, name: str) -> float:
        own = amount_of(self._log.objects[name])
        return self._amounts_in_events.get(name, math.nan) if math.isnan(own) else own

    @cached_property
    def _amounts_in_events(self) -> dict[str, float]:
        """For each object, the amount of the first event that names no other of its type, or of its last amendment."""
        found: dict[str, float] = {}
        for event in (self._log.events[at] for at in self._relations.in_time):
            if not math.isnan(amount := amount_in(event.attributes)):
                for name, *others in self.by_type(event.objects).values():
                    if not others and (name not in found or sounds_like_order_change(event.type)):
                        found[name] = amount
        return found


def _equally(cases: Collection[str]) -> Shares:
    return {case: 1 / len(cases) for case in cases}
