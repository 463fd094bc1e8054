"""From a count to low, middle or high; adjusted for behaviour by Mamdani rules; and back to a number.

Memberships and centroids are scikit-fuzzy's. It is called once for each distinct input, and imported only then.
"""

from collections.abc import Mapping
from functools import cache
from itertools import pairwise
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from procfraud.fraud.evidence.attributes import ATTRIBUTES, COUNTED, Attribute
from procfraud.numeric.arrays import Floats, Ints, Mask, totals
from procfraud.storage.documents import Versioned

LEVELS = ("none", "low", "middle", "high")

# The papers give the form of the trapezoids and of the rules. The figures in this module are our own choices.

# Training learns a probability of fraud for each count up to this, beyond which labelled cases are too few.
_LONGEST_SCALE = 5
# A probability from few cases is drawn towards the log's fraud rate, as if by this many more. Laplace's rule of
# succession adds as many.
_PRIOR_CASES = 2
# Learned corners lie at least this far apart, so that no trapezoid has an upright side.
_NARROWEST_SLOPE = 0.02
# A record is known to one part in this many, which keeps the distinct inputs few.
_RECORD_STEPS = 20
# The points at which a fuzzy set is worked out.
_UNIVERSE = np.linspace(0, 1, 101)


class Trapezoid(NamedTuple):
    a: float
    b: float
    c: float
    d: float

    def membership(self, values: Floats) -> Floats:
        from skfuzzy import trapmf

        return trapmf(values, self)


# An originator's record, over the share of their earlier cases that deviated: good to about a tenth, poor from two
# fifths.
COMPLIANCE = {
    "good": Trapezoid(0, 0, 0.05, 0.15),
    "neutral": Trapezoid(0.05, 0.15, 0.3, 0.5),
    "poor": Trapezoid(0.3, 0.5, 1, 1),
}
# The levels after behaviour is allowed for, spread over the range from 0 to 1.
ADJUSTED = {
    "very low": Trapezoid(0, 0, 0.1, 0.2),
    "low": Trapezoid(0.1, 0.2, 0.3, 0.4),
    "middle": Trapezoid(0.3, 0.4, 0.6, 0.7),
    "high": Trapezoid(0.6, 0.7, 0.8, 0.9),
    "very high": Trapezoid(0.8, 0.9, 1, 1),
}
Probability = Annotated[float, Field(ge=0, le=1)]


class Scales(Versioned):
    """`probability` is that of fraud at a count of 1, 2 and so on; the last also stands for more. Yes counts as 1."""

    corners: tuple[Probability, Probability, Probability, Probability]
    probability: dict[Attribute, Annotated[tuple[Probability, ...], Field(min_length=1)]]

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if list(self.corners) != sorted(self.corners) or len(set(self.corners[:2])) + len(set(self.corners[2:])) < 4:
            raise ValueError("the corners must rise from first to last. Put them in order.")
        for name in ATTRIBUTES:
            if name not in self.probability:
                raise ValueError(f"there is no probability for {name}. Add it.")
            if any(after < before for before, after in pairwise(self.probability[name])):
                raise ValueError(f"the probability for {name} falls as the count rises. Put it in order.")
        return self

    @property
    def trapezoids(self) -> dict[str, Trapezoid]:
        a, b, c, d = self.corners
        return {"low": Trapezoid(0, 0, a, b), "middle": Trapezoid(a, b, c, d), "high": Trapezoid(c, d, 1, 1)}

    def memberships(self, attribute: Attribute) -> Floats:
        """In low, middle and high, for the counts 0, 1, 2 and so on."""
        return _memberships(tuple(self.trapezoids.values()), self.probability[attribute])

    def row(self, attribute: Attribute, counts: Floats | Ints) -> Ints:
        return np.minimum(np.nan_to_num(counts), len(self.probability[attribute])).astype(int)

    def levels(self, attribute: Attribute, counts: Floats | Ints) -> Ints:
        """As positions in LEVELS."""
        return np.append(0, self.memberships(attribute)[1:].argmax(axis=1) + 1)[self.row(attribute, counts)]

    def adjusted(self, attribute: Attribute, counts: Floats, record: Floats) -> Floats:
        """The defuzzified value of each count, given the share of earlier cases that deviated (NaN for a newcomer)."""
        rows, steps = self.row(attribute, counts), _record_steps(record)
        table = np.zeros((len(self.probability[attribute]) + 1, _RECORD_STEPS + 2))
        for step in np.flatnonzero(np.bincount(steps[rows > 0])).tolist():
            table[1:, step] = [_infer(tuple(each), step) for each in self.memberships(attribute)[1:].tolist()]
        # A centroid can dip where two rules overlap. A worse case must never get a lower value.
        return np.where(np.isnan(counts), np.nan, np.maximum.accumulate(table)[rows, steps])


@cache
def _memberships(trapezoids: tuple[Trapezoid, ...], probabilities: tuple[float, ...]) -> Floats:
    return np.vstack([np.zeros(3), np.column_stack([each.membership(np.array(probabilities)) for each in trapezoids])])


def _record_steps(record: Floats) -> Ints:
    return np.nan_to_num(np.round(record * _RECORD_STEPS), nan=_RECORD_STEPS + 1).astype(int)


def compliance(record: float) -> dict[str, float]:
    """How good, neutral and poor a record is. A newcomer is neutral."""
    if np.isnan(record):
        return {"good": 0.0, "neutral": 1.0, "poor": 0.0}
    step = _record_steps(np.array([record]))[0]
    return {name: float(each[step]) for name, each in _compliances().items()}


@cache
def _compliances() -> dict[str, Floats]:
    records = np.arange(_RECORD_STEPS + 1) / _RECORD_STEPS
    return {name: shape.membership(records) for name, shape in COMPLIANCE.items()}


def fire_rules(violation: tuple[float, ...], record: float) -> dict[str, float]:
    """The strength of each adjusted level: good compliance lowers a level by one, and poor raises it."""
    strengths, names = dict.fromkeys(ADJUSTED, 0.0), list(ADJUSTED)
    for shift, conduct in enumerate(compliance(record).values()):
        for level, degree in enumerate(violation):
            strengths[names[level + shift]] = max(strengths[names[level + shift]], min(degree, conduct))
    return strengths


@cache
def _infer(violation: tuple[float, ...], record_step: int) -> float:
    strengths = fire_rules(violation, np.nan if record_step > _RECORD_STEPS else record_step / _RECORD_STEPS)
    fired = [np.minimum(ADJUSTED[name].membership(_UNIVERSE), strength) for name, strength in strengths.items()]
    return centroid(np.max(fired, axis=0))


def centroid(memberships: Floats) -> float:
    """Of a fuzzy set that is given at each hundredth from 0 to 1.

    >>> round(centroid(Trapezoid(0, 0.1, 0.3, 0.8).membership(_UNIVERSE)), 2)
    0.32
    """
    from skfuzzy import defuzz

    return float(defuzz(_UNIVERSE, memberships, "centroid"))


def learn_scales(values: Mapping[Attribute, Floats], fraud: Mask, fallback: Scales) -> Scales:
    """From labelled cases. An attribute that none of them shows keeps its fallback."""
    probability, seen = dict(fallback.probability), []
    for name, counts in values.items():
        shown = counts > 0
        if shown.any():
            row = np.minimum(counts[shown], _LONGEST_SCALE if name in COUNTED else 1).astype(int) - 1
            cases = np.bincount(row)
            rates = _never_falling(totals(row, fraud[shown]), cases, fraud.mean()).round(3)
            probability[name] = tuple(rates.tolist())
            seen.append(np.repeat(rates, cases))
    if not seen:
        return fallback
    corners = np.quantile(np.concatenate(seen), [0.2, 0.4, 0.6, 0.8])
    gaps = _NARROWEST_SLOPE * np.arange(1, 5)
    corners = np.clip(np.maximum.accumulate(corners - gaps), 0, 1 - 5 * _NARROWEST_SLOPE) + gaps
    return Scales(corners=corners.round(3).tolist(), probability=probability)


def _never_falling(frauds: Floats, cases: Ints, prior: float) -> Floats:
    from scipy.optimize import isotonic_regression

    smoothed = (frauds + _PRIOR_CASES * prior) / (cases + _PRIOR_CASES)
    return isotonic_regression(smoothed, weights=cases + 1e-6).x
