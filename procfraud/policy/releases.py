"""A reviewer's release of a stopped step. It covers that one request, for what it was stopped for, and once."""

from collections.abc import Sequence

from procfraud.policy import marks
from procfraud.policy.history import EVER, LONGEST_CASE, RELEASED, EventOutcome, History, Link
from procfraud.reading import roles
from procfraud.reading.risk_events import Event

# The facts that say who gets the money.
PAYEE = ("seller_name", "seller", "seller_id", "bank_account")


def terms_of(steps: Sequence[Event]) -> dict[str, str | float]:
    """The amount, the currency and the payee, each as the latest of the steps that names it has it."""
    terms: dict[str, str | float] = {}
    for step in steps:
        given = {**(step.facts or {}), "amount": step.amount, "account": step.account}
        terms |= {key: own for key in ("amount", "currency", *PAYEE, "account") if (own := given.get(key)) is not None}
    return terms


def request_of(step: Event, before: Sequence[Event]) -> str:
    """A digest of what a step asks for, which two tries share. `before` are its case's steps that have happened."""
    named = {name: value for name, value in (step.named or {}).items() if roles.likely_role(name, {}) != "time"}
    return marks.digest([marks.of_steps(steps := [*before, step])[-1], terms_of(steps), named])


def links_of_release(stopped: EventOutcome, history: History) -> tuple[Link, ...]:
    case = stopped.event.case or ""
    request = request_of(stopped.event, history.steps(case))
    return tuple(Link(RELEASED, case, f"{request} {finding}") for finding in dict.fromkeys(stopped.decision.findings))


def released_for(step: Event, history: History) -> frozenset[str]:
    """The marks of the findings that a reviewer has let pass for this very request."""
    if step.type != "step":
        return frozenset()
    if not (given := history.latest_values(RELEASED, step.case or "", EVER, LONGEST_CASE)):
        return frozenset()
    request = request_of(step, history.steps(step.case or ""))
    return frozenset(finding for own, finding in map(str.split, given) if own == request)
