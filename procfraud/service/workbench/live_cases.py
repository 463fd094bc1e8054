"""The cases at the payment gate, and the release of a step."""

from http import HTTPStatus
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response

from procfraud.errors import InputError
from procfraud.service.context import Site, SiteContext
from procfraud.service.fields import tidied
from procfraud.service.refusal import Refusal
from procfraud.service.store import live_cases
from procfraud.service.store.case_lists import LIST_NAMES, ListName
from procfraud.service.store.history import event_of
from procfraud.service.workbench import pages
from procfraud.service.workbench.access import Posted, Reviewer, Viewer
from procfraud.service.workbench.paging import PAGE, PageNumber, paging
from procfraud.wording import quoted

router = APIRouter()

# A case's page shows this many of its latest records.
_MOST_RECORDS = 1_000


@router.get("/security/cases")
def list_cases(
    request: Request, site: Site, _: Viewer, only: ListName | None = None, page: PageNumber = 1, oldest: bool = False
) -> Response:
    """Each list is whole. With `only`, that one is shown alone, and can be paged through."""
    step_name, lists = site.decider.step_name, {}
    with site.database.reading() as connection:
        found = site.case_lists.current(connection, step_name)
        for which in [only] if only else LIST_NAMES:
            rows, foot = paging(len(found[which]), page)
            names = (found[which][::-1] if oldest else found[which])[rows]
            lists[which] = [live_cases.find(connection, name, step_name) for name in names], foot
        listed = {name for own in found.values() for name in own}
        names = [] if only else [name for name in live_cases.latest_names(connection, PAGE) if name not in listed]
        others = [live_cases.find(connection, name, step_name) for name in names]
    values = {"lists": lists, "others": others, "only": only, "oldest": oldest, "event_of": event_of}
    return pages.render(request, "live_cases.html", title="Live cases", **values)


def _case_page(request: Request, site: SiteContext, name: str, error: InputError | None = None) -> Response:
    with site.database.reading() as connection:
        if not (case := live_cases.find(connection, name, site.decider.step_name)).records:
            raise Refusal(HTTPStatus.NOT_FOUND, f"No step names the case {quoted(name)}. Check its spelling.")
    rows = [(each, *live_cases.terms_in_words([event_of(each)])) for each in case.records[-_MOST_RECORDS:]]
    return pages.render(request, "live_case.html", title=f"Case {case.name}", case=case, rows=rows, error=error)


@router.get("/security/case")
def show_case(request: Request, site: Site, _: Viewer, name: str) -> Response:
    return _case_page(request, site, tidied(name))


@router.post("/security/case/release")
def release_step(request: Request, site: Site, user: Reviewer, form: Posted) -> Response:
    try:
        site.decider.release_case(form["name"], form["seen"], form["reason"], user, form["state"])
    except InputError as error:
        return _case_page(request, site, form["name"], error)
    return pages.go(f"/security/case?{urlencode({'name': form['name']})}")
