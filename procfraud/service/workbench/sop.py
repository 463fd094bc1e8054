"""A process's SOP: its controls, its payment step and system users; trying a new control; uploads and downloads."""

from dataclasses import dataclass
from functools import cached_property
from http import HTTPStatus
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response

from procfraud.errors import InputError
from procfraud.fraud.patterns import profile_files
from procfraud.fraud.patterns.profile import SOP
from procfraud.fraud.patterns.profile_files import NET
from procfraud.report.audit.register import origin_of
from procfraud.report.process_map.drawing import draw_map
from procfraud.service.auditing import jobs, profiles, sops, uploads
from procfraud.service.auditing.folders import job_folder
from procfraud.service.auditing.profiles import Process
from procfraud.service.auditing.sops import Amendment
from procfraud.service.context import Site
from procfraud.service.refusal import Refusal
from procfraud.service.store import work
from procfraud.service.store.work import Job, Log
from procfraud.service.workbench import control_form, pages
from procfraud.service.workbench.access import Chosen, Posted, Reviewer, Viewer
from procfraud.sop.procedure import Sop

router = APIRouter()


@dataclass(frozen=True)
class SopInView:
    """A process, its checked logs, and the one of them against whose `check` the SOP is looked at."""

    process: Process
    logs: list[Log]
    log: Log | None
    check: Job | None

    @property
    def query(self) -> str:
        return self.process.query + (f"&check={self.check.id}" if self.check else "")

    @property
    def check_folder(self) -> Path | None:
        return job_folder(self.process.files, self.check.id) if self.check else None

    @property
    def file(self) -> Path:
        return sops.require(self.process, self.check_folder)

    @cached_property
    def sop(self) -> Sop:
        return sops.load(self.file)

    def amend(self, user: str, amendment: Amendment, basis: str | None) -> Response:
        return pages.go_saved(f"/sop{self.query}", sops.amend(self.process, user, self.sop, amendment, basis))


def _subject(site: Site, process: Chosen, check: str = "") -> SopInView:
    with site.database.reading() as connection:
        checked = work.checked_logs(connection, process.id)
        asked = [work.find_job(connection, check, done="check")] if check else []
        logs = [log for log, _ in checked]
        earlier = (job for log in logs for job in work.jobs_of(connection, log.id, "check", done=True))
        job = sops.standing_in(process, chain(asked, earlier))
    log = next((each for each in logs if job and each.id == job.log), None)
    return SopInView(process, logs, log, job if log else None)


About = Annotated[SopInView, Depends(_subject)]


def _page(request: Request, about: SopInView, template: str, title: str, **more: Any) -> Response:
    found = about.check.result if about.check else {}
    values: dict[str, Any] = {"sop": None, "found": found, "basis": profile_files.digest(about.process.folder)}
    try:
        if sops.in_force(about.process, about.check_folder):
            steps = sorted({*found.get("steps", ()), *about.sop.steps, *about.sop.payments})
            values |= {"sop": about.sop, "steps": steps, "is_own": about.file.parent == about.process.folder}
    except InputError as error:  # A file that was broken by hand can still be replaced or rolled back here.
        values["error"] = error
    return pages.render(
        request, template, title=title, process=about.process, log=about.log, about=about, **(values | more)
    )


@router.get("/sop")
def show_sop(request: Request, _: Viewer, about: About) -> Response:
    register = about.check.result.get("register", ()) if about.check else ()
    tools = {"origin_of": origin_of, "draw": draw_map}
    values = {"lines": {line["title"]: line for line in register}, "changes": profiles.changes(about.process)}
    return _page(request, about, "sop.html", "SOP", form=control_form, **tools, **values)


@router.post("/sop/controls")
def change_control(user: Reviewer, form: Posted, about: About) -> Response:
    if form["switch"]:
        return about.amend(user, sops.switching(about.sop, form["switch"]), form["basis"])
    position = form.number("keep" if form["keep"] else "strike")
    return about.amend(user, (sops.keeping if form["keep"] else sops.striking)(about.sop, position), form["basis"])


@router.post("/sop/settings")
def change_settings(user: Reviewer, form: Posted, about: About) -> Response:
    return about.amend(user, sops.setting(form.each("payment"), form.lines("system_users")), form["basis"])


def _kind(kind: str) -> str:
    if kind not in control_form.SENTENCES:
        raise Refusal(HTTPStatus.NOT_FOUND, "There is no such kind of control.")
    return kind


ControlKind = Annotated[str, Depends(_kind)]


def _form_page(request: Request, about: SopInView, kind: str, **more: Any) -> Response:
    sops.require(about.process, about.check_folder)
    return _page(request, about, "control.html", "A new control", form=control_form, kind=kind, **more)


@router.get("/sop/entries/{kind}")
def draft_control(request: Request, _: Reviewer, about: About, kind: ControlKind) -> Response:
    return _form_page(request, about, kind, sent=None)


@router.post("/sop/entries/{kind}")
def try_control(
    request: Request, site: Site, user: Reviewer, form: Posted, about: About, kind: ControlKind
) -> Response:
    """With no log to try it on, the control is saved at once."""
    try:
        amendment = sops.adding(about.sop, control := control_form.to_control(kind, form))
        if not (about.log and about.check):
            return about.amend(user, amendment, None)
        given = {"control": control, "check": about.check.id}
        return pages.go(f"/jobs/{jobs.start(site, about.log, 'trial', user, given)}")
    except InputError as error:
        return _form_page(request, about, kind, sent=form, error=control_form.naming_blanks(error))


@router.post("/jobs/{job_id}/add")
def add_control(site: Site, user: Reviewer, form: Posted, job_id: str) -> Response:
    job, _, process = jobs.finished(site, job_id, "trial")
    about = _subject(site, process, job.given["check"])
    return about.amend(user, sops.adding(about.sop, job.given["control"]), None)


@router.post("/sop/upload")
def upload_sop(user: Reviewer, form: Posted, about: About) -> Response:
    if not (files := form.files("sop")):
        raise InputError("No SOP was chosen. Choose a file, and upload it.")
    return pages.go_saved(f"/sop{about.query}", uploads.replace_sop(about.process, files, user, form["basis"]))


@router.get("/sop/files/{name}")
def download_sop(_: Viewer, about: About, name: str) -> Response:
    with TemporaryDirectory() as scratch:
        sops.install(about.sop, folder := Path(scratch))
        if name not in (SOP, NET) or not (folder / name).exists():
            raise Refusal(HTTPStatus.NOT_FOUND, "There is no such file.")
        return pages.download(name, (folder / name).read_bytes())
