"""Importance by Modified Digital Logic: experts compare each pair of attributes."""

from collections.abc import Iterable
from itertools import combinations
from typing import Annotated, Self

from pydantic import Field, model_validator

from procfraud.fraud.evidence.attributes import ATTRIBUTES, Attribute
from procfraud.parties.signs import FAMILIES, Family
from procfraud.storage.documents import Versioned

# The two sides of a comparison share these points: 1 and 3, or 2 and 2.
_POINTS_PER_PAIR = 4
Points = Annotated[int, Field(ge=1, le=3)]


class Comparisons(Versioned):
    """`families` compares those of a party's signs. Two that it does not compare are equal."""

    version: int = 2
    comparisons: dict[Attribute, dict[Attribute, Points]]
    families: dict[Family, dict[Family, Points]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        for one, other in combinations(ATTRIBUTES, 2):
            given = self._given(one, other), self._given(other, one)
            if given == (None, None):
                raise ValueError(f"{one} and {other} are not compared. Add the pair, with 1, 2 or 3.")
            if given[0] and given[1] and given[0] + given[1] != _POINTS_PER_PAIR:
                raise ValueError(f"{one} and {other} are compared twice, and the two disagree. Keep one.")
        return self

    def _given(self, one: Attribute, other: Attribute) -> int | None:
        return self.comparisons.get(one, {}).get(other)

    def points(self, one: Attribute, other: Attribute) -> int:
        return self._given(one, other) or _POINTS_PER_PAIR - (self._given(other, one) or 0)

    def weights(self, among: Iterable[Attribute] = ATTRIBUTES) -> dict[Attribute, float]:
        """W = p / sum(p), over the attributes that are available."""
        points = {one: sum(self.points(one, other) for other in ATTRIBUTES if other != one) for one in among}
        return {attribute: own / sum(points.values()) for attribute, own in points.items()}

    def family_weights(self) -> dict[Family, float]:
        def against(one: Family, other: Family) -> int:
            given, theirs = (self.families.get(a, {}).get(b) for a, b in ((one, other), (other, one)))
            return given or _POINTS_PER_PAIR - (theirs or _POINTS_PER_PAIR // 2)

        points = {one: sum(against(one, other) for other in FAMILIES if other != one) for one in FAMILIES}
        return {family: own / sum(points.values()) for family, own in points.items()}
