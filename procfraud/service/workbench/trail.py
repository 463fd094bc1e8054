"""The audit trail's page."""

import json
from datetime import date
from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response

from procfraud.errors import InputError
from procfraud.reading.risk_events import RELEASE
from procfraud.service.context import Site
from procfraud.service.fields import tidied
from procfraud.service.store import trail_pages
from procfraud.service.store.trail_pages import TrailFilter
from procfraud.service.workbench import pages
from procfraud.service.workbench.access import Admin
from procfraud.service.workbench.paging import NO_END, PAGE, Before
from procfraud.wording import quoted

router = APIRouter()

# These are too long for a row, or are only for programs. The export has them.
_NOT_SHOWN = ("diff", "before", "policy", "texts", "seals")


@router.get("/trail")
def show_trail(
    request: Request,
    site: Site,
    _: Admin,
    person: str = "",
    kind: str = "",
    since: str = "",
    until: str = "",
    before: Before = NO_END,
) -> Response:
    wanted = TrailFilter(tidied(person), kind, _day(since, "From"), _day(until, "To"))
    with site.database.reading() as connection:
        records, kinds = trail_pages.page(connection, wanted, before, PAGE + 1), trail_pages.kinds(connection)
    query = {name: value for name, value in vars(wanted).items() if value}
    return pages.render(
        request,
        "trail.html",
        title="Audit trail",
        records=[(record, *_told(record.kind, json.loads(record.body))) for record in records[:PAGE]],
        wanted=wanted,
        kinds=kinds,
        latest=before != NO_END and f"?{urlencode(query)}",
        older=len(records) > PAGE and f"?{urlencode(query | {'before': records[PAGE - 1].seq})}",
    )


def _day(text: str, field: str) -> date | None:
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise InputError(f"{quoted(text)} is no date. Fill in {field} like 2026-03-02.") from None


def _told(kind: str, body: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """What to call a record, and its details."""
    event = body.get("event", {})
    whom = {name: event.get(name) for name in ("user", "case")}
    if event.get("type") == RELEASE:
        kind, body = RELEASE, whom | {"step": body.get("released", event.get("settles")), "reason": body.get("reason")}
    elif event:
        body = {"event": event["id"], "type": event["type"], **whom, "decision": body["decision"]}
    return kind, {name: value for name, value in body.items() if name not in _NOT_SHOWN and value not in (None, "")}
