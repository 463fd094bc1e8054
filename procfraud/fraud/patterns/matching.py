"""Cases against the library: how near their findings come to each fraud pattern."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from procfraud.fraud.evidence.attributes import COUNTED, Attribute
from procfraud.fraud.evidence.findings import Findings
from procfraud.fraud.patterns.fuzzy import LEVELS, Scales
from procfraud.fraud.patterns.library import Library, Pattern
from procfraud.numeric.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Matches:
    """Each case's nearest fraud pattern, or -1 if it has nothing that any of them asks for.

    That is a learned one only if no other matches. `confirmed` marks the cases whose documents a pattern lists.
    """

    patterns: list[Pattern]
    nearest: Ints
    similarity: Floats
    matched: Mask
    confirmed: Mask

    @property
    def is_learned(self) -> Mask:
        return np.array([*(each.is_learned for each in self.patterns), False])[self.nearest]


@dataclass(frozen=True)
class Matcher:
    """Findings that are `usual` count only for a pattern that names their step, and `common` ones for none.

    The cases that are `dismissed` match only by their findings.
    """

    findings: Findings
    values: Mapping[Attribute, Floats]
    scales: Scales
    weights: Mapping[Attribute, float]
    excused: Mask
    usual: Mask
    common: Mask
    dismissed: Mask

    def distances(self, pattern: Pattern) -> tuple[dict[Attribute, Floats], Mask]:
        """Each named attribute's distance (NaN where unavailable), and the cases that the pattern can apply to."""
        distances: dict[Attribute, Floats] = {}
        cases = self.findings.cases
        shows, applies, asks = np.zeros(cases, dtype=bool), np.ones(cases, dtype=bool), False
        for condition in pattern.counts:
            rows = self.findings.about(condition.covers) & ~self.excused & ~self.common
            count = condition.count(self.findings, rows if condition.steps else rows & ~self.usual)
            count[count < (condition.times or 1)] = 0
            if wanted := LEVELS.index(condition.level):
                shows, asks = shows | (count > 0), True
                if condition.steps or condition.direction or condition.times or condition.attribute not in COUNTED:
                    applies &= count > 0  # A pattern that is this particular is not met by coming close.
            if (name := _weighted(condition.attribute, self.weights)) is not None:
                # One-sided: a case that is worse than the pattern is no further from it.
                short = np.maximum(wanted - self.scales.levels(name, count), 0) / (len(LEVELS) - 1)
                distances[name] = np.where(np.isnan(self.values[name]), np.nan, short)
        for fact, wanted in pattern.facts.items():
            distances[fact] = np.abs(self.values[fact] - wanted)
        for fact in (fact for fact, wanted in pattern.facts.items() if wanted and not asks):
            shows |= (self.values[fact] == 1) & ~self.dismissed
        for name in pattern.requires:
            applies &= ~np.isnan(self.values[name])
        return distances, applies & shows

    def similarity(self, pattern: Pattern) -> Floats:
        """One less the weighted mean distance; 0 where the pattern does not apply."""
        distances, applies = self.distances(pattern)
        if not applies.any():
            return np.zeros(len(applies))
        return np.where(applies, 1 - weighted_mean(distances, self.weights, len(applies)), 0).round(9)

    def match(self, library: Library, among: Callable[[Iterable[str]], Mask] | None) -> Matches:
        """`among` marks the cases with one of some documents. Without it, no case is taken as confirmed."""
        # Of equally near patterns, the one that says most describes the case best.
        patterns = sorted(library.case_patterns, key=lambda each: (each.is_learned, -_detail(each)))
        nearest, best = np.full(self.findings.cases, -1), np.zeros(self.findings.cases)
        explained, confirmed = np.zeros((2, self.findings.cases), dtype=bool)
        for index, pattern in enumerate(patterns):
            if not self._may_match(pattern):
                continue
            similarity = self.similarity(pattern) * ~(explained & pattern.is_learned)
            nearest[similarity > best] = index
            best = np.maximum(best, similarity)
            explained |= (similarity >= library.threshold) & (not pattern.is_learned)
        for index, pattern in enumerate(patterns):
            if among and pattern.confirmed:
                confirmed |= (own := among(pattern.confirmed))
                own &= best < library.threshold
                nearest[own], best[own] = index, 1
        return Matches(patterns, nearest, best, best >= library.threshold, confirmed)

    def _may_match(self, pattern: Pattern) -> bool:
        asked = pattern.asked
        return any(each.covers(topic) for each in asked for topic in self.findings.topics) if asked else pattern.asks


def weighted_mean(values: Mapping[Attribute, Floats], weights: Mapping[Attribute, float], cases: int) -> Floats:
    """Each case's, over the attributes that it has a value for; 0 if it has none."""
    total, weight = np.zeros((2, cases))
    for name, share in weights.items():
        if name in values:
            total += share * np.nan_to_num(values[name])
            weight += share * ~np.isnan(values[name])
    return total / np.maximum(weight, 1e-12)


def _weighted(name: str, weights: Mapping[Attribute, float]) -> Attribute | None:
    return next((attribute for attribute in weights if attribute == name), None)


def _detail(pattern: Pattern) -> int:
    """A wrong payment says more than any one finding at no particular step."""
    conditions = sum(1 + bool(each.steps) + LEVELS.index(each.level) for each in pattern.counts)
    return len(pattern.facts) + conditions + bool(pattern.payment)
