"""One transaction in which events are judged and recorded."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from sqlalchemy import Connection

from procfraud.policy.decision import ALLOWED, Decision
from procfraud.policy.history import EventOutcome
from procfraud.policy.outcomes import AtGate, by_the_rules, judge
from procfraud.policy.releases import released_for
from procfraud.reading.risk_events import RELEASE, Event
from procfraud.service.incoming_event import Sent
from procfraud.service.messages import DecisionOut
from procfraud.service.refusal import Refusal
from procfraud.service.rules_in_force import InForce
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
        """Decides on an event and records it. An id that was seen before gets its first decision again."""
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

    def rehearse(self, event: Event, release: Event) -> Decision:
        """What the rules would say of an event after a release. Nothing is kept."""
        with self.connection.begin_nested() as rehearsal:
            self.history.add(EventOutcome(release, ALLOWED), self._actor, {})
            decision = self._rules.policy.loaded.decide(event, self.history)
            rehearsal.rollback()
        return decision

    def record(self, event: Event, context: Mapping[str, Any] = {}) -> EventOutcome:
        policy, shadow, profile = self._rules
        outcome, more = judge(event, self.history, policy.loaded, self._gate), dict[str, Any](policy=policy.revision)
        if profile and event.type == "step":
            more |= {"library": profile.loaded.library_label, "profile": profile.revision}
        if shadow and event.type != RELEASE:
            known = shadow.loaded.with_known_user(outcome.event, self.history)
            # The shadow policy may spell the user otherwise, and a release is bound to the user.
            released = released_for(known, self.history)
            other = by_the_rules(known, self.history, shadow.loaded, released).joined_with(outcome.at_gate)
            more["shadow"] = {"policy": shadow.revision, **other._asdict()}
            del more["shadow"]["findings"]
        self.records.append(self.history.add(outcome, self._actor, {**more, **context}))
        return outcome
