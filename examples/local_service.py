"""A procfraud server on this machine, for as long as a block runs."""

import os
import secrets
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

import httpx


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def local_service(
    *options: object, log: IO[bytes] | None = None
) -> Iterator[tuple[httpx.Client, subprocess.Popen[bytes]]]:
    """Yields a client that has a key, and the server's process."""
    port, key = free_port(), secrets.token_urlsafe(32)
    command = [
        sys.executable,
        "-m",
        "procfraud",
        "serve",
        "--port",
        str(port),
        "--log-level",
        "warning",
        *map(str, options),
    ]
    headers = {"Authorization": f"Bearer {key}"}
    with (
        subprocess.Popen(command, env={**os.environ, "PROCFRAUD_API_KEY": key}, stderr=log) as server,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", headers=headers, timeout=30, trust_env=False) as client,
    ):
        try:
            wait_for(client, server)
            yield client, server
        finally:
            server.terminate()


def wait_for(client: httpx.Client, server: subprocess.Popen[bytes]) -> None:
    """Returns once the server answers, whatever it says."""
    deadline = time.monotonic() + 60
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            client.get("/healthz")
            return
        time.sleep(0.1)
    raise RuntimeError(f"The server for {client.base_url} did not start.")
