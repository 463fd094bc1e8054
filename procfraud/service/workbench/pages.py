"""Rendering, with the report's templates and style."""

from http import HTTPStatus
from mimetypes import guess_type
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from procfraud.errors import InputError
from procfraud.reading.risk_events import moment
from procfraud.report import pages as report_pages
from procfraud.report.audit.money import amount_in
from procfraud.report.audit.register import Line
from procfraud.report.content import Grid, shown
from procfraud.service.auditing import uploads
from procfraud.service.refusal import Refusal
from procfraud.service.store.trail import shown_time
from procfraud.service.store.work import Log
from procfraud.service.workbench import fields
from procfraud.service.workbench.access import SESSION, form_token

TEMPLATES = Path(__file__).with_name("templates")
ASKED_FOR = "procfraud_asked_for"
_TO_SIGN_IN = 3_600  # Seconds.


def when(time: int) -> str:
    return shown(moment(time))


def _reworded(message: object, log: Log | None = None) -> str:
    """For procfraud's own errors and notes, and never for what a user wrote. They may name a `log`'s files."""
    names = [log.name, *filter(None, map(log.reading.get, uploads.BESIDE))] if log else []
    return fields.reworded(str(message), names)


_templates = report_pages.environment(TEMPLATES)
_templates.globals["lists"] = uploads.LISTS
_templates.filters["reworded"] = _reworded
_templates.filters["role"] = fields.role_label
_templates.filters["when"] = when
_templates.filters["recorded"] = shown_time
_templates.filters["money"] = amount_in
_templates.filters["line"] = lambda stored: Line(**stored)
_templates.filters["grid"] = lambda stored: Grid(**{k: v for k, v in stored.items() if k in Grid.__annotations__})


def render(request: Request, template: str, **values: Any) -> Response:
    """Renders a page. With an `error`, the page shows it, and has its status."""
    status = (
        getattr(values["error"], "status", HTTPStatus.BAD_REQUEST)
        if isinstance(values.get("error"), InputError)
        else HTTPStatus.OK
    )
    common = {
        "account": getattr(request.state, "account", None),
        "token": form_token(request.cookies.get(SESSION, "")),
        "error": None,
        "process": None,
        "log": None,
        "saved": request.query_params.get("saved"),
    }
    return HTMLResponse(_templates.get_template(template).render(common | values).encode(errors="replace"), status)


def go(path: str) -> Response:
    return RedirectResponse(path, HTTPStatus.SEE_OTHER)


def go_saved(page: str, change: str) -> Response:
    """Redirects to a profile's page, whose address has a query. The page then says what the `change` did."""
    return go(f"{page}&saved={change}")


def download(name: str, content: bytes) -> Response:
    kind = guess_type(name)[0] or "application/octet-stream"
    return Response(content, media_type=kind, headers={"Content-Disposition": f"attachment; filename={name}"})


def _to_sign_in(request: Request) -> Response:
    """Redirects to signing in. A cookie keeps the address that was asked for, or for a form, its page."""
    asked = urlsplit(str(request.url) if request.method == "GET" else request.headers.get("referer", ""))
    response = go("/sign-in")
    if asked.netloc == request.url.netloc and request.url.path != "/sign-out":
        address = quote(asked.path + f"?{asked.query}" * bool(asked.query), safe="")
        response.set_cookie(ASKED_FOR, address, _TO_SIGN_IN, httponly=True, samesite="lax")
    return response


def refusal(request: Request, status: HTTPStatus, message: str) -> Response:
    if status == HTTPStatus.UNAUTHORIZED:
        return _to_sign_in(request)
    return render(request, "refusal.html", title="That did not work", error=Refusal(status, message))
