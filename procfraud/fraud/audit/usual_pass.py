"""The pass that tries the usual rules on a log. Unlike other mining, it sees who did each step, and the amounts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from procfraud.controls.base import Control
from procfraud.controls.mining.usual import Practice, candidates, practice_of, says_the_same, usual_rules, with_usual
from procfraud.execution.workers import Held, Workers
from procfraud.fraud.audit.criteria import Criteria
from procfraud.fraud.audit.survey import Survey
from procfraud.reading.event_log import EventLog


def with_usual_rules(
    logs: Sequence[Held[EventLog | None]], whole: Survey, criteria: Criteria, may_add: bool, workers: Workers
) -> Criteria:
    """Unless the SOP is one that rules `may_add` to, they are all merely watched."""
    sop, means = criteria.sop, criteria.conventions.steps
    openings = Counter[str]()
    for path, cases in sorted(whole.paths.items()):
        openings.update(dict.fromkeys(path[:1], cases))
    if whole.account.is_ledger or not sop.rules.mined_guards or not openings:
        return criteria
    systems = dict.fromkeys([*sop.rules.system_users, *criteria.no_people])
    rules = candidates(whole.activities, openings.most_common(1)[0][0], means, len(whole.resources), systems)
    if not rules:
        return criteria
    shared = workers.share(criteria)
    parts = workers.collect("Trying the usual rules", _practices, [(log, shared, rules) for log in logs])
    merged = (Practice(*map(np.concatenate, zip(*own, strict=True))) for own in zip(*parts, strict=True))
    kept, watched = usual_rules(dict(zip(rules, merged, strict=True)), means, len(criteria.conventions.scales) < 2)
    if may_add:
        sop, kept = sop.with_rules(controls=tuple(with_usual(sop.rules.controls, kept))), []
    unsaid = (rule for rule in (*kept, *watched) if not any(says_the_same(rule, each) for each in sop.rules.controls))
    return replace(criteria, sop=sop, watched=tuple(unsaid))


def _practices(log: EventLog, criteria: Criteria, rules: list[Control]) -> list[Practice]:
    context = criteria.context(criteria.prepared(log), np.zeros(len(log), dtype=bool))
    return [practice_of(rule, context) for rule in rules]
