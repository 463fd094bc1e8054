"""Starting the server."""

import os
import shlex
import socket
from collections.abc import Callable
from contextlib import ExitStack
from tempfile import TemporaryDirectory

import uvicorn

from procfraud.errors import InputError
from procfraud.service import backups, maintenance, metrics, request_log, siem_push
from procfraud.service.app import create_app
from procfraud.service.context import SiteContext
from procfraud.service.settings import Settings
from procfraud.service.store import accounts, keys

# A shorter key from the environment draws a warning. Our choice: 24 random letters and digits hold over 128 bits.
_SHORTEST_SAFE_KEY = 24


def serve(settings: Settings, host: str, port: int, workers: int, say: Callable[[str], None]) -> None:
    _require_free(host, port)
    request_log.log_as_json(settings.log_level)
    siem = siem_push.receiver_at(settings.siem) if settings.siem else None
    backups.require_restored(settings.db)
    app = create_app(settings)
    _greet(app.state.context, say)
    say(f"Serving on http://{f'[{host}]' if ':' in host else host}:{port}. Press Ctrl+C to stop.")
    maintenance.begin(app.state.context, siem)
    settings.share()
    with ExitStack() as stack:
        if workers > 1:
            os.environ[metrics.SHARED_FOLDER] = stack.enter_context(TemporaryDirectory(prefix="procfraud-metrics-"))
        uvicorn.run(
            app if workers == 1 else "procfraud.service.app:create_app",
            factory=workers > 1,
            host=host,
            port=port,
            workers=workers,
            log_config=None,
            log_level="warning",
            access_log=False,
            server_header=False,
        )


def _greet(site: SiteContext, say: Callable[[str], None]) -> None:
    database, location = site.database, site.settings.db
    if key := os.environ.get("PROCFRAUD_API_KEY", "").strip():
        if not keys.adopt(database, key):
            say("The key in PROCFRAUD_API_KEY has been revoked, and stays so. Set another, or none.")
        elif len(key) < _SHORTEST_SAFE_KEY:
            say(f"PROCFRAUD_API_KEY is short enough to guess. Use {_SHORTEST_SAFE_KEY} random characters or more.")
    db = "" if location == Settings.db else f" --db {shlex.quote(location) if database.file else 'URL'}"
    with database.reading() as connection:
        if not keys.names(connection):
            say(f"There is no API key yet. To make one, run: procfraud keys add NAME{db}")
        if not accounts.everyone(connection):
            say(f"There is no workbench account yet. To make one, run: procfraud accounts add NAME --role admin{db}")


def _require_free(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}, port {port}: {os.strerror(error.errno or 0)}. Change --port or --host."
        ) from None
