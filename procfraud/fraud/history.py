"""What earlier cases say about a case's parties. A verdict never depends on a later case."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from procfraud.arrays import Floats, Ints, Mask, combine, earlier_sum
from procfraud.reading.log import EventLog

# The papers' regular customer has bought three times or more.
REGULAR_AFTER = 3
# With fewer earlier cases than this, an originator is a newcomer.
_SHORTEST_RECORD = 3


@dataclass(frozen=True)
class Records:
    """The poorest record among each case's originators: whose, and how many of how many earlier cases deviated."""

    who: Ints
    names: list[str]
    deviated: Ints
    cases: Ints

    @property
    def share(self) -> Floats:
        """NaN where all are newcomers."""
        return self.deviated / np.where(self.cases > 0, self.cases, np.nan)


def earlier_purchases(log: EventLog) -> Floats:
    """From this seller, or where the log names no sellers, from anyone. NaN where the buyer is not known."""
    if "buyer" not in log.texts:
        return np.full(len(log), np.nan)
    parties = [log.texts[role] for role in ("buyer", "seller") if role in log.texts]
    order = log.chronological
    count = np.empty(len(log))
    count[order] = earlier_sum(combine(*(party.codes[order] for party in parties)), np.ones(len(log), dtype=int))
    return np.where(np.all([party.present for party in parties], axis=0), count, np.nan)


def records(log: EventLog, deviated: Mask) -> Records:
    everyone: Ints = np.arange(len(log))
    roles = [(role, log.texts[role], everyone) for role in ("buyer", "seller") if role in log.texts]
    roles += [("resource", log.resource, log.case_of_step)] if log.resource else []
    rank = np.empty(len(log), dtype=np.int64)
    rank[log.chronological] = np.arange(len(log))
    names: list[str] = []
    keys = [np.zeros(0, dtype=np.int64)]
    for role, column, case in roles:
        keys.append(
            (column.codes[column.present].astype(np.int64) + len(names)) * len(log) + rank[case[column.present]]
        )
        names += [f"{role} '{name}'" for name in column.names]
    who, when = np.divmod(np.sort(pd.unique(np.concatenate(keys))), len(log))
    case = log.chronological[when]
    cases, faults = earlier_sum(who, np.ones(len(who), dtype=int)), earlier_sum(who, deviated[case].astype(int))
    known = np.flatnonzero(cases >= _SHORTEST_RECORD)
    share, poorest = faults[known] / cases[known], np.zeros(len(log))
    np.maximum.at(poorest, case[known], share)
    worst = known[share == poorest[case[known]]]
    chosen = np.full(len(log), -1)
    chosen[case[worst]] = worst
    return Records(np.append(who, -1)[chosen], names, np.append(faults, 0)[chosen], np.append(cases, 0)[chosen])
