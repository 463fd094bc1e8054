"""One-time passwords for challenged events."""

import secrets
from http import HTTPStatus
from threading import Lock
from typing import Any

from sqlalchemy import Connection, Row, delete, insert, select, update

from procfraud.reading.risk_events import SECOND, Event, moment
from procfraud.service import passwords
from procfraud.service.decider import Decider, find_event
from procfraud.service.messages import AnswerOut, ChallengeOut
from procfraud.service.refusal import Refusal
from procfraud.service.store import trail
from procfraud.service.store.database import Database
from procfraud.service.store.schema import challenges, now

# How long a code lasts. Our choice: time for a message to arrive and be typed in.
LIFETIME = 300 * SECOND
# The tries and the codes that one event has in all. Our choice: guessing six digits then succeeds 3 times in a million.
TRIES, CODES = 3, 3
_PASSED = "This challenge has been passed already."
# The answers to one challenge take turns, so that a right one sent several times does not use up the tries.
_TURNS = [Lock() for _ in range(64)]


def _of(connection: Connection, event_id: str) -> Row[Any] | None:
    return connection.execute(select(challenges).where(challenges.c.event == event_id)).first()


def issue(database: Database, event_id: str, actor: str) -> ChallengeOut:
    """Makes a code for a challenged event. It takes the place of any earlier one."""
    code, expires = f"{secrets.randbelow(10**6):06}", now() + LIFETIME
    stored = passwords.hashed(code)
    with database.writing() as connection:
        if (record := find_event(connection, event_id))["decision"] != "challenge":
            raise Refusal(
                HTTPStatus.CONFLICT, f"The decision on this event was {record['decision']}, so it has no challenge."
            )
        if (earlier := _of(connection, event_id)) and earlier.passed:
            raise Refusal(HTTPStatus.GONE, _PASSED)
        codes, tries = (earlier.codes, earlier.tries) if earlier else (0, 0)
        if codes >= CODES or tries >= TRIES:
            raise Refusal(HTTPStatus.GONE, "This challenge has used up its codes or tries. Let the user start again.")
        connection.execute(delete(challenges).where(challenges.c.event == event_id))
        values = {
            "event": event_id,
            "hash": stored,
            "expires": expires,
            "codes": codes + 1,
            "tries": tries,
            "passed": False,
        }
        connection.execute(insert(challenges), values)
        trail.append(connection, "challenge issued", actor, {"id": event_id, "user": record["event"].get("user")})
    return ChallengeOut(code=code, expires=moment(expires), tries=TRIES - tries)


def answer(database: Database, decider: Decider, event_id: str, code: str, actor: str) -> AnswerOut:
    """Checks a code, and records the passed challenge if it is right.

    A try is spent before the code is compared, so that guesses sent together gain nothing. A client that lost the reply
    may send the right code again while it lasts. Nothing more happens then.
    """
    own = update(challenges).where(challenges.c.event == event_id)
    with _TURNS[hash(event_id) % len(_TURNS)]:
        with database.writing() as connection:
            event = Event(**find_event(connection, event_id)["event"])
            challenge = _open_challenge(connection, event_id)
            connection.execute(own.values(tries=challenge.tries + 1))
        is_right = passwords.matches(challenge.hash, code)
        with decider.session(actor) as session:
            if (latest := _of(connection := session.connection, event_id)) and latest.passed:
                if not is_right:
                    raise Refusal(HTTPStatus.GONE, _PASSED)
                connection.execute(own.values(tries=0))
                return AnswerOut(passed=True, tries_left=0)
            kind = "challenge passed" if is_right else "challenge failed"
            trail.append(connection, kind, actor, {"id": event_id, "user": event.user})
            if not is_right:
                return AnswerOut(passed=False, tries_left=TRIES - challenge.tries - 1)
            at_gate = session.record(_passing(event)).at_gate
            connection.execute(own.values(passed=not at_gate.stops, tries=TRIES if at_gate.stops else 0))
            return AnswerOut(passed=not at_gate.stops, tries_left=0, reasons=list(at_gate.reasons))


def _open_challenge(connection: Connection, event_id: str) -> Row[Any]:
    if (challenge := _of(connection, event_id)) is None:
        raise Refusal(HTTPStatus.NOT_FOUND, "No code has been issued for this event. Ask for one first.")
    if challenge.passed and (challenge.tries >= TRIES or challenge.expires < now()):
        raise Refusal(HTTPStatus.GONE, _PASSED)
    if challenge.tries >= TRIES:
        raise Refusal(HTTPStatus.GONE, "This challenge has used up its tries. Let the user start again.")
    if challenge.expires < now():
        raise Refusal(HTTPStatus.GONE, "The code has expired. Ask for a new one.")
    return challenge


def _passing(event: Event) -> Event:
    place = {name: getattr(event, name) for name in ("user", "account", "ip", "country", "device")}
    passed = Event(f"passed-{secrets.token_hex(8)}", event.time, "challenge_passed", **place)
    return (
        passed._replace(case=event.case, resource=event.resource, settles=event.id) if event.type == "step" else passed
    )
