"""A case as the payment gate knows it: its steps so far, and what the history says that bears on it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from procfraud.controls.across import AcrossCases, ByColumns
from procfraud.controls.built_in.base import BuiltIn
from procfraud.controls.context import AMOUNTS, PEOPLE, TIMES, column_need
from procfraud.numeric.arrays import Floats
from procfraud.policy.history import EVER, NEVER, PASSED, PURCHASES, History, Link, parties, settled_in
from procfraud.policy.partners import Partners, by_columns, by_facts, in_order, known_of
from procfraud.reading import roles
from procfraud.reading.event_log import EventLog, NamedColumn, RowAccount, Values
from procfraud.reading.named_values import read_spelled
from procfraud.reading.options import ReadOptions
from procfraud.reading.risk_events import PAYMENT_FACTS, SECOND, Event
from procfraud.reading.roles import NUMBER_ROLES
from procfraud.reading.table import Coded
from procfraud.reading.values.identifiers import is_nobody
from procfraud.sop.names import sop_names
from procfraud.sop.procedure import Sop

# The kind of link which says that some step had what a control needs.
SUPPLIED = "supplied:"


class RunningCase(NamedTuple):
    """A case just after one of its steps.

    steps       in the order of time
    purchases   how often its buyer had bought before it began
    supplied    what the controls need that a step of this or any earlier case has had
    settled     the marks of the findings that no longer hold it up
    newest      the id of that step
    supplies    the links that the history has to keep of it; and its `keys` too, if it happens
    """

    steps: list[Event]
    purchases: float
    supplied: frozenset[str] = frozenset()
    partners: Mapping[AcrossCases, Partners] = {}
    settled: frozenset[str] = frozenset()
    newest: str = ""
    supplies: tuple[Link, ...] = ()
    keys: tuple[Link, ...] = ()

    @property
    def signature(self) -> tuple[str, int]:
        """A key that two running cases share if the gate must decide them alike."""
        others = tuple(
            (control, group.own, group.too_many, tuple(step.id for steps in group.cases for step in steps))
            for control, group in self.partners.items()
        )
        own = tuple(step.id for step in self.steps), str(self.purchases), self.supplied, self.settled
        return self.newest, hash((own, others))

    @property
    def size(self) -> int:
        """The number of its steps and of its partners'."""
        return len(self.steps) + sum(len(steps) for group in self.partners.values() for steps in group.cases)


class RunningCases:
    """Makes running cases of step events, and of those the event log that every check works on."""

    def __init__(self, sop: Sop, is_payment: Callable[[str], bool]) -> None:
        self.reading = sop.reading(ReadOptions())
        self.sop_name = lru_cache(4_096)(sop_names(sop, sop.rules.rename))
        self._roles = {name: roles.likely_role(name, sop.rules.columns) for name in self.reading.named}
        self.needs = frozenset(need for control in sop.controls.values() for need in control.needs)
        self._across, self._is_payment = sop.across_cases, is_payment

    def after(self, event: Event, history: History, released: frozenset[str]) -> RunningCase:
        """The case as it would be after a step that the history does not hold yet, and that has these releases."""
        name = event.case or ""
        steps = in_order([*history.steps(name), event])
        known = next((step for step in steps if parties(step)), None)
        earlier = history.count_first_seen(PURCHASES, parties(known) or "", EVER, known.time - 1) if known else np.nan
        own = self.needs.intersection(need for step in steps for need in _supplies(step))
        before = {need for need in self.needs if history.first_seen(Link(SUPPLIED, need, "")) != NEVER}
        supplies = tuple(Link(SUPPLIED, need, "") for need in sorted(own - before))
        keys, others = set[Link](), dict[AcrossCases, Partners]()
        for control, (found, more) in self._partners(steps, history):
            others |= {control: found} if found else {}
            keys.update(more)
        settled = settled_in(history, name) | released
        settled |= frozenset() if self.pays(event) else settled_in(history, name, PASSED)
        return RunningCase(steps, earlier, own | before, others, settled, event.id, supplies, tuple(sorted(keys)))

    def folded_name(self, activity: str) -> str:
        """The same for two spellings of one step."""
        return self.sop_name(activity).casefold()

    def pays(self, step: Event) -> bool:
        return self._is_payment(self.sop_name(step.activity or ""))

    def _partners(
        self, steps: list[Event], history: History
    ) -> Iterator[tuple[AcrossCases, tuple[Partners | None, list[Link]]]]:
        names = self.names(steps)
        known = known_of(steps, names, any(map(self._is_payment, names)))
        for control in self._across:
            if isinstance(control, ByColumns):
                yield control, by_columns(control, steps, self._roles, history)
            elif isinstance(control, BuiltIn):
                yield control, by_facts(control, steps, known, history)

    def names(self, steps: list[Event]) -> tuple[str, ...]:
        return tuple(self.sop_name(step.activity or "") for step in steps)

    def as_log(self, cases: Sequence[list[Event]]) -> EventLog:
        steps, facts = [step for case in cases for step in case], [_facts(case) for case in cases]
        known, bounds = {role for each in facts for role in each}, np.cumsum([0, *map(len, cases)])
        activities = Coded.of_list(self.names(steps))
        resources = [None if is_nobody(who := step.resource or step.user or "") else who for step in steps]
        named, case = {}, np.repeat(np.arange(len(cases)), np.diff(bounds))
        for name, use in self.reading.named.items():
            values = read_spelled([(step.named or {}).get(name) for step in steps], use, self._roles[name])
            named[name] = NamedColumn.of(values, case, len(cases), values, self._roles[name])
        of_payment = {}
        for role in known & PAYMENT_FACTS.keys():
            own = [(step.facts or {}).get(role) for step in steps]
            values = Values(
                Coded.of_list([None if each is None else str(each) for each in own]),
                np.array(own, dtype=float) if role in NUMBER_ROLES else None,
            )
            of_payment[role] = NamedColumn.of(values, case, len(cases), values, role)
        known -= of_payment.keys()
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
            quantities=np.array([(step.facts or {}).get("quantity") for step in steps], dtype=float)
            if "quantity" in known
            else None,
            of_payment=of_payment,
        )


def _supplies(step: Event) -> Iterator[str]:
    yield from (TIMES, *map(column_need, step.named or ()))
    if step.resource or step.user:
        yield PEOPLE
    if step.amount is not None:
        yield AMOUNTS


def _seconds(times: list[int | None]) -> Floats:
    return np.array(times, dtype=float) / SECOND


def _facts(steps: list[Event]) -> dict[str, str | float]:
    """A case's facts, gathered as in a log: the first of each text, and the largest of each number."""
    facts: dict[str, str | float] = {}
    for step in steps:
        for role, value in (*(step.facts or {}).items(), ("amount", step.amount)):
            if value is not None and (
                role not in facts or (role in NUMBER_ROLES and float(value) > float(facts[role]))
            ):
                facts[role] = value
    return facts
