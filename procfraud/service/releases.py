"""Where a person overrules the service: the release of a user, or of a stopped step."""

import secrets
from http import HTTPStatus
from typing import Any

from procfraud.errors import InputError
from procfraud.reading.risk_events import RELEASE, Event
from procfraud.service.refusal import Refusal
from procfraud.service.session import Session
from procfraud.service.store import entities
from procfraud.service.store.history import EventRecord, event_of
from procfraud.service.store.live_cases import LiveCase
from procfraud.service.store.schema import now
from procfraud.wording import quoted


def release_user(session: Session, user: str, reason: str, seen: str) -> None:
    """Takes a user's events out of their windows: those up to the one with the id `seen`, or else all so far."""
    _require(reason)
    user = session.known_user(user)
    if not (recent := entities.recent_records(session.connection, "user", user)):
        raise Refusal(HTTPStatus.NOT_FOUND, f"There is no user {quoted(user)}.")
    last = entities.record_of(session.connection, user, seen) if seen else entities.latest_of(recent)
    if last is None:
        raise Refusal(HTTPStatus.CONFLICT, "That event is not this user's. Look at the user again.")
    if (earlier := entities.last_release(session.connection, user)) and earlier["seq"] >= last["seq"]:
        raise Refusal(HTTPStatus.CONFLICT, f"{quoted(earlier['actor'])} has released this user already.")
    if entities.is_stopped_since(session.connection, user, last):
        stale = "More has been stopped since you opened this user, so nothing was released. Look at the user again."
        raise Refusal(HTTPStatus.CONFLICT, stale)
    # On the events' own clock, which may be behind the server's.
    release = _release(min(last["event"]["time"], now()), user=user)
    stopped = entities.last_stopped(session.connection, user) or last
    session.record(release, {"reason": reason.strip(), "after": _after(session, release, stopped)})


def _after(session: Session, release: Event, stopped: EventRecord) -> dict[str, Any]:
    """What the event would get if it came again. A release empties no window of a device or an address."""
    again = session.rehearse(event_of(stopped)._replace(time=release.time), release)
    return {"score": again.score, "decision": again.decision, "reasons": again.reasons}


def release_step(session: Session, case: LiveCase, step_id: str, reason: str, state: str) -> None:
    """Lets a held step go ahead when it is sent again. It is refused unless the case still has the `state` seen."""
    _require(reason)
    if (held := next((each for each in case.held if step_id in each.ids), None)) is None:
        raise Refusal(HTTPStatus.CONFLICT, "That step is not held any more. Look at the case again.")
    if state not in ("", case.state):
        changed = "The case has changed since you opened it, so nothing was released. Look at it again."
        raise Refusal(HTTPStatus.CONFLICT, changed)
    release = _release(held.event.time, case=case.name, settles=step_id)
    session.record(release, {"reason": reason.strip(), "released": case.in_words(held.event)})


def _require(reason: str) -> None:
    if not reason.strip():
        raise InputError("A release needs a reason. Say why this may go on.")


def _release(time: int, **whom: Any) -> Event:
    return Event(f"release-{secrets.token_hex(8)}", time, RELEASE, **whom)
