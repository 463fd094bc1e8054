"""What a control has to say of the cases of a log."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from procfraud.numeric.arrays import Floats, Ints, Mask, combine, first_of_each

Texts = NDArray[np.object_]

# An original breaks a control by having been duplicated, and is not to blame for that.
# A possible breach often has an innocent explanation. A case that was only measured holds, and has a `degree`.
BROKEN, ORIGINAL, UNKNOWN, POSSIBLE, MEASURED = range(5)
# How the papers' method rates a breach: not at all, as a skip, or as one of three wrong patterns.
RATINGS = ("", "skip", "late", "repeat", "extra")
UNRATED, SKIP, LATE, REPEAT, EXTRA = range(len(RATINGS))


@dataclass(frozen=True)
class Objections:
    """One row for each breach of a control, and for each case in which it could not be checked.

    standing   BROKEN, ORIGINAL, UNKNOWN, POSSIBLE or MEASURED
    words      what happened, or what is lacking
    step       the step at fault, or -1 if it is the case as a whole
    own_act    whether the fault lies in doing that step, and not in another that someone left out
    money      what is at stake; where it `adds`, on top of the control's other breaches in the case
    rated_as   a position in RATINGS; a wrong pattern is at `rated_step`
    group      the name of the first of the cases that are to be looked at together; `group_money` is at stake in all
    degree     from 0 to 1, where a breach is a matter of degree
    control    a position among the SOP's controls
    """

    case: Ints
    standing: Ints
    words: Texts
    step: Ints
    own_act: Mask
    money: Floats
    adds: Mask
    rated_as: Ints
    rated_step: Ints
    group: Texts
    group_money: Floats
    degree: Floats
    control: Ints

    @classmethod
    def of(cls, case: Ints, words: Texts | str, **given: ArrayLike) -> "Objections":
        """One value stands for every row."""
        values: dict[str, Any] = {**_DEFAULTS, "words": np.asarray(words, dtype=object), **given}
        rows = {name: np.asarray(value) for name, value in values.items()}
        return cls(case, **{name: own if own.ndim else own.repeat(len(case)) for name, own in rows.items()})

    @classmethod
    def unknown(cls, case: Ints, why: Texts | str) -> "Objections":
        return cls.of(case, why, standing=UNKNOWN) if len(case) else NONE

    @classmethod
    def joined(cls, parts: Sequence["Objections"]) -> "Objections":
        if len(filled := [part for part in parts if len(part)]) < 2:
            return filled[0] if filled else NONE
        return cls(*(np.concatenate([getattr(part, field.name) for part in filled]) for field in fields(cls)))

    def __len__(self) -> int:
        return len(self.case)

    def __add__(self, other: "Objections") -> "Objections":
        return Objections.joined([self, other])

    def take(self, rows: Ints | Mask) -> "Objections":
        return Objections(*(getattr(self, field.name)[rows] for field in fields(self))) if len(self) else self


_DEFAULTS = {
    **{"standing": BROKEN, "step": -1, "own_act": False, "money": np.nan, "adds": False},
    **{"rated_as": UNRATED, "rated_step": -1, "control": -1},
    **{"group": None, "group_money": np.nan, "degree": np.nan},
}
NONE = Objections.of(np.zeros(0, dtype=np.int64), "")


@dataclass(frozen=True)
class Outcome:
    """What one control found. `tested` are the cases that gave it something to look at; it holds in those of them
    that have no objection.
    """

    tested: Mask
    objections: Objections

    @property
    def broken(self) -> Mask:
        """The cases that surely break it."""
        found = np.zeros(len(self.tested), dtype=bool)
        found[self.objections.case[self.objections.standing == BROKEN]] = True
        return found


def worded(sentence: Callable[[int], str], *keys: NDArray[Any]) -> Texts:
    """A sentence for each row. Rows that agree in all the keys share one, which is written once."""
    codes = combine(*keys)
    return np.array([sentence(row) for row in first_of_each(codes).tolist()], dtype=object)[codes]
