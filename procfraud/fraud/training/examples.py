"""A case as the example for a new pattern or allow-list entry, and what experts have said of single cases."""

import json
from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import count
from typing import Any

import numpy as np

from procfraud.errors import InputError
from procfraud.fraud.evidence.attributes import COUNTED, YES_NO
from procfraud.fraud.evidence.findings import Topic
from procfraud.fraud.patterns.curation import with_entry
from procfraud.fraud.patterns.library import Library, Pattern
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.fraud.verdicts.reasons import lightness_of
from procfraud.numeric.arrays import Mask
from procfraud.wording import quoted

CONFIRMED, DISMISSED = "confirmed by an expert", "dismissed by an expert"
# The kinds of finding that a condition has no direction for.
_ONE_WAY = {"skip", "broken", "original", "unknown"}


def faults_of(judgement: Judgement, case: int) -> list[Topic]:
    """What is held against a case, the gravest first. A breach is not told again as a skip or a wrong pattern."""
    findings, usual = judgement.evidence.findings, judgement.habits.usual
    rows = [row for row in findings.rows_of(case) if judgement.faults_and_doubts[row]]
    rows.sort(key=lambda row: (usual[row], lightness_of(findings.topic_at(row))))
    return [topic for topic in dict.fromkeys(map(findings.topic_at, rows)) if not topic.rated_from]


def asking_for(judgement: Judgement, case: int) -> dict[str, Any]:
    """All that a case shows, as the conditions of a fraud pattern."""
    conditions = _conditions(faults_of(judgement, case))
    conditions |= {name: True for name in YES_NO if judgement.evidence.values[name][case] == 1}
    if not conditions:
        name = quoted(judgement.evidence.log.cases[case])
        raise InputError(f"The case {name} shows nothing that a pattern could name. Choose a case with findings.")
    return conditions


def gravest_finding(judgement: Judgement, case: int) -> dict[str, Any]:
    """The conditions that ask for a case's gravest finding alone. A pattern that asked for all would match few."""
    return _conditions(faults_of(judgement, case)[:1]) or asking_for(judgement, case)


def excusing(judgement: Judgement, case: int, topics: Collection[Topic]) -> dict[str, Any]:
    """The conditions that excuse these findings as often as the case has them, and no more often."""
    findings, conditions = judgement.evidence.findings, _conditions(topics)
    shown = [findings.topic_at(row) for row in findings.rows_of(case)]
    for attribute, own in conditions.items():
        if attribute == "control":
            breaches = sum(each.attribute == attribute and each.step in own["steps"] for each in shown)
            own |= {"direction": None, "breaches": breaches}
            continue
        named = (each for each in shown if {each.step, *each.alternatives}.intersection(own["steps"]))
        own["times"] = sum(each.attribute == attribute and own["direction"] in (None, each.kind) for each in named)
    return conditions


def excusing_alone(judgement: Judgement, case: int) -> dict[str, Any]:
    """What an entry needs to excuse this case, as it is today, and no other."""
    document = judgement.suspicion.grounds.names.as_it_stands(case)
    return excusing(judgement, case, faults_of(judgement, case)) | {"document": [document]}


def _conditions(topics: Collection[Topic]) -> dict[str, Any]:
    conditions: dict[str, Any] = {}
    for attribute in (*COUNTED, "control"):
        if own := [topic for topic in topics if topic.attribute == attribute]:
            kinds = {topic.kind for topic in own} - _ONE_WAY
            direction = kinds.pop() if len(kinds) == 1 else None
            conditions[attribute] = {"steps": sorted({topic.step for topic in own}), "direction": direction}
    return conditions


def with_confirmed(judgement: Judgement, cases: Mask, signature: Mapping[str, Any]) -> Library:
    """The library with these cases listed by their documents, so that they stay suspected whatever else changes."""
    library, names = judgement.profile.library, judgement.suspicion.grounds.names
    if not (new := sorted(set(names.documents[cases]).difference(library.confirmed))):
        return library
    old = next((each for each in library.fraud_patterns if each.name.startswith(CONFIRMED)), None)
    name, documents = (old.name, (*old.confirmed, *new)) if old else (_free_name(library, CONFIRMED), tuple(new))
    pattern = Pattern(name=name, confirmed=documents, note="Experts found these to be fraud.", **signature)
    return with_entry(library, pattern, old)


def with_dismissed(judgement: Judgement, cases: Mask, signature: Mapping[str, Any]) -> Library:
    """The library with each of these cases excused alone. Those that show the same share an entry."""
    library, alike = judgement.profile.library, defaultdict(list)
    for case in np.flatnonzero(cases).tolist():
        conditions = excusing_alone(judgement, case)
        documents = conditions.pop("document")
        alike[json.dumps(conditions)].extend(documents)
    for written, documents in alike.items():
        values = {"name": _free_name(library, DISMISSED), "note": "Experts found these to be honest.", **signature}
        library = with_entry(
            library, Pattern(innocent=True, document=tuple(documents), **json.loads(written), **values)
        )
    return library


def _free_name(library: Library, stem: str) -> str:
    taken = {pattern.name for pattern in library.patterns}
    return next(name for at in count(1) if (name := stem + f" {at}" * (at > 1)) not in taken)
