"""Long work runs in a process of its own, at low priority, so that it never holds up a live decision."""

import json
from threading import Thread
from typing import Any

from procfraud.execution.processes import run_module
from procfraud.fraud.patterns import profile_files
from procfraud.service.auditing import profiles
from procfraud.service.auditing.profiles import Process
from procfraud.service.context import SiteContext
from procfraud.service.store import work
from procfraud.service.store.work import Job, Kind, Log


def start(site: SiteContext, log: Log, kind: Kind, author: str, given: dict[str, Any] | None = None) -> str:
    """Starts a job, and returns its id. If the same work is running, as after a double click, it returns that one."""
    process = profiles.find(site, log.process)
    given = {**(given or {}), "reading": log.reading, "under": [process.id, profile_files.digest(process.folder)]}
    with site.database.writing() as connection:
        work.find_log(connection, log.id)  # It may have been removed meanwhile.
        work.save_log(connection, log)
        job = work.latest_job(connection, log.id, kind)
        if job and job.state == "running" and job.given == json.loads(json.dumps(given, default=str)):
            return job.id
        job_id = work.add_job(connection, log.id, kind, author, given)
    db = str(file.resolve()) if (file := site.database.file) else site.settings.db
    task = {"db": db, "files": str(site.files), "profile": str(process.folder), "job": job_id}

    def run() -> None:
        if run_module("procfraud.service.auditing.worker", task, {"OMP_NUM_THREADS": "1"}):
            cause = "The work stopped unexpectedly, perhaps for lack of memory. See the server's log."
            work.tell(site.database, job_id, "failed", cause)

    Thread(target=run, daemon=True).start()
    return job_id


def finished(site: SiteContext, job_id: str, done: Kind) -> tuple[Job, Log, Process]:
    """A finished job of one kind, with its log and that log's process."""
    with site.database.reading() as connection:
        job = work.find_job(connection, job_id, done)
        log = work.find_log(connection, job.log)
    return job, log, profiles.find(site, log.process)
