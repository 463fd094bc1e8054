"""Few, readable patterns from labelled cases: first the innocent ones, then frauds among what those leave."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from procfraud.evaluation import share
from procfraud.fraud.evidence.attributes import YES_NO, Attribute, YesNo
from procfraud.fraud.evidence.findings import ATTRIBUTE_OF, Findings, Topic
from procfraud.fraud.patterns.library import Pattern
from procfraud.numeric.arrays import Floats, Ints, Mask
from procfraud.wording import counted

# The papers store confirmed cases as patterns, and give no way to learn them. So all of these are our choices.

# A training adds at most so many fraud patterns, since an expert has to read them.
_MOST_PATTERNS = 12
# So many like labels are many. It is the least number for which, if all agree, the share of such cases that do is
# over 80% with 95% confidence, by Wilson's interval.
MANY = 16
# The fewest honest cases behind an innocent pattern, and the fewest frauds behind a fraud pattern. One case is no
# pattern, and excusing takes more than suspecting, since no one looks at an excused case.
_FEWEST_INNOCENT, _FEWEST_FRAUDS = 3, 2
# The fewest honest cases behind an innocent pattern whose steps have too few each, and are taken together.
_FEWEST_ACROSS_STEPS = 5
# A finding is harmless if at most this share of the cases with only that finding are fraud: labels have slips too.
_MOST_FRAUD_IF_INNOCENT = 0.1
# More than this share of the labelled cases that a fraud pattern matches must be fraud: right more often than not.
_LEAST_PRECISION = 0.5
# A pattern about any step has to have been seen on this many, and in many frauds; otherwise it names its steps.
_STEPS_TO_GENERALISE = 3
# What each further condition has to gain in precision. It is small, so that of two like rules the simpler one wins.
_PRICE_OF_DETAIL = 0.01
# Bounds on work: the rules that are chosen before like ones are merged, and the terms that are tried in pairs.
_MOST_RULES, _MOST_PAIRED = 4 * _MOST_PATTERNS, 25


@dataclass(frozen=True)
class _Term:
    """Findings of one kind, at the given steps or at any."""

    kind: str
    steps: tuple[str, ...] = ()
    times: int | None = None

    @property
    def written(self) -> dict[str, Any]:
        direction = None if self.kind in ("skip", "broken") else self.kind
        return {ATTRIBUTE_OF[self.kind]: {"steps": self.steps, "direction": direction, "times": self.times}}


@dataclass(frozen=True)
class _Rule:
    """A pattern in the making: a case has to show all of its terms and facts."""

    terms: tuple[_Term, ...]
    facts: tuple[YesNo, ...] = ()

    @property
    def detail(self) -> float:
        return len(self.facts) + sum(1 + bool(term.times) + bool(term.steps) / 2 for term in self.terms)


class Learner:
    """Finds patterns in the findings of labelled cases. `rows` marks the findings that nothing excuses yet."""

    def __init__(
        self, findings: Findings, values: Mapping[Attribute, Floats], rows: Mask, usual: Mask, fraud: Mask, honest: Mask
    ) -> None:
        self._findings, self._fraud, self._honest, self._usual = findings, fraud, honest, usual
        self._rows = rows & (fraud | honest)[findings.case]
        self._facts = {name: values[name] == 1 for name in YES_NO if (values[name] == 1).any()}

    def _of(self, term: _Term) -> Mask:
        named = self._findings.about(
            lambda topic: (
                topic.kind == term.kind
                and (not term.steps or not {topic.step, *topic.alternatives}.isdisjoint(term.steps))
            )
        )
        return named & self._rows

    def _count(self, term: _Term) -> Ints:
        count = self._findings.topics_per_case if term.kind == "broken" else self._findings.per_case
        return count(self._of(term) & (True if term.steps else ~self._usual))

    def _steps(self, kind: str, cases: Mask) -> list[str]:
        topics = np.unique(self._findings.topic[self._of(_Term(kind)) & cases[self._findings.case]])
        return sorted({self._findings.topics[each].step for each in topics})

    def innocent_patterns(self, is_asked_for: Callable[[Topic], bool]) -> list[Pattern]:
        """Findings that, when a case has nothing else, the experts call honest. Learning one excuses them.

        It takes many labels to excuse a finding that a fraud pattern asks for.
        """
        patterns = []
        for kind in ATTRIBUTE_OF:
            if kind == "broken":  # Only an expert may excuse a control, or a wrong payment.
                continue
            guarded = {topic.step for topic in self._findings.topics if topic.kind == kind and topic.payment}
            steps = [step for step in self._steps(kind, self._honest) if step not in guarded]
            matters = any(topic.kind == kind and is_asked_for(topic) for topic in self._findings.topics)
            fewest = MANY if matters else _FEWEST_INNOCENT
            harmless = [step for step in steps if self._is_harmless(_Term(kind, (step,)), fewest=1)]
            proven = tuple(step for step in harmless if self._is_harmless(_Term(kind, (step,)), fewest))
            general = len(harmless) >= _STEPS_TO_GENERALISE and harmless == steps and not matters
            general = general and self._is_harmless(_Term(kind), _FEWEST_ACROSS_STEPS)
            if general or proven:
                # Even where it is harmless at every step seen, it may not be at another. Only a delay always is.
                term = _Term(kind, proven if not general else () if kind == "slow" else tuple(harmless))
                counts = self._findings.per_case(self._of(term))
                alone = self._alone(term)
                term = _Term(kind, term.steps, int(counts[alone & self._honest].max()))
                honest, cases = int((alone & self._honest).sum()), counted(int(alone.sum()), "case")
                note = f"{honest:,} of the {cases} with only this were honest."
                patterns.append(_pattern(_Rule((term,)), note, innocent=True))
                self._rows = self._rows & ~(self._of(term) & (counts <= (term.times or 0))[self._findings.case])
        return patterns

    def _alone(self, term: _Term) -> Mask:
        """The labelled cases that have this finding, and no other."""
        own = self._of(term)
        return self._findings.any_in_case(own) & ~self._findings.any_in_case(self._rows & ~own)

    def _is_harmless(self, term: _Term, fewest: int) -> bool:
        alone = self._alone(term)
        return bool((alone & self._honest).sum() >= fewest and self._fraud[alone].mean() <= _MOST_FRAUD_IF_INNOCENT)

    def fraud_patterns(self) -> list[Pattern]:
        """Sequential covering: the surest rule first, then the surest for the frauds that are left."""
        covers = dict(self._candidates())
        chosen: list[_Rule] = []
        open_cases = self._fraud | self._honest
        while covers and len(chosen) < _MOST_RULES:
            merit = {rule: self._merit(rule, cases[open_cases[cases]]) for rule, cases in covers.items()}
            best = max(merit, key=merit.__getitem__)
            if merit[best] <= 0:
                break
            chosen.append(best)
            open_cases[covers[best]] = False
        for rule in list(chosen):
            others = [covers[other] for other in chosen if other != rule]
            if others and not self._fraud[np.setdiff1d(covers[rule], np.concatenate(others))].any():
                chosen.remove(rule)
        patterns = []
        for rule in _merged(chosen)[:_MOST_PATTERNS]:
            cases = self._cover(rule)
            patterns.append(
                _pattern(
                    rule, f"{self._fraud[cases].sum():,} of the {counted(len(cases), 'case')} like this were fraud."
                )
            )
        return patterns

    def _merit(self, rule: _Rule, cases: Ints) -> float:
        """The low end of the rule's precision on these cases, less the price of its detail; 0 if it is no good."""
        frauds = int(self._fraud[cases].sum())
        precision = share(frauds, len(cases))
        if precision is None or precision.value <= _LEAST_PRECISION or frauds < _FEWEST_FRAUDS:
            return 0
        return max(precision.low - _PRICE_OF_DETAIL * rule.detail, 1e-6)

    def _cover(self, rule: _Rule) -> Ints:
        """The labelled cases that the rule matches."""
        masks = [self._count(term) >= (term.times or 1) for term in rule.terms] + [self._facts[f] for f in rule.facts]
        return np.flatnonzero(np.all(masks, axis=0) & (self._fraud | self._honest))

    def _candidates(self) -> Iterator[tuple[_Rule, Ints]]:
        terms = []
        for kind in ATTRIBUTE_OF:
            steps = self._steps(kind, self._fraud)
            terms += [_Term(kind, (step,)) for step in steps]
            # Controls have nothing in common, and another log has others.
            is_common = len(steps) >= _STEPS_TO_GENERALISE and kind != "broken"
            if is_common and self._fraud[self._cover(_Rule((_Term(kind),)))].sum() >= MANY:
                terms += [_Term(kind), _Term(kind, times=2), _Term(kind, times=3)]
        covers = {term: self._cover(_Rule((term,))) for term in terms}
        fact_sets = [facts for size in (1, 2, 3) for facts in combinations(self._facts, size)]
        yield from ((_Rule((), facts), self._cover(_Rule((), facts))) for facts in fact_sets)
        for term, cases in covers.items():
            yield _Rule((term,)), cases
            for facts in fact_sets:
                yield _Rule((term,), facts), cases[np.all([self._facts[fact][cases] for fact in facts], axis=0)]
        # A second term can only help one that also covers honest cases.
        mixed = sorted((term for term in terms if self._honest[covers[term]].any()), key=lambda t: -len(covers[t]))
        for one, other in combinations(mixed[:_MOST_PAIRED], 2):
            if ATTRIBUTE_OF[one.kind] != ATTRIBUTE_OF[other.kind]:
                yield _Rule((one, other)), np.intersect1d(covers[one], covers[other], assume_unique=True)


def _merged(rules: list[_Rule]) -> list[_Rule]:
    """Rules that differ only in their step become one that lists the steps."""
    merged: dict[object, _Rule] = {}
    for rule in rules:
        if len(rule.terms) != 1 or not rule.terms[0].steps:
            merged[rule] = rule
            continue
        term, key = rule.terms[0], (rule.terms[0].kind, rule.facts)
        earlier = merged[key].terms[0].steps if key in merged else ()
        merged[key] = _Rule((_Term(term.kind, tuple(sorted((*earlier, *term.steps)))),), rule.facts)
    return list(merged.values())


def _pattern(rule: _Rule, note: str, innocent: bool = False) -> Pattern:
    values: dict[str, Any] = {key: value for term in rule.terms for key, value in term.written.items()}
    values |= dict.fromkeys(rule.facts, True) | {"requires": rule.facts, "innocent": innocent, "note": note}
    draft = Pattern(name="draft", **values)
    return draft.model_copy(update={"name": draft.in_words(innocent).replace("'", "")})
