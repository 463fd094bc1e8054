"""The security dashboard, one entity's history, and the audit trail."""

from http import HTTPStatus
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response

from procfraud.policy.history import Entity
from procfraud.service.context import Site
from procfraud.service.refusal import Refusal
from procfraud.service.store import entities, trail
from procfraud.service.workbench import pages
from procfraud.service.workbench.access import Admin, Posted, Reviewer, Viewer
from procfraud.wording import quoted

router = APIRouter()

_CONSIDERED, _LISTED = 1_000, 25


@router.get("/security")
def dashboard(request: Request, site: Site, _: Viewer) -> Response:
    with site.database.reading() as connection:
        stopped = entities.stopped(connection, _CONSIDERED)
    riskiest = {kind: entities.riskiest(stopped, kind)[:10] for kind in ("user", "device")}
    return pages.render(request, "security.html", title="Security", stopped=stopped, listed=_LISTED, riskiest=riskiest)


@router.get("/security/entity")
def entity(request: Request, site: Site, _: Viewer, kind: Entity, name: str) -> Response:
    with site.database.reading() as connection:
        if (standing := entities.standing(connection, kind, name := name.strip())) is None:
            raise Refusal(HTTPStatus.NOT_FOUND, f"No event names the {kind} {quoted(name)}. Check its spelling.")
        records = entities.recent_records(connection, kind, name)
    return pages.render(
        request,
        "entity.html",
        title=f"{kind.capitalize()} {name}",
        kind=kind,
        name=name,
        standing=standing,
        records=records,
    )


@router.post("/security/release")
def release(site: Site, user: Reviewer, form: Posted) -> Response:
    site.decider.release(form["name"], form["reason"], user)
    return pages.go(f"/security/entity?{urlencode({'kind': 'user', 'name': form['name']})}")


@router.get("/trail")
def show_trail(request: Request, site: Site, _: Admin) -> Response:
    with site.database.reading() as connection:
        records = trail.by_people(connection, 200)
    return pages.render(request, "trail.html", title="Audit trail", records=records)
