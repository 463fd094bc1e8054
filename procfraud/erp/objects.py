"""An object-centric log seen from one type of object: each is a case, with its events and those of its documents."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pyarrow as pa

from procfraud.erp import worth
from procfraud.erp.invoices import invoice_numbers
from procfraud.erp.relations import Cases, Relations
from procfraud.erp.shares import Sharing
from procfraud.errors import InputError
from procfraud.reading import roles
from procfraud.reading.formats.ocel import Number, Ocel
from procfraud.reading.formats.standard_names import ACTIVITY, CASE, DOCUMENT, OF_CASE, SOURCE, SOURCES, TIME
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Table, as_mixed
from procfraud.reading.values.dates import read_times
from procfraud.reading.values.numbers import is_numeric, read_numbers
from procfraud.wording import counted, did_you_mean, joined, listed, quoted

_RESERVED = {CASE, ACTIVITY, TIME, *SOURCES}
_MONEY = {role: roles.PAYMENT_ROLES[role] for role in ("invoiced_amount", "paid_amount")}
_ORDERED = {"ordered_amount": roles.PAYMENT_ROLES["ordered_amount"]}

# A step of a case: the event's position in the log, and the case.
Step = tuple[int, str]
Cells = list[str | None]


def flattened(log: Ocel, wanted: str | None, options: ReadOptions) -> Table:
    """A row for each step of each object of the `wanted` type. An event's other objects are attributes, by type."""
    kind = _case_type(log, wanted)
    written = pa.array([event.time for event in log.events], pa.string())
    times = Table(log.name, {TIME: written}, np.arange(len(written)) + 1, "event")
    time = read_times(times, [TIME], options)[0][0].seconds
    relations = Relations(log, kind, time)
    sources = relations.of_events()
    cases = [relations.cases_of(own) for own in sources]
    steps = sorted(((at, case) for at in relations.in_time for case in cases[at]), key=lambda step: step[1])
    if not steps:
        raise InputError(f"{log.name} has no event that refers to a {quoted(kind)}. Choose another type with --case.")
    amount = options.columns.get("amount") or options.stored_columns.get("amount")
    attribute = worth.named_attribute(log, kind, amount)
    written_log, log = log, worth.with_objects_worth(log, attribute) if attribute else log
    log = worth.with_amounts(log, relations, cases)
    sharing, unread = Sharing(log, relations, cases), list(worth.unread_amounts(log, relations, amount))
    log = worth.with_amounts_called(log, attribute) if attribute else log
    numbers = invoice_numbers(log, relations)
    of_steps = _of_steps(log, kind, steps, cases, sharing, numbers, options)
    of_cases = _of_cases(written_log, [case for _, case in steps], relations, of_steps, options)
    table = _table(log, steps, {_apart(name, of_cases): own for name, own in of_steps.items()} | of_cases)
    table = _shared_out(table.noting(*_notes(log, relations, cases), *unread), log, steps, sources, sharing, options)
    if log is not written_log:
        table = table.noting("An event with no amount has that of the newest document that it names.")
    aside = {f"refers to no {kind}": idle} if (idle := sum(not own for own in cases)) else {}
    return replace(table, set_aside=aside, made_from=len(log.events) - idle)


def _case_type(log: Ocel, wanted: str | None) -> str:
    kinds = Counter(each.type for each in log.objects.values())
    if found := wanted and roles.find_column(kinds, wanted):
        return found
    types = joined((f"{quoted(kind)} ({kinds[kind]:,})" for kind in sorted(kinds)), most=40) or "none"
    problem = (
        f"has no objects of the type {quoted(wanted)}.{did_you_mean(wanted, kinds)}" if wanted else "is object-centric."
    )
    raise InputError(
        f"{log.name} {problem} Say which type of object is a case, with --case TYPE. Its types are {types}."
    )


def _apart(name: str, taken: Collection[str] = ()) -> str:
    """The column for an attribute, which never takes the place of a case's id, or of a step's name or time."""
    return _apart(f"{name} (attribute)", taken) if name in _RESERVED or name in taken else name


def _of_steps(
    log: Ocel,
    kind: str,
    steps: list[Step],
    cases: list[Cases],
    sharing: Sharing,
    numbers: dict[str, str],
    options: ReadOptions,
) -> dict[str, Cells]:
    rows: dict[int, list[int]] = defaultdict(list)
    for row, (at, _) in enumerate(steps):
        rows[at].append(row)
    cells: dict[str, list[str | None]] = defaultdict(lambda: [None] * len(steps))
    for at, own in rows.items():
        event = log.events[at]
        for other, objects in sharing.by_type(event.objects).items():
            if other != kind:
                named = sharing.named(objects, cases[at])
                column = f"{other} object" if numbers and other.lower() == "invoice" else other
                for row in own:
                    ids = named[steps[row][1]]
                    cells[column][row] = ", ".join(ids) or None
                    if not numbers.keys().isdisjoint(ids):
                        cells["invoice"][row] = ", ".join(numbers.get(each, each) for each in ids)
                options.limits.require_columns(log.name, len(cells))
        for name, value in event.attributes.items():
            for row in own:
                cells[name][row] = value
            options.limits.require_columns(log.name, len(cells))
    return cells


def _of_cases(
    log: Ocel, cases: list[str], relations: Relations, of_steps: Collection[str], options: ReadOptions
) -> dict[str, Cells]:
    """The objects' attributes; and the master data, such as the vendor, that they are related to and no step names."""
    own = {}
    for case in set(cases):
        related = defaultdict(list)
        for each in relations.neighbours.get(case, ()):
            if (kind := relations.type_of(each)) in relations.hubs and kind not in of_steps:
                related[kind].append(each)
        first, latest = log.objects[case].attributes, log.objects[case].latest
        amended = {name: latest[name] for name in _ordered_among(tuple(latest))}
        own[case] = {kind: ", ".join(ids) for kind, ids in related.items()} | first | amended
    names = sorted({name for attributes in own.values() for name in attributes})
    options.limits.require_columns(log.name, len(names))
    return {_apart(OF_CASE + name): [own[case].get(name) for case in cases] for name in names}


@lru_cache
def _ordered_among(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(roles.assign(names, _ORDERED, {}).values())


def _table(log: Ocel, steps: list[Step], attributes: dict[str, Cells]) -> Table:
    events = [log.events[at] for at, _ in steps]
    cells: dict[str, Cells] = {CASE: [case for _, case in steps]}
    cells |= {ACTIVITY: [event.type for event in events], TIME: [event.time for event in events]}
    rest: dict[str, Cells] = {**attributes, SOURCE: ["event"] * len(steps), DOCUMENT: [event.id for event in events]}
    cells |= {name: rest[name] for name in sorted(rest, key=lambda name: (name.startswith(OF_CASE), name))}
    columns = {name: pa.array(own, pa.string()) for name, own in cells.items()}
    kinds = {name: {type(cell) for cell in own if cell} for name, own in attributes.items()}
    declared = frozenset(name for name, own in kinds.items() if Number in own)
    table = Table(log.name, columns, np.array([at + 1 for at, _ in steps]), "event", declared=declared)
    for name in (name for name in declared if len(kinds[name]) > 1):
        is_number = [isinstance(cell, Number) for cell in cells[name]]
        table = table.with_column(name, as_mixed(columns[name], np.where(is_number, table.typed_numbers(name), np.nan)))
    return table


def _shared_out(
    table: Table, log: Ocel, steps: list[Step], sources: list[list[str]], sharing: Sharing, options: ReadOptions
) -> Table:
    """The table with each case's share of an event's money, so that an event with several cases counts once."""
    own = [name for name in table.columns if not name.startswith(OF_CASE)]
    chosen = roles.chosen(own, options)
    names = dict.fromkeys([worth.amount_among(own, chosen), *roles.assign(own, _MONEY, chosen).values()])
    for name in (name for name in names if name and is_numeric(table, name)):
        rows = np.flatnonzero(table.text(name).present)
        paying = [steps[row] for row in rows.tolist()]
        shares = {at: sharing.shares(log.events[at].objects, sources[at]) for at in {at for at, _ in paying}}
        share = np.ones(len(steps))
        share[rows] = [shares[at][case] for at, case in paying]
        if np.allclose(share, 1, rtol=0, atol=1e-12):
            continue
        amounts = np.round(read_numbers(table, name, options) * share, 9)
        table = table.with_column(name, pa.array(amounts, from_pandas=True)).noting(
            f"An event with several cases gives each a share of its {quoted(name)}: "
            "by the amounts of its objects if they are known, or else an equal one."
        )
        if partly := sum(abs(sum(each.values()) - 1) > 1e-9 for each in shares.values()):
            table = table.noting(
                f"In {counted(partly, 'event')}, a part of the {quoted(name)} is for documents that are in no case, "
                "and was left out."
            )
    return table


def _notes(log: Ocel, relations: Relations, cases: list[Cases]) -> Iterator[str]:
    kind, type_of = relations.followed[0], relations.type_of
    yield f"Each {quoted(kind)} is a case, with the events that refer to it."
    ways = dict.fromkeys((type_of(each), type_of(name)) for name, own in relations.sources.items() for each in own)
    if ways:
        added = sum(own.isdisjoint(event.objects) for event, own in zip(log.events, cases, strict=True) if own)
        followed = joined(f"from {quoted(one)} to {quoted(other)}" for one, other in ways)
        brought = counted(added, "more event") if added else "no more events"
        yield f"Relations between objects were followed {followed}, and brought {brought}."
    if unclear := sorted(relations.unclear):
        yield (
            f"Some of what is related to {listed(unclear, most=3)} is in no case: "
            "several cases share such an object, and the log does not say which part is whose."
        )
    met = {type_of(other) for each in relations.cases for other in relations.neighbours.get(each, ())}
    if hubs := sorted(met & relations.hubs):
        yield f"Relations to {listed(hubs)} were not followed, since such objects serve many cases."
    seen = {event.type for event, own in zip(log.events, cases, strict=True) if own}
    if unseen := sorted({event.type for event in log.events} - seen):
        yield f"These events are never in a case: {listed(unseen, most=8)}."
    if idle := sum(each.type == kind for each in log.objects.values()) - len(set().union(*cases)):
        yield f"{counted(idle, 'object')} of the type {quoted(kind)} had no event, and made no case."
    references = (*(event.objects for event in log.events), *(each.related for each in log.objects.values()))
    if unknown := sum(each not in log.objects for own in references for each in set(own)):
        yield f"{counted(unknown, 'reference')} led to an object that the log does not have."
