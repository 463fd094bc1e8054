"""STAB-AD (Wiyono et al. 2026) as printed: three detectors vote, and their agreement is the risk."""

import numpy as np
import pandas as pd

from procfraud.numeric.arrays import Floats, totals
from procfraud.reading.transactions import Transactions
from procfraud.reading.values.days import DAY
from procfraud.takeover.detectors import Votes, min_max, vote
from procfraud.takeover.movement import Movement
from procfraud.takeover.screening import Screening, journey, sample_note
from procfraud.wording import joined, number

# The speed over which travel is impossible, and the quantile over which an amount is high (sections 2.5 and 2.8).
_IMPOSSIBLE_KM_PER_HOUR, _HIGH_VALUE = 500, 0.95
# A jump of up to this far is no travel. Our choice: a phone's position can jump while it lies still.
_JITTER_KM = 5
# The most rows that the detectors are fitted on. A bound on work, above the 27,230 rows of the paper.
_MOST_FITTED = 60_000
_NAMES = ("Isolation Forest", "Local Outlier Factor", "One-Class SVM")


def features_of(rows: Transactions, movement: Movement) -> dict[str, Floats]:
    """A missing amount is the median. An account's first transaction has no gap, distance or velocity."""
    amount, owner = np.where(np.isnan(rows.amount), np.nanmedian(rows.amount), rows.amount), rows.owner.codes
    count, days = np.bincount(owner), max(float(np.nanmax(rows.time) - np.nanmin(rows.time)) / DAY, 1)
    features = {
        "amount": amount,
        "frequency": count[owner] / days,
        "deviation": np.abs(amount - (totals(owner, amount) / count)[owner]),
        "time gap": np.nan_to_num(movement.gap),
    }
    if rows.device:
        features["device change"] = movement.device_change.astype(float)
    if rows.located.any():
        features["distance"], features["velocity"] = np.nan_to_num(movement.km), np.nan_to_num(movement.velocity)
        features["impossible travel"] = movement.impossible(_IMPOSSIBLE_KM_PER_HOUR, _JITTER_KM).astype(float)
    return features


def screen(rows: Transactions) -> Screening:
    def revote(features: dict[str, Floats]) -> Votes:
        table = np.empty((len(rows), len(features)))
        table[rows.row] = np.column_stack(list(features.values()))  # In the file's order, which the forest samples by.
        return Votes(vote(min_max(table), _MOST_FITTED).scores[rows.row])

    movement = Movement.of(rows)
    features = features_of(rows, movement)
    votes = revote(features)
    cast, impossible = votes.cast, movement.impossible(_IMPOSSIBLE_KM_PER_HOUR, _JITTER_KM)
    limit = float(np.nanquantile(rows.amount, _HIGH_VALUE))
    loose = impossible & (rows.amount > limit) if rows.located.any() else None

    def reasons(row: int) -> list[str]:
        voters = [name for name, voted in zip(_NAMES, cast[row], strict=True) if voted]
        found = {
            f"Among the strangest 5% for {joined(voters)}.": bool(voters),
            "The device changed.": movement.device_change[row],
            f"Impossible travel: {journey(movement, row) if impossible[row] else ''}.": impossible[row],
            f"The amount is over {number(limit)}, the 95th percentile.": rows.amount[row] > limit,
        }
        return [text for text, holds in found.items() if holds]

    # The paper has no score. This one ranks by agreement, and within that by the detectors' mean rank.
    rank = pd.DataFrame(votes.scores).rank().to_numpy().mean(axis=1) / (len(rows) + 1)
    return Screening(
        method="paper",
        rows=rows,
        movement=movement,
        features=features,
        votes=votes,
        revote=revote,
        score=(votes.agreement + rank) / 4,
        risk=votes.agreement,
        impossible_travel=impossible,
        takeover=loose & movement.device_change if loose is not None and rows.device else None,
        takeover_loose=loose,
        reasons=reasons,
        notes=sample_note(len(rows), _MOST_FITTED),
    )
