"""A finished check's matters, with the decisions that stand on them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from procfraud.decisions.changes import Since, compared
from procfraud.decisions.files import Saved
from procfraud.decisions.labelling import Decided
from procfraud.decisions.records import Record
from procfraud.reading.labels import Labels
from procfraud.report.audit.report import AuditReport
from procfraud.service.store import matter_decisions, reviews
from procfraud.service.store.work import Job, Log
from procfraud.storage.files import write_text

_FILE = "matters.json"


@dataclass(frozen=True)
class Listed:
    """`told` is a matter as JSON results have it."""

    told: Mapping[str, Any]
    record: Record
    since: Since


def save(report: AuditReport, check: Path) -> None:
    write_text(check / _FILE, json.dumps(report.extras() | report.for_later_checks()))


@lru_cache(4)
def _kept(check: Path) -> tuple[Sequence[Mapping[str, Any]], Sequence[Record]]:
    """A check by an earlier release has none."""
    if not (check / _FILE).exists():
        return (), ()
    tables = json.loads((check / _FILE).read_text(encoding="utf-8"))
    return tables["matters"], Saved("The check", tables.__getitem__).check().matters


def listed(check: Path, decided: Sequence[Record]) -> list[Listed]:
    """In the order of rank."""
    told, records = _kept(check)
    return list(map(Listed, told, records, compared(records, decided)))


def labels(connection: Connection, log: Log, check: Job, folder: Path) -> Labels:
    """The reviews of a check's cases, and for its other cases, the decisions on their matters."""
    own = reviews.labels(connection, log.id, check.named_by)
    matters = listed(folder, decided) if (decided := matter_decisions.standing(connection, log)) else []
    answers = {each.record.id: each.since.decision.is_fraud for each in matters if each.since.decision}
    found = Decided(replace(own, matters=answers)).of_cases([each.record for each in matters], {}) if answers else own
    return replace(found, matters={})
