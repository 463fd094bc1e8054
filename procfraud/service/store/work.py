"""Uploaded logs, and the jobs that run on them."""

import json
import secrets
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any, Literal

from sqlalchemy import Connection, Row, delete, func, insert, select, update

from procfraud.reading.risk_events import SECOND
from procfraud.service.refusal import Refusal
from procfraud.service.store import state
from procfraud.service.store.database import Database
from procfraud.service.store.schema import MAIN, jobs, logs, now, reviews

Kind = Literal["read", "check", "backtest", "train", "trial"]

# The most jobs that run at once. A bound on memory, since each is a process with a whole log.
MOST_RUNNING = 4
# A running job that has been silent for this long was killed.
_SILENCE = 60 * SECOND


@dataclass(frozen=True)
class Log:
    """`reading` holds the keyword arguments with which it is read, and the `digests` of files that were replaced."""

    id: str
    name: str
    author: str
    time: int
    reading: dict[str, Any]
    process: str = MAIN


@dataclass(frozen=True)
class Job:
    """`state` is running, done or failed. `stage` says what it is doing, or why it failed."""

    id: str
    log: str
    kind: Kind
    author: str
    time: int
    given: dict[str, Any]
    state: str
    stage: str
    result: dict[str, Any]

    @property
    def named_by(self) -> str:
        """Of a check: stands for the sheet and the column that named its cases."""
        return str(self.result.get("named_by", ""))

    @property
    def failure(self) -> str:
        """Why it failed, if it did. A reading that failed ends with a result, which names the columns."""
        return self.stage if self.state == "failed" else str(self.result.get("error") or "")


def new_id() -> str:
    return secrets.token_hex(8)


def _log(row: Row[Any]) -> Log:
    return Log(row.id, row.name, row.author, row.time, json.loads(row.reading), row.process)


def _job(row: Row[Any]) -> Job:
    dead = row.state == "running" and row.heartbeat < now() - _SILENCE
    status, stage = ("failed", "The work was interrupted. Start it again.") if dead else (row.state, row.stage)
    return Job(
        row.id,
        row.log,
        row.kind,
        row.author,
        row.time,
        json.loads(row.given),
        status,
        stage,
        json.loads(row.result or "{}"),
    )


def all_logs(connection: Connection) -> list[Log]:
    return [_log(row) for row in connection.execute(select(logs).order_by(logs.c.time.desc()))]


def find_log(connection: Connection, log_id: str) -> Log:
    if not log_id.isalnum() or (row := connection.execute(select(logs).where(logs.c.id == log_id)).first()) is None:
        raise Refusal(HTTPStatus.NOT_FOUND, "There is no such log.")
    return _log(row)


def save_log(connection: Connection, log: Log) -> None:
    values = vars(log) | {"reading": json.dumps(log.reading)}
    if not connection.execute(update(logs).where(logs.c.id == log.id).values(values)).rowcount:
        connection.execute(insert(logs), values)


def compared_with(connection: Connection, log_id: str) -> str | None:
    """What a reviewer chose to compare a log with."""
    return state.read(connection, f"since {log_id}")


def compare_with(connection: Connection, log_id: str, chosen: str | None) -> None:
    state.write(connection, f"since {log_id}", chosen)


def remove_log(connection: Connection, log_id: str) -> list[str]:
    """Removes a log with its reviews and its jobs, and returns the jobs' ids."""
    own = [_job(row) for row in connection.execute(select(jobs).where(jobs.c.log == log_id))]
    if any(job.state == "running" for job in own):
        raise Refusal(HTTPStatus.CONFLICT, "Work on this log is running. Remove it when that has ended.")
    for table, column in ((reviews, "log"), (jobs, "log"), (logs, "id")):
        connection.execute(delete(table).where(table.c[column] == log_id))
    compare_with(connection, log_id, None)
    return [job.id for job in own]


def find_job(connection: Connection, job_id: str, done: Kind | None = None) -> Job:
    """A job by its id. With `done`, only a finished job of that kind."""
    row = connection.execute(select(jobs).where(jobs.c.id == job_id)).first() if job_id.isalnum() else None
    if row is None or (done and (row.kind, row.state) != (done, "done")):
        raise Refusal(HTTPStatus.NOT_FOUND, "There is no such piece of work, or it has not finished.")
    return _job(row)


def jobs_of(connection: Connection, log_id: str, *kinds: Kind, done: bool = False, most: int = 20) -> list[Job]:
    """A log's latest jobs of these kinds, the newest first."""
    query = select(jobs).where(jobs.c.log == log_id, jobs.c.kind.in_(kinds), *[jobs.c.state == "done"] * done)
    return [_job(row) for row in connection.execute(query.order_by(jobs.c.time.desc()).limit(most))]


def latest_job(connection: Connection, log_id: str, *kinds: Kind, done: bool = False) -> Job | None:
    return next(iter(jobs_of(connection, log_id, *kinds, done=done, most=1)), None)


def latest_check(connection: Connection, log_id: str) -> Job | None:
    return latest_job(connection, log_id, "check", done=True)


def unfinished(connection: Connection, log_id: str) -> Job | None:
    """A log's latest reading or check, if that is running or has failed. Only another check makes up for a check."""
    latest = latest_job(connection, log_id, "read", "check"), latest_job(connection, log_id, "check")
    return next((job for job in filter(None, latest) if job.state == "running" or job.failure), None)


def checked_logs(connection: Connection, process: str) -> list[tuple[Log, Job]]:
    """A process's checked logs, each with its latest check, the newest log first."""
    own = (log for log in all_logs(connection) if log.process == process)
    return [(log, check) for log in own if (check := latest_check(connection, log.id))]


def add_job(connection: Connection, log_id: str, kind: Kind, author: str, given: dict[str, Any]) -> str:
    running = select(func.count()).where(jobs.c.state == "running", jobs.c.heartbeat >= now() - _SILENCE)
    if (connection.scalar(running) or 0) >= MOST_RUNNING:
        raise Refusal(
            HTTPStatus.TOO_MANY_REQUESTS, f"{MOST_RUNNING} pieces of work are running. Try again when one ends."
        )
    values = {"id": new_id(), "log": log_id, "kind": kind, "author": author, "given": json.dumps(given, default=str)}
    connection.execute(insert(jobs).values(**values, time=now(), heartbeat=now(), state="running", stage="Starting"))
    return values["id"]


def tell(database: Database, job_id: str, status: str, stage: str, result: dict[str, Any] | None = None) -> None:
    """Records how far a job has got. One that has ended stays as it ended."""
    text = stage.replace("\0", "").encode(errors="replace").decode()
    values = {"state": status, "stage": text, "heartbeat": now(), "result": result and json.dumps(result, default=str)}
    with database.writing() as connection:
        connection.execute(update(jobs).where(jobs.c.id == job_id, jobs.c.state == "running").values(values))
