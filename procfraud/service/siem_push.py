"""Pushing the trail to a SIEM. The place up to which it has been taken is stored, so each record goes at least once."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import SplitResult, urlsplit

from sqlalchemy import Connection, Row

from procfraud.errors import InputError
from procfraud.service import siem_syslog, siem_tls, siem_webhook
from procfraud.service.store import keys, state, trail
from procfraud.service.store.database import Database

# Yields the number of the last record of each part that has been taken, and raises OSError if that is not sure.
Receiver = Callable[[Sequence[Row[Any]]], Iterator[int]]

SECRET = "PROCFRAUD_SIEM_SECRET"
# The records that are read for one push, and the seconds to wait for the SIEM.
_AT_ONCE, _PATIENCE = 1_000, 10


def receiver_at(address: str) -> Receiver:
    """The sender for an address in --siem. No message repeats the address, which may hold a token."""
    if url := _split(address):
        if url.scheme in ("tls", "https"):
            _require_certificates()
        if url.scheme in siem_syslog.PORTS:
            return siem_syslog.Syslog(url, _PATIENCE)
        if url.scheme in ("http", "https") and (secret := os.environ.get(SECRET, "").strip()):
            return siem_webhook.Webhook(url, os.fsencode(secret), _PATIENCE)
    raise InputError(
        f"--siem takes tcp://HOST:PORT or tls://HOST:PORT for syslog, or a webhook's https://HOST/PATH with {SECRET} "
        "set to sign it. UDP cannot tell what has arrived."
    )


def _split(address: str) -> SplitResult | None:
    with suppress(ValueError):
        url = urlsplit(address)
        if url.hostname and url.port != 0 and "@" not in url.netloc and address.isascii() and " " not in address:
            return url
    return None


def _require_certificates() -> None:
    try:
        siem_tls.context()
    except OSError as error:
        raise InputError(f"{error}.") from None


def _place(address: str) -> str:
    return f"siem {keys.digest(address)}"


def pushed(connection: Connection, address: str) -> int:
    return int(state.read(connection, _place(address)) or 0)


def behind(connection: Connection, address: str) -> int:
    return trail.length(connection) - pushed(connection, address)


def push(database: Database, address: str, receiver: Receiver) -> None:
    """Sends records until the SIEM has them all. No lock or connection is held while it is waited for."""
    while True:
        with database.reading() as connection:
            records = trail.page(connection, pushed(connection, address), _AT_ONCE)
        for seq in receiver(records) if records else ():
            with database.writing() as connection:
                state.write(connection, _place(address), seq)
        if len(records) < _AT_ONCE:
            return
