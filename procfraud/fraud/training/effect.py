"""What a change to the library does to the log at hand, and whether it takes an explicit yes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from procfraud.errors import InputError
from procfraud.fraud.audit.passes import Audit
from procfraud.fraud.matters.building import matters_of
from procfraud.fraud.matters.matter import Matter, by_currency
from procfraud.fraud.matters.subjects import subjects_of
from procfraud.fraud.training.labelling import Labelled
from procfraud.fraud.verdicts.reasons import Reasons
from procfraud.fraud.verdicts.suspicion import Suspicion
from procfraud.numeric.arrays import Floats, Mask
from procfraud.reading.table import Coded
from procfraud.wording import counted, listed

# A change needs an explicit yes if it makes the list over so many times as long. Our choice: from there on, the new
# entries outnumber all that the experts had to look at.
_FLOOD = 2


@dataclass(frozen=True)
class Standing:
    """What one library makes of a log. `at_stake` and `currency` are each case's, and `scales` compare currencies."""

    suspicion: Suspicion
    matters: Sequence[Matter]
    at_stake: Floats
    currency: Coded
    scales: Mapping[str, float]

    @classmethod
    def of(cls, audit: Audit) -> "Standing":
        """The audit must have been requested `in_one_part`."""
        judgement, scales = audit.judgement, audit.criteria.conventions.scales
        names = judgement.evidence.log.cases
        matters = matters_of(
            zip(judgement.inquiry.schemes, judgement.suspicion.party_matches, strict=True),
            audit.parties.gaps,
            subjects_of(judgement, Reasons(judgement), 0),
            lambda numbers: [names[at] for at in numbers.tolist()],
            scales,
        )
        return cls(judgement.suspicion, matters, judgement.at_stake, judgement.evidence.money.currency, scales)

    @property
    def suspected(self) -> Mask:
        return self.suspicion.suspected

    @property
    def suspected_money(self) -> Floats:
        return np.nan_to_num(self.at_stake) * self.suspected

    def totals(self, money: Floats) -> dict[str, float]:
        sums = [(self.currency[case] or "", float(money[case])) for case in np.flatnonzero(money > 0).tolist()]
        return by_currency(sums, self.scales)

    def names(self, cases: Mask) -> list[str]:
        """The names of the cases, those with the most at stake first."""
        own = np.flatnonzero(cases)
        order = np.argsort(-np.nan_to_num(self.at_stake[own]), kind="stable")
        return [self.suspicion.grounds.names.cases[case] for case in own[order].tolist()]

    def matters_not_in(self, other: "Standing") -> list[Matter]:
        """The matters that the other lacks, or has only for review."""
        theirs = {matter.id: matter.verdict for matter in other.matters}
        return [each for each in self.matters if theirs.get(each.id) not in ("suspected", each.verdict)]


@dataclass(frozen=True)
class Effect:
    """A log before and after a change. The change `confirms` the labelled frauds if it lists them, like training."""

    before: Standing
    after: Standing
    labels: Labelled
    confirms: bool = False

    @property
    def gained(self) -> Mask:
        return self.after.suspected & ~self.before.suspected

    @property
    def lost(self) -> Mask:
        return self.before.suspected & ~self.after.suspected

    @cached_property
    def matters_gained(self) -> list[Matter]:
        return self.after.matters_not_in(self.before)

    @cached_property
    def matters_lost(self) -> list[Matter]:
        return self.before.matters_not_in(self.after)

    @cached_property
    def objections(self) -> list[str]:
        """Why it should not be saved without an explicit yes. Confirmed cases do not count as lengthening the list."""
        before, after, found = self.before, self.after, []
        confirmed = self.labels.fraud | before.suspicion.matches.confirmed & ~self.labels.honest
        unexplained = (
            confirmed & before.suspicion.explained & ~after.suspicion.explained & after.suspected & (not self.confirms)
        )
        for cases, what in (
            (confirmed & self.lost, "would no longer be suspected"),
            (unexplained, "would be suspected only for having been confirmed, and the next one like it not at all"),
        ):
            if cases.any():
                names = before.names(cases)
                found.append(f"{counted(len(names), 'confirmed case')} {what}: {listed(names, most=3)}.")
        confirmed = (confirmed | after.suspicion.matches.confirmed) & ~self.labels.presumed
        wanted = sum(confirmed[list(each.numbers)].any() for each in self.matters_gained)
        for noun, was, now, asked_for in (
            ("suspected cases", before.suspected.sum(), after.suspected.sum(), (self.gained & confirmed).sum()),
            ("matters", len(before.matters), len(after.matters), wanted),
        ):
            if now - asked_for > _FLOOD * was:
                return [*found, f"The list would more than double, from {was:,} to {now:,} {noun}."]
        return found

    def require(self, yes: bool, remedy: str) -> None:
        if self.objections and not yes:
            raise InputError(f"Nothing was saved. {' '.join(self.objections)} {remedy}")
