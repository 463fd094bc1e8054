"""A part of a log against the SOP's net, as the audit's criteria have it."""

from dataclasses import replace

import numpy as np

from procfraud.conformance.aligner import aligner_for
from procfraud.conformance.cases import Conformance, align_log, costs_of, in_line_with, without_net
from procfraud.conformance.claims import claim_by_claim
from procfraud.conformance.clockless import at_best_hours, has_loose_steps
from procfraud.facts.case_facts import Facts
from procfraud.fraud.audit.criteria import Criteria
from procfraud.limits import Limits
from procfraud.numeric.arrays import Floats, Ints
from procfraud.reading.event_log import EventLog


class Aligning:
    def __init__(self, criteria: Criteria, limits: Limits, open_cases: str) -> None:
        self._criteria, self._net, self._open_cases = criteria, criteria.sop.net, open_cases
        self._aligner = aligner_for(self._net, limits) if self._net else None

    def conformance(self, log: EventLog) -> Conformance:
        return at_best_hours(log, self._aligner, self._align) if self._aligner else self._align(log)

    def by_claim(self, conformance: Conformance, facts: Facts) -> Conformance:
        return claim_by_claim(conformance, facts, self._aligner, conformance.open) if self._aligner else conformance

    def costs_as_filed(self, log: EventLog) -> Ints | None:
        """In the order of an XES file, as other tools count deviations; None if they were aligned in that order."""
        reordered = log.filed_order is not None or (log.account.unit == "event" and has_loose_steps(log))
        if not (self._net and self._aligner and reordered) or log.account.is_ledger:
            return None
        filed = log if log.filed_order is None else replace(log, activity=log.activity[log.filed_order])
        recent = self._criteria.cutoff.recent(*_endings(filed))
        return costs_of(filed, self._net, self._aligner, self._open_cases, recent)

    def _align(self, log: EventLog) -> Conformance:
        cutoff, endings = self._criteria.cutoff, _endings(log)
        if log.account.is_ledger:
            return without_net(np.zeros(len(log), dtype=bool))
        if not (self._net and self._aligner):
            return without_net(cutoff.running(*endings, self._open_cases))
        found = align_log(log, self._net, self._aligner, self._open_cases, cutoff.recent(*endings))
        if not self._criteria.sop.rules.discovered:
            return found
        # A discovered net lets a case end wherever many had got to when the log was taken, so it cannot say alone.
        running = found.open | cutoff.running(*endings, self._open_cases)
        return replace(in_line_with(found, log, self._criteria.successions, self._criteria.stand_ins), open=running)


def _endings(log: EventLog) -> tuple[list[str], Ints, Floats]:
    return log.activities, log.activity[np.maximum(log.bounds[1:] - 1, 0)], log.ended
