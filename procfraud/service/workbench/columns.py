"""How a log is read: the role of each column, the lists that come with it, and its process."""

import json
from collections.abc import Collection
from dataclasses import replace
from http import HTTPStatus
from typing import Any

from fastapi import APIRouter, Request, Response

from procfraud.decisions.records import Outline
from procfraud.errors import InputError
from procfraud.reading.roles import LOG_ROLES
from procfraud.service.auditing import jobs, profiles, uploads
from procfraud.service.auditing.series import Series
from procfraud.service.context import Site, SiteContext
from procfraud.service.refusal import Refusal
from procfraud.service.store import processes, work
from procfraud.service.store.keys import digest
from procfraud.service.store.work import Log
from procfraud.service.workbench import fields, pages, typed_numbers
from procfraud.service.workbench.access import Form, Posted, Reviewer, Viewer

router = APIRouter()

_USUAL_ROLES = ("case", "activity", "time", "resource", "buyer", "seller", "quantity", "amount", "invoice")
# A recipe, or a type of object, settles these.
_OF_THE_SHAPE = ("case", "activity", "time", "start")
_SETTINGS = {"columns", *fields.OPTIONS}


def _last_alike(series: Series, columns: Collection[str]) -> Log | None:
    """The previous log, if it was not read as guessed and this one has its columns.

    Read in another way, the same rows would be other documents, and the decisions on them would not hold.
    """
    if not series.before:
        return None
    log, check = series.before[0]
    had = check.result.get("columns", {}).values()
    return log if had and log.reading.keys() & _SETTINGS and set(had) <= set(columns) else None


def _basis(log: Log) -> str:
    """A digest of what the form writes each time it is sent, whichever field was changed."""
    settings = {name: value for name, value in log.reading.items() if name in _SETTINGS}
    return digest(json.dumps([log.process, settings], sort_keys=True))


@router.get("/logs/{log_id}/columns")
def columns(request: Request, site: Site, _: Viewer, log_id: str) -> Response:
    with site.database.reading() as connection:
        log, job = work.find_log(connection, log_id), work.latest_job(connection, log_id, "read")
        if job and job.state == "running":
            return pages.go(f"/jobs/{job.id}")
        found, check = job.result if job else {}, work.latest_check(connection, log.id)
        series = Series.of(connection, site.files, log, Outline(**found["outline"]) if "outline" in found else None)
        latest = work.latest_job(connection, log_id, "read", "check")
        names, lists_before = processes.names(connection), uploads.lists_before(connection, log)
    process = profiles.find(site, log.process)
    # A check may have gone by other columns than the reading before it did.
    in_force = check.result if check and job and check.time > job.time and "columns" in check.result else found
    guessed = in_force.get("columns", {})
    last = None if check or log.reading.keys() & _SETTINGS else _last_alike(series, found.get("samples", ()))
    settings = last.reading if last else log.reading
    chosen = guessed | settings.get("columns", {})
    if found.get("types"):
        chosen.pop("case", None)  # It names a type of object, and no column.
    # An earlier release kept only the names of the columns.
    known = filter(None, (*found.get("names", ()), *found.get("samples", ()), *chosen.values()))
    is_built = found.get("types") or found.get("by_recipe")
    roles = [role for role in LOG_ROLES if not (is_built and role in _OF_THE_SHAPE)]
    usual = [role for role in roles if role in _USUAL_ROLES or role in chosen]
    return pages.render(
        request,
        "columns.html",
        title=f"Columns and lists of {log.name}",
        log=log,
        process=process,
        processes=names,
        basis=_basis(log),
        is_checked=check is not None,
        error=latest and latest.failure,
        is_unread=latest and latest.failure and latest.kind == "read",
        misfits=series.misfits(process, job) if job else [],
        notes=found.get("notes", []),
        types=found.get("types", []),
        samples={name: found.get("samples", {}).get(name, []) for name in known},
        columns=chosen,
        guessed=guessed if last else chosen,
        settings=settings,
        last=last,
        usual=usual,
        others=[role for role in roles if role not in usual],
        options=fields.OPTIONS,
        lists_before=lists_before,
    )


@router.post("/logs/{log_id}/columns")
def confirm_columns(site: Site, user: Reviewer, form: Posted, log_id: str) -> Response:
    with site.database.reading() as connection:
        log = work.find_log(connection, log_id)
    chosen, process = _chosen(form, log.reading.get("columns", {})), form["process"] or log.process
    # A stale form that would change nothing, as when it is sent twice, does no harm.
    if form["basis"] and _basis(log) not in (form["basis"], _basis(replace(log, reading=chosen, process=process))):
        raise Refusal(
            HTTPStatus.CONFLICT,
            "This log's columns, settings or process have changed since you began. Load its page again.",
        )
    log = _with_lists(site, log, form, user)
    files = {name: own for name, own in log.reading.items() if name in (*uploads.BESIDE, "digests")}
    # In another process it is read first, to see whether it fits there.
    is_to_check = form["action"] not in ("read", "guess") and process == log.process
    log = replace(log, reading=chosen | files, process=process)
    return pages.go(f"/jobs/{jobs.start(site, log, 'check' if is_to_check else 'read', user)}")


def _chosen(form: Form, earlier: dict[str, str]) -> dict[str, Any]:
    """The reading options in a form. A guess that was left alone stays a guess, as on the command line."""
    sent = {role: form[f"role_{role}"] for role in LOG_ROLES if f"role_{role}" in form.data}
    changed = {role: name for role, name in sent.items() if name != form[f"guess_{role}"] or role in earlier}
    given: dict[str, Any] = {
        name: _pairs(form, name) if each.pairs else form[name] for name, each in fields.OPTIONS.items()
    }
    given |= {
        "columns": {} if form["action"] == "guess" else earlier | changed,
        "limits": {name: typed_numbers.whole_number(value, "Limits") for name, value in given["limits"].items()},
        "ledger": form["ledger"].lower() not in ("", "no", "false"),
    }
    return {name: value for name, value in given.items() if value}


def _pairs(form: Form, name: str) -> dict[str, str]:
    pairs = [line.partition("=") for line in form.lines(name)]
    if not all(key and value for key, _, value in pairs):
        raise InputError(f"Each line of {fields.OPTIONS[name].label} needs two parts, with = between. Mend it.")
    return {key.strip(): value.strip() for key, _, value in pairs}


def _with_lists(site: SiteContext, log: Log, form: Form, user: str) -> Log:
    with site.database.reading() as connection:
        before = uploads.lists_before(connection, log)
    for option in uploads.LISTS:
        if (files := form.files(option)) or form[f"drop_{option}"]:
            log = uploads.with_list(site, log, option, next(iter(files), None), user)
        elif form[f"take_{option}"] and option in before:
            log = uploads.with_list_of(site, log, option, before[option], user)
    return log


@router.post("/logs/{log_id}/own-process")
def start_process(site: Site, user: Reviewer, form: Posted, log_id: str) -> Response:
    """Moves a log that does not fit its process into a new one, unless it has been moved already."""
    with site.database.writing() as connection:
        if (log := work.find_log(connection, log_id)).process != form["process"]:
            return pages.go(f"/logs/{log_id}/columns")
        process = processes.add(connection, processes.name_after(connection, log.name), user)
        work.save_log(connection, replace(log, process=process))
    log = replace(uploads.without_lists_taken_over(site, log, user), process=process)
    return pages.go(f"/jobs/{jobs.start(site, log, 'read', user)}")
