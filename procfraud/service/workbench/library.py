"""The pattern library: drafting, backtesting, saving and retiring; adopting a training; rolling back."""

from datetime import date, timedelta
from http import HTTPStatus
from typing import Any, Literal

from fastapi import APIRouter, Request, Response

from procfraud.errors import InputError
from procfraud.fraud.evidence.attributes import YES_NO
from procfraud.fraud.patterns import curation
from procfraud.fraud.patterns.profile import PATTERNS, load_library
from procfraud.service.auditing import jobs, profiles, results
from procfraud.service.auditing.drafts import MODELS, Draft
from procfraud.service.context import Context, Site
from procfraud.service.refusal import Refusal
from procfraud.service.store import work
from procfraud.service.workbench import entry_form, pages
from procfraud.service.workbench.access import Admin, Posted, Reviewer, Viewer

router = APIRouter()

Key = Literal["patterns", "allow"]
_USUAL_ALLOWANCE = timedelta(days=90)


@router.get("/library")
def show_library(request: Request, site: Site, _: Viewer) -> Response:
    folder = profiles.require(site)
    with site.database.reading() as connection:
        changes = profiles.changes(connection)
        logs = [log for log in work.all_logs(connection) if work.latest_check(connection, log.id)]
    values = {
        "library": load_library(folder),
        "basis": profiles.digest(folder),
        "changes": changes,
        "today": date.today(),
    }
    return pages.render(request, "library.html", title="Library", logs=logs[:1], **values)


def _existing(site: Context, key: Key, position: int, basis: str) -> dict[str, Any]:
    entries = getattr(load_library(folder := profiles.require(site)), key)
    if basis != profiles.digest(folder) or not 0 <= position < len(entries):
        raise Refusal(HTTPStatus.CONFLICT, "The library has changed since you opened it. Look at it, and try again.")
    return entries[position].model_dump(mode="json", exclude_defaults=True)


def _entry_page(request: Request, site: Context, key: Key, fields: dict[str, str], **more: Any) -> Response:
    with site.database.reading() as connection:
        checked = [
            (log, check) for log in work.all_logs(connection) if (check := work.latest_check(connection, log.id))
        ]
    title = "Pattern" if key == "patterns" else "Allow-list entry"
    layout = {"directions": entry_form.DIRECTIONS, "parties": entry_form.PARTIES, "facts": YES_NO}
    return pages.render(request, "entry.html", title=title, key=key, fields=fields, checked=checked, **layout, **more)


@router.get("/library/entries/{key}")
def draft_entry(
    request: Request, site: Site, _: Reviewer, key: Key, edit: int = -1, basis: str = "", check: str = "", rank: int = 0
) -> Response:
    """Empty, or with an entry to `edit`, or with what the case at `rank` of a `check` shows."""
    values: dict[str, Any] = {"expires": date.today() + _USUAL_ALLOWANCE}
    log, replaces = "", _existing(site, key, edit, basis) if edit >= 0 else None
    if check:
        with site.database.reading() as connection:
            log = work.find_job(connection, check, done="check").log
        if detail := results.detail(jobs.folder_of(site.files, check), rank - 1):
            values |= {**detail.conditions.get(key, {}), "case": [detail.explanation.case]}
    return _entry_page(request, site, key, entry_form.to_fields(replaces or values), log=log, edit=edit, basis=basis)


@router.post("/library/entries/{key}")
def backtest_entry(
    request: Request, site: Site, user: Reviewer, form: Posted, key: Key, edit: int = -1, basis: str = ""
) -> Response:
    """With no log to test it on, the entry is saved at once."""
    fields = entry_form.sent_fields(form)
    try:
        entry = curation.signed(MODELS[key], entry_form.to_values(key, fields), user)
        draft = Draft(
            key,
            entry.model_dump(mode="json", exclude_defaults=True),
            _existing(site, key, edit, basis) if edit >= 0 else None,
        )
        draft.applied_to(load_library(profiles.require(site)))
        if not form["log"]:
            return _save(site, user, draft)
        with site.database.reading() as connection:
            log = work.find_log(connection, form["log"])
        return pages.go(f"/jobs/{jobs.start(site, log, 'backtest', user, {'draft': vars(draft)})}")
    except InputError as error:
        return _entry_page(
            request,
            site,
            key,
            fields,
            error=error,
            log=form["log"],
            edit=edit,
            basis=basis,
        )


def _save(site: Context, user: str, draft: Draft, verb: str = "") -> Response:
    what = f"{verb or ('Changed' if draft.replaces else 'Added')} {draft.in_words}"
    profiles.change(site, user, what, lambda folder: draft.save(folder / PATTERNS))
    return pages.go("/library")


@router.post("/jobs/{job_id}/save")
def save_entry(site: Site, user: Reviewer, form: Posted, job_id: str) -> Response:
    with site.database.reading() as connection:
        job = work.find_job(connection, job_id, done="backtest")
    return _save(site, user, Draft(**job.given["draft"]))


@router.post("/library/entries/{key}/{position}/retire")
def retire_entry(site: Site, user: Reviewer, form: Posted, key: Key, position: int) -> Response:
    """It stays in the file, so that earlier results can still be understood."""
    old = _existing(site, key, position, form["basis"])
    ended = {"retired": date.today()} if key == "patterns" else {"expires": date.today() - timedelta(days=1)}
    return _save(site, user, Draft(key, old | ended, old), "Retired")


@router.post("/jobs/{job_id}/adopt")
def adopt_training(site: Site, user: Admin, form: Posted, job_id: str) -> Response:
    with site.database.reading() as connection:
        job = work.find_job(connection, job_id, done="train")
        what = f"Adopted the profile that was retrained on {work.find_log(connection, job.log).name}"
    trained = jobs.folder_of(site.files, job.id) / "profile"
    profiles.change(site, user, what, lambda folder: profiles.copy(trained, folder), job.result["basis"])
    return pages.go("/library")


@router.post("/library/roll-back")
def roll_back(site: Site, user: Admin, form: Posted) -> Response:
    profiles.roll_back(site, user, form["before"], form["basis"])
    return pages.go("/library")
