"""Signing in and out, accounts, and the static files."""

import secrets
from http import HTTPStatus

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse

from procfraud.errors import InputError
from procfraud.report import pages as report_pages
from procfraud.service.context import Context, Site
from procfraud.service.refusal import Refusal
from procfraud.service.store import accounts
from procfraud.service.workbench import pages
from procfraud.service.workbench.access import SESSION, Admin, Posted, UncheckedForm, Viewer, form_token

router = APIRouter()

_VISIT = "procfraud_visit"
_STATIC = {
    "report.css": report_pages.TEMPLATES,
    "workbench.css": pages.TEMPLATES,
    "workbench.js": pages.TEMPLATES,
    "icon.svg": pages.TEMPLATES,
}


@router.get("/static/{name}")
def static(name: str) -> Response:
    if name in report_pages.SCRIPTS:
        return Response(report_pages.script_text(name), media_type="text/javascript")
    if name not in _STATIC:
        raise Refusal(HTTPStatus.NOT_FOUND, "There is no such file.")
    return FileResponse(_STATIC[name] / name)


def _with_cookie(response: Response, request: Request, name: str, value: str) -> Response:
    response.set_cookie(
        name, value, accounts.SESSION_SECONDS, httponly=True, samesite="lax", secure=request.url.scheme == "https"
    )
    return response


def _form(request: Request, site: Context, error: InputError | None = None, name: str = "") -> Response:
    with site.database.reading() as connection:
        empty = not accounts.everyone(connection)
    visit = request.cookies.get(_VISIT) or secrets.token_urlsafe()
    page = pages.render(
        request, "sign_in.html", title="Sign in", token=form_token(visit), error=error, empty=empty, name=name
    )
    return _with_cookie(page, request, _VISIT, visit)


@router.get("/sign-in")
def sign_in_form(request: Request, site: Site) -> Response:
    return _form(request, site)


@router.post("/sign-in")
def sign_in(request: Request, site: Site, form: UncheckedForm) -> Response:
    try:
        form.require_token(request.cookies.get(_VISIT))
        token = accounts.sign_in(site.database, form["name"], str(form.data.get("password", "")))
    except InputError as error:
        return _form(request, site, error, form["name"])
    return _with_cookie(pages.go("/"), request, SESSION, token)


@router.post("/sign-out")
def sign_out(request: Request, site: Site, _: Viewer, form: Posted) -> Response:
    accounts.sign_out(site.database, request.cookies[SESSION])
    (response := pages.go("/sign-in")).delete_cookie(SESSION)
    return response


@router.get("/accounts")
def list_accounts(request: Request, site: Site, _: Admin) -> Response:
    with site.database.reading() as connection:
        everyone = accounts.everyone(connection)
    return pages.render(
        request,
        "accounts.html",
        title="Accounts",
        everyone=everyone,
        roles=accounts.ROLES,
        shortest=accounts.SHORTEST_PASSWORD,
    )


@router.post("/accounts")
def save_account(site: Site, user: Admin, form: Posted) -> Response:
    if form["action"] == "remove":
        accounts.remove(site.database, form["name"], user)
    else:
        password = str(form.data.get("password", "")) or None
        accounts.save(
            site.database, form["name"], form["role"] or "viewer", password, user, new=form["action"] == "add"
        )
    return pages.go("/accounts")
