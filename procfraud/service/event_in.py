"""An event's fields in a request, and the facts that a step carries beside them."""

import json
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cached_property, lru_cache
from math import isfinite
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from procfraud.errors import InputError
from procfraud.reading import roles
from procfraud.reading.named_values import as_number
from procfraud.reading.options import ReadOptions
from procfraud.reading.risk_events import EPOCH, FACTS, PAYMENT_FACTS, ROLES, SECOND, Event, EventType, canonical
from procfraud.reading.table import NOT_GIVEN
from procfraud.reading.values.affixes import currency_code
from procfraud.reading.values.days import DAY
from procfraud.service import fields
from procfraud.service.fields import Instant, Name, Number
from procfraud.wording import day, quoted

NAMES = ("user", "account", "ip", "country", "device", "case", "activity", "resource")


class EventIn(BaseModel):
    """A step may also carry its case's attributes, and what controls read, beside these or in `attributes`."""

    model_config = ConfigDict(extra="allow", allow_inf_nan=False)

    id: Annotated[str, BeforeValidator(fields.text)] = Field(description="Yours, and unique. Sending it again is safe.")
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

    @cached_property
    def others(self) -> dict[str, Any]:
        return {**(self.model_extra or {}), **self.attributes}

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        of_a_case = self.type == "challenge_passed" and self.case
        for name in ("case", "activity") if self.type == "step" else () if of_a_case else ("user",):
            if getattr(self, name) is None:
                raise ValueError(f"an event of type {self.type} needs '{name}'")
        _ = self.event  # Its facts are checked as it is made.
        return self

    def named(self, event: Event, reading: ReadOptions) -> tuple[dict[str, str], set[str]]:
        """Its values for the columns that controls name, and the fields that they came from, by name or by role."""
        time = day((event.time / SECOND + event.offset * 60) / DAY)
        own = {name: getattr(event, name) for name in ("amount", *NAMES)} | {"time": time}
        given = {**self.others, **{k: v for k, v in own.items() if v is not None}}
        of_role = {
            **dict(_payment_roles_of(tuple(given)) + _roles_of(tuple(given))),
            "resource": "user",
            **{name: name for name in own if own[name]},
        }
        found, read = {}, set()
        for name, use in reading.named.items():
            role = roles.likely_role(name, reading.stored_columns)
            column = roles.column_named(name, given, of_role)
            if column is None and reading.stored_columns.get(role):
                column = of_role.get(role)
            if (text := _named_value(name, given.get(column or ""))) is None:
                continue
            if use == "number" and as_number(text, use, role) is None and text.lower() not in NOT_GIVEN:
                raise InputError(f"A control uses {quoted(name)} as a number. Send one like 1500.25, or an ISO date.")
            found[name] = text
            read.add(column or "")
        return found, read

    @property
    def _settles(self) -> str | None:
        with suppress(ValueError):
            return fields.text(self.others.get("settles")) if self.type == "challenge_passed" else None
        return None

    @property
    def read(self) -> set[str]:
        """The names of the other fields that its event has taken."""
        names = tuple(self.others)
        roles_of = (*_roles_of(names), *_payment_roles_of(names)) if self.type == "step" else ()
        taken = {name for role, name in roles_of if role in (self.event.facts or ())}
        amount = {name for role, name in roles_of if role == "amount" and self.amount is None}
        return taken | amount | ({"settles"} if self.event.settles else set()) | {"happened"}

    @cached_property
    def _payment_facts(self) -> dict[str, str | float]:
        """The invoice, the bank account and the like. Clients may send anything there, so the unreadable is skipped."""
        others, facts = self.others, {}
        for role, name in _payment_roles_of(tuple(others)) if self.type == "step" else ():
            with suppress(ValueError, InputError):
                value = _fact(role, others[name]) if role in roles.NUMBER_ROLES else _named_value(name, others[name])
                if isinstance(value, str) and (role == "currency" or value.lower() in NOT_GIVEN):
                    value = currency_code(value)
                if value is not None:
                    facts[role] = value
        return facts

    @cached_property
    def event(self) -> Event:
        others = self.others
        given = (
            {role: _fact(role, others[name]) for role, name in _roles_of(tuple(others))} if self.type == "step" else {}
        )
        facts = {role: value for role, value in given.items() if value is not None} | self._payment_facts
        amount = facts.pop("amount", None)
        texts: dict[str, Any] = {name: (value := getattr(self, name)) and canonical(name, value) for name in NAMES}
        return Event(
            id=self.id,
            time=_microseconds(self.time) if self.time else 0,
            type=self.type,
            amount=float(amount) if self.amount is None and amount is not None else self.amount,
            start=_microseconds(self.start) if self.start else None,
            offset=((self.time and self.time.utcoffset()) or timedelta()) / timedelta(minutes=1),
            facts=facts or None,
            settles=self._settles,
            happened=(self.type == "step" and str(others.get("happened")).lower() == "true") or None,
            **texts,
        )


@lru_cache(256)
def _roles_of(names: tuple[str, ...]) -> tuple[tuple[str, str], ...]:
    known = {role: ROLES[role] for role in (*FACTS, "amount")} | {"seller": roles.roles_of("shared")["seller"]}
    return tuple(roles.assign(names, known, {}).items())


@lru_cache(256)
def _payment_roles_of(names: tuple[str, ...]) -> tuple[tuple[str, str], ...]:
    taken = dict(_roles_of(names))
    free = [name for name in names if name != taken.get("seller")]
    return tuple(
        roles.assign(
            free, {"seller": roles.Role() if "seller" in taken else ROLES["seller"], **PAYMENT_FACTS}, {}
        ).items()
    )


def _named_value(name: str, value: Any) -> str | None:
    try:
        return fields.text(
            json.dumps(value, allow_nan=False).removesuffix(".0") if isinstance(value, bool | float) else value
        )
    except ValueError:
        raise InputError(f"A control reads {quoted(name)}. Send it as a number, or as short, plain text.") from None


def _microseconds(time: datetime) -> int:
    return (time.replace(tzinfo=time.tzinfo or UTC) - EPOCH) // timedelta(microseconds=1)


def _fact(role: str, value: Any) -> str | float | None:
    try:
        if role not in roles.NUMBER_ROLES or value in (None, ""):
            return fields.text(value)
        if isfinite(number := float(fields.number(value))):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"'{role}' should be {'a number' if role in roles.NUMBER_ROLES else 'short, plain text'}")
