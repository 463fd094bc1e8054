"""What holds for every request before any route sees it: its size, its rate, and the reply's safety headers."""

import re
from collections import Counter
from http import HTTPStatus
from time import monotonic

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from procfraud.service.settings import Settings

# The most bytes in a request that is no upload, and in a batch. Bounds on memory.
LARGEST_BODY, _LARGEST_BATCH = 65_536, 4_000_000
_UPLOADS = re.compile(r"/logs(/\w+/columns)?|/sop/upload")
_HEADERS = [
    (
        b"content-security-policy",
        b"default-src 'self'; style-src-attr 'unsafe-inline'; frame-ancestors 'none'; form-action 'self'",
    ),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]


class Guards:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings, self._minute = app, settings, 0
        self._requests: Counter[str] = Counter()

    def _too_frequent(self, client: str) -> bool:
        if (minute := int(monotonic() // 60)) != self._minute:
            self._minute, self._requests = minute, Counter()
        self._requests[client] += 1
        return self._requests[client] > self._settings.requests_per_minute

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        is_upload, received = _UPLOADS.fullmatch(scope["path"]), 0
        usual = _LARGEST_BATCH if scope["path"] == "/v1/batches" else LARGEST_BODY
        largest = self._settings.upload_mb * 1_000_000 if is_upload else usual
        too_large = f"The request is over {largest:,} bytes. " + (
            "Pack the file, or raise --upload-mb." if is_upload else "Send less."
        )

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            if (received := received + len(message.get("body", b""))) > largest:
                raise HTTPException(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, too_large)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
            await send(message)

        app, length = self._app, Headers(scope=scope).get("content-length", "")
        if self._too_frequent((scope.get("client") or ("",))[0]):
            detail = f"Over {self._settings.requests_per_minute:,} requests a minute. Raise --requests-per-minute."
            app = JSONResponse({"detail": detail}, HTTPStatus.TOO_MANY_REQUESTS, {"Retry-After": "60"})
        elif length.isdecimal() and int(length) > largest:
            app = JSONResponse({"detail": too_large}, HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
        return await app(scope, counting, with_headers)
