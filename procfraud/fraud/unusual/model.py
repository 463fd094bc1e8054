"""Pooling the surprises of each case, and weighing them with a model that never sees a label."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from procfraud.execution.threads import mapped
from procfraud.fraud.unusual import contexts
from procfraud.fraud.unusual.census import Census
from procfraud.fraud.unusual.contexts import ContextCounts, Counts, Population
from procfraud.fraud.unusual.corruption import corrupted
from procfraud.fraud.unusual.oddities import Oddities
from procfraud.fraud.unusual.traces import Categories, Traces, traces_of
from procfraud.numeric.arrays import Floats, Hashes, Ints, Mask
from procfraud.reading.event_log import EventLog

# The figures below are our own choices, made with the accuracy benchmark's logs in view. No paper gives them.

# With fewer finished cases than this, nothing can be called usual.
FEWEST_CASES = 100
# The score from which a case is unusual. Scores are scaled so that the threshold below falls there.
UNUSUAL_FROM = 0.5
# The log-odds from which a case is unusual. It is under even odds because the real cases include the unusual ones.
_THRESHOLD = -0.2
# Once more than this share of a log is unusual, the odds of each such case fall in step, and so does the threshold.
_CROWDED = 0.14
# The most and the fewest corrupted copies to learn from. Between those, they have about so many steps in all.
_COPIES, _FEWEST_COPIES, _COPIED_STEPS = 6_000, 1_500, 80_000
# The cases are dealt into so many folds, and each is judged by a model that did not learn from it.
_FOLDS = 4
# A strong penalty keeps the model from learning how the copies differ from the log's own anomalies.
_RIDGE = 0.03
# Surprises add up over a case only beyond this: about one case in twenty.
_NOTABLE = 3.0
# A case's second oddity is told if its rarity is at least this, and at most so far below the first's.
_RARE_ENOUGH, _NEARLY_AS_RARE = 4, 2


@dataclass(frozen=True)
class Unusualness:
    """`score` runs from 0 to 1, and a case is unusual from 0.5. It is NaN for a case that was not judged."""

    score: Floats
    _sources: list[tuple[Oddities, Ints, str, list[str]]] = field(default_factory=list)
    _activities: list[str] = field(default_factory=list)

    @classmethod
    def unknown(cls, log: EventLog) -> "Unusualness":
        return cls(np.full(len(log), np.nan))

    @cached_property
    def unusual(self) -> Mask:
        return self.score >= UNUSUAL_FROM

    def reasons(self, case: int, faulted: Sequence[int] = ()) -> list[str]:
        """Without an odd order at or beside one of the `faulted` positions."""
        rarities = [odd.rarities[kind[case]] for odd, kind, *_ in self._sources]
        first, *others = sorted(range(len(rarities)), key=lambda at: -rarities[at])
        second = [at for at in others[:1] if rarities[at] >= max(rarities[first] - _NEARLY_AS_RARE, _RARE_ENOUGH)]
        sources = (self._sources[at] for at in (first, *second))
        told = (odd.rarest(kind[case], self._activities, name, values) for odd, kind, name, values in sources)
        return [
            each.words for each in told if each.position is None or all(abs(each.position - at) > 1 for at in faulted)
        ]


@dataclass(frozen=True)
class Model:
    """There is one set of `slopes` for each fold. `path_odds` is what each path's order adds, and the intercept."""

    activities: list[str]
    categories: Categories
    tallies: list[list[ContextCounts]]
    paths: Hashes
    path_odds: Floats
    path_oddities: Oddities
    slopes: Floats
    threshold: float

    def judge(self, log: EventLog, finished: Mask) -> Unusualness:
        """Running cases are neither judged nor counted: they would all seem to end in the wrong place."""
        if not finished.any():
            return Unusualness.unknown(log)
        traces = traces_of(log, self.categories, finished)
        kind, examples = traces.distinct()
        real = Population.of(traces.take(examples), np.bincount(kind).astype(float))
        path, fold = np.searchsorted(self.paths, real.traces.hashes(slice(0, 1))), _fold(real.traces)
        oddities = [Oddities(real.traces, row) for row in range(1, len(traces.steps))]
        odds = self.path_odds[path, fold]
        for slopes, feature in zip(self.slopes.T, _attribute_features(real, self.tallies, oddities), strict=True):
            odds += slopes[fold] * feature
        score, kinds = np.full(len(log), np.nan), np.full(len(log), -1)
        score[finished], kinds[finished] = (0.5 + 0.5 * np.tanh((odds - self.threshold) / 2))[kind], kind
        named = [(odd, kinds, *category) for odd, category in zip(oddities, self.categories.items(), strict=True)]
        return Unusualness(score, [(self.path_oddities, path[kinds], "", []), *named], self.activities)


def fit(census: Census, activities: list[str], categories: Categories) -> Model | None:
    """None if the log is too small for anything to be called usual."""
    if census.paths.total() < FEWEST_CASES or census.sample.lengths.max() == 1:
        return None
    kind, examples = census.sample.distinct()
    real, weight = census.sample.take(examples), np.bincount(kind).astype(float)
    random = np.random.default_rng(0)
    size = np.clip(_COPIED_STEPS // np.average(real.lengths, weights=weight), _FEWEST_COPIES, _COPIES)
    sources = random.choice(len(real), int(size), p=weight / weight.sum())
    copies = corrupted(real, sources, random)

    paths = Traces.of_paths(list(census.paths))
    by_hash = np.argsort(hashes := paths.hashes())
    paths, hashes, cases = paths.take(by_hash), hashes[by_hash], np.array(list(census.paths.values()), float)[by_hash]
    path = np.searchsorted(hashes, real.hashes(slice(0, 1)))
    orders = Population.of(paths, cases, Traces(copies.steps[:1], copies.lengths), path[sources])
    oddities = Oddities(paths, 0)
    of_order = np.column_stack([*_pooled(orders.traces, contexts.order_counts(orders), oddities), *_whole_case(orders)])
    of_attributes = _attribute_features(Population.of(real, weight, copies, sources), census.tallies, None)
    features = np.column_stack([of_order[np.append(path, np.arange(len(copies)) + len(paths))], *of_attributes])

    slopes, intercepts = _cross_fitted(features, weight, sources, fold := _fold(real))
    odds = (features[: len(real)] * slopes[fold]).sum(axis=1) + intercepts[fold]
    crowding = max(float(np.average(odds > _THRESHOLD, weights=weight)) / _CROWDED, 1)
    width = of_order.shape[1]
    path_odds = np.column_stack([(of_order[: len(paths)] * own[:width]).sum(axis=1) for own in slopes]) + intercepts
    return Model(
        activities,
        categories,
        census.tallies,
        hashes,
        path_odds,
        oddities,
        slopes[:, width:],
        _THRESHOLD - np.log(crowding),
    )


def _fold(traces: Traces) -> Ints:
    return ((traces.hashes() >> np.uint64(32)) % np.uint64(_FOLDS)).astype(int)


def _attribute_features(
    population: Population, tallies: list[list[ContextCounts]], oddities: list[Oddities] | None
) -> Iterator[Floats]:
    for row, own in enumerate(tallies, 1):
        pairs = zip(contexts.attribute_contexts(population.traces, row), own, strict=True)
        counts = mapped(lambda pair: population.see(pair[0]).counts(pair[1]), pairs)
        yield from _pooled(population.traces, counts, oddities[row - 1] if oddities else None)


def _pooled(traces: Traces, all_counts: Iterable[Counts], oddities: Oddities | None) -> Iterator[Floats]:
    for counts in all_counts:
        if oddities:
            oddities.consider(counts)
        yield np.maximum.reduceat(counts.surprise, traces.starts)
        if counts.novelty is not None:
            yield np.log1p(np.add.reduceat(np.maximum(counts.surprise - _NOTABLE, 0), traces.starts))
            yield np.log1p(np.minimum.reduceat(counts.alike, traces.starts))
            yield -np.log(np.minimum.reduceat(np.where(counts.alike <= 1, counts.novelty, 1), traces.starts))


def _whole_case(orders: Population) -> list[Floats]:
    variant, _ = orders.traces.distinct()
    cases = np.bincount(variant[: len(orders.weight)], orders.weight, minlength=variant.max() + 1)
    return [np.log1p(cases[variant] - (variant == variant[orders.source])), np.log(orders.traces.lengths)]


def _cross_fitted(features: Floats, weight: Floats, sources: Ints, fold: Ints) -> tuple[Floats, Floats]:
    """For each fold, a ridge logistic regression that tells cases from copies, and saw neither of that fold's.

    A case that stands for many is in every fold, since the model has to know the main stream.
    """
    centre, spread = features.mean(axis=0), features.std(axis=0) + 1e-3
    design = np.column_stack([(features - centre) / spread, np.ones(len(features))])
    is_copy, owner = np.arange(len(design)) >= len(weight), np.append(np.arange(len(weight)), sources)
    share = np.append(weight / weight.sum(), np.full(len(sources), 1 / len(sources))) / 2
    coefficients, fitted = np.zeros(design.shape[1]), []
    for held_out in range(_FOLDS):
        counts = share * np.where(weight[owner] >= _FOLDS, 1, (fold[owner] != held_out) * _FOLDS / (_FOLDS - 1))
        for _ in range(2 if held_out else 6):  # Newton's method; later folds start from the one before.
            chance = 0.5 + 0.5 * np.tanh(design @ coefficients / 2)
            scaled = design * np.sqrt(counts * chance * (1 - chance))[:, None]
            slope = design.T @ (counts * (chance - is_copy)) + _RIDGE * coefficients
            coefficients -= np.linalg.solve(scaled.T @ scaled + _RIDGE * np.eye(len(slope)), slope)
        # Rounding hides the last bits, in which sums differ with the number of threads.
        fitted.append(coefficients.round(4))
    slopes = np.array(fitted)[:, :-1] / spread
    return slopes, np.array(fitted)[:, -1] - (slopes * centre).sum(axis=1)
