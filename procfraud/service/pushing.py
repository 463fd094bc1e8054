"""Pushing the trail to a SIEM. The place up to which it has been taken is stored, so each record goes at least once."""

import hmac
import os
import socket
import ssl
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from functools import partial
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import SplitResult, urlsplit

from sqlalchemy import Connection, Row

from procfraud.errors import InputError
from procfraud.service import siem
from procfraud.service.store import keys, state, trail
from procfraud.service.store.database import Database

# Returns once the records have been taken, and raises OSError if that is not sure.
Receiver = Callable[[Sequence[Row[Any]]], None]

SECRET = "PROCFRAUD_SIEM_SECRET"
_AT_ONCE, _PATIENCE = 200, 10
_SYSLOG_PORTS = {"tcp": 514, "tls": 6514}
_LOG_AUDIT_INFO = 13 * 8 + 6


def receiver_at(address: str) -> Receiver:
    """No message repeats the address, which may hold a token."""
    with suppress(ValueError):
        url = urlsplit(address)
        if url.hostname and url.port != 0 and not url.username and address.isascii() and " " not in address:
            if url.scheme in _SYSLOG_PORTS:
                return partial(_by_syslog, url)
            if url.scheme in ("http", "https") and (secret := os.environ.get(SECRET, "").strip()):
                return partial(_by_webhook, url, os.fsencode(secret))
    raise InputError(
        f"--siem takes tcp://HOST:PORT or tls://HOST:PORT for syslog, or a webhook's https://HOST/PATH with {SECRET} "
        "set to sign it. UDP cannot tell what has arrived."
    )


def _place(address: str) -> str:
    return f"siem {keys.digest(address)}"


def pushed(connection: Connection, address: str) -> int:
    return int(state.read(connection, _place(address)) or 0)


def behind(connection: Connection, address: str) -> int:
    return trail.length(connection) - pushed(connection, address)


def push(database: Database, address: str, receiver: Receiver) -> None:
    """Until it has caught up. No lock or connection is held while the SIEM is waited for."""
    while True:
        with database.reading() as connection:
            records = trail.page(connection, pushed(connection, address), _AT_ONCE)
        if records:
            receiver(records)
            with database.writing() as connection:
                state.write(connection, _place(address), records[-1].seq)
        if len(records) < _AT_ONCE:
            return


def _by_syslog(url: SplitResult, records: Sequence[Row[Any]]) -> None:
    """Syslog has no acknowledgement. A receiver that closes in good order, after we do, has read all."""
    lines = zip(records, siem.lines(records, "cef"), strict=True)
    host = socket.gethostname().encode("ascii", "ignore").decode().replace(" ", "") or "-"
    messages = [f"<{_LOG_AUDIT_INFO}>1 {each.time} {host} procfraud - - - {line}".encode() for each, line in lines]
    with socket.create_connection((url.hostname, url.port or _SYSLOG_PORTS[url.scheme]), _PATIENCE) as plain:
        if url.scheme == "tcp":
            plain.sendall(b"".join(each + b"\n" for each in messages))
            return _hang_up(plain)
        with ssl.create_default_context().wrap_socket(plain, server_hostname=url.hostname) as secure:
            secure.sendall(b"".join(b"%d %s" % (len(each), each) for each in messages))
            with suppress(ssl.SSLEOFError):  # Not every receiver takes its leave.
                secure.unwrap()
            return _hang_up(secure)


def _hang_up(stream: socket.socket) -> None:
    stream.shutdown(socket.SHUT_WR)
    while stream.recv(4_096):
        pass
    # One that had closed before the records came shows it only now.
    if fault := stream.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
        raise OSError(fault, os.strerror(fault))


def _by_webhook(url: SplitResult, secret: bytes, records: Sequence[Row[Any]]) -> None:
    """A redirect is not followed, so the trail goes to no other address."""
    body, stamp = "".join(f"{line}\n" for line in siem.lines(records, "jsonl")).encode(), str(int(time.time()))
    headers = {
        "Content-Type": "application/x-ndjson",
        "Procfraud-Timestamp": stamp,
        "Procfraud-Signature": f"sha256={hmac.new(secret, stamp.encode() + b'.' + body, 'sha256').hexdigest()}",
    }
    kind = HTTPSConnection if url.scheme == "https" else HTTPConnection
    with closing(kind(url.netloc, timeout=_PATIENCE)) as connection:
        try:
            connection.request("POST", (url.path or "/") + f"?{url.query}" * bool(url.query), body, headers)
            status = connection.getresponse().status
        except HTTPException as error:
            raise OSError(f"its answer was not HTTP ({type(error).__name__})") from None
    if status // 100 != 2:
        raise OSError(f"it answered {status}")
