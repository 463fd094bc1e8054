"""The command patterns, which curates a library."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from procfraud.cli import options
from procfraud.cli.console import Commands, agreed, note, show, working
from procfraud.cli.options import FILE
from procfraud.errors import InputError
from procfraud.fraud.evidence.attributes import YES_NO
from procfraud.wording import counted

if TYPE_CHECKING:
    from procfraud.api.curating import Proposal, Trial

# For each flag: its attribute, its direction, and the words for its help.
_FINDINGS = {
    "skip": ("skip", None, "was skipped"),
    "wrong_pattern": ("wrong_pattern", None, "was out of order in any way"),
    "early": ("wrong_pattern", "early", "came too early"),
    "late": ("wrong_pattern", "late", "came too late"),
    "repeat": ("wrong_pattern", "repeat", "was repeated"),
    "extra": ("wrong_pattern", "extra", "was added"),
    "fast": ("throughput", "fast", "was too fast"),
    "slow": ("throughput", "slow", "was too slow"),
    "control": ("control", None, "was broken"),
}

_FACTS = {
    "quantity": "Whether the order is far above the usual size.",
    "same_location": "Whether the buyer and the seller share a street and a city.",
    "relationship": "Whether the buyer is a regular customer of the seller.",
}
_library = click.argument("library", type=FILE)
_author = click.option("--author", metavar="NAME", help="Who signs the entry. Default: your user name.")


def _condition_options(command: Callable[..., None]) -> Callable[..., None]:
    for fact in reversed(YES_NO):
        command = click.option(f"--{fact.replace('_', '-')}", type=bool, metavar="yes|no", help=_FACTS[fact])(command)
    text = "A party shows this sign, at least at the level low, middle or high."
    command = click.option("--sign", multiple=True, metavar="SIGN[=LEVEL]", help=text)(command)
    faults = click.Choice(["unapproved", "twice", "rejected", "any"])
    command = click.option("--paid", type=faults, help="A payment was unapproved, made twice, or after a rejection.")(
        command
    )
    for flag, (attribute, _, what) in reversed(_FINDINGS.items()):
        noun = "control" if attribute == "control" else "step"
        text = f"This {noun} {what}; or the word any."
        command = click.option(f"--{flag.replace('_', '-')}", multiple=True, metavar=noun.upper(), help=text)(command)
    return command


def _reason_options(command: Callable[..., None]) -> Callable[..., None]:
    command = options.pairs("--spending", "spending", "COLUMN=VALUE", "Excuse only this kind of spending.")(command)
    command = click.option("--with-step", metavar="STEP", multiple=True, help="Excuse only cases with this step.")(
        command
    )
    for party in ("seller", "buyer"):
        command = click.option(f"--{party}", metavar="NAME", multiple=True, help=f"Excuse only this {party}'s cases.")(
            command
        )
    return command


def _reasons(given: dict[str, Any]) -> dict[str, Any]:
    """Takes the options that say whose cases are excused out of `given`."""
    return {key: value for key in ("seller", "buyer", "with_step", "spending") if (value := given.pop(key))}


def _change(
    library: Path,
    propose: Callable[["Trial | None"], "Proposal"],
    yes: bool,
    dry_run: bool,
    log: Path | None,
    **given: Any,
) -> None:
    """The change is tried on the log, if there is one, and then saved."""
    if log is None and (given["labels"] or dry_run):
        raise InputError("--labels and --dry-run need a log to try the change on. Pass --log LOG.")
    with working():
        from procfraud.api.curating import Trial

        proposal = propose(Trial.of(library, log, **given) if log else None)
    note(*proposal.notes)
    if agreed(proposal.effect, yes, dry_run):
        proposal.save()
        note(proposal.done)


def _conditions(given: dict[str, Any]) -> dict[str, Any]:
    """Takes the condition options out of `given`."""
    from procfraud.fraud.patterns.library import signs_of

    values: dict[str, Any] = {fact: value for fact in YES_NO if (value := given.pop(fact)) is not None}
    values |= {"payment": fault} if (fault := given.pop("paid")) else {}
    values |= {"signs": signs} if (signs := signs_of(given.pop("sign"))) else {}
    for flag, (attribute, direction, _) in _FINDINGS.items():
        if steps := given.pop(flag):
            if attribute in values:
                raise InputError(
                    f"An entry has one condition on {attribute.replace('_', ' ')}. Add a second entry for --{flag}."
                )
            values[attribute] = {"steps": () if "any" in steps else steps, "direction": direction}
    return values


@click.group(cls=Commands)
def patterns() -> None:
    """Curate a library of fraud patterns.

    LIBRARY is a YAML file, or the profile that holds one.
    """


@patterns.command("list")
@click.argument("library", type=FILE, required=False)
def list_patterns(library: Path | None) -> None:
    """List a library's patterns, or the default ones."""
    from procfraud.fraud.patterns.profile import load_profile
    from procfraud.report.figures import library_grids
    from procfraud.report.terminal import table

    show(map(table, library_grids(load_profile(patterns=library).library)))


@patterns.command("show")
@_library
@click.argument("name")
def show_pattern(library: Path, name: str) -> None:
    """Show one pattern in full."""
    from procfraud.fraud.patterns.curation import pattern_named
    from procfraud.fraud.patterns.profile import load_library
    from procfraud.fraud.patterns.storing import entry_values
    from procfraud.report.terminal import line
    from procfraud.storage.documents import to_yaml

    pattern = pattern_named(load_library(library), name)
    show(map(line, [f"# {pattern.meaning}", *to_yaml(entry_values(pattern)).splitlines()]))


@patterns.command()
@_library
@click.argument("name")
@click.option("--note", "text", metavar="TEXT", required=True, help="Why the pattern is there.")
@_author
@click.option("--innocent", is_flag=True, help="The pattern excuses what it names.")
@click.option("--from-case", "example", type=(FILE, str), metavar="LOG CASE", help="Ask for what this case shows.")
@_condition_options
@_reason_options
@options.trying
@options.log_reading
def add(
    library: Path,
    name: str,
    text: str,
    innocent: bool,
    author: str | None,
    example: tuple[Path, str] | None,
    **given: Any,
) -> None:
    """Add a pattern, by hand or from a case. A new library starts from the default one."""
    from procfraud.api.curating import add_pattern

    values = {"name": name, "note": text, "innocent": innocent, **_conditions(given), **_reasons(given)}
    if example and given["log"] not in (None, example[0]):
        raise InputError("A pattern from a case is tried on that case's log. Leave out --log.")
    given["log"], case = example or (given["log"], None)
    _change(library, lambda trial: add_pattern(library, values, author, trial, case), **given)


@patterns.command()
@_library
@click.option("--reason", metavar="TEXT", required=True, help="Why this is allowed.")
@click.option("--expires", metavar="YYYY-MM-DD", required=True, help="The last day on which it applies.")
@_author
@click.option("--case", metavar="ID", multiple=True, help="Excuse only this case. For a ledger with no ids, add --log.")
@click.option("--resource", metavar="NAME", multiple=True, help="Excuse only this person's steps.")
@_reason_options
@_condition_options
@options.trying
@options.log_reading_by_columns
def allow(library: Path, author: str | None, **given: Any) -> None:
    """Excuse a deviation, a case or a party for a time. The deviation stays visible."""
    from procfraud.api import curating

    values = {key: given.pop(key) for key in ("reason", "expires", "case", "resource")}
    values |= _reasons(given) | _conditions(given)
    _change(library, lambda trial: curating.allow(library, values, author, trial), **given)


@patterns.command()
@_library
@click.argument("name")
@click.option("--note", "text", metavar="TEXT", help="Why it is retired.")
@options.trying
@options.log_reading
def retire(library: Path, name: str, text: str | None, **given: Any) -> None:
    """Stop using a pattern. It stays in the file."""
    from procfraud.api import curating

    _change(library, lambda trial: curating.retire(library, name, text, trial), **given)


@patterns.command()
@_library
@click.option("--sop", type=FILE, metavar="FILE", help="Also check that the steps it names are in this SOP.")
def validate(library: Path, sop: Path | None) -> None:
    """Check a library for faults, and for what is probably not meant."""
    from procfraud.fraud.patterns.doubts import doubts
    from procfraud.fraud.patterns.profile import load_profile
    from procfraud.report.terminal import line

    profile = load_profile(library if library.is_dir() else None, sop, library)
    found = doubts(profile.library, profile.sop, date.today())
    verdict = (
        f"{library} is valid: {counted(len(profile.library.patterns), 'pattern')}, {counted(len(found), 'warning')}."
    )
    show(map(line, [verdict, *found]))


@patterns.command()
@_library
@click.argument("log", type=FILE)
@click.option("--labels", type=FILE, metavar="FILE", help="Labels, to count frauds and false alarms.")
@click.option("--pattern", "name", metavar="NAME", help="Only this pattern.")
@options.sop
@options.log_reading
def backtest(library: Path, log: Path, **given: Any) -> None:
    """Count each pattern's hits in a log, and what changes without it."""
    with working():
        from procfraud.api import curating
        from procfraud.report.figures import backtest_grid
        from procfraud.report.terminal import table

        done, notes = curating.backtest(library, log, **given)
    note(*notes)
    show([table(backtest_grid(done))])
