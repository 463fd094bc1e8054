"""Why a case is unusual: its rarest step, in words and in numbers that can be checked against the log."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from procfraud.fraud.unusual.contexts import MOST_REPEATS, Counts
from procfraud.fraud.unusual.traces import END, RESOURCE, Traces
from procfraud.wording import counted, quoted

# The contexts that a sentence can state, each with a handicap: the plainer one wins unless the other is far rarer. Our
# choice. It picks the sentence, and changes no score.
_HANDICAP = {
    **{"activity": 0.0, "previous": 0.3, "repeat": 0.6, "without any": 0.8, "without earlier": 1.0, "next": 1.2},
    **{"with earlier": 1.5, "previous two": 1.5, "with any": 1.8},
    **{"value": 0.0, "value after step": 1.0, "value before step": 1.2, "value after value": 1.5},
}
_CONTEXTS = list(_HANDICAP)
_RECORD = np.dtype([("rarity", "f4"), ("context", "i1"), ("alike", "i4"), ("given", "i4"), ("other", "i4")])


class Oddity(NamedTuple):
    """A case's rarest step. It has a `position` if its order is rare. `words` follow 'It is unusual that'."""

    position: int | None
    words: str


class Oddities:
    """Keeps, for each real step, the context in which it is rarest. `row` is the attribute's, or 0 for order."""

    def __init__(self, real: Traces, row: int) -> None:
        self._real, self._row = real, row
        self._best = np.zeros(real.steps.shape[1], dtype=_RECORD)
        self._best["rarity"] = -np.inf

    def consider(self, counts: Counts) -> None:
        if counts.context not in _HANDICAP:
            return
        size, best = len(self._best), self._best
        rarity = np.log((counts.given[:size] + 1) / (counts.alike[:size] + 1)) - _HANDICAP[counts.context]
        better = (rarity > best["rarity"]) & (True if counts.other is None else counts.other[:size] != END)
        at = np.flatnonzero(better)
        best["rarity"][at], best["context"][at] = rarity[at], _CONTEXTS.index(counts.context)
        best["alike"][at], best["given"][at] = counts.alike[at] + 1, counts.given[at] + 1
        if counts.other is not None:
            best["other"][at] = counts.other[at]

    @cached_property
    def rarities(self) -> list[float]:
        """That of each case's rarest step, once all contexts have been considered."""
        return np.maximum.reduceat(self._best["rarity"], self._real.starts).tolist()

    def rarest(self, case: int, activities: Sequence[str], column: str = "", values: Sequence[str] = ()) -> Oddity:
        start, length = int(self._real.starts[case]), int(self._real.lengths[case])
        at = int(self._best["rarity"][start : start + length].argmax())
        _, context, alike, given, other = self._best[start + at].tolist()
        steps = self._real.steps[:, start : start + length]

        def step(offset: int) -> str:
            if 0 <= at + offset < length - 1:
                return quoted(activities[steps[0, at + offset] - 1])
            return "the start of the case" if at + offset < 0 else "the end of the case"

        def value(offset: int) -> str:
            code = steps[self._row, at + offset] if at + offset >= 0 else 0
            return quoted(values[code - 1]) if code else "none"

        this, kind = step(0), _CONTEXTS[context]
        share = f"this happens in {alike:,} of {counted(given, 'comparable case')}"
        if self._row:
            fact = f"{value(0)} did {this}" if column == RESOURCE else f"{quoted(column)} is {value(0)} at {this}"
            if column == RESOURCE and not steps[self._row, at]:
                fact = f"no one is named for {this}"
            elif column == RESOURCE and kind == "value":
                share = f"they did so in {alike:,} of the {counted(given, 'case')} in which anyone did"
            when = {"value after step": f" right after {step(-1)}", "value before step": f" right before {step(1)}"}
            when["value after value"] = f", after {value(-1)} at the step before"
            return Oddity(None, f"{fact}{when.get(kind, '')}: {share}")
        partner = quoted(activities[other - 1]) if other else ""
        nth = np.count_nonzero(steps[0, : at + 1] == steps[0, at])
        came = "the case ended" if at == length - 1 else f"{this} came"
        fact = {
            "activity": f"the case has the step {this}",
            "previous": f"{came} right after {step(-1)}" if at else f"the case began with {this}",
            "next": f"{came} right before {step(1)}" if at < length - 2 else f"the case ended with {this}",
            "previous two": f"{came} right after {step(-2)} and then {step(-1)}",
            "repeat": f"{this} was done {min(nth, MOST_REPEATS + 1)} times or more",
            "with earlier": f"{came} after {partner}",
            "without earlier": f"{came} with no earlier {partner}",
            "with any": f"{came} in a case that also has {partner}",
            "without any": f"{came} in a case that has no {partner}",
        }[kind]
        return Oddity(at, f"{fact}: {share}")
