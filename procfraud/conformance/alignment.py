"""An alignment, and the story of skips and wrong patterns that its moves tell."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Literal, NamedTuple

Kind = Literal["skip", "early", "late", "repeat", "extra"]


class Move(NamedTuple):
    """Where case and SOP part: the SOP takes a step alone before `position`, or the case takes the one there."""

    position: int
    activity: str
    in_case: bool
    alternatives: tuple[str, ...] = ()


class Deviation(NamedTuple):
    """`position` is the step at fault, or for a skip the step that followed the gap. `due` is where it belonged."""

    kind: Kind
    activity: str
    position: int
    due: int | None = None
    alternatives: tuple[str, ...] = ()


@dataclass(frozen=True)
class Alignment:
    """Only the moves that cost are kept; at every other position, case and SOP move together."""

    moves: tuple[Move, ...] = ()
    deviations: tuple[Deviation, ...] = ()

    @property
    def cost(self) -> int:
        return len(self.moves)


@dataclass(frozen=True)
class GaveUp:
    """The search ran out before it could prove an alignment optimal."""


def plainness(moves: Sequence[Move]) -> tuple[int, int]:
    """Lower is plainer: most moves pair up, and a swap is told as a step taken too early, as an auditor would ask."""
    unpaired: dict[str, int] = {}
    pairs = late = 0
    for _, activity, in_case, _ in moves:
        balance, change = unpaired.get(activity, 0), 1 if in_case else -1
        if balance * change < 0:
            pairs += 1
            late += in_case
        unpaired[activity] = balance + change
    return -pairs, late


def tell(case: Sequence[str], moves: Sequence[Move], still_to_come: Collection[str] = ()) -> Alignment:
    """A step that is missing in one place and turns up in another is one wrong pattern, not a skip and an extra."""
    missing = defaultdict(list)
    for index, move in enumerate(moves):
        if not move.in_case:
            missing[move.activity].append(index)
    surplus = {move.position for move in moves if move.in_case}
    in_place = {step for position, step in enumerate(case) if position not in surplus} if surplus else set()
    found = {}
    for index, (position, activity, in_case, _) in enumerate(moves):
        if not in_case:
            continue
        if gaps := missing.get(activity):
            gaps.remove(gap := min(gaps, key=lambda gap: abs(moves[gap].position - position)))
            due = moves[gap].position
            found[index] = Deviation("early" if position < due else "late", activity, position, due)
        elif activity in in_place:
            found[index] = Deviation("repeat", activity, position)
        else:
            found[index] = Deviation("early" if activity in still_to_come else "extra", activity, position)
    for index in chain.from_iterable(missing.values()):
        found[index] = Deviation("skip", moves[index].activity, moves[index].position, None, moves[index].alternatives)
    return Alignment(tuple(moves), tuple(found[index] for index in sorted(found)))
