"""An SQLite file, read from a copy: SQLite would write beside the user's own, even to read it."""

import sqlite3
import string
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from procfraud.errors import InputError
from procfraud.reading.formats.source import Source, open_source

_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
# A rollback journal begins so while the file itself holds a part of an unfinished change.
_UNFINISHED = bytes.fromhex("d9d505f920a163d7")


def caseless(name: str) -> str:
    """A name as SQLite compares it, which knows the letter case of A to Z only.

    >>> caseless("event_ÄnderungPO")
    'event_Änderungpo'
    """
    return name.translate(_LOWER)


class Database:
    """The tables of a database. Its views are left alone, since one could run for ever."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        names = connection.execute("select name from sqlite_master where type = 'table'")
        self._tables = {caseless(name) for (name,) in names}

    def has(self, table: str) -> bool:
        return caseless(table) in self._tables

    def rows(self, table: str, prefix: str) -> Iterator[dict[str, Any]]:
        """A table's rows, in their stored order. The columns that begin with `prefix` are named in lower case."""
        if not self.has(table):
            raise KeyError(table)
        # An index that has all the columns would give the rows in its own order.
        cursor = self._connection.execute('select * from "{}" not indexed'.format(table.replace('"', '""')))
        names = [lower if (lower := caseless(name)).startswith(prefix) else name for name, *_ in cursor.description]
        return (dict(zip(names, row, strict=True)) for row in cursor)


@contextmanager
def open_database(source: Source, member: str | None) -> Iterator[Database]:
    """Opens a copy, with the rows that are still in its `-wal` file. `member` is its name in a zip of several."""
    if (journal := _beside(source, member, "-journal")) and journal.head.startswith(_UNFINISHED):
        raise InputError(
            f"{source.name} is in the middle of a change, as its -journal file shows. "
            "Let the program that writes it finish, or open it once in SQLite."
        )
    if (recent := _beside(source, member, "-wal")) is None:
        content = bytearray(source.read())
        content[18:20] = b"\1\1"  # A copy in memory cannot have a write-ahead log.
        with closing(sqlite3.connect(":memory:")) as connection:
            connection.deserialize(content)
            del content
            yield Database(connection)
        return
    with tempfile.TemporaryDirectory() as folder:
        before = _last_change(source)
        _copy(source, copy := Path(folder, "copy"))
        _copy(recent, Path(folder, "copy-wal"))
        # Rows that moved from the one to the other meanwhile could be in neither copy.
        if _last_change(source) != before:
            raise InputError(f"{source.name} changed while it was read. Try again when nothing is writing to it.")
        with closing(sqlite3.connect(copy)) as connection:
            yield Database(connection)


def _beside(source: Source, member: str | None, ending: str) -> Source | None:
    """The file that SQLite keeps under the database's name with that ending, unless it is empty."""
    if not isinstance(source.stored, Path):
        return None
    if source.wrappings:
        if member is None or not zipfile.is_zipfile(source.stored):
            return None
        with zipfile.ZipFile(source.stored) as archive:
            names = [each.filename for each in archive.infolist() if each.file_size]
        name = next((name for name in names if f"/{name}".endswith(f"/{member}{ending}")), None)
        return open_source(source.stored, source.limits, name) if name else None
    path = Path(f"{source.stored.resolve()}{ending}")
    return open_source(path, source.limits) if path.is_file() and path.stat().st_size else None


def _last_change(source: Source) -> int:
    return source.stored.stat().st_mtime_ns if isinstance(source.stored, Path) else 0


def _copy(source: Source, path: Path) -> None:
    try:
        with path.open("wb") as copy:
            copy.writelines(source.blocks())
    except OSError as error:
        raise InputError(
            f"{source.name} cannot be copied to a temporary folder: {error.strerror}. Make room, or set TMPDIR."
        ) from None
