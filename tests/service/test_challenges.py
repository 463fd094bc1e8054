from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import select

from procfraud.service import challenges
from procfraud.service.store import schema
from tests.builders import at
from tests.service.test_deciding import post


@pytest.fixture
def client(start, db):
    client = start(db)
    assert post(client, at(0, "login", id="1", ip="café"))["decision"] == "challenge"
    return client


def issue(client, event="1"):
    return client.post(f"/v1/events/{event}/challenge")


def answer(client, code):
    return client.post("/v1/events/1/answer", json={"code": code})


def test_a_code_is_stored_hashed_and_makes_the_address_trusted(client):
    code = issue(client).json()["code"]
    with client.database.reading() as connection:
        assert connection.scalar(select(schema.challenges.c.hash)).startswith("$argon2")
    assert answer(client, code).json()["passed"]
    assert issue(client).status_code == 410
    assert post(client, at(1, "login", id="2", ip="café"))["decision"] == "allow"
    assert issue(client, "2").status_code == 409


def test_tries_run_out_however_many_codes_are_asked_for(client):
    for left in (2, 1, 0):
        code = issue(client).json()["code"]
        assert answer(client, "wrong").json() == {"passed": False, "tries_left": left}
    assert answer(client, code).status_code == issue(client).status_code == 410
    assert post(client, at(1, "login", id="2", ip="café"))["decision"] == "challenge"


def test_a_code_expires(client, monkeypatch):
    code = issue(client).json()["code"]
    monkeypatch.setattr(challenges, "now", lambda: schema.now() + challenges.LIFETIME)
    assert "expired" in answer(client, code).json()["detail"]


def test_the_right_code_again_is_passed_once_and_guesses_still_run_out(client, run, db):
    code = issue(client).json()["code"]
    with ThreadPoolExecutor(4) as pool:
        replies = list(pool.map(lambda _: answer(client, code).json(), range(4)))
    assert replies == [{"passed": True, "tries_left": 0}] * 4
    assert run(f"audit export --db {db} --format events").stdout.count("challenge_passed") == 1
    assert [answer(client, each).status_code for each in ("1", "2", "3", code)] == [410] * 4
