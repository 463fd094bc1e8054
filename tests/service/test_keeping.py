"""Backups, erasure and retention."""

import re
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path
from random import Random
from threading import Event
from zipfile import ZipFile

import pytest

from examples.local_service import local_service
from procfraud.service import backups
from procfraud.service.store import erasure
from procfraud.service.store.verification import verify
from tests.builders import at
from tests.controls.cases import any_order_then_close
from tests.service.test_deciding import post
from tests.service.test_live_cases import SOP, Cases
from tests.service.test_operating import POLICY, eventually
from tests.service.visits import send


@pytest.fixture
def profile(tmp_path):
    (tmp_path / "profile").mkdir()
    (tmp_path / "profile/sop.yaml").write_text(SOP)
    return str(tmp_path / "profile")


def ago(days, kind, **fields):
    return at(0, kind, **fields) | {"time": (datetime.now(UTC) - timedelta(days)).isoformat()}


def test_a_backup_under_load_restores_on_either_database(start, db, postgres, run, write, profile, tmp_path):
    client = start(db, profile=profile, policy=str(write("p.yaml", POLICY.format(10))))
    (tmp_path / "files/logs/1").mkdir(parents=True)
    write("files/logs/1/é.csv", "kept")
    acknowledged, enough = [], Event()

    def load():
        for n in count():
            acknowledged.append(post(client, at(n, "order", id=f"e{n}", amount=n, ip=f"192.0.2.{n % 7}")))
            if enough.is_set():
                return

    with ThreadPoolExecutor() as pool:
        loading = pool.submit(load)
        try:
            eventually(lambda: len(acknowledged) > 20)
            before = list(acknowledged)
            run(f"backup b.zip --db {db}")
        finally:
            enough.set()
        loading.result()
    assert len(acknowledged) > len(before) and (tmp_path / "b.zip").stat().st_mode & 0o077 == 0
    for n, target in enumerate((str(tmp_path / "new.db"), postgres.new_database())):
        restored = run(f"restore b.zip --db {target} --files new{n}")
        assert f"--profile new{n}/profile --policy new{n}/policy.yaml" in restored.stderr
        assert run(f"audit verify --db {target}").stdout == restored.stdout
        assert (tmp_path / f"new{n}/logs/1/é.csv").read_text() == "kept"
        assert "overwrites nothing" in run(f"restore b.zip --db {target} --files other", status=2).stderr
        again = start(target, profile=f"new{n}/profile", policy=f"new{n}/policy.yaml")
        again.headers["Authorization"] = client.headers["Authorization"]
        assert [again.get(f"/v1/events/{each['id']}").json() for each in before] == before
        assert post(again, at(0, "order", id="new", amount=11))["score"] == 50


def test_what_is_no_backup_restores_nothing(run, write, tmp_path):
    run("keys add k")
    run("backup b.zip")
    write("cut.zip", (tmp_path / "b.zip").read_bytes()[:-200])
    with ZipFile(tmp_path / "later.zip", "w") as archive:
        archive.writestr("backup.json", '{"version": 2}')
    for name, words in (("cut.zip", "damaged"), ("none.zip", "no file"), ("later.zip", "later release")):
        assert words in run(f"restore {name} --db new.db", status=2).stderr
    assert not list(tmp_path.glob("*new*"))
    assert "also an input" in run("backup procfraud.db", status=2).stderr


def test_a_person_is_erased_and_the_chain_and_the_cases_hold(signed_in, db, run, profile, tmp_path, monkeypatch):
    monkeypatch.setattr(erasure, "_AT_ONCE", 4)
    client = signed_in("admin", db, profile=profile, shadow_policy="ueba")
    cases, own = Cases(client), {"user": "Annika", "ip": "198.51.100.77", "device": "her phone", "account": "joint"}
    post(client, at(0, "login", id="hers", **own))
    cases.pass_challenge("hers")
    post(client, at(1, "register", id="his", user="Annika2", ip="192.0.2.1", account="joint"))
    send(client, "/security/release", name="Annika2", reason="Annika called for him.")
    assert cases("order/annika approve/annika", ip=own["ip"]) == "allow challenge"
    cases.pass_challenge()
    assert cases("order", "2", buyer="ANNIKA", buyer_address="12 Rosenweg") == "allow"
    anchor = verify(client.database).last_hash

    assert "add --yes" in run(f"erase --person annika --db {db}").stdout
    assert client.get("/v1/entities/user/Annika").status_code == 200
    run(f"erase --person annika --yes --db {db}")
    assert "had data erased" in run(f"audit verify --db {db} --anchor {anchor}").stdout
    run(f"backup b.zip --db {db}")
    stored = ZipFile(tmp_path / "b.zip").read("database.sqlite") + b"".join(
        map(Path.read_bytes, tmp_path.glob("p.db*"))
    )
    assert not re.findall(rb"(?i)annika(?!2)|198\.51\.100\.77|her phone|rosenweg", stored)
    assert client.get("/v1/entities/account/joint").json()["known"] == {"ip": ["192.0.2.1"], "user": ["Annika2"]}
    assert post(client, at(9, "login", id="next", user="Annika2", ip="192.0.2.1"))["decision"] == "allow"
    assert cases("deliver pay pay")[-5:] == "block"
    assert {client.get(path).status_code for path in ("/trail", "/security", "/security/case?name=1")} == {200}
    for form in ("cef", "events"):
        run(f"audit export --db {db} --format {form}")
    assert "Found 0 records" in run(f"erase --person annika --db {db}").stdout


def test_old_events_expire_but_no_case_in_part(start, db, run, profile):
    client = start(db, profile=profile)
    for event in (
        ago(500, "register", id="old", ip="192.0.2.1"),
        *(ago(days, "register", id=f"renewed {days}", ip="192.0.2.2") for days in (500, 5)),
        ago(500, "step", id="over", case="1", activity="order"),
        *(
            ago(days, "step", id=name, case="2", activity=name, user=name)
            for days, name in ((500, "order"), (5, "approve"))
        ),
    ):
        post(client, event)
    assert "Erased 3 records" in run(f"erase --older-than '400 days' --yes --db {db}").stdout
    assert [client.get(f"/v1/events/{each}").status_code for each in ("old", "over", "order")] == [404, 404, 200]
    assert [post(client, ago(0, "login", id=ip, ip=ip))["score"] for ip in ("192.0.2.1", "192.0.2.2")] == [40, 0]
    assert verify(client.database).fault is None
    with client.database.writing() as connection:
        connection.exec_driver_sql("INSERT INTO links VALUES ('trusted:ip', 'u', '192.0.2.1', 0, 0)")
    assert "not in the trail" in verify(client.database).fault


@pytest.mark.parametrize("seed", range(3))
def test_the_chain_verifies_after_any_mix_of_erasures(start, profile, monkeypatch, seed):
    monkeypatch.setattr(erasure, "_AT_ONCE", 7)
    monkeypatch.setattr(erasure, "_PAUSE", 0)
    client, random, numbers = start(profile=profile), Random(seed), count()
    for _ in range(4):
        events = [
            ago(
                random.uniform(0, 40),
                random.choice(["register", "login", "step", "challenge_passed"]),
                id=next(numbers),
            )
            | {name: random.choice(["ann", "Ann", "bob", "cyd"]) for name in ("user", "resource", "buyer", "vendor")}
            | {name: random.choice([None, "x", "y", "ann"]) for name in ("account", "ip", "device", "invoice")}
            | {"case": random.randrange(40), "activity": random.choice(["order", "approve", "pay"]), "amount": 5}
            for _ in range(30)
        ]
        assert client.post("/v1/batches", json={"events": events}).status_code == 200
        assert erasure.erase_older(client.database, f"{random.randrange(15, 30)} days", "test")
        assert verify(client.database).fault is None
        assert erasure.erase_person(client.database, random.choice(["ann", "bob"]), "test")
        assert verify(client.database).fault is None


def test_a_server_keeps_to_its_retention_period(start, tmp_path):
    post(start(), ago(9, "login", id="old"))
    with local_service("--db", tmp_path / "p.db", "--keep", "1 week") as (client, _):
        eventually(lambda: client.get("/v1/events/old").status_code == 404)


def test_a_net_from_outside_the_profile_is_backed_up_too(start, run, write, profile):
    write("profile/sop.yaml", "net: ../elsewhere.pnml")
    write("elsewhere.pnml", any_order_then_close(["pay"]))
    start(profile=profile)
    run("backup b.zip --db p.db")
    run("restore b.zip --db moved/p.db")
    assert post(start("moved/p.db", profile="moved/p-files/profile"), at(0, "step", id=1, case=1, activity="pay"))


@pytest.mark.parametrize("option", ["policy", "shadow_policy"])
def test_a_backup_is_taken_again_if_a_policy_changes_meanwhile(start, run, write, monkeypatch, option):
    client, contents = start(**{option: str(write("p.yaml", POLICY.format(10)))}), backups._contents

    def changing(*arguments):
        write("p.yaml", POLICY.format(200))
        client.get("/metrics")
        return contents(*arguments)

    monkeypatch.setattr(backups, "_contents", changing)
    assert f"({verify(client.database).records + 1} records" in run("backup b.zip --db p.db").stderr
