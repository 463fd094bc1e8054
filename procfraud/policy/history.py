"""What the rules may ask about earlier events, and the answers from memory for a replay."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Collection, Iterator
from heapq import nlargest
from typing import Literal, NamedTuple, Protocol

from procfraud.policy.decision import ALLOWED, Decision
from procfraud.reading.risk_events import RELEASE, Event

Entity = Literal["user", "account", "device", "ip"]
Trait = Literal["user", "account", "device", "ip", "country"]

# Times before and after every other. They fit a 64-bit integer, with room to add a span.
EVER, NEVER = -(2**62), 2**62
# A rule counts up to this many. A bound on work, so that a decision takes no longer for a busy user.
MOST_COUNTED = 1_000
# The usual amount is the median of this many of the latest. Our choice: enough to be steady, and yet it follows habits.
BASELINE_EVENTS = 50

# For each entity, the fields whose values are remembered with it.
SEEN = {
    "user": ("ip", "country", "device", "account"),
    "account": ("ip", "country", "device", "user"),
    "device": ("user", "account"),
    "ip": ("user", "account"),
}
# The fields whose values a user comes to trust, by registering or by passing a challenge.
TRUSTED = ("ip", "device", "country")

# Further kinds of link, each with its owner and its values. Databases hold these names.
PURCHASES = "parties:case"  # A buyer with a seller, and their cases.
SPELLINGS = "spelling:user"  # A user's name without its letter case, and the ways in which it was spelled.
SETTLED = "settled:finding"  # A case, and the findings that no longer hold it up.
RELEASED = "released:finding"  # A case, and the findings that a reviewer let pass for one request.
PASSED = "passed:finding"  # A case, and the released findings that still hold up another payment, but nothing else.

# The most steps, stopped tries or settled findings of one case that the gate reads. A bound on work.
LONGEST_CASE = 1_000


class Link(NamedTuple):
    """That a value was seen with an owner, such as an address with a user. A history keeps when, first and last."""

    kind: str
    owner: str
    value: str


class EventOutcome(NamedTuple):
    """An event as it was judged, and what the history has to keep of it.

    links     those that the gate makes, which the event alone does not show
    lets      the id of the step that happens hereby: its own, or the one whose challenge it passes
    at_gate   the gate's part in the decision
    """

    event: Event
    decision: Decision
    links: tuple[Link, ...] = ()
    lets: str | None = None
    at_gate: Decision = ALLOWED


def trait(event: Event, name: str) -> str | None:
    """An event's field of this name. A user who names no account is their own account."""
    return (event.account or event.user) if name == "account" else getattr(event, name)


def parties(event: Event) -> str | None:
    facts = event.facts or {}
    return f"{facts['buyer']}\n{facts.get('seller', '')}" if "buyer" in facts else None


def links_of(event: Event, kinds: Collection[str]) -> Iterator[Link]:
    for kind in kinds:
        entity, _, name = kind.partition(":")
        if kind == PURCHASES:
            owner = parties(event)
        elif kind == SPELLINGS:
            owner = event.user and event.user.casefold()
        elif entity == "trusted":
            owner = event.user if event.type in ("register", "challenge_passed") else None
        else:
            owner = trait(event, entity)
        if owner and (value := trait(event, name)):
            yield Link(kind, owner, value)


LINK_KINDS = (
    *(f"{entity}:{name}" for entity, names in SEEN.items() for name in names),
    *(f"trusted:{name}" for name in TRUSTED),
    PURCHASES,
    SPELLINGS,
)


class History(Protocol):
    """The questions that rules and the gate ask. A span runs from just after `after`, up to and including `until`."""

    def count(self, entity: str, name: str, kind: str, after: int, until: int) -> int: ...

    def amounts(self, entity: str, name: str, kind: str, until: int) -> list[float]:
        """The amounts of the latest events that were not blocked."""

    def released(self, user: str, until: int) -> int: ...

    def first_seen(self, link: Link) -> int: ...

    def count_first_seen(self, kind: str, owner: str, after: int, until: int) -> int: ...

    def last_seen(self, link: Link) -> int: ...

    def count_last_seen(self, kind: str, owner: str, after: int) -> int: ...

    def steps(self, case: str) -> list[Event]:
        """A case's steps that have happened, in the order of their arrival."""

    def stopped(self, case: str) -> list[EventOutcome]:
        """A case's latest steps that were stopped and have not happened, in the order of their arrival."""

    def stopped_step(self, case: str, step_id: str) -> EventOutcome | None:
        """A step that was stopped and has not happened, however long ago."""

    def arrival(self, case: str) -> int:
        """A number that is lower for a case that arrived earlier."""

    def latest_values(self, kind: str, owner: str, after: int, most: int) -> list[str]:
        """The values of an owner's links that were last seen after a time, the latest first."""


def settled_in(history: History, case: str, kind: str = SETTLED) -> frozenset[str]:
    return frozenset(history.latest_values(kind, case, EVER, LONGEST_CASE))


class Memory:
    """A replay's history. It keeps only the `series` (an entity and a type of event) and links that a policy needs."""

    def __init__(self, series: Collection[tuple[str, str]], kinds: Collection[str]) -> None:
        self._kinds, self._entities = kinds, defaultdict(list)
        for entity, kind in {*series, ("user", RELEASE)}:
            self._entities[kind].append(entity)
        self._times: dict[tuple[str, str, str], list[int]] = defaultdict(list)
        self._amounts: dict[tuple[str, str, str], list[tuple[int, float]]] = defaultdict(list)
        self._seen: dict[Link, tuple[int, int]] = {}
        self._firsts: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._lasts: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._steps: dict[str, list[Event]] = defaultdict(list)
        self._stopped: dict[str, dict[str, EventOutcome]] = defaultdict(dict)
        self._arrivals: dict[str, int] = {}
        self._values: dict[tuple[str, str], list[str]] = defaultdict(list)

    def add(self, outcome: EventOutcome) -> None:
        event, time, blocked = outcome.event, outcome.event.time, outcome.decision.decision == "block"
        for entity in self._entities.get(event.type, ()):
            if name := trait(event, entity):
                insort(self._times[entity, name, event.type], time)
                if event.amount is not None and not blocked:
                    insort(self._amounts[entity, name, event.type], (time, event.amount), key=_time)
        for link in (*links_of(event, self._kinds), *outcome.links):
            # Only these are asked for by their values.
            if not (old := self._seen.get(link)) and (link.kind == SPELLINGS or link.kind not in self._kinds):
                self._values[link[:2]].append(link.value)
            new = self._seen[link] = (min(old[0], time), max(old[1], time)) if old else (time, time)
            for side, times in enumerate((self._firsts[link[:2]], self._lasts[link[:2]])):
                if old and old[side] != new[side]:
                    del times[bisect_left(times, old[side])]
                if not old or old[side] != new[side]:
                    insort(times, new[side])
        if event.case and event.type == "step":
            self._arrivals[event.id] = len(self._arrivals)
            if not outcome.lets:
                self._stopped[event.case][event.id] = outcome
        if event.case and outcome.lets:
            step = event if event.type == "step" else self._stopped[event.case].pop(outcome.lets).event
            insort(self._steps[event.case], step, key=lambda each: self._arrivals[each.id])

    def count(self, entity: str, name: str, kind: str, after: int, until: int) -> int:
        return _between(self._times.get((entity, name, kind)), after, until)

    def amounts(self, entity: str, name: str, kind: str, until: int) -> list[float]:
        known = self._amounts.get((entity, name, kind), [])
        end = bisect_right(known, until, key=_time)
        return [amount for _, amount in known[max(end - BASELINE_EVENTS, 0) : end]]

    def released(self, user: str, until: int) -> int:
        return max((time for time in self._times.get(("user", user, RELEASE), ()) if time <= until), default=EVER)

    def first_seen(self, link: Link) -> int:
        return self._seen.get(link, (NEVER, EVER))[0]

    def count_first_seen(self, kind: str, owner: str, after: int, until: int) -> int:
        return _between(self._firsts.get((kind, owner)), after, until)

    def last_seen(self, link: Link) -> int:
        return self._seen.get(link, (NEVER, EVER))[1]

    def count_last_seen(self, kind: str, owner: str, after: int) -> int:
        return _between(self._lasts.get((kind, owner)), after, NEVER)

    def steps(self, case: str) -> list[Event]:
        return self._steps.get(case, [])[:LONGEST_CASE]

    def stopped(self, case: str) -> list[EventOutcome]:
        return list(self._stopped.get(case, {}).values())[-LONGEST_CASE:]

    def stopped_step(self, case: str, step_id: str) -> EventOutcome | None:
        return self._stopped.get(case, {}).get(step_id)

    def arrival(self, case: str) -> int:
        return self._arrivals[steps[0].id] if (steps := self._steps.get(case)) else NEVER

    def latest_values(self, kind: str, owner: str, after: int, most: int) -> list[str]:
        if not (values := self._values.get((kind, owner))):
            return []
        seen = ((self._seen[Link(kind, owner, value)][1], value) for value in values)
        return [value for last, value in nlargest(most, seen) if last > after]


def _time(entry: tuple[int, float]) -> int:
    return entry[0]


def _between(times: list[int] | None, after: int, until: int) -> int:
    return min(max(bisect_right(times, until) - bisect_right(times, after), 0), MOST_COUNTED) if times else 0
