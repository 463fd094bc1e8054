"""Object-centric logs, in each of their forms."""

import sqlite3
import zipfile
from contextlib import closing
from random import Random

import pytest
from pandas.testing import assert_frame_equal

import procfraud
from procfraud import InputError
from tests.erp.ocel_files import FORMS, Event, Object, as_json, as_sqlite

COLOURS = [("colour", "2026-01-01", "new"), ("colour", "1970-01-01", "old")]
OBJECTS = [*(Object(name, "Item", values=COLOURS) for name in ("i1", "i2", "i3")), Object("v1", "Vendor")]
EVENTS = [
    Event("e1", "order", 9, "i1 i2 v1"),
    Event("e2", "pay", 11, "i1 i2 i2", {"amount": 1.125}),
    Event("e3", "order", 10, "i3"),
    Event("e4", "visit", 12, "v1"),
]
ITEM = {"columns": {"case": "item"}}
ONE_ITEM = [Object("i1", "Item")]
LATE_EVENT = """
    insert into event values ('late', 'order');
    insert into event_object values ('late', 'i3');
    insert into "event_Ord""er" (ocel_id, ocel_time) values ('late', '2026-03-02 20:00:00');
"""


@FORMS
def test_each_form_gives_the_same_log_and_a_shared_events_money_counts_once(tmp_path, form):
    as_json(tmp_path / "first", OBJECTS, EVENTS)
    form(path := tmp_path / "log", OBJECTS, EVENTS)
    log = procfraud.extract(path, **ITEM)
    assert_frame_equal(log, procfraud.extract(tmp_path / "first", **ITEM))
    assert (log["case:concept:name"] + log["source:document"]).tolist() == ["i1e1", "i1e2", "i2e1", "i2e2", "i3e3"]
    assert log["amount"].sum() == 1.125 and set(log["case:colour"]) == {"old"} and log["Vendor"][0] == "v1"
    rows = procfraud.check(path, **ITEM).attrs["summary"]["rows"]
    assert rows == {"read": 4, "used": 3, "set_aside": {"refers to no Item": 1}}


@FORMS
@pytest.mark.parametrize("options", [{}, {"columns": {"case": "order"}}])
def test_without_a_known_type_the_types_are_listed(tmp_path, form, options):
    form(path := tmp_path / "log", OBJECTS, EVENTS)
    with pytest.raises(InputError, match=r"--case TYPE.*'Item' \(3\) and 'Vendor' \(1\)"):
        procfraud.check(path, **options)


@FORMS
def test_a_damaged_file_is_read_or_refused(tmp_path, form):
    form(path := tmp_path / "log", OBJECTS, EVENTS)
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
    as_json(path := tmp_path / "log", OBJECTS, EVENTS)
    procfraud.discover(path, sop := tmp_path / "sop.yaml", **ITEM)
    assert sorted(procfraud.check(path, sop=sop)["case"]) == ["i1", "i2", "i3"]


def test_other_json_with_events_and_objects_is_a_plain_log(write):
    path = write("l.json", '{"objects": [], "events": [{"case": "1", "activity": "a"}]}')
    assert procfraud.check(path)["case"].tolist() == ["1"]


@FORMS
def test_equal_times_keep_the_files_order(tmp_path, form):
    events = [Event("later", "a", 10, "i1"), *(Event(name, name[0], 9, "i1") for name in ("b_long", "a2", "b1", "a10"))]
    form(path := tmp_path / "log", ONE_ITEM, events)
    assert procfraud.extract(path, **ITEM)["source:document"].tolist() == ["b_long", "a2", "b1", "a10", "later"]


@FORMS
@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("2026-01-01T09:00:00+07:00", "2026-01-01T03:00:00Z"),
        ("2026-01-01T09:00:00", "2026-01-01 10:00:00"),
        ("2026-01-01T09:00:00Z", "2026-01-01T09:00:00.5Z"),
        ("2026-9-1 09:00", "2026-10-1 09:00"),
        ("0", "1999-01-01T00:00:00Z"),
        ("2026-01-01T09:00:00Z", "9999-12-31T00:00:00Z"),
    ],
)
def test_an_attributes_times_are_compared_as_times(tmp_path, form, earlier, later):
    item = Object("i1", "Item", values=[("colour", later, "new"), ("colour", earlier, "old")])
    form(path := tmp_path / "log", [item], [Event("e", "a", 9, "i1")])
    assert procfraud.extract(path, **ITEM)["case:colour"].tolist() == ["old"]


@FORMS
def test_no_attribute_takes_the_place_of_an_id_a_name_or_a_time(tmp_path, form):
    items = [Object(name, "Item", values={"concept:name": "pen", "size": "own"}) for name in ("i1", "i2")]
    names = ("concept:name", "time:timestamp", "source:gap", "case:concept:name", "case:size")
    form(path := tmp_path / "log", items, [Event("e", "a", 9, "i1 i2", dict.fromkeys(names, "x"))])
    log = procfraud.extract(path, **ITEM)
    assert log["case:concept:name"].tolist() == ["i1", "i2"]
    row = log.iloc[0]
    assert (row["concept:name"], row["time:timestamp"].hour, row["case:size"]) == ("a", 9, "own")
    assert log.filter(like="(attribute)").iloc[0].sort_values().tolist() == ["pen", *"xxxxx"]


@FORMS
@pytest.mark.parametrize(("kind", "codes"), [("Item", ["007", "1.0", "A"]), ("Box", [7])])
def test_one_name_may_be_text_in_one_type_of_object_and_a_number_in_another(tmp_path, form, kind, codes):
    items = [Object(f"i{at}", "Item", values={"code": code}) for at, code in enumerate(("007", "1.0", "A"))]
    objects = [*items, Object("b", "Box", values={"code": 7})]
    form(path := tmp_path / "log", objects, [Event("e", "a", 9, "i0 i1 i2 b")])
    assert procfraud.extract(path, columns={"case": kind})["case:code"].tolist() == codes


@FORMS
def test_one_name_may_be_text_in_one_type_of_event_and_a_number_in_another(tmp_path, form):
    events = [
        Event("e1", "order", 9, "i1", {"amount": "2.500", "code": "007"}),
        Event("e2", "pay", 10, "i1 i2", {"amount": 1.125, "code": 7}),
    ]
    form(path := tmp_path / "log", [*ONE_ITEM, Object("i2", "Item")], events)
    log = procfraud.extract(path, decimal=",", **ITEM)
    assert log["amount"].tolist() == [2500, 0.5625, 0.5625] and log["code"].tolist() == ["007", "7", "7"]


def test_sqlites_names_have_no_letter_case(tmp_path):
    as_sqlite(tmp_path / "first", OBJECTS, EVENTS)
    as_sqlite(path := tmp_path / "log", OBJECTS, EVENTS, spelled=str.upper)
    assert_frame_equal(procfraud.extract(path, **ITEM), procfraud.extract(tmp_path / "first", **ITEM))


def test_a_row_for_a_changed_field_sets_no_other(tmp_path):
    item = Object("i1", "Item", values=[("colour", "2026-01-01", "red"), ("size", "2026-02-01", "large")])
    as_sqlite(path := tmp_path / "log", [item], [Event("e", "a", 9, "i1")])
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("update object_Item set size = 'filler' where ocel_changed_field = 'colour'")
    assert procfraud.extract(path, **ITEM)["case:size"].tolist() == ["large"]


@pytest.fixture
def with_wal(tmp_path):
    """A read-only folder with a database whose last event is only in its -wal file."""
    as_sqlite(live := tmp_path / "live", OBJECTS, EVENTS)
    (folder := tmp_path / "evidence").mkdir()
    with closing(sqlite3.connect(live)) as database:
        database.executescript(f"pragma journal_mode = wal; {LATE_EVENT}")
        for ending in ("", "-wal"):
            (folder / f"log{ending}").write_bytes((tmp_path / f"live{ending}").read_bytes())
    folder.chmod(0o555)
    yield folder
    folder.chmod(0o755)


def test_rows_in_a_wal_file_count_and_the_folder_stays_as_it_was(with_wal):
    before = {path: path.read_bytes() for path in with_wal.iterdir()}
    assert procfraud.extract(with_wal / "log", **ITEM)["source:document"].tolist()[-2:] == ["e3", "late"]
    assert {path: path.read_bytes() for path in with_wal.iterdir()} == before


def test_a_wal_file_is_found_through_a_link_and_in_a_zip(with_wal, tmp_path):
    (link := tmp_path / "link").symlink_to(with_wal / "log")
    with zipfile.ZipFile(packed := tmp_path / "log.zip", "w") as archive:
        for path in with_wal.iterdir():
            archive.write(path, f"evidence/{path.name}")
    assert "late" in procfraud.extract(link, **ITEM)["source:document"].tolist()
    assert "late" in procfraud.extract(packed, sheet="log", **ITEM)["source:document"].tolist()


def test_a_database_in_the_middle_of_a_change_is_refused(tmp_path):
    as_sqlite(path := tmp_path / "log", OBJECTS, EVENTS)
    with closing(sqlite3.connect(path)) as database:
        database.execute("pragma cache_size = 1")
        database.executemany("insert into event values (?, 'order')", [(f"{at:0500}",) for at in range(500)])
        with pytest.raises(InputError, match="middle of a change"):
            procfraud.extract(path, **ITEM)
