"""A party's scheme against the library, in the papers' way: levels, weights, and the nearest pattern."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from procfraud.facts.vendors import spelled
from procfraud.fraud.patterns.excusing import excusing_entries
from procfraud.fraud.patterns.fuzzy import LEVELS, Trapezoid
from procfraud.fraud.patterns.library import Allowance, Pattern
from procfraud.fraud.patterns.profile import Profile
from procfraud.parties.dealings import Party
from procfraud.parties.schemes import Inquiry, Scheme
from procfraud.parties.signs import SIGNS

# Low, middle and high, over a sign's strength. That is 1 where the sign alone is beyond chance, so we put the border of
# high there, and that of middle halfway. Training leaves these alone.
_TRAPEZOIDS = Trapezoid(0, 0, 0.4, 0.6), Trapezoid(0.4, 0.6, 0.9, 1.1), Trapezoid(0.9, 1.1, 2, 2)
KEY_OF_PARTY = {"vendor": "seller", "customer": "buyer", "person": "resource"}


class PartyMatch(NamedTuple):
    """`nearest` is the pattern that a scheme comes closest to.

    If it `is_near` enough to match that, it is suspected, unless it is in doubt or has an `excuse`.
    """

    nearest: Pattern | None
    is_near: bool
    is_suspected: bool
    excuse: Pattern | Allowance | None


def match_parties(inquiry: Inquiry, profile: Profile, today: date) -> list[PartyMatch]:
    if not inquiry.schemes:
        return []
    library, weights = profile.library, profile.comparisons.family_weights()
    patterns, excuses = library.party_patterns, excusing_entries(library, today)

    def similarity(levels: Mapping[str, str], pattern: Pattern) -> float:
        """A sign that the log cannot support leaves the weighting, unless that leaves too few of the pattern's."""
        asked = {sign: level for sign, level in pattern.signs.items() if sign in inquiry.tested}
        if 2 * len(asked) <= len(pattern.signs) or levels.keys().isdisjoint(asked):
            return 0
        short = [max(LEVELS.index(level) - LEVELS.index(levels.get(sign, "none")), 0) for sign, level in asked.items()]
        distance = np.average(short, weights=[weights[SIGNS[sign].family] for sign in asked]) / (len(LEVELS) - 1)
        return round(1 - float(distance), 9)

    def match(scheme: Scheme) -> PartyMatch:
        levels = levels_of(scheme)

        def merit(pattern: Pattern) -> tuple[float, int, bool]:
            """Of the patterns that match, the one that says most describes the scheme best."""
            near = min(similarity(levels, pattern), library.party_threshold)
            return near, len(pattern.signs), scheme.signs[0].sign in pattern.signs

        best = max(patterns, key=merit, default=None)
        near = similarity(levels, best) if best else 0
        excuse = next((entry for entry in excuses if _excuses(entry, scheme)), None)
        is_near = near >= library.party_threshold
        return PartyMatch(best if near else None, is_near, is_near and not (scheme.doubt or excuse), excuse)

    return list(map(match, inquiry.schemes))


def levels_of(scheme: Scheme) -> dict[str, str]:
    strengths = np.array([seen.strength for seen in scheme.signs]).clip(0, 2)
    levels = np.argmax([each.membership(strengths) for each in _TRAPEZOIDS], axis=0) + 1
    return {seen.sign: LEVELS[level] for seen, level in zip(scheme.signs, levels.tolist(), strict=True)}


def _excuses(entry: Pattern | Allowance, scheme: Scheme) -> bool:
    """An entry excuses a scheme whose first sign it names; or every scheme of a party, if it names nothing else."""
    if entry.document or entry.with_step or entry.spending:
        return False  # It is for some of a scheme's cases.
    named = entry.parties
    is_meant = scheme.signs[0].sign in entry.signs if entry.signs else bool(named) and not (entry.counts or entry.facts)
    return is_meant and all(
        any(_is_named(party, role, names) for party in scheme.parties) for role, names in named.items()
    )


def _is_named(party: Party, role: str, names: tuple[str, ...]) -> bool:
    return KEY_OF_PARTY[party.kind] == role and not {spelled(party.name), spelled(party.called)}.isdisjoint(
        map(spelled, names)
    )
