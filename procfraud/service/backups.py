"""A backup is one zip: the database as an SQLite file, whatever it runs on, and the files that belong to it."""

import json
import os
import shutil
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from sqlalchemy import Connection, MetaData, delete, insert, inspect, select, text

from procfraud.errors import InputError
from procfraud.fraud.patterns.profile import load_profile
from procfraud.policy.rules import SHIPPED
from procfraud.service.auditing.folders import files_beside
from procfraud.service.auditing.profiles import CHANGED
from procfraud.service.auditing.uploads import REMOVED
from procfraud.service.rules_in_force import POLICY, PROFILE, SHADOW
from procfraud.service.settings import Settings
from procfraud.service.store import restore_mark, state, trail
from procfraud.service.store.database import Database, revision_of
from procfraud.service.store.schema import metadata, sessions
from procfraud.service.store.verification import Verification, verify
from procfraud.storage.files import PathLike, replacing, require_writable

_VERSION, _MANIFEST, _DATABASE, _FILES = 1, "backup.json", "database.sqlite", "files"
# What a server may keep outside its folder of files, by its option, and the name that it gets inside.
_BESIDE = {"profile": "profile", "policy": "policy.yaml", "shadow-policy": "shadow-policy.yaml"}
_ATTEMPTS = 5


def note_places(database: Database, files: Path, settings: Settings) -> None:
    """Records where the server keeps its files, profile and policies, so that a backup finds them."""
    policies = {"policy": settings.policy, "shadow-policy": settings.shadow_policy}
    places = {name: None if own in SHIPPED else own for name, own in policies.items()}
    with database.writing() as connection:
        _write_places(connection, {_FILES: files, "profile": settings.profile, **places})


def _write_places(connection: Connection, places: Mapping[str, PathLike | None]) -> None:
    for name in (_FILES, *_BESIDE):
        state.write(connection, name, Path(place).resolve() if (place := places.get(name)) else None)


@dataclass(frozen=True)
class Backup:
    records: int
    places: dict[str, Path]


def back_up(database: Database, target: Path, files: Path | None, profile: Path | None) -> Backup:
    """Writes a backup, with the database as it stood at one moment. If its files change meanwhile, it starts again."""
    restore_mark.require_none(database)
    places = _places(database, {_FILES: files, "profile": profile})
    require_writable(target, [database.file, *places.values()])
    if any(target.resolve().is_relative_to(each.resolve()) for each in places.values()):
        raise InputError(f"{target} is in a folder that is backed up. Choose another place.")
    for _ in range(_ATTEMPTS):
        with suppress(_Changed), replacing(target) as scratch, _folder_beside(target) as folder:
            scratch.touch(0o600)
            records = _snapshot(database, folder / _DATABASE)
            with ZipFile(scratch, "w", ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
                archive.write(folder / _DATABASE, _DATABASE)
                for name, file in _contents(places, database).items():
                    with suppress(FileNotFoundError):  # A running job's scratch file.
                        archive.write(file, name)
                with database.reading() as connection:
                    if trail.page(connection, records, 1, [CHANGED, REMOVED, PROFILE, POLICY, SHADOW]):
                        raise _Changed
                # Last, so that what an interruption leaves behind is no backup.
                archive.writestr(_MANIFEST, json.dumps({"version": _VERSION, "options": [*places.keys() - {_FILES}]}))
            return Backup(records, places)
    raise InputError("Profiles or logs kept changing during the backup. Try again at a quieter time.")


class _Changed(Exception):
    pass


@contextmanager
def _folder_beside(path: Path) -> Iterator[Path]:
    try:
        path.resolve().parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".procfraud-", dir=path.resolve().parent) as folder:
            yield Path(folder)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Make room, or choose another place.") from None


def _places(database: Database, given: dict[str, Path | None]) -> dict[str, Path]:
    with database.reading() as connection:
        tables = inspect(connection).get_table_names()
        known = {name: state.read(connection, name) for name in (_FILES, *_BESIDE) if "state" in tables}
        has_logs = "logs" in tables and connection.scalar(text("SELECT count(*) FROM logs"))
    places = {_FILES: files_beside(database.file)} | {name: Path(own) for name, own in known.items() if own}
    places |= {name: own for name, own in given.items() if own}
    for name, place in places.items():
        if not place.exists() and (name != _FILES or has_logs or given[name]):
            remedy = f"Give --{name}" if name in given else "Put it back"
            raise InputError(
                f"The server's {name} should be at {place}, which does not exist. {remedy}, and try again."
            )
    return {name: place for name, place in places.items() if place.exists()}


def _contents(places: dict[str, Path], database: Database) -> dict[str, Path]:
    """The files to save, by their names in the archive. A profile from elsewhere replaces the folder's own."""
    found: dict[str, Path] = {}
    for option, place in places.items():
        top = Path(_FILES, _BESIDE.get(option, ""))
        found = {name: file for name, file in found.items() if not Path(name).is_relative_to(top)}
        for file in sorted(place.rglob("*")) if place.is_dir() else [place]:
            is_database = database.file and str(file.resolve()).startswith(str(database.file.resolve()))
            if file.is_file() and not is_database and not file.match(".*.lock") and not file.match(".*.part"):
                found[(top / file.relative_to(place)).as_posix()] = file
    return found | (dict(_outside(places["profile"])) if "profile" in places else {})


def _outside(profile: Path) -> Iterator[tuple[str, Path]]:
    """An SOP may name a net from elsewhere. It goes where that name leads, if it can, or else beside the profile."""
    with suppress(InputError):
        for file in load_profile(profile).files:
            name = Path(os.path.normpath(Path(_FILES, "profile", os.path.relpath(file, profile))))
            yield (name if name.is_relative_to(_FILES) else Path(_FILES, file.name)).as_posix(), file


def _snapshot(database: Database, file: Path) -> int:
    """Copies the database with no migration, so that a backup changes nothing. Returns the trail's length."""
    copy = Database(str(file))
    if database.file:
        _copy_file(database, file)
    else:
        with database.snapshot() as connection:
            copy.migrate(revision_of(connection) or "head")
            _copy(connection, copy)
    with copy.reading() as connection:
        records = trail.length(connection)
    copy.engine.dispose()
    return records


def _copy_file(source: Database, file: Path) -> None:
    with source.reading() as connection:
        connection.exec_driver_sql("VACUUM INTO ?", (str(file),))


def _copy(source: Connection, target: Database) -> None:
    with target.writing() as connection:
        (tables := MetaData()).reflect(connection, only=lambda name, _: name in metadata.tables)
        for table in tables.sorted_tables:
            if table.name != "trail":
                connection.execute(delete(table))  # What a migration has put there.
            for page in source.execute(select(table).execution_options(yield_per=5_000)).mappings().partitions():
                connection.execute(insert(table), [dict(row) for row in page])


def restore(backup: Path, location: str, files: Path | None) -> tuple[Verification, dict[str, Path]]:
    """Restores a backup into a new database and folder. Returns the places too, by the options of `serve`.

    The database is marked first. Its contents come last, and take the mark's place in one act.
    """
    target = Database(location)
    files = files or files_beside(target.file)
    options, names = _describe(backup)
    _require_empty(target, files, names)
    with _folder_beside(files) as folder:
        _mark(target, location)
        with _reading(backup) as archive:
            archive.extractall(folder)
        source = Database.opened(str(folder / _DATABASE), create=False)
        places = {_FILES: files} | {name: files / own for name, own in _BESIDE.items() if name in options}
        with source.writing() as connection:
            _write_places(connection, places)
            connection.execute(delete(sessions))
        verification = verify(source)
        (folder / _FILES).mkdir(exist_ok=True)
        shutil.copytree(folder / _FILES, files, copy_function=_move_to_disk, dirs_exist_ok=True)
        if target.file:
            with replacing(target.file) as scratch:
                _copy_file(source, scratch)
        else:
            with source.reading() as connection:
                _copy(connection, target)
        source.engine.dispose()
    return verification, places


def require_restored(location: str) -> None:
    """Refuses a database whose restore has not finished, and writes nothing to it."""
    if not (file := Database(location).file) or file.exists():
        database = Database.opened(location, migrate=False)
        try:
            restore_mark.require_none(database)
        finally:
            database.engine.dispose()


def _mark(target: Database, location: str) -> None:
    if not target.file:
        restore_mark.put_on(Database.opened(location))
        return
    require_writable(target.file)
    with replacing(target.file) as scratch:
        restore_mark.put_on(marked := Database.opened(str(scratch)))
        marked.engine.dispose()


def _move_to_disk(source: str, target: str) -> None:
    """Moves a file and syncs it. It has to outlast a loss of power if the database that names it does."""
    shutil.move(source, target)
    with Path(target).open("rb+") as moved:
        os.fsync(moved.fileno())


def _require_empty(target: Database, files: Path, names: Collection[str]) -> None:
    """Refuses a target that is in use. An unfinished restore may have left the backup's files, which have `names`."""
    if target.file:
        is_marked = restore_mark.is_alone_in(target.file)
        is_used = Path(f"{target.file}-wal").exists() or (target.file.exists() and not is_marked)
    else:
        with target.reading() as connection:
            is_marked = restore_mark.is_on(connection)
            is_used = bool(revision_of(connection) and trail.length(connection))
    if is_used:
        raise InputError(f"{target} exists, and a restore overwrites nothing. Move it away, or give another --db.")
    left = {files / each.relative_to(_FILES) for each in map(Path, names) if is_marked and each.is_relative_to(_FILES)}
    left |= {folder for each in left for folder in each.parents} | {target.file or files}
    if files.exists() and (not files.is_dir() or any(each not in left for each in files.rglob("*"))):
        raise InputError(f"{files} is not empty, and a restore overwrites nothing. Move it away, or give --files.")


def _describe(backup: Path) -> tuple[list[str], list[str]]:
    """The options of `serve` that it has files for, and the names of all that is in it."""
    with _reading(backup) as archive:
        manifest = json.loads(archive.read(_MANIFEST))
        if manifest["version"] <= _VERSION:
            return list(manifest["options"]), archive.namelist()
    raise InputError(f"{backup} is from a later release. Upgrade procfraud.")


@contextmanager
def _reading(backup: Path) -> Iterator[ZipFile]:
    try:
        with ZipFile(backup) as archive:
            yield archive
    except (FileNotFoundError, IsADirectoryError):
        raise InputError(f"There is no file {backup}. Give the one that procfraud backup wrote.") from None
    except (BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError):
        raise InputError(f"{backup} is damaged, or no backup. Give a file that procfraud backup wrote.") from None
