"""An event's fields under the other names that files have for them, such as client_ip."""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from pydantic import ConfigDict, TypeAdapter, ValidationError

from procfraud.reading.formats.header import folded
from procfraud.reading.risk_events import ROLES, canonical
from procfraud.reading.values.numbers import lone_number
from procfraud.service.fields import Instant, Name, Number

_TEXT, _TIME = TypeAdapter[Any](Name), TypeAdapter[Any](Instant)
_FORMS = {"time": _TIME, "start": _TIME, "amount": TypeAdapter[Any](Number, config=ConfigDict(allow_inf_nan=False))}
_OF_ANY = ("id", "type", "time", "user", "account", "ip", "country", "device", "amount")
_OF_STEPS = ("case", "activity", "resource", "start")
_HAS_CLOCK = re.compile(r"\d:\d|\dT\d|\d{9}")


def with_own_names(given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, tuple[str, ...]]]:
    """The event with its blank fields filled in, and the names from which each was taken.

    Clients are free to send anything under the other names, so what cannot be read there is passed over.
    """
    attributes = given.get("attributes")
    others = {**given, **attributes} if isinstance(attributes, dict) else given
    event, taken, candidates = dict(given), {}, _candidates(tuple(others))
    for role, names in candidates.items():
        is_step = role in _OF_STEPS and canonical("type", str(event.get("type")).strip()) == "step"
        if event.get(role) not in (None, "") or not (role in _OF_ANY or is_step):
            continue
        for name in names:
            clock = candidates.get("clock", ())[:1] if role == "time" and not _has_clock(others[name]) else ()
            value = f"{others[name]}T{others[clock[0]]}" if clock else others[name]
            if (value := _read(role, value)) is not None:
                event[role], taken[role] = value, (name, *clock)
                break
    return event, taken


@lru_cache(256)
def _candidates(names: tuple[str, ...]) -> dict[str, list[str]]:
    """For each field, the given names that may stand for it, the most telling first."""
    spelled = defaultdict(list)
    for name in names:
        spelled[folded(name)].append(name)
    roles = (*_OF_ANY, *_OF_STEPS, "clock")
    return {
        role: own for role in roles if (own := [name for each in ROLES[role].names for name in spelled.get(each, ())])
    }


def _has_clock(value: Any) -> bool:
    return bool(_HAS_CLOCK.search(str(value)))


def _read(role: str, value: Any) -> Any:
    if role == "time" and not _has_clock(value):
        return None  # A mere date says less of when it happened than its arrival does.
    if role == "amount" and isinstance(value, str):
        value = lone_number(value)
    try:
        return _FORMS.get(role, _TEXT).validate_python(value)
    except ValidationError:
        return None
