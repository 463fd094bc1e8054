"""Talking to the user: results on standard output; progress, notes and errors on standard error."""

import io
import signal
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import current_thread, main_thread
from typing import TYPE_CHECKING, Any

import click

from procfraud.errors import InputError
from procfraud.execution import progress
from procfraud.urls import without_secrets

if TYPE_CHECKING:
    from rich.console import RenderableType

    from procfraud.fraud.training.effect import Effect
    from procfraud.report.content import Report

_BAD_INPUT, _BY_SIGNAL, _INTERRUPTED = 2, 128, 130
# Where no one watches a terminal, a stage is named only once the run has taken this long.
_QUIET_SECONDS = 3
_ARGUMENTS = "procfraud.arguments"


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta.setdefault(_ARGUMENTS, list(args))
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        try:
            with _stopping_tidily():
                return super().invoke(ctx)
        except click.UsageError as error:
            if (message := _discreet(error.format_message(), ctx.meta[_ARGUMENTS])) != error.format_message():
                raise click.UsageError(message, error.ctx) from None
            raise
        except InputError as error:
            note(f"Error: {_discreet(str(error), ctx.meta[_ARGUMENTS])}")
            ctx.exit(_BAD_INPUT)
        except MemoryError:
            note("Error: the input does not fit in memory. Split it, or use a machine with more.")
            ctx.exit(_BAD_INPUT)
        except KeyboardInterrupt:
            ctx.exit(_INTERRUPTED)


def _discreet(message: str, arguments: Iterable[str]) -> str:
    """The message without the secrets of any URL among the arguments, whichever option it was given to."""
    for argument in arguments:
        given = argument.partition("=")[2] if argument.startswith("--") else argument
        for spelling in (given, str(Path(given)), repr(given)[1:-1]):
            message = message.replace(spelling, without_secrets(spelling))
    return message


@contextmanager
def _stopping_tidily() -> Iterator[None]:
    """A signal to stop ends the run as Ctrl-C does, so that temporary copies of the log are removed."""

    def stop(number: int, _: object) -> None:
        raise SystemExit(_BY_SIGNAL + number)

    stops = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    ours = [each for each in stops if signal.getsignal(each) == signal.SIG_DFL and current_thread() is main_thread()]
    for each in ours:
        signal.signal(each, stop)
    try:
        yield
    finally:
        for each in ours:
            signal.signal(each, signal.SIG_DFL)


def note(*lines: str) -> None:
    from procfraud.report.terminal import plain

    for line in lines:
        click.echo(plain(line), err=True)


def show(parts: Iterable["RenderableType"]) -> None:
    from rich.console import Console
    from rich.text import Text

    console = Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 120)
    for part in parts:
        console.print(part, soft_wrap=isinstance(part, Text))


def show_report(report: "Report", written: Iterable[object]) -> None:
    from procfraud.report import terminal

    with working():
        summary, parts = report.summary, list(terminal.report(report))
    note(*summary.reading, *summary.notes)
    show(parts)
    note(*(f"Wrote {path}." for path in written))
    for path, copy in report.copies_kept.items():
        note(f"The earlier {path} may hold someone's decisions, so it was kept as {copy}. --since can carry them on.")


def agreed(effect: "Effect | None", yes: bool, dry_run: bool) -> bool:
    """Shows what a change would do, and says whether to save it. A person at a terminal is asked, if that is needed."""
    from procfraud.report.effect import effect_grids
    from procfraud.report.terminal import table

    if effect is None:
        note("To see the effect of a change before it is saved, pass --log LOG.")
    else:
        show(map(table, effect_grids(effect)))
        can_ask = sys.stdin.isatty() and sys.stderr.isatty()
        if effect.objections and (dry_run or yes or can_ask):
            note(*effect.objections)
            yes = yes or dry_run or click.confirm("Save it even so?", err=True)
        effect.require(yes, "To save it even so, pass --yes.")
    if dry_run:
        note("Nothing was saved.")
    return not dry_run


@contextmanager
def working() -> Iterator[None]:
    if not sys.stderr.isatty():
        began, said = time.monotonic(), set()

        def say(stage: str, _: float | None) -> None:
            if stage not in said and time.monotonic() - began > _QUIET_SECONDS:
                said.add(stage)
                note(f"{stage}...")

        with progress.listening(say):
            yield
        return

    from rich.console import Console

    from procfraud.report.terminal import line

    with Console(stderr=True).status("Starting") as status:

        def draw(stage: str, share: float | None) -> None:
            status.update(line(stage if share is None else f"{stage} {share:.0%}"))

        with progress.listening(draw):
            yield
