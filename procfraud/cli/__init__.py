"""The command line. A command parses, makes one library call, and renders. It imports the library only when it runs."""

import click

from procfraud.cli import auditing, keeping, measuring, patterns, screening, serving
from procfraud.cli.console import Commands
from procfraud.cli.tuning import tune_process
from procfraud.version import VERSION


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(VERSION, prog_name="procfraud")
def main() -> None:
    """Find fraud in event logs. Start with: procfraud check LOG

    Exit status: 0 it ran, 1 --fail-on was met, 2 bad input or usage.
    """
    tune_process(is_server=click.get_current_context().invoked_subcommand == serving.serve.name)


for _command in (
    auditing.check,
    auditing.explain,
    auditing.discover,
    auditing.extract,
    auditing.train,
    measuring.evaluate,
    patterns.patterns,
    screening.transactions,
    screening.risk,
    serving.serve,
    serving.keys,
    serving.accounts,
    serving.audit,
    keeping.backup,
    keeping.restore,
    keeping.erase,
):
    main.add_command(_command)
