"""What a deviation from a supplied net says of the payment."""

from procfraud.conformance.alignment import Deviation
from procfraud.controls.base import REJECTED, TWICE, UNAPPROVED
from procfraud.facts.step_words import sounds_like_approval, sounds_like_rejection


def payment_fault(deviation: Deviation, steps: list[str], payments: frozenset[str]) -> str:
    """One of the PAYMENT_FAULTS, if it is about the payment or its approval; else nothing."""
    before, after = steps[: deviation.position], steps[deviation.position :]
    if deviation.activity in payments and deviation.kind in ("repeat", "extra"):
        rejected = any(map(sounds_like_rejection, before))
        return TWICE if payments.intersection(before) else REJECTED if rejected else UNAPPROVED
    if deviation.activity in payments:
        return UNAPPROVED if deviation.kind == "early" and any(map(sounds_like_approval, after)) else ""
    if sounds_like_approval(deviation.activity) and deviation.kind in ("skip", "late"):
        passed = after if deviation.kind == "skip" else before[deviation.due :]
        if payments.intersection(passed):
            return REJECTED if any(map(sounds_like_rejection, steps)) else UNAPPROVED
    return ""
