"""Deciding live. Events are judged and recorded in one transaction, and the reply waits for its commit."""

import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any

from sqlalchemy import Connection

from procfraud.errors import InputError
from procfraud.policy.history import Outcome
from procfraud.policy.judging import AtGate, by_the_rules, judge
from procfraud.reading.risk_events import RELEASE, Event, canonical
from procfraud.service.in_force import InForce, Rules
from procfraud.service.incoming_event import Sent
from procfraud.service.messages import DecisionOut
from procfraud.service.metrics import Metrics
from procfraud.service.refusal import Refusal
from procfraud.service.settings import Settings
from procfraud.service.store import entities
from procfraud.service.store.database import Database
from procfraud.service.store.history import StoredHistory
from procfraud.service.store.schema import now
from procfraud.wording import quoted


class Session:
    """One transaction, under one version of the rules."""

    def __init__(self, connection: Connection, rules: InForce, actor: str) -> None:
        self.connection, self.history, self._rules, self._actor = connection, StoredHistory(connection), rules, actor
        gate = rules.profile.loaded if rules.profile else None
        self._gate = AtGate(gate.cases, lambda case: gate.decide([case])[0]) if gate else None
        self.records: list[dict[str, Any]] = []

    def submit(self, sent: Sent) -> DecisionOut:
        """An id that was seen before gets its first decision again."""
        if (record := self.history.find(event_id := sent.content.id)) is None:
            event, remarks = sent.on_arrival(now(), self._gate.cases.reading if self._gate else None)
            self.record(event, {"fingerprint": sent.fingerprint, **remarks})
            record = self.records[-1]
        elif not sent.repeats(record):
            raise Refusal(
                HTTPStatus.CONFLICT, f"The id {quoted(event_id)} belongs to a different event. Give each its own id."
            )
        return DecisionOut(id=event_id, **record)

    def known_user(self, name: str) -> str:
        return self._rules.policy.loaded.known_user(name, self.history)

    def record(self, event: Event, context: Mapping[str, Any] = {}) -> Outcome:
        policy, shadow, profile = self._rules
        outcome, more = judge(event, self.history, policy.loaded, self._gate), dict[str, Any](policy=policy.revision)
        if profile and event.type == "step":
            more |= {"library": profile.loaded.library_label, "profile": profile.revision}
        if shadow and event.type != RELEASE:
            known = shadow.loaded.with_known_user(outcome.event, self.history)
            other = by_the_rules(known, self.history, shadow.loaded).joined_with(outcome.at_gate)
            more["shadow"] = {"policy": shadow.revision, **other._asdict()}
            del more["shadow"]["findings"]
        self.records.append(self.history.add(outcome, self._actor, {**more, **context}))
        return outcome


class Decider:
    def __init__(self, database: Database, settings: Settings, metrics: Metrics) -> None:
        self._database, self._metrics, self.rules = database, metrics, Rules(database, settings)

    @contextmanager
    def session(self, actor: str) -> Iterator[Session]:
        rules = self.rules.current()
        with self._database.writing() as connection:
            yield (session := Session(connection, rules, actor))
        self._metrics.count_decisions(session.records)

    def recall(self, event_id: str) -> DecisionOut:
        with self._database.reading() as connection:
            return DecisionOut(id=event_id, **find_event(connection, event_id))

    def known_name(self, connection: Connection, entity: str, name: str) -> str:
        """As its events are stored."""
        if entity == "user":
            return self.rules.current().policy.loaded.known_user(name, StoredHistory(connection))
        return canonical(entity, name) or name

    def release(self, user: str, reason: str, actor: str) -> None:
        """The user's events so far no longer count in any window."""
        with self.session(actor) as session:
            user = session.known_user(user)
            if not (recent := entities.recent_records(session.connection, "user", user)):
                raise Refusal(HTTPStatus.NOT_FOUND, f"There is no user {quoted(user)}.")
            # On the events' own clock, which may be behind the server's.
            _release(session, min(entities.latest_of(recent)["event"]["time"], now()), reason, user=user)

    def release_case(self, case: str, last_seen: str, reason: str, actor: str) -> None:
        """Settles what its steps were stopped for, up to the one with the id `last_seen`."""
        with self.session(actor) as session:
            stopped = session.history.stopped(case)
            if (step := next((each.event for each in stopped if each.event.id == last_seen), None)) is None:
                raise Refusal(HTTPStatus.CONFLICT, "That step is not held any more. Look at the case again.")
            _release(session, step.time, reason, case=case, settles=last_seen)


def _release(session: Session, time: int, reason: str, **whom: Any) -> None:
    if not reason.strip():
        raise InputError("A release needs a reason. Say why this may go on.")
    session.record(Event(f"release-{secrets.token_hex(8)}", time, RELEASE, **whom), {"reason": reason.strip()})


def find_event(connection: Connection, event_id: str) -> dict[str, Any]:
    if (found := StoredHistory(connection).find(event_id)) is None:
        raise Refusal(HTTPStatus.NOT_FOUND, f"There is no event {quoted(event_id)}.")
    return found
