"""Keeping an uploaded log, with the files that came beside it, and removing it."""

import filecmp
import hashlib
import re
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

from sqlalchemy import Connection

from procfraud.erp.recipe import Recipe
from procfraud.errors import InputError
from procfraud.service.auditing import profiles, sops
from procfraud.service.auditing.folders import job_folder, log_folder
from procfraud.service.context import SiteContext
from procfraud.service.store import processes, trail, work
from procfraud.service.store.schema import now
from procfraud.service.store.work import Log
from procfraud.sop.procedure import Sop, SopFile
from procfraud.storage import documents
from procfraud.storage.files import locked, replacing
from procfraud.wording import quoted

Upload = tuple[str, BinaryIO]

# The tables that say more about a log, each under the name of its option, and what they are called.
LISTS = {"vendors": "List of vendors", "employees": "List of employees", "cases": "Table with a row for each case"}
# Those that hold from one month to the next.
MASTER_DATA = ("vendors", "employees")
BESIDE = ("sop", *LISTS, "recipe")
NEW, REMOVED = "new", "log removed"


def id_for(form: str, files: Iterable[Upload]) -> str:
    """A log's id follows from its `form` and its files, so that an upload which is sent twice makes one log."""
    said = [form, *((name, _digest(content)) for name, content in files)]
    return hashlib.sha256(repr(said).encode()).hexdigest()[:16]


def _digest(content: BinaryIO) -> str:
    found = hashlib.sha256()
    while block := content.read(1 << 20):
        found.update(block)
    content.seek(0)
    return found.hexdigest()[:16]


def keep(
    site: SiteContext,
    log_id: str,
    files: Sequence[Upload],
    beside: Mapping[str, Sequence[Upload]],
    process: str,
    name: str,
    author: str,
) -> Log | None:
    """Stores an uploaded log, and returns it; or None if it is there already.

    Several `files` are read as a folder. For a NEW process, called `name`, the SOP that comes along is its own.
    """
    folder, first = log_folder(site.files, log_id), _plain_name(files[0][0])
    log_name = first if len(files) == 1 else f"{first.partition('.')[0][:100]} and {len(files) - 1} more"
    folder.parent.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        with site.database.reading() as connection:
            if any(each.id == log_id for each in work.all_logs(connection)):
                return None
        try:
            names = _written(folder if len(files) == 1 else folder / log_name, files)
            given = {option: _written(folder, own) for option, own in beside.items() if own}
            reading = {key: _main_file(folder, key, own) for key, own in given.items()}
            sop = sops.load(folder / reading.pop("sop")) if process == NEW and "sop" in given else None
            with site.database.writing() as connection:
                if process == NEW:
                    process = processes.add(connection, name or processes.name_after(connection, first), author)
                work.save_log(connection, log := Log(log_id, log_name, author, now(), reading, process))
                names += [each for own in given.values() for each in own]
                body = {"log": log_id, "files": names, "process": processes.name_of(connection, process)}
                trail.append(connection, "log uploaded", author, body)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
    if sop:
        _install(profiles.find(site, process), sop, author)
    return log


def with_list(site: SiteContext, log: Log, option: str, file: Upload | None, author: str) -> Log:
    """Gives a log one of the LISTS, in place of the one that it had. With no `file`, that one is taken off."""
    folder, digest = log_folder(site.files, log.id), file and _digest(file[1])
    with locked(folder):
        with site.database.reading() as connection:
            log = work.find_log(connection, log.id)
        reading = dict(log.reading)
        old, digests = reading.pop(option, None), reading.get("digests", {})
        if digest == (old and digests.get(option, "")):
            return log
        if file:
            stem, dot, ending = _plain_name(file[0]).partition(".")
            names = (f"{stem}{f' {n}' * (n > 1)}{dot}{ending}" for n in count(1))
            reading[option] = next(name for name in names if name == old or not (folder / name).exists())
            _write(folder / reading[option], file[1])
        # A list that keeps its name and changes its content makes the latest check stale too.
        log = replace(log, reading=reading | {"digests": digests | {option: digest}})
        with site.database.writing() as connection:
            work.save_log(connection, log)
            body = {"log": log.id, "list": option, "was": old, "is": reading.get(option)}
            trail.append(connection, "list changed", author, body)
        if old and old != reading.get(option):
            (folder / old).unlink(missing_ok=True)
    return log


def lists_before(connection: Connection, log: Log) -> dict[str, Log]:
    """For each kind of master data that the process has had, the latest earlier log that has it."""
    earlier = [each for each in work.all_logs(connection) if each.process == log.process and each.time < log.time]
    return {option: each for option in MASTER_DATA for each in reversed(earlier) if option in each.reading}


def with_list_of(site: SiteContext, log: Log, option: str, other: Log, author: str) -> Log:
    """Gives a log a copy of another log's list, which outlasts that log."""
    with (log_folder(site.files, other.id) / other.reading[option]).open("rb") as content:
        return with_list(site, log, option, (other.reading[option], content), author)


def without_lists_taken_over(site: SiteContext, log: Log, author: str) -> Log:
    """Takes off a log the vendors and employees that it got from its process, which it is leaving."""
    with site.database.reading() as connection:
        before = lists_before(connection, log)
    for option in before.keys() & log.reading.keys():
        own, other = (log_folder(site.files, each.id) / each.reading[option] for each in (log, before[option]))
        if filecmp.cmp(own, other, shallow=False):
            log = with_list(site, log, option, None, author)
    return log


def replace_sop(process: profiles.Process, files: Sequence[Upload], author: str, basis: str) -> str:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        return _install(process, sops.load(folder / _main_file(folder, "sop", _written(folder, files))), author, basis)


def _install(process: profiles.Process, sop: Sop, author: str, basis: str | None = None) -> str:
    return profiles.change(
        process, author, f"Uploaded the SOP {sop.files[0].name}", lambda draft: sops.install(sop, draft), basis
    )


def _write(path: Path, content: BinaryIO) -> None:
    with replacing(path) as scratch, scratch.open("wb") as file:
        shutil.copyfileobj(content, file)


def _written(folder: Path, files: Sequence[Upload]) -> list[str]:
    folder.mkdir(parents=True, exist_ok=True)
    names = [_plain_name(name) for name, _ in files]
    for name, (_, content) in zip(names, files, strict=True):
        if (folder / name).exists():
            raise InputError(f"Two of the files are called {quoted(name)}. Give each once, under a name of its own.")
        _write(folder / name, content)
    return names


def remove(site: SiteContext, log_id: str, author: str) -> None:
    """Removes a log with its files, results and reviews. The audit trail keeps what it recorded of them."""
    with site.database.writing() as connection:
        log = work.find_log(connection, log_id)
        job_ids = work.remove_log(connection, log.id)
        trail.append(connection, REMOVED, author, {"log": log.id, "name": log.name})
    for folder in (log_folder(site.files, log.id), *(job_folder(site.files, each) for each in job_ids)):
        with suppress(FileNotFoundError):
            shutil.rmtree(folder)


def _plain_name(name: str) -> str:
    base = re.split(r"[/\\]", name)[-1].encode(errors="replace")[-200:].decode(errors="ignore")
    return re.sub(r'[\x00-\x1f<>:"|?*]', "_", base).strip(". ") or "upload"


def _main_file(folder: Path, option: str, names: list[str]) -> str:
    """Which of an option's files to name. An SOP may come with its net, and a recipe with its SOP and patterns."""
    rules, recipes = [name for name in names if name.lower().endswith((".yaml", ".yml"))], []
    if option == "sop" and (len(rules) > 1 or len(names) - len(rules) > 1):
        raise InputError("An SOP is one model, one YAML file, or one of each. Choose fewer files.")
    for name in names if option in ("sop", "recipe") else ():
        net = None
        with suppress(InputError):  # A file of another kind, or else a fault that the check will name.
            net = documents.parse(name, documents.read_text(folder / name), SopFile).content.net
        with suppress(InputError):
            recipes += [name] * bool(option == "recipe" and documents.load(folder / name, Recipe))
        # An upload must not reach for other files on the server.
        if net and net not in names:
            raise InputError(
                f"{name} names the net {quoted(net)}, which did not come with it. Choose both files at once."
            )
    return (recipes or rules or names)[0]
