"""The queue of a check's matters, and the page on which one is decided."""

from http import HTTPStatus
from typing import Any

from fastapi import APIRouter, Request, Response

from procfraud.decisions.records import ANSWERS, Decision
from procfraud.errors import InputError
from procfraud.service.auditing.matters import Listed, changes_in_words
from procfraud.service.auditing.queue import Filters
from procfraud.service.auditing.series import NOTHING, PREVIOUS
from procfraud.service.context import Site
from procfraud.service.refusal import Refusal
from procfraud.service.store import matter_decisions, work
from procfraud.service.workbench import pages, typed_numbers
from procfraud.service.workbench.access import Form, Posted, Reviewer, Viewer
from procfraud.service.workbench.finished_check import FinishedCheck, Narrowed
from procfraud.service.workbench.paging import PageNumber, paging

router = APIRouter()


def _just_decided(request: Request, checked: FinishedCheck) -> Listed | None:
    """The page that follows a decision tells of it."""
    return checked.matters.by_id.get(request.query_params.get("decided", ""))


def queue_page(request: Request, checked: FinishedCheck, filters: Filters, page: int = 1) -> Response:
    queue, series = checked.matters, checked.series
    rows, foot = paging(len(found := queue.find(filters)), page)
    others = [(log.id, f"{log.name}, uploaded {pages.when(log.time)[:16]}") for log, _ in series.others]
    return checked.render_tab(
        request,
        "matters.html",
        "matters",
        knows_matters=checked.knows_matters,
        matters=found[rows],
        in_all=len(queue.matters),
        waiting=sum(each.since.decision is None for each in found),
        money=queue.money(found),
        has_gaps=any(each.record.kind == "gap" and each.told["at_stake"] for each in found),
        filters=filters,
        series=series,
        comparisons=[(PREVIOUS, "the previous log"), *others, (NOTHING, "nothing")],
        changes=changes_in_words(queue.matters),
        just_decided=_just_decided(request, checked),
        **foot,
    )


@router.get("/checks/{check_id}/matters")
def show_matters(
    request: Request, site: Site, _: Viewer, check_id: str, filters: Narrowed, page: PageNumber = 1
) -> Response:
    return queue_page(request, FinishedCheck.of(site, check_id), filters, page)


@router.post("/checks/{check_id}/since")
def compare_with(site: Site, _: Reviewer, form: Posted, check_id: str) -> Response:
    (checked := FinishedCheck.of(site, check_id)).series.require_comparable(form["since"])
    with site.database.writing() as connection:
        work.compare_with(connection, checked.log.id, form["since"] or None)
    return pages.go(f"/checks/{check_id}/matters")


def _matter_page(request: Request, checked: FinishedCheck, matter: Listed, filters: Filters, **more: Any) -> Response:
    with checked.site.database.reading() as connection:
        history = matter_decisions.history(connection, checked.log, matter.record.id)
    before, after = checked.matters.around(matter, filters)
    values = {
        "title": matter.told["title"],
        "matter": matter,
        "history": history,
        "view": checked.view(matter.record.id),
        "filters": filters,
        "before": before,
        "after": after,
        "since": checked.series.since,
        "just_decided": None if more else _just_decided(request, checked),
        "typed": {},
    }
    return checked.render(request, "matter.html", **(values | more))


@router.get("/checks/{check_id}/matters/{matter_id}")
def show_matter(request: Request, site: Site, _: Viewer, check_id: str, matter_id: str, filters: Narrowed) -> Response:
    return _matter_page(request, checked := FinishedCheck.of(site, check_id), checked.matter(matter_id), filters)


@router.post("/checks/{check_id}/matters/{matter_id}")
def decide_matter(
    request: Request, site: Site, user: Reviewer, form: Posted, check_id: str, matter_id: str, filters: Narrowed
) -> Response:
    """It goes on to the next matter that waits under the same filters, or to the first of them, or to the queue."""
    matter = (checked := FinishedCheck.of(site, check_id)).matter(matter_id)
    try:
        seen, decision = form.number("seen"), _decision(form)
        if matter.by_cases and form["by_cases"] != matter.status:
            why = "Its cases were reviewed while you were looking, so yours was not saved. Read that, and decide again."
            raise Refusal(HTTPStatus.CONFLICT, why)
        matter_decisions.decide(site.database, checked.log, matter.record, decision, user, seen)
    except InputError as error:
        typed = {key: form[key] for key in ("reason", "amount")}
        now = FinishedCheck.of(site, check_id)
        return _matter_page(request, now, now.matter(matter_id), filters, error=error, typed=typed)
    if decision is None:
        return pages.go(f"/checks/{check_id}/matters/{matter_id}{filters.query()}")
    before, after = checked.matters.around(matter, filters)
    following = next((f"/{each.record.id}" for each in (*after, *before) if not each.since.decision), "")
    return pages.go(f"/checks/{check_id}/matters{following}{filters.query(decided=matter_id)}")


def _decision(form: Form) -> Decision | None:
    """As in a workpaper, a confirmation with an amount is a recovery."""
    if form["answer"] == "undecided":
        return None
    if (answer := next((each for each in ANSWERS if each == form["answer"]), None)) is None:
        raise InputError("Choose confirmed, dismissed or recovered.")
    if answer == "dismissed" and not form["reason"]:
        raise InputError("A dismissal needs a reason, so that a reviewer can follow it. Fill in Reason.")
    if answer == "dismissed" or (answer == "confirmed" and not form["amount"]):
        return Decision(answer, form["reason"])
    if not (amount := typed_numbers.amount(form["amount"] or "0", "Amount recovered")):
        raise InputError("A recovery needs an amount. Fill in Amount recovered like 10,000.50.")
    return Decision("recovered", form["reason"], amount)
