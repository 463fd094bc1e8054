"""OCEL 2.0 in its three forms: JSON, XML and SQLite."""

import json
import re
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from procfraud.errors import InputError
from procfraud.reading.formats.encoding import marked_encoding, to_utf8
from procfraud.reading.formats.source import Source, open_source
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import tidy
from procfraud.wording import quoted

_SIGNS = {
    "json": re.compile(r'"(?:objectTypes|eventTypes|relationships|objects|ocel:events|ocel:global-log)"\s*:'),
    "xml": re.compile(r'<(?:\w+:)?(?:object-types|event-types|objects|events)\s*/?>|<global scope="object"'),
    "database": re.compile(""),
}
_NUMERIC = ("integer", "int", "float", "double", "real")
_OWN_COLUMNS = ("ocel_id", "ocel_time", "ocel_changed_field", "ocel_type")


class Event(NamedTuple):
    id: str
    type: str
    time: str
    attributes: dict[str, str]
    objects: list[str]


class Object(NamedTuple):
    """An attribute that changes has its first value."""

    type: str
    attributes: dict[str, str]


@dataclass(frozen=True)
class Ocel:
    """`numeric` are the attributes that are declared to be numbers. Every value is text, whatever the form."""

    name: str
    events: list[Event]
    objects: dict[str, Object]
    numeric: set[str]


def read_ocel(path: Path, options: ReadOptions) -> Ocel | None:
    """None if the file is something else. A pipe can be read only once, and is left for a plain log."""
    try:
        source = open_source(path, options.limits, options.sheet) if path.is_file() else None
    except OSError:
        return None
    if source is None or source.kind not in _SIGNS:
        return None
    head = source.head.decode(marked_encoding(source.head) or "latin-1", errors="replace")
    if not _SIGNS[source.kind].search(head) or (source.kind == "xml" and "<trace" in head):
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


def _values(named: Iterable[tuple[object, object]]) -> dict[str, str]:
    """The first of each name. The forms write a whole number as 5 or as 5.0."""
    texts = [(_text(name), re.sub(r"^(-?\d+)\.0$", r"\1", _text(value))) for name, value in named]
    return {name: text for name, text in reversed(texts) if name and text}


def _first_values(timed: Iterable[tuple[object, object, object]]) -> dict[str, str]:
    return _values((name, value) for _, name, value in sorted(timed, key=lambda each: _text(each[0])))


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

    events = [
        Event(
            _text(each["id"]),
            _text(each["type"]),
            _text(each["time"]),
            _values((own["name"], own.get("value")) for own in listed(each, "attributes")),
            [_text(own["objectId"]) for own in listed(each, "relationships")],
        )
        for each in log["events"]
    ]
    objects = {
        _text(each["id"]): Object(
            _text(each["type"]),
            _first_values((own.get("time"), own["name"], own.get("value")) for own in listed(each, "attributes")),
        )
        for each in log["objects"]
    }
    types = (
        own for key in ("eventTypes", "objectTypes") for each in listed(log, key) for own in listed(each, "attributes")
    )
    return Ocel(source.name, events, objects, {own["name"] for own in types if own.get("type") in _NUMERIC})


def _of_xml(source: Source, _: ReadOptions) -> Ocel | None:
    from procfraud.reading.formats.xml import read_document

    root = read_document(source)
    if root.find("global") is not None and root.find("objects") is not None:
        raise _older(source)
    if root.find("objects") is None or root.find("events") is None:
        return None
    events = [
        Event(
            _text(each.attrib["id"]),
            _text(each.attrib["type"]),
            _text(each.attrib["time"]),
            _values((own.attrib["name"], own.text) for own in each.iterfind("attributes/attribute")),
            [_text(own.attrib["object-id"]) for own in each.iterfind("objects/*")],
        )
        for each in root.iterfind("events/event")
    ]
    objects = {
        _text(each.attrib["id"]): Object(
            _text(each.attrib["type"]),
            _first_values((own.get("time"), own.attrib["name"], own.text) for own in each.iterfind("attributes/*")),
        )
        for each in root.iterfind("objects/object")
    }
    numeric = {
        own.get("name") for own in root.iterfind("*/*/attributes/attribute[@type]") if own.get("type") in _NUMERIC
    }
    return Ocel(source.name, events, objects, numeric)


def _of_database(source: Source, _: ReadOptions) -> Ocel | None:
    """Read from a copy in memory, so that nothing is written beside the file."""
    content = bytearray(source.read())
    content[18:20] = b"\1\1"  # A copy in memory cannot have a write-ahead log.
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(content)
        # A view could run for ever.
        tables = {name for (name,) in database.execute("select name from sqlite_master where type = 'table'")}
        if not {"event", "object", "event_object"} <= tables:
            return None
        numeric: set[str] = set()

        def rows(table: str) -> Iterator[dict[str, Any]]:
            if table not in tables:
                raise KeyError(table)
            cursor = database.execute('select * from "{}"'.format(table.replace('"', '""')))
            names = [each[0] for each in cursor.description]
            return (dict(zip(names, row, strict=True)) for row in cursor)

        def details(of: str) -> dict[str, list[dict[str, Any]]]:
            found = defaultdict(list)
            for row in (row for kind in rows(f"{of}_map_type") for row in rows(f"{of}_{kind['ocel_type_map']}")):
                found[_text(row["ocel_id"])].append(row)
                numeric.update(name for name, value in row.items() if isinstance(value, int | float))
            return found

        related, of_events, of_objects = defaultdict(list), details("event"), details("object")
        for row in rows("event_object"):
            related[_text(row["ocel_event_id"])].append(_text(row["ocel_object_id"]))
        events = []
        for row in rows("event"):
            own = of_events[key := _text(row["ocel_id"])]
            time = _text(own[0]["ocel_time"]) if own else ""
            events.append(Event(key, _text(row["ocel_type"]), time, _attributes(own), related[key]))
        objects = {
            _text(row["ocel_id"]): Object(_text(row["ocel_type"]), _attributes(of_objects[_text(row["ocel_id"])]))
            for row in rows("object")
        }
    return Ocel(source.name, events, objects, numeric)


def _attributes(rows: list[dict[str, Any]]) -> dict[str, str]:
    return _first_values(
        (row.get("ocel_time"), name, value) for row in rows for name, value in row.items() if name not in _OWN_COLUMNS
    )
