"""The counts behind an audit's summary, which add up over the parts of its log."""

from collections import Counter
from dataclasses import dataclass
from functools import partial

import numpy as np

from procfraud.fraud.evidence.findings import Topic
from procfraud.fraud.verdicts.judgement import REVIEW, SUSPECTED, Judgement
from procfraud.numeric.arrays import combine, first_of_each, totals


@dataclass(frozen=True)
class Tally:
    """Numbers of cases. `held_against` are those suspected with a finding that is neither excused nor a habit,
    and with no wrong payment, which is told by itself.

    The counters of text go by control. `at_stake` goes by control and currency, in whole cents, whose sum does not
    depend on the parts.
    """

    found: Counter[Topic]
    suspected: Counter[Topic]
    held_against: Counter[Topic]
    at_step: Counter[tuple[str, str]]
    broke_a_control: int
    only_off_the_net: int
    breaking: Counter[str]
    breaking_suspected: Counter[str]
    unchecked: Counter[str]
    tested: Counter[str]
    undecided: Counter[str]
    at_stake: Counter[tuple[str, str]]
    only_unusual: int
    not_checked: dict[str, str]

    @classmethod
    def of(cls, judgement: Judgement) -> "Tally":
        findings, suspected = judgement.evidence.findings, judgement.verdict == SUSPECTED
        told = ~findings.rated
        counts = told & judgement.faults & ~judgement.habits.habitual
        of_order = findings.about(lambda topic: topic.of_order)
        paid_wrongly = findings.any_in_case(judgement.faults & findings.about(lambda topic: bool(topic.payment)))
        by_control = partial(findings.cases_per, lambda topic: topic.step)
        # A deviation is one finding, whatever it amounts to.
        by_topic = partial(findings.cases_per, lambda topic: topic._replace(payment=""))
        return cls(
            found=by_topic(told),
            suspected=by_topic(suspected[findings.case] & told),
            held_against=by_topic((suspected & ~paid_wrongly)[findings.case] & counts),
            at_step=findings.cases_per(lambda topic: (topic.step, topic.attribute), of_order),
            broke_a_control=int(judgement.in_breach.sum()),
            only_off_the_net=int((judgement.off_the_net & (judgement.verdict == REVIEW)).sum()),
            breaking=by_control(breach := findings.about(lambda topic: topic.is_breach)),
            breaking_suspected=by_control(breach & suspected[findings.case]),
            unchecked=by_control(findings.about(lambda topic: topic.kind == "unknown")),
            tested=judgement.evidence.controls.tested,
            undecided=judgement.evidence.controls.undecided,
            at_stake=_at_stake(judgement),
            only_unusual=int((judgement.unusual & (judgement.verdict == REVIEW)).sum()),
            not_checked=judgement.evidence.not_checked,
        )

    def __add__(self, other: "Tally") -> "Tally":
        sums = {name: own + getattr(other, name) for name, own in vars(self).items() if name != "not_checked"}
        # Where the parts give different reasons, the first in the alphabet is the one that holds for the whole.
        both = {
            name: min(why, other.not_checked[name])
            for name, why in self.not_checked.items()
            if name in other.not_checked
        }
        return Tally(**sums, not_checked=both)


def _at_stake(judgement: Judgement) -> Counter[tuple[str, str]]:
    controls, titles = judgement.evidence.controls, list(judgement.evidence.sop.controls)
    case, control, money = controls.stakes(judgement.faults_and_doubts[judgement.evidence.findings.of("control")])
    currency, money = judgement.evidence.money.currency, np.minimum(money, judgement.most_at_stake[case])
    which = combine(control, currency.codes[case])
    keys = ((titles[control[at]], currency[case[at]] or "") for at in first_of_each(which).tolist())
    return Counter(dict(zip(keys, map(int, totals(which, np.nan_to_num(100 * money).round())), strict=True)))
