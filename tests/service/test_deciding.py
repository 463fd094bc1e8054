import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from random import Random
from threading import Event

import httpx
import pandas as pd
import pytest

import procfraud
from examples.local_service import local_service
from examples.simulate_orders import simulate
from procfraud.reading.risk_events import TYPES
from procfraud.service.store.verification import verify
from tests.builders import SAMPLE_SOP, at

EVERY_TEST = """
name: all
users_ignore_case: true
rules:
  - {name: a, points: 10, per: ip, count: login_failed, at_least: 2, within: 1 hour}
  - {name: b, points: 10, per: device, count_distinct: user, at_least: 2, within: 30 minutes}
  - {name: c, points: 10, per: account, count_new: ip, at_least: 2, within: 2 hours}
  - {name: d, points: 10, untrusted: device}
  - {name: e, points: 10, per: account, times_usual: 2, at_least: 2}
bands: [{challenge: 10, block: 30}]
"""


def post(client, event):
    reply = client.post("/v1/events", json=event)
    assert reply.status_code == 200, reply.text
    return reply.json()


def same_as_replay(client, events, **options):
    """Half of them one by one, and half in a batch."""
    live = [post(client, event) for event in events[: len(events) // 2]]
    live += client.post("/v1/batches", json={"events": events[len(live) :]}).json()["decisions"]
    replayed = procfraud.risk(pd.DataFrame(events), order="file", **options)[["id", "score", "decision", "reasons"]]
    assert (
        pd.DataFrame(live)[replayed.columns]
        .assign(reasons=[" ".join(each["reasons"]) for each in live])
        .equals(replayed)
    )
    assert replayed["decision"].nunique() > 1


@pytest.mark.parametrize("policy", ["shop", "ueba", EVERY_TEST], ids=["shop", "ueba", "every test"])
def test_live_decisions_equal_a_replay_even_with_late_events(start, db, write, policy):
    random, policy = Random(1), str(write("p.yaml", policy)) if "\n" in policy else policy
    events = [
        at(
            60 * n - random.choice([0, 0, 0, 90, 5_000]),
            random.choice([*TYPES[:-1], "login_failed", "order"]),
            id=f"e{n}",
        )
        | {name: random.choice([None, *"abcdef"]) for name in ("account", "ip", "country", "device")}
        | {"user": random.choice("uvU"), "amount": random.choice([None, 90, 100, 110, 2_000_000])}
        for n in range(200)
    ]
    same_as_replay(start(db, policy=policy), events, policy=policy)


def test_the_live_gate_equals_a_replay(start, db, tmp_path):
    past = simulate(300, seed=1, fraud_rate=0.2)
    procfraud.train(past.events, past.labels, profile := tmp_path / "profile", sop=SAMPLE_SOP)
    steps = simulate(20, seed=2, fraud_rate=0.5).events.assign(type="step").sort_values("time").reset_index(names="id")
    same_as_replay(
        start(db, profile=str(profile)), json.loads(steps.to_json(orient="records", date_format="iso")), profile=profile
    )


def test_a_changed_policy_sees_the_whole_past(start, db):
    client = start(db, policy="shop")
    for n in range(3):
        post(client, at(n, "reactivation", id=f"e{n}"))
    assert post(start(db, policy="ueba"), at(9, "login", id="next"))["score"] == 30


def test_a_repeated_id_gets_the_first_decision_and_other_content_is_a_conflict(start, db):
    client, event = start(db), {"id": "a/1", "type": "order", "user": "u", "amount": 5}
    assert [post(client, event)["score"] for _ in range(4)] == [0] * 4
    assert client.get("/v1/events/a/1").json() == post(client, event | {"amount": 5.0})
    assert client.post("/v1/events", json=event | {"amount": 6}).status_code == 409
    assert client.get("/v1/events/other").status_code == client.get("/v1/events/%00").status_code == 404


def test_a_user_has_a_score_and_a_baseline(start, db):
    client = start(db)
    for n, amount in enumerate([10, 20, 90]):
        post(client, at(n, "order", id=f"e{n}", amount=amount, device="phone"))
    found = client.get("/v1/entities/user/u").json()
    assert (found["score"], found["usual_amount"], found["known"]["device"]) == (40, {"order": 20}, ["phone"])


@pytest.mark.parametrize(
    "body",
    [
        b"", b"[]", b"{", b"\xff", b"[" * 30_000,
        *(b'{"id": "1", "type": "order", "user": "u", %s}' % field for field in (
            b'"amount": NaN', b'"amount": 1e999', b'"amount": true',
            b'"time": "soon"', b'"time": 1e30', b'"ip": "\\u0000"',
            b'"ip": "\\ud800"', b'"ip": {}', b'"user": " "', b'"id": null', b'"type": "release"', b'"type": "step"',
            b'"device": "' + b"x" * 201 + b'"', b'"type": "step", "case": "1", "activity": "a", "quantity": "lots"',
        )),
    ],
    ids=range(19),
)  # fmt: skip
def test_a_malformed_request_gets_a_clear_4xx(start, body):
    reply = start().post("/v1/events", content=body)
    assert reply.status_code == 422 and isinstance(reply.json()["detail"], str)


def test_oversized_and_too_frequent_requests(start, monkeypatch):
    monkeypatch.setattr("procfraud.service.guards.monotonic", lambda: 0)
    client = start(requests_per_minute=2)
    assert client.post("/v1/events", content=b" " * 70_000).status_code == 413
    assert client.post("/v1/events", content=iter([b" " * 40_000] * 2)).status_code == 413
    assert client.get("/healthz").status_code == 429


def test_keys_are_stored_hashed_and_can_be_revoked(start, run, tmp_path):
    client, key = start(), run("keys add till --db p.db").stdout.strip()

    def status(header):
        return client.get("/v1/events/none", headers={"Authorization": header}).status_code

    assert [status(each) for each in (f"Bearer {key}", f"Bearer {key}x", "Bearer", "")] == [404, 401, 401, 401]
    assert not any(key.encode() in file.read_bytes() for file in tmp_path.glob("p.db*"))
    run("keys revoke till --db p.db")
    assert status(f"Bearer {key}") == 401


def test_when_the_database_is_down_the_reply_is_503(start, postgres):
    client = start(postgres.new_database())
    postgres.stop()
    try:
        assert (
            client.post("/v1/events", json=at(0, "login", id="1")).status_code
            == client.get("/healthz").status_code
            == 503
        )
    finally:
        postgres.start()
    assert post(client, at(0, "login", id="1"))["decision"] == "allow"


def test_simultaneous_events_cannot_slip_under_a_rule(db):
    with local_service("--db", db, "--workers", 2) as (client, _), ThreadPoolExecutor(12) as pool:
        replies = pool.map(lambda n: post(client, at(-n, "order", id=f"e{n}")), range(24))
        assert sorted(reply["score"] for reply in replies) == [0, 0] + [40] * 22


def test_a_kill_under_load_loses_no_acknowledged_event(start, db):
    acknowledged, numbers, enough = [], count(), Event()

    def load(client):
        with suppress(httpx.TransportError):
            for n in numbers:
                acknowledged.append(post(client, at(n, "order", id=f"e{n}")))
                if len(acknowledged) > 60:
                    enough.set()

    with ThreadPoolExecutor(4) as pool, local_service("--db", db) as (client, server):
        loads = [pool.submit(load, client) for _ in range(4)]
        assert enough.wait(60)
        server.kill()
        assert [each.result() for each in loads] == [None] * 4
    client = start(db)
    assert [client.get(f"/v1/events/{each['id']}").json() for each in acknowledged] == acknowledged
    assert verify(client.database).fault is None


def test_a_batch_is_stored_whole_or_not_at_all(start, db):
    client, events = start(db), [at(n, "order", id=f"e{n}") for n in range(3)]

    def batch(*own):
        return client.post("/v1/batches", json={"events": own})

    for fault, status in (({"id": "x"}, 422), (events[0] | {"amount": 1}, 409)):
        reply = batch(*events, fault)
        assert reply.status_code == status and reply.json()["detail"].startswith("Event 4 was refused")
    assert client.get("/v1/events/e0").status_code == 404
    assert batch(*events * 334).status_code == 413 and batch().json() == {"decisions": []}
    assert [each["score"] for each in batch(*events, events[0]).json()["decisions"]] == [0, 0, 40, 0]
