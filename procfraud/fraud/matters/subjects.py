"""What matters need to know of the cases that may be in one."""

from collections.abc import Iterator
from math import isnan
from typing import NamedTuple

import numpy as np

from procfraud.decisions.records import Member
from procfraud.facts.identity import documents_of
from procfraud.fraud.verdicts.judgement import REVIEW, SUSPECTED, Judgement
from procfraud.fraud.verdicts.reasons import Reasons
from procfraud.numeric.arrays import Mask
from procfraud.parties.dealings import Party
from procfraud.reading.values.days import DAY
from procfraud.wording import day


class Subject(NamedTuple):
    """A flagged case. `document` is what it is known by in any export, and `label` what a title calls it.

    `pattern` is the one that it matches by itself. It `is_original` if it is only flagged for having been copied.
    `days` are those of its steps, since 1970. `heading` is what a title calls its fault, if not by its pattern.
    """

    number: int
    name: str
    document: str
    label: str
    parties: tuple[Party, ...]
    pattern: str | None
    is_learned: bool
    score: float
    at_stake: float
    currency: str
    group: str | None
    control: str
    is_original: bool
    reasons: list[str]
    days: tuple[float, ...] = ()
    heading: str = ""

    @property
    def scheme(self) -> str:
        return self.pattern or f"possible {self.control}"

    @property
    def noun(self) -> str:
        """Only a ledger's row has a label of its own."""
        return "case" if self.label == self.name else "payment"

    @property
    def member(self) -> Member:
        at_stake = 0.0 if isnan(self.at_stake) else round(self.at_stake, 2)
        # What training made of a decision is no new evidence against it.
        return Member(self.name, self.document, None if self.is_learned else self.pattern, at_stake, self.is_original)


def subjects_of(judgement: Judgement, reasons: Reasons, first: int) -> list[Subject]:
    """The cases that are suspected, in a group, or in a party's scheme."""
    is_flagged = np.isin(judgement.verdict, (SUSPECTED, REVIEW))
    wanted = is_flagged & (judgement.suspected | (judgement.group >= 0) | judgement.in_a_scheme)
    return list(_subjects(judgement, reasons, first, wanted))


def _subjects(judgement: Judgement, reasons: Reasons, first: int, wanted: Mask) -> Iterator[Subject]:
    evidence, suspicion = judgement.evidence, judgement.suspicion
    log, found, titles = evidence.log, evidence.controls.objections, list(evidence.sop.controls)
    vendors, names, buyers, invoices = (
        evidence.vendors,
        evidence.vendor_names,
        log.texts.get("buyer"),
        log.payment_text("invoice"),
    )
    known = evidence.conventions.vendor_names
    at_fault = evidence.findings.any_in_case(judgement.faults_and_doubts)
    cases, is_learned = np.flatnonzero(wanted), suspicion.matches.is_learned
    for case, document in zip(cases.tolist(), documents_of(log, cases), strict=True):
        row, vendor, buyer, label = judgement.group[case], vendors[case], buyers and buyers[case], log.cases[case]
        days = (log.local_time[log.bounds[case] : log.bounds[case + 1]] // DAY).tolist()
        if log.account.is_ledger:
            date = "" if isnan(days[0]) else day(days[0])
            label = f"invoice {invoices[case]}" if invoices[case] else f"payment of {date}" if date else label
        parties = [Party("vendor", vendor, known.get(vendor) or names[case] or vendor)] if vendor else []
        yield Subject(
            first + case,
            log.cases[case],
            document,
            label,
            (*parties, *([Party("customer", buyer, buyer)] if buyer else [])),
            suspicion.pattern[case] if suspicion.by_itself[case] else None,
            bool(is_learned[case]),
            float(judgement.score[case]),
            float(judgement.at_stake[case]),
            evidence.money.currency[case] or "",
            found.group[row] if row >= 0 else None,
            titles[found.control[row]] if row >= 0 else "",
            not (at_fault[case] or suspicion.by_itself[case]),
            # Without the one that names the pattern.
            reasons.in_short(case)[int(suspicion.by_itself[case]) :],
            tuple(set(days)),
            reasons.heading(case),
        )
