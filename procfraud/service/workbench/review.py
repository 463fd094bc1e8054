"""A log's first page, the queue of its cases, its report, and the page on which a case or a group is decided."""

from dataclasses import replace
from typing import Any

import pandas as pd
from fastapi import APIRouter, Request, Response

from procfraud import sampling
from procfraud.errors import InputError
from procfraud.report.audit.case_view import case_detail
from procfraud.report.content import Grid
from procfraud.report.figures import checks_grid, whole_log_grid
from procfraud.service.auditing import profiles, results
from procfraud.service.auditing.queue import Filters
from procfraud.service.context import Site, SiteContext
from procfraud.service.store import reviews, work
from procfraud.service.workbench import matters, pages
from procfraud.service.workbench.access import Posted, Reviewer, Viewer
from procfraud.service.workbench.finished_check import FinishedCheck, Narrowed
from procfraud.service.workbench.paging import PageNumber, paging

router = APIRouter()


def _latest_checks(site: SiteContext, log_id: str) -> list[FinishedCheck] | Response:
    """A log's checks, the newest first; or if it has none, the way to the page that says why."""
    with site.database.reading() as connection:
        log, unfinished = work.find_log(connection, log_id), work.unfinished(connection, log_id)
        done = work.jobs_of(connection, log_id, "check", done=True)
    process = profiles.find(site, log.process)
    instead = f"/jobs/{unfinished.id}" if unfinished else f"/logs/{log_id}/columns"
    return [FinishedCheck(site, job, log, process) for job in done] or pages.go(instead)


@router.get("/logs/{log_id}")
def show_log(request: Request, site: Site, _: Viewer, log_id: str, filters: Narrowed, page: PageNumber = 1) -> Response:
    """A log's matters. With a query it lists the cases, so that links from earlier releases still work."""
    if isinstance(checks := _latest_checks(site, log_id), Response):
        return checks
    if checks[0].knows_matters and request.query_params.keys().isdisjoint(("verdict", "status", "search", "page")):
        return matters.queue_page(request, checks[0], filters)
    return _queue_page(request, checks, filters, page)


@router.get("/logs/{log_id}/cases")
def show_cases(
    request: Request, site: Site, _: Viewer, log_id: str, filters: Narrowed, page: PageNumber = 1
) -> Response:
    checks = _latest_checks(site, log_id)
    return checks if isinstance(checks, Response) else _queue_page(request, checks, filters, page)


def _queue_page(request: Request, checks: list[FinishedCheck], filters: Filters, page: int) -> Response:
    checked = checks[0]
    queue, decided = checked.queue, checked.decided()
    rows, foot = paging(len(found := queue.find(decided.index, filters)), page)
    alike = [each for each in checks if each.check.named_by == checked.check.named_by]
    return checked.render_tab(
        request,
        "queue.html",
        "cases",
        rows=[(row, reviews.ANSWERS[decided.get(row.case)]) for row in queue.cases.take(found[rows]).itertuples()],
        has=queue.columns,
        money=queue.money(found),
        filters=filters,
        decided=len(decided),
        figures=_figures(alike, decided) if len(decided) else [],
        fewest=sampling.FEWEST,
        **foot,
    )


def _figures(checks: list[FinishedCheck], decided: pd.Series) -> list[Grid]:
    """The figures of the reviewed cases, and once enough of the sample is among them, of the whole log."""
    named = zip(("This check", "The one before"), checks, strict=False)
    grids = [checks_grid({name: each.queue.against(decided) for name, each in named})]
    sample = checks[0].queue.sample(decided)
    if estimates := sample.estimates(["suspected"]):
        grids.append(whole_log_grid(sample, estimates))
    return grids


@router.get("/checks/{check_id}")
def explore(request: Request, site: Site, _: Viewer, check_id: str) -> Response:
    checked = FinishedCheck.of(site, check_id)
    links = {name: f"/checks/{checked.check.id}/{name}/" for name in ("cases", "matters")}
    review = checked.for_the_report() | links
    body = results.body(checked.folder)
    return checked.render_tab(request, "explore.html", "report", body=body, review=review)


def _case_page(request: Request, checked: FinishedCheck, rank: int, filters: Filters, **more: Any) -> Response:
    row, group = checked.case(rank), checked.queue.group_of(rank - 1)
    with checked.site.database.reading() as connection:
        review = reviews.find(connection, checked.log.id, row["case"], checked.check.named_by)
        of_group = [reviews.find(connection, checked.log.id, case, checked.check.named_by) for case in group["case"]]
    group = group.assign(decision=[reviews.ANSWERS[each.fraud] for each in of_group])
    detail = results.detail(checked.folder, rank - 1)
    before, after = checked.queue.around(rank - 1, checked.decided().index, filters)
    values = {
        "title": f"Case {row['case']}",
        "row": row.dropna().to_dict(),
        "rank": rank,
        "beside": [int(each[0]) + 1 if len(each) else None for each in (before[::-1], after)],
        "filters": filters,
        "matters": checked.matters.holding(row["case"]),
        "review": review,
        "answer": reviews.ANSWERS[review.fraud],
        "group": group,
        "side_by_side": checked.view(f"group {row['group']}") if len(group) else "",
        "group_revision": sum(each.revision for each in of_group),
        "detail": detail and case_detail(detail.explanation),
        "people": dict.fromkeys(step.resource for step in detail.explanation.steps if step.resource) if detail else (),
        "note": "",
        "most": results.MOST_EXPLAINED,
    }
    return checked.render(request, "review.html", **(values | more))


@router.get("/checks/{check_id}/cases/{rank}")
def show_case(request: Request, site: Site, _: Viewer, check_id: str, rank: int, filters: Narrowed) -> Response:
    return _case_page(request, FinishedCheck.of(site, check_id), rank, filters)


@router.post("/checks/{check_id}/cases/{rank}")
def decide(
    request: Request, site: Site, user: Reviewer, form: Posted, check_id: str, rank: int, filters: Narrowed
) -> Response:
    checked, meaning = FinishedCheck.of(site, check_id), {words: fraud for fraud, words in reviews.ANSWERS.items()}
    case, group = checked.case(rank)["case"], checked.queue.group_of(rank - 1)
    try:
        for_group = bool(form["group"]) and not group.empty
        seen = form.number("group_revision" if for_group else "revision")
        if form["answer"] not in meaning or seen < 0:
            raise InputError("Choose fraud or not fraud.")
        fraud = meaning[form["answer"]]
        answers = _for_group(group, fraud) if for_group else {case: fraud}
        reviews.decide(site.database, checked.log.id, answers, form["note"], user, seen, checked.check.named_by)
    except InputError as error:
        return _case_page(request, checked, rank, filters, error=error, note=form["note"])
    _, waiting = checked.queue.around(rank - 1, checked.decided().index, replace(filters, status="undecided"))
    if len(waiting) and filters.status != "decided":
        return pages.go(f"/checks/{check_id}/cases/{waiting[0] + 1}{filters.query()}")
    return pages.go(f"/logs/{checked.log.id}/cases{filters.query()}")


def _for_group(group: pd.DataFrame, fraud: bool | None) -> dict[str, bool | None]:
    """The answer for each of a group. An original is no fraud for being copied, and must not be learned as one."""
    originals = group["original"].notna() if "original" in group else [False] * len(group)
    return {case: fraud and not is_original for case, is_original in zip(group["case"], originals, strict=True)}
