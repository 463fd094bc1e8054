"""Each process's profile, and changing its plain files so that a change has an author, a record, and a way back."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http import HTTPStatus
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Protocol

from sqlalchemy import select

from procfraud.errors import InputError
from procfraud.fraud.patterns import storing
from procfraud.fraud.patterns.profile import PATTERNS, SOP, TRAPEZOIDS, WEIGHTS
from procfraud.fraud.patterns.profile_files import copy, diff, digest, texts
from procfraud.service.auditing.folders import history_folder, profile_folder
from procfraud.service.refusal import Refusal
from procfraud.service.store import processes, trail, work
from procfraud.service.store.database import Database
from procfraud.service.store.schema import MAIN
from procfraud.service.store.schema import trail as trail_table
from procfraud.service.store.work import Job
from procfraud.storage import documents
from procfraud.storage.documents import DEFAULTS
from procfraud.storage.files import locked, write_text

CHANGED = "profile changed"
_MOST_CHANGES = 30
_TOOK_PATTERNS = "Took the recipe's patterns"


@dataclass(frozen=True)
class Process:
    """A process under audit. `folder` is its profile, and `files` the workbench's folder."""

    id: str
    name: str
    folder: Path
    database: Database
    files: Path

    @property
    def query(self) -> str:
        return f"?process={self.id}"


@dataclass(frozen=True)
class ProfileChange:
    time: str
    author: str
    what: str
    diff: str
    before: str


class Home(Protocol):
    """Where a service keeps its processes: the database, the workbench's folder, and the main profile."""

    @property
    def database(self) -> Database: ...

    @property
    def files(self) -> Path: ...

    @property
    def profile(self) -> Path: ...


def find(site: Home, process_id: str) -> Process:
    """A process by its id. What its profile lacks is filled in from the defaults."""
    with site.database.reading() as connection:
        name = processes.name_of(connection, process_id)
    folder = site.profile.resolve() if process_id == MAIN else profile_folder(site.files, process_id)
    for part in (part for part in (TRAPEZOIDS, WEIGHTS, PATTERNS) if not (folder / part).exists()):
        folder.mkdir(parents=True, exist_ok=True)
        write_text(folder / part, _new_library() if part == PATTERNS else documents.read_text(DEFAULTS / part))
    return Process(process_id, name, folder, site.database, site.files)


def _new_library() -> str:
    return storing.new_library("workbench")


def start_library_from(process: Process, library: Path, job: Job) -> None:
    """Gives a recipe's library to a new process: one with no other checked log, whose library was never changed.

    The first process may serve the gate, and logs of any kind, so its library stays.
    """
    with process.database.reading() as connection:
        is_new = process.id != MAIN and all(log.id == job.log for log, _ in work.checked_logs(connection, process.id))
    is_untouched = documents.read_text(process.folder / PATTERNS) == _new_library()
    if is_new and is_untouched and all(each.what != _TOOK_PATTERNS for each in changes(process)):
        text = documents.read_text(library)
        change(process, job.author, _TOOK_PATTERNS, lambda draft: write_text(draft / PATTERNS, text))


@contextmanager
def without_paths(folder: Path) -> Iterator[None]:
    """Errors name the files in the folder as their owner does."""
    try:
        yield
    except InputError as error:
        error.args = (str(error).replace(f"{folder}{os.sep}", ""),)
        raise


def change(process: Process, author: str, what: str, edit: Callable[[Path], object], basis: str | None = None) -> str:
    """Changes a profile. `edit` works on a copy, and the change is in the trail before it takes effect.

    With a `basis`, it is refused if the profile has changed since it had that digest.
    Returns the change's `before`, or an empty text if the edit changed nothing.
    """
    profile = process.folder
    with locked(profile / PATTERNS), TemporaryDirectory() as scratch:
        if copy(profile, draft := Path(scratch, "profile")) != (basis or digest(profile)):
            raise outdated(process)
        with without_paths(draft):
            edit(draft)
        if digest(draft) == digest(profile):
            return ""
        copy(profile, history_folder(process.files, before := work.new_id()))
        record = {"process": process.id, "name": process.name, "what": what, "diff": diff(texts(profile), texts(draft))}
        with process.database.writing() as connection:
            trail.append(connection, CHANGED, author, record | {"before": before})
        copy(draft, profile)
    return before


def outdated(process: Process) -> Refusal:
    """The refusal of a stale form. It names the latest change, which may be this very one, sent twice."""
    latest = "".join(f" The latest change is by {each.author}: {each.what}." for each in changes(process, 1))
    return Refusal(HTTPStatus.CONFLICT, f"The profile has changed since you began.{latest} Look at it, and try again.")


def changes(process: Process, most: int | None = _MOST_CHANGES) -> list[ProfileChange]:
    """The changes to a profile, the latest first. A record that names no process is of the first process."""
    query = select(trail_table).where(trail_table.c.kind == CHANGED).order_by(trail_table.c.seq.desc())
    with process.database.reading() as connection, connection.execute(query) as rows:
        records = ((row, json.loads(row.body)) for row in rows)
        own = islice(((row, body) for row, body in records if body.get("process", MAIN) == process.id), most)
        return [
            ProfileChange(trail.shown_time(row.time), row.actor, body["what"], body["diff"], body["before"])
            for row, body in own
        ]


def with_own_sop(process: Process) -> set[str]:
    """The digests of the earlier states of the profile in which it had an SOP."""
    folders = (history_folder(process.files, each.before) for each in changes(process, None))
    return {digest(folder) for folder in folders if (folder / SOP).exists()}


def roll_back(process: Process, author: str, before: str, basis: str) -> str:
    """Puts the profile back as it stood before a change."""
    undone = next((each for each in changes(process) if each.before == before), None)
    if undone is None or not (kept := history_folder(process.files, undone.before)).is_dir():
        raise Refusal(HTTPStatus.NOT_FOUND, "That earlier state of the profile is not kept.")
    return change(process, author, f"Rolled back to before {undone.time}", lambda draft: copy(kept, draft), basis)
