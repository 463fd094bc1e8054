"""The server's log, and each request's line in it. A line has no key, cookie, name from an event, or part of a body."""

import json
import logging
import traceback
from datetime import UTC, datetime
from http import HTTPStatus
from time import monotonic

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from procfraud.service.metrics import Metrics
from procfraud.service.store.database import arrived

API = ("/v1/", "/healthz", "/metrics")
_log = logging.getLogger("procfraud")


class _AsJson(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        line = {"time": time, "level": record.levelname.lower(), "message": record.getMessage().strip()}
        if record.exc_info and (error := record.exc_info[1]):
            # Where it happened, and not its message, which can quote anything.
            line |= {"error": type(error).__name__, "where": "".join(traceback.format_tb(error.__traceback__))}
        return json.dumps(line | getattr(record, "fields", {}))


def log_as_json(level: str) -> None:
    """To standard error."""
    (handler := logging.StreamHandler()).setFormatter(_AsJson())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    _log.setLevel(level.upper())


class Watch:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        status, before = int(HTTPStatus.INTERNAL_SERVER_ERROR), arrived.set(monotonic())

        async def noting(message: Message) -> None:
            nonlocal status
            status = int(message.get("status", status))
            await send(message)

        try:
            return await self._app(scope, receive, noting)
        finally:
            self._tell(scope, status, monotonic() - arrived.get())
            arrived.reset(before)

    def _tell(self, scope: Scope, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "path", "none")  # Its pattern, since the path itself can name a person.
        self._metrics.count_request(route, status, seconds)
        is_news = scope["path"].startswith("/v1/") or status >= HTTPStatus.BAD_REQUEST
        fields = {"method": scope["method"], "route": route, "status": status, "ms": round(1_000 * seconds, 1)}
        key = {"key": name} if (name := scope.get("state", {}).get("key")) else {}
        _log.log(logging.INFO if is_news else logging.DEBUG, "request", extra={"fields": fields | key})
