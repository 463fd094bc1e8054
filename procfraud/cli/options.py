"""Options that several commands share. They reach the library under the same names."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Callable[..., None]], Callable[..., None]]

_HELP = {"case": "The case column; in an object-centric log, the type of object."}
_LABELS = "A table of cases, matters or parties with a column fraud; or a workpaper with decisions."
FILE = click.Path(path_type=Path, readable=False)


def _pairs(_: click.Context, option: click.Parameter, values: tuple[str, ...]) -> dict[str, Any]:
    pairs: dict[str, Any] = {}
    for value in values:
        key, equals, rest = value.partition("=")
        if not equals or (option.name == "limits" and not rest.isdecimal()):
            raise click.BadParameter(f"write it as {option.metavar}.")
        pairs[key.strip()] = int(rest) if option.name == "limits" else rest.strip()
    return pairs


def _together(*decorators: Decorator) -> Decorator:
    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _role_options(*roles: str) -> Decorator:
    """`--case NAME` is short for `--column case=NAME`."""

    def gather(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def run(**given: Any) -> None:
            named = {role: name for role in roles if (name := given.pop(f"{role}_column")) is not None}
            command(**{**given, "columns": given["columns"] | named})

        return run

    options = (
        click.option(f"--{role}", f"{role}_column", metavar="NAME", help=_HELP.get(role, f"The {role} column."))
        for role in roles
    )
    return _together(*options, gather)


def pairs(flag: str, name: str, metavar: str, text: str) -> Decorator:
    return click.option(flag, name, metavar=metavar, multiple=True, callback=_pairs, help=text)


def output(formats: str, required: bool = False) -> Decorator:
    text = f"Write {formats}. May be repeated."
    return click.option("-o", "--output", type=FILE, metavar="FILE", multiple=True, required=required, help=text)


results_output = output(".csv, .json, .parquet, .xlsx or .html")
labels = click.option("--labels", type=FILE, metavar="FILE", required=True, help=_LABELS)
sop = click.option("--sop", type=FILE, metavar="FILE", help="PNML, BPMN, PTML or YAML. Default: discover one.")
profile = click.option("--profile", type=FILE, metavar="DIR", help="A folder that procfraud train wrote.")
judging = _together(
    sop, profile, click.option("--patterns", type=FILE, metavar="FILE", help="A pattern library to use instead.")
)
deciding = _together(
    click.option("--policy", metavar="shop|ueba|FILE", default="shop", help="The rules. Default: shop."),
    click.option(
        "--profile", type=FILE, metavar="DIR", help="A profile, by which the steps of running cases are judged."
    ),
)
reading = _together(
    pairs("--column", "columns", "ROLE=NAME", "The column for a role, such as amount=Total. An empty name means none."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, or the file in a zip archive."),
    click.option("--encoding", metavar="NAME", help="Such as utf-8 or cp1252."),
    click.option("--separator", metavar="CHAR", help="Such as ';', or the word tab."),
    click.option("--decimal", metavar="MARK", help="The decimal mark: . or ,"),
    click.option(
        "--date-format", metavar="FORMAT", help="day-first, month-first, year-first, epoch, excel, or '%d/%m/%Y'."
    ),
    click.option("--timezone", metavar="ZONE", help="For times without an offset, such as Asia/Jakarta."),
    pairs("--limit", "limits", "NAME=N", "Raise a limit that an error message names."),
)
recipe = click.option(
    "--recipe", metavar="sap|FILE", help="How linked tables make a log. Default: sap, if they are SAP's."
)
table_reading = _together(recipe, _role_options("case"), reading)
record_reading = _together(_role_options("time"), reading)
agreeing = _together(
    click.option(
        "--yes", is_flag=True, help="Save it even if it loses a confirmed case, or more than doubles the list."
    ),
    click.option("--dry-run", is_flag=True, help="Show the effect, and save nothing."),
)
trying = _together(
    click.option("--log", type=FILE, metavar="LOG", help="Show the effect on this log before saving."),
    click.option(
        "--labels", type=FILE, metavar="FILE", help="Decisions on that log, to see which of them it would undo."
    ),
    agreeing,
    sop,
)
_of_logs = _together(
    click.option(
        "--open-cases", type=click.Choice(["auto", "none", "all"]), help="Which cases are still running. Default: auto."
    ),
    click.option(
        "--miner",
        type=click.Choice(["inductive", "heuristics", "alpha", "alpha+"]),
        help="How an SOP is discovered. Default: inductive.",
    ),
    click.option("--payment", metavar="STEP", help="The step at which money leaves; '' for none. Default: guess it."),
    click.option(
        "--ties",
        type=click.Choice(["file", "any"]),
        help="Whether the file's order of steps with equal times is evidence. Default: as the log shows.",
    ),
    click.option("--steps", metavar="COL,COL,...", help="For one row per case: each step's time column, in order."),
    click.option("--cases", type=FILE, metavar="FILE", help="A second table, with attributes for each case."),
    click.option(
        "--ledger", is_flag=True, help="Each row is a payment or a sale of its own. Default: tell by the columns."
    ),
    click.option("--vendors", type=FILE, metavar="FILE", help="The vendors, with their bank accounts and addresses."),
    click.option(
        "--employees", type=FILE, metavar="FILE", help="The employees, with their bank accounts and addresses."
    ),
    recipe,
    pairs("--rename", "rename", "LOG=SOP", "An activity that the SOP calls by another name."),
)
log_reading = _together(_of_logs, _role_options("case", "activity", "time", "start", "resource"), reading)
# For a command whose own --case and --resource name no column.
log_reading_by_columns = _together(_of_logs, reading)
