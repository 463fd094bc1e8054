"""Which cases a library suspects. This is all of a judgement that has to be done again when the library changes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from procfraud.fraud.evidence.attributes import Attribute
from procfraud.fraud.evidence.findings import Findings
from procfraud.fraud.patterns.excusing import Excuses, excuse
from procfraud.fraud.patterns.library import Library
from procfraud.fraud.patterns.matching import Matcher, Matches
from procfraud.fraud.patterns.naming import Names
from procfraud.fraud.patterns.party_matching import PartyMatch, match_parties
from procfraud.fraud.patterns.profile import Profile
from procfraud.fraud.verdicts.habits import FitCounts
from procfraud.numeric.arrays import Floats, Ints, Mask
from procfraud.parties.schemes import Inquiry
from procfraud.reading.table import Coded


@dataclass(frozen=True)
class Grounds:
    """What a library is held against. `usual` marks the findings that raise no suspicion by themselves."""

    names: Names
    findings: Findings
    values: Mapping[Attribute, Floats]
    usual: Mask
    fit_counts: FitCounts
    inquiry: Inquiry


@dataclass(frozen=True)
class Suspicion:
    grounds: Grounds
    profile: Profile
    today: date
    settled: Mask | None = None

    def under(self, library: Library) -> "Suspicion":
        return replace(self, profile=self.profile.with_library(library))

    @cached_property
    def excuses(self) -> Excuses:
        grounds = self.grounds
        excuses = excuse(self.profile.library, grounds.names, grounds.findings, grounds.values, self.today)
        return excuses if self.settled is None else excuses.settling(self.settled)

    @cached_property
    def matcher(self) -> Matcher:
        grounds, profile, excused = self.grounds, self.profile, self.excuses.of_finding >= 0
        titles, weights = grounds.fit_counts.common(profile.library.only_if_rare), profile.comparisons.weights()
        common = grounds.findings.about(lambda topic: (topic.rated_from or topic.is_breach * topic.step) in titles)
        masks = excused, grounds.usual, common, self.excuses.dismissed >= 0
        return Matcher(grounds.findings, grounds.values, profile.scales, weights, *masks)

    @cached_property
    def matches(self) -> Matches:
        """The payment gate holds a case for its findings alone, since only those can be settled."""
        return self.matcher.match(self.profile.library, self.grounds.names.among if self.settled is None else None)

    @cached_property
    def by_itself(self) -> Mask:
        """The cases that are suspected for their own findings. A learned pattern gives way to that of a party."""
        matches = self.matches
        matched = (matches.matched & (self.excuses.of_case < 0)) | matches.confirmed
        return matched & ~(matches.is_learned & self.by_its_party)

    @cached_property
    def party_matches(self) -> list[PartyMatch]:
        return match_parties(self.grounds.inquiry, self.profile, self.today)

    @cached_property
    def scheme(self) -> Ints:
        """The gravest of the parties' schemes that each case shows, or -1."""
        found, matches = np.full(len(self.grounds.names), -1), self.party_matches
        for at in sorted(range(len(matches)), key=lambda at: (matches[at].is_suspected, -at)):
            if matches[at].excuse is None:
                found[self.grounds.inquiry.schemes[at].cases] = at
        return np.where((self.excuses.of_case < 0) & (self.excuses.dismissed < 0), found, -1)

    @cached_property
    def by_its_party(self) -> Mask:
        return np.array([*(each.is_suspected for each in self.party_matches), False])[self.scheme]

    @cached_property
    def suspected(self) -> Mask:
        return self.by_itself | self.by_its_party

    @cached_property
    def explained(self) -> Mask:
        """The cases that would be suspected even if no one had confirmed them."""
        matched = self.matcher.match(self.profile.library, None).matched
        return (matched & (self.excuses.of_case < 0)) | self.by_its_party

    @cached_property
    def pattern(self) -> Coded:
        """The one for which each case is suspected: its own, or else its party's."""
        own, of_parties = self.matches.patterns, (each.nearest for each in self.party_matches)
        names = Coded.of_list([each.name if each else None for each in (*own, *of_parties)])
        at = np.select([self.by_itself, self.by_its_party], [self.matches.nearest, len(own) + self.scheme], -1)
        return names.take_or_blank(at)
