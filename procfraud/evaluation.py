"""The confusion matrix and curves, shared by every detector."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import sqrt
from typing import Any, Self

import numpy as np
import pandas as pd

from procfraud.decisions.labelling import Decided
from procfraud.decisions.records import Record
from procfraud.decisions.results import Results
from procfraud.errors import InputError
from procfraud.numeric.arrays import Floats, Mask
from procfraud.numeric.statistics import Estimate
from procfraud.reading.labels import Labels
from procfraud.sampling import FEWEST, Sample, draws
from procfraud.wording import counted, listed

# The standard deviations on either side of a 95% interval: the normal distribution's 97.5th percentile.
_Z = 1.959964
# What check, transactions and risk can answer, the gravest first.
_SCALES = (
    ("suspected", "review", "unchecked", "clear"),
    ("high", "medium", "low", "normal"),
    ("block", "challenge", "allow"),
)


def share(hits: int, total: int) -> Estimate | None:
    """The share of hits, with Wilson's 95% interval. None if the total is 0."""
    if not total:
        return None
    centre = (hits + _Z**2 / 2) / (total + _Z**2)
    reach = _Z * sqrt(hits * (total - hits) / total + _Z**2 / 4) / (total + _Z**2)
    return Estimate(hits / total, max(centre - reach, 0.0), min(centre + reach, 1.0))


@dataclass(frozen=True)
class Confusion:
    tp: int
    fp: int
    fn: int
    tn: int

    @classmethod
    def of(cls, flagged: Mask, fraud: Mask) -> Self:
        tn, fn, fp, tp = np.bincount(2 * flagged + fraud, minlength=4).tolist()
        return cls(tp, fp, fn, tn)

    def values(self) -> dict[str, float | None]:
        """The figures without their intervals."""
        return {name: figure.value if figure else None for name, figure in self.figures().items()}

    def figures(self) -> dict[str, Estimate | None]:
        tp, fp, fn, tn = self.tp, self.fp, self.fn, self.tn
        # F1 is 2j / (1 + j) for the share j = tp / (tp + fp + fn), and the share's interval carries over.
        overlap = share(tp, tp + fp + fn)
        return {
            "accuracy": share(tp + tn, tp + fp + fn + tn),
            "sensitivity": share(tp, tp + fn),
            "specificity": share(tn, tn + fp),
            "precision": share(tp, tp + fp),
            "f1": overlap and Estimate(*(2 * each / (1 + each) for each in overlap)),
        }


@dataclass(frozen=True)
class Curve:
    """The frauds and the honest cases at or above each distinct score, highest first."""

    thresholds: Floats
    frauds: Floats
    honest: Floats

    @classmethod
    def of(cls, score: Floats, fraud: Mask) -> Self:
        values, rank = np.unique(-score, return_inverse=True)
        return cls(-values, np.cumsum(np.bincount(rank, fraud)), np.cumsum(np.bincount(rank, ~fraud)))

    @property
    def recall(self) -> Floats:
        return self.frauds / self.frauds[-1]

    @property
    def false_alarm_rate(self) -> Floats:
        return self.honest / self.honest[-1]

    @property
    def precision(self) -> Floats:
        return self.frauds / (self.frauds + self.honest)

    @property
    def f1(self) -> Floats:
        return 2 * self.frauds / (self.frauds + self.honest + self.frauds[-1])

    @property
    def average_precision(self) -> float:
        return float((np.diff(self.recall, prepend=0) * self.precision).sum())

    @property
    def roc_auc(self) -> Estimate:
        """The area under the ROC curve, with a 95% interval by Hanley and McNeil's (1982) variance."""
        frauds, honest = self.frauds[-1], self.honest[-1]
        area = float(np.trapezoid(np.append(0, self.recall), np.append(0, self.false_alarm_rate)))
        # The interval holds each true area that could have given this one.
        true = np.append(np.linspace(0, 1, 100_001), area)
        spread = ((frauds + honest) / 2 - 1) * ((1 - true) / (2 - true) + true / (1 + true))
        likely = true[(true - area) ** 2 <= _Z**2 * abs(true * (1 - true)) * (1 + spread) / (frauds * honest)]
        return Estimate(area, float(likely.min()), float(likely.max()))


@dataclass(frozen=True)
class TopMatters:
    """What experts made of the first matters. `missed` are parties that they confirmed, and that no matter names."""

    confirmed: int
    dismissed: int
    undecided: int
    missed: Sequence[str]

    @classmethod
    def of(cls, top: Sequence[Record], answers: Sequence[bool | None], fraud: pd.Series, missed: Sequence[str]) -> Self:
        """Counts the answers. A matter with none is confirmed if one of its cases is, and else dismissed if one is."""
        labels = ([own for each in matter.at_fault if (own := fraud.get(each.case)) is not None] for matter in top)
        found = Counter(
            any(own) if answer is None and own else answer for answer, own in zip(answers, labels, strict=False)
        )
        return cls(found[True], found[False], found[None], missed)

    @property
    def size(self) -> int:
        return self.confirmed + self.dismissed + self.undecided

    @property
    def share_confirmed(self) -> Estimate | None:
        """The share of the decided matters that were confirmed."""
        return share(self.confirmed, self.confirmed + self.dismissed)

    def to_dict(self) -> dict[str, Any]:
        figure = self.share_confirmed
        counts = {
            "matters": self.size,
            "confirmed": self.confirmed,
            "dismissed": self.dismissed,
            "undecided": self.undecided,
        }
        told = {"share_confirmed": figure and figure.value, "interval": figure and [figure.low, figure.high]}
        return counts | told | {"parties_missed": list(self.missed)}


@dataclass(frozen=True)
class Evaluation:
    """How results compare with the experts' labels.

    `cases` has the verdict, score, label (`fraud`) and `flagged` of each case that has both a result and a label.
    There is a `sample` if some cases have no label.
    """

    cases: pd.DataFrame
    flagged_as: tuple[str, ...]
    unlabelled: list[str]
    without_result: list[str]
    notes: tuple[str, ...] = ()
    sample: Sample | None = None
    top_matters: TopMatters | None = None

    @cached_property
    def whole_log(self) -> dict[str, Estimate | None]:
        """The figures for the whole log, estimated from the sample. Empty until enough of that is labelled."""
        return self.sample.estimates(self.flagged_as) if self.sample else {}

    @cached_property
    def confusion(self) -> Confusion:
        return Confusion.of(self.cases["flagged"].to_numpy(), self.cases["fraud"].to_numpy())

    @cached_property
    def curve(self) -> Curve | None:
        """The curve of the scores. None unless the scored cases include both frauds and honest ones."""
        scored = self.cases.dropna(subset="score")
        return (
            Curve.of(scored["score"].to_numpy(), scored["fraud"].to_numpy()) if scored["fraud"].nunique() == 2 else None
        )

    @property
    def figures(self) -> dict[str, Estimate | None]:
        return {**self.confusion.figures(), "roc_auc": self.curve.roc_auc if self.curve else None}

    @property
    def missed(self) -> pd.DataFrame:
        return self.cases[self.cases["fraud"] & ~self.cases["flagged"]]

    @property
    def false_alarms(self) -> pd.DataFrame:
        return self.cases[~self.cases["fraud"] & self.cases["flagged"]]

    def to_dict(self) -> dict[str, Any]:
        return {
            "version": 1,
            "flagged_as": list(self.flagged_as),
            **vars(self.confusion),
            **{name: figure and figure.value for name, figure in self.figures.items()},
            "average_precision": self.curve and self.curve.average_precision,
            "intervals": {name: figure and [figure.low, figure.high] for name, figure in self.figures.items()},
            "unchecked": int((self.cases["verdict"] == "unchecked").sum()),
            "missed": self.missed.index.tolist(),
            "false_alarms": self.false_alarms.index.tolist(),
            "cases_without_label": self.unlabelled,
            "labels_without_case": self.without_result,
            "whole_log": self._whole_log_as_dict() if self.whole_log else None,
            "top_matters": self.top_matters and self.top_matters.to_dict(),
        }

    def _whole_log_as_dict(self) -> dict[str, Any]:
        return {
            "sampled": self.sample and self.sample.drawn,
            **{name: figure and figure.value for name, figure in self.whole_log.items()},
            "intervals": {name: figure and [figure.low, figure.high] for name, figure in self.whole_log.items()},
        }


def match_up(cases: pd.Index, labels: Labels) -> tuple[list[str], list[str], list[str]]:
    """The cases with no label, the labels with no case, and notes on both."""
    unlabelled = cases.difference(labels.fraud.index, sort=False).tolist()
    strays = labels.fraud.index.difference(cases, sort=False).tolist()
    if len(unlabelled) == len(cases) and strays:
        raise InputError(
            f"No label in {labels.name} belongs to a case. Cases are named like {listed(cases[:3])}, and labels like "
            f"{listed(strays[:3])}. Check that the files belong together, and that leading zeros were kept."
        )
    notes = list(labels.notes)
    if unlabelled:
        notes.append(f"Left out, having no label: {counted(len(unlabelled), 'case')} ({listed(unlabelled, most=3)}).")
    if strays:
        notes.append(f"Left out, having no case: {counted(len(strays), 'label')} ({listed(strays, most=3)}).")
    return unlabelled, strays, notes


def _alarms(found: set[str], asked: tuple[str, ...]) -> tuple[str, ...]:
    """The verdicts that count as an alarm: those that were asked for, or else the gravest of the results' scale."""
    scale = max(_SCALES, key=lambda scale: len(found.intersection(scale)))
    if strange := sorted(found.difference(scale)):
        raise InputError(
            f"The results have the verdict {listed(strange, most=3)}. Give a file that procfraud wrote with -o."
        )
    if strange := [name for name in asked if name not in scale]:
        raise InputError(f"These results have no verdict {listed(strange)}. Give --flagged some of {listed(scale)}.")
    return asked or scale[:1]


def evaluate(results: Results, decided: Decided, flagged_as: tuple[str, ...], top: int) -> Evaluation:
    matters, called = results.matters_as_in(decided), results.called
    labels = decided.of_cases(matters, called, results.names_for(decided))
    missed = [name for name, fraud in decided.parties_without_matter(matters, called).items() if fraud]
    done = _of_cases(results.cases, labels, flagged_as)
    first = matters[:top]
    return replace(
        done,
        top_matters=TopMatters.of(first, decided.of_matters(first, called), labels.fraud, missed)
        if first or missed
        else None,
    )


def _of_cases(results: pd.DataFrame, labels: Labels, flagged_as: tuple[str, ...]) -> Evaluation:
    flagged_as = _alarms(set(results["verdict"]), tuple(name.strip().lower() for name in flagged_as))
    unlabelled, strays, notes = match_up(results.index, labels)
    cases = results.join(labels.fraud.rename("fraud"), how="inner")
    if unchecked := int((cases["verdict"] == "unchecked").sum()):
        notes.append(f"{counted(unchecked, 'case')} had the verdict unchecked, which counts as not flagged.")
    sample = Sample.of(results["verdict"].take(draws(results["verdict"])), labels.fraud) if unlabelled else None
    if sample and not sample.is_enough:
        notes.append(
            "If the labels are from the top of the list, they flatter the sensitivity. To estimate it for the whole "
            f"log, label the random sample in its order, at least {FEWEST} of each verdict. Next are "
            f"{listed(sample.wanted)}."
        )
    flagged = cases["verdict"].isin(flagged_as)
    return Evaluation(cases.assign(flagged=flagged), flagged_as, unlabelled, strays, tuple(notes), sample)
