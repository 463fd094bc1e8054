"""Changing the profile's plain files, so that each change has an author, a record, and a way back."""

import difflib
import hashlib
import json
import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import Connection, select

from procfraud.errors import InputError
from procfraud.fraud.patterns import curation
from procfraud.fraud.patterns.profile import PATTERNS, SOP, TRAPEZOIDS, WEIGHTS, load_library
from procfraud.service.context import Context
from procfraud.service.refusal import Refusal
from procfraud.service.store import trail, work
from procfraud.service.store.schema import trail as trail_table
from procfraud.storage import documents
from procfraud.storage.documents import DEFAULTS
from procfraud.storage.files import locked, replacing, write_text

_KIND = "profile changed"
_FILES = ("sop.pnml", SOP, TRAPEZOIDS, WEIGHTS, PATTERNS)
_LONGEST_DIFF = 20_000


@dataclass(frozen=True)
class Change:
    time: str
    author: str
    what: str
    diff: str
    before: str


def require(site: Context) -> Path:
    """The profile's folder. What it lacks is filled in from the defaults."""
    if lacking := [name for name in (TRAPEZOIDS, WEIGHTS, PATTERNS) if not (site.profile / name).exists()]:
        site.profile.mkdir(parents=True, exist_ok=True)
        for name in lacking:
            write_text(
                site.profile / name,
                curation.new_library("workbench") if name == PATTERNS else documents.read_text(DEFAULTS / name),
            )
    return site.profile


def library_version(site: Context) -> str:
    return load_library(require(site)).label


def _contents(folder: Path) -> dict[str, bytes]:
    return {name: (folder / name).read_bytes() for name in _FILES if (folder / name).exists()}


def digest(folder: Path) -> str:
    return hashlib.sha256(repr(_contents(folder)).encode()).hexdigest()[:16]


def copy(source: Path, target: Path) -> str:
    """Makes the target's files those of the source, and returns their digest."""
    target.mkdir(parents=True, exist_ok=True)
    old, new = _contents(target), _contents(source)
    with ExitStack() as stack:
        for name in (name for name in reversed(new) if new[name] != old.get(name)):
            stack.enter_context(replacing(target / name)).write_bytes(new[name])
    for name in old.keys() - new.keys():
        (target / name).unlink()
    return digest(target)


def change(site: Context, author: str, what: str, edit: Callable[[Path], object], basis: str | None = None) -> None:
    """`edit` works on a copy. The change is recorded before it takes effect, so none goes unrecorded.

    With a `basis`, it is refused if the profile has changed since it had that digest.
    """
    profile = require(site)
    with locked(profile / PATTERNS), TemporaryDirectory() as scratch:
        if copy(profile, draft := Path(scratch, "profile")) != (basis or digest(profile)):
            raise Refusal(HTTPStatus.CONFLICT, "The profile has changed since you began. Look at it, and try again.")
        try:
            edit(draft)
        except InputError as error:
            raise InputError(str(error).replace(f"{draft}{os.sep}", "")) from None
        copy(profile, site.files / "history" / (before := work.new_id()))
        with site.database.writing() as connection:
            trail.append(connection, _KIND, author, {"what": what, "diff": _diff(profile, draft), "before": before})
        copy(draft, profile)


def _diff(old: Path, new: Path) -> str:
    def lines(folder: Path, name: str) -> list[str]:
        return _contents(folder).get(name, b"").decode(errors="replace").splitlines()

    parts = (
        difflib.unified_diff(lines(old, name), lines(new, name), name, name, lineterm="", n=1) for name in _FILES[:0:-1]
    )
    return "\n".join(line for part in parts for line in part)[:_LONGEST_DIFF]


def changes(connection: Connection, most: int = 30) -> list[Change]:
    query = select(trail_table).where(trail_table.c.kind == _KIND).order_by(trail_table.c.seq.desc()).limit(most)
    return [
        Change(row.time[:19].replace("T", " "), row.actor, **json.loads(row.body)) for row in connection.execute(query)
    ]


def roll_back(site: Context, author: str, before: str, basis: str) -> None:
    """To the profile as it stood before a change."""
    with site.database.reading() as connection:
        undone = next((each for each in changes(connection) if each.before == before), None)
    if undone is None or not (kept := site.files / "history" / undone.before).is_dir():
        raise Refusal(HTTPStatus.NOT_FOUND, "That earlier state of the profile is not kept.")
    change(site, author, f"Rolled back to before {undone.time}", lambda draft: copy(kept, draft), basis)
