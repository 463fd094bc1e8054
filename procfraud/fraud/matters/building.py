"""From the parties' schemes, the gaps and the flagged cases to one ranked list of matters."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import log10

import numpy as np

from procfraud.fraud.matters.matter import Matter, by_currency
from procfraud.fraud.matters.subjects import Subject
from procfraud.fraud.matters.telling import fault_of, reasons_of_cases, reasons_of_scheme, signs_told, title_of
from procfraud.fraud.patterns.party_matching import PartyMatch
from procfraud.fraud.verdicts.ranking import sureness
from procfraud.numeric.arrays import Ints
from procfraud.parties.dealings import Party
from procfraud.parties.gaps import Gap
from procfraud.parties.schemes import Scheme
from procfraud.parties.signs.findings import Suspected
from procfraud.wording import counted

# The figures below are conventions of ours, set with the benchmarks' logs in view. They group and order matters, and
# change no case's verdict.

# What a scheme's evidence is worth in the ranking, from 0 to 1, at each of these surprises: if it comes up to a
# pattern, and if it does not.
_SURPRISES, _WITH_A_PATTERN, _WITHOUT = (-6, 0, 3, 20), (0.08, 0.35, 0.6, 1), (0.04, 0.15, 0.25, 0.4)
# That a scheme is no accident says little if it may well be innocent, so its surprise counts only up to this.
_MOST_IF_IN_DOUBT = 3
# What a gap's evidence is worth: about as much as a weak scheme's.
_OF_A_GAP = 0.1
# A gap holds the suspected cases that break its rule only if they are this share of those tested. Fewer stand alone.
_TOO_MANY_SUSPECTS = 0.05
# So many of a vendor's or a customer's cases that match one pattern are one matter.
_REPEATED = 3
# The tenth matter of one scheme, or of one party, counts as the first would with ten to this power less evidence.
# A party's scheme wears off more slowly, since it was held against the rest of the log already.
_WEARS_OFF, _IF_OF_A_PARTY = 0.4, 0.3


def matters_of(
    schemes: Iterable[tuple[Scheme, PartyMatch]],
    gaps: Iterable[Gap],
    subjects: Sequence[Subject],
    names: Callable[[Ints], list[str]],
    scales: Mapping[str, float],
) -> list[Matter]:
    """The gravest first. Every suspected case is in one. `names` gives the cases with the audit's numbers."""
    builder = _Builder(subjects, scales)
    found = [*builder.of_parties(schemes), *builder.of_gaps(gaps, names), *builder.of_repeats(), *builder.of_cases()]
    return _ranked(_told_apart(found), scales)


def _ranked(matters: Iterable[Matter], scales: Mapping[str, float]) -> list[Matter]:
    """By evidence and money. What a log has many times over is likelier its way than a fraud, so each counts less."""
    seen, weights = Counter[object](), []
    for matter in sorted(matters, key=lambda each: (-each.weight(scales), each.id)):
        seen.update([matter.scheme, who := (matter.kind, *(each.key for each in matter.parties[:1]))])
        again = _WEARS_OFF * log10(seen[who]) if matter.parties else 0
        wear = _IF_OF_A_PARTY if matter.kind == "party" else _WEARS_OFF
        weights.append((matter.weight(scales) - wear * log10(seen[matter.scheme]) - again, matter))
    return [matter for _, matter in sorted(weights, key=lambda each: -each[0])]


class _Builder:
    """Each kind of matter takes its cases in turn. A case that none has taken can make a matter of its own."""

    def __init__(self, subjects: Sequence[Subject], scales: Mapping[str, float]) -> None:
        self._subjects, self._scales = {each.number: each for each in subjects}, scales
        self._taken: set[int] = set()

    def _members(self, numbers: Iterable[int]) -> list[Subject]:
        own = (self._subjects[number] for number in numbers if number in self._subjects)
        return sorted(own, key=lambda each: (-round(each.score, 4), each.document, each.name))

    def _money(self, members: Sequence[Subject]) -> dict[str, float]:
        return by_currency([(each.currency, each.at_stake) for each in members], self._scales)

    def of_parties(self, schemes: Iterable[tuple[Scheme, PartyMatch]]) -> Iterator[Matter]:
        for scheme, match in schemes:
            if match.excuse or not (members := self._members(scheme.cases.tolist())):
                continue
            # A matter for review does not hide a case that is suspected by itself, unless that is what it is about.
            own = Counter(each.pattern for each in members).most_common(1)[0][0]
            pattern = match.nearest.name if match.nearest and match.is_suspected else None
            pattern = pattern or (own if all(each.pattern for each in members) else None)
            self._taken.update(each.number for each in members if pattern or not each.pattern)
            worths = _WITH_A_PATTERN if match.is_near else _WITHOUT
            surprise = min(scheme.surprise, _MOST_IF_IN_DOUBT) if scheme.doubt else scheme.surprise
            worth = float(np.exp(np.interp(surprise, _SURPRISES, np.log(worths))))
            money, signs = self._money(members), signs_told(scheme, match)
            yield Matter(
                "party",
                (*sorted(f"{each.kind} {each.name}" for each in scheme.parties), *scheme.signs[0][:2]),
                scheme.signs[0].sign,
                scheme.title,
                scheme.parties,
                pattern,
                [each.number for each in members],
                [each.name for each in members],
                money,
                [
                    *reasons_of_scheme(signs, scheme.size, members, money),
                    *[scheme.doubt] * bool(scheme.doubt and not pattern),
                ],
                max(worth, min(sureness(each.score) for each in members)),
                # A case may show a party's scheme with no fault of its own, and is no original for that.
                [each.member._replace(original=False) for each in members],
                signs=signs,
            )

    def of_gaps(self, gaps: Iterable[Gap], names: Callable[[Ints], list[str]]) -> Iterator[Matter]:
        for gap in gaps:
            suspects = [each for each in self._members(gap.cases.tolist()) if each.pattern]
            pattern = Counter(each.pattern for each in suspects).most_common(1)[0][0] if suspects else None
            if len(suspects) >= _TOO_MANY_SUSPECTS * gap.tested and 2 * len(suspects) > len(gap.cases):
                self._taken.update(each.number for each in suspects)
            elif 2 * len(suspects) > len(gap.cases):
                continue
            else:
                pattern, suspects = None, []
            cases, numbers = zip(*sorted(zip(names(gap.cases), gap.cases.tolist(), strict=True)), strict=True)
            money = by_currency(list(gap.paid.items()), self._scales)
            told = gap.sentences, _OF_A_GAP, [each.member for each in suspects]
            yield Matter("gap", (gap.about,), gap.about, gap.title, (), pattern, numbers, cases, money, *told)

    def of_repeats(self) -> Iterator[Matter]:
        """These cases are suspected each by itself, so it accuses no one anew to take them together."""
        alike = defaultdict(list)
        for each in self._members(self._subjects.keys() - self._taken):
            if each.pattern and each.parties:
                alike[each.parties[0].key, each.pattern].append(each)
        for (_, pattern), members in alike.items():
            if len(members) >= _REPEATED and len({each.group or each.number for each in members}) > 1:
                self._taken.update(each.number for each in members)
                party = _parties(members)[0]
                title = f"{party.label}: {fault_of(members)}, in {counted(len(members), members[0].noun)}"
                about = f"{party.kind} {party.name}", Suspected.name, pattern
                yield replace(self._of_members(members), kind="party", about=about, title=title, parties=[party])

    def of_cases(self) -> Iterator[Matter]:
        """Groups, and then the suspected cases that are left. A group's cases that another matter has stay there."""
        for group in self._groups():
            members = self._members(group - self._taken)
            if any(not each.is_original for each in members):
                self._taken.update(group)
                yield self._of_members(members)
        left = (each for each in self._subjects.values() if each.pattern and each.number not in self._taken)
        yield from (self._of_members([each]) for each in left)

    def _groups(self) -> list[set[int]]:
        """A group goes by the name of its first case, which another control may have put in another group."""
        if not (grouped := [each for each in self._subjects.values() if each.group]):
            return []
        import networkx  # It is slow to import, and many logs have no group.

        number = {each.name: each.number for each in self._subjects.values()}
        links = networkx.Graph((each.number, number.get(each.group or "", each.group)) for each in grouped)
        return [own & self._subjects.keys() for own in networkx.connected_components(links)]

    def _of_members(self, members: list[Subject]) -> Matter:
        head, parties = members[0], _parties(members)
        money = self._money(members)
        return Matter(
            "case" if len(members) == 1 and head.pattern else "group",
            (min(each.document for each in [each for each in members if each.is_original] or members),),
            head.scheme,
            title_of(members, parties),
            parties,
            head.pattern,
            [each.number for each in members],
            [each.name for each in members],
            money,
            reasons_of_cases(members, money),
            sureness(head.score),
            [each.member for each in members],
        )


def _parties(members: Iterable[Subject]) -> list[Party]:
    """Each once. A number that these cases give different names goes without one."""
    found: dict[tuple[str, str], Party] = {}
    for party in (party for each in members for party in each.parties):
        if found.setdefault(party.key, party) != party:
            found[party.key] = party._replace(called=party.name)
    return list(found.values())


def _told_apart(matters: list[Matter]) -> Iterator[Matter]:
    """Where two are about the same, as two equal rows are, the later gets an id of its own."""
    alike = defaultdict(list)
    for matter in matters:
        alike[matter.kind, matter.about].append(matter)
    for own in alike.values():
        for at, matter in enumerate(sorted(own, key=lambda each: (-len(each.cases), each.cases))):
            yield replace(matter, about=(*matter.about, str(at))) if at else matter
