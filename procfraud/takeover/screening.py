"""What either method finds."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from procfraud.numeric.arrays import Floats, Ints, Mask
from procfraud.reading.transactions import Transactions
from procfraud.takeover.detectors import Votes
from procfraud.takeover.movement import Movement
from procfraud.wording import span

RISKS = ("normal", "low", "medium", "high")
# The features that the ablation leaves out.
SPATIO_TEMPORAL = ("distance", "velocity", "impossible travel")


@dataclass(frozen=True)
class Screening:
    """A method's findings, with one value for each transaction.

    `risk` holds positions in RISKS. `takeover` and its looser twin are None where the file cannot support them.
    `revote` has the detectors vote on other features, and `reasons` explains one row.
    """

    method: str
    rows: Transactions
    movement: Movement
    features: dict[str, Floats]
    votes: Votes
    revote: Callable[[dict[str, Floats]], Votes]
    score: Floats
    risk: Ints
    impossible_travel: Mask
    takeover: Mask | None
    takeover_loose: Mask | None
    reasons: Callable[[int], list[str]]
    notes: tuple[str, ...]

    @cached_property
    def not_checked(self) -> dict[str, str]:
        rows = self.rows
        gaps = {"device changes": "the file names no devices"} if rows.device is None else {}
        gaps |= {} if rows.located.any() else {"travel": "the file has no positions"}
        return gaps | (
            {"new payees": "the file names no payees"} if rows.payee is None and self.method == "tuned" else {}
        )

    @cached_property
    def flagged(self) -> Mask:
        rules = [each for each in (self.takeover, self.takeover_loose) if each is not None]
        return np.any([self.risk > 0, *rules], axis=0)


def journey(movement: Movement, row: int) -> str:
    return f"{movement.km[row]:,.0f} km in {span(movement.travel_seconds[row])}"


def sample_note(rows: int, most_fitted: int) -> tuple[str, ...]:
    return (f"The three detectors were fitted on a random {most_fitted:,} rows, and scored all {rows:,}.",) * (
        rows > most_fitted
    )
