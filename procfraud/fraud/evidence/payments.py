"""What a deviation from a supplied net says of the payment."""

from typing import NamedTuple

from procfraud.conformance.alignment import Deviation
from procfraud.controls.base import REJECTED, TWICE, UNAPPROVED
from procfraud.facts.step_meanings import StepMeanings
from procfraud.numeric.arrays import Mask


class Paying(NamedTuple):
    """What the steps mean, and which cases are paid more often than their claims and credits account for."""

    steps: StepMeanings
    again: Mask


def payment_fault(deviation: Deviation, steps: list[str], means: StepMeanings) -> str:
    """One of the PAYMENT_FAULTS, if it is about the payment or its approval; else nothing."""
    payments, before, after = means.payments, steps[: deviation.position], steps[deviation.position :]
    if deviation.activity in payments and deviation.kind in ("repeat", "extra"):
        rejected = any(map(means.rejects, set(before)))
        return TWICE if payments.intersection(before) else REJECTED if rejected else UNAPPROVED
    if deviation.activity in payments:
        return UNAPPROVED if deviation.kind == "early" and any(map(means.approves, set(after))) else ""
    if means.approves(deviation.activity) and deviation.kind in ("skip", "late"):
        passed = after if deviation.kind == "skip" else before[deviation.due :]
        if payments.intersection(passed):
            return REJECTED if any(map(means.rejects, steps)) else UNAPPROVED
    return ""
