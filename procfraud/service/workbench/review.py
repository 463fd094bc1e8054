"""The review queue, the case page, and the decisions as labels."""

from http import HTTPStatus
from typing import Annotated, Any

import pandas as pd
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse

from procfraud.errors import InputError
from procfraud.report.audit.page import case_detail
from procfraud.report.figures import checks_grid
from procfraud.report.tables import csv_blocks
from procfraud.service.auditing import jobs, profiles, results
from procfraud.service.context import Context, Site
from procfraud.service.refusal import Refusal
from procfraud.service.store import reviews, work
from procfraud.service.store.work import Job
from procfraud.service.workbench import pages
from procfraud.service.workbench.access import Posted, Reviewer, Viewer

router = APIRouter()


@router.get("/logs/{log_id}")
def queue(
    request: Request,
    site: Site,
    _: Viewer,
    log_id: str,
    verdict: str = "",
    status: str = "",
    search: str = "",
    page: Annotated[int, Query(ge=1, le=10**7)] = 1,
) -> Response:
    with site.database.reading() as connection:
        log, decided = work.find_log(connection, log_id), reviews.labels(connection, log_id).fraud
        tried = work.jobs_of(connection, log_id, "check")
    if not (checks := [job for job in tried if job.state == "done"]):
        return pages.go(f"/jobs/{tried[0].id}" if tried else f"/logs/{log_id}/columns")
    found = results.queue(jobs.folder_of(site.files, checks[0].id), decided.index, verdict, status, search.strip())
    shown = found.iloc[(page - 1) * results.PAGE : page * results.PAGE]
    measured = {
        name: results.against(jobs.folder_of(site.files, job.id), decided)
        for name, job in zip(("This check", "The one before"), checks, strict=False)
    }
    return pages.render(
        request,
        "queue.html",
        title=log.name,
        log=log,
        check=checks[0],
        running=tried[0] if tried[0].state == "running" else None,
        stale=checks[0].result["library"] != profiles.library_version(site),
        rows=[(row, reviews.ANSWERS[decided.get(row.case)]) for row in shown.itertuples()],
        total=len(found),
        page=page,
        last_page=max(-(-len(found) // results.PAGE), 1),
        filters={"verdict": verdict, "status": status, "search": search},
        decided=len(decided),
        figures=checks_grid(measured),
    )


def _case(site: Context, check_id: str, rank: int) -> tuple[Job, pd.Series]:
    with site.database.reading() as connection:
        check = work.find_job(connection, check_id, done="check")
    if not 1 <= rank <= len(cases := results.ranked(jobs.folder_of(site.files, check.id))):
        raise Refusal(HTTPStatus.NOT_FOUND, "There is no such case.")
    return check, cases.iloc[rank - 1]


def _case_page(request: Request, site: Context, check_id: str, rank: int, **more: Any) -> Response:
    check, row = _case(site, check_id, rank)
    with site.database.reading() as connection:
        log, review = work.find_log(connection, check.log), reviews.find(connection, check.log, row["case"])
    detail = results.detail(jobs.folder_of(site.files, check.id), rank - 1)
    values = {
        "log": log,
        "check": check,
        "row": row,
        "rank": rank,
        "review": review,
        "answer": reviews.ANSWERS[review.fraud],
    }
    values |= {
        "detail": detail and case_detail(detail.explanation),
        "note": review.note,
        "most": results.MOST_EXPLAINED,
    }
    return pages.render(request, "review.html", title=f"Case {row['case']}", **(values | more))


@router.get("/checks/{check_id}/cases/{rank}")
def show_case(request: Request, site: Site, _: Viewer, check_id: str, rank: int) -> Response:
    return _case_page(request, site, check_id, rank)


@router.post("/checks/{check_id}/cases/{rank}")
def decide(request: Request, site: Site, user: Reviewer, form: Posted, check_id: str, rank: int) -> Response:
    (check, row), answers = _case(site, check_id, rank), {words: fraud for fraud, words in reviews.ANSWERS.items()}
    try:
        if form["answer"] not in answers or not form["revision"].isdecimal():
            raise InputError("Choose fraud or not fraud.")
        reviews.decide(
            site.database,
            check.log,
            row["case"],
            answers[form["answer"]],
            form["note"],
            user,
            int(form["revision"][:9]),
        )
    except InputError as error:
        return _case_page(request, site, check_id, rank, error=error, note=form["note"])
    with site.database.reading() as connection:
        decided = reviews.labels(connection, check.log).fraud.index
    following = results.next_undecided(jobs.folder_of(site.files, check.id), decided, rank - 1)
    return pages.go(f"/logs/{check.log}" if following is None else f"/checks/{check.id}/cases/{following + 1}")


@router.get("/logs/{log_id}/labels.csv")
def labels(site: Site, _: Viewer, log_id: str) -> Response:
    with site.database.reading() as connection:
        table = reviews.table(connection, work.find_log(connection, log_id).id)
    return Response(
        b"".join(csv_blocks(table)),
        media_type="text/csv",
        headers={"Content-Disposition": "attachment; filename=labels.csv"},
    )


@router.get("/checks/{check_id}/files/{name}")
def download(site: Site, _: Viewer, check_id: str, name: str) -> Response:
    with site.database.reading() as connection:
        check = work.find_job(connection, check_id, done="check")
    if name not in results.DOWNLOADS:
        raise Refusal(HTTPStatus.NOT_FOUND, "There is no such file.")
    return FileResponse(jobs.folder_of(site.files, check.id) / name, filename=name)
