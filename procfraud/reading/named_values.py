"""The values that a step carries to the payment gate for the columns that controls name.

They travel as text, in a spelling that needs no other row to be understood: 1234.5, or 2026-12-31 08:00:00.
"""

import re
from collections.abc import Sequence
from math import isfinite

import numpy as np
import pyarrow as pa

from procfraud.numeric.arrays import combine, first_of_each
from procfraud.reading.cases.named import MERE_NUMBER
from procfraud.reading.event_log import Values
from procfraud.reading.options import Use
from procfraud.reading.roles import NUMBER_ROLES
from procfraud.reading.table import Coded
from procfraud.reading.values.days import iso_days
from procfraud.wording import day

_DECIMAL = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)


def spelled(values: Values) -> pa.Array:
    """A log's values as the texts in which they travel."""
    if (numbers := values.numbers) is None:
        return values.text.to_strings()

    def spelling(row: int) -> str | None:
        text, number = values.text[row], float(numbers[row])
        if np.isnan(number):
            return text
        return day(number) if values.are_times else text if text and _number(text) == number else repr(number)

    which = combine(values.text.codes, numbers)
    return pa.array(list(map(spelling, first_of_each(which).tolist())), pa.string()).take(which)


def as_number(text: str, use: Use, role: str) -> float | None:
    """The number that a value stands for, or for a time its days; None if it is only text."""
    if use == "text" and role not in (*NUMBER_ROLES, "time"):
        return None
    if (days := iso_days(text)) is not None:
        return days
    return _number(text) if use == "number" or role in NUMBER_ROLES or re.match(MERE_NUMBER, text) else None


def _number(text: str) -> float | None:
    return float(text) if _DECIMAL.fullmatch(text) and isfinite(float(text)) else None


def read_spelled(texts: Sequence[str | None], use: Use, role: str) -> Values:
    """The other way: the values that such texts stand for."""
    coded = Coded.of_list(texts)
    numbers = [as_number(text, use, role) for text in coded.names]
    if all(number is None for number in numbers):
        return Values(coded)
    are_times = any(iso_days(text) is not None for text in coded.names)
    return Values(coded, coded.spread(np.array(numbers, dtype=float), np.nan), are_times)
