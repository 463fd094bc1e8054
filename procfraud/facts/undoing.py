"""What the reversals and credits within a case take back. Each undoes what it refers to, and only that."""

from collections.abc import Sequence
from math import isnan
from typing import NamedTuple

from procfraud.numeric.cents import HALF_A_CENT

PAYMENT = "payment"


class Entry(NamedTuple):
    """A payment, a reversal or a credit. `size` is NaN, and `claim` -1, if it has none."""

    meaning: str
    size: float
    claim: int


class Undone(NamedTuple):
    """`shares` has, for each entry, how much of it came back. `may_explain` more payments are in doubt."""

    shares: list[float]
    may_explain: int


def undone(entries: Sequence[Entry]) -> Undone:
    """What came back of one case's entries, which are in the order of time.

    A credit of unknown size takes nothing back, since it may be for a whole payment or for a cent. It only casts doubt.

    >>> pay, back = Entry(PAYMENT, 80, -1), Entry("reversal", 20, -1)
    >>> undone([pay, pay, back]).shares
    [0.0, 0.25, 0.0]
    """
    shares, doubtful = [0.0] * len(entries), 0
    for at, entry in enumerate(entries):
        if entry.meaning == PAYMENT:
            continue
        standing = [
            other
            for other, each in enumerate(entries)
            if each.meaning == PAYMENT
            and shares[other] < 1
            and (each.claim == entry.claim or -1 in (each.claim, entry.claim))
        ]
        earlier = [other for other in standing if other < at]
        equal = [other for other in earlier if abs(entries[other].size - entry.size) < HALF_A_CENT]
        if entry.meaning == "credit" and (isnan(entry.size) or not earlier):
            # Before any payment, it lowers the bill. It explains a payment only if it is as large.
            doubtful += any(not abs(entries[other].size - entry.size) >= HALF_A_CENT for other in standing)
        elif earlier:
            target = (equal or earlier)[-1]
            part = entry.size / entries[target].size if entries[target].size > 0 and entry.size > 0 else 1
            shares[target] = min(round(shares[target] + part, 9), 1)
    return Undone(shares, doubtful)
