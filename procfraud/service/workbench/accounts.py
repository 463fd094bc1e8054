"""The accounts of those who may sign in."""

from fastapi import APIRouter, Request, Response

from procfraud.service.context import Site
from procfraud.service.store import accounts
from procfraud.service.workbench import pages
from procfraud.service.workbench.access import Admin, Posted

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
