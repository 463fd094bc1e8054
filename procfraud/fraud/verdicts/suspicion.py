"""Which cases a library suspects. This is all of a judgement that has to be done again when the library changes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from procfraud.fraud.evidence.attributes import Attribute
from procfraud.fraud.evidence.findings import Findings
from procfraud.fraud.patterns.excusing import Excuses, Names, excuse
from procfraud.fraud.patterns.library import Library
from procfraud.fraud.patterns.matching import Matcher, Matches
from procfraud.fraud.patterns.profile import Profile
from procfraud.fraud.verdicts.habits import FitCounts
from procfraud.numeric.arrays import Floats, Mask


@dataclass(frozen=True)
class Grounds:
    """What a library is held against. `usual` marks the findings that raise no suspicion by themselves."""

    names: Names
    findings: Findings
    values: Mapping[Attribute, Floats]
    usual: Mask
    fit_counts: FitCounts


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
        return Matcher(grounds.findings, grounds.values, profile.scales, weights, excused, grounds.usual, common)

    @cached_property
    def matches(self) -> Matches:
        return self.matcher.match(self.profile.library)

    @cached_property
    def suspected(self) -> Mask:
        return self.matches.matched & (self.excuses.of_case < 0)
