"""What each entry of a library does to a check, seen by leaving it out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from procfraud.evaluation import Confusion
from procfraud.fraud.patterns.library import Allowance, Pattern
from procfraud.fraud.verdicts.suspicion import Suspicion
from procfraud.numeric.arrays import Mask


@dataclass(frozen=True)
class Trial:
    """One entry's part in a check. `hits` are the cases that it matches, or whose findings it excuses.

    `changed` are the cases whose suspicion would be different without it. The rest needs labels.
    """

    name: str
    innocent: bool
    hits: int
    changed: list[str]
    frauds: int | None
    honest: int | None
    without: Confusion | None


@dataclass(frozen=True)
class Backtest:
    cases: int
    suspected: int
    confusion: Confusion | None
    trials: list[Trial]


def backtest(
    suspicion: Suspicion, labels: tuple[Mask, Mask] | None, only: Sequence[Pattern | Allowance] | None = None
) -> Backtest:
    """`labels` are the frauds and the honest cases."""
    library, grounds = suspicion.profile.library, suspicion.grounds

    def confusion(suspected: Mask) -> Confusion | None:
        return (
            None if labels is None else Confusion.of(suspected[labels[0] | labels[1]], labels[0][labels[0] | labels[1]])
        )

    trials = []
    for entry in [*library.fraud_patterns, *suspicion.excuses.entries] if only is None else only:
        rest = {key: tuple(each for each in getattr(library, key) if each != entry) for key in ("patterns", "allow")}
        without = suspicion.under(library.model_copy(update=rest)).suspected
        if isinstance(entry, Pattern) and not entry.innocent:
            hits = (suspicion.matcher.similarity(entry) >= library.threshold) & (suspicion.excuses.of_case < 0)
        else:
            own = [index for index, each in enumerate(suspicion.excuses.entries) if each == entry]
            hits = grounds.findings.any_in_case(np.isin(suspicion.excuses.of_finding, own))
        frauds, honest = (int((hits & each).sum()) for each in labels) if labels else (None, None)
        changed = [grounds.names.cases[case] for case in np.flatnonzero(without != suspicion.suspected)]
        name, innocent = (entry.name, entry.innocent) if isinstance(entry, Pattern) else (entry.reason, True)
        trials.append(Trial(name, innocent, int(hits.sum()), changed, frauds, honest, confusion(without)))
    return Backtest(len(grounds.names), int(suspicion.suspected.sum()), confusion(suspicion.suspected), trials)
