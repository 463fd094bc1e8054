"""Events as ordinary clients send them."""

from datetime import UTC, datetime, timedelta, timezone

import pytest

from procfraud.service.incoming_event import Sent
from tests.builders import at
from tests.service.test_deciding import post, same_as_replay
from tests.service.visits import send

CASELESS = """
name: p
users_ignore_case: true
rules: [{name: guessing, points: 50, count: login_failed, at_least: 3, within: 1 hour}]
bands: [{challenge: 50, block: 100}]
"""


@pytest.mark.parametrize("name", ["ip_address", "client_ip", "remote_addr", "IP", "clientIp"])
def test_the_address_under_another_name(name):
    for more in ({name: "192.0.2.1"}, {"ip": None, "attributes": {name: "192.0.2.1"}}):
        assert Sent.of(at(0, "login", id="1") | more).content.event.ip == "192.0.2.1"


def test_usual_names_decide_as_in_a_file_and_the_rest_are_named(start):
    client = start()
    events = [
        {"Event ID": n, "event_type": "order", "userName": "u", "Amount": "2,000,000", "timestamp": f"2026030209{n}000"}
        for n in range(4)
    ]
    same_as_replay(client, events)
    reply = post(
        client, event := at(0, "login", id="x", ip="a", client_ip="b", colour="red", Amount="lots", empty=None)
    )
    assert reply["unused"] == ["client_ip", "colour", "Amount"]
    assert post(client, event) == client.get("/v1/events/x").json() == reply
    assert post(client, at(0, "login", id="y")).keys() == {"id", "score", "decision", "reasons"}


def test_a_step_names_only_what_neither_facts_nor_controls_took(start, write, tmp_path):
    write("sop.yaml", "controls: [{unique: project}]")
    step = at(0, "step", id="1", case="1", activity="pay", vendor="V", InvNum="7", Project="P", colour="red")
    assert post(start(profile=str(tmp_path)), step)["unused"] == ["colour"]


def test_a_retry_that_is_stamped_anew_is_still_a_retry(start):
    client, event = start(), {"id": "1", "type": "order", "user": "u", "Amount": 5}
    assert post(client, event | {"ts": 1772442000}) == post(client, event | {"ts": 1772442001})
    assert client.post("/v1/events", json=event | {"Amount": 6}).status_code == 409


@pytest.mark.parametrize("time", ["20260302061500", 20260302061500, "202603020615", "20260302T061500Z", 1772432100000])
def test_a_time_in_digits(time):
    assert Sent.of(at(0, "login", id="1", time=time)).content.event.time == 1772432100 * 10**6


def test_a_mere_date_under_another_name_is_not_the_time():
    login = {"id": "1", "type": "login", "user": "u", "date": "2026-03-02"}
    assert Sent.of(login).content.time is None
    assert Sent.of(login | {"clock": "06:15"}).content.time == datetime(2026, 3, 2, 6, 15)


@pytest.mark.parametrize(
    "stamp",
    [
        lambda: datetime.now(timezone(timedelta(hours=7))).replace(tzinfo=None),
        lambda: datetime.now(UTC) + timedelta(seconds=90),
    ],
    ids=["local time", "ahead"],
)
def test_an_event_from_the_future_counts_at_its_arrival_and_can_be_released(signed_in, stamp):
    client, login = signed_in("reviewer"), {"type": "login", "user": "u"}
    for n in range(3):
        reply = post(client, login | {"id": n, "type": "login_failed", "time": stamp().isoformat()})
        assert "judged at its arrival" in reply["notes"][0]
    assert post(client, login | {"id": "a"})["score"] == 50
    send(client, "/security/release", name="u", reason="called")
    assert post(client, login | {"id": "b"})["score"] == 0


def test_a_step_in_local_time_keeps_its_hour_and_its_duration():
    step = at(0, "step", id="1", case="1", activity="a", time="2026-03-02T16:00", start="2026-03-02T15:50")
    event, _ = Sent.of(step).on_arrival(
        arrival := int(datetime(2026, 3, 2, 9, 0, 2, tzinfo=UTC).timestamp() * 1e6), None
    )
    assert (event.time, event.time - event.start, event.offset) == (arrival, 600 * 10**6, 420)


def test_one_address_however_it_is_written(start):
    spellings = [
        "192.0.2.1:4431",
        "[192.0.2.1]",
        "[::ffff:192.0.2.1]:80",
        "[2001:DB8::1]:443",
        "2001:0DB8:0::1",
        "192.0.2.2",
    ]
    events = [at(0, "register", id=ip, ip=ip) for ip in ("192.0.2.1:50", "2001:db8::1")]
    events += [at(1, "login", id=ip, ip=ip) for ip in spellings]
    same_as_replay(client := start(), events)
    assert [client.get(f"/v1/events/{ip}").json()["score"] for ip in spellings] == [0] * 5 + [40]
    assert client.get("/v1/entities/ip/[2001:DB8::1]").status_code == 200


def test_a_device_that_is_none_is_not_shared(start):
    devices = [*["unknown"] * 3, *["NULL"] * 3, *["tablet"] * 3]
    events = [at(n, "login", id=f"e{n}", user=f"u{n}", device=device) for n, device in enumerate(devices)]
    same_as_replay(client := start(policy="ueba"), events, policy="ueba")
    assert [post(client, event)["score"] for event in events] == [0] * 8 + [40]
    assert post(client, events[0])["notes"] == ["The device 'unknown' was taken as no device."]


def test_a_policy_that_ignores_letter_case_keeps_the_history_from_before(start, db, write):
    client = start(db)
    for n in range(2):
        post(client, at(n, "login_failed", id=f"e{n}", user="Ann"))
    assert client.get("/v1/entities/user/ANN").status_code == 404
    client = start(db, policy=str(write("p.yaml", CASELESS)))
    assert post(client, at(3, "login_failed", id="e3", user="ANN"))["score"] == 50
    assert client.get("/v1/entities/user/ann").json()["score"] == 50
