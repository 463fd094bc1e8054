"""A webhook that limits the size or the pace of what it is sent."""

import json
from contextlib import contextmanager
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from procfraud.errors import InputError
from procfraud.service import maintenance, siem, siem_push
from procfraud.service.store import trail
from tests.service.test_pushing import listening, push

NOW = "Sun, 06 Nov 1994 08:49:37 GMT"


class Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        """As proxies do, it refuses a large request unread."""
        if (size := int(self.headers["Content-Length"])) > self.server.limit:
            status, headers = 413, {}
        else:
            body = self.rfile.read(size)
            status, headers = self.server.answers.pop(0) if self.server.answers else (200, {})
        if status == 200:
            self.server.taken.append([json.loads(line) for line in body.splitlines()])
        self.send_response_only(status)
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()


@pytest.fixture(autouse=True)
def secret(monkeypatch):
    monkeypatch.setenv(siem_push.SECRET, "shared")


@contextmanager
def hook(*answers, limit=10**9, tls=None):
    server = HTTPServer(("127.0.0.1", 0), Hook)
    server.answers, server.limit, server.taken = list(answers), limit, []
    if tls:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
    with listening(server) as place:
        yield f"{'https' if tls else 'http'}://{place}/hunter2?token=hunter2", server.taken


def with_records(client, sizes):
    """The whole trail, as a webhook should get it."""
    with client.database.writing() as connection:
        for size in sizes:
            trail.append(connection, "note", "test", {"text": "x" * size})
        return [json.loads(line) for line in siem.lines(trail.records(connection), "jsonl")]


def waits(client, address, monkeypatch, rounds):
    """The pauses that the server makes between its first attempts to push."""

    def sleep(seconds):
        found.append(seconds)
        if len(found) == rounds:
            raise SystemExit

    found, chore = [], partial(siem_push.push, client.database, address, siem_push.receiver_at(address))
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(maintenance, "sleep", sleep)
        maintenance._keep_doing("Pushing", 0.1, chore)
    return found


@pytest.mark.parametrize(("limit", "sizes"), [(10**9, [200, 12]), (2_000, [2] + [1] * 210)])
def test_requests_get_smaller_until_they_are_taken(start, limit, sizes):
    records = with_records(client := start(), [1_700] * 210)
    with hook(limit=limit) as (address, taken):
        push(client, address)
    assert [each for batch in taken for each in batch] == records and list(map(len, taken)) == sizes


def test_a_record_that_is_too_large_alone_goes_without_its_body_and_holds_up_no_other(start, caplog):
    records = with_records(client := start(), [8_000_000, 10, 10, 10])
    size = len(json.dumps(records[2])) + 1
    with hook(limit=5_000) as (address, taken):
        push(client, address)
    assert taken == [records[:2], [records[2] | {"body": {}, "too_large": size}], records[3:]]
    assert f"Record 3 is too large for the SIEM ({size} bytes)" in caplog.text and "export --after 2" in caplog.text


def test_a_webhook_that_finds_everything_too_large_has_taken_nothing(start):
    with hook(limit=0) as (address, _), pytest.raises(OSError, match="answered 413"):
        push(client := start(), address)
    with client.database.reading() as connection:
        assert siem_push.pushed(connection, address) == 0


def test_retry_after_is_obeyed(start, monkeypatch):
    client = start()
    answers = (
        (429, "120", 120),
        (503, "Sun, 06 Nov 1994 08:51:07 GMT", 90),
        (503, "Sunday, 06-Nov-94 08:51:07 GMT", 90),
        (429, "Sun Nov  6 08:51:07 1994", 90),
        (429, "9" * 5_000, 86_400),
        (429, "Sat, 05 Nov 1994 08:51:07 GMT", 1),
        (429, "-5", 1),
        (503, "soon", 1),
        (500, "120", 1),
    )
    for n, (status, asked, wait) in enumerate(answers):
        with hook((status, {"Retry-After": asked, "Date": NOW})) as (address, taken):
            assert waits(client, f"{address}&n={n}", monkeypatch, 2) == [wait, 0.1], asked
        assert len(taken) == 1


def test_each_cause_of_failure_is_logged_once_and_the_address_never(start, monkeypatch, caplog):
    client = start()
    with hook((500, {}), (500, {}), (429, {"Retry-After": "7"}), (302, {"Location": "/hunter2"})) as (address, _):
        assert waits(client, address, monkeypatch, 5) == [1, 2, 7, 4, 0.1]
        waits(client, f"{address}\x01", monkeypatch, 1)
    assert [each.rpartition("again: ")[2] for each in caplog.messages] == [
        "it answered 500",
        "it answered 429, and asked for a wait of 7 s",
        "it answered 302",
        "Pushing works again.",
        "the exchange was not valid HTTP (InvalidURL)",
    ]
    assert "hunter2" not in caplog.text


@pytest.mark.parametrize("user", ["me:hunter2", ":hunter2", "hunter2"])
def test_a_password_in_the_address_is_refused_and_not_repeated(user):
    with pytest.raises(InputError) as refusal:
        siem_push.receiver_at(f"http://{user}@127.0.0.1/in")
    assert "hunter2" not in str(refusal.value)
