"""Signing in and out."""

import re
import secrets
from urllib.parse import unquote

from fastapi import APIRouter, Request, Response

from procfraud.errors import InputError
from procfraud.service.context import Site, SiteContext
from procfraud.service.store import accounts
from procfraud.service.workbench import pages
from procfraud.service.workbench.access import SESSION, Posted, UncheckedForm, Viewer, form_token

router = APIRouter()

_VISIT = "procfraud_visit"


def _with_cookie(response: Response, request: Request, name: str, value: str) -> Response:
    response.set_cookie(
        name, value, accounts.SESSION_SECONDS, httponly=True, samesite="lax", secure=request.url.scheme == "https"
    )
    return response


def _form(request: Request, site: SiteContext, error: InputError | None = None, name: str = "") -> Response:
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
    (response := pages.go(_asked_for(request))).delete_cookie(pages.ASKED_FOR)
    return _with_cookie(response, request, SESSION, token)


def _asked_for(request: Request) -> str:
    """Where to go after signing in, on this server only. Two slashes of either kind would begin another's address."""
    address = unquote(request.cookies.get(pages.ASKED_FOR, ""))
    return address if address.isprintable() and re.match(r"/(?![/\\])", address) else "/"


@router.post("/sign-out")
def sign_out(request: Request, site: Site, _: Viewer, form: Posted) -> Response:
    accounts.sign_out(site.database, request.cookies[SESSION])
    (response := pages.go("/sign-in")).delete_cookie(SESSION)
    return response
