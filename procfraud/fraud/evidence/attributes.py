"""The papers' six attributes."""

from typing import Literal, get_args

Counted = Literal["skip", "wrong_pattern", "throughput"]
YesNo = Literal["quantity", "same_location", "relationship"]
Attribute = Literal[Counted, YesNo]

COUNTED: tuple[Counted, ...] = get_args(Counted)
YES_NO: tuple[YesNo, ...] = get_args(YesNo)
ATTRIBUTES: tuple[Attribute, ...] = get_args(Attribute)


def spoken(attribute: str) -> str:
    return attribute.replace("_", " ")
