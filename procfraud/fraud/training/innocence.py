"""What sets an innocent case apart from others with the same finding: a step, a party or a kind of spending.

An excuse may reach as far as that reason does, and no further.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from procfraud.facts.step_meanings import UNDOING
from procfraud.fraud.evidence.findings import Topic
from procfraud.fraud.patterns.library import Conditions, Pattern
from procfraud.fraud.training.examples import excusing, faults_of
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.numeric.arrays import Mask
from procfraud.wording import counted

# All of these are our choices. They are on the careful side, since no one looks at an excused case.

# A step, a party or a kind of spending explains a finding if it has at least so many cases, at least this share of them
# show the finding, and at most this share of all other cases do.
_FEWEST_CASES, _NEARLY_ALL, _FEW = 5, 0.9, 0.2
# A reason that more than this share of all cases have sets no case apart.
_COMMONEST_REASON = 0.5
# So many dismissed cases with one reason make it a pattern: the first number if the log shows that the reason explains
# their finding, and the second if all that they share is their vendor or buyer.
_FEWEST_DISMISSED, _FEWEST_IF_UNSEEN = 2, 4


class Reason(NamedTuple):
    """What sets cases apart, as a `key` of a pattern and its values. A kind of spending also names its `column`."""

    key: str
    names: tuple[str, ...]
    column: str = ""

    @property
    def written(self) -> dict[str, Any]:
        return {self.key: {self.column: self.names} if self.column else self.names}


class Innocence:
    """Finds the reasons in one check. `kinds` are the columns that may tell the kind of spending."""

    def __init__(self, judgement: Judgement, kinds: Sequence[str]) -> None:
        self._judgement, self._names, self._kinds = judgement, judgement.suspicion.grounds.names, kinds
        self._having, self._showing = cache(self._cases_having), cache(self._cases_showing)
        self._explains = cache(self._goes_with)

    def like(self, case: int) -> dict[str, Any]:
        """The conditions that excuse the case's gravest finding wherever it has the same reason, if it has one."""
        reasons = {topic: self._reason(topic, case) for topic in faults_of(self._judgement, case)}
        if (reason := next(iter(reasons.values()), None)) is None:
            return {}
        return (
            excusing(self._judgement, case, [topic for topic, own in reasons.items() if own == reason]) | reason.written
        )

    def patterns(self, fraud: Mask, honest: Mask) -> Iterator[Pattern]:
        """An innocent pattern for each reason that dismissed suspects share, unless a like fraud has it too."""
        sharing = defaultdict[tuple[Topic, Reason, bool], list[int]](list)
        for case in np.flatnonzero(honest & self._judgement.suspected).tolist():
            for topic in faults_of(self._judgement, case)[:1]:
                seen = self._reason(topic, case)
                for reason in [seen] if seen else self._parties(case):
                    sharing[topic, reason, bool(seen)].append(case)
        for (topic, reason, is_seen), cases in sharing.items():
            is_borne = len(cases) >= (_FEWEST_DISMISSED if is_seen else _FEWEST_IF_UNSEEN)
            if (
                is_borne
                and self._is_particular(reason)
                and not (fraud & self._having(reason) & self._showing(topic)).any()
            ):
                values = excusing(self._judgement, cases[0], [topic]) | reason.written
                note = f"{counted(len(cases), 'case')} like this were dismissed, and none was confirmed."
                draft = Pattern(name="draft", innocent=True, note=note, **values)
                yield draft.model_copy(update={"name": draft.meaning.replace("'", "")})

    def _reason(self, topic: Topic, case: int) -> Reason | None:
        """What explains a case's finding. Of several reasons, the one that the fewest cases have."""
        log, means = self._judgement.evidence.log, self._judgement.evidence.conventions.steps
        # A step that the finding itself speaks of is in every case that has the finding.
        steps = sorted(
            {name for step in log.steps_of(case) if (name := log.activities[log.activity[step]]) not in topic.step}
        )
        undoing = Reason("with_step", tuple(step for step in steps if means.of(step) in UNDOING))
        fault = (
            self._judgement.evidence.sop.controls[topic.step].payment_fault
            if topic.kind == "possible"
            else topic.payment
        )
        is_redone = fault in ("twice", "rejected") or topic.kind == "repeat"
        if is_redone and undoing.names and self._is_particular(undoing):
            return undoing
        reasons = [*self._parties(case), *self._spending(case), *(Reason("with_step", (step,)) for step in steps)]
        found = [reason for reason in reasons if self._explains(reason, topic)]
        return min(found, key=lambda reason: int(self._having(reason).sum()), default=None)

    def _parties(self, case: int) -> list[Reason]:
        return [Reason(key, (name,)) for key in ("seller", "buyer") if (name := getattr(self._names, key)[case])]

    def _spending(self, case: int) -> list[Reason]:
        columns = self._names.columns
        return [
            Reason("spending", (kind,), name)
            for name in self._kinds
            if name in columns and (kind := columns[name][case])
        ]

    def _goes_with(self, reason: Reason, topic: Topic) -> bool:
        having, showing = self._having(reason), self._showing(topic)
        return bool(
            having.sum() >= _FEWEST_CASES
            and self._is_particular(reason)
            and showing[having].mean() >= _NEARLY_ALL
            and showing[~having].mean() <= _FEW
        )

    def _is_particular(self, reason: Reason) -> bool:
        return bool(self._having(reason).mean() <= _COMMONEST_REASON)

    def _cases_having(self, reason: Reason) -> Mask:
        return self._names.named_by(Conditions(**reason.written))

    def _cases_showing(self, topic: Topic) -> Mask:
        findings = self._judgement.evidence.findings
        return findings.any_in_case(
            findings.about(lambda each: (each.attribute, each.step) == (topic.attribute, topic.step))
        )
