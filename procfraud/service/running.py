"""Starting the server."""

import os
import shlex
import socket
from collections.abc import Callable

import uvicorn

from procfraud.errors import InputError
from procfraud.service.app import create_app
from procfraud.service.settings import Settings
from procfraud.service.store import accounts, keys

_SHORTEST_SAFE_KEY = 24


def serve(settings: Settings, host: str, port: int, workers: int, say: Callable[[str], None]) -> None:
    _require_free(host, port)
    app = create_app(settings)
    database = app.state.context.database
    if key := os.environ.get("PROCFRAUD_API_KEY", "").strip():
        keys.adopt(database, key)
        if len(key) < _SHORTEST_SAFE_KEY:
            say(f"PROCFRAUD_API_KEY is short enough to guess. Use {_SHORTEST_SAFE_KEY} random characters or more.")
    db = "" if settings.db == Settings.db else f" --db {shlex.quote(settings.db) if database.file else 'URL'}"
    with database.reading() as connection:
        if not keys.names(connection):
            say(f"There is no API key yet. To make one, run: procfraud keys add NAME{db}")
        if not accounts.everyone(connection):
            say(f"There is no workbench account yet. To make one, run: procfraud accounts add NAME --role admin{db}")
    say(f"Serving on http://{f'[{host}]' if ':' in host else host}:{port}. Press Ctrl+C to stop.")
    settings.share()
    target = app if workers == 1 else "procfraud.service.app:create_app"
    uvicorn.run(
        target, factory=workers > 1, host=host, port=port, workers=workers, log_level="warning", server_header=False
    )


def _require_free(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}, port {port}: {os.strerror(error.errno or 0)}. Change --port or --host."
        ) from None
