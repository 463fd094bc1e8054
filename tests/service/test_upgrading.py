"""A database as the first release wrote it, with events that it misread, passed challenges and a release."""

import sqlite3
from contextlib import closing

import pytest

import procfraud
from procfraud.service import backups
from procfraud.service.store import erasure, schema
from procfraud.service.store.database import Database, revision_of
from tests.builders import ROOT, at
from tests.service.test_deciding import post
from tests.service.test_live_cases import Cases
from tests.service.visits import send


@pytest.fixture
def old(db, tmp_path, write):
    write("sop.yaml", "steps: [order, approve, deliver, pay]\npayment: pay\ncontrols: [{separate: [order, approve]}]")
    with closing(sqlite3.connect(file := tmp_path / ("old.db" if "://" in db else "p.db"))) as database:
        database.executescript((ROOT / "tests/stored/1/decisions.sql").read_text())
    if "://" in db:
        (target := Database(db)).migrate("0002")
        with Database(str(file)).reading() as connection:
            backups._copy(connection, target)
    return db


def test_it_is_backed_up_as_it_is_and_verifies_when_restored_or_opened(old, run):
    run(f"backup b.zip --db {old}")
    with Database(old).reading() as connection:
        assert revision_of(connection) == "0002"
    for command in ("restore b.zip --db new.db", f"audit verify --db {old}"):
        assert "intact: 18 records" in run(command).stdout
    run(f"audit export --db {old} --format events -o events.jsonl")
    assert len(procfraud.risk("events.jsonl", profile=".", order="file")) == 12
    run(f"erase --older-than '1 day' --yes --db {old}")
    run(f"audit verify --db {old}")


def test_its_clients_and_its_cases_go_on(old, signed_in, tmp_path):
    client = signed_in("reviewer", old, profile=str(tmp_path))
    for again in (
        at(60, "register", id="r", user="Ann", ip="192.0.2.1", device="unknown", country="id"),
        at(120, "login", id="l", user="Ann", ip="192.0.2.9:443"),
        at(180, "order", id="alias", user="Ann", Amount=5, client_ip="192.0.2.1"),
        at(0, "login_failed", id="ahead", user="bo", time="20260302061500"),
    ):
        post(client, again)
        assert client.post("/v1/events", json=again | {"user": "other"}).status_code == 409

    for n in range(3):
        post(client, at(n, "login_failed", id=f"f{n}", user="bo"))
    send(client, "/security/release", name="bo", reason="called")
    assert post(client, at(9, "login", id="next", user="bo"))["score"] == 0

    (cases := Cases(client)).sent = 3_600
    assert cases("deliver pay pay", "B") == "allow allow block"


def test_an_event_stamped_in_the_future_expires_but_not_before_a_siem_has_it(old, monkeypatch):
    monkeypatch.setattr(erasure, "now", lambda: schema.now() + 2 * 86_400 * 10**6)
    database = Database.opened(old)
    assert [erasure.erase_older(database, "1 day", "test", True, up_to) for up_to in (0, 18)] == [0, 16]
