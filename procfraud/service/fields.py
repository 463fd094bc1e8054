"""The values in a request: text, numbers and times."""

import re
import unicodedata
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from procfraud.reading.table import tidy

# The most characters in a name or an id. Our choice: ample for one, and it bounds what a client can have stored.
LONGEST_TEXT = 200
# The years that a time may lie in. Our choice: a time in 1970 is mostly an unset clock, and Python's end with 9999.
_FIRST_YEAR, _END_YEAR = 1971, 9000
# A time in bare digits, such as 20261223061500, which would otherwise be read as a count since 1970.
_COMPACT = re.compile(r"((?:19|20)\d{6})(?:[T ]?(?:(\d{4})|(\d{6})\.?(\d{3,9})?)(Z|[+-][\d:]+)?)?", re.ASCII)


def tidied(name: str) -> str:
    r"""A name as events are stored under it. Tidying it again changes nothing.

    >>> tidied(" cy\u200b "), tidied("Jose\u0301\tLee"), tidied("Ann  Lee")
    ('cy', 'José Lee', 'Ann  Lee')
    """
    name = tidy(tidy(name))  # What the first pass removes may have stood between a letter and its accent.
    return name if name.isprintable() else " ".join(name.split())


def text(value: Any) -> str | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError("this should be text")
    name = tidied(str(value))
    has_controls = not name.isprintable() and any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name)
    if len(name) > LONGEST_TEXT or has_controls:
        raise ValueError(f"this should be at most {LONGEST_TEXT} characters, with no control characters")
    return name or None


def number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("this should be a number")
    return None if value == "" else value


def _time(value: Any) -> Any:
    """
    >>> str(_time("20261223061500")), str(_time(202612230615)), _time(1798006500000)
    ('2026-12-23 06:15:00', '2026-12-23 06:15:00', 1798006500000)
    """
    if isinstance(value, str | int | float) and (found := _COMPACT.fullmatch(str(value).strip().removesuffix(".0"))):
        date, minute, second, fraction, zone = found.groups("")
        with suppress(ValueError):
            return datetime.fromisoformat(f"{date}T{minute or second or '00'}{'.' * bool(fraction)}{fraction}{zone}")
    return number(value)


def _in_range(time: datetime) -> datetime:
    if not _FIRST_YEAR <= time.year < _END_YEAR:
        raise ValueError(f"this should lie between {_FIRST_YEAR} and {_END_YEAR}")
    return time


Name = Annotated[str | None, BeforeValidator(text)]
Number = Annotated[float | None, BeforeValidator(number)]
Instant = Annotated[Annotated[datetime, AfterValidator(_in_range)] | None, BeforeValidator(_time)]
