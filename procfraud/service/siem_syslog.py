"""Sending records to a syslog receiver, over TCP (RFC 6587) or TLS (RFC 5425)."""

import logging
import os
import socket
import ssl
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import SplitResult, parse_qsl

from sqlalchemy import Row

from procfraud.errors import InputError
from procfraud.service import siem, siem_tls

_log = logging.getLogger("procfraud")
PORTS = {"tcp": 514, "tls": 6514}
# The priority of each message: the facility "log audit" and the severity "informational" (RFC 5424).
_LOG_AUDIT_INFO = 13 * 8 + 6
# Bytes in a message. By default, rsyslog cuts one at 8k. A record's number, hash and labels fit in the least size.
_USUAL_SIZE, _LEAST_SIZE = 8_000, 1_024
# In seconds: how long a receiver has to hang up on what it cannot read.
_TIME_TO_OBJECT = 0.5


class Syslog:
    def __init__(self, url: SplitResult, patience: float) -> None:
        self._host, self._port, self._patience = url.hostname, url.port or PORTS[url.scheme], patience
        self._is_secure = url.scheme == "tls"
        self._sender = socket.gethostname().encode("ascii", "ignore").decode().replace(" ", "") or "-"
        options = dict(parse_qsl(url.query, keep_blank_values=True))
        self._framing = options.pop("framing", "octets" if self._is_secure else "lines")
        self._size = int(size) if (size := options.pop("size", str(_USUAL_SIZE))).isdecimal() else 0
        if options or self._framing not in ("octets", "lines") or self._size < _LEAST_SIZE:
            raise InputError(
                "A syslog address in --siem takes framing=octets or framing=lines, and size=BYTES "
                f"({_LEAST_SIZE} or more), as in tcp://HOST:PORT?framing=octets&size=2048."
            )

    def __call__(self, records: Sequence[Row[Any]]) -> Iterator[int]:
        frames = b"".join(self._frame(self._message(each)) for each in records)
        with self._connect() as stream:
            try:
                stream.sendall(frames)
                _require_no_objection(stream)
                _hang_up(stream)
            except (ConnectionError, ssl.SSLError) as error:
                causes = f"framing={self._framing}, or messages of up to size={self._size}"
                causes += f", or may want another {siem_tls.CERTIFICATE}" * self._is_secure
                raise OSError(f"it hung up first ({error}). It may not take {causes}. See its log.") from None
        yield records[-1].seq

    def _message(self, record: Row[Any]) -> bytes:
        header = f"<{_LOG_AUDIT_INFO}>1 {record.time} {self._sender} procfraud - - - "
        longest = siem.LONGEST_CEF_TEXT
        # One byte is left for the end of a line, which some receivers count.
        while len(message := (header + siem.cef(record, longest)).encode()) >= self._size and longest:
            longest = longest * 3 // 4
        if longest < siem.LONGEST_CEF_TEXT:
            _log.warning("Record %d is over %d bytes, so the SIEM gets its texts shortened.", record.seq, self._size)
        return message

    def _frame(self, message: bytes) -> bytes:
        return b"%d %s" % (len(message), message) if self._framing == "octets" else message + b"\n"

    def _connect(self) -> socket.socket:
        context = siem_tls.context() if self._is_secure else None
        plain = socket.create_connection((self._host, self._port), self._patience)
        return context.wrap_socket(plain, server_hostname=self._host) if context else plain


def _require_no_objection(stream: socket.socket) -> None:
    """Syslog has no acknowledgement, and a receiver refuses by closing. Once we have closed, that looks like assent."""
    patience = stream.gettimeout()
    stream.settimeout(_TIME_TO_OBJECT)
    with suppress(TimeoutError):
        _read_to_end(stream)
        raise ConnectionError("connection closed")
    stream.settimeout(patience)


def _hang_up(stream: socket.socket) -> None:
    """A receiver that closes in good order, after we do, has read all."""
    if isinstance(stream, ssl.SSLSocket):
        with suppress(ssl.SSLEOFError):  # Not every receiver takes its leave.
            stream.unwrap()
    stream.shutdown(socket.SHUT_WR)
    _read_to_end(stream)
    # One that had closed before the records came shows it only now.
    if fault := stream.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
        raise OSError(fault, os.strerror(fault))


def _read_to_end(stream: socket.socket) -> None:
    while stream.recv(4_096):
        pass
