"""Opening and migrating the database, and its two kinds of transaction."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import Any

from sqlalchemy import URL, Connection, create_engine, event, make_url, select
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from procfraud.errors import InputError
from procfraud.service.store.schema import head

_PATIENCE = 10
_MIGRATION_LOCK = 0x70726F63
_LOCK_HEAD = select(head.c.seq).with_for_update()


class BusyError(SQLAlchemyError):
    """Another writer has held the database for too long."""


class Database:
    def __init__(self, location: str) -> None:
        """`location` is an SQLite file, or a URL."""
        self.url = _url(location)
        self.file = Path(self.url.database or "") if self.url.get_backend_name() == "sqlite" else None
        if self.file:
            self.engine = create_engine(self.url, connect_args={"timeout": _PATIENCE}, max_overflow=50)
            event.listen(self.engine, "connect", _configure_sqlite)
        else:
            waits = {"connect_timeout": 3, "tcp_user_timeout": 1_000 * _PATIENCE}
            self.engine = create_engine(self.url, connect_args=waits, pool_pre_ping=True, pool_timeout=_PATIENCE)
        self._writer = Lock()

    @classmethod
    def opened(cls, location: str, create: bool = True) -> "Database":
        """With its schema brought up to date."""
        database = cls(location)
        if not create and database.file and not database.file.exists():
            raise InputError(f"{database.file} does not exist. Give --db the database that procfraud serve uses.")
        try:
            database.migrate()
        except SQLAlchemyError as error:
            cause = str(getattr(error, "orig", error)).partition("\n")[0]
            raise InputError(f"Cannot open the database {database.url!r}: {cause}. Check --db.") from None
        return database

    def migrate(self, revision: str = "head") -> None:
        from alembic import command
        from alembic.config import Config
        from alembic.util import CommandError

        with self.engine.begin() as connection:
            connection.exec_driver_sql(
                "BEGIN IMMEDIATE" if self.file else f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})"
            )
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
            try:
                command.upgrade(config, revision)
            except CommandError:
                raise InputError(
                    f"The database {self.url!r} is from a later release, or another program. Upgrade procfraud."
                ) from None

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self.engine.connect() as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One writer at a time, across threads and workers. It commits when the block ends."""
        # Queueing here spares the threads of one worker SQLite's polling for its lock.
        if not self._writer.acquire(timeout=_PATIENCE):
            raise BusyError
        try:
            with self.engine.begin() as connection:
                if self.file:
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                else:
                    connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{_PATIENCE}s'")
                    connection.execute(_LOCK_HEAD)
                yield connection
        finally:
            self._writer.release()


def _url(location: str) -> URL:
    try:
        url = (
            make_url(location.replace("postgres://", "postgresql://", 1))
            if "://" in location
            else URL.create("sqlite", database=location)
        )
    except (ArgumentError, ValueError):
        url = URL.create("unknown")
    if url.get_backend_name() == "postgresql":
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise InputError("--db takes an SQLite file, or a URL like postgresql://user:password@host/name.")
    return url.set(drivername="sqlite")


def _configure_sqlite(connection: Any, _: Any) -> None:
    connection.isolation_level = None  # Transactions begin where `writing` says, and with the lock.
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")
