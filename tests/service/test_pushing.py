"""The trail on its way to a SIEM, which here is a listener of the test's own on loopback."""

import hmac
import json
import re
import socket
import ssl
import subprocess
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from socketserver import StreamRequestHandler, TCPServer
from threading import Thread

import pytest

from examples.local_service import local_service
from procfraud.service import siem_push
from tests.builders import at
from tests.service.test_deciding import post
from tests.service.test_operating import eventually, metrics


@contextmanager
def listening(server):
    Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
    with server:
        yield f"127.0.0.1:{server.server_address[1]}"
        server.shutdown()


class Syslog(StreamRequestHandler):
    def handle(self):
        self.server.received += self.rfile.read().decode()


def syslog(**options):
    server = TCPServer(("127.0.0.1", 0), Syslog, **options)
    server.received = ""
    return server


def numbers(server):
    return [int(each) for each in re.findall(r"externalId=(\d+)", server.received)]


def push(client, address):
    siem_push.push(client.database, address, siem_push.receiver_at(address))


def test_a_silent_siem_holds_up_no_decision_and_gets_all_when_it_is_back(tmp_path):
    server = syslog()  # It takes connections, and does not read yet.
    with local_service("--db", tmp_path / "p.db", "--siem", f"tcp://127.0.0.1:{server.server_address[1]}") as (
        client,
        _,
    ):
        for n in range(5):
            post(client, at(n, "order", id=f"e{n}", user="a\nb"))
        assert metrics(client)["procfraud_siem_backlog",] == 7
        with listening(server):
            eventually(lambda: metrics(client)["procfraud_siem_backlog",] == 0)
    assert set(numbers(server)) == set(range(1, 8))
    assert all(re.match(r"<110>1 \S+ \S+ procfraud - - - CEF:0\|", line) for line in server.received.splitlines())


def test_a_receiver_that_hangs_up_unread_has_taken_nothing(start):
    class Rude(StreamRequestHandler):
        def handle(self):
            self.request.recv(1)
            self.request.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, bytes([1, 0, 0, 0, 0, 0, 0, 0]))

    client, server = start(), TCPServer(("127.0.0.1", 0), Rude)
    server.shutdown_request = server.close_request
    with listening(server) as address, pytest.raises(OSError):
        push(client, f"tcp://{address}")
    with client.database.reading() as connection:
        assert siem_push.pushed(connection, f"tcp://{address}") == 0


def test_syslog_over_tls_checks_the_certificate(start, tmp_path, monkeypatch):
    own = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        f"openssl req -x509 {own} -keyout key -out cert".split(), cwd=tmp_path, check=True, capture_output=True
    )
    (context := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)).load_cert_chain(tmp_path / "cert", tmp_path / "key")
    client, server = start(), syslog()
    server.socket = context.wrap_socket(server.socket, server_side=True)
    with listening(server) as address:
        with pytest.raises(ssl.SSLCertVerificationError):
            push(client, f"tls://{address}")
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "cert"))
        push(client, f"tls://{address}")
    length, _, rest = server.received.partition(" ")
    assert numbers(server) == [1, 2] and re.match(r"\d+ <110>", rest[int(length) :])


def test_a_webhook_is_signed_and_goes_on_from_where_it_stopped(start, db, monkeypatch):
    statuses, taken = [200, 500, 302, 204, 200], []

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            signed = hmac.new(b"shared", f"{self.headers['Procfraud-Timestamp']}.".encode() + body, "sha256")
            if (status := statuses.pop(0)) < 300 and self.headers[
                "Procfraud-Signature"
            ] == f"sha256={signed.hexdigest()}":
                taken.extend(json.loads(line)["seq"] for line in body.splitlines())
            self.send_response(status)
            self.end_headers()

    monkeypatch.setenv(siem_push.SECRET, "shared")
    monkeypatch.setattr(siem_push, "_AT_ONCE", 2)
    client = start(db)
    for n in range(3):
        post(client, at(n, "order", id=f"e{n}"))
    with listening(HTTPServer(("127.0.0.1", 0), Hook)) as address:
        for status in (500, 302):
            with pytest.raises(OSError, match=f"answered {status}"):
                push(client, f"http://{address}/in")
        push(client, f"http://{address}/in")
    assert taken == [1, 2, 3, 4, 5]
