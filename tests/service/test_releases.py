"""Releases of users, releases that race, and the audit trail's page, which has them all."""

import re
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from urllib.parse import quote

import httpx
import pytest

from examples.local_service import local_service
from procfraud.service.store import accounts
from procfraud.service.store.database import Database
from procfraud.service.store.verification import verify
from tests.builders import at
from tests.service.test_deciding import post
from tests.service.test_live_cases import SOP, Cases
from tests.service.visits import PASSWORD, field, send, sign_in, words

SHARED = """
name: p
rules:
  - {name: shared device, events: login, per: device, count_distinct: user, at_least: 2, points: 90}
  - {name: guessing, events: login, count: login_failed, at_least: 3, within: 1 hour, points: 90}
bands: [{challenge: 50, block: 80}]
"""


def fail(client, user, times, first=0):
    events = [at(n, "login_failed", id=f"{user}{n}", user=user) for n in range(first, first + times)]
    assert client.post("/v1/batches", json={"events": events}).status_code == 200


def page_of(client, user):
    return client.get("/security/entity", params={"kind": "user", "name": user})


def release(client, page):
    return send(client, "/security/release", name=field(page, "name"), seen=field(page, "seen"), reason="called back")


def test_a_release_that_cannot_help_does_not_show_allow_and_each_shows_its_own_time(signed_in, write, db):
    client = signed_in("reviewer", db, policy=str(write("p.yaml", SHARED)))
    fail(client, "cy", 3)
    logins = (("ann", "d1"), ("bo", "d1"), ("cy", "d2"))
    decided = [post(client, at(9, "login", id=user, user=user, device=device))["decision"] for user, device in logins]
    assert decided == ["allow", "block", "block"]
    for user, device, expected in (("bo", "d1", "block"), ("cy", "d2", "allow")):
        today = datetime.now(UTC).date()
        release(client, page_of(client, user))
        assert client.get(f"/v1/entities/user/{user}").json()["decision"] == expected
        shown = words(page_of(client, user))
        assert ("allow" in shown.partition("Latest events")[0]) == (expected == "allow")
        assert re.search(rf"({today}|{datetime.now(UTC).date()}) \S+ release {user} released by reviewer", shown)
        assert post(client, at(10, "login", id=f"{user} again", user=user, device=device))["decision"] == expected
    assert verify(client.database).fault is None


def test_a_users_release_covers_what_was_seen_once_and_is_on_offer_after_many_failures(signed_in, write):
    client = signed_in("reviewer", policy=str(write("p.yaml", SHARED)))
    fail(client, "cy", 60)
    assert "Repeated wrong passwords User Failed logins" in (shown := words(client.get("/security")))
    assert "cy 60 " in shown
    page = page_of(client, "cy")
    fail(client, "cy", 3, first=60)
    assert [release(client, page).status_code for _ in "12"] == [303, 409]
    assert post(client, at(70, "login", id="next", user="cy"))["decision"] == "block"


def test_a_users_release_is_refused_if_more_was_stopped_since_the_page_was_opened(signed_in, write):
    client = signed_in("reviewer", policy=str(write("p.yaml", SHARED)))
    fail(client, "cy", 3)
    page = page_of(client, "cy")
    assert post(client, at(9, "login", id="unseen", user="cy"))["decision"] == "block"
    assert "More has been stopped" in words(release(client, page))
    assert post(client, at(10, "login", id="again", user="cy"))["decision"] == "block"
    assert release(client, page_of(client, "cy")).status_code == 303
    assert post(client, at(11, "login", id="seen", user="cy"))["decision"] == "allow"


@pytest.mark.parametrize("typed", ["cy ", " cy", "cy\u200b"])
def test_a_name_is_looked_up_and_released_as_its_events_are_stored(signed_in, write, typed):
    client = signed_in("reviewer", policy=str(write("p.yaml", SHARED)))
    fail(client, "cy", 3)
    assert field(page_of(client, typed), "name") == "cy"
    assert client.get(f"/v1/entities/user/{quote(typed)}").json() == client.get("/v1/entities/user/cy").json()
    assert send(client, "/security/release", name=typed, reason="called back").status_code == 303
    assert post(client, at(9, "login", id="next", user="cy"))["decision"] == "allow"


def test_the_trail_has_every_release_and_is_paged_and_filtered(signed_in, write, tmp_path, db):
    write("sop.yaml", SOP)
    admin, ann = signed_in("admin", db, profile=str(tmp_path)), signed_in("reviewer", db, "ann", profile=str(tmp_path))
    (cases := Cases(ann))("pay", amount=200, iban="B2")
    cases.release()
    for n in range(60):
        fail(admin, f"u{n}x", 1)
        send(admin, "/security/release", name=f"u{n}x", reason=f"reason {n}.")

    def listed(query):
        found, address = [], f"/trail?{query}"
        while address:
            text = admin.get(address).text
            found += [words_of(row) for row in re.findall(r'<tr><td class="n">(.*?)(?=<tr>|</table>)', text, re.DOTALL)]
            address = next((f"/trail{each}" for each in re.findall('href="([^"]*)">Older', text)), "").replace(
                "amp;", ""
            )
        return found

    def words_of(row):
        return " ".join(re.sub("<[^>]*>", " ", row).split()[3:]).replace("&#39;", "'")

    by_ann = "release ann case: 1 · step: 'pay' of 200 to account B2 · reason: agreed by phone"
    releases = [f"release admin user: u{n}x · reason: reason {n}." for n in reversed(range(60))]
    assert listed("kind=release") == [*releases, by_ann] == [each for each in listed("") if "release " in each]
    assert listed("person=ann") == listed("person=Ann%20") == [by_ann, "signed in ann"]
    assert listed("until=2020-01-01") == listed("since=9999-01-01") == []
    assert listed(f"person=ann&since=2020-01-01&until={datetime.now(UTC).date()}") == listed("person=ann")
    assert "Fill in From like" in words(admin.get("/trail?since=soon"))


def test_racing_releases_and_tries_let_one_payment_through_on_postgresql_with_two_workers(postgres, tmp_path, write):
    write("sop.yaml", SOP)
    database = Database.opened(db := postgres.new_database())
    accounts.save(database, "ann", "reviewer", PASSWORD, "test", new=True)
    options = "--db", db, "--files", tmp_path / "files", "--profile", tmp_path, "--workers", 2
    with local_service(*options) as (client, _), ThreadPoolExecutor(8) as pool:
        sign_in(client, "ann")
        token, cases = field(client.get("/"), "token"), Cases(client)

        def at_once(path, bodies):
            """Each over a connection of its own, so that both workers get some."""
            own = {"headers": client.headers, "cookies": client.cookies, "timeout": 60, "trust_env": False}
            return list(pool.map(lambda body: httpx.post(client.base_url.join(path), **own, **body), bodies))

        for case in "abcde":
            assert (cases("order approve pay", case, amount=20_000), cases("pay", case, amount=200))[1] == "block"
            page = client.get("/security/case", params={"name": case})
            form = {name: field(page, name) for name in ("name", "seen", "state")} | {"token": token, "reason": "fine"}
            replies = at_once("/security/case/release", [{"data": form}] * 8)
            assert sorted(each.status_code for each in replies) == [303, *[409] * 7]
            step = at(9_000, "step", case=case, activity="pay", resource="pay", user=None)
            tries = [step | {"id": f"{case}{n}", "amount": amount} for n, amount in enumerate([20_000, 200] * 4)]
            replies = at_once("/v1/events", [{"json": each} for each in tries])
            allowed = {reply.json()["id"] for reply in replies if reply.json()["decision"] == "allow"}
            assert [each["amount"] for each in tries if each["id"] in allowed] == [200]
    assert verify(database).fault is None
    database.engine.dispose()
