"""The earlier cases that a case at the gate has to be compared with, and the keys by which they are found."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from procfraud.controls.across import ByColumns
from procfraud.controls.built_in.base import BuiltIn, Known
from procfraud.controls.built_in.supplies import PAYMENT, of_steps
from procfraud.policy.history import EVER, History, Link
from procfraud.policy.marks import digest
from procfraud.reading.named_values import as_number
from procfraud.reading.risk_events import SECOND, Event
from procfraud.reading.values.days import DAY

# How many of the latest cases under one key a case is compared with: for a written control, and for a built-in one,
# which may look under several keys. Bounds on work, so that a common key does not slow a decision.
MOST_PARTNERS, _MOST_FOR_BUILT_IN = 50, 10
_KEY = "key:case"


class Partners(NamedTuple):
    """A case among the others that may share a control's key with it, in the order of their arrival."""

    cases: list[list[Event]]
    own: int
    too_many: bool


def in_order(steps: list[Event]) -> list[Event]:
    return sorted(steps, key=lambda step: step.time)


def by_columns(
    control: ByColumns, steps: list[Event], roles: Mapping[str, str], history: History
) -> tuple[Partners | None, list[Link]]:
    """A case's partners under a written control, if it has any, and the links to keep.

    They are only candidates: whether they do have its key is for the control to say.
    """
    values: dict[str, str | float] = {}
    for name in control.key:
        if not (texts := [step.named[name] for step in steps if step.named and name in step.named]):
            return None, []
        numbers = [n for text in texts if (n := as_number(text, "text", roles[name])) is not None]
        values[name] = max(numbers) + 0.0 if numbers else texts[0].casefold()
    key, reach = digest(values), (control.window + DAY) * SECOND  # A day more, for a change to summer time.
    found = _partners([key], steps, history, int(max(steps[0].time - reach, EVER)), MOST_PARTNERS)
    return found if len(found.cases) > 1 else None, [Link(_KEY, key, steps[0].case or "")]


def by_facts(control: BuiltIn, steps: list[Event], case: Known, history: History) -> tuple[Partners | None, list[Link]]:
    """A case's partners under a built-in control, and the links to keep.

    A case is compared once it is paid. With no other case, it still is if it has all that the control reads.
    """
    links = [Link(_KEY, digest([control.kind, key]), steps[0].case or "") for key in control.filed_under(case)]
    if not case.paid:
        return None, links
    keys = [digest([control.kind, key]) for key in control.looks_under(case)]
    found = _partners(keys, steps, history, EVER, _MOST_FOR_BUILT_IN)._replace(too_many=False)
    return found if len(found.cases) > 1 or not control.lacks(_supplies(steps, case), case.steps) else None, links


def known_of(steps: list[Event], names: Sequence[str], paid: bool) -> Known:
    values: dict[str, dict[str | float, None]] = {}
    for step in steps:
        for role, value in (*(step.facts or {}).items(), ("amount", step.amount)):
            if value is not None:
                values.setdefault(role, {})[value] = None
    return Known({role: list(own) for role, own in values.items()}, names, paid)


def _supplies(steps: list[Event], case: Known) -> set[str]:
    own: dict[str, set[object]] = {
        "amount": {step.amount for step in steps},
        "quantity": {(step.facts or {}).get("quantity") for step in steps},
    }
    return {*case.values, PAYMENT, *(of_steps(measure) for measure, values in own.items() if len(values) > 1)}


def _partners(keys: Iterable[str], steps: list[Event], history: History, after: int, most: int) -> Partners:
    name = steps[0].case or ""
    found = [[each for each in history.latest_values(_KEY, key, after, most + 2) if each != name] for key in keys]
    if not any(found):
        return Partners([steps], 0, False)
    names = sorted({name, *(each for own in found for each in own[:most])}, key=history.arrival)
    cases = [steps if each == name else in_order(history.steps(each)) for each in names]
    return Partners(cases, names.index(name), any(len(own) > most for own in found))
