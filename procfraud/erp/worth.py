"""The amounts of an object-centric log's documents, put on the events that handle those documents."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import lru_cache

from procfraud.erp.object_types import nature_of
from procfraud.erp.relations import Cases, Relations
from procfraud.facts.vocabulary import words_of
from procfraud.reading import roles
from procfraud.reading.formats.ocel import Event, Number, Object, Ocel
from procfraud.reading.values.numbers import lone_number

_NET = re.compile(r"\bnet")
_TAX = re.compile(r"(?:total )?(?:tax|vat|gst) (?:amount|value|total)|steuerbetrag|btw bedrag")


def amount_among(names: Collection[str], chosen: dict[str, str]) -> str | None:
    named = roles.assign(names, {"amount": roles.CASE_ROLES["amount"]}, chosen).get("amount")
    return named or next(iter(roles.likely_amounts(names)), None)


def amount_in(attributes: Mapping[str, str]) -> float:
    """With its tax, as it is paid."""
    amount, _ = _money_among(names := tuple(attributes))
    if amount not in attributes:
        return math.nan
    taxes = (lone_number(attributes[name]) for name in _taxes_on(amount, names))
    return lone_number(attributes[amount]) + sum(filter(math.isfinite, taxes))


def amount_of(document: Object) -> float:
    """As it was last amended. But an amount that ends at nothing has only been settled."""
    return amount_in(document.latest) or amount_in(document.attributes)


@lru_cache
def _money_among(names: tuple[str, ...]) -> tuple[str, str]:
    """The names for an amount and for its currency: those that are there, or else the usual ones."""
    currency = roles.assign(names, {"currency": roles.PAYMENT_ROLES["currency"]}, {}).get("currency")
    return amount_among(names, {}) or "amount", currency or "currency"


@lru_cache
def _taxes_on(amount: str, names: tuple[str, ...]) -> list[str]:
    """The sums of tax that stand beside a net amount."""
    return [name for name in names if _TAX.fullmatch(words_of(name))] if _NET.search(words_of(amount)) else []


def with_amounts(log: Ocel, relations: Relations, cases: list[Cases]) -> Ocel:
    """An event with no amount gets that of the newest documents that it names: a payment's, and not its invoice's.

    A document gives its amount once to each type of event. What a case begins with, such as an order and its items,
    gives it to its own first event only, since an invoice that names just an order's item may be for any sum.
    """
    born, initial = _births(log, relations, cases)
    if all(math.isnan(amount_of(log.objects[name])) for name in born.keys() - initial):
        return log
    amount, currency = _money_among(tuple(dict.fromkeys(name for event in log.events for name in event.attributes)))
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
    followed, born, initial = set(relations.followed), dict[str, int](), set[str]()
    begun: set[str] = set()
    for turn, at in enumerate(relations.in_time):
        for name in log.events[at].objects:
            own = log.objects.get(name)
            if own and name not in born and (own.type in followed or nature_of(own.type) == "document"):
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
    """Nothing unless all have an amount, in one currency."""
    objects = [log.objects[name] for name in documents]
    total = sum(map(amount_of, objects))
    currencies = {own.latest.get(_money_among(tuple(own.latest))[1], "") for own in objects}
    if len(currencies) != 1 or not math.isfinite(total):
        return {}
    found = {amount: Number(round(total, 9)), currency: currencies.pop()}
    return {name: value for name, value in found.items() if value}
