"""The security dashboard, one entity's history, and the release of a user."""

from http import HTTPStatus
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response

from procfraud.policy.history import Entity
from procfraud.service import shadow
from procfraud.service.context import Site
from procfraud.service.refusal import Refusal
from procfraud.service.store import entities, trail
from procfraud.service.workbench import pages
from procfraud.service.workbench.access import Posted, Reviewer, Viewer
from procfraud.service.workbench.paging import NO_END, PAGE, Before
from procfraud.wording import quoted

router = APIRouter()

# How many of the latest challenges and blocks the page reads, and how many of the latest records. Bounds on work.
_CONSIDERED, _RECENT = 1_000, 10_000
# A user with this many failed logins is listed, as many as SecureShop's rule against guessing takes.
_REPEATED_FAILURES = 3


@router.get("/security")
def dashboard(request: Request, site: Site, _: Viewer, before: Before = NO_END) -> Response:
    with site.database.reading() as connection:
        stopped, recent = entities.stopped(connection, _CONSIDERED, before), trail.length(connection) - _RECENT
        compared = shadow.compare(connection, recent) if site.settings.shadow_policy else None
        failing = entities.failing_logins(connection, recent, _REPEATED_FAILURES)
    riskiest = {kind: entities.riskiest(stopped, kind)[:10] for kind in ("user", "device")}
    return pages.render(
        request,
        "security.html",
        title="Security",
        stopped=stopped,
        listed=PAGE,
        is_latest=before == NO_END,
        riskiest=riskiest,
        failing=failing,
        recent=_RECENT,
        shadow=compared,
        faults=list(filter(None, site.decider.rules.faults.values())),
    )


@router.get("/security/entity")
def entity(request: Request, site: Site, _: Viewer, kind: Entity, name: str) -> Response:
    with site.database.reading() as connection:
        name = site.decider.known_name(connection, kind, name)
        if (standing := entities.standing(connection, kind, name)) is None:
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
        seen=entities.latest_of(records),
        most=entities.MOST,
    )


@router.post("/security/release")
def release(site: Site, user: Reviewer, form: Posted) -> Response:
    site.decider.release(form["name"], form["reason"], user, form["seen"])
    return pages.go(f"/security/entity?{urlencode({'kind': 'user', 'name': form['name']})}")
