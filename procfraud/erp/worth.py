"""The amounts of an object-centric log's documents, put on the events that handle those documents."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache

from procfraud.erp.relations import Cases, Relations
from procfraud.reading import hints, roles
from procfraud.reading.formats.ocel import Event, Number, Object, Ocel
from procfraud.reading.values.numbers import lone_number
from procfraud.wording import listed, quoted

# Topics of `hints.toml`. A number under a name that speaks of one of these is not offered as a document's amount.
_NO_MONEY = ("id", "tax_id", "measure", "date", "period", "kind", "state", "place", "tax", "deduction")


def amount_among(names: Collection[str], chosen: dict[str, str]) -> str | None:
    named = roles.assign(names, {"amount": roles.CASE_ROLES["amount"]}, chosen).get("amount")
    return named or next(iter(roles.likely_amounts(names)), None)


def amount_in(attributes: Mapping[str, str]) -> float:
    """The amount among some attributes, with any tax on it, as it is paid. NaN if there is none."""
    amount, _ = _money_among(names := tuple(attributes))
    if amount not in attributes:
        return math.nan
    taxes = (lone_number(attributes[name]) for name in _taxes_on(amount, names))
    return lone_number(attributes[amount]) + sum(filter(math.isfinite, taxes))


def amount_of(document: Object) -> float:
    """A document's amount as it was last amended. One that ends at 0 has only been settled, and keeps its first."""
    return amount_in(document.latest) or amount_in(document.attributes)


@lru_cache
def _money_among(names: tuple[str, ...]) -> tuple[str, str]:
    """The names for an amount and for its currency: those that are there, or else the usual ones."""
    currency = roles.assign(names, {"currency": roles.PAYMENT_ROLES["currency"]}, {}).get("currency")
    return amount_among(names, {}) or "amount", currency or "currency"


@lru_cache
def _taxes_on(amount: str, names: tuple[str, ...]) -> list[str]:
    """The sums of tax that stand beside a net amount."""
    return [name for name in names if hints.names_a_sum_of_tax(name)] if hints.speaks_of(amount, "net") else []


def named_attribute(log: Ocel, kind: str, wanted: str | None) -> str | None:
    """The attribute that the user named as the amount, if only objects have it, and not just the cases' own `kind`."""
    if not wanted or roles.find_column(sorted({name for event in log.events for name in event.attributes}), wanted):
        return None
    names = {name for own in log.objects.values() if own.type != kind for name in own.latest}
    return roles.find_column(sorted(names), wanted)


def with_objects_worth(log: Ocel, attribute: str) -> Ocel:
    """With that attribute as the amount of each object that has it."""

    def own(values: dict[str, str]) -> dict[str, str]:
        return values | {"amount": values[attribute]} if attribute in values else values

    objects = {
        name: each._replace(attributes=own(each.attributes), latest=own(each.latest))
        for name, each in log.objects.items()
    }
    return replace(log, objects=objects)


def with_amounts_called(log: Ocel, attribute: str) -> Ocel:
    """With the events' amounts under that name, where the reader of the log will look for them."""
    amount, _ = _money_of_events(log)
    events = [
        each._replace(attributes={attribute if name == amount else name: own for name, own in each.attributes.items()})
        for each in log.events
    ]
    return replace(log, events=events)


def unread_amounts(log: Ocel, relations: Relations, wanted: str | None) -> Iterator[str]:
    """A note for each type of document that gives its first events no amount, though it has numbers that may be one."""
    of_type, priced, seen = defaultdict[str, set[str]](set), set[str](), set[str]()
    for event in (log.events[at] for at in relations.in_time):
        has_amount = not math.isnan(amount_in(event.attributes)) or wanted in event.attributes
        for name in (name for name in event.objects if name in relations.sources and name not in seen):
            own = log.objects[name]
            of_type[own.type].update(key for key, value in own.latest.items() if isinstance(value, Number))
            if has_amount or not math.isnan(amount_of(own)):
                priced.add(own.type)
        seen.update(event.objects)
    for kind in sorted(of_type.keys() - priced):
        if names := sorted(name for name in of_type[kind] if not hints.speaks_of(name, *_NO_MONEY)):
            yield (
                f"No amount was found for the type {quoted(kind)}, so its money was not checked. "
                f"If that is {listed(names, 'or', most=4)}, pass --column amount=NAME."
            )


def _money_of_events(log: Ocel) -> tuple[str, str]:
    return _money_among(tuple(dict.fromkeys(name for event in log.events for name in event.attributes)))


def with_amounts(log: Ocel, relations: Relations, cases: list[Cases]) -> Ocel:
    """An event with no amount gets that of the newest documents that it names: a payment's, and not its invoice's.

    A document gives its amount once to each type of event. What a case begins with, such as an order and its items,
    gives it to its own first event only, since an invoice that names just an order's item may be for any sum.
    """
    born, initial = _births(log, relations, cases)
    if all(math.isnan(amount_of(log.objects[name])) for name in born.keys() - initial):
        return log
    amount, currency = _money_of_events(log)
    events = list(log.events)
    handled: set[tuple[str, str]] = set()
    for turn, at in enumerate(relations.in_time):
        event, documents = events[at], _newest(log, events[at], born)
        is_spent = any((name, event.type) in handled or (name in initial and born[name] < turn) for name in documents)
        handled.update((name, event.type) for name in documents)
        if not is_spent and not event.attributes.get(amount):
            events[at] = event._replace(attributes=event.attributes | _worth(log, documents, amount, currency))
    return replace(log, events=events)


def _births(log: Ocel, relations: Relations, cases: list[Cases]) -> tuple[dict[str, int], set[str]]:
    """The turn of each document's first event; and the documents that are cases, or with which a case begins."""
    born, initial = dict[str, int](), set[str]()
    begun: set[str] = set()
    for turn, at in enumerate(relations.in_time):
        for name in log.events[at].objects:
            own = log.objects.get(name)
            if own and name not in born and relations.is_document(own.type):
                born[name] = turn
                if name in cases[at] or not begun.issuperset(cases[at]):
                    initial.add(name)
        begun |= cases[at]
    return born, initial


def _newest(log: Ocel, event: Event, born: Mapping[str, int]) -> list[str]:
    """The event's documents of one type. Of equally new types, that with the fewest: an order, not its items."""
    of_type = log.by_type(name for name in event.objects if name in born)

    def rank(names: list[str]) -> tuple[int, bool, int]:
        return (
            max(born[name] for name in names),
            not math.isnan(amount_of(log.objects[names[0]])),
            -len(names),
        )

    return max(of_type.values(), key=rank, default=[])


def _worth(log: Ocel, documents: list[str], amount: str, currency: str) -> dict[str, str]:
    """The attributes that give an event its documents' total. None unless all have an amount, in one currency."""
    objects = [log.objects[name] for name in documents]
    total = sum(map(amount_of, objects))
    currencies = {own.latest.get(_money_among(tuple(own.latest))[1], "") for own in objects}
    if len(currencies) != 1 or not math.isfinite(total):
        return {}
    found = {amount: Number(round(total, 9)), currency: currencies.pop()}
    return {name: value for name, value in found.items() if value}
