"""A case as the payment gate knows it: its steps so far, and what the history says that bears on it."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from procfraud.numeric.arrays import Floats
from procfraud.policy.history import EVER, NEVER, PURCHASES, History, Link, parties
from procfraud.reading import roles
from procfraud.reading.event_log import EventLog, NamedColumn, RowAccount
from procfraud.reading.named_values import as_number, read_spelled
from procfraud.reading.options import ReadOptions
from procfraud.reading.risk_events import SECOND, Event
from procfraud.reading.roles import NUMBER_ROLES
from procfraud.reading.table import Coded
from procfraud.reading.values.dates import DAY
from procfraud.sop.controls.across import AcrossCases
from procfraud.sop.controls.context import AMOUNTS, PEOPLE, TIMES, column_need
from procfraud.sop.names import sop_names
from procfraud.sop.procedure import Sop

LONGEST_CASE, MOST_PARTNERS = 1_000, 50
# Kinds of link: that some step had what a control needs, and that a case has a control's key.
_SUPPLIED, _KEY = "supplied:", "key:case"


class Partners(NamedTuple):
    """A case among the others that may share a control's key with it, in the order of their arrival."""

    cases: list[list[Event]]
    own: int
    too_many: bool


class RunningCase(NamedTuple):
    """A case just after one of its steps.

    steps       in the order of time
    purchases   how often its buyer had bought before it began
    supplied    what the controls need that a step of this or any earlier case has had
    links       what the history has to keep of its latest step
    """

    steps: list[Event]
    purchases: float
    supplied: frozenset[str] = frozenset()
    partners: Mapping[AcrossCases, Partners] = {}
    links: tuple[Link, ...] = ()

    @property
    def size(self) -> int:
        """Its steps and its partners'."""
        return len(self.steps) + sum(len(steps) for group in self.partners.values() for steps in group.cases)


class RunningCases:
    """Makes running cases of step events, and of those the event log that every check works on."""

    def __init__(self, sop: Sop) -> None:
        self.reading = sop.reading(ReadOptions())
        self._sop_name = lru_cache(4_096)(sop_names(sop, sop.rules.rename))
        self._roles = {name: roles.likely_role(name, sop.rules.columns) for name in self.reading.named}
        self.needs = frozenset(need for control in sop.rules.controls for need in control.needs)
        self._across = sop.across_cases

    def after(self, event: Event, history: History) -> RunningCase:
        """The history does not hold the event yet."""
        name = event.case or ""
        steps = _in_order([*history.steps(name)[:LONGEST_CASE], event])
        known = next((step for step in steps if parties(step)), None)
        earlier = history.count_first_seen(PURCHASES, parties(known) or "", EVER, known.time - 1) if known else np.nan
        own = self.needs.intersection(need for step in steps for need in _supplies(step))
        before = {need for need in self.needs if history.first_seen(Link(_SUPPLIED, need, "")) != NEVER}
        keys = {control: key for control in self._across if (key := self._key(control, steps))}
        partners = {control: _partners(control, key, steps, history) for control, key in keys.items()}
        links = {*(Link(_SUPPLIED, need, "") for need in own - before), *(Link(_KEY, k, name) for k in keys.values())}
        others = {control: found for control, found in partners.items() if len(found.cases) > 1}
        return RunningCase(steps, earlier, own | before, others, tuple(links))

    def _key(self, control: AcrossCases, steps: list[Event]) -> str | None:
        """Equal for cases that may have the same key. Whether they do is for the control to say."""
        values: dict[str, str | float] = {}
        for name in control.key:
            if not (texts := [step.named[name] for step in steps if step.named and name in step.named]):
                return None
            numbers = [n for text in texts if (n := as_number(text, "text", self._roles[name])) is not None]
            values[name] = max(numbers) + 0.0 if numbers else texts[0].casefold()
        return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:32]

    def names(self, steps: list[Event]) -> tuple[str, ...]:
        return tuple(self._sop_name(step.activity or "") for step in steps)

    def as_log(self, cases: Sequence[list[Event]]) -> EventLog:
        steps, facts = [step for case in cases for step in case], [_facts(case) for case in cases]
        known, bounds = {role for each in facts for role in each}, np.cumsum([0, *map(len, cases)])
        activities, resources = Coded.of_list(self.names(steps)), [step.resource or step.user for step in steps]
        named, case = {}, np.repeat(np.arange(len(cases)), np.diff(bounds))
        for name, use in self.reading.named.items():
            values = read_spelled([(step.named or {}).get(name) for step in steps], use, self._roles[name])
            named[name] = NamedColumn.of(values, case, len(cases), values, self._roles[name])
        return EventLog(
            name="the running case",
            cases=[case[0].case or "" for case in cases],
            place=np.arange(len(cases)),
            bounds=bounds,
            activities=activities.names,
            activity=activities.codes,
            time=_seconds([step.time for step in steps]),
            start=_seconds(
                [step.start if step.start is not None and step.start <= step.time else None for step in steps]
            ),
            offset=np.array([step.offset for step in steps], dtype=float),
            resource=Coded.of_list(resources) if any(resources) else None,
            texts={
                role: Coded.of_list([str(each.get(role, "")) for each in facts])
                for role in known.difference(NUMBER_ROLES)
            },
            numbers={
                role: np.array([each.get(role) for each in facts], dtype=float)
                for role in known.intersection(NUMBER_ROLES)
            },
            step_attributes={},
            case_attributes={},
            account=RowAccount(len(steps), len(steps)),
            amounts=np.array([step.amount for step in steps], dtype=float),
            named=named,
        )


def _in_order(steps: list[Event]) -> list[Event]:
    return sorted(steps, key=lambda step: step.time)


def _supplies(step: Event) -> Iterator[str]:
    yield from (TIMES, *map(column_need, step.named or ()))
    if step.resource or step.user:
        yield PEOPLE
    if step.amount is not None:
        yield AMOUNTS


def _partners(control: AcrossCases, key: str, steps: list[Event], history: History) -> Partners:
    name, reach = steps[0].case or "", (control.window + DAY) * SECOND  # A day more, for a change to summer time.
    found = history.latest_values(_KEY, key, int(max(steps[0].time - reach, EVER)), MOST_PARTNERS + 2)
    if not (others := [each for each in found if each != name]):
        return Partners([steps], 0, False)
    names = sorted([*others[:MOST_PARTNERS], name], key=history.arrival)
    cases = [steps if each == name else _in_order(history.steps(each)[:LONGEST_CASE]) for each in names]
    return Partners(cases, names.index(name), len(others) > MOST_PARTNERS)


def _seconds(times: list[int | None]) -> Floats:
    return np.array(times, dtype=float) / SECOND


def _facts(steps: list[Event]) -> dict[str, str | float]:
    """As in a log: the first of each text, and the largest of each number."""
    facts: dict[str, str | float] = {}
    for step in steps:
        for role, value in (*(step.facts or {}).items(), ("amount", step.amount)):
            if value is not None and (
                role not in facts or (role in NUMBER_ROLES and float(value) > float(facts[role]))
            ):
                facts[role] = value
    return facts
