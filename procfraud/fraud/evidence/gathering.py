"""The facts about each case, before any judgement."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from procfraud.conformance.cases import Conformance
from procfraud.controls.checking import ControlResults, check_controls
from procfraud.controls.context import Context
from procfraud.facts.case_facts import Money
from procfraud.facts.conventions import Conventions
from procfraud.facts.vendor_names import names_of_cases
from procfraud.fraud.evidence.attributes import COUNTED, Attribute
from procfraud.fraud.evidence.collecting import collect
from procfraud.fraud.evidence.findings import Findings
from procfraud.fraud.evidence.history import REGULAR_AFTER
from procfraud.fraud.evidence.location import Location, locate
from procfraud.fraud.evidence.payments import Paying
from procfraud.fraud.evidence.throughput import timing_faults
from procfraud.numeric.arrays import Floats, Ints, Mask
from procfraud.process.systems import Systems
from procfraud.process.timing import StepTimes, sample_steps
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import Coded
from procfraud.sop import standards
from procfraud.sop.procedure import Sop
from procfraud.sop.standards import FEWEST_OBSERVATIONS, Standards
from procfraud.wording import quoted


@dataclass(frozen=True)
class Evidence:
    """`sop` carries the standards that were applied, learned ones included.

    `has_standard` marks the steps that had a standard time; `throughput_checked` says whether any in the whole log had.
    `deviations` is each case's cost of alignment, in the order of an XES file; -1 where there is none.
    `claims` counts those that each case holds, and `refusal` is the step that ended it, or -1.
    """

    log: EventLog
    sop: Sop
    written: Standards
    conformance: Conformance
    times: StepTimes
    has_standard: Mask
    controls: ControlResults
    findings: Findings
    location: Location
    purchases: Floats
    systems: Systems
    conventions: Conventions
    vendors: Coded
    money: Money
    claims: Ints
    refusal: Ints
    paying: Paying
    deviations: Ints
    throughput_checked: bool
    mined_here: bool = False

    @cached_property
    def paid(self) -> Mask:
        """Every case, if it is not known which step is the payment."""
        pays = self.log.is_one_of(payments := self.paying.steps.payments)
        return (np.bincount(self.log.case_of_step[pays], minlength=len(self.log)) > 0) | (not payments)

    @cached_property
    def vendor_names(self) -> Coded:
        return names_of_cases(self.log, self.vendors, self.conventions.vendor_names)

    @property
    def nothing_checked(self) -> bool:
        """A ledger has only its controls to go by."""
        return self.log.account.is_ledger and not self.sop.controls

    @cached_property
    def values(self) -> dict[Attribute, Floats]:
        """Each attribute's count, or 1 for yes and 0 for no. NaN where it is unavailable."""
        findings, standard = self.findings, self.sop.rules.standards.quantity
        available = {
            "skip": self.conformance.checked,
            "wrong_pattern": self.conformance.checked,
            "throughput": self.throughput_checked & ~np.isnan(self.log.ended),
        }
        values: dict[Attribute, Floats] = {
            name: np.where(available[name], findings.per_case(findings.of(name)), np.nan) for name in COUNTED
        }
        quantity = self.log.number("quantity")
        limit = standard.limit if standard else np.nan
        values["quantity"] = np.where(np.isnan(quantity + limit), np.nan, quantity > limit)
        values["same_location"] = self.location.same
        values["relationship"] = np.where(np.isnan(self.purchases), np.nan, self.purchases >= REGULAR_AFTER)
        return values

    @cached_property
    def not_checked(self) -> dict[str, str]:
        """The checks that this log cannot support, each with the reason."""
        log, few = self.log, f"none is written, and learning one takes {FEWEST_OBSERVATIONS}"
        why = {
            "throughput": f"no standard times: {few} times of a step" if log.timed else "the log has no times",
            "quantity": f"no standard quantity: {few} cases"
            if "quantity" in log.numbers
            else "the log has no quantities",
            "same_location": "the log has no addresses, postcodes or coordinates of both buyer and seller",
            "relationship": "the log names no buyers",
        }
        found = {name: why[name] for name, value in self.values.items() if name in why and np.isnan(value).all()}
        if log.account.is_ledger:
            found = {}  # No one expects a ledger to have them.
        return found | {control_check(title): why for title, why in self.controls.not_checked.items()}

    def with_standards_from(self, cases: Mask) -> "Evidence":
        """Judged by the written standards, and where there are none, by those of the given cases."""
        sample, calendar = sample_steps(self.log, cases), self.sop.rules.calendar
        times = StepTimes.of_sample(sample, calendar, self.times.resolution)
        quantities = self.log.numbers["quantity"][cases] if "quantity" in self.log.numbers else np.zeros(0)
        learned = standards.learn(self.written, sample, times, quantities, calendar, self.systems)
        return self.judged_by(self.sop.with_rules(standards=learned))

    def judged_by(self, sop: Sop) -> "Evidence":
        timed, fast, slow = timing_faults(self.log, self.times, sop.rules, self.systems)
        findings = collect(self.log, self.conformance, fast, slow, sop, self.paying, self.controls.objections)
        return replace(self, sop=sop, has_standard=timed, findings=findings)


def control_check(title: str) -> str:
    """A control's name among the checks that a log may not support."""
    return f"control {quoted(title)}"


def gather(
    context: Context,
    sop: Sop,
    conformance: Conformance,
    purchases: Floats,
    resolution: int,
    systems: Systems,
    payments: frozenset[str],
) -> Evidence:
    """`payments` are the steps at which money is known to leave. The gate's context may stand at another."""
    log, rules, controls = context.log, sop.rules, check_controls(sop.controls, context)
    facts = context.facts
    paying = Paying(replace(facts.conventions.steps, payments=payments), facts.is_paid_again)
    times = StepTimes.of(log, rules.calendar, resolution)
    timed, fast, slow = timing_faults(log, times, rules, systems)
    return Evidence(
        log=log,
        sop=sop,
        written=rules.standards,
        conformance=conformance,
        times=times,
        has_standard=timed,
        controls=controls,
        findings=collect(log, conformance, fast, slow, sop, paying, controls.objections),
        location=locate(log),
        purchases=purchases,
        systems=systems,
        conventions=facts.conventions,
        vendors=facts.vendors,
        money=facts.money,
        claims=facts.claims,
        refusal=facts.refusal,
        paying=paying,
        deviations=conformance.cost if sop.net else np.full(len(log), -1),
        throughput_checked=bool(rules.standards.time),
    )
