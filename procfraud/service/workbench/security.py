"""The security dashboard, one entity's history, the live cases, and the audit trail."""

from http import HTTPStatus
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response

from procfraud.policy.history import Entity
from procfraud.service import shadow
from procfraud.service.context import Site
from procfraud.service.refusal import Refusal
from procfraud.service.store import entities, live_cases, trail
from procfraud.service.workbench import pages
from procfraud.service.workbench.access import Admin, Posted, Reviewer, Viewer
from procfraud.wording import quoted

router = APIRouter()

_CONSIDERED, _LISTED, _COMPARED, _CASES = 1_000, 25, 10_000, 100


@router.get("/security")
def dashboard(request: Request, site: Site, _: Viewer) -> Response:
    with site.database.reading() as connection:
        stopped = entities.stopped(connection, _CONSIDERED)
        compared = (
            shadow.compare(connection, trail.length(connection) - _COMPARED) if site.settings.shadow_policy else None
        )
    riskiest = {kind: entities.riskiest(stopped, kind)[:10] for kind in ("user", "device")}
    faults = list(filter(None, site.decider.rules.faults.values()))
    shown = {"stopped": stopped, "listed": _LISTED, "riskiest": riskiest, "shadow": compared, "faults": faults}
    return pages.render(request, "security.html", title="Security", **shown)


@router.get("/security/entity")
def entity(request: Request, site: Site, _: Viewer, kind: Entity, name: str) -> Response:
    with site.database.reading() as connection:
        name = site.decider.known_name(connection, kind, name.strip())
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
    )


@router.post("/security/release")
def release(site: Site, user: Reviewer, form: Posted) -> Response:
    site.decider.release(form["name"], form["reason"], user)
    return pages.go(f"/security/entity?{urlencode({'kind': 'user', 'name': form['name']})}")


@router.get("/security/cases")
def list_cases(request: Request, site: Site, _: Viewer) -> Response:
    with site.database.reading() as connection:
        held, others = live_cases.latest(connection, _CASES)
    return pages.render(request, "live_cases.html", title="Live cases", held=held, others=others, most=_CASES)


@router.get("/security/case")
def show_case(request: Request, site: Site, _: Viewer, name: str) -> Response:
    with site.database.reading() as connection:
        if not (case := live_cases.find(connection, name.strip())).records:
            raise Refusal(HTTPStatus.NOT_FOUND, f"No step names the case {quoted(name)}. Check its spelling.")
    return pages.render(request, "live_case.html", title=f"Case {case.name}", case=case)


@router.post("/security/case/release")
def release_case(site: Site, user: Reviewer, form: Posted) -> Response:
    site.decider.release_case(form["name"], form["seen"], form["reason"], user)
    return pages.go(f"/security/case?{urlencode({'name': form['name']})}")


@router.get("/trail")
def show_trail(request: Request, site: Site, _: Admin) -> Response:
    with site.database.reading() as connection:
        records = trail.by_people(connection, 200)
    return pages.render(request, "trail.html", title="Audit trail", records=records)
