"""Importance by Modified Digital Logic: experts compare each pair of attributes."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Annotated, Self, TypeVar

from pydantic import Field, model_validator

from procfraud.fraud.evidence.attributes import ATTRIBUTES, Attribute
from procfraud.parties.signs import FAMILIES, Family
from procfraud.storage.documents import Versioned

# The two sides of a comparison share these points: 1 and 3, or 2 and 2. That is the papers' Modified Digital Logic.
_POINTS_PER_PAIR = 4
Points = Annotated[int, Field(ge=1, le=3)]
Name = TypeVar("Name")


class Comparisons(Versioned):
    """`families` compares those of a party's signs. Two that it does not compare are equal."""

    version: int = 2
    comparisons: dict[Attribute, dict[Attribute, Points]]
    families: dict[Family, dict[Family, Points]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        for one, other in combinations(ATTRIBUTES, 2):
            given = _given(self.comparisons, one, other), _given(self.comparisons, other, one)
            if given == (None, None):
                raise ValueError(f"{one} and {other} are not compared. Add the pair, with 1, 2 or 3.")
            if given[0] and given[1] and given[0] + given[1] != _POINTS_PER_PAIR:
                raise ValueError(f"{one} and {other} are compared twice, and the two disagree. Keep one.")
        return self

    def points(self, one: Attribute, other: Attribute) -> int:
        return _points(self.comparisons, one, other)

    def weights(self, among: Iterable[Attribute] = ATTRIBUTES) -> dict[Attribute, float]:
        """Over the attributes that are available."""
        return _weights(self.comparisons, ATTRIBUTES, among)

    def family_weights(self) -> dict[Family, float]:
        return _weights(self.families, FAMILIES, FAMILIES)


def _given(table: Mapping[Name, Mapping[Name, int]], one: Name, other: Name) -> int | None:
    return table.get(one, {}).get(other)


def _points(table: Mapping[Name, Mapping[Name, int]], one: Name, other: Name) -> int:
    return _given(table, one, other) or _POINTS_PER_PAIR - (_given(table, other, one) or _POINTS_PER_PAIR // 2)


def _weights(
    table: Mapping[Name, Mapping[Name, int]], every: Sequence[Name], among: Iterable[Name]
) -> dict[Name, float]:
    """W = p / sum(p)."""
    points = {one: sum(_points(table, one, other) for other in every if other != one) for one in among}
    return {name: own / sum(points.values()) for name, own in points.items()}
