"""Marks, by which a finding is known again at a later step or a new try. A settled mark holds no case up."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence

from procfraud.fraud.evidence.gathering import Evidence
from procfraud.reading.risk_events import Event


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]


def of_steps(steps: Sequence[Event]) -> list[str]:
    """A mark for each step. A new try has that of the stopped one, unless it has another amount, person or party."""
    seen, marks = Counter[str](), []
    for step in steps:
        seen[name := (step.activity or "").casefold()] += 1
        marks.append(digest([name, seen[name], step.amount, step.resource or step.user, step.facts or None]))
    return marks


def of_findings(evidence: Evidence, case: int, steps: Sequence[Event]) -> dict[int, tuple[str, ...]]:
    """For each of a case's findings, its own mark, and then those of what it can turn into as the case goes on."""
    findings, objections, marks = evidence.findings, evidence.controls.objections, dict[int, tuple[str, ...]]()
    at_step, first = of_steps(steps), int(evidence.log.bounds[case])
    rows = findings.rows_of(case)
    topics = {row: findings.topic_at(row) for row in rows}
    breach = {int(findings.source[row]): row for row in rows if topics[row].attribute == "control"}
    for row in rows:
        source = int(findings.source[row])
        own = breach.get(source, row) if topics[row].rated_from else row
        topic, position = topics[own], int(findings.step[own]) - first
        step = at_step[position] if 0 <= position < len(steps) else ""
        if topic.attribute == "control":
            marks[row] = (digest([topic.kind, topic.step, step, round(float(objections.money[source]), 2)]),)
        elif topic.kind == "skip":
            # When the missing step turns up, it is late, or else the one that did not wait for it was early.
            later = (digest(["late", name]) for name in (topic.step, *topic.alternatives))
            marks[row] = (digest(["early", step]), *later)
        elif topic.kind in ("early", "late"):
            marks[row] = (digest([topic.kind, step if topic.kind == "early" else topic.step]),)
        else:
            marks[row] = (digest([topic.kind, step, topic.payment]),)
    return marks
