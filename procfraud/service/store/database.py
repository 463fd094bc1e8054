"""Opening and migrating the database, and its kinds of transaction."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from pathlib import Path
from threading import Lock
from time import monotonic
from typing import Any

from sqlalchemy import URL, Connection, create_engine, event, inspect, make_url, select, text
from sqlalchemy.exc import ArgumentError, OperationalError, SQLAlchemyError

from procfraud.errors import InputError
from procfraud.service.store.prepared_statement import Prepared
from procfraud.service.store.schema import head
from procfraud.urls import without_secrets

_log = logging.getLogger("procfraud")
# When the present request came in, on the monotonic clock.
arrived = ContextVar("arrived", default=inf)

# How long a command waits for another writer.
_LOCK_SECONDS = 30
# The number of PostgreSQL's advisory lock for migrations: "proc" in ASCII.
_MIGRATION_LOCK = 0x70726F63
_BEGIN, _LOCK_HEAD = Prepared(text("BEGIN IMMEDIATE")), Prepared(select(head.c.seq).with_for_update())


class BusyError(SQLAlchemyError):
    """Another writer has held the database for too long, or it has just failed to answer."""


class Database:
    def __init__(self, location: str, patience: float | None = None) -> None:
        """`location` is an SQLite file, or a URL. With `patience`, no answer is waited for longer, in seconds."""
        self.url, self._patience = _url(location), patience
        self.file = Path(self.url.database or "") if self.url.get_backend_name() == "sqlite" else None
        self._lock_seconds, self._failed = 0.9 * patience if patience else _LOCK_SECONDS, -inf
        if self.file:
            self.engine = create_engine(
                self.url,
                connect_args={"timeout": self._lock_seconds},
                max_overflow=50,
                paramstyle="named",
                hide_parameters=True,
            )
            event.listen(self.engine, "connect", _configure_sqlite)
        else:
            options = {"connect_timeout": 3, "tcp_user_timeout": 10_000, "client_encoding": "utf8"}
            self.engine = create_engine(
                self.url,
                connect_args=options,
                pool_pre_ping=True,
                pool_timeout=self._lock_seconds,
                hide_parameters=True,
            )
            if patience:
                event.listen(self.engine, "do_connect", self._connect_impatiently)
        self._writer = Lock()

    @classmethod
    def opened(cls, location: str, create: bool = True, migrate: bool = True) -> "Database":
        """Opens a database, and unless told otherwise brings its schema up to date."""
        database = cls(location)
        if not create and database.file and not database.file.exists():
            raise InputError(f"{database.file} does not exist. Give --db the database that procfraud serve uses.")
        try:
            with database.reading() as connection:
                database._require_usable(connection, create)
            if migrate:
                database.migrate()
        except SQLAlchemyError as error:
            raise InputError(f"Cannot open the database {database}: {cause_of(error)}. Check --db.") from None
        return database

    def __str__(self) -> str:
        return str(self.file or without_secrets(repr(self.url)))

    def _require_usable(self, connection: Connection, create: bool) -> None:
        if (is_new := revision_of(connection) is None) and not create:
            without_log = " A plain copy of a database in use can lack what is in its -wal file: use procfraud backup."
            raise InputError(f"{self} is empty, or not procfraud's. Check --db.{without_log * bool(self.file)}")
        # SQL_ASCII keeps the bytes that it is given.
        encoding = "UTF8" if self.file else connection.exec_driver_sql("SHOW server_encoding").scalar()
        if encoding not in ("UTF8", "SQL_ASCII"):
            problem = f"The database {self} is in {encoding}, which cannot hold every name."
            if is_new:
                raise InputError(f"{problem} Make one with: CREATE DATABASE NAME ENCODING 'UTF8' TEMPLATE template0")
            _log.warning("%s Move it to one in UTF8, with procfraud backup and restore.", problem)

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
                    f"The database {self} is from a later release, or another program. Upgrade procfraud."
                ) from None

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        self._require_hope()
        try:
            with self.engine.connect() as connection:
                yield connection
        except OperationalError:
            self._note_failure()
            raise

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """For reading all as it stood at one moment, while others write."""
        with self.reading() as connection:
            connection.exec_driver_sql("BEGIN" if self.file else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One writer at a time, across threads and workers. It commits when the block ends."""
        # Queueing here spares the threads of one worker SQLite's polling for its lock.
        if not self._writer.acquire(timeout=self._lock_seconds):
            self._note_failure()
            raise BusyError
        try:
            with self.reading() as connection, connection.begin():
                if self.file:
                    _BEGIN.rows(connection)
                else:
                    connection.exec_driver_sql(f"SET LOCAL lock_timeout = {round(1_000 * self._lock_seconds)}")
                    _LOCK_HEAD.rows(connection)
                yield connection
        finally:
            self._writer.release()

    def _note_failure(self) -> None:
        self._failed = monotonic()

    def _require_hope(self) -> None:
        """Fails at once if this request queued behind one that has just failed, so that each does not wait in turn."""
        if arrived.get() < self._failed > monotonic() - self._lock_seconds:
            raise BusyError

    def _connect_impatiently(self, _: object, __: object, arguments: list[Any], options: dict[str, Any]) -> Any:
        from procfraud.service.store.postgres_timeout import TimedConnection

        self._require_hope()
        connection = TimedConnection.connect(*arguments, **options)
        connection.patience, connection.on_silence = self._patience or inf, self._note_failure
        return connection


def revision_of(connection: Connection) -> str | None:
    has_schema = inspect(connection).has_table("alembic_version")
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar() if has_schema else None


def cause_of(error: SQLAlchemyError) -> str:
    """Why the database failed: the first line of its message only, since the others can quote what was stored."""
    cause = "it is busy or silent" if isinstance(error, BusyError) else getattr(error, "orig", None) or error
    return str(cause).partition("\n")[0]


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
        if "@" in (url.host or ""):  # The rest of the password would be looked up as a host, and named in the error.
            raise InputError("The URL in --db has more than one @. Write an @ in the password as %40.")
        return url.set(drivername="postgresql+psycopg")
    # A mistyped URL is not taken for a file, which would then have the password in its name.
    is_file = url.database and url.database != ":memory:" and without_secrets(url.database) == url.database
    if url.get_backend_name() != "sqlite" or not is_file:
        raise InputError("--db takes an SQLite file, or a URL like postgresql://user:password@host/name.")
    return url.set(drivername="sqlite")


def _configure_sqlite(connection: Any, _: Any) -> None:
    connection.isolation_level = None  # Transactions begin where `writing` says, and with the lock.
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA secure_delete = ON")  # So that what is erased leaves the file.
