"""A judgement in sentences that an auditor can check against the log."""

from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np

from procfraud.conformance.alignment import Alignment, Deviation
from procfraud.fraud.patterns.library import Allowance
from procfraud.fraud.verdicts.judgement import CLEAR, REVIEW, SUSPECTED, UNCHECKED, Judgement
from procfraud.numeric.arrays import Ints, Mask
from procfraud.sop import spans
from procfraud.sop.controls import working_span
from procfraud.wording import counted, listed, number, quoted, span

# In a table's cell. A single case is explained in full.
_MOST_FINDINGS = 6


class Reasons:
    def __init__(self, judgement: Judgement) -> None:
        self._judgement, self._evidence, self._log = judgement, judgement.evidence, judgement.evidence.log
        self._findings = self._evidence.findings
        self._habit = self._findings.about(judgement.habits.cases.__contains__)
        self._rows = np.searchsorted(self._findings.case, np.arange(len(self._log) + 1))
        self._names = [quoted(name) for name in self._log.activities]
        self._standard = cache(self._describe_standard)

    def of(self, case: int, most: int | None = None) -> list[str]:
        judgement, verdict = self._judgement, self._judgement.verdict[case]
        if verdict == UNCHECKED:
            return ["Could not be compared with the SOP: the search gave up.", *self._found(case, most)]
        found = self._found(case, most)
        matches, sentences = judgement.matches, []
        if verdict == SUSPECTED:
            sentences.append(f"Matches the pattern {quoted(matches.patterns[matches.nearest[case]].name)}.")
        sentences += found + self.oddities(case)
        if verdict != CLEAR or found:
            sentences += self.facts(case)
        if judgement.excuses.of_case[case] >= 0 and not found:
            sentences.append(f"On the allow list{self._excuse(judgement.excuses.of_case[case])}.")
        if self._evidence.conformance.open[case]:
            sentences.append("Still running: steps that are not yet due were not counted.")
        return sentences

    def oddities(self, case: int) -> list[str]:
        unusualness = self._judgement.unusualness
        if self._judgement.verdict[case] in (SUSPECTED, REVIEW) and unusualness.unusual[case]:
            return [f"Unusual: {text}." for text in unusualness.reasons(case)]
        return []

    def column(self) -> tuple[list[str], Ints]:
        """The distinct texts, and which one each case has. Clear cases of which the same is said share one."""
        judgement, evidence, findings = self._judgement, self._evidence, self._findings
        own = findings.per_case(~findings.about(lambda topic: topic.of_order) | judgement.matcher.excused) > 0
        own |= (judgement.verdict != CLEAR) | (judgement.excuses.of_case >= 0) | self._has_facts
        keys = np.where(own, -1 - np.arange(len(own)), evidence.conformance.of_case)
        _, examples, which = np.unique(keys, return_index=True, return_inverse=True)
        return [" ".join(self.of(case, _MOST_FINDINGS)) for case in examples.tolist()], which

    @cached_property
    def _has_facts(self) -> Mask:
        values = self._evidence.values
        return (values["quantity"] == 1) | (values["same_location"] == 1) | (values["relationship"] == 1)

    def _found(self, case: int, most: int | None) -> list[str]:
        first, last = self._rows[case : case + 2].tolist()
        if first == last:
            return []
        rows: Sequence[int] = range(first, last)
        if self._judgement.habits.cases:
            rows = [row for row in rows if not self._habit[row]]
        sentences = [self.finding(row) for row in rows[:most]]
        if len(rows) > len(sentences):
            sentences.append(f"And {counted(len(rows) - len(sentences), 'more finding')}.")
        if habits := last - first - len(rows):
            sentences.append(f"{counted(habits, 'deviation')} of a kind that is a habit in this log.")
        return sentences

    def finding(self, row: int) -> str:
        findings = self._findings
        case, source, topic = findings.case[row], int(findings.source[row]), findings.topics[findings.topic[row]]
        if topic.kind == "broken":
            text = f"Breaks the control {quoted(topic.step)}: {self._evidence.breaches[source].what}"
        elif topic.kind in ("fast", "slow"):
            text = self._timing(source, topic.step, topic.kind == "fast")
        else:
            alignment, log = self._evidence.conformance[case], self._log
            assert isinstance(alignment, Alignment)
            text = self._deviation(alignment.deviations[source], log.variants.sequences[log.variants.of_case[case]])
        return f"{text}{self._excuse(self._judgement.excuses.of_finding[row])}."

    def _excuse(self, index: int) -> str:
        if index < 0:
            return ""
        entry = self._judgement.excuses.entries[index]
        if isinstance(entry, Allowance):
            return f" (allowed until {entry.expires}: {entry.reason})"
        return f" (innocent pattern: {entry.name})"

    def _deviation(self, deviation: Deviation, steps: Sequence[int]) -> str:
        kind, activity, position, due, alternatives = deviation
        this = f"{quoted(activity)} (step {position + 1})"
        if kind == "skip":
            where = f" after {self._names[steps[position - 1]]}" if position else " at the start"
            return f"Skipped {listed((activity, *alternatives), 'or', most=3)}{where}"
        if kind == "early":
            return f"{this} came too early" + (f": it is due after {self._names[steps[due - 1]]}" if due else "")
        if kind == "late":
            return f"{this} came too late: it is due before {self._names[steps[due or 0]]}"
        if kind == "repeat":
            return f"{this} is a repeat that the SOP does not allow"
        return f"{this} is not allowed there" if activity in self._known else f"{this} is not in the SOP"

    @cached_property
    def _known(self) -> set[str]:
        return set(self._evidence.sop.net.steps)

    def _timing(self, step: int, name: str, fast: bool) -> str:
        times = self._evidence.times
        taken = (
            span(times.elapsed[step]) if fast else working_span(times.working[step], self._evidence.sop.rules.calendar)
        )
        did = (
            f"took {taken}"
            if times.from_start[step]
            else f"came {taken} after {self._names[self._log.activity[step - 1]]}"
        )
        return f"{quoted(name)} {did}: too {'fast' if fast else 'slow'}, {self._standard(name, fast)}"

    def _describe_standard(self, name: str, fast: bool) -> str:
        standard = self._evidence.sop.rules.standards.time[name]
        if standard.usual:
            learned = name not in self._evidence.written.time or standard.since
            return f"against {'a usual' if learned else 'a standard of'} {span(spans.seconds(standard.usual))}"
        return f"against at least {standard.shortest}" if fast else f"against at most {standard.longest}"

    def facts(self, case: int) -> list[str]:
        if not self._has_facts[case]:
            return []
        evidence, texts, values, found = self._evidence, self._log.texts, self._evidence.values, []
        if values["quantity"][case] == 1 and (standard := evidence.sop.rules.standards.quantity):
            quantity = self._log.numbers["quantity"][case]
            found.append(f"The quantity is {number(quantity)}, against a usual {number(standard.usual)}.")
        if values["same_location"][case] == 1:
            by = evidence.location.by[case]
            shown = (
                [] if by == "position" else dict.fromkeys(texts[f"{party}_{by}"][case] for party in ("buyer", "seller"))
            )
            what = {"address": "a street and city", "position": "a position", "postcode": "a postcode"}[by]
            found.append(f"Buyer and seller share {what}{': ' if shown else ''}{listed(shown)}.")
        if values["relationship"][case] == 1:
            seller = f" from {quoted(texts['seller'][case])}" if "seller" in texts else ""
            found.append(
                f"{quoted(texts['buyer'][case])} had bought{seller} {int(evidence.purchases[case])} times before."
            )
        return found
