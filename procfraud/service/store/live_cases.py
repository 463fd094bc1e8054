"""The cases whose steps have come to the payment gate, and which of those steps wait for a person."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from procfraud.policy.history import SETTLED
from procfraud.policy.marks import digest
from procfraud.policy.releases import PAYEE, request_of, terms_of
from procfraud.reading.risk_events import RELEASE, Event
from procfraud.service.store.history import RECORDS, EventRecord, event_of, record_from
from procfraud.service.store.schema import events
from procfraud.wording import quoted, sum_of_money

# Gives the name under which two spellings of a step are one.
StepName = Callable[[str], str]

_OF_A_CASE = events.c.type.in_(["step", "challenge_passed", RELEASE])
_STOPPED = events.c.type == "step", events.c.decision.in_(["challenge", "block"])


class Waiting(NamedTuple):
    """The tries of one request that was stopped. `record` is the latest one's."""

    record: EventRecord
    ids: tuple[str, ...]
    is_released: bool = False

    @property
    def event(self) -> Event:
        return event_of(self.record)


@dataclass(frozen=True)
class LiveCase:
    """A case with the `records` of its steps, passed challenges and releases, in the order of arrival."""

    name: str
    records: list[EventRecord]
    step_name: StepName

    @cached_property
    def steps(self) -> list[EventRecord]:
        return [each for each in self.records if each["event"]["type"] == "step"]

    @cached_property
    def _waiting(self) -> list[Waiting]:
        """A request waits until the same step goes ahead for the same amount and payee, whoever then sends it."""
        waiting: dict[tuple[str, str], Waiting] = {}
        for record in self.records:
            event = event_of(record)
            if event.type == RELEASE:
                # A release that settled findings outright, as those of earlier versions did, covered every try so far.
                covers_all = any(kind == SETTLED for kind, *_ in record.get("links", ()))
                own = [key for key, each in waiting.items() if covers_all or event.settles in each.ids]
                waiting |= {key: waiting[key]._replace(is_released=True) for key in own}
            elif event.type == "step":
                step = event._replace(activity=self.step_name(event.activity or ""))
                what = digest([step.activity, terms_of([step])])
                if record["happened"]:
                    waiting = {key: each for key, each in waiting.items() if key[0] != what}
                else:
                    earlier = waiting.pop(key := (what, request_of(step, ())), None)
                    ids = earlier.ids if earlier and not earlier.is_released else ()
                    waiting[key] = Waiting(record, (*ids, event.id))
        return list(waiting.values())[::-1]

    @property
    def held(self) -> list[Waiting]:
        """The requests that wait for a reviewer, the latest first."""
        return [each for each in self._waiting if not each.is_released]

    @property
    def released(self) -> list[Waiting]:
        """The requests that were released, and have not been sent again."""
        return [each for each in self._waiting if each.is_released]

    @property
    def unheeded(self) -> list[EventRecord]:
        """The steps that were reported as done, though the gate would have stopped them."""
        return [each for each in self.steps if each["event"].get("happened") and each["decision"] != "allow"]

    @cached_property
    def _happened(self) -> list[Event]:
        return [event_of(each) for each in self.steps if each["happened"]]

    @cached_property
    def state(self) -> str:
        """A digest that changes with all that bears on a release, but not with one more try of the same."""
        held = ([request_of(each.event, self._happened), each.record.get("findings")] for each in self.held)
        return digest([len(self._happened), sorted(map(digest, held))])

    def has_gone_on(self, since: Waiting) -> bool:
        return any(each["happened"] and each["seq"] > since.record["seq"] for each in self.steps)

    def terms(self, step: Event) -> tuple[str, str]:
        """The money and the payee of a step that is still to happen. What it does not say, its case has said before."""
        return terms_in_words([*self._happened, step])

    def in_words(self, step: Event) -> str:
        money, payee = self.terms(step)
        return f"{quoted(step.activity)}{f' of {money}' * bool(money)}{f' to {payee}' * bool(payee)}"


def terms_in_words(steps: list[Event]) -> tuple[str, str]:
    terms = terms_of(steps)
    money = sum_of_money(float(terms["amount"]), terms.get("currency")) if "amount" in terms else ""
    payee = (f"{'account ' * key.endswith('account')}{terms[key]}" for key in (*PAYEE, "account") if key in terms)
    return money, ", ".join(dict.fromkeys(payee))


def find(connection: Connection, name: str, step_name: StepName) -> LiveCase:
    query = RECORDS.where(events.c.case == name, _OF_A_CASE).order_by(events.c.seq)
    return LiveCase(name, [] if "\0" in name else list(map(record_from, connection.execute(query))), step_name)


def ever_stopped(connection: Connection, step_name: StepName, after: int) -> Iterator[LiveCase]:
    """The cases of which a step was stopped, each with its records from that step on.

    Only those that have had an event `after` this number in the trail.
    """
    stops = select(events.c.case, func.min(events.c.seq).label("seq")).where(*_STOPPED)
    if after:
        later = events.alias()
        stops = stops.where(events.c.case.in_(select(later.c.case).where(later.c.seq > after)))
    first = stops.group_by(events.c.case).subquery()
    query = RECORDS.join(first, (events.c.case == first.c.case) & (events.c.seq >= first.c.seq)).where(_OF_A_CASE)
    with connection.execute(query.order_by(events.c.case, events.c.seq).execution_options(yield_per=2_000)) as rows:
        for name, records in groupby(map(record_from, rows), key=lambda record: record["event"]["case"]):
            yield LiveCase(name, list(records), step_name)


def latest_names(connection: Connection, most: int) -> list[str]:
    """The names of the cases of the latest steps."""
    query = select(events.c.case).where(events.c.type == "step").order_by(events.c.seq.desc()).limit(20 * most)
    return list(dict.fromkeys(connection.scalars(query)))[:most]
