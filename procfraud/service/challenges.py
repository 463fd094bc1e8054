"""One-time passwords for challenged events."""

import secrets
from http import HTTPStatus
from typing import Any

from sqlalchemy import Connection, Row, delete, insert, select, update

from procfraud.reading.risk_events import SECOND, Event, moment
from procfraud.service import passwords
from procfraud.service.deciding import Decider, find_event
from procfraud.service.messages import AnswerOut, ChallengeOut
from procfraud.service.refusal import Refusal
from procfraud.service.store import trail
from procfraud.service.store.database import Database
from procfraud.service.store.schema import challenges, now

LIFETIME = 300 * SECOND
# For one event, however many codes are asked for.
TRIES, CODES = 3, 3


def _of(connection: Connection, event_id: str) -> Row[Any] | None:
    found = connection.execute(select(challenges).where(challenges.c.event == event_id)).first()
    if found and found.passed:
        raise Refusal(HTTPStatus.GONE, "This challenge has been passed already, and a code works once.")
    return found


def issue(database: Database, event_id: str, actor: str) -> ChallengeOut:
    """A new code takes the place of the one before."""
    code, expires = f"{secrets.randbelow(10**6):06}", now() + LIFETIME
    stored = passwords.hashed(code)
    with database.writing() as connection:
        if (record := find_event(connection, event_id))["decision"] != "challenge":
            raise Refusal(
                HTTPStatus.CONFLICT, f"The decision on this event was {record['decision']}, so it has no challenge."
            )
        earlier = _of(connection, event_id)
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
    """A try is spent before the code is compared, so that guesses sent together gain nothing."""
    own = update(challenges).where(challenges.c.event == event_id)
    with database.writing() as connection:
        event = Event(**find_event(connection, event_id)["event"])
        if (challenge := _of(connection, event_id)) is None:
            raise Refusal(HTTPStatus.NOT_FOUND, "No code has been issued for this event. Ask for one first.")
        if challenge.tries >= TRIES:
            raise Refusal(HTTPStatus.GONE, "This challenge has used up its tries. Let the user start again.")
        if challenge.expires < now():
            raise Refusal(HTTPStatus.GONE, "The code has expired. Ask for a new one.")
        connection.execute(own.values(tries=challenge.tries + 1))
    passed = passwords.matches(challenge.hash, code)
    with database.writing() as connection:
        _of(connection, event_id)
        trail.append(
            connection,
            "challenge passed" if passed else "challenge failed",
            actor,
            {"id": event_id, "user": event.user},
        )
        if passed:
            connection.execute(own.values(passed=True))
            place = {name: getattr(event, name) for name in ("user", "account", "ip", "country", "device")}
            decider.record(
                connection, Event(f"passed-{secrets.token_hex(8)}", event.time, "challenge_passed", **place), actor
            )
    return AnswerOut(passed=passed, tries_left=0 if passed else TRIES - challenge.tries - 1)
