"""HTML pages: the templates, and the searchable list that every report has."""

import base64
import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from procfraud.report.content import Cell, Grid, shown

TEMPLATES = Path(__file__).with_name("templates")

# What a report may hold and still open at once, and go by e-mail.
MOST_LISTED = 10_000
_DETAIL_LETTERS = 6_000_000


@dataclass(frozen=True)
class Explorer:
    """Rows to search, filter by their second column, and sort. The first ones open to their `details`."""

    grid: Grid
    details: Sequence[Markup]

    @property
    def data(self) -> list[list[Cell]]:
        return [
            [cell if isinstance(cell, int | float) and cell == cell else shown(cell) for cell in row]
            for row in self.grid.rows
        ]

    @property
    def kinds(self) -> list[Cell]:
        return list(dict.fromkeys(row[1] for row in self.grid.rows))


def within_budget(details: Iterable[Markup]) -> list[Markup]:
    kept, size = [], 0
    for detail in details:
        if (size := size + len(detail)) > _DETAIL_LETTERS:
            break
        kept.append(detail)
    return kept


def environment(*folders: Path) -> Environment:
    loader = FileSystemLoader([*folders, TEMPLATES])
    templates = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters["shown"] = shown
    return templates


_reports = cache(environment)


def macros(template: str) -> Any:
    return _reports().get_template(template).module


def render(template: str, **values: Any) -> str:
    """A page that holds all it needs. Its policy lets no other script run, and nothing be fetched."""
    style, script = ((TEMPLATES / name).read_text(encoding="utf-8") for name in ("report.css", "report.js"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return _reports().get_template(template).render(style=Markup(style), script=Markup(script), digest=digest, **values)
