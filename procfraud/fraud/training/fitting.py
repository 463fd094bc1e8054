"""Labelled cases to a profile, with figures from cases that each fold's profile had not seen."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from procfraud.errors import InputError
from procfraud.evaluation import Confusion, Curve, match_up
from procfraud.execution import progress
from procfraud.fraud.patterns.fuzzy import learn_scales
from procfraud.fraud.patterns.library import SHIPPED_AUTHOR, Pattern
from procfraud.fraud.patterns.profile import Profile
from procfraud.fraud.training.learning import Learner
from procfraud.fraud.training.narrowing import narrowed
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.numeric.arrays import Floats, Mask
from procfraud.reading.labels import Labels
from procfraud.wording import counted

# Marks the patterns that training may replace. All others are the experts'.
AUTHOR = "procfraud train"
FOLDS = 5

_STRICTEST = 0.95


@dataclass(frozen=True)
class Training:
    """`before` is the starting profile's result on the same cases as `cross_validated`.

    `suspected` counts the log's cases, labelled or not, before and after.
    """

    profile: Profile
    cross_validated: Confusion
    before: Confusion
    suspected: tuple[int, int]
    notes: tuple[str, ...]


def labelled(cases: list[str], labels: Labels) -> tuple[Mask, Mask, list[str]]:
    """The frauds, the honest cases, and notes on what did not match up."""
    index = pd.Index(cases, dtype="str")
    notes = match_up(index, labels)[2]
    label = labels.fraud.astype(float).reindex(index).to_numpy()
    return label == 1, label == 0, notes


def train(before: Judgement, labels: Labels) -> Training:
    evidence = before.evidence
    fraud, honest, notes = labelled(evidence.log.cases, labels)
    if min(fraud.sum(), honest.sum()) < 2:
        raise InputError(
            f"{labels.name} labels {counted(int(fraud.sum()), 'case')} of this log as fraud "
            f"and {honest.sum():,} as not. Training needs at least 2 of each. Label more cases."
        )
    known = fraud | honest
    fold = np.full(len(known), -1)
    for cases in (fraud, honest):
        by_name = sorted(np.flatnonzero(cases), key=evidence.log.cases.__getitem__)
        fold[np.random.default_rng(0).permutation(by_name)] = np.arange(len(by_name)) % FOLDS
    similarity = np.zeros(len(known))
    for held_out in range(FOLDS):
        progress.report("Cross-validating", held_out / FOLDS)
        seen = fold != held_out
        judgement = _fit(before, fraud & seen, honest & seen, ~seen)
        similarity[~seen] = (judgement.matches.similarity * (judgement.excuses.of_case < 0))[~seen]
    flagged = before.suspicion.by_its_party.copy()  # Training leaves the patterns of parties as they are.
    for held_out in range(FOLDS):  # A fold has no say in its own threshold.
        seen = known & (fold != held_out)
        flagged[fold == held_out] |= similarity[fold == held_out] >= _threshold(similarity[seen], fraud[seen])

    fitted = _fit(before, fraud, honest, np.zeros_like(known))
    library = fitted.profile.library.model_copy(update={"threshold": _threshold(similarity[known], fraud[known])})
    if not library.fraud_patterns:
        raise InputError(
            f"The frauds in {labels.name} show no deviation or attribute that sets them apart from the honest cases, "
            "so there is no pattern to learn. Check the labels and the SOP, or label more cases."
        )
    profile = replace(fitted.profile, sop=fitted.evidence.sop, library=library)
    results = (Confusion.of(each[known], fraud[known]) for each in (flagged, before.suspected))
    suspected = int(before.suspected.sum()), int(replace(fitted, profile=profile).suspected.sum())
    return Training(profile, next(results), next(results), suspected, tuple(notes))


def _fit(start: Judgement, fraud: Mask, honest: Mask, hidden: Mask) -> Judgement:
    known, library = fraud | honest, start.profile.library
    # Unlabelled cases count too: reviewers label suspects first, so the labelled ones are no fair sample of the work.
    evidence = start.evidence.with_standards_from(~fraud & ~hidden)
    scales = learn_scales(
        {name: each[known] for name, each in evidence.values.items()}, fraud[known], start.profile.scales
    )
    experts = tuple(
        pattern
        for pattern in library.patterns
        if pattern.author not in (AUTHOR, SHIPPED_AUTHOR) or pattern.retired or pattern.signs
    )
    bare = replace(start.profile, scales=scales, library=library.model_copy(update={"patterns": experts}))
    judgement = replace(start, evidence=evidence, profile=bare)
    learner = Learner(evidence.findings, evidence.values, judgement.faults, judgement.habits.usual, fraud, honest)
    innocent, taken = learner.innocent_patterns(), {pattern.name for pattern in experts}
    signed = {"author": AUTHOR, "date": start.today}
    learned = [
        each.model_copy(update=signed) for each in (*learner.fraud_patterns(), *innocent) if each.name not in taken
    ]

    def having(*patterns: Pattern) -> Judgement:
        return replace(judgement, profile=bare.with_library(library.model_copy(update={"patterns": patterns})))

    # Labels may narrow a shipped or earlier pattern. They never take away its cover for what they do not show.
    fitted, names = having(*experts, *learned), taken | {each.name for each in learned}
    earlier = (narrowed(each, fitted, fraud, honest) for each in library.fraud_patterns if each.name not in names)
    return having(*experts, *learned, *filter(None, earlier))


def _threshold(similarity: Floats, fraud: Mask) -> float:
    """Midway between the least similarity worth flagging and the next one down."""
    curve = Curve.of(similarity, fraud)
    best = int(np.argmax(np.where(curve.thresholds > 0, curve.f1, -1)))
    lowest, below = curve.thresholds[best], np.append(curve.thresholds, 0)[best + 1]
    if lowest == 0:
        return _STRICTEST
    return float(np.clip(np.floor(100 * max((lowest + below) / 2, lowest - 0.1)) / 100, 0.01, _STRICTEST))
