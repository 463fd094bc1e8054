"""What each entry of a library does to a check, seen by leaving it out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from procfraud.evaluation import Confusion
from procfraud.fraud.patterns.excusing import excusing_entries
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
    """Try leaving out each entry of the library, or `only` some. `labels` are the frauds and the honest cases."""
    library, grounds = suspicion.profile.library, suspicion.grounds

    def confusion(suspected: Mask) -> Confusion | None:
        if labels is None:
            return None
        fraud, honest = labels
        return Confusion.of(suspected[fraud | honest], fraud[fraud | honest])

    trials = []
    excusing = excusing_entries(library, suspicion.today)
    for entry in [*library.case_patterns, *library.party_patterns, *excusing] if only is None else only:
        without, hits = suspicion.under(library.without(entry)).suspected, hits_of(suspicion, entry)
        if only is None and entry not in (*library.patterns, *library.allow) and not hits.any():
            continue  # An inherited pattern with nothing to say.
        frauds, honest = (int((hits & each).sum()) for each in labels) if labels else (None, None)
        changed = [grounds.names.cases[case] for case in np.flatnonzero(without != suspicion.suspected)]
        name, innocent = (entry.name, entry.innocent) if isinstance(entry, Pattern) else (entry.reason, True)
        trials.append(Trial(name, innocent, int(hits.sum()), changed, frauds, honest, confusion(without)))
    return Backtest(len(grounds.names), int(suspicion.suspected.sum()), confusion(suspicion.suspected), trials)


def hits_of(suspicion: Suspicion, entry: Pattern | Allowance) -> Mask:
    grounds, hits = suspicion.grounds, np.zeros(len(suspicion.grounds.names), dtype=bool)
    for scheme, match in zip(grounds.inquiry.schemes, suspicion.party_matches, strict=True):
        hits[scheme.cases] |= entry == match.excuse or (match.is_suspected and entry == match.nearest)
    if entry.signs:
        return hits
    if isinstance(entry, Pattern) and not entry.innocent:
        is_near = suspicion.matcher.similarity(entry) >= suspicion.profile.library.threshold
        return is_near & (suspicion.excuses.of_case < 0)
    own = [index for index, each in enumerate(suspicion.excuses.entries) if each == entry]
    return hits | grounds.findings.any_in_case(np.isin(suspicion.excuses.of_finding, own))
