"""A judgement in sentences that an auditor can check against the log."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from procfraud.conformance.alignment import Alignment, Deviation
from procfraud.controls.mining.occurrences import with_breaches
from procfraud.facts.vendors import vendors_of
from procfraud.fraud.evidence.findings import Topic
from procfraud.fraud.patterns.library import Allowance
from procfraud.fraud.verdicts.judgement import CLEAR, REVIEW, SUSPECTED, Judgement
from procfraud.numeric.arrays import Ints, Mask, combine, first_of_each, mixed, rank_in_run
from procfraud.process import spans
from procfraud.process.calendar import working_span
from procfraud.reading.table import Coded
from procfraud.wording import counted, listed, named, number, quoted, span

# In a table's cell. A single case is explained in full.
_MOST_FINDINGS = 6
_SLIGHT = 7
_OF_CONTROL = {
    "broken": "Breaks the control {}",
    "possible": "May break the control {}",
    "original": "Is the original, under the control {}",
    "unknown": "Could not be checked against the control {}",
}


def lightness_of(topic: Topic) -> int:
    """The gravest kind of finding has the least."""
    if topic.payment:
        return 1
    if topic.kind == "broken":
        return 5 if topic.minor else 2
    return {"skip": 3, "early": 3, "late": 3, "fast": 4, "slow": _SLIGHT + 1}.get(topic.kind, 6)


class Reasons:
    def __init__(self, judgement: Judgement) -> None:
        self._judgement, self._evidence, self._log = judgement, judgement.evidence, judgement.evidence.log
        self._findings = self._evidence.findings
        self._habit, self._objections = judgement.habits.habitual, self._evidence.controls.objections
        self._checked = self._evidence.conformance.checked
        self._names = [quoted(name) for name in self._log.activities]
        self._standards: dict[tuple[str, bool], str] = {}

    def of(self, case: int, most: int | None = None) -> list[str]:
        judgement, verdict = self._judgement, self._judgement.verdict[case]
        grave, slight = self._found(case, most)
        found = grave + slight
        suspicion, sentences = judgement.suspicion, []
        if suspicion.by_itself[case]:
            sentences.append(f"Matches the pattern {quoted(suspicion.pattern[case])}.")
        else:
            sentences += self._of_its_party(case)
        if not self._checked[case]:
            sentences.append("Could not be compared with the SOP: the search gave up.")
        if self._evidence.nothing_checked:
            sentences.append("No control could be checked, for lack of the columns that each needs.")
        if gap := self._log.gaps[case]:
            sentences.append(f"Could not be checked in full: {gap}.")
        sentences += (
            grave + (self._of_its_party(case) if suspicion.by_itself[case] else []) + self.oddities(case) + slight
        )
        if verdict != CLEAR or found:
            sentences += self.facts(case)
        if judgement.excuses.of_case[case] >= 0 and not found:
            sentences.append(f"On the allow list{self._excuse(judgement.excuses.of_case[case])}.")
        elif judgement.excuses.dismissed[case] >= 0 and not found:
            sentences.append(f"Excused{self._excuse(judgement.excuses.dismissed[case])}.")
        if self._evidence.conformance.open[case]:
            sentences.append("Still running: steps that are not yet due were not counted.")
        return sentences

    def _of_its_party(self, case: int) -> list[str]:
        if (at := self._judgement.suspicion.scheme[case]) < 0:
            return []
        scheme, match = self._judgement.inquiry.schemes[at], self._judgement.suspicion.party_matches[at]
        pattern = (
            f", which matches the pattern {quoted(match.nearest.name)}" if match.nearest and match.is_suspected else ""
        )
        return [f"Part of a matter of {scheme.who}{pattern}: {scheme.signs[0].sentence}"]

    def oddities(self, case: int) -> list[str]:
        unusualness = self._judgement.unusualness
        if self._judgement.verdict[case] in (SUSPECTED, REVIEW) and unusualness.unusual[case]:
            return [f"Unusual: {text}." for text in unusualness.reasons(case)]
        return []

    def column(self) -> tuple[list[str], Ints]:
        """The distinct texts, and which one each case has. Cases of which the same is said share one."""
        judgement, conformance, findings = self._judgement, self._evidence.conformance, self._findings
        words = np.zeros(len(findings.case), dtype=int)
        words[findings.of("control")] = pd.factorize(self._objections.words)[0]
        said = np.zeros(len(self._log), dtype=np.uint64)
        of_finding = (
            findings.topic,
            words,
            judgement.excuses.of_finding,
            self._habit,
            self._lightness,
            rank_in_run(findings.case),
        )
        np.add.at(said, findings.case, mixed(*of_finding))
        own = findings.any_in_case(findings.of("throughput")) | self._has_facts | judgement.unusualness.unusual
        own |= findings.any_in_case(findings.of("control")) & bool(self._log.sources)
        of_case = (
            judgement.verdict,
            judgement.matches.nearest,
            judgement.excuses.of_case,
            judgement.excuses.dismissed,
            judgement.suspicion.scheme,
            conformance.open,
            self._evidence.claims,
            self._log.gaps.codes,
        )
        which = combine(mixed(np.where(own, -1 - np.arange(len(own)), conformance.of_case), said, *of_case))
        return [" ".join(self.of(case, _MOST_FINDINGS)) for case in first_of_each(which).tolist()], which

    @cached_property
    def _vendors(self) -> Coded:
        return vendors_of(self._log)

    @cached_property
    def _has_facts(self) -> Mask:
        values = self._evidence.values
        return (values["quantity"] == 1) | (values["same_location"] == 1) | (values["relationship"] == 1)

    @cached_property
    def _telling(self) -> tuple[list[int], list[int], list[int], list[int]]:
        """The rows that get a sentence, and where each case's begin; each one's like breaches; each case's habits.

        The gravest come first. A control's breaches in a case share one sentence.
        """
        findings, excuse = self._findings, self._judgement.excuses.of_finding
        rows = np.flatnonzero(~self._habit & ~findings.rated)
        alone = np.where(findings.of("control")[rows], -1, rows)
        told = pd.factorize(pd.Index([f"{topic.kind} {topic.step}" for topic in findings.topics]))[0]
        group = combine(mixed(findings.case[rows], told[findings.topic[rows]], excuse[rows], alone))
        rows, more = rows[first_of_each(group)], np.bincount(group) - 1
        order = np.lexsort((self._lightness[rows], findings.case[rows]))
        starts = np.searchsorted(findings.case[rows], np.arange(len(self._log) + 1))
        return rows[order].tolist(), starts.tolist(), more[order].tolist(), findings.per_case(self._habit).tolist()

    @cached_property
    def _lightness(self) -> Ints:
        """0 for a finding that made the match, and from _SLIGHT for one that weighs less than being unusual."""
        judgement, findings = self._judgement, self._findings
        matches, excused = judgement.matches, judgement.matcher.excused
        lightness = np.array([lightness_of(topic) for topic in findings.topics], dtype=int)[findings.topic]
        lightness[judgement.habits.usual & findings.about(lambda topic: topic.of_order)] = _SLIGHT
        nearest = np.where(judgement.suspicion.by_itself, matches.nearest, -1)[findings.case]
        for at in np.unique(nearest[nearest >= 0]).tolist():
            for condition in matches.patterns[at].counts:
                lightness[(nearest == at) & findings.about(condition.covers) & (lightness != _SLIGHT)] = 0
        return np.where(excused, _SLIGHT + 2, lightness)

    def _found(self, case: int, most: int | None) -> tuple[list[str], list[str]]:
        """The grave findings, and the slight ones."""
        rows, starts, more, habits = self._telling
        own = range(starts[case], starts[case + 1])
        grave: list[str] = []
        slight: list[str] = []
        for at in own[:most]:
            sentence = self.finding(rows[at], f" (and {more[at]:,} more)" if more[at] else "")
            (grave if self._lightness[rows[at]] < _SLIGHT else slight).append(sentence)
        if left_out := len(own) - len(own[:most]):
            slight.append(f"And {counted(left_out, 'more finding')}.")
        if habits[case] and (claims := self._evidence.claims[case]) > 1:
            slight.append(f"Holds {claims:,} claims, so the order of its steps is not held against it.")
        elif habits[case]:
            slight.append(f"{counted(habits[case], 'deviation')} of a kind that is a habit in this log.")
        return grave, slight

    def finding(self, row: int, more: str = "") -> str:
        findings = self._findings
        case, source, topic = findings.case[row], int(findings.source[row]), findings.topic_at(row)
        if topic.attribute == "control":
            text = f"{_OF_CONTROL[topic.kind].format(quoted(topic.step))}: {self._objections.words[source]}{more}"
            if self._log.sources and (step := int(findings.step[row])) >= 0 and (origin := self._log.sources.of(step)):
                text += f" [{origin}]"
            if support := self._evidence.sop.controls[topic.step].support:
                breaches = self._judgement.fit_counts.breaches[topic.step] * self._evidence.mined_here
                text += f"; the control {with_breaches(support, breaches)}"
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
        if index == len(entries := self._judgement.excuses.entries):
            return " (settled)"
        if isinstance(entry := entries[index], Allowance):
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
        return set(self._evidence.sop.steps)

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
        if (name, fast) not in self._standards:
            self._standards[name, fast] = self._describe_standard(name, fast)
        return f"{quoted(name)} {did}: too {'fast' if fast else 'slow'}, {self._standards[name, fast]}"

    def _describe_standard(self, name: str, fast: bool) -> str:
        standard = self._evidence.sop.rules.standards.time[name]
        if standard.usual and spans.seconds(standard.usual):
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
            vendor = self._vendors[case]
            seller = f" from {named(vendor, evidence.vendor_names[case])}" if vendor and "seller" in texts else ""
            found.append(
                f"{quoted(texts['buyer'][case])} had bought{seller} {int(evidence.purchases[case])} times before."
            )
        return found
