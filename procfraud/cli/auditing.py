"""check, explain, discover, extract and train."""

import json
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from procfraud.cli import options
from procfraud.cli.console import agreed, note, show, show_report, working
from procfraud.cli.options import FILE
from procfraud.process.nets import mining
from procfraud.wording import counted, named, quoted

_FAILING = ("suspected", "review", "unchecked")


def _miner_for(log: Path, given: dict[str, Any]) -> AbstractContextManager[None]:
    """An XES file that comes with no SOP will need the miner. A table may be a ledger, which does not."""
    is_needed = ".xes" in map(str.lower, log.suffixes) and not (given.get("sop") or given.get("profile"))
    return mining.started_early() if is_needed else nullcontext()


@click.command()
@click.argument("log", type=FILE)
@options.judging
@options.output(".csv, .json, .parquet, .xlsx or .html; or .yaml, for how the log was read")
@click.option(
    "--since", type=FILE, metavar="EARLIER", help="An earlier check's .json or .xlsx: what is new comes first."
)
@click.option("--fail-on", type=click.Choice(_FAILING), help="Exit with 1 if a case has this verdict or a graver one.")
@click.option("--cluster", metavar="local|ADDRESS", help="Work on Dask: on all cores, or through this scheduler.")
@options.log_reading
def check(log: Path, fail_on: str | None, **given: Any) -> None:
    """Rank the cases of a log, or the rows of a ledger, each with its reasons.

    LOG is XES, CSV, xlsx, Parquet or JSON Lines, plain or packed; a folder of such tables; an FEC, DATEV or SAF-T
    file; OCEL 2.0; or a folder, zip or workbook of an ERP's tables.
    """
    with _miner_for(log, given), working():
        from procfraud.api.auditing import run_check

        report = run_check(log, **given)
    show_report(report, given["output"])
    if fail_on and any(report.summary.figures[verdict] for verdict in _FAILING[: _FAILING.index(fail_on) + 1]):
        raise SystemExit(1)


@click.command()
@click.argument("log", type=FILE)
@click.argument("case")
@options.judging
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@options.log_reading
def explain(log: Path, case: str, as_json: bool, **given: Any) -> None:
    """Show one case beside the SOP, and each number behind its verdict."""
    with _miner_for(log, given), working():
        from procfraud.api.auditing import run_explain
        from procfraud.report.audit.case import attributes_grid, reckoning, steps_grid
        from procfraud.report.content import account_lines
        from procfraud.report.terminal import line, table

        found, audit = run_explain(log, case, **given)
    note(*account_lines(audit.survey.account), *audit.notes)
    if as_json:
        click.echo(json.dumps(asdict(found), indent=2, default=lambda moment: moment.isoformat()))
        return
    show([line(f"Case {quoted(found.case)}: {found.verdict}, score {found.score:.2f}", "bold")])
    if found.vendor:
        show([line(f"Vendor: {named(found.vendor, found.vendor_name)}")])
    show(line(f"- {reason}") for reason in found.reasons)
    show([table(steps_grid(found)), table(attributes_grid(found)), "", *map(line, reckoning(found))])


@click.command()
@click.argument("log", type=FILE)
@options.output(".yaml (with standards, and its net beside it), .pnml or .svg", required=True)
@options.log_reading
def discover(log: Path, **given: Any) -> None:
    """Save the SOP that a log follows, for an expert to edit."""
    with _miner_for(log, given), working():
        from procfraud.api.auditing import run_discover
        from procfraud.report.content import account_lines

        files, found = run_discover(log, **given)
    note(*account_lines(found.survey.account), *found.notes)
    sop, cases = found.criteria.sop, counted(found.survey.size, "case")
    controls = counted(len(sop.rules.controls), "control")
    if sop.net:
        click.echo(
            f"The SOP has {counted(len(sop.steps), 'step')} and {controls}. Its net fits {found.fitting:,} of {cases}."
        )
    else:
        click.echo(f"The SOP has {controls}, and no net.")
    note(*(f"Wrote {path}." for path in files))


@click.command()
@click.argument("tables", type=FILE)
@options.output(".xes, .xes.gz, .csv or .parquet; or .yaml, for the recipe's SOP", required=True)
@options.table_reading
def extract(tables: Path, **given: Any) -> None:
    """Save the log that an ERP's tables, or an object-centric log, make."""
    with working():
        from procfraud.api.extracting import extract

        log = extract(tables, **given)
    note(*log.attrs["notes"])
    click.echo(f"The log has {counted(log.iloc[:, 0].nunique(), 'case')} and {counted(len(log), 'step')}.")
    note(*(f"Wrote {path}." for path in given["output"]))


@click.command()
@click.argument("log", type=FILE)
@options.labels
@options.sop
@click.option(
    "-o", "--output", "folder", type=FILE, metavar="DIR", required=True, help="The profile to write or update."
)
@options.agreeing
@options.log_reading
def train(log: Path, folder: Path, yes: bool, dry_run: bool, **given: Any) -> None:
    """Learn a profile from decisions on cases, matters or parties."""
    with ExitStack() as stack:
        with working():
            from procfraud.api.training import run_train
            from procfraud.fraud.patterns.library import TRAINER
            from procfraud.report.content import account_lines
            from procfraud.report.figures import library_grids, training_grid
            from procfraud.report.terminal import table

            draft = stack.enter_context(run_train(log, profile=folder, **given))
        note(*account_lines(draft.audit.survey.account), *draft.audit.notes, *draft.notes)
        show(map(table, (*library_grids(draft.library, TRAINER), training_grid(draft.training))))
        if agreed(draft.effect, yes, dry_run):
            draft.save(folder)
            note(f"Wrote the profile {folder}. To use it, pass it to procfraud check with --profile.")
