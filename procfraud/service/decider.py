"""Deciding live. Events are judged and recorded in one transaction, and the reply waits for its commit."""

from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any

from sqlalchemy import Connection

from procfraud.reading.risk_events import canonical
from procfraud.service.fields import tidied
from procfraud.service.messages import DecisionOut
from procfraud.service.metrics import Metrics
from procfraud.service.refusal import Refusal
from procfraud.service.releases import release_step, release_user
from procfraud.service.rules_in_force import Rules
from procfraud.service.session import Session
from procfraud.service.settings import Settings
from procfraud.service.store import live_cases
from procfraud.service.store.database import Database
from procfraud.service.store.history import StoredHistory
from procfraud.wording import quoted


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
        """The name under which an entity's events are stored."""
        name = tidied(name)
        if entity == "user":
            return self.rules.current().policy.loaded.known_user(name, StoredHistory(connection))
        return canonical(entity, name) or name

    def release(self, user: str, reason: str, actor: str, seen: str = "") -> None:
        with self.session(actor) as session:
            release_user(session, tidied(user), reason, seen)

    def release_case(self, case: str, last_seen: str, reason: str, actor: str, state: str = "") -> None:
        step_name = self.step_name
        with self.session(actor) as session:
            release_step(session, live_cases.find(session.connection, case, step_name), last_seen, reason, state)

    @property
    def step_name(self) -> live_cases.StepName:
        """How the gate names steps. Two of these are equal for as long as the profile stays the same."""
        profile = self.rules.current().profile
        return profile.loaded.cases.folded_name if profile else str.casefold


def find_event(connection: Connection, event_id: str) -> dict[str, Any]:
    if (found := StoredHistory(connection).find(event_id)) is None:
        raise Refusal(HTTPStatus.NOT_FOUND, f"There is no event {quoted(event_id)}.")
    return found
