"""A case as the example for a new pattern or allow-list entry."""

from typing import Any

from procfraud.errors import InputError
from procfraud.fraud.evidence.attributes import COUNTED, YES_NO
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.fraud.verdicts.reasons import lightness_of
from procfraud.wording import quoted

# The kinds of finding that a condition has no direction for.
_ONE_WAY = {"skip", "broken", "original", "unknown"}


def conditions_of(judgement: Judgement, case: int, innocent: bool = False) -> dict[str, Any]:
    """What a case shows, as the conditions of a pattern that it meets."""
    findings, values = judgement.evidence.findings, judgement.evidence.values
    topics = [findings.topic_at(row) for row in findings.rows_of(case) if innocent or judgement.faults_and_doubts[row]]
    conditions: dict[str, Any] = {}
    for attribute in (*COUNTED, "control"):
        if own := [topic for topic in topics if topic.attribute == attribute]:
            kinds = {topic.kind for topic in own} - _ONE_WAY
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


def gravest_finding(judgement: Judgement, case: int) -> dict[str, Any]:
    """The conditions of a pattern that asks for that alone. One that asked for all of a case would match few."""
    findings, usual = judgement.evidence.findings, judgement.habits.usual
    rows = [row for row in findings.rows_of(case) if judgement.faults_and_doubts[row]]
    ranked = [(bool(usual[row]), findings.topic_at(row)) for row in rows]
    if not (told := [(is_usual, topic) for is_usual, topic in ranked if not topic.rated_from]):
        return conditions_of(judgement, case)
    _, topic = min(told, key=lambda each: (each[0], lightness_of(each[1])))
    return {topic.attribute: {"steps": [topic.step], "direction": None if topic.kind in _ONE_WAY else topic.kind}}
