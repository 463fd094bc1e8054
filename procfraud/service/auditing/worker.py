"""Runs one job, which standard input names, and reports its progress to the database."""

import json
import os
import sys
from contextlib import suppress
from pathlib import Path
from threading import Event, Thread

from sqlalchemy.exc import SQLAlchemyError

from procfraud.errors import InputError
from procfraud.execution import progress
from procfraud.execution.processes import give_way
from procfraud.service.auditing.folders import job_folder, log_folder
from procfraud.service.store import processes, work
from procfraud.service.store.database import Database

_BEAT_SECONDS = 0.7
_TEACHING = ("backtest", "train")


def main() -> None:
    from procfraud.decisions.labelling import Decided
    from procfraud.service.auditing import matters, tasks
    from procfraud.service.auditing.profiles import Process

    given = json.load(sys.stdin)
    database, files, stage, ended = Database(given["db"]), Path(given["files"]), ["Starting"], Event()
    with database.reading() as connection:
        job = work.find_job(connection, given["job"])
        log, check = work.find_log(connection, job.log), work.latest_check(connection, job.log)
        labels = (
            matters.labels(connection, log, check, job_folder(files, check.id))
            if check and job.kind in _TEACHING
            else None
        )
        process = Process(
            log.process, processes.name_of(connection, log.process), Path(given["profile"]), database, files
        )
    job_folder(files, job.id).mkdir(parents=True)
    os.chdir(log_folder(files, log.id))  # So that messages name the files as their owner does.

    def beat() -> None:
        while not ended.wait(_BEAT_SECONDS):
            with suppress(SQLAlchemyError):
                work.tell(database, job.id, "running", stage[0])

    def listen(doing: str, share: float | None) -> None:
        stage[0] = doing if share is None else f"{doing}: {share:.0%}"

    Thread(target=beat, daemon=True).start()
    try:
        with progress.listening(listen):
            result = tasks.BY_KIND[job.kind](tasks.Task(log.name, job, process, Decided(labels) if labels else None))
        work.tell(database, job.id, "done", "Done", result)
    except InputError as error:
        work.tell(database, job.id, "failed", str(error))
    ended.set()


if __name__ == "__main__":
    give_way()
    main()
