"""Labelled cases to a profile. A lesson is kept only if labels that it had not seen bear it out.

What no lesson covers is kept case by case: a confirmed one stays suspected, and a dismissed one does not.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from procfraud.evaluation import Confusion, Curve
from procfraud.execution import progress
from procfraud.fraud.patterns.curation import with_entry, withdrawn
from procfraud.fraud.patterns.fuzzy import learn_scales
from procfraud.fraud.patterns.library import SHIPPED_AUTHOR, TRAINER, Library, Pattern
from procfraud.fraud.patterns.profile import Profile
from procfraud.fraud.training.examples import CONFIRMED, with_confirmed, with_dismissed
from procfraud.fraud.training.innocence import Innocence
from procfraud.fraud.training.learning import MANY, Learner
from procfraud.fraud.training.narrowing import narrowed
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.numeric.arrays import Floats, Mask

# The labelled cases are cross-validated in so many parts, as is the convention in statistics.
FOLDS = 5

# The papers give no threshold of similarity, and no way to learn one. So the rest are our choices.

# A learned threshold stays within these, so that a pattern neither matches every case nor only its exact twins.
_LOOSEST, _STRICTEST = 0.01, 0.95
# It is at most this far below the least similarity that was worth flagging, since no label tells what lies there.
_MOST_SLACK = 0.1
# A pattern that few frauds bear out may newly suspect so many unlabelled cases for each of them. This keeps a few
# labels from flooding the list.
_STRANGERS_FOR_EACH = 2
# An earlier fraud pattern stays while it flags at most so many more honest cases than frauds: one label may be a slip.
_HONEST_TO_SPARE = 1


@dataclass(frozen=True)
class Training:
    """A trained profile, and how it does on labels that it has not seen. `before` is how the starting one does."""

    profile: Profile
    cross_validated: Confusion
    before: Confusion


@dataclass(frozen=True)
class _Labels:
    fraud: Mask
    honest: Mask

    @property
    def known(self) -> Mask:
        return self.fraud | self.honest

    @property
    def are_many(self) -> bool:
        """Whether they can also move the trapezoids and the threshold, which every pattern goes by."""
        return bool(min(self.fraud.sum(), self.honest.sum()) >= MANY)

    def among(self, cases: Mask) -> "_Labels":
        return _Labels(self.fraud & cases, self.honest & cases)


def train(before: Judgement, fraud: Mask, honest: Mask, kinds: Sequence[str], room: int) -> Training:
    """Learn from the labelled cases of a check.

    `kinds` are the columns that may tell the kind of spending. Lessons that rest on few labels may together add at most
    `room` unlabelled cases to the suspects.
    """
    labels = _Labels(fraud | (before.matches.confirmed & ~honest), honest)
    start, known, fold = _without_contradicted(before, labels), labels.known, _folds(before, labels)
    similarity, by_party = np.zeros(len(known)), np.zeros_like(known)
    for held_out in np.unique(fold[known]).tolist():
        progress.report("Cross-validating", held_out / FOLDS)
        seen = fold != held_out
        fitted = _taught(start, labels.among(seen), ~seen, kinds, room)
        similarity[~seen] = (fitted.matches.similarity * (fitted.excuses.of_case < 0))[~seen]
        by_party[~seen] = fitted.suspicion.by_its_party[~seen]
    flagged, threshold = by_party, start.profile.library.threshold
    for held_out in range(FOLDS):  # A fold has no say in its own threshold.
        seen = known & (fold != held_out)
        least = _threshold(similarity[seen], labels.fraud[seen]) if labels.are_many else threshold
        flagged[fold == held_out] |= similarity[fold == held_out] >= least

    fitted = _taught(start, labels, np.zeros_like(known), kinds, room, flagged)
    if labels.are_many:
        update = {"threshold": _threshold(similarity[known], labels.fraud[known])}
        moved = fitted.under(fitted.profile.library.model_copy(update=update))
        strangers = [int((each.suspected & ~before.suspected & ~known).sum()) for each in (fitted, moved)]
        fitted = moved if strangers[1] <= max(room, strangers[0]) else fitted
    fitted = fitted.under(with_confirmed(fitted, labels.fraud, _signature(fitted)))
    profile = replace(fitted.profile, sop=fitted.evidence.sop, library=settled(fitted, honest))
    return Training(profile, *(Confusion.of(each[known], labels.fraud[known]) for each in (flagged, before.suspected)))


def settled(judgement: Judgement, honest: Mask) -> Library:
    """The library with each honest case excused alone, if it would still be in a matter."""
    is_listed = judgement.suspected | judgement.in_a_scheme | (judgement.group >= 0)
    return with_dismissed(judgement, honest & is_listed, _signature(judgement))


def _signature(judgement: Judgement) -> dict[str, Any]:
    return {"author": TRAINER, "date": judgement.today}


def _folds(judgement: Judgement, labels: _Labels) -> np.ndarray:
    """Each labelled case's fold, and -1 for the others. Frauds and honest cases are each dealt out evenly."""
    fold = np.full(len(labels.known), -1)
    for cases in (labels.fraud, labels.honest):
        by_name = sorted(np.flatnonzero(cases), key=judgement.evidence.log.cases.__getitem__)
        fold[np.random.default_rng(0).permutation(by_name).astype(int)] = np.arange(len(by_name)) % FOLDS
    return fold


def _without_contradicted(before: Judgement, labels: _Labels) -> Judgement:
    """The check without what was said of the labelled cases one by one, or earlier lessons that the labels deny."""
    documents, library = before.suspicion.grounds.names.documents, before.profile.library
    listed = {each for own in library.fraud_patterns if own.name.startswith(CONFIRMED) for each in own.confirmed}
    library = withdrawn(
        library, "confirmed", [*documents[labels.honest], *listed.intersection(documents[labels.fraud])]
    )
    start = before.under(library := withdrawn(library, "document", documents[labels.fraud]))
    for lesson in (each for each in library.patterns if each.author == TRAINER and each.asks and not each.retired):
        if lesson.document:
            continue
        other = start.under(
            start.profile.library.with_entries(each for each in start.profile.library.patterns if each != lesson)
        )
        frauds, honest = (((start.suspected != other.suspected) & each).sum() for each in (labels.fraud, labels.honest))
        start = other if (frauds if lesson.innocent else honest > frauds + _HONEST_TO_SPARE) else start
    return start


def _taught(
    start: Judgement, labels: _Labels, hidden: Mask, kinds: Sequence[str], room: int, unseen: Mask | None = None
) -> Judgement:
    """The check after trying each lesson in turn, and keeping those that do good.

    In cross-validation, the `hidden` cases are the fold that is held out. In the last round, `unseen` marks the cases
    that were flagged while their label was hidden, and a lesson has to be borne out by that.
    """
    fraud, honest, known = labels.fraud, labels.honest, labels.known
    # Unlabelled cases count too: reviewers label suspects first, so the labelled ones are no fair sample of the work.
    evidence, scales = start.evidence.with_standards_from(~fraud & ~hidden), start.profile.scales
    if labels.are_many:
        scales = learn_scales({name: each[known] for name, each in evidence.values.items()}, fraud[known], scales)
    now = replace(start, evidence=evidence, profile=replace(start.profile, scales=scales))
    # Patterns that add no suspect. They are kept if labels are many, or as cover for one that is narrowed.
    spare: list[Pattern] = []
    for lesson, replacing in _lessons(now, labels, kinds):
        library = now.profile.library
        if not replacing and any(each.name == lesson.name for each in library.with_inherited):
            continue
        cover = [each for each in spare if replacing and each not in library.patterns]
        tried = now.under(with_entry(library.with_entries([*library.patterns, *cover]), lesson, replacing))
        gained, lost = tried.suspected & ~now.suspected, now.suspected & ~tried.suspected
        if lesson.innocent or replacing:
            is_good = not (lost & fraud).any() and (unseen is None or not lost.any() or (lost & honest & ~unseen).any())
        elif not gained.any():
            spare.append(lesson)
            is_good = labels.are_many
        else:
            borne, strangers = gained & (known if unseen is None else unseen), int((gained & ~known & ~hidden).sum())
            frauds = int((gained & fraud).sum())
            fits = frauds >= MANY or strangers <= min(_STRANGERS_FOR_EACH * frauds, room)
            is_good = fits and (borne & fraud).sum() > (borne & honest).sum()
            room = max(room - strangers * is_good, 0)
        now = tried if is_good else now
    return now


def _lessons(judgement: Judgement, labels: _Labels, kinds: Sequence[str]) -> Iterator[tuple[Pattern, Pattern | None]]:
    """The patterns that the labels suggest, each with the one that it takes the place of, if any."""
    evidence, library, fraud, honest = judgement.evidence, judgement.profile.library, labels.fraud, labels.honest
    learner = Learner(evidence.findings, evidence.values, judgement.faults, judgement.habits.usual, fraud, honest)
    asked = [condition for pattern in library.case_patterns for condition in pattern.asked]
    innocent = learner.innocent_patterns(lambda topic: any(condition.covers(topic) for condition in asked))
    for lesson in (*innocent, *Innocence(judgement, kinds).patterns(fraud, honest), *learner.fraud_patterns()):
        yield lesson.model_copy(update=_signature(judgement)), None
    for pattern in (each for each in library.fraud_patterns if each.author in (TRAINER, SHIPPED_AUTHOR)):
        if (narrower := narrowed(pattern, judgement, fraud, honest)) != pattern:
            yield narrower, pattern


def _threshold(similarity: Floats, fraud: Mask) -> float:
    """The threshold with the best F1: midway between the least similarity worth flagging and the next one down."""
    curve = Curve.of(similarity, fraud)
    best = int(np.argmax(np.where(curve.thresholds > 0, curve.f1, -1)))
    lowest, below = curve.thresholds[best], np.append(curve.thresholds, 0)[best + 1]
    if lowest == 0:
        return _STRICTEST
    midway = max((lowest + below) / 2, lowest - _MOST_SLACK)
    return float(np.clip(np.floor(100 * midway) / 100, _LOOSEST, _STRICTEST))
