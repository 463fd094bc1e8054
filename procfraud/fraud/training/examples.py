"""A case as the example for a new pattern or allow-list entry."""

from typing import Any

from procfraud.errors import InputError
from procfraud.fraud.evidence.attributes import COUNTED, YES_NO
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.wording import quoted


def conditions_of(judgement: Judgement, case: int, innocent: bool = False) -> dict[str, Any]:
    """What a case shows, as the conditions of a pattern that it meets."""
    findings, values = judgement.evidence.findings, judgement.evidence.values
    topics = [
        findings.topics[findings.topic[row]]
        for row in findings.rows_of(case)
        if innocent or judgement.faults[row] or judgement.doubted[row]
    ]
    conditions: dict[str, Any] = {}
    for attribute in (*COUNTED, "control"):
        if own := [topic for topic in topics if topic.attribute == attribute]:
            kinds = {topic.kind for topic in own} - {"skip", "broken", "original", "unknown"}
            conditions[attribute] = {
                "steps": sorted({topic.step for topic in own}),
                "direction": kinds.pop() if len(kinds) == 1 else None,
                "times": (len(set(own)) if attribute == "control" else len(own)) if innocent else None,
            }
    if not innocent:
        conditions |= {name: True for name in YES_NO if values[name][case] == 1}
    if not conditions:
        name = quoted(judgement.evidence.log.cases[case])
        raise InputError(f"The case {name} shows nothing that a pattern could name. Choose a case with findings.")
    return conditions
