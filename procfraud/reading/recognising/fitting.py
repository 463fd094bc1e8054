"""Giving out several roles at once, as the assignment that the evidence fits best."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from typing import NamedTuple

from procfraud.reading import hints, roles
from procfraud.reading.recognising.columns import Column

# The points of a header that is one of a role's usual names, and the most that are added for coming early in their
# list. Our choice: a usual name outweighs the words of most other headers.
_USUAL, _PER_PLACE = 6.0, 2.0
# The points of a column that the user named. They outweigh any evidence.
_NAMED = 100.0
# Where more than this share of the headers have a known word, a header with none for a role counts against it. Our
# choice: with fewer, the language may be unknown to us.
_UNDERSTOOD = 0.4
# The points with which a header speaks for a role. Our choice: those of one weak hint.
_BACKED = 1


class Witness(NamedTuple):
    """How to judge columns for one role.

    `values` gives the points for a column's values, or None if it cannot have the role. `usual` are the role's usual
    headers, and only the `most_tried` best columns are tried in it. A header that does not speak for the role loses
    `silence` points, in a table whose headers are mostly understood.
    """

    values: Callable[[Column], float | None]
    usual: tuple[str, ...] = ()
    most_tried: int = 4
    silence: float = 0


class Candidate(NamedTuple):
    """The evidence for a column in a role. Above 0 in all, the column is likelier to have the role than not."""

    column: Column
    header: float
    values: float

    @property
    def weight(self) -> float:
        return self.header + self.values


class Rival(NamedTuple):
    """A column that would have a role in an assignment that fits worse, by `margin`."""

    candidate: Candidate
    margin: float


Pairs = Mapping[tuple[str, str], Callable[[Candidate, Candidate], float]]


@dataclass(frozen=True)
class Fit:
    """The column `chosen` for each role.

    `rivals` has the other candidates for each role, the closest first; also for a role that no column got.
    """

    chosen: Mapping[str, Candidate] = field(default_factory=dict)
    rivals: Mapping[str, list[Rival]] = field(default_factory=dict)

    @property
    def names(self) -> dict[str, str]:
        return {role: each.column.name for role, each in self.chosen.items()}

    def is_backed(self, role: str) -> bool:
        """Whether the role has a column whose header speaks for it."""
        return role in self.chosen and self.chosen[role].header >= _BACKED


def best_fit(
    columns: Collection[Column], witnesses: Mapping[str, Witness], pairs: Pairs, named: Mapping[str, str]
) -> Fit:
    """The assignment of columns to roles that has the most points.

    `pairs` give points to two roles' columns together. `named` has the user's own choices, where '' is no column.
    """
    candidates = {role: _candidates(columns, role, witness, named) for role, witness in witnesses.items()}
    together = {pair: cache(weigh) for pair, weigh in pairs.items()}

    def weight(chosen: Mapping[str, Candidate]) -> float:
        both = (weigh(chosen[a], chosen[b]) for (a, b), weigh in together.items() if {a, b} <= {*chosen})
        return sum(each.weight for each in chosen.values()) + sum(both)

    weighed = sorted(((weight(each), each) for each in _assignments(candidates)), key=lambda each: -each[0])
    most, best = weighed[0]
    rivals: dict[str, dict[Candidate, float]] = {role: {} for role in witnesses}
    for own, chosen in weighed:
        for role, candidate in chosen.items():
            if candidate != best.get(role):
                rivals[role].setdefault(candidate, most - own)
    return Fit(best, {role: [Rival(*each) for each in own.items()] for role, own in rivals.items()})


def _candidates(columns: Collection[Column], role: str, witness: Witness, named: Mapping[str, str]) -> list[Candidate]:
    if role in named:
        return [Candidate(column, _NAMED, 0) for column in columns if column.name == named[role]]
    found, are_understood = [], sum(hints.is_understood(each.name) for each in columns) > _UNDERSTOOD * len(columns)
    for column in columns:
        if not roles.is_label(column.name) and (values := witness.values(column)) is not None:
            header = hints.header_weight(column.name, role)
            if (place := roles.place_among(column.name, witness.usual)) is not None:
                header = _USUAL + _PER_PLACE * (1 - place / len(witness.usual)) + max(header, 0) / 100
            if are_understood and header <= 0:
                header = min(header, -witness.silence)
            found.append(Candidate(column, header, values + hints.starting_weight(role)))
    return sorted(found, key=lambda each: -each.weight)[: witness.most_tried]


def _assignments(candidates: Mapping[str, list[Candidate]]) -> Iterable[dict[str, Candidate]]:
    for picks in product(*([None, *own] for own in candidates.values())):
        chosen = {role: pick for role, pick in zip(candidates, picks, strict=True) if pick}
        if len({each.column for each in chosen.values()}) == len(chosen):
            yield chosen
