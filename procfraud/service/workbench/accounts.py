"""The accounts of those who may sign in."""

from fastapi import APIRouter, Request, Response

from procfraud.service.context import Site
from procfraud.service.store import accounts
from procfraud.service.workbench import pages
from procfraud.service.workbench.access import Admin, Form, Posted

router = APIRouter()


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


def _password(form: Form) -> str:
    """The password as it was typed, with any spaces at its ends."""
    return str(form.data.get("password", ""))


@router.post("/accounts/role")
def change_role(site: Site, user: Admin, form: Posted, name: str) -> Response:
    accounts.save(site.database, name, form["role"], None, user, new=False, was=form["was"])
    return pages.go("/accounts?saved=role")


@router.post("/accounts/password")
def set_password(site: Site, user: Admin, form: Posted, name: str) -> Response:
    accounts.save(site.database, name, None, _password(form), user, new=False)
    return pages.go("/accounts?saved=password")


@router.post("/accounts/remove")
def remove(site: Site, user: Admin, form: Posted, name: str) -> Response:
    form.require_sure()
    accounts.remove(site.database, name, user)
    return pages.go("/accounts")


@router.post("/accounts")
def save_account(site: Site, user: Admin, form: Posted) -> Response:
    """The page adds accounts here. Programs also change and remove them."""
    name, role, password = form["name"], form["role"] or None, _password(form) or None
    if form["action"] == "remove":
        accounts.remove(site.database, name, user)
    elif form["action"] == "add":
        accounts.save(site.database, name, role or "viewer", password, user, new=True)
    else:
        # A role that comes with a password may be only what the sender last saw, so changing both takes `was`.
        was = form["was"] or (role if password else None)
        accounts.save(site.database, name, role, password, user, new=False, was=was)
    return pages.go("/accounts")
