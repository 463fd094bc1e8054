"""Which findings the library excuses, by an innocent pattern or an entry of the allow list."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from procfraud.fraud.evidence.attributes import Attribute
from procfraud.fraud.evidence.findings import Findings
from procfraud.fraud.patterns.library import Allowance, Conditions, Library, Pattern
from procfraud.fraud.patterns.naming import Names
from procfraud.numeric.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Excuses:
    """For each finding and each case as a whole, the entry that excuses it, or -1. Past the last, it was settled.

    An entry that names a case's document also takes it out of its party's schemes, and out of the reach of patterns
    that ask for no finding. Such cases are `dismissed`.
    """

    entries: list[Pattern | Allowance]
    of_finding: Ints
    of_case: Ints
    dismissed: Ints

    def settling(self, findings: Mask) -> "Excuses":
        return replace(self, of_finding=np.where(findings, len(self.entries), self.of_finding))


def excusing_entries(library: Library, today: date) -> list[Pattern | Allowance]:
    return [*library.innocent_patterns, *(entry for entry in library.allow if entry.expires >= today)]


def excuse(
    library: Library, log: Names, findings: Findings, values: Mapping[Attribute, Floats], today: date
) -> Excuses:
    entries = [entry for entry in excusing_entries(library, today) if entry.document or not entry.signs]
    of_finding, (of_case, dismissed) = np.full(len(findings.case), -1), np.full((2, len(log)), -1)
    for index, entry in reversed(list(enumerate(entries))):
        cases = log.named_by(entry)
        if entry.document:
            dismissed[cases] = index
        if entry.signs or not (entry.counts or isinstance(entry, Allowance)) or not cases.any():
            continue
        for fact, wanted in entry.facts.items():
            cases &= values[fact] == wanted
        rows = _covered(entry, findings) & cases[findings.case]
        if entry.resource:
            theirs, whole_cases = _steps_of(entry.resource, log)
            # That they went ahead without another's step is excused only by an entry that names that finding.
            rows &= (theirs[findings.step] & (findings.own_act | bool(entry.counts))) | whole_cases[findings.case]
            cases &= whole_cases
        of_finding[rows] = index
        if not entry.counts:
            of_case[cases] = index
    if entries:  # A breach takes with it the skip or wrong pattern as which it was rated.
        rated = np.flatnonzero(findings.rated & (of_finding < 0))
        of_finding[rated] = of_finding[findings.of("control")][findings.source[rated]]
    return Excuses(entries, of_finding, of_case, dismissed)


def _covered(entry: Conditions, findings: Findings) -> Mask:
    """The findings that an entry names, in the cases that have no more of them than it allows."""
    rows = np.full(len(findings.case), not entry.counts)
    for condition in entry.counts:
        own = findings.about(condition.excuses)
        rows |= own & condition.is_few(findings, own)[findings.case]
    return rows


def _steps_of(people: tuple[str, ...], log: Names) -> tuple[Mask, Mask]:
    """The steps that they did, with one more for the step -1; and the cases in which they did every step."""
    theirs = log.resource.caseless().among(name.casefold() for name in people)
    done = log.steps_per_case(theirs)
    return np.append(theirs, False), (done == log.lengths) & (done > 0)
