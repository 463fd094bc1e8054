"""The date half of a written time. The order of day and month is decided for a whole column, never for one row."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime

import numpy as np

from procfraud.numeric.arrays import Floats, Mask

DAY = 86_400
# The days from Excel's usual day 0 to that of its 1904 system, and to 1 January 1970.
EXCEL_1904, EXCEL_1970 = 1_462, 25_569
ORDERS = ("day-first", "month-first", "year-first")

_EPOCH = date(1970, 1, 1).toordinal()
# English, Indonesian, Dutch and German.
_MONTH_NAMES = (
    "january januari januar",
    "february februari februar pebruari",
    "march maret maart märz mrt mrz",
    "april",
    "may mei mai",
    "june juni",
    "july juli",
    "august agustus augustus agt ags",
    "september sept",
    "october oktober",
    "november nopember",
    "december desember dezember",
)
_MONTHS = {
    spelling: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
}
_WEEKDAY = re.compile(r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|senin|selasa|rabu|kamis|jum'?at|sabtu|minggu)\b")
_FILLERS = {"st", "nd", "rd", "th", "of", "at", "pukul", "jam", "年", "月", "日"}
# A two-digit year up to this one is in the 2000s, as POSIX reads it.
_LAST_SHORT_YEAR = 68

Readings = dict[str, int]


def readings(text: str) -> Readings:
    """The day since 1970 that a lower-case date stands for, under each order that makes it a real date.

    >>> readings("02/01/1970")
    {'day-first': 1, 'month-first': 31}
    >>> set(readings("2 jan 1970").values()), readings("31/02/2024")
    ({1}, {})
    """
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = [part for part in re.findall(r"[0-9]+|[^\W0-9]+", _WEEKDAY.sub("", text)) if part not in _FILLERS]
    if len(parts) != 3:
        return {}
    a, b, c = parts
    layouts = {"day-first": (c, b, a), "month-first": (c, a, b), "year-first": (a, b, c)}
    found = {order: day for order, layout in layouts.items() if (day := _day(*layout)) is not None}
    speaks_for_itself = len(a) == 4 or a in _MONTHS or (b in _MONTHS and len(c) == 4)
    return dict.fromkeys(ORDERS, next(iter(found.values()))) if found and speaks_for_itself else found


def _day(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        full_year = int(year) if len(year) == 4 else int(year) + (2000 if int(year) <= _LAST_SHORT_YEAR else 1900)
        return date(full_year, _MONTHS.get(month) or int(month[:9]), int(day)).toordinal() - _EPOCH
    except ValueError:
        return None


def possible_orders(dates: Sequence[Readings]) -> list[str]:
    """The orders under which every date is real."""
    orders = [order for order in ORDERS if all(order in each for each in dates)]
    if "year-first" in orders and len(orders) > 1 and not agree(dates, orders):
        # Nearly any 15/03/24 could be the year 2015. Only the true order keeps a log's dates close together.
        span = {order: max(each[order] for each in dates) - min(each[order] for each in dates) for order in orders}
        narrowest = all(span["year-first"] < span[other] for other in orders[:-1])
        return ["year-first"] if narrowest else orders[:-1]
    return orders


def agree(dates: Sequence[Readings], orders: Sequence[str]) -> bool:
    """Whether each date is the same day under all these orders."""
    return all(len({each[order] for order in orders}) == 1 for each in dates)


def day_of_month(day: int) -> int:
    return date.fromordinal(day + _EPOCH).day


def weekday(local: Floats) -> Floats:
    """Of each time on the local clock, from 0 for a Monday. The first day of 1970 was a Thursday."""
    return (local // DAY + 3) % 7


def at_weekend(local: Floats) -> Mask:
    return weekday(local) >= 5


def at_midnight(local: Floats) -> Mask:
    days = local / DAY
    return days == np.floor(days)


def iso_days(text: str) -> float | None:
    """The days since 1970 on the local clock, if the text is a time in ISO 8601.

    >>> iso_days("1970-01-03"), iso_days("1970-01-02T12:00+07:00"), iso_days("19700103")
    (2.0, 1.5, None)
    """
    try:
        return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp() / DAY if text[4:5] == "-" else None
    except ValueError:
        return None
