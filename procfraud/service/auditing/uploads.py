"""Keeping an uploaded log, with its SOP if it came with one, and removing it."""

import re
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from procfraud.errors import InputError
from procfraud.service.auditing import jobs
from procfraud.service.context import Context
from procfraud.service.store import trail, work
from procfraud.service.store.schema import now
from procfraud.service.store.work import Log
from procfraud.sop.procedure import SopFile
from procfraud.storage import documents
from procfraud.storage.files import replacing
from procfraud.wording import quoted

Upload = tuple[str, BinaryIO]


def folder_of(files: Path, log_id: str) -> Path:
    return files / "logs" / log_id


def keep(site: Context, log: Upload, sop: Sequence[Upload], author: str) -> Log:
    """An SOP is a model, an SOP file, or an SOP file together with its net."""
    names = [_plain_name(name) for name, _ in (log, *sop)]
    if len(set(names)) < len(names):
        raise InputError("Two of the files have the same name. Give the log once, and the SOP beside it.")
    folder = folder_of(site.files, log_id := work.new_id())
    try:
        folder.mkdir(parents=True)
        for name, (_, content) in zip(names, (log, *sop), strict=True):
            with replacing(folder / name) as scratch, scratch.open("wb") as file:
                shutil.copyfileobj(content, file)
        kept = Log(log_id, names[0], author, now(), {"sop": _main_file(folder, names[1:])})
        with site.database.writing() as connection:
            work.save_log(connection, kept)
            trail.append(connection, "log uploaded", author, {"log": log_id, "files": names})
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return kept


def remove(site: Context, log_id: str, author: str) -> None:
    """The files, results and decisions go. The audit trail keeps what it recorded of them."""
    with site.database.writing() as connection:
        log = work.find_log(connection, log_id)
        job_ids = work.remove_log(connection, log.id)
        trail.append(connection, "log removed", author, {"log": log.id, "name": log.name})
    for folder in (folder_of(site.files, log.id), *(jobs.folder_of(site.files, each) for each in job_ids)):
        with suppress(FileNotFoundError):
            shutil.rmtree(folder)


def _plain_name(name: str) -> str:
    base = re.split(r"[/\\]", name)[-1].encode(errors="replace")[-200:].decode(errors="ignore")
    return re.sub(r'[\x00-\x1f<>:"|?*]', "_", base).strip(". ") or "upload"


def _main_file(folder: Path, names: list[str]) -> str | None:
    rules = [name for name in names if name.lower().endswith((".yaml", ".yml"))]
    if len(rules) > 1 or len(names) - len(rules) > 1:
        raise InputError("An SOP is one model, one YAML file, or one of each. Choose fewer files.")
    for name in names:
        try:
            net = documents.parse(name, documents.read_text(folder / name), SopFile).content.net
        except InputError:
            continue  # A model, or else a fault that the check will name.
        # An upload must not reach for other files on the server.
        if net and net not in names:
            raise InputError(
                f"{name} names the net {quoted(net)}, which did not come with it. Choose both files at once."
            )
    return next(iter(rules or names), None)
