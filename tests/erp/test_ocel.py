"""Object-centric logs, in each of their forms."""

import json
import sqlite3
from contextlib import closing
from random import Random

import pytest
from pandas.testing import assert_frame_equal

import procfraud
from procfraud import InputError

OBJECTS = {"i1": "Item", "i2": "Item", "i3": "Item", "v1": "Vendor"}
# Id, type, hour, amount and objects.
EVENTS = [
    ("e1", "order", 9, None, "i1 i2 v1"),
    ("e2", "pay", 11, 1.125, "i1 i2 i2"),
    ("e3", "order", 10, None, "i3"),
    ("e4", "visit", 12, None, "v1"),
]
ITEM = {"columns": {"case": "item"}}


def as_json(path):
    def event(name, kind, hour, amount, objects):
        return {
            **{"id": name, "type": kind, "time": f"2026-03-02T{hour:02}:00:00Z"},
            "attributes": [{"name": "amount", "value": amount}],
            "relationships": [{"objectId": each, "qualifier": ""} for each in objects.split()],
        }

    colours = [{"name": "colour", "time": f"{year}-01-01", "value": v} for year, v in ((2026, "new"), (1970, "old"))]
    log = {
        "eventTypes": [{"name": "pay", "attributes": [{"name": "amount", "type": "float"}]}],
        "objects": [{"id": name, "type": kind, "attributes": colours} for name, kind in OBJECTS.items()],
        "events": [event(*each) for each in EVENTS],
    }
    path.write_text(json.dumps(log))


def as_xml(path):
    colours = "".join(
        f'<attribute name="colour" time="{y}-01-01">{v}</attribute>' for y, v in ((2026, "new"), (1970, "old"))
    )
    objects = "".join(
        f'<object id="{n}" type="{k}"><attributes>{colours}</attributes></object>' for n, k in OBJECTS.items()
    )
    events = "".join(
        f'<event id="{name}" type="{kind}" time="2026-03-02T{hour:02}:00:00">'
        f'<attributes><attribute name="amount">{amount or ""}</attribute></attributes><objects>'
        + "".join(f'<relationship object-id="{each}"/>' for each in related.split())
        + "</objects></event>"
        for name, kind, hour, amount, related in reversed(EVENTS)
    )
    types = '<event-type name="pay"><attributes><attribute name="amount" type="float"/></attributes></event-type>'
    path.write_text(
        f"<log><event-types>{types}</event-types><objects>{objects}</objects><events>{events}</events></log>"
    )


def as_sqlite(path):
    tables = {
        "event (ocel_id, ocel_type)": [each[:2] for each in EVENTS],
        "object (ocel_id, ocel_type)": list(OBJECTS.items()),
        "event_object (ocel_event_id, ocel_object_id)": [(e[0], each) for e in EVENTS for each in e[4].split()],
        "event_map_type (ocel_type, ocel_type_map)": [("any", 'A"ll')],
        "object_map_type (ocel_type, ocel_type_map)": [("any", "All")],
        '"event_A""ll" (ocel_id, ocel_time, amount)': [(e[0], f"2026-03-02 {e[2]:02}:00:00", e[3]) for e in EVENTS],
        "object_All (ocel_id, ocel_time, colour)": [
            (n, *v) for n in OBJECTS for v in (("2026", "new"), ("1970", "old"))
        ],
    }
    with closing(sqlite3.connect(path)) as database, database:
        for table, rows in tables.items():
            database.execute(f"create table {table}")
            database.executemany(f"insert into {table} values ({','.join('?' * len(rows[0]))})", rows)


FORMS = pytest.mark.parametrize("form", [as_json, as_xml, as_sqlite])


@FORMS
def test_each_form_gives_the_same_log_and_a_shared_events_money_counts_once(tmp_path, form):
    as_json(tmp_path / "first")
    form(path := tmp_path / "log")
    log = procfraud.extract(path, **ITEM)
    assert_frame_equal(log, procfraud.extract(tmp_path / "first", **ITEM))
    assert (log["case:concept:name"] + log["source:document"]).tolist() == ["i1e1", "i1e2", "i2e1", "i2e2", "i3e3"]
    assert log["amount"].sum() == 1.125 and set(log["case:colour"]) == {"old"} and log["Vendor"][0] == "v1"
    rows = procfraud.check(path, **ITEM).attrs["summary"]["rows"]
    assert rows == {"read": 4, "used": 3, "set_aside": {"refers to no Item": 1}}


@FORMS
@pytest.mark.parametrize("options", [{}, {"columns": {"case": "order"}}])
def test_without_a_known_type_the_types_are_listed(tmp_path, form, options):
    form(path := tmp_path / "log")
    with pytest.raises(InputError, match=r"--case TYPE.*'Item' \(3\) and 'Vendor' \(1\)"):
        procfraud.check(path, **options)


@FORMS
def test_a_damaged_file_is_read_or_refused(tmp_path, form):
    form(path := tmp_path / "log")
    random, whole, refused = Random(0), path.read_bytes(), 0
    filled = [at for at, byte in enumerate(whole) if byte]
    for _ in range(60):
        damaged = bytearray(whole)
        damaged[random.choice(filled)] = random.choice(b'0a"[< \xff')
        path.write_bytes(damaged)
        try:
            assert len(procfraud.extract(path, **ITEM))
        except InputError:
            refused += 1
    assert refused


def test_the_older_standard_is_named(write):
    with pytest.raises(InputError, match=r"OCEL 1\.0"):
        procfraud.check(write("l.jsonocel", '{"ocel:events": {}, "ocel:objects": {}}'))


def test_a_discovered_sop_remembers_the_type(tmp_path):
    as_json(path := tmp_path / "log")
    procfraud.discover(path, sop := tmp_path / "sop.yaml", **ITEM)
    assert sorted(procfraud.check(path, sop=sop)["case"]) == ["i1", "i2", "i3"]


def test_other_json_with_events_and_objects_is_a_plain_log(write):
    path = write("l.json", '{"objects": [], "events": [{"case": "1", "activity": "a"}]}')
    assert procfraud.check(path)["case"].tolist() == ["1"]
