"""Long work runs in a process of its own, at low priority, so that it never holds up a live decision."""

import json
import os
import subprocess
import sys
from pathlib import Path
from threading import Thread
from typing import Any

from procfraud.service.context import Context
from procfraud.service.desk import profiles
from procfraud.service.store import work
from procfraud.service.store.work import Kind, Log


def folder_of(files: Path, job_id: str) -> Path:
    return files / "jobs" / job_id


def start(site: Context, log: Log, kind: Kind, author: str, given: dict[str, Any] | None = None) -> str:
    profiles.require(site)
    with site.database.writing() as connection:
        work.save_log(connection, log)
        job_id = work.add_job(connection, log.id, kind, author, {**(given or {}), "reading": log.reading})
    db = str(file.resolve()) if (file := site.database.file) else site.settings.db
    task = json.dumps({"db": db, "files": str(site.files), "profile": str(site.profile.resolve()), "job": job_id})
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(str(Path(each).resolve()) for each in sys.path),
        "OMP_NUM_THREADS": "1",
    }

    def run() -> None:
        command = [sys.executable, "-P", "-m", "procfraud.service.desk.worker"]
        if subprocess.run(command, input=task.encode(), env=environment, check=False).returncode:
            work.tell(
                site.database,
                job_id,
                "failed",
                "The work stopped unexpectedly, perhaps for lack of memory. See the server's log.",
            )

    Thread(target=run, daemon=True).start()
    return job_id
