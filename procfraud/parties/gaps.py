"""Breaches that are too common to be one party's doing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from procfraud.numeric.arrays import Ints, totals
from procfraud.numeric.statistics import HANDFUL, are_exceptions
from procfraud.parties.schemes import Scheme
from procfraud.parties.signs.base import Scene
from procfraud.wording import joined, opening, period, quoted, sum_of_money, times

# However small the log, fewer breaches than this do not show that a control fails. Our choice.
_FEWEST_CASES = 5


@dataclass(frozen=True)
class Gap:
    """A rule, by what it is `about`, and the cases that break it, by the audit's numbers. `paid` goes by currency."""

    about: str
    title: str
    sentences: tuple[str, ...]
    cases: Ints
    tested: int
    paid: dict[str, float]


def gaps_of(scene: Scene, schemes: Sequence[Scheme]) -> Iterator[Gap]:
    """Where most of a rule's breaches are in the schemes of some parties, they are those parties' doing."""
    dealings = scene.dealings
    in_schemes = dealings.marking(np.concatenate([np.zeros(0, dtype=int), *(each.cases for each in schemes)]))
    for finding, cases in dealings.findings.items():
        tested, numbers = len(dealings.tested.get(finding, dealings.number)), np.sort(dealings.number[cases])
        is_common = len(cases) >= HANDFUL or (len(cases) >= _FEWEST_CASES and not are_exceptions(len(cases), tested))
        if finding.is_of_a_rule and is_common and in_schemes[numbers].mean() < 0.5:
            currency = dealings.currency.take(cases)
            sums = totals(currency.codes + 1, np.nan_to_num(dealings.paid[cases])).round(2).tolist()
            paid = dict(zip(["", *currency.names], sums, strict=False)) if (dealings.paid[cases] >= 0).any() else {}
            title = f"{len(cases):,} {dealings.noun} {finding.shows}"
            share = f"{len(cases):,} of {tested:,} {dealings.noun} ({len(cases) / tested:.1%}) {finding.shows}."
            if dates := period(dealings.day[cases]):
                share += f" They began{dates}."
            if money := joined(sum_of_money(each, name) for name, each in paid.items() if each):
                share += f" The amount paid in them is {money}."
            yield Gap(finding.about, title, (share, *_whose(scene, cases)), numbers, tested, paid)


def _whose(scene: Scene, cases: Ints) -> Iterator[str]:
    """How widely the breaches are spread, over the vendors or customers, and over those who began the cases."""
    dealings = scene.dealings
    for roll in (each for each in scene.rolls if each.partner is None and each.role in (None, dealings.opening_role)):
        parties, counts = np.unique(roll.party[cases][roll.party[cases] >= 0], return_counts=True)
        if len(parties):
            most = dealings.party(int(parties[counts.argmax()]))
            these, many = f"these {dealings.noun}", f"{len(parties):,} {'people' if roll.role else f'{most.kind}s'}"
            who = most.introduced if len(parties) == 1 else many
            whose = (
                f"In {these}, {quoted(roll.role)} was done by {who}" if roll.role else f"{opening(these)} concern {who}"
            )
            yield f"{whose}{f', most often {most.in_words} ({times(counts.max())})' * (len(parties) > 1)}."
