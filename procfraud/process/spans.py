"""Spans of time as an expert writes them."""

import re
from functools import cache
from typing import Annotated

from procfraud.reading.values.days import DAY
from procfraud.storage.documents import checked_by
from procfraud.wording import quoted

# The units, in English and in Indonesian, the language of the papers.
_SECONDS = {
    **dict.fromkeys(("s", "sec", "second", "detik"), 1),
    **dict.fromkeys(("m", "min", "minute", "menit"), 60),
    **dict.fromkeys(("h", "hr", "hour", "jam"), 3_600),
}
_DAYS = ("d", "day", "hari")
_WEEKS = ("w", "week", "minggu")
_PART = re.compile(r"\s*([0-9]{1,12}(?:\.[0-9]+)?)\s*([a-z]+?)s?(?![a-z])(?<![0-9 ]ms)")


@cache
def seconds(text: str, day: float = DAY, days_a_week: int = 7) -> float:
    """The length of a written span. Under a working calendar, a `day` is as long as the working day.

    >>> seconds("15 minutes"), seconds("1h 30m"), seconds("2 days", day=8 * 3600)
    (900.0, 5400.0, 57600.0)
    """
    units = _SECONDS | dict.fromkeys(_DAYS, day) | dict.fromkeys(_WEEKS, day * days_a_week)
    parts = _PART.findall(text.lower())
    if not parts or _PART.sub("", text.lower()).strip() or any(unit not in units for _, unit in parts):
        raise ValueError(f"{quoted(text)} is not a span of time. Write it like 30 seconds, 15 minutes or 2 days.")
    return sum(float(amount) * units[unit] for amount, unit in parts)


def written(value: float, in_days: bool = True) -> str:
    """
    >>> written(912), written(200_000), written(200_000, in_days=False)
    ('15.2 minutes', '2.31 days', '55.6 hours')
    """
    units = (("days", DAY), ("hours", 3_600), ("minutes", 60), ("seconds", 1))[0 if in_days else 1 :]
    unit, size = next((pair for pair in units if value >= 2 * pair[1]), units[-1])
    return f"{float(f'{value / size:.3g}'):.6f}".rstrip("0").rstrip(".") + f" {unit}"


Span = Annotated[str, checked_by(seconds)]
