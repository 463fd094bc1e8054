"""Long work runs in a process of its own, at low priority, so that it never holds up a live decision."""

from pathlib import Path
from threading import Thread
from typing import Any

from procfraud.execution.processes import run_module
from procfraud.service.auditing import profiles
from procfraud.service.context import Context
from procfraud.service.store import work
from procfraud.service.store.work import Kind, Log


def folder_of(files: Path, job_id: str) -> Path:
    return files / "jobs" / job_id


def start(site: Context, log: Log, kind: Kind, author: str, given: dict[str, Any] | None = None) -> str:
    profiles.require(site)
    with site.database.writing() as connection:
        work.find_log(connection, log.id)  # It may have been removed meanwhile.
        work.save_log(connection, log)
        job_id = work.add_job(connection, log.id, kind, author, {**(given or {}), "reading": log.reading})
    db = str(file.resolve()) if (file := site.database.file) else site.settings.db
    task = {"db": db, "files": str(site.files), "profile": str(site.profile.resolve()), "job": job_id}

    def run() -> None:
        if run_module("procfraud.service.auditing.worker", task, {"OMP_NUM_THREADS": "1"}).returncode:
            cause = "The work stopped unexpectedly, perhaps for lack of memory. See the server's log."
            work.tell(site.database, job_id, "failed", cause)

    Thread(target=run, daemon=True).start()
    return job_id
