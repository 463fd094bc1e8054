"""The commands transactions and risk."""

from pathlib import Path
from typing import Any

import click

from procfraud.cli import options
from procfraud.cli.console import show_report, working


@click.command()
@click.argument("file", type=options.FILE)
@click.option(
    "--method",
    type=click.Choice(["tuned", "paper"]),
    default="tuned",
    help="paper is STAB-AD as printed. Default: tuned.",
)
@options.results_output
@options.record_reading
def transactions(file: Path, **given: Any) -> None:
    """Screen bank transactions for account takeover.

    FILE needs an account, a time and an amount. Device, latitude, longitude and payee are used if present.
    """
    with working():
        from procfraud.api.screening import run_transactions

        report = run_transactions(file, **given)
    show_report(report, given["output"])


@click.command()
@click.argument("file", type=options.FILE)
@options.deciding
@click.option(
    "--order", type=click.Choice(["time", "file"]), default="time", help="The order of arrival. Default: time."
)
@options.results_output
@options.record_reading
def risk(file: Path, **given: Any) -> None:
    """Replay logins, orders and steps under a policy, as the service would decide them.

    FILE is a table of events (id, time, type, user and so on), or an event log.
    """
    with working():
        from procfraud.api.replaying import run_risk

        report = run_risk(file, **given)
    show_report(report, given["output"])
