"""Rendering, with the report's templates and style."""

from http import HTTPStatus
from mimetypes import guess_type
from pathlib import Path
from typing import Any

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from procfraud.errors import InputError
from procfraud.reading.risk_events import moment
from procfraud.report import pages as report_pages
from procfraud.report.audit.money import amount_in
from procfraud.report.audit.register import Line
from procfraud.report.content import Grid, shown
from procfraud.service.refusal import Refusal
from procfraud.service.store.trail import shown_time
from procfraud.service.workbench.access import SESSION, form_token

TEMPLATES = Path(__file__).with_name("templates")

_templates = report_pages.environment(TEMPLATES)
_templates.filters["when"] = lambda time: shown(moment(time))
_templates.filters["recorded"] = shown_time
_templates.filters["money"] = amount_in
_templates.filters["line"] = lambda stored: Line(**stored)
_templates.filters["grid"] = lambda stored: Grid(**stored)


def render(request: Request, template: str, **values: Any) -> Response:
    """With an `error`, the page shows it, and has its status."""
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
    }
    return HTMLResponse(_templates.get_template(template).render(common | values).encode(errors="replace"), status)


def go(path: str) -> Response:
    return RedirectResponse(path, HTTPStatus.SEE_OTHER)


def download(name: str, content: bytes) -> Response:
    kind = guess_type(name)[0] or "application/octet-stream"
    return Response(content, media_type=kind, headers={"Content-Disposition": f"attachment; filename={name}"})


def refusal(request: Request, status: HTTPStatus, message: str) -> Response:
    if status == HTTPStatus.UNAUTHORIZED:
        return go("/sign-in")
    return render(request, "refusal.html", title="That did not work", error=Refusal(status, message))
