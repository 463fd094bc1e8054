"""A judgement in sentences that an auditor can check against the log."""

from collections.abc import Sequence
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from procfraud.controls.base import UNAPPROVED
from procfraud.controls.slots import STAKE, has_slots, slot
from procfraud.facts.vendors import vendors_of
from procfraud.fraud.evidence.findings import Topic
from procfraud.fraud.verdicts.finding_words import FindingWords
from procfraud.fraud.verdicts.judgement import CLEAR, REVIEW, SUSPECTED, Judgement
from procfraud.fraud.verdicts.particulars import Particulars
from procfraud.fraud.verdicts.retelling import told_once
from procfraud.numeric.arrays import Ints, Mask, combine, first_of_each, mixed, rank_in_run
from procfraud.reading.table import Coded
from procfraud.wording import counted, listed, named, number, quoted, times

# So many findings are told in a table's cell, and in a matter. A single case is explained in full.
_MOST_FINDINGS = 6
# From this lightness, a finding is told after the case's oddities.
_SLIGHT = 7


def lightness_of(topic: Topic) -> int:
    """The gravest kind of finding has the least."""
    if topic.payment:
        return 1
    if topic.kind == "broken":
        return 5 if topic.minor else 2
    return {"skip": 3, "early": 3, "late": 3, "fast": 4, "slow": _SLIGHT + 1}.get(topic.kind, 6)


class Reasons:
    """A flagged case's reasons name its people, days and money; unless it is `at_gate`, where nothing is done yet."""

    def __init__(self, judgement: Judgement, at_gate: bool = False) -> None:
        self._judgement, self._evidence, self._log = judgement, judgement.evidence, judgement.evidence.log
        self._findings = self._evidence.findings
        self._habit, self._objections = judgement.habits.habitual, self._evidence.controls.objections
        self._words, self._particulars = FindingWords(judgement), Particulars(judgement)
        self._in_full = (judgement.verdict != CLEAR) & (not at_gate)
        self._told_once = cache(partial(told_once, controls=self._evidence.sop.controls))
        self._with_slots: dict[int, list[str]] = {}
        self._in_short: dict[int, list[str]] = {}

    def of(self, case: int, most: int | None = None) -> list[str]:
        return self._filled(self._worded(case, most), case)

    def finding(self, row: int) -> str:
        return self._filled([self._words.of(row)], self._findings.case[row])[0]

    def _filled(self, sentences: Sequence[str], case: int) -> list[str]:
        fill = self._particulars.put_in if self._in_full[case] else self._particulars.left_out
        return [fill(each, case) if has_slots(each) else each for each in sentences]

    def _worded(self, case: int, most: int | None) -> list[str]:
        """With slots for the case's particulars."""
        judgement, suspicion, excuses = self._judgement, self._judgement.suspicion, self._judgement.excuses
        grave, slight = self._found(case, most)
        found, of_its_party = grave + slight, self._of_its_party(case)
        if suspicion.by_itself[case]:
            sentences = [f"Matches the pattern {quoted(suspicion.pattern[case])}.", *grave, *of_its_party]
        else:
            sentences = of_its_party + grave
        sentences += (odd := self.oddities(case, self._faulted(case) if grave else ())) + slight
        if odd and not (grave or of_its_party or suspicion.by_itself[case]):
            sentences.append("The case is listed only because it is rare, which is no fault by itself.")
        if judgement.verdict[case] != CLEAR or found:
            sentences += self.facts(case)
        if not self._evidence.conformance.checked[case]:
            sentences.append("Its steps could not be compared with the procedure: the search gave up.")
        if self._evidence.nothing_checked:
            sentences.append("No control could be checked, for lack of the columns that each needs.")
        if gap := self._log.gaps[case]:
            sentences.append(f"Could not be checked in full: {gap}.")
        if excuses.of_case[case] >= 0 and not found:
            sentences.append(f"On the allow list{self._words.excuse(excuses.of_case[case])}.")
        elif excuses.dismissed[case] >= 0 and not found:
            sentences.append(f"Excused{self._words.excuse(excuses.dismissed[case])}.")
        if self._evidence.conformance.open[case]:
            sentences.append("The case is still open, so steps that are not yet due do not count as missing.")
        return sentences

    def _of_its_party(self, case: int) -> list[str]:
        if (at := self._judgement.suspicion.scheme[case]) < 0:
            return []
        scheme, match = self._judgement.inquiry.schemes[at], self._judgement.suspicion.party_matches[at]
        told = [scheme.signs[0].sentence]
        if scheme.size > 1:
            several = counted(scheme.size, "payment" if self._log.account.is_ledger else "case")
            told.append(f"This is one of {several} that stand out in this way.")
        if match.nearest and match.is_suspected:
            told.append(f"That matches the pattern {quoted(match.nearest.name)}.")
        return [" ".join(told)]

    def oddities(self, case: int, faulted: Sequence[int] = ()) -> list[str]:
        """Without what is odd in the order of steps around the `faulted` positions, which findings tell of already."""
        unusualness = self._judgement.unusualness
        if self._judgement.verdict[case] in (SUSPECTED, REVIEW) and unusualness.unusual[case]:
            return [f"It is unusual that {text}." for text in unusualness.reasons(case, faulted)]
        return []

    def _faulted(self, case: int) -> list[int]:
        rows = self._findings.rows_of(case)
        steps = self._findings.step[rows.start : rows.stop][self._lightness[rows.start : rows.stop] < _SLIGHT]
        return [step - self._log.bounds[case] for step in steps.tolist() if step >= 0]

    def heading(self, case: int) -> str:
        """What to call a case whose pattern is a payment without approval, if the step that it lacks is no approval."""
        rows, starts, *_ = self._telling
        matches, own = self._judgement.matches, rows[starts[case] : starts[case + 1]]
        asked = matches.patterns[matches.nearest[case]].payment if self._judgement.suspicion.by_itself[case] else None
        topics = [each for each in map(self._findings.topic_at, own) if each.payment == UNAPPROVED] if asked else []
        if not (asked and topics and asked.direction == UNAPPROVED) or any(each.of_order for each in topics):
            return ""
        keys = [self._evidence.sop.controls[each.step].steps_by_key for each in topics]
        needed = [each.get("requires") or each.get("at_most", ()) for each in keys]
        if not needed[0] or any(self._evidence.conventions.steps.approves(step) for each in needed for step in each):
            return ""
        is_late = self._log.is_one_of(needed[0], np.array(self._log.steps_of(case))).any()
        return f"paid {'before' if is_late else 'without'} {listed(needed[0], 'or', most=3)}"

    def in_short(self, case: int) -> list[str]:
        """A case's reasons as in the column. The results and the matters both ask, so the answer is kept."""
        if case not in self._in_short:
            self._in_short[case] = self._filled(self._shared(self._example(case)), case)
        return self._in_short[case]

    def column(self) -> tuple[list[str], Ints]:
        """The distinct texts, and which one each case has. Only flagged cases are filled in one by one."""
        which, firsts = self._alike, self._examples
        apart = self._in_full & np.array([any(map(has_slots, self._shared(case))) for case in firsts], bool)[which]
        apart[firsts] = False
        texts = [" ".join(self.in_short(case)) for case in (*firsts, *np.flatnonzero(apart).tolist())]
        return texts, np.where(apart, len(firsts) + np.cumsum(apart) - 1, which)

    def _example(self, case: int) -> int:
        """The first case of which the same is said."""
        return self._examples[self._alike[case]]

    def _shared(self, example: int) -> list[str]:
        if example not in self._with_slots:
            self._with_slots[example] = self._worded(example, _MOST_FINDINGS)
        return self._with_slots[example]

    @cached_property
    def _examples(self) -> list[int]:
        return first_of_each(self._alike).tolist()

    @cached_property
    def _alike(self) -> Ints:
        """The same for cases of which the same is said, but for their particulars. They are worded once."""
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
        own |= (in_breach := findings.any_in_case(findings.of("control"))) & bool(self._log.sources)
        # Cases that share a text which calls a step by its number need the same steps, even if there is no net.
        by_number = in_breach & ~self._in_full
        of_case = (
            np.where(by_number, self._log.variants.of_case, -1) if by_number.any() else by_number,
            judgement.verdict,
            judgement.matches.nearest,
            judgement.suspicion.by_itself,
            judgement.excuses.of_case,
            judgement.excuses.dismissed,
            judgement.suspicion.scheme,
            conformance.open,
            self._evidence.claims,
            self._log.gaps.codes,
        )
        return combine(mixed(np.where(own, -1 - np.arange(len(own)), conformance.of_case), said, *of_case))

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

        The gravest come first. A case's breaches of one control, or like deviations at one step, share a sentence.
        """
        findings, excuse = self._findings, self._judgement.excuses.of_finding
        rows = np.flatnonzero(~self._habit & ~findings.rated)
        alone = np.where(findings.of("throughput")[rows], rows, -1)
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
        """The grave findings, and the slight ones. The first says what is at stake."""
        rows, starts, more, habits = self._telling
        own = list(range(starts[case], starts[case + 1]))
        if len(own) > 1:
            excused = [at for at in own if self._lightness[rows[at]] > _SLIGHT + 1]
            topics = tuple(self._findings.topic_at(rows[at]) for at in own[: len(own) - len(excused)])
            own = [own[at] for at in self._told_once(topics)] + excused
        grave: list[str] = []
        slight: list[str] = []
        for at in own[:most]:
            (grave if self._lightness[rows[at]] < _SLIGHT else slight).append(self._words.of(rows[at], more[at]))
        if grave:
            grave[0] += slot(STAKE)
        if left_out := len(own) - len(own[:most]):
            slight.append(f"The case has {counted(left_out, 'more finding')}.")
        if habits[case] and (claims := self._evidence.claims[case]) > 1:
            slight.append(
                f"The case covers {claims:,} separate claims for payment, whose steps may come in any order, "
                "so their order was not treated as a fault."
            )
        elif habits[case]:
            slight.append(
                f"The case departs from the expected steps {times(habits[case])}, "
                "but so many other cases do the same that this was not treated as a fault."
            )
        return grave, slight

    def facts(self, case: int) -> list[str]:
        if not self._has_facts[case]:
            return []
        evidence, texts, values, found = self._evidence, self._log.texts, self._evidence.values, []
        if values["quantity"][case] == 1 and (standard := evidence.sop.rules.standards.quantity):
            quantity = self._log.numbers["quantity"][case]
            found.append(f"The quantity is {number(quantity)}, while the usual one is {number(standard.usual)}.")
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
