"""A finished check's matters, with the decisions that stand on them and their change since an earlier check."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import Connection

from procfraud.decisions.changes import Since, compared
from procfraud.decisions.files import Saved, by_its_cases
from procfraud.decisions.labelling import Decided
from procfraud.decisions.records import Decision, Outline, Record
from procfraud.fraud.patterns.party_matching import KEY_OF_PARTY, levels_of
from procfraud.reading.labels import Labels
from procfraud.reading.risk_events import moment
from procfraud.report.audit.report import AuditReport
from procfraud.service.auditing.folders import job_folder
from procfraud.service.store import matter_decisions, reviews
from procfraud.service.store.work import Job, Log
from procfraud.storage.files import write_text

_FILE = "matters.json"


@dataclass(frozen=True)
class KeptMatters:
    """`told` are the matters as JSON results have them, in the order of rank.

    `schemes` has, for each party's scheme, the conditions of a fraud pattern and of an allow-list entry.
    """

    told: Sequence[Mapping[str, Any]] = ()
    records: Sequence[Record] = ()
    outline: Outline | None = None
    schemes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)


class Listed(NamedTuple):
    """A matter in the queue. `by_cases` says that its decision only sums up the reviews of its cases in this log."""

    told: Mapping[str, Any]
    record: Record
    since: Since
    by_cases: bool

    @property
    def status(self) -> str:
        return self.since.decision.answer if self.since.decision else "undecided"


def save(report: AuditReport, check: Path) -> None:
    values = report.extras() | report.for_later_checks() | {"schemes": dict(_schemes(report))}
    write_text(check / _FILE, json.dumps(values))


def _schemes(report: AuditReport) -> Iterator[tuple[str, dict[str, Any]]]:
    by_title = {scheme.title: scheme for scheme in report.audit.parties.inquiry.schemes}
    for matter in report.matters:
        if scheme := by_title.get(matter.title):
            first, allow = scheme.signs[0].sign, dict[str, Any]()
            for party in scheme.parties:
                allow.setdefault(KEY_OF_PARTY[party.kind], []).append(party.name)
            yield matter.id, {"patterns": {"signs": levels_of(scheme)}, "allow": allow | {"signs": {first: "low"}}}


@lru_cache(16)
def kept(check: Path) -> KeptMatters:
    """The matters that a check has kept. One by an earlier release has no matters, and no outline."""
    if not (check / _FILE).exists():
        return KeptMatters()
    tables = json.loads((check / _FILE).read_text(encoding="utf-8"))
    found = Saved("The check", tables.__getitem__).check()
    return KeptMatters(tables["matters"], found.matters, found.outline, tables.get("schemes", {}))


def listed(
    connection: Connection,
    files: Path,
    log: Log,
    check: Job,
    before: Sequence[tuple[Log, Job]],
    since: tuple[Log, Job] | None,
) -> list[Listed]:
    """A check's matters with their decisions: new and grown ones first, and closed ones last.

    `before` are the process's earlier logs, the newest first, and `since` is the one to compare with.
    A matter's own decision comes before the reviews of its cases, and those come before an earlier log's.
    """
    own, by_cases = kept(job_folder(files, check.id)), _by_reviews(connection, files, log, check)
    carried = {each[0].id: _by_reviews(connection, files, *each).values() for each in before}
    standing = matter_decisions.standing(connection, log)
    direct, decisions = (compared(own.records, each) for each in (standing, [*standing, *chain(*carried.values())]))
    known: list[Record] = []
    if since:  # Like a workpaper, it also knows the matters that had been decided by then.
        by_then = [each.id for each, _ in before if each.time <= since[0].time]
        known += [*kept(job_folder(files, since[1].id)).records, *matter_decisions.standing(connection, log, by_then)]
        known += chain(*(carried[each] for each in by_then))
    changes, found = compared(own.records, known), []
    for told, record, change, said, first in zip(own.told, own.records, changes, decisions, direct, strict=True):
        said = first if first.decision else said
        if sums_up := not first.decision and record.id in by_cases:
            said = Since(decision=by_cases[record.id].decision)
        found.append(Listed(told, record, said._replace(change=change.change, news=change.news or said.news), sums_up))
    return sorted(found, key=lambda each: (each.since.turn, each.since.decision is not None))


def _by_reviews(connection: Connection, files: Path, log: Log, check: Job) -> dict[str, Record]:
    """By id, the matters of a check that the reviews of their cases decide, as they would in a workpaper."""
    labels, found = reviews.labels(connection, log.id, check.named_by), {}
    answers = labels.fraud.to_dict()
    for record in kept(job_folder(files, check.id)).records if answers else ():
        marked = [each for each in record.at_fault if each.case in answers]
        marks = {each.document: bool(answers[each.case]) for each in marked}
        if marks and (decision := by_its_cases(replace(record, marks=marks), labels)):
            case = next(each.case for each in marked if marks[each.document] == decision.is_fraud)
            review = reviews.find(connection, log.id, case, check.named_by)
            signed = Decision(decision.answer, decision.reason, None, review.author, str(moment(review.time).date()))
            found[record.id] = replace(record, decision=signed)
    return found


def changes_in_words(matters: Sequence[Listed]) -> str:
    changes = Counter(each.since.change for each in matters)
    return f"{changes['new']:,} new, {changes['grown']:,} grown and {changes['seen']:,} seen before"


def labels(connection: Connection, log: Log, check: Job, folder: Path) -> Labels:
    """The reviews of a check's cases, and for its other cases, the decisions on their matters."""
    own, decided = reviews.labels(connection, log.id, check.named_by), matter_decisions.standing(connection, log)
    records = kept(folder).records if decided else ()
    said = zip(records, compared(records, decided), strict=True)
    answers = {record.id: since.decision.is_fraud for record, since in said if since.decision}
    found = Decided(replace(own, matters=answers)).of_cases(records, {}) if answers else own
    return replace(found, matters={})
