"""A check's matters, and the page on which one is decided."""

from http import HTTPStatus
from typing import Annotated, Any

import pandas as pd
from fastapi import APIRouter, Query, Request, Response

from procfraud.decisions.changes import CLOSED
from procfraud.decisions.records import ANSWERS, Decision
from procfraud.errors import InputError
from procfraud.reading.formats.records import from_frame
from procfraud.reading.options import ReadOptions
from procfraud.reading.values.numbers import read_numbers
from procfraud.service.auditing import matters
from procfraud.service.auditing.matters import Listed
from procfraud.service.auditing.queue import PAGE
from procfraud.service.context import Site
from procfraud.service.refusal import Refusal
from procfraud.service.store import matter_decisions
from procfraud.service.workbench import pages
from procfraud.service.workbench.access import Form, Posted, Reviewer, Viewer
from procfraud.service.workbench.checked import Checked
from procfraud.wording import quoted

router = APIRouter()

_MOST_CASES = 200


def _listed(checked: Checked) -> list[Listed]:
    """Those that wait for a decision come first, and the closed ones last."""
    with checked.site.database.reading() as connection:
        found = matters.listed(checked.folder, matter_decisions.standing(connection, checked.log))
    return sorted(found, key=lambda each: (each.since.decision is not None, each.since.turn == CLOSED))


def _find(checked: Checked, matter_id: str) -> Listed:
    if (found := next((each for each in _listed(checked) if each.record.id == matter_id), None)) is None:
        raise Refusal(HTTPStatus.NOT_FOUND, "This check has no such matter.")
    return found


@router.get("/checks/{check_id}/matters")
def show_matters(
    request: Request, site: Site, _: Viewer, check_id: str, page: Annotated[int, Query(ge=1, le=10**7)] = 1
) -> Response:
    found = _listed(checked := Checked.of(site, check_id))
    values = {"total": len(found), "waiting": sum(each.since.decision is None for each in found)}
    paging = {
        "matters": found[(page - 1) * PAGE : page * PAGE],
        "page": page,
        "last_page": max(-(-len(found) // PAGE), 1),
    }
    return checked.render(request, "matters.html", tab="matters", stale=checked.is_stale(), **values, **paging)


def _matter_page(request: Request, checked: Checked, matter: Listed, **more: Any) -> Response:
    with checked.site.database.reading() as connection:
        history = matter_decisions.history(connection, checked.log, matter.record.id)
    cases = checked.queue.cases
    own = cases[cases["case"].isin(matter.told["cases"])].head(_MOST_CASES)
    values = {"title": matter.told["title"], "matter": matter, "history": history, "cases": list(own.itertuples())}
    return checked.render(request, "matter.html", **(values | {"typed": {}} | more))


@router.get("/checks/{check_id}/matters/{matter_id}")
def show_matter(request: Request, site: Site, _: Viewer, check_id: str, matter_id: str) -> Response:
    return _matter_page(request, checked := Checked.of(site, check_id), _find(checked, matter_id))


@router.post("/checks/{check_id}/matters/{matter_id}")
def decide_matter(
    request: Request, site: Site, user: Reviewer, form: Posted, check_id: str, matter_id: str
) -> Response:
    matter = _find(checked := Checked.of(site, check_id), matter_id)
    try:
        seen = int(form["seen"][:9]) if form["seen"].isdecimal() else -1
        matter_decisions.decide(site.database, checked.log, matter.record, _decision(form), user, seen)
    except InputError as error:
        return _matter_page(
            request, checked, matter, error=error, typed={key: form[key] for key in ("reason", "amount")}
        )
    return pages.go(f"/checks/{check_id}/matters")


def _decision(form: Form) -> Decision | None:
    if form["answer"] == "undecided":
        return None
    if (answer := next((each for each in ANSWERS if each == form["answer"]), None)) is None:
        raise InputError("Choose confirmed, dismissed or recovered.")
    if answer == "dismissed" and not form["reason"]:
        raise InputError("A dismissal needs a reason, so that a reviewer can follow it. Fill in Reason.")
    return Decision(answer, form["reason"], _amount(form["amount"]) if answer == "recovered" else None)


def _amount(text: str) -> float:
    try:
        amount = read_numbers(from_frame(pd.DataFrame({"amount": [text]})), "amount", ReadOptions(decimal="."))[0]
    except InputError:
        amount = 0
    if not amount > 0:
        raise InputError(f"{quoted(text)} is no amount. Fill in Amount recovered like 10,000.50.")
    return float(amount)
