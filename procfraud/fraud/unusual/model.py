"""Pooling the surprises of each case, and weighing them with a model that never sees a label."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from procfraud import progress
from procfraud.arrays import Floats, Ints, Mask, totals
from procfraud.fraud.unusual import contexts
from procfraud.fraud.unusual.contexts import Counts, Population
from procfraud.fraud.unusual.corruption import corrupted
from procfraud.fraud.unusual.oddities import Oddities
from procfraud.fraud.unusual.traces import Traces, categories, traces_of
from procfraud.reading.log import EventLog

# With fewer finished cases than this, nothing can be called usual.
FEWEST_CASES = 100
# The log-odds from which a case is unusual. It is under even odds because the real cases include the unusual ones.
_THRESHOLD = -0.2
# Once more than this share of a log is unusual, the odds of each such case fall in step, and so does the threshold.
_CROWDED = 0.14
_COPIES, _FEWEST_COPIES, _COPIED_STEPS = 6_000, 1_500, 80_000
_MOST_FITTED = 20_000
_FOLDS = 4
# A strong penalty keeps the model from learning how the copies differ from the log's own anomalies.
_RIDGE = 0.03
# Surprises add up over a case only beyond this: about one case in twenty.
_NOTABLE = 3.0


@dataclass(frozen=True)
class Unusualness:
    """`score` runs from 0 to 1, and a case is unusual from 0.5. It is NaN for a case that was not judged."""

    score: Floats
    columns: list[str] = field(default_factory=list)
    _sources: list[tuple[Oddities, Ints, str, list[str]]] = field(default_factory=list)
    _activities: list[str] = field(default_factory=list)

    @cached_property
    def unusual(self) -> Mask:
        return self.score >= 0.5

    def reasons(self, case: int) -> list[str]:
        found = [odd.rarest(kind[case], self._activities, name, values) for odd, kind, name, values in self._sources]
        found.sort(key=lambda each: -each[0])
        return [text for rank, (rarity, text) in enumerate(found[:2]) if rank == 0 or rarity >= max(found[0][0] - 2, 4)]


def unusualness(log: EventLog, finished: Mask) -> Unusualness:
    """Running cases are neither judged nor counted: they would all seem to end in the wrong place."""
    score = np.full(len(log), np.nan)
    if finished.sum() < FEWEST_CASES:
        return Unusualness(score)
    progress.report("Learning what is usual")
    columns = categories(log)
    traces = traces_of(log, columns)
    traces = traces if finished.all() else traces.take(np.flatnonzero(finished))
    kind, examples = traces.distinct()
    real, weight = traces.take(examples), np.bincount(kind).astype(float)
    if real.lengths.max() == 1:
        return Unusualness(score)
    random = np.random.default_rng(0)
    size = np.clip(_COPIED_STEPS // np.average(real.lengths, weights=weight), _FEWEST_COPIES, _COPIES)
    sources = random.choice(len(real), int(size), p=weight / weight.sum())
    copies = corrupted(real, sources, random)

    variant, examples = real.distinct(slice(0, 1))
    variants = Traces(real.steps[:1], real.lengths).take(examples)
    orders = Population.of(
        variants, totals(variant, weight), Traces(copies.steps[:1], copies.lengths), variant[sources]
    )
    oddities = [Oddities(variants if row == 0 else real, row) for row in range(len(real.steps))]
    features = [*_pooled(orders.traces, contexts.order_counts(orders), oddities[0]), *_whole_case(orders)]
    rows = np.append(variant, np.arange(len(copies)) + len(variants))
    features = [each[rows] for each in features]
    everyone = Population.of(real, weight, copies, sources)
    for row in range(1, len(real.steps)):
        features += _pooled(everyone.traces, contexts.attribute_counts(everyone, row), oddities[row])

    odds = _cross_fitted(np.array(features, dtype=np.float32).T, weight, sources)
    crowding = max(np.average(odds > _THRESHOLD, weights=weight) / _CROWDED, 1)
    score[finished] = (0.5 + 0.5 * np.tanh((odds - _THRESHOLD + np.log(crowding)) / 2))[kind]
    kinds = np.full(len(log), -1)
    kinds[finished] = kind
    named = [(odd, kinds, name, columns[name].names) for odd, name in zip(oddities[1:], columns, strict=True)]
    return Unusualness(score, list(columns), [(oddities[0], variant[kinds], "", []), *named], log.activities)


def _pooled(traces: Traces, all_counts: Iterable[Counts], oddities: Oddities) -> list[Floats]:
    features = []
    for counts in all_counts:
        oddities.consider(counts)
        features.append(np.maximum.reduceat(counts.surprise, traces.starts))
        if counts.novelty is not None:
            features += [
                np.log1p(np.add.reduceat(np.maximum(counts.surprise - _NOTABLE, 0), traces.starts)),
                np.log1p(np.minimum.reduceat(counts.alike, traces.starts)),
                -np.log(np.minimum.reduceat(np.where(counts.alike <= 1, counts.novelty, 1), traces.starts)),
            ]
    return features


def _whole_case(orders: Population) -> list[Floats]:
    variant, _ = orders.traces.distinct()
    cases = np.bincount(variant[: len(orders.weight)], orders.weight, minlength=variant.max() + 1)
    return [np.log1p(cases[variant] - (variant == variant[orders.source])), np.log(orders.traces.lengths)]


def _cross_fitted(features: Floats, weight: Floats, sources: Ints) -> Floats:
    """Each real case's log-odds of being a copy, from a ridge logistic regression that saw neither it nor its copies.

    A case that stands for many is in every fold, since the model has to know the main stream.
    """
    real = len(weight)
    chosen = np.flatnonzero((weight > 1) | (np.arange(real) % max(real // _MOST_FITTED, 1) == 0))
    fitted = np.where(weight > 1, weight, max(real // _MOST_FITTED, 1))[chosen]
    sample = features[np.append(chosen, np.arange(real, len(features)))].astype(float)
    centre, spread = sample.mean(axis=0), sample.std(axis=0) + 1e-3
    design = np.column_stack([(sample - centre) / spread, np.ones(len(sample))])
    is_copy = np.arange(len(design)) >= len(chosen)
    share = np.append(fitted / fitted.sum(), np.full(len(sources), 1 / len(sources))) / 2
    owner = np.append(chosen, sources)
    shared = weight[owner] >= _FOLDS
    odds, coefficients, fold = (
        np.zeros(real),
        np.zeros(design.shape[1]),
        np.random.default_rng(0).integers(_FOLDS, size=real),
    )
    for held_out in range(_FOLDS):
        counts = share * np.where(shared, 1, (fold[owner] != held_out) * _FOLDS / (_FOLDS - 1))
        for _ in range(2 if held_out else 6):  # Newton's method; later folds start from the one before.
            chance = 0.5 + 0.5 * np.tanh(design @ coefficients / 2)
            scaled = design * np.sqrt(counts * chance * (1 - chance))[:, None]
            slope = design.T @ (counts * (chance - is_copy)) + _RIDGE * coefficients
            coefficients -= np.linalg.solve(scaled.T @ scaled + _RIDGE * np.eye(len(slope)), slope)
        # Rounding hides the last bits, in which sums differ with the number of threads.
        *slopes, intercept = coefficients.round(4)
        odds[fold == held_out] = (features[:real][fold == held_out] - centre) / spread @ slopes + intercept
    return odds
