"""Writes a small object-centric log in each of its three forms."""

import json
import sqlite3
from contextlib import closing
from typing import NamedTuple

import pytest

START = "1970-01-01T00:00:00Z"


class Object(NamedTuple):
    """`values` are by name, or else each a name, a time and a value."""

    id: str
    type: str
    related: str = ""
    values: dict | list = ()

    @property
    def timed(self):
        is_plain = isinstance(self.values, dict)
        return [(name, START, value) for name, value in self.values.items()] if is_plain else self.values


class Event(NamedTuple):
    id: str
    type: str
    hour: int
    related: str
    values: dict | None = None

    @property
    def time(self):
        return f"2026-03-02T{self.hour:02}:00:00Z"

    @property
    def timed(self):
        return [(name, self.time, value) for name, value in (self.values or {}).items()]


def types_of(records):
    found = {each.type: {} for each in records}
    for each in records:
        found[each.type] |= {name: "string" if isinstance(value, str) else "float" for name, _, value in each.timed}
    return found


def as_json(path, objects, events):
    log = {}
    for of, records in (("object", objects), ("event", events)):
        log[f"{of}Types"] = [
            {"name": kind, "attributes": [{"name": name, "type": holds} for name, holds in own.items()]}
            for kind, own in types_of(records).items()
        ]
        log[f"{of}s"] = [
            {
                **{"id": each.id, "type": each.type, **({"time": each.time} if of == "event" else {})},
                "attributes": [{"name": name, "time": time, "value": value} for name, time, value in each.timed],
                "relationships": [{"objectId": other, "qualifier": ""} for other in each.related.split()],
            }
            for each in records
        ]
    path.write_text(json.dumps(log))


def as_xml(path, objects, events):
    text = "<log>"
    for of, records in (("object", objects), ("event", events)):
        text += f"<{of}-types>"
        for kind, own in types_of(records).items():
            declared = "".join(f'<attribute name="{name}" type="{holds}"/>' for name, holds in own.items())
            text += f'<{of}-type name="{kind}"><attributes>{declared}</attributes></{of}-type>'
        text += f"</{of}-types><{of}s>"
        for each in records:
            time = f' time="{each.time}"' if of == "event" else ""
            values = "".join(f'<attribute name="{n}" time="{t}">{value}</attribute>' for n, t, value in each.timed)
            related = "".join(f'<relationship object-id="{other}"/>' for other in each.related.split())
            text += f'<{of} id="{each.id}" type="{each.type}"{time}>'
            text += f"<attributes>{values}</attributes><objects>{related}</objects></{of}>"
        text += f"</{of}s>"
    path.write_text(f"{text}</log>")


def as_sqlite(path, objects, events, spelled=str):
    """`spelled` changes the names of the tables, and of the standard's own columns."""

    def quoted(name):
        return '"{}"'.format(name.replace('"', '""'))

    def add(table, own, rows, more=()):
        columns = [*(spelled(f"ocel_{name}") for name in own.split()), *map(quoted, more)]
        database.execute(f"create table {quoted(spelled(table))} ({', '.join(columns)})")
        database.executemany(f"insert into {quoted(table)} values ({','.join('?' * len(columns))})", rows)

    with closing(sqlite3.connect(path)) as database, database:
        for of, records, ends in (("object", objects, "source_id target_id"), ("event", events, "event_id object_id")):
            mapped = {kind: kind.title().replace("Order", 'Ord"er') for kind in types_of(records)}
            add(of, "id type", [each[:2] for each in records])
            database.execute(f"create index {of}_by_id on {of} (ocel_id, ocel_type)")
            add(f"{of}_map_type", "type type_map", mapped.items())
            add(f"{of}_object", ends, [(each.id, other) for each in records for other in each.related.split()])
            for kind, names in types_of(records).items():
                own = [each for each in records if each.type == kind]
                if of == "event":
                    rows = [(each.id, each.time, *map((each.values or {}).get, names)) for each in own]
                else:
                    rows = [(o.id, t, n, *map({n: value}.get, names)) for o in own for n, t, value in o.timed]
                add(f"{of}_{mapped[kind]}", "id time" if of == "event" else "id time changed_field", rows, names)


FORMS = pytest.mark.parametrize("form", [as_json, as_xml, as_sqlite])
