"""Which of an object-centric log's objects are its invoices, and what their numbers are."""

from collections import Counter

from procfraud.erp.relations import Relations
from procfraud.facts.step_words import sounds_like_invoicing
from procfraud.facts.vocabulary import INVOICE, PAYING, says
from procfraud.reading import roles
from procfraud.reading.formats.ocel import Ocel

_INVOICE = {"invoice": roles.PAYMENT_ROLES["invoice"]}


def invoice_numbers(log: Ocel, relations: Relations) -> dict[str, str]:
    """Each invoice's number: the vendor's own, or else its id. One that is entered twice is two objects."""
    kind = _invoice_type(log, relations)
    invoices = {name: own.attributes for name, own in log.objects.items() if own.type == kind}
    key = roles.assign(sorted(set().union(*invoices.values())), _INVOICE, {}).get("invoice", "")
    if not key and roles.assign([kind or ""], _INVOICE, {}):
        return {}  # The type's own column has the ids.
    return {name: str(own.get(key, name)) for name, own in invoices.items()}


def _invoice_type(log: Ocel, relations: Relations) -> str | None:
    """The type that is called so, or else the one that first appears when something is invoiced."""
    kinds = Counter(own.type for own in log.objects.values() if own.type not in relations.hubs)
    if named := [kind for kind in kinds if says(INVOICE, kind) and not says(PAYING, kind)]:
        return min(named, key=kinds.__getitem__)  # An invoice, and not its lines.
    seen = set(relations.cases) - set(relations.sources)
    for event in (log.events[at] for at in relations.in_time):
        new = [log.objects[name].type for name in event.objects if name in log.objects and name not in seen]
        if sounds_like_invoicing(event.type) and (own := [kind for kind in new if kind in relations.followed]):
            return min(own, key=kinds.__getitem__)
        seen.update(event.objects)
    return None
