"""An object-centric log seen from one type of object: each is a case, and has the events that refer to it."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pyarrow as pa

from procfraud.errors import InputError
from procfraud.reading import roles
from procfraud.reading.formats.ocel import Ocel
from procfraud.reading.formats.standard_names import ACTIVITY, CASE, DOCUMENT, OF_CASE, SOURCE, TIME
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Table
from procfraud.reading.values.dates import read_times
from procfraud.reading.values.numbers import is_numeric, read_numbers
from procfraud.wording import counted, did_you_mean, joined, listed, quoted


def flattened(log: Ocel, wanted: str | None, options: ReadOptions) -> Table:
    """An event's other objects are attributes of its step, each under its type."""
    kind = _case_type(log, wanted)
    links = [
        (at, each)
        for at, event in enumerate(log.events)
        for each in sorted(set(event.objects))
        if each in log.objects and log.objects[each].type == kind
    ]
    if not links:
        raise InputError(f"{log.name} has no event that refers to a {quoted(kind)}. Choose another type with --case.")
    event_of = np.array([at for at, _ in links])
    of_events = _of_events(log, kind, options)
    # The file's order means nothing, and differs between the three forms.
    time = read_times(of_events, [TIME], options)[0][0].seconds
    ids = [event.id for event in log.events]
    order = sorted(
        range(len(links)),
        key=lambda at: (links[at][1], np.nan_to_num(time[row := links[at][0]]), len(ids[row]), ids[row]),
    )
    event_of, cases = event_of[order], [links[at][1] for at in order]
    columns = {CASE: pa.array(cases), **{name: own.take(event_of) for name, own in of_events.columns.items()}}
    for name in sorted({name for each in set(cases) for name in log.objects[each].attributes}):
        columns[OF_CASE + name] = pa.array([log.objects[each].attributes.get(name) for each in cases], pa.string())
    declared = frozenset(name for name in columns if name.removeprefix(OF_CASE) in log.numeric)
    sharing = np.bincount(event_of, minlength=len(log.events))
    table = Table(
        log.name, columns, event_of + 1, "event", tuple(_notes(log, kind, sharing, set(cases))), declared=declared
    )
    aside = {f"refers to no {kind}": idle} if (idle := int((sharing == 0).sum())) else {}
    return replace(_shared_out(table, sharing[event_of], options), set_aside=aside, made_from=len(log.events) - idle)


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


def _of_events(log: Ocel, kind: str, options: ReadOptions) -> Table:
    cells: dict[str, dict[int, str]] = defaultdict(dict)
    for at, event in enumerate(log.events):
        related: dict[str, list[str]] = defaultdict(list)
        for each in sorted(set(event.objects) & log.objects.keys()):
            related[log.objects[each].type].append(each)
        own = {other: ", ".join(ids) for other, ids in related.items() if other != kind} | event.attributes
        own |= {ACTIVITY: event.type, TIME: event.time, SOURCE: "event", DOCUMENT: event.id}
        for name, value in own.items():
            cells[name][at] = value
    names = [ACTIVITY, TIME, *sorted(cells.keys() - {CASE, ACTIVITY, TIME})]
    options.limits.require("columns", len(names), f"{log.name} has more than {{}} attributes")
    rows = range(len(log.events))
    columns = {name: pa.array(list(map(cells[name].get, rows)), pa.string()) for name in names}
    return Table(log.name, columns, np.arange(len(rows)) + 1, "event")


def _shared_out(table: Table, sharing: np.ndarray, options: ReadOptions) -> Table:
    """So that the money of an event with several cases counts once."""
    own = [name for name in table.columns if not name.startswith(OF_CASE)]
    named = roles.assign(own, {"amount": roles.CASE_ROLES["amount"]}, roles.chosen(own, options)).get("amount")
    name = named or next(iter(roles.likely_amounts(own)), None)
    if name is None or not is_numeric(table, name) or not (table.text(name).present & (sharing > 1)).any():
        return table
    shares = pa.array(read_numbers(table, name, options) / sharing, from_pandas=True)
    return table.with_column(name, shares).noting(
        f"An event with several cases gives each an equal share of its {quoted(name)}."
    )


def _notes(log: Ocel, kind: str, sharing: np.ndarray, cases: set[str]) -> list[str]:
    notes = [f"Each {quoted(kind)} is a case, with the events that refer to it."]
    seen = {event.type for event, count in zip(log.events, sharing, strict=True) if count}
    if unseen := sorted({event.type for event in log.events} - seen):
        notes.append(f"These never refer to one, and are in no case: {listed(unseen, most=8)}.")
    if idle := sum(each.type == kind for each in log.objects.values()) - len(cases):
        notes.append(f"{counted(idle, 'object')} of that type had no event, and made no case.")
    if unknown := sum(each not in log.objects for event in log.events for each in set(event.objects)):
        notes.append(f"{counted(unknown, 'reference')} led to an object that the log does not have.")
    return notes
