"""Uploading a log, and starting and watching the work on it."""

from itertools import chain

from fastapi import APIRouter, Request, Response

from procfraud.errors import InputError
from procfraud.service.auditing import jobs, uploads
from procfraud.service.auditing.drafts import EntryDraft
from procfraud.service.context import Site
from procfraud.service.store import work
from procfraud.service.store.schema import MAIN
from procfraud.service.workbench import pages
from procfraud.service.workbench.access import Admin, Posted, Reviewer, Viewer

router = APIRouter()

_TITLES = {
    "read": "Reading",
    "check": "Checking",
    "backtest": "Backtest on",
    "train": "Retraining on",
    "trial": "A new control, on",
}


@router.post("/logs")
def upload(site: Site, user: Reviewer, form: Posted) -> Response:
    if not (files := form.files("log")):
        raise InputError("No log was chosen. Choose a file, and upload it.")
    beside = {option: form.files(option) for option in uploads.BESIDE}
    said = repr([user, form["once"] or work.new_id(), form["process"], form["process_name"], form["take"]])
    log_id = uploads.id_for(said, chain(files, *beside.values()))
    if (log := uploads.keep(site, log_id, files, beside, form["process"] or MAIN, form["process_name"], user)) is None:
        return pages.go(f"/logs/{log_id}")
    with site.database.reading() as connection:
        before = uploads.lists_before(connection, log) if form["take"] else {}
    for option in before.keys() - log.reading.keys():
        log = uploads.with_list_of(site, log, option, before[option], user)
    return pages.go(f"/jobs/{jobs.start(site, log, 'read', user)}")


@router.post("/logs/{log_id}/check")
def check_again(site: Site, user: Reviewer, form: Posted, log_id: str) -> Response:
    with site.database.reading() as connection:
        log = work.find_log(connection, log_id)
    if form["sop"] == "process":
        log.reading.pop("sop", None)
    return pages.go(f"/jobs/{jobs.start(site, log, 'check', user)}")


@router.post("/logs/{log_id}/train")
def retrain(site: Site, user: Reviewer, form: Posted, log_id: str) -> Response:
    with site.database.reading() as connection:
        log = work.find_log(connection, log_id)
    return pages.go(f"/jobs/{jobs.start(site, log, 'train', user)}")


@router.post("/logs/{log_id}/remove")
def remove(site: Site, user: Admin, form: Posted, log_id: str) -> Response:
    form.require_sure()
    uploads.remove(site, log_id, user)
    return pages.go("/")


@router.get("/jobs/{job_id}")
def show_job(request: Request, site: Site, _: Viewer, job_id: str) -> Response:
    with site.database.reading() as connection:
        job = work.find_job(connection, job_id)
        log = work.find_log(connection, job.log)
    if job.state == "done" and job.kind in ("read", "check"):
        return pages.go(f"/logs/{log.id}/columns" if job.kind == "read" else f"/logs/{log.id}")
    draft = EntryDraft(**job.given["draft"]) if job.kind == "backtest" else None
    values = {"job": job, "log": log, "draft": draft, "error": job.failure}
    return pages.render(request, "job.html", title=f"{_TITLES[job.kind]} {log.name}", **values)
