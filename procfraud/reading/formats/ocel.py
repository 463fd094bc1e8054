"""OCEL 2.0 in its three forms: JSON, XML and SQLite."""

import json
import math
import re
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from procfraud.errors import InputError
from procfraud.reading.formats.database import Database, caseless, open_database
from procfraud.reading.formats.encoding import to_utf8
from procfraud.reading.formats.ocel_signs import ocel_source
from procfraud.reading.formats.source import Source
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import tidy
from procfraud.wording import quoted

# The types of attribute that hold numbers: OCEL 2.0's integer and float, and other names for them.
_NUMERIC = ("integer", "int", "float", "double", "real")
# The prefix of the standard's own columns in SQLite.
_OWN = "ocel_"
_OWN_COLUMNS = ("ocel_id", "ocel_time", "ocel_changed_field", "ocel_type")

# An attribute of an object: since when it has a value, its name, and that value.
_Timed = tuple[object, object, object]


class Number(str):
    """A value that the log calls a number. One name may hold numbers in one type of object, and text in another."""

    __slots__ = ()


class Event(NamedTuple):
    id: str
    type: str
    time: str
    attributes: dict[str, str]
    objects: list[str]


class Object(NamedTuple):
    """An object. An attribute that changes has its first value, and in `latest` its last.

    `related` are the objects that it refers to.
    """

    type: str
    attributes: dict[str, str]
    latest: dict[str, str]
    related: list[str]


@dataclass(frozen=True)
class Ocel:
    """An object-centric log. The events are in the file's order, and every value is text, whatever the form."""

    name: str
    events: list[Event]
    objects: dict[str, Object]

    def by_type(self, names: Iterable[str]) -> dict[str, list[str]]:
        """The named objects by their types: those that the log has, each once, in the given order."""
        found = defaultdict(list)
        for name in dict.fromkeys(names):
            if own := self.objects.get(name):
                found[own.type].append(name)
        return found


def read_ocel(path: Path, options: ReadOptions) -> Ocel | None:
    """The object-centric log in a file. None if the file is something else."""
    if (source := ocel_source(path, options)) is None:
        return None
    try:
        return {"json": _of_json, "xml": _of_xml, "database": _of_database}[source.kind](source, options)
    except (KeyError, TypeError, AttributeError, RecursionError, sqlite3.Error, UnicodeError) as error:
        problem = f"{quoted(error.args[0])} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{source.name} is not whole OCEL 2.0 ({problem}). Export it again.") from None


def _older(source: Source) -> InputError:
    return InputError(f"{source.name} is OCEL 1.0. Convert it to OCEL 2.0, as pm4py can.")


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else tidy(str(value).encode(errors="replace").decode())


class _Values:
    """Reads the attributes of events, or of objects. `declared` has a type, an attribute and what it holds."""

    def __init__(self, declared: Iterable[tuple[object, object, object]], options: ReadOptions) -> None:
        self._numeric = {(_text(kind), _text(name)) for kind, name, holds in declared if holds in _NUMERIC}
        self._zone = options.timezone

    def of(self, kind: str, named: Iterable[tuple[object, object]]) -> dict[str, str]:
        """The first value of each name."""
        found: dict[str, str] = {}
        for key, value in named:
            if (name := _text(key)) and name not in found and (text := _text(value)):
                is_number = type(value) in (int, float) or (kind, name) in self._numeric
                # The forms write a whole number as 5 or as 5.0.
                found[name] = Number(re.sub(r"^(-?\d+)\.0$", r"\1", text)) if is_number else text
        return found

    def first_and_last(self, kind: str, timed: Iterable[_Timed]) -> tuple[dict[str, str], dict[str, str]]:
        values = [each for each in timed if each[2] is not None]
        if changes := len({_text(name) for _, name, _ in values}) < len(values):
            values.sort(key=lambda each: _instant(_text(each[0]), self._zone))
        named = [(name, value) for _, name, value in values]
        first = self.of(kind, named)
        return first, first | self.of(kind, reversed(named)) if changes else first


@lru_cache(maxsize=1024)
def _instant(text: str, zone: str | None) -> float:
    """Seconds since 1970. A value with no time that can be read was there from the start."""
    if re.fullmatch(r"-?\d+(?:\.\d+)?", text):
        return float(text)
    # Some writers leave out the zeros before a month, a day or an hour, or add the name UTC.
    padded = re.sub(r"(?<![\d.,])\d(?!\d)", r"0\g<0>", text).replace("/", "-").replace(" UTC", "Z")
    try:
        time = datetime.fromisoformat(padded)
    except ValueError:
        return -math.inf
    return (time if time.tzinfo else time.replace(tzinfo=ZoneInfo(zone) if zone else UTC)).timestamp()


def _of_json(source: Source, options: ReadOptions) -> Ocel | None:
    try:
        log = json.loads(to_utf8(source.name, source.read(), options.encoding)[0])
    except (ValueError, RecursionError):
        return None  # It may be JSON Lines. If not, that reader names the fault.
    if isinstance(log, dict) and "ocel:events" in log:
        raise _older(source)
    if not isinstance(log, dict) or not {"events", "objects"} <= log.keys():
        return None
    if not {"objectTypes", "eventTypes"} & log.keys() and '"objectId"' not in source.head.decode("latin-1"):
        return None

    def listed(record: dict[str, Any], key: str) -> list[Any]:
        return record.get(key) or []

    def values(types: str) -> _Values:
        declared = ((each, own) for each in listed(log, types) for own in listed(each, "attributes"))
        return _Values(((each.get("name"), own["name"], own.get("type")) for each, own in declared), options)

    def related(record: dict[str, Any]) -> list[str]:
        return [_text(own["objectId"]) for own in listed(record, "relationships")]

    events, objects, of_events, of_objects = [], {}, values("eventTypes"), values("objectTypes")
    for each in log["events"]:
        named = ((own["name"], own.get("value")) for own in listed(each, "attributes"))
        kind = _text(each["type"])
        events.append(Event(_text(each["id"]), kind, _text(each["time"]), of_events.of(kind, named), related(each)))
    for each in log["objects"]:
        timed = ((own.get("time"), own["name"], own.get("value")) for own in listed(each, "attributes"))
        kind = _text(each["type"])
        objects[_text(each["id"])] = Object(kind, *of_objects.first_and_last(kind, timed), related(each))
    return Ocel(source.name, events, objects)


def _of_xml(source: Source, options: ReadOptions) -> Ocel | None:
    from procfraud.reading.formats.xml import Element, read_document

    root = read_document(source)
    if root.find("global") is not None and root.find("objects") is not None:
        raise _older(source)
    if root.find("objects") is None or root.find("events") is None:
        return None

    def values(types: str) -> _Values:
        declared = ((each, own) for each in root.iterfind(f"{types}/*") for own in each.iterfind("attributes/*"))
        return _Values(((each.get("name"), own.get("name"), own.get("type")) for each, own in declared), options)

    def related(element: Element) -> list[str]:
        return [_text(own.attrib["object-id"]) for own in element.iterfind("objects/*")]

    events, objects, of_events, of_objects = [], {}, values("event-types"), values("object-types")
    for each in root.iterfind("events/event"):
        named = ((own.attrib["name"], own.text) for own in each.iterfind("attributes/attribute"))
        key, kind, time = (_text(each.attrib[name]) for name in ("id", "type", "time"))
        events.append(Event(key, kind, time, of_events.of(kind, named), related(each)))
    for each in root.iterfind("objects/object"):
        timed = ((own.get("time"), own.attrib["name"], own.text) for own in each.iterfind("attributes/*"))
        kind = _text(each.attrib["type"])
        objects[_text(each.attrib["id"])] = Object(kind, *of_objects.first_and_last(kind, timed), related(each))
    return Ocel(source.name, events, objects)


def _of_database(source: Source, options: ReadOptions) -> Ocel | None:
    """Reads SQLite. The events' order is that of the table `event`, the only one that has those of all types."""
    with open_database(source, options.sheet) as database:
        if not all(map(database.has, ("event", "object", "event_object"))):
            return None
        events, objects, values = [], {}, _Values((), options)
        details, related = _details(database, "event"), _related(database, "event_object", "event", "object")
        for row in database.rows("event", _OWN):
            key, kind = _text(row["ocel_id"]), _text(row["ocel_type"])
            time = _text(details[key][0]["ocel_time"]) if details[key] else ""
            events.append(Event(key, kind, time, values.first_and_last(kind, _timed(details[key]))[0], related[key]))
        details, related = _details(database, "object"), _related(database, "object_object", "source", "target")
        for row in database.rows("object", _OWN):
            key, kind = _text(row["ocel_id"]), _text(row["ocel_type"])
            objects[key] = Object(kind, *values.first_and_last(kind, _timed(details[key])), related[key])
    return Ocel(source.name, events, objects)


def _details(database: Database, of: str) -> defaultdict[str, list[dict[str, Any]]]:
    """The rows that each event or object has in the table of its type."""
    found = defaultdict(list)
    for kind in database.rows(f"{of}_map_type", _OWN):
        for row in database.rows(f"{of}_{kind['ocel_type_map']}", _OWN):
            found[_text(row["ocel_id"])].append(row)
    return found


def _related(database: Database, table: str, one: str, other: str) -> defaultdict[str, list[str]]:
    found = defaultdict(list)
    for row in database.rows(table, _OWN) if database.has(table) else ():
        found[_text(row[f"ocel_{one}_id"])].append(_text(row[f"ocel_{other}_id"]))
    return found


def _timed(rows: list[dict[str, Any]]) -> Iterator[_Timed]:
    """The values in an event's or object's rows. A row that names a changed field gives a value to that alone."""
    for row in rows:
        names = [name for name in row if name not in _OWN_COLUMNS]
        changed = caseless(_text(row.get("ocel_changed_field")))
        for name in [name for name in names if caseless(name) == changed] or names:
            yield row.get("ocel_time"), name, row[name]
