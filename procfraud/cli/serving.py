"""serve, and the commands that look after its database."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from procfraud.cli import options
from procfraud.cli.console import Commands, note, show
from procfraud.errors import InputError, needing
from procfraud.service.settings import Settings
from procfraud.storage.files import replacing, require_writable
from procfraud.wording import quoted

if TYPE_CHECKING:
    from procfraud.service.store.database import Database

ACTOR = "command line"
_ROLE = click.Choice(["viewer", "reviewer", "admin"])
_COUNT = click.IntRange(min=1)
# An extra argument may be a password, which click would repeat in refusing it.
_TAKING_EXTRAS = {"allow_extra_args": True}
db_option = click.option(
    "--db",
    metavar="URL",
    envvar="PROCFRAUD_DB",
    default=Settings.db,
    help=f"An SQLite file or a PostgreSQL URL; also PROCFRAUD_DB. Default: {Settings.db}.",
)


def age(_: click.Context, __: click.Parameter, value: str | None) -> str | None:
    from procfraud.process import spans

    try:
        # "6 m" is six minutes, and a slip here cannot be undone.
        if value is not None and spans.seconds(value) < spans.seconds("1 day"):
            raise ValueError(f"{quoted(value)} is less than a day. Write it like 90 days.")
    except ValueError as error:
        raise click.BadParameter(str(error)) from None
    return value


@contextmanager
def reaching_database() -> Iterator[None]:
    with needing("server"):
        from sqlalchemy.exc import SQLAlchemyError

        from procfraud.service.store.database import cause_of

        try:
            yield
        except SQLAlchemyError as error:
            raise InputError(f"The database did not answer ({cause_of(error)}). Check --db, or try again.") from None


@contextmanager
def opened(location: str, create: bool = False, migrate: bool = True) -> Iterator["Database"]:
    with reaching_database():
        from procfraud.service.store.database import Database

        database = Database.opened(location, create, migrate)
        try:
            yield database
        finally:
            database.engine.dispose()


@click.command()
@click.option("--host", default="127.0.0.1", metavar="ADDRESS", help="Where to listen. Default: this machine only.")
@click.option(
    "--port", type=click.IntRange(1, 65_535), metavar="N", default=8000, help="The port to listen on. Default: 8000."
)
@db_option
@options.deciding
@click.option(
    "--workers", type=_COUNT, metavar="N", default=1, help="How many processes answer; for PostgreSQL. Default: 1."
)
@click.option("--files", metavar="DIR", help="The folder for uploaded logs. Default: beside the database.")
@click.option(
    "--requests-per-minute",
    type=_COUNT,
    metavar="N",
    default=Settings.requests_per_minute,
    help=f"The most that one client address may send. Default: {Settings.requests_per_minute}.",
)
@click.option(
    "--upload-mb",
    type=_COUNT,
    metavar="N",
    default=Settings.upload_mb,
    help=f"The largest upload, in megabytes. Default: {Settings.upload_mb}.",
)
@click.option("--shadow-policy", metavar="shop|ueba|FILE", help="A second policy, whose decisions are only recorded.")
@click.option(
    "--siem",
    metavar="URL",
    envvar="PROCFRAUD_SIEM",
    help="Push the trail to syslog (tcp:// or tls://) or to a webhook (https://); also PROCFRAUD_SIEM.",
)
@click.option("--keep", callback=age, metavar="SPAN", help='Erase events older than this, such as "400 days".')
@click.option(
    "--log-level",
    type=click.Choice(["debug", "info", "warning"]),
    default=Settings.log_level,
    help="info logs each API request, debug also each page, and warning only faults. Default: info.",
)
def serve(host: str, port: int, workers: int, profile: Path | None, **given: Any) -> None:
    """Decide live over HTTP, and serve the workbench."""
    with reaching_database():
        from procfraud.service import server

        server.serve(Settings(profile=None if profile is None else str(profile), **given), host, port, workers, note)


@click.group(cls=Commands)
def keys() -> None:
    """Manage the service's API keys."""


@keys.command("add")
@click.argument("name")
@db_option
def add_key(name: str, db: str) -> None:
    """Make a key, and print it this once."""
    with opened(db, create=True) as database:
        from procfraud.service.store import keys

        click.echo(keys.add(database, name, ACTOR))


@keys.command("list")
@db_option
def list_keys(db: str) -> None:
    """List the keys' names."""
    with opened(db) as database, database.reading() as connection:
        from procfraud.service.store import keys

        click.echo("\n".join(keys.names(connection)))


@keys.command("revoke")
@click.argument("name")
@db_option
def revoke_key(name: str, db: str) -> None:
    """Stop a key from working."""
    with opened(db) as database:
        from procfraud.service.store import keys

        keys.revoke(database, name, ACTOR)
    note(f"Revoked {quoted(name)}.")


@click.group(cls=Commands)
def accounts() -> None:
    """Make workbench accounts. An admin can do the rest in the workbench."""


def _save_account(db: str, name: str, role: str | None) -> None:
    if click.get_current_context().args:
        raise InputError("Give only the account's name. The password is asked for, or read from standard input.")
    with opened(db, create=role is not None) as database:
        from procfraud.service.store import accounts

        asks = sys.stdin.isatty()
        password = (
            click.prompt("Password", hide_input=True, confirmation_prompt=True)
            if asks
            else sys.stdin.readline().rstrip("\r\n")
        )
        accounts.save(database, name, role, password, ACTOR, new=role is not None)
    note(f"Saved the account {quoted(name)}.")


@accounts.command("add", context_settings=_TAKING_EXTRAS)
@click.argument("name")
@click.option(
    "--role",
    type=_ROLE,
    required=True,
    help="A viewer reads, a reviewer also checks and decides, and an admin also manages the workbench.",
)
@db_option
def add_account(name: str, role: str, db: str) -> None:
    """Add an account. The password is asked for, or read from standard input."""
    _save_account(db, name, role)


@accounts.command("password", context_settings=_TAKING_EXTRAS)
@click.argument("name")
@db_option
def set_password(name: str, db: str) -> None:
    """Give an account a new password, and lift its lock."""
    _save_account(db, name, None)


@click.group(cls=Commands)
def audit() -> None:
    """Verify and export the service's audit trail."""


@audit.command()
@db_option
@click.option("--anchor", metavar="HASH", help="A hash that an earlier run printed, which must still be in the trail.")
def verify(db: str, anchor: str | None) -> None:
    """Check the chain of hashes, and the stored events against it. Exits with 1, naming the first fault, if any."""
    with opened(db) as database:
        from procfraud.service.store import verification

        found = verification.verify(database, anchor)
    click.echo(found)
    raise SystemExit(1 if found.fault else 0)


@audit.command()
@db_option
def shadow(db: str) -> None:
    """Compare the decisions of the latest shadow policy with the live ones."""
    with opened(db) as database, database.reading() as connection:
        from procfraud.report import terminal
        from procfraud.service.shadow import compare

        if (found := compare(connection)) is None:
            raise InputError("No policy has run in shadow. Start one with procfraud serve --shadow-policy FILE.")
    show([terminal.line(found.headline), *map(terminal.table, found.grids)])


@audit.command()
@db_option
@click.option(
    "--format",
    "form",
    type=click.Choice(["jsonl", "cef", "events"]),
    default="jsonl",
    help="cef is for a SIEM, and events for procfraud risk. Default: jsonl.",
)
@click.option(
    "--after", type=click.IntRange(0, 2**62), metavar="N", default=0, help="Only the records after this number."
)
@click.option("-o", "--output", type=options.FILE, metavar="FILE", help="Where to write. Default: standard output.")
def export(db: str, form: str, after: int, output: Path | None) -> None:
    """Write the trail, one record on each line."""
    with opened(db) as database, database.reading() as connection:
        from procfraud.service import siem
        from procfraud.service.store import trail

        lines = (f"{line}\n" for line in siem.lines(trail.records(connection, after), form))
        if output is None:
            sys.stdout.writelines(lines)
            return
        require_writable(output, [database.file])
        with replacing(output) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
            file.writelines(lines)
