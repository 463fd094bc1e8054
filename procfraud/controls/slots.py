"""Places in a sentence where a case's own person, day and money go.

A sentence is worded once for all the cases of which the same is said. So it refers to a step only by its position in
the case, and is filled in later for each case that an auditor will read.
"""

import re
from collections.abc import Callable
from functools import lru_cache

# Unicode sets this character aside for a program's own use, so it is in no name.
_MARK = "\ufdd0"
_SLOT = re.compile(f"{_MARK}(\\d+):([^{_MARK}]*){_MARK}")

# The step as a noun: "'Pay' by 'ann' on 2026-03-02".
STEP = "step"
# The step as the opening of a sentence: "'Approve' was done by 'ann' on 2026-03-02".
DEED = "deed"
# The step's day, as the end of a clause: " on 2026-03-02", and ", most recently on 2026-03-02".
ON, LATELY = "on", "most recently on"
# Whole sentences about the case, whatever the position: its last payment, and what it has at stake.
PAYMENT, STAKE = "payment", "stake"


def slot(kind: str, position: int = 0) -> str:
    return f"{_MARK}{position}:{kind}{_MARK}"


def filled(text: str, words: Callable[[str, int], str]) -> str:
    """
    >>> filled(f"{slot(STEP, 2)} came late", lambda kind, position: f"{kind} {position + 1}")
    'step 3 came late'
    """
    if _MARK not in text:
        return text
    said, slots = _parsed(text)
    for kind, position, following in slots:
        said += words(kind, position) + following
    return said


@lru_cache(4_096)
def _parsed(text: str) -> tuple[str, tuple[tuple[str, int, str], ...]]:
    """The text up to the first slot; and each slot's kind and position, with the text that follows it."""
    opening, *rest = _SLOT.split(text)
    return opening, tuple(zip(rest[1::3], map(int, rest[::3]), rest[2::3], strict=True))


def has_slots(text: str) -> bool:
    return _MARK in text
