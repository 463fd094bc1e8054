"""An event on its arrival: whether it was sent before, when it happened, and what the reply has to say of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, Self

from procfraud.policy.marks import digest
from procfraud.reading.options import ReadOptions
from procfraud.reading.risk_events import SECOND, Event, canonical
from procfraud.service import fields
from procfraud.service.event_in import NAMES, EventIn
from procfraud.service.store.schema import now
from procfraud.service.usual_names import with_own_names
from procfraud.wording import quoted, shortened, span

# A reply names at most this many unused fields.
_MOST_UNUSED = 50
# A clock that is ahead by less than this gets no note. Our choice: no two clocks agree exactly.
_SLIGHTLY = SECOND
# In minutes: offsets from UTC are multiples of the first, and below the second, since the furthest zone is UTC+14.
_ZONE_STEP, _BEYOND_ZONES = 15, 14.25 * 60


@dataclass(frozen=True)
class Sent:
    """An event as a client sent it. `taken` has, for each field that came under another name, that name."""

    content: EventIn
    taken: Mapping[str, tuple[str, ...]]

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        event, taken = with_own_names(given)
        return cls(EventIn.model_validate(event), taken)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of what the request says, by which a second attempt is known.

        A time that came under another name is left out, since some clients stamp each attempt anew.
        """
        event = self.content.event
        return digest(event._replace(offset=0, time=0 if "time" in self.taken else event.time))

    def repeats(self, record: Mapping[str, Any]) -> bool:
        """Whether this is a stored event sent again.

        A record of the first version was read with fewer names and spellings, so only what it does say counts.
        """
        if "version" in record:
            return bool(record.get("fingerprint") == self.fingerprint or "erased" in record)
        old, new = record["event"], self.content.event._asdict()
        names = (name for name in NAMES if name in old)
        has_time = self.content.time and "time" not in self.taken and old["time"] <= now()
        return (
            all(canonical(name, old[name]) == new[name] for name in names)
            and all(old[name] == new[name] for name in ("type", "amount", *["time"] * bool(has_time)) if name in old)
            and old.get("facts", {}).items() <= (new["facts"] or {}).items()
        )

    def on_arrival(self, arrival: int, reading: ReadOptions | None) -> tuple[Event, dict[str, list[str]]]:
        """The event to judge, and what the reply has to say of it. `reading` is what the gate's controls read."""
        content, event, notes = self.content, self.content.event, []
        if content.time is None:
            event = event._replace(time=arrival)
        elif (ahead := event.time - arrival) > 0:
            event = _brought_back(event, ahead, is_local=content.time.tzinfo is None)
            notes += [_too_early(ahead, content.time)] * (ahead >= _SLIGHTLY)
        for role in ("device", "account"):
            if getattr(content, role) and not getattr(event, role):
                notes.append(f"The {role} {quoted(getattr(content, role))} was taken as no {role}.")
        read = content.read.union(*self.taken.values())
        if event.type == "step":
            named, more = content.named(event, reading) if reading else ({}, set())
            event, read = event._replace(named=named or None), read | more
        unused = [name for name, value in content.others.items() if name not in read and value not in (None, "")]
        remarks = {"unused": [shortened(name, fields.LONGEST_TEXT) for name in unused[:_MOST_UNUSED]], "notes": notes}
        return event, {name: own for name, own in remarks.items() if own}


def _brought_back(event: Event, ahead: int, is_local: bool) -> Event:
    """An event from the future, moved to its arrival.

    It keeps its duration. If it may be in local time it keeps its hour too, which the working calendar goes by.
    """
    minutes = round(ahead / (_ZONE_STEP * 60 * SECOND)) * _ZONE_STEP
    return event._replace(
        time=event.time - ahead,
        start=event.start and event.start - ahead,
        offset=float(minutes) if is_local and minutes < _BEYOND_ZONES else event.offset,
    )


def _too_early(ahead: int, time: datetime) -> str:
    remedy = "Check the sender's clock." if time.tzinfo else "A time with no offset is UTC: send the offset."
    return f"Its time is {span(ahead / SECOND)} after its arrival, so it was judged at its arrival. {remedy}"
