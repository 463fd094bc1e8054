"""Keeping an uploaded log, with the files that came beside it, and removing it."""

import re
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

from procfraud.erp.recipe import Recipe
from procfraud.errors import InputError
from procfraud.service.auditing import profiles, sops
from procfraud.service.auditing.folders import job_folder, log_folder
from procfraud.service.context import Context
from procfraud.service.store import processes, trail, work
from procfraud.service.store.schema import now
from procfraud.service.store.work import Log
from procfraud.sop.procedure import Sop, SopFile
from procfraud.storage import documents
from procfraud.storage.files import replacing
from procfraud.wording import quoted

Upload = tuple[str, BinaryIO]

# What may come with a log, each under the name of its option.
BESIDE = ("sop", "vendors", "employees", "cases", "recipe")
NEW, REMOVED = "new", "log removed"


def keep(
    site: Context, files: Sequence[Upload], beside: Mapping[str, Sequence[Upload]], process: str, name: str, author: str
) -> Log:
    """Several `files` are read as a folder. For a NEW process, called `name`, the SOP that comes along is its own."""
    folder, first = log_folder(site.files, log_id := work.new_id()), _plain_name(files[0][0])
    log_name = first if len(files) == 1 else f"{first.partition('.')[0][:100]} and {len(files) - 1} more"
    try:
        names = _written(folder if len(files) == 1 else folder / log_name, files)
        given = {option: _written(folder, own) for option, own in beside.items() if own}
        log = Log(log_id, log_name, author, now(), {key: _main_file(folder, key, own) for key, own in given.items()})
        sop = sops.load(folder / log.reading.pop("sop")) if process == NEW and "sop" in given else None
        with site.database.writing() as connection:
            if process == NEW:
                process = processes.add(connection, name or processes.name_after(connection, first), author)
            work.save_log(connection, log := replace(log, process=process))
            names += [each for own in given.values() for each in own]
            body = {"log": log_id, "files": names, "process": processes.name_of(connection, process)}
            trail.append(connection, "log uploaded", author, body)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    if sop:
        _install(profiles.find(site, process), sop, author)
    return log


def replace_sop(process: profiles.Process, files: Sequence[Upload], author: str, basis: str) -> None:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _install(process, sops.load(folder / _main_file(folder, "sop", _written(folder, files))), author, basis)


def _install(process: profiles.Process, sop: Sop, author: str, basis: str | None = None) -> None:
    profiles.change(
        process, author, f"Uploaded the SOP {sop.files[0].name}", lambda draft: sops.install(sop, draft), basis
    )


def _written(folder: Path, files: Sequence[Upload]) -> list[str]:
    folder.mkdir(parents=True, exist_ok=True)
    names = [_plain_name(name) for name, _ in files]
    for name, (_, content) in zip(names, files, strict=True):
        if (folder / name).exists():
            raise InputError(f"Two of the files are called {quoted(name)}. Give each once, under a name of its own.")
        with replacing(folder / name) as scratch, scratch.open("wb") as file:
            shutil.copyfileobj(content, file)
    return names


def remove(site: Context, log_id: str, author: str) -> None:
    """The files, results and decisions go. The audit trail keeps what it recorded of them."""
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
    """An SOP file may come with its net, and a recipe with its SOP and its patterns."""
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
