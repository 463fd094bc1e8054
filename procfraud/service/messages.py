"""What clients send and receive."""

import hashlib
import json
import unicodedata
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cached_property, lru_cache
from math import isfinite
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from procfraud.errors import InputError
from procfraud.reading import roles
from procfraud.reading.named_values import as_number
from procfraud.reading.options import ReadOptions
from procfraud.reading.risk_events import EPOCH, FACTS, PAYMENT_FACTS, ROLES, SECOND, Event, EventType, canonical
from procfraud.reading.table import NOT_GIVEN, tidy
from procfraud.reading.values.affixes import currency_code
from procfraud.reading.values.days import DAY
from procfraud.wording import day, quoted

_LONGEST_TEXT = 200
_NAMES = ("user", "account", "ip", "country", "device", "case", "activity", "resource")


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
    """A step may also carry its case's attributes, and what controls read, beside these or in `attributes`."""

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
    def fingerprints(self) -> tuple[str, str]:
        """The same for two requests that say the same, however they spell it.

        The second leaves out the payment's facts, as the events do that were stored before those were read.
        """
        event = self.to_event(0)._replace(offset=0)
        facts = {role: value for role, value in (event.facts or {}).items() if role not in self._payment_facts}
        return _fingerprint(event), _fingerprint(event._replace(facts=facts or None))

    def named(self, event: Event, reading: ReadOptions) -> dict[str, str]:
        """What it says in the columns that controls name, by any field's own name or by its role."""
        time = day((event.time / SECOND + event.offset * 60) / DAY)
        own = {name: getattr(event, name) for name in ("amount", *_NAMES)} | {"time": time}
        fields = {**(self.model_extra or {}), **self.attributes, **{k: v for k, v in own.items() if v is not None}}
        of_role = {
            **dict(_payment_roles_of(tuple(fields)) + _roles_of(tuple(fields))),
            "resource": "user",
            **{name: name for name in own if own[name]},
        }
        found = {}
        for name, use in reading.named.items():
            role = roles.likely_role(name, reading.stored_columns)
            column = roles.column_named(name, fields, of_role)
            if column is None and reading.stored_columns.get(role):
                column = of_role.get(role)
            if (text := _named_value(name, fields.get(column or ""))) is None:
                continue
            if use == "number" and as_number(text, use, role) is None and text.lower() not in NOT_GIVEN:
                raise InputError(f"A control uses {quoted(name)} as a number. Send one like 1500.25, or an ISO date.")
            found[name] = text
        return found

    def to_event(self, now: int) -> Event:
        return self._event if self.time else self._event._replace(time=now)

    @cached_property
    def _payment_facts(self) -> dict[str, str | float]:
        """Clients are free to send anything under these names, so what cannot be read is passed over."""
        others, facts = {**(self.model_extra or {}), **self.attributes}, {}
        for role, name in _payment_roles_of(tuple(others)) if self.type == "step" else ():
            with suppress(ValueError, InputError):
                value = _fact(role, others[name]) if role in roles.NUMBER_ROLES else _named_value(name, others[name])
                if isinstance(value, str) and (role == "currency" or value.lower() in NOT_GIVEN):
                    value = currency_code(value)
                if value is not None:
                    facts[role] = value
        return facts

    @cached_property
    def _event(self) -> Event:
        others = {**(self.model_extra or {}), **self.attributes}
        given = (
            {role: _fact(role, others[name]) for role, name in _roles_of(tuple(others))} if self.type == "step" else {}
        )
        facts = {role: value for role, value in given.items() if value is not None} | self._payment_facts
        amount = facts.pop("amount", None)
        texts: dict[str, Any] = {name: (value := getattr(self, name)) and canonical(name, value) for name in _NAMES}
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
    known = {role: ROLES[role] for role in (*FACTS, "amount")} | {"seller": roles.SELLERS}
    return tuple(roles.assign(names, known, {}).items())


@lru_cache(256)
def _payment_roles_of(names: tuple[str, ...]) -> tuple[tuple[str, str], ...]:
    taken = dict(_roles_of(names))
    free = [name for name in names if name != taken.get("seller")]
    return tuple(
        roles.assign(free, {"seller": () if "seller" in taken else ROLES["seller"], **PAYMENT_FACTS}, {}).items()
    )


def _fingerprint(event: Event) -> str:
    # Without `named`, which depends on the SOP of the day, and not on the request alone.
    said = [value for name, value in event._asdict().items() if name != "named"]
    return hashlib.sha256(json.dumps(said, sort_keys=True).encode()).hexdigest()


def _named_value(name: str, value: Any) -> str | None:
    try:
        return _text(
            json.dumps(value, allow_nan=False).removesuffix(".0") if isinstance(value, bool | float) else value
        )
    except ValueError:
        raise InputError(f"A control reads {quoted(name)}. Send it as a number, or as short, plain text.") from None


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
