"""The review queue, the check's report, and the page on which a case or a group is decided."""

from typing import Annotated, Any

import pandas as pd
from fastapi import APIRouter, Query, Request, Response

from procfraud import sampling
from procfraud.errors import InputError
from procfraud.report.audit.groups import side_by_side
from procfraud.report.audit.page import case_detail
from procfraud.report.content import Grid
from procfraud.report.figures import checks_grid, whole_log_grid
from procfraud.service.auditing import profiles, results
from procfraud.service.auditing.queue import PAGE
from procfraud.service.context import Site
from procfraud.service.store import reviews, work
from procfraud.service.workbench import pages
from procfraud.service.workbench.access import Posted, Reviewer, Viewer
from procfraud.service.workbench.checked import Checked

router = APIRouter()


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
    if not (checks := [Checked(site, job, log, process) for job in tried if job.state == "done"]):
        return pages.go(f"/jobs/{tried[0].id}" if tried else f"/logs/{log_id}/columns")
    queue, decided = checks[0].queue, checks[0].decided()
    with site.database.reading() as connection:
        named_otherwise = reviews.named_otherwise(connection, log.id, checks[0].check.named_by)
    found = queue.find(decided.index, verdict, status, search.strip())
    shown = queue.cases.take(found[(page - 1) * PAGE : page * PAGE])
    return checks[0].render(
        request,
        "queue.html",
        tab="queue",
        named_otherwise=named_otherwise,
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
        figures=_figures([each for each in checks if each.check.named_by == checks[0].check.named_by], decided)
        if len(decided)
        else [],
        fewest=sampling.FEWEST,
    )


def _figures(checks: list[Checked], decided: pd.Series) -> list[Grid]:
    """Of the reviewed cases, and once enough of the sample is among them, of the whole log."""
    named = zip(("This check", "The one before"), checks, strict=False)
    grids = [checks_grid({name: each.queue.against(decided) for name, each in named})]
    sample = checks[0].queue.sample(decided)
    if estimates := sample.estimates(["suspected"]):
        grids.append(whole_log_grid(sample, estimates))
    return grids


@router.get("/checks/{check_id}")
def explore(request: Request, site: Site, _: Viewer, check_id: str) -> Response:
    checked = Checked.of(site, check_id)
    decisions = [(case, reviews.ANSWERS[fraud]) for case, fraud in checked.decided().items()]
    review = {"cases": f"/checks/{checked.check.id}/cases/", "decisions": decisions}
    body = results.body(checked.folder)
    return checked.render(request, "explore.html", tab="report", stale=checked.is_stale(), body=body, review=review)


def _case_page(request: Request, checked: Checked, rank: int, **more: Any) -> Response:
    row, group = checked.case(rank), checked.queue.group_of(rank - 1)
    with checked.site.database.reading() as connection:
        review = reviews.find(connection, checked.log.id, row["case"], checked.check.named_by)
        of_group = [reviews.find(connection, checked.log.id, case, checked.check.named_by) for case in group["case"]]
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
    return _case_page(request, Checked.of(site, check_id), rank)


@router.post("/checks/{check_id}/cases/{rank}")
def decide(request: Request, site: Site, user: Reviewer, form: Posted, check_id: str, rank: int) -> Response:
    checked, meaning = Checked.of(site, check_id), {words: fraud for fraud, words in reviews.ANSWERS.items()}
    case, group = checked.case(rank)["case"], checked.queue.group_of(rank - 1)
    try:
        for_group = bool(form["group"]) and not group.empty
        seen = form["group_revision" if for_group else "revision"]
        if form["answer"] not in meaning or not seen.isdecimal():
            raise InputError("Choose fraud or not fraud.")
        fraud = meaning[form["answer"]]
        answers = _for_group(group, fraud) if for_group else {case: fraud}
        reviews.decide(
            site.database, checked.log.id, answers, form["note"], user, int(seen[:9]), checked.check.named_by
        )
    except InputError as error:
        return _case_page(request, checked, rank, error=error, note=form["note"])
    following = checked.queue.next_undecided(checked.decided().index, rank - 1)
    return pages.go(f"/logs/{checked.log.id}" if following is None else f"/checks/{check_id}/cases/{following + 1}")


def _for_group(group: pd.DataFrame, fraud: bool | None) -> dict[str, bool | None]:
    """An original is no fraud for having been copied, and a training must not learn that it is."""
    originals = group["original"].notna() if "original" in group else [False] * len(group)
    return {case: fraud and not is_original for case, is_original in zip(group["case"], originals, strict=True)}
