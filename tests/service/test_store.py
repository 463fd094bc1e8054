import json

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy.exc import DBAPIError

import procfraud
from procfraud.service.store import trail
from procfraud.service.store.database import Database
from procfraud.service.store.schema import metadata
from tests.builders import at
from tests.service.test_deciding import post


def test_migrations_keep_the_data_and_end_in_the_schema(db):
    (database := Database(db)).migrate("0001")
    with database.writing() as connection:
        trail.append(connection, "policy", "test", {})
    with Database.opened(db).reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        assert trail.verify(connection).records == 1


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
    ],
)
def test_verify_names_the_first_altered_record(client, db, run, change, fault):
    assert "intact: 5 records" in run(f"audit verify --db {db}").stdout
    with pytest.raises(DBAPIError, match="append-only"), client.database.writing() as connection:
        connection.exec_driver_sql("DELETE FROM trail")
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
