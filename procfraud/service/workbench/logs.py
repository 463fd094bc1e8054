"""Uploading a log, confirming its columns, and watching the work on it."""

import re
from dataclasses import replace
from typing import Any

from fastapi import APIRouter, Request, Response

from procfraud.errors import InputError
from procfraud.reading.roles import LOG_ROLES
from procfraud.service.auditing import jobs, uploads
from procfraud.service.auditing.drafts import Draft
from procfraud.service.context import Site
from procfraud.service.store import processes, work
from procfraud.service.store.schema import MAIN
from procfraud.service.workbench import pages
from procfraud.service.workbench.access import Admin, Form, Posted, Reviewer, Viewer

router = APIRouter()

_OPTIONS = {
    "steps": "For one row per case: each step's time column, in order, with commas between.",
    "ledger": "Write yes if each row is a payment or a sale of its own.",
    "sheet": "The sheet of a workbook, or the file in a zip archive.",
    "encoding": "Such as utf-8 or cp1252.",
    "separator": "Such as ; or the word tab.",
    "decimal": "The decimal mark: . or ,",
    "date_format": "day-first, month-first, year-first, epoch or excel.",
    "timezone": "For times without an offset, such as Asia/Jakarta.",
    "open_cases": "Which cases are still running: auto, none or all.",
    "miner": "inductive, heuristics, alpha or alpha+.",
}
_USUAL_ROLES = ("case", "activity", "time", "start", "resource", "buyer", "seller", "quantity", "amount")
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
    log = uploads.keep(site, files, beside, form["process"] or MAIN, form["process_name"], user)
    return pages.go(f"/jobs/{jobs.start(site, log, 'read', user)}")


@router.get("/logs/{log_id}/columns")
def columns(request: Request, site: Site, _: Viewer, log_id: str) -> Response:
    with site.database.reading() as connection:
        log, job = work.find_log(connection, log_id), next(iter(work.jobs_of(connection, log_id, "read")), None)
        names = processes.names(connection)
    if job and job.state == "running":
        return pages.go(f"/jobs/{job.id}")
    found: dict[str, Any] = {"error": job and job.stage, "names": [], "columns": {}, "notes": []}
    found |= {"types": [], "by_recipe": False, "processes": names, **(job.result if job else {})}
    usual = [role for role in LOG_ROLES if role in _USUAL_ROLES or role in found["columns"]]
    roles = {"usual": usual, "others": [role for role in LOG_ROLES if role not in usual]}
    return pages.render(
        request, "columns.html", title=f"Columns of {log.name}", log=log, options=_OPTIONS, **roles, **found
    )


@router.post("/logs/{log_id}/columns")
def confirm_columns(site: Site, user: Reviewer, form: Posted, log_id: str) -> Response:
    with site.database.reading() as connection:
        log = work.find_log(connection, log_id)
    log = replace(log, reading=_reading(form, log.reading), process=form["process"] or log.process)
    return pages.go(f"/jobs/{jobs.start(site, log, 'read' if form['action'] == 'read' else 'check', user)}")


def _reading(form: Form, earlier: dict[str, Any]) -> dict[str, Any]:
    """A guess that was left alone stays a guess, exactly as on the command line."""
    columns = {
        role: form[f"role_{role}"]
        for role in LOG_ROLES
        if form[f"role_{role}"] != form[f"guess_{role}"] or role in earlier.get("columns", {})
    }
    rename, limits = (
        {k.strip(): v.strip() for k, v in re.findall(r"(.+?)=(.+)", form[name])} for name in ("rename", "limits")
    )
    if not all(value.isdecimal() for value in limits.values()):
        raise InputError("Write each limit as NAME=N, on a line of its own.")
    given: dict[str, Any] = {
        "columns": columns,
        "rename": rename,
        "limits": {name: int(value) for name, value in limits.items()},
    }
    given["ledger"] = form["ledger"].strip().lower() not in ("", "no", "false")
    files = {option: earlier.get(option) for option in uploads.BESIDE}
    return {name: value for name, value in ({name: form[name] for name in _OPTIONS} | given | files).items() if value}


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
    draft = Draft(**job.given["draft"]) if job.kind == "backtest" else None
    error = job.stage if job.state == "failed" else None
    return pages.render(request, "job.html", title=f"{_TITLES[job.kind]} {log.name}", job=job, draft=draft, error=error)
