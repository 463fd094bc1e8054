"""The commands that keep the service's data: backup, restore and erase."""

import shlex
from pathlib import Path

import click

from procfraud.cli import options
from procfraud.cli.console import note
from procfraud.cli.serving import ACTOR, age, db_option, opened, reaching_database
from procfraud.errors import InputError
from procfraud.wording import counted, joined, quoted


@click.command()
@click.argument("file", type=options.FILE)
@db_option
@click.option(
    "--files", type=options.FILE, metavar="DIR", help="The folder of uploaded logs. Default: the server's last."
)
@click.option("--profile", type=options.FILE, metavar="DIR", help="The gate's profile. Default: the server's last.")
def backup(file: Path, db: str, files: Path | None, profile: Path | None) -> None:
    """Save the service's database and files in one zip, also while it runs."""
    with opened(db, migrate=False) as database:
        from procfraud.service import backups

        saved = backups.back_up(database, file, files, profile)
    parts = [f"the database ({counted(saved.records, 'record')} in its trail)", *map(str, saved.places.values())]
    note(f"Wrote {file}. It holds {joined(parts)}.")


@click.command()
@click.argument("file", type=options.FILE)
@db_option
@click.option(
    "--files", type=options.FILE, metavar="DIR", help="The folder for uploaded logs. Default: beside the database."
)
def restore(file: Path, db: str, files: Path | None) -> None:
    """Put a backup into a new database and folder, and verify it. Exits with 1 if its trail is broken."""
    with reaching_database():
        from procfraud.service import backups

        found, places = backups.restore(file, db, files)
    flags = " ".join(f"--{name} {shlex.quote(str(place))}" for name, place in places.items())
    click.echo(found)
    note(f"Restored. To serve it, run: procfraud serve --db {'URL' if '://' in db else shlex.quote(db)} {flags}")
    raise SystemExit(1 if found.fault else 0)


@click.command()
@click.option("--person", metavar="NAME", help="A user, or someone who did a step or is a party to one.")
@click.option("--older-than", callback=age, metavar="SPAN", help='Events older than this, such as "400 days".')
@click.option("--yes", is_flag=True, help="Erase. Without it, the records are only counted.")
@db_option
def erase(person: str | None, older_than: str | None, yes: bool, db: str) -> None:
    """Erase a person's data, or old events, from the service. The trail still verifies."""
    if (person is None) == (older_than is None):
        raise InputError("Give either --person or --older-than.")
    with opened(db) as database:
        from procfraud.service.store import erasure, work

        if person is not None:
            records, which = erasure.erase_person(database, person, ACTOR, not yes), f"naming {quoted(person)}"
        else:
            records, which = erasure.erase_older(database, older_than or "", ACTOR, not yes), f"older than {older_than}"
        with database.reading() as connection:
            logs = len(work.all_logs(connection))
    found = f"{counted(records, 'record')} {which}"
    click.echo(f"Erased {found}." if yes else f"Found {found}." + " To erase for good, add --yes." * bool(records))
    if logs:
        note(f"The workbench has {counted(logs, 'uploaded log')}, which this leaves. An admin can remove them there.")
