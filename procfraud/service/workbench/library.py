"""The pattern library: drafting, backtesting, saving and retiring; adopting a training; rolling back."""

from datetime import date, timedelta
from http import HTTPStatus
from typing import Any, Literal

import numpy as np
import pandas as pd
from fastapi import APIRouter, Request, Response

from procfraud.errors import InputError
from procfraud.fraud.evidence.attributes import YES_NO
from procfraud.fraud.patterns import curation, profile_files
from procfraud.fraud.patterns.profile import PATTERNS, load_library
from procfraud.parties.signs import SIGNS
from procfraud.service.auditing import jobs, matters, profiles, results
from procfraud.service.auditing.drafts import MODELS, EntryDraft
from procfraud.service.auditing.folders import job_folder
from procfraud.service.auditing.profiles import Process
from procfraud.service.context import Site, SiteContext
from procfraud.service.refusal import Refusal
from procfraud.service.store import work
from procfraud.service.store.work import Job, Log
from procfraud.service.workbench import entry_form, pages
from procfraud.service.workbench.access import Admin, Chosen, Form, Posted, Reviewer, Viewer
from procfraud.service.workbench.finished_check import FinishedCheck

router = APIRouter()

LibraryKey = Literal["patterns", "allow"]
# How long the form offers to allow something for. Our choice: a quarter, after which it is looked at again.
_USUAL_ALLOWANCE = timedelta(days=90)
# The most cases of a matter from which an entry is drafted. A bound on work.
_MOST_CASES = 200


@router.get("/library")
def show_library(request: Request, site: Site, _: Viewer, process: Chosen) -> Response:
    with site.database.reading() as connection:
        logs = [log for log, _ in work.checked_logs(connection, process.id)]
    values = {
        "library": load_library(process.folder),
        "basis": profile_files.digest(process.folder),
        "changes": profiles.changes(process),
        "today": date.today(),
    }
    return pages.render(request, "library.html", title="Library", process=process, log=next(iter(logs), None), **values)


def _existing(process: Process, key: LibraryKey, position: int, basis: str) -> dict[str, Any]:
    library = load_library(folder := process.folder)
    entries = library.with_inherited if key == "patterns" else library.allow
    if basis != profile_files.digest(folder) or not 0 <= position < len(entries):
        raise Refusal(HTTPStatus.CONFLICT, "The library has changed since you opened it. Look at it, and try again.")
    return entries[position].model_dump(mode="json", exclude_defaults=True)


def _entry_page(request: Request, process: Process, key: LibraryKey, fields: dict[str, str], **more: Any) -> Response:
    with process.database.reading() as connection:
        checked = work.checked_logs(connection, process.id)
    title = "Pattern" if key == "patterns" else "Allow-list entry"
    layout = {
        "directions": entry_form.DIRECTIONS,
        "parties": entry_form.PARTIES,
        "facts": YES_NO,
        "signs": list(SIGNS),
        "process": process,
    }
    return pages.render(request, "entry.html", title=title, key=key, fields=fields, checked=checked, **layout, **more)


@router.get("/library/entries/{key}")
def draft_entry(
    request: Request,
    site: Site,
    _: Reviewer,
    process: Chosen,
    key: LibraryKey,
    edit: int = -1,
    basis: str = "",
    check: str = "",
    rank: int = 0,
    matter: str = "",
) -> Response:
    """An entry's form: empty, with one to `edit`, or with what a `matter` of a `check` or its case at `rank` shows."""
    values: dict[str, Any] = {"expires": date.today() + _USUAL_ALLOWANCE}
    log, replaces = "", _existing(process, key, edit, basis) if edit >= 0 else None
    if check:
        checked = FinishedCheck.of(site, check)
        log, process = checked.log.id, checked.process
        values |= _of_matter(checked, matter, key) if matter else results.conditions(checked.folder, [rank - 1], key)
    fields = entry_form.to_fields(replaces or values)
    return _entry_page(request, process, key, fields, test_on=log, edit=edit, basis=basis)


def _of_matter(checked: FinishedCheck, matter_id: str, key: LibraryKey) -> dict[str, Any]:
    """A party's scheme goes by its signs, and any other matter by its cases. The reason is that of its decision."""
    matter, schemes = checked.matter(matter_id), matters.kept(checked.folder).schemes
    why = matter.since.decision.reason if matter.since.decision and not matter.by_cases else ""
    # Cases that are each suspected by themselves would stay so, whatever is said of the scheme.
    if matter_id in schemes and not all(each.pattern for each in matter.record.members):
        conditions = dict(schemes[matter_id][key])
    else:
        names = pd.Index([each.case for each in matter.record.at_fault[:_MOST_CASES]], dtype="str")
        conditions = results.conditions(checked.folder, np.flatnonzero(checked.queue.among(names)).tolist(), key)
    return conditions | {"note": why, "reason": why}


@router.post("/library/entries/{key}")
def backtest_entry(
    request: Request,
    site: Site,
    user: Reviewer,
    form: Posted,
    process: Chosen,
    key: LibraryKey,
    edit: int = -1,
    basis: str = "",
) -> Response:
    """Starts the backtest of an entry. With no log to test it on, the entry is saved at once."""
    fields = entry_form.sent_fields(form)
    try:
        old = _existing(process, key, edit, basis) if edit >= 0 else None
        entry = curation.signed(MODELS[key], entry_form.to_values(key, fields, old or {}), user)
        draft = EntryDraft(key, entry.model_dump(mode="json", exclude_defaults=True), old)
        draft.applied_to(load_library(process.folder))
        if not form["log"]:
            return _save(process, user, draft)
        with site.database.reading() as connection:
            log = work.find_log(connection, form["log"])
            check = work.latest_check(connection, log.id)
        return _try(site, user, draft, log, check)
    except InputError as error:
        return _entry_page(request, process, key, fields, error=error, test_on=form["log"], edit=edit, basis=basis)


def _try(site: SiteContext, user: str, draft: EntryDraft, log: Log, check: Job | None) -> Response:
    given = {"draft": vars(draft), **({"check": check.id, "steps": check.result["steps"]} if check else {})}
    return pages.go(f"/jobs/{jobs.start(site, log, 'backtest', user, given)}")


def _save(process: Process, user: str, draft: EntryDraft, basis: str | None = None) -> Response:
    change = profiles.change(
        process, user, f"{draft.verb} {draft.in_words}", lambda folder: draft.save(folder / PATTERNS), basis
    )
    return pages.go_saved(f"/library{process.query}", change)


def _require_yes(job: Job, form: Form) -> None:
    if (objections := job.result.get("objections")) and not form["sure"]:
        raise InputError(f"Nothing was saved. {' '.join(objections)} To save it even so, go back and tick the box.")


@router.post("/jobs/{job_id}/save")
def save_entry(site: Site, user: Reviewer, form: Posted, job_id: str) -> Response:
    job, _, process = jobs.finished(site, job_id, "backtest")
    _require_yes(job, form)
    return _save(process, user, EntryDraft(**job.given["draft"]), job.result.get("basis"))


@router.post("/library/entries/{key}/{position}/retire")
def retire_entry(site: Site, user: Reviewer, form: Posted, process: Chosen, key: LibraryKey, position: int) -> Response:
    """Retires an entry, after a try on the latest log. It stays in the file, to explain earlier results."""
    old = _existing(process, key, position, form["basis"])
    ended = {"retired": date.today()} if key == "patterns" else {"expires": date.today() - timedelta(days=1)}
    with site.database.reading() as connection:
        checked = work.checked_logs(connection, process.id)
    draft = EntryDraft(key, old | ended, old, retires=True)
    return _try(site, user, draft, *checked[0]) if checked else _save(process, user, draft)


@router.post("/jobs/{job_id}/adopt")
def adopt_training(site: Site, user: Admin, form: Posted, job_id: str) -> Response:
    job, log, process = jobs.finished(site, job_id, "train")
    _require_yes(job, form)
    what, trained = f"Adopted the profile that was retrained on {log.name}", job_folder(site.files, job.id) / "profile"
    change = profiles.change(
        process, user, what, lambda folder: profile_files.copy(trained, folder), job.result["basis"]
    )
    return pages.go_saved(f"/library{process.query}", change)


@router.post("/library/roll-back")
def roll_back(user: Admin, form: Posted, process: Chosen) -> Response:
    change = profiles.roll_back(process, user, form["before"], form["basis"])
    return pages.go_saved(f"/{'sop' if form['page'] == 'sop' else 'library'}{process.query}", change)
