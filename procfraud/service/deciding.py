"""Deciding live. An event is judged and recorded in one transaction, and the reply waits for its commit."""

import logging
import os
import secrets
from http import HTTPStatus
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from procfraud.errors import InputError
from procfraud.fraud.patterns.profile import load_profile
from procfraud.limits import Limits
from procfraud.policy.engine import Decision, Engine
from procfraud.policy.gate import Gate
from procfraud.policy.history import Link
from procfraud.policy.replay import NO_GATE
from procfraud.policy.rules import Policy
from procfraud.policy.running import RunningCase
from procfraud.reading.risk_events import RELEASE, Event
from procfraud.service.messages import DecisionOut, EventIn
from procfraud.service.refusal import Refusal
from procfraud.service.store import entities, trail
from procfraud.service.store.database import Database
from procfraud.service.store.history import StoredHistory
from procfraud.service.store.schema import now
from procfraud.wording import quoted

_log = logging.getLogger("procfraud")


class LiveGate:
    """The gate for a profile's files as they are now, so that an edit takes effect in every worker."""

    def __init__(self, folder: str) -> None:
        self._folder = Path(folder)
        self._stamp = self._files() if self._folder.is_dir() else []
        self._gate = self._load()

    def _files(self) -> list[tuple[str, int]]:
        with os.scandir(self._folder) as entries:
            return sorted((each.name, each.stat().st_mtime_ns) for each in entries if not each.name.startswith("."))

    def _load(self) -> Gate:
        gate = Gate(load_profile(self._folder), Limits())
        for note in gate.notes:
            _log.warning("%s", note)
        # Loads what the first step would wait for.
        gate.decide([RunningCase([Event("", 0, "step", activity="warm-up")], 0)])
        return gate

    def current(self) -> Gate:
        try:
            if (stamp := self._files()) != self._stamp:
                self._stamp = stamp
                self._gate = self._load()
        except (InputError, OSError) as error:
            _log.warning("The changed profile was not taken, and the earlier one stays in use. %s", error)
        return self._gate


class Decider:
    def __init__(self, database: Database, policy: Policy, profile: str | None) -> None:
        self._database, self._engine, self._revision = database, Engine(policy), policy.revision
        self._gate = None if profile is None else LiveGate(profile)
        with database.writing() as connection:
            if trail.latest(connection, "policy").get("revision") != policy.revision:
                content = policy.model_dump(mode="json", exclude_defaults=True)
                trail.append(connection, "policy", "server", {"revision": policy.revision, "policy": content})

    def submit(self, sent: EventIn, actor: str) -> DecisionOut:
        """An id that was seen before gets its first decision again."""
        fingerprint, _ = fingerprints = sent.fingerprints
        with self._database.writing() as connection:
            if (earlier := StoredHistory(connection).find(sent.id)) is None:
                decision = self.record(connection, sent.to_event(now()), actor, sent, fingerprint=fingerprint)
                earlier = {**decision._asdict(), "fingerprint": fingerprint}
        if earlier.get("fingerprint") not in fingerprints:
            raise Refusal(
                HTTPStatus.CONFLICT, f"The id {quoted(sent.id)} belongs to a different event. Give each its own id."
            )
        return DecisionOut(id=sent.id, **earlier)

    def recall(self, event_id: str) -> DecisionOut:
        with self._database.reading() as connection:
            return DecisionOut(id=event_id, **find_event(connection, event_id))

    def record(
        self, connection: Connection, event: Event, actor: str, sent: EventIn | None = None, **context: str
    ) -> Decision:
        """`sent` is the request, from which a step takes what the gate's controls read."""
        history = StoredHistory(connection)
        decision = self._engine.decide(event, history)
        links: tuple[Link, ...] = ()
        if event.type == "step" and self._gate:
            gate = self._gate.current()
            if sent:
                event = event._replace(named=sent.named(event, gate.cases.reading) or None)
            case = gate.cases.after(event, history)
            decision, links = decision.joined_with(gate.decide([case])[0]), case.links
            context["library"] = gate.library_label
        elif event.type == "step":
            decision = decision.joined_with(NO_GATE)
        history.add(event, decision, actor, {"policy": self._revision, **context}, links)
        return decision

    def release(self, user: str, reason: str, actor: str) -> None:
        """The user's events so far no longer count in any window."""
        if not reason.strip():
            raise InputError("A release needs a reason. Say why this user may go on.")
        with self._database.writing() as connection:
            if not (recent := entities.recent_records(connection, "user", user)):
                raise Refusal(HTTPStatus.NOT_FOUND, f"There is no user {quoted(user)}.")
            # On the events' own clock, which need not be the server's.
            event = Event(f"release-{secrets.token_hex(8)}", recent[0]["event"]["time"], RELEASE, user)
            self.record(connection, event, actor, reason=reason.strip())


def find_event(connection: Connection, event_id: str) -> dict[str, Any]:
    if (found := StoredHistory(connection).find(event_id)) is None:
        raise Refusal(HTTPStatus.NOT_FOUND, f"There is no event {quoted(event_id)}.")
    return found
