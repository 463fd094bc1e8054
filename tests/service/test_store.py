import json
import re
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy.exc import DBAPIError

import procfraud
from procfraud.service.store import keys, trail
from procfraud.service.store.database import Database
from procfraud.service.store.schema import metadata
from procfraud.service.store.verification import verify
from tests.builders import at
from tests.service.test_deciding import post
from tests.service.visits import send


def test_migrations_keep_the_data_and_end_in_the_schema(db):
    (database := Database(db)).migrate("0001")
    with database.writing() as connection:
        trail.append(connection, "policy", "test", {})
    with Database.opened(db).reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
    assert verify(database).records == 1


def test_a_database_from_a_later_release_is_refused(db):
    with Database.opened(db).writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = 'later'")
    with pytest.raises(procfraud.InputError, match="Upgrade"):
        Database.opened(db)


@pytest.fixture
def client(start, db):
    client = start(db)
    for n in range(3):
        post(client, at(n, "order", id=f"e{n}", user="a=b|c\\"))
    return client


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ("UPDATE trail SET body = replace(body, 'allow', 'block') WHERE seq >= 4", "Record 4 has been altered"),
        ("DELETE FROM trail WHERE seq = 3", "Record 3 is missing"),
        ("DELETE FROM trail WHERE seq = 5", "Record 5 is missing"),
        ("UPDATE events SET decision = 'allow'", "Record 5 no longer agrees"),
        ("UPDATE events SET time = time - 1 WHERE seq = 4", "Record 4 no longer agrees"),
        ("UPDATE events SET \"user\" = 'other'", "Record 3 no longer agrees"),
        ("INSERT INTO events (seq, id, time, type, score, decision) VALUES (9, 'x', 0, 'release', 0, 'allow')", "'x'"),
        ("INSERT INTO links VALUES ('trusted:ip', 'u', '192.0.2.1', 0, 0)", "'192.0.2.1' is not in the trail"),
        ("INSERT INTO links VALUES ('released:finding', 'c', 'f', 0, 0)", "'f' is not in the trail"),
        ("INSERT INTO links VALUES ('passed:finding', 'c', 'f', 0, 0)", "'f' is not in the trail"),
        ("UPDATE links SET first = 0", "other times"),
        ("DELETE FROM links WHERE kind = 'user:account'", "is missing"),
        ("""UPDATE trail SET body = '{"erased": true}' WHERE seq = 4""", "Record 4 has been altered"),
    ],
)
def test_verify_names_the_first_altered_record(client, db, run, change, fault):
    assert "intact: 5 records" in run(f"audit verify --db {db}").stdout
    with pytest.raises(DBAPIError, match="append-only"), client.database.writing() as connection:
        connection.exec_driver_sql("DELETE FROM trail" if "DELETE" in change else "UPDATE trail SET body = '{}'")
    with client.database.writing() as connection:
        for trigger in ["trail_no_update", "trail_no_delete"] if client.database.file else ["trail_stays ON trail"]:
            connection.exec_driver_sql(f"DROP TRIGGER {trigger}")
        connection.exec_driver_sql(change)
    assert fault in run(f"audit verify --db {db}", status=1).stdout


def test_exports(client, db, run):
    records = [json.loads(line) for line in run(f"audit export --db {db}").stdout.splitlines()]
    assert [each["kind"] for each in records] == ["policy", "key added", "decision", "decision", "decision"]
    run(f"audit verify --db {db} --anchor {records[2]['hash']}")
    run(f"audit verify --db {db} --anchor 0000", status=1)
    [line] = run(f"audit export --db {db} --format cef --after 4").stdout.splitlines()
    assert line.startswith("CEF:0|procfraud|") and "|order challenge|5|" in line and r"suser=a\=b|c\\ " in line
    run(f"audit export --db {db} --format events -o events.jsonl")
    assert procfraud.risk("events.jsonl")["decision"].tolist() == ["allow", "allow", "challenge"]


def test_cef_has_only_addresses_where_it_asks_for_one(start, run):
    client = start()
    for ip in ("192.0.2.1:80", "2001:DB8::1", "999.1.1.1", "12345", "١.٢.٣.٤"):
        post(client, at(0, "login", id=ip, ip=ip))
    text = run("audit export --db p.db --format cef").stdout
    assert re.findall(r" (src|c6a2)=(\S+)", text) == [("src", "192.0.2.1"), ("c6a2", "2001:db8::1")]


def test_an_empty_copy_is_not_intact(run, write):
    write("copy.db", b"")
    assert "use procfraud backup" in run("audit verify --db copy.db", status=2).stderr
    Database.opened("copy.db")
    assert "is empty" in run("audit verify --db copy.db", status=1).stdout


def test_a_database_that_is_not_in_utf8(start, postgres, run):
    event = at(0, "login", id="1", user="Łucja 李")
    assert post(start(postgres.new_database("SQL_ASCII")), event)["decision"] == "allow"
    latin = postgres.new_database("LATIN1")
    assert "ENCODING 'UTF8'" in run(f"keys add k --db {latin}", status=2).stderr
    Database(latin).migrate("0002")  # One that is in use still opens.
    client = start(latin)
    assert client.post("/v1/events", json=event).status_code == 422
    assert post(client, event | {"user": "Zoë"})["decision"] == "allow"


def test_a_frozen_database_gives_every_waiting_request_a_503(start, postgres, monkeypatch):
    monkeypatch.setattr("procfraud.service.app._PATIENCE", 1)
    client, event = start(postgres.new_database()), at(0, "login", id="1")
    asks = [partial(client.get, "/healthz"), partial(client.post, "/v1/events", json=event)] * 10
    with ThreadPoolExecutor(len(asks)) as pool, postgres.frozen():
        assert {each.result(60).status_code for each in [pool.submit(ask) for ask in asks]} == {503}
    assert post(client, event)["decision"] == "allow"


def test_a_nul_in_a_form_is_the_senders_fault(signed_in, db):
    client = signed_in("admin", db)
    for path in ("/security/release", "/security/case/release", "/accounts", "/processes/rename"):
        assert 400 <= send(client, path, name="a\0", reason="b\0", seen="\0").status_code < 500, path
    assert 400 <= client.get("/security/case?name=%00").status_code < 500


def test_a_revoked_key_does_not_come_back_from_the_environment(db):
    database = Database.opened(db)
    assert keys.adopt(database, "first")
    keys.revoke(database, "environment", "test")
    assert not keys.adopt(database, "first") and keys.adopt(database, "second")
    with database.reading() as connection:
        assert [keys.holder(connection, key) for key in ("first", "second")] == [None, "environment"]
