"""The review queue, the check's report, and the page on which a case or a group is decided."""

from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from fastapi import APIRouter, Query, Request, Response

from procfraud import sampling
from procfraud.errors import InputError
from procfraud.fraud.patterns.profile import load_library
from procfraud.report.audit.groups import side_by_side
from procfraud.report.audit.page import case_detail
from procfraud.report.content import Grid
from procfraud.report.figures import checks_grid, whole_log_grid
from procfraud.service import profile_files
from procfraud.service.auditing import jobs, profiles, results
from procfraud.service.auditing.folders import job_folder
from procfraud.service.auditing.profiles import Process
from procfraud.service.auditing.queue import PAGE, Queue, queue_of
from procfraud.service.context import Context, Site
from procfraud.service.refusal import Refusal
from procfraud.service.store import reviews, work
from procfraud.service.store.work import Job, Log
from procfraud.service.workbench import pages
from procfraud.service.workbench.access import Posted, Reviewer, Viewer

router = APIRouter()


@dataclass(frozen=True)
class _Checked:
    site: Context
    check: Job
    log: Log
    process: Process

    @classmethod
    def of(cls, site: Context, check_id: str) -> "_Checked":
        return cls(site, *jobs.finished(site, check_id, "check"))

    @property
    def folder(self) -> Path:
        return job_folder(self.site.files, self.check.id)

    @property
    def queue(self) -> Queue:
        return queue_of(self.folder)

    def decided(self) -> pd.Series:
        with self.site.database.reading() as connection:
            return reviews.labels(connection, self.log.id).fraud

    def case(self, rank: int) -> pd.Series:
        if not 1 <= rank <= len(self.queue.cases):
            raise Refusal(HTTPStatus.NOT_FOUND, "There is no such case.")
        return self.queue.cases.iloc[rank - 1]

    def is_stale(self) -> bool:
        result, profile = self.check.result, self.process.folder
        if "profile" in result:
            return bool(result["profile"] != profile_files.digest(profile))
        return bool(result["library"] != load_library(profile).label)

    def render(self, request: Request, template: str, **values: Any) -> Response:
        common = {"title": self.log.name, "log": self.log, "check": self.check, "process": self.process}
        return pages.render(request, template, **(common | values))


@router.get("/logs/{log_id}")
def show_queue(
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
        log, tried = work.find_log(connection, log_id), work.jobs_of(connection, log_id, "check")
    process = profiles.find(site, log.process)
    if not (checks := [_Checked(site, job, log, process) for job in tried if job.state == "done"]):
        return pages.go(f"/jobs/{tried[0].id}" if tried else f"/logs/{log_id}/columns")
    queue, decided = checks[0].queue, checks[0].decided()
    found = queue.find(decided.index, verdict, status, search.strip())
    shown = queue.cases.take(found[(page - 1) * PAGE : page * PAGE])
    return checks[0].render(
        request,
        "queue.html",
        stale=checks[0].is_stale(),
        running=tried[0] if tried[0].state == "running" else None,
        rows=[(row, reviews.ANSWERS[decided.get(row.case)]) for row in shown.itertuples()],
        has=queue.columns,
        total=len(found),
        money=queue.money(found),
        page=page,
        last_page=max(-(-len(found) // PAGE), 1),
        filters={"verdict": verdict, "status": status, "search": search},
        decided=len(decided),
        figures=_figures(checks, decided) if len(decided) else [],
        fewest=sampling.FEWEST,
    )


def _figures(checks: list[_Checked], decided: pd.Series) -> list[Grid]:
    """Of the reviewed cases, and once enough of the sample is among them, of the whole log."""
    named = zip(("This check", "The one before"), checks, strict=False)
    grids = [checks_grid({name: each.queue.against(decided) for name, each in named})]
    sample = checks[0].queue.sample(decided)
    if estimates := sample.estimates(["suspected"]):
        grids.append(whole_log_grid(sample, estimates))
    return grids


@router.get("/checks/{check_id}")
def explore(request: Request, site: Site, _: Viewer, check_id: str) -> Response:
    checked = _Checked.of(site, check_id)
    decisions = [(case, reviews.ANSWERS[fraud]) for case, fraud in checked.decided().items()]
    review = {"cases": f"/checks/{checked.check.id}/cases/", "decisions": decisions}
    body = results.body(checked.folder)
    return checked.render(request, "explore.html", stale=checked.is_stale(), body=body, review=review)


def _case_page(request: Request, checked: _Checked, rank: int, **more: Any) -> Response:
    row, group = checked.case(rank), checked.queue.group_of(rank - 1)
    with checked.site.database.reading() as connection:
        review = reviews.find(connection, checked.log.id, row["case"])
        of_group = [reviews.find(connection, checked.log.id, case) for case in group["case"]]
    group = group.assign(decision=[reviews.ANSWERS[each.fraud] for each in of_group])
    detail = results.detail(checked.folder, rank - 1)
    values = {
        "title": f"Case {row['case']}",
        "row": row.dropna().to_dict(),
        "rank": rank,
        "beside": [checked.queue.beside(rank - 1, side) for side in (-1, 1)],
        "review": review,
        "answer": reviews.ANSWERS[review.fraud],
        "group": group,
        "group_grid": side_by_side(group, [("decision", "Decision")]) if len(group) else None,
        "group_revision": sum(each.revision for each in of_group),
        "detail": detail and case_detail(detail.explanation),
        "people": dict.fromkeys(step.resource for step in detail.explanation.steps if step.resource) if detail else (),
        "note": review.note,
        "most": results.MOST_EXPLAINED,
    }
    return checked.render(request, "review.html", **(values | more))


@router.get("/checks/{check_id}/cases/{rank}")
def show_case(request: Request, site: Site, _: Viewer, check_id: str, rank: int) -> Response:
    return _case_page(request, _Checked.of(site, check_id), rank)


@router.post("/checks/{check_id}/cases/{rank}")
def decide(request: Request, site: Site, user: Reviewer, form: Posted, check_id: str, rank: int) -> Response:
    checked, meaning = _Checked.of(site, check_id), {words: fraud for fraud, words in reviews.ANSWERS.items()}
    case, group = checked.case(rank)["case"], checked.queue.group_of(rank - 1)
    try:
        for_group = bool(form["group"]) and not group.empty
        seen = form["group_revision" if for_group else "revision"]
        if form["answer"] not in meaning or not seen.isdecimal():
            raise InputError("Choose fraud or not fraud.")
        fraud = meaning[form["answer"]]
        answers = _for_group(group, fraud) if for_group else {case: fraud}
        reviews.decide(site.database, checked.log.id, answers, form["note"], user, int(seen[:9]))
    except InputError as error:
        return _case_page(request, checked, rank, error=error, note=form["note"])
    following = checked.queue.next_undecided(checked.decided().index, rank - 1)
    return pages.go(f"/logs/{checked.log.id}" if following is None else f"/checks/{check_id}/cases/{following + 1}")


def _for_group(group: pd.DataFrame, fraud: bool | None) -> dict[str, bool | None]:
    """An original is no fraud for having been copied, and a training must not learn that it is."""
    originals = group["original"].notna() if "original" in group else [False] * len(group)
    return {case: fraud and not is_original for case, is_original in zip(group["case"], originals, strict=True)}
