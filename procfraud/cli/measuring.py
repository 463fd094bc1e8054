"""The command evaluate."""

import json
from pathlib import Path
from typing import Any

import click

from procfraud.cli import options
from procfraud.cli.console import note, show


@click.command()
@click.argument("results", type=options.FILE)
@options.labels
@click.option("--flagged", metavar="VERDICT,...", help="What counts as an alarm. Default: suspected, high or block.")
@click.option(
    "--top", type=click.IntRange(1), default=20, metavar="N", help="How many matters are the top. Default: 20."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@options.output(".html or .json")
def evaluate(results: Path, as_json: bool, **given: Any) -> None:
    """Measure results against experts' labels."""
    from procfraud.api.measuring import run_evaluate
    from procfraud.report.figures import evaluation_grids, mistake_grids
    from procfraud.report.terminal import table

    done = run_evaluate(results, **given)
    note(*done.notes)
    if as_json:
        click.echo(json.dumps(done.to_dict(), indent=2))
    else:
        mistakes = (grid.first(5) for grid in mistake_grids(done) if grid.rows)
        show(map(table, (*evaluation_grids(done), *mistakes)))
    note(*(f"Wrote {path}." for path in given["output"]))
