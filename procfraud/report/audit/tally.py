"""The counts behind an audit's summary, which add up over the parts of its log."""

from collections import Counter
from dataclasses import dataclass

from procfraud.fraud.evidence.findings import Topic
from procfraud.fraud.verdicts.hotspots import Groups
from procfraud.fraud.verdicts.judgement import REVIEW, SUSPECTED, Judgement


@dataclass(frozen=True)
class Tally:
    """Numbers of cases. `held_against` are those suspected with a finding that is neither excused nor a habit."""

    found: Counter[Topic]
    suspected: Counter[Topic]
    held_against: Counter[Topic]
    at_step: Counter[tuple[str, str]]
    broke_a_control: int
    only_unusual: int
    not_checked: dict[str, str]
    groups: Groups

    @classmethod
    def of(cls, judgement: Judgement, first: int) -> "Tally":
        findings, suspected = judgement.evidence.findings, judgement.verdict == SUSPECTED
        counts = ~judgement.matcher.excused & ~findings.about(judgement.habits.cases.__contains__)
        of_order = findings.about(lambda topic: topic.of_order)
        return cls(
            found=findings.cases_per_topic(),
            suspected=findings.cases_per_topic(suspected[findings.case]),
            held_against=findings.cases_per_topic(suspected[findings.case] & counts),
            at_step=findings.cases_per(lambda topic: (topic.step, topic.attribute), of_order),
            broke_a_control=int((findings.per_case(findings.of("control") & counts) > 0).sum()),
            only_unusual=int((judgement.unusual & (judgement.verdict == REVIEW)).sum()),
            not_checked=judgement.evidence.not_checked,
            groups=Groups.of(judgement.evidence.log, suspected, first),
        )

    def __add__(self, other: "Tally") -> "Tally":
        sums = {name: own + getattr(other, name) for name, own in vars(self).items() if name != "not_checked"}
        return Tally(
            **sums, not_checked={name: why for name, why in self.not_checked.items() if name in other.not_checked}
        )
