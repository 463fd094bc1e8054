"""Reports for the terminal. Text from a log is never markup, and never holds a control character."""

import re
from collections.abc import Iterator

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from procfraud.report.content import Grid, Report, shown

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_STYLES = {
    **dict.fromkeys(("suspected", "high", "block"), "bold red"),
    **dict.fromkeys(("review", "medium", "challenge"), "yellow"),
}
_MOST_ROWS, _MOST_IN_GRID = 10, 6


def plain(text: str) -> str:
    r"""
    >>> print(plain("a\x1b[2Jb\n"))
    a\x1b[2Jb\n
    """
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def line(text: str, style: str = "") -> Text:
    return Text(plain(text), style)


def table(grid: Grid) -> RenderableType:
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name, numeric in zip(grid.header, grid.numeric or [False] * len(grid.header), strict=True):
        drawn.add_column(line(name), justify="right" if numeric else "left", overflow="fold")
    for cells in grid.rows:
        drawn.add_row(*(line(text, _STYLES.get(text, "")) for text in map(shown, cells)))
    return Group("", line(grid.title, "bold"), drawn, *([line(grid.footnote, "dim")] if grid.footnote else []))


def report(run: Report) -> Iterator[RenderableType]:
    summary = run.summary
    yield line(summary.headline, "bold")
    yield line(", ".join(f"{name} {shown(value)}" for name, value in summary.figures.items()))
    if summary.matters:
        yield from (table(summary.matters.first(_MOST_ROWS)), line(""))
    yield from (line(f"- {finding}") for finding in summary.findings)
    grids = filter(None, (summary.register, *summary.grids))
    for grid in (run.top(_MOST_ROWS), *(grid.first(_MOST_IN_GRID) for grid in grids)):
        if grid.rows:
            yield table(grid)
    if summary.gaps:
        yield from map(line, ("", *summary.gaps))
