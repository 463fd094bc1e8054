"""What clients send and receive."""

import hashlib
import json
import unicodedata
from datetime import UTC, datetime, timedelta
from functools import cached_property, lru_cache
from math import isfinite
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from procfraud.reading import roles
from procfraud.reading.risk_events import EPOCH, FACTS, ROLES, Event, EventType, canonical
from procfraud.reading.table import tidy

_LONGEST_TEXT = 200


def _text(value: Any) -> str | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError("this should be text")
    text, has_controls = tidy(str(value)), False
    if not str(value).isprintable():
        text = " ".join(text.split())
        has_controls = any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text)
    if len(text) > _LONGEST_TEXT or has_controls:
        raise ValueError(f"this should be at most {_LONGEST_TEXT} characters, with no control characters")
    return text or None


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("this should be a number")
    return None if value == "" else value


def _instant(time: datetime) -> datetime:
    if not 1971 <= time.year < 9000:
        raise ValueError("this should lie between 1971 and 9000")
    return time if time.tzinfo else time.replace(tzinfo=UTC)


Name = Annotated[str | None, BeforeValidator(_text)]
Number = Annotated[float | None, BeforeValidator(_number)]
Instant = Annotated[Annotated[datetime, AfterValidator(_instant)] | None, BeforeValidator(_number)]


class EventIn(BaseModel):
    """A step may also carry its case's attributes (buyer, quantity and so on), beside these or in `attributes`."""

    model_config = ConfigDict(extra="allow", allow_inf_nan=False)

    id: Annotated[str, BeforeValidator(_text)] = Field(description="Yours, and unique. Sending it again is safe.")
    time: Instant = Field(default=None, description="ISO 8601 or epoch; UTC if it has no offset. Default: now.")
    type: Annotated[EventType, BeforeValidator(lambda value: canonical("type", str(value).strip()))]
    user: Name = None
    account: Name = None
    ip: Name = None
    country: Name = None
    device: Name = None
    amount: Number = None
    case: Name = None
    activity: Name = None
    resource: Name = None
    start: Instant = None
    attributes: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        for name in ("case", "activity") if self.type == "step" else ("user",):
            if getattr(self, name) is None:
                raise ValueError(f"an event of type {self.type} needs '{name}'")
        self.to_event(0)
        return self

    @property
    def fingerprint(self) -> str:
        """The same for two requests that say the same, however they spell it."""
        return hashlib.sha256(json.dumps(self.to_event(0)._replace(offset=0), sort_keys=True).encode()).hexdigest()

    def to_event(self, now: int) -> Event:
        return self._event if self.time else self._event._replace(time=now)

    @cached_property
    def _event(self) -> Event:
        others = {**(self.model_extra or {}), **self.attributes}
        given = (
            {role: _fact(role, others[name]) for role, name in _roles_of(tuple(others))} if self.type == "step" else {}
        )
        facts = {role: value for role, value in given.items() if value is not None}
        amount = facts.pop("amount", None)
        names = ("user", "account", "ip", "country", "device", "case", "activity", "resource")
        texts: dict[str, Any] = {name: (value := getattr(self, name)) and canonical(name, value) for name in names}
        return Event(
            id=self.id,
            time=_microseconds(self.time) if self.time else 0,
            type=self.type,
            amount=float(amount) if self.amount is None and amount is not None else self.amount,
            start=_microseconds(self.start) if self.start else None,
            offset=((self.time and self.time.utcoffset()) or timedelta()) / timedelta(minutes=1),
            facts=facts or None,
            **texts,
        )


@lru_cache(256)
def _roles_of(names: tuple[str, ...]) -> tuple[tuple[str, str], ...]:
    return tuple(roles.assign(names, {role: ROLES[role] for role in (*FACTS, "amount")}, {}).items())


def _microseconds(time: datetime) -> int:
    return (time - EPOCH) // timedelta(microseconds=1)


def _fact(role: str, value: Any) -> str | float | None:
    try:
        if role not in roles.NUMBER_ROLES or value in (None, ""):
            return _text(value)
        if isfinite(number := float(_number(value))):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"'{role}' should be {'a number' if role in roles.NUMBER_ROLES else 'short, plain text'}")


class DecisionOut(BaseModel):
    id: str
    score: int
    decision: Literal["allow", "challenge", "block"]
    reasons: list[str]


class ChallengeOut(BaseModel):
    """Deliver the code to the user yourself, by mail or message."""

    code: str
    expires: datetime
    tries: int


class AnswerIn(BaseModel):
    code: Annotated[str, BeforeValidator(_text)]


class AnswerOut(BaseModel):
    passed: bool
    tries_left: int
