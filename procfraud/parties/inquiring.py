"""From the comparisons to schemes: the signs that one party shows in the same cases, taken together."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import islice
from math import log
from typing import NamedTuple

import numpy as np

from procfraud.numeric.arrays import Ints
from procfraud.numeric.statistics import HANDFUL, SIGNIFICANCE
from procfraud.parties.comparing import LEAST_SURPRISE, Excess, Wording
from procfraud.parties.dealings import Dealings
from procfraud.parties.doubts import with_doubts
from procfraud.parties.schemes import Inquiry, Scheme, Seen
from procfraud.parties.signs import SIGNS, Sign
from procfraud.parties.signs.base import Scene
from procfraud.parties.signs.findings import Suspected
from procfraud.parties.signs.relations import Meets
from procfraud.wording import joined, opening, percent

# The figures below are our own choices, made with the benchmarks' planted schemes and real logs in view. No paper gives
# them.

# A scheme is for review if chance would give at most one like it for so many cases, up to so many in all. In a smaller
# log the bar rises faster. The reckoning is cautious: the null test counts how many chance does give.
_CASES_PER_ACCIDENT, _MOST_ACCIDENTS = 500, 200
# Two signs tell of one scheme if they share this much of the cases of the smaller, and this much of the larger's.
_OF_THE_SMALLER, _OF_THE_LARGER = 0.5, 0.2
# What a party shows in more than so many cases, and more than this share of the log, is its line of work.
_LARGE, _OF_THE_LOG = 100, 0.005
# A scheme of more cases than this costs an auditor more, and so must surprise more.
_CASES_OF_A_LEAD = 12
# A party that differs from its peers in more ways than this has other work than theirs.
_MOST_OF_A_PARTY = 2
# A further sign makes a scheme at most so much more surprising.
_MOST_ADDED = log(10_000)
# A person who has this share of a vendor's or a customer's cases serves it alone, and is named in its scheme.
_ALONE = 0.8
# A pair is accused in the place of one party only if that is so much more surprising.
_PRICE_OF_A_PARTNER = log(100)


class _Showing(NamedTuple):
    sign: Sign
    wording: Wording
    peers: str
    excess: Excess


class _Burden(NamedTuple):
    """What it costs that so many tests were made: as the sign that `leads` a scheme, and as one that `adds` to it."""

    leads: float
    adds: float


def inquire(scene: Scene) -> Inquiry:
    dealings, by_party, tests = scene.dealings, defaultdict(list), defaultdict(list)
    for sign in SIGNS.values():
        for found in (each for each in sign.comparisons(scene) if each.tests):
            tests[sign.name].append(found.tests)
            for excess in (each for each in found.excesses if _may_be_a_scheme(each, sign, dealings)):
                by_party[excess.party].append(_Showing(sign, found.wording, found.peers, excess))
    burdens = {name: _Burden(log(len(tests) * sum(own)), log(sum(own) / max(own))) for name, own in tests.items()}
    accidents = dealings.size / _CASES_PER_ACCIDENT
    least = -log(np.clip(min(accidents, accidents**3), SIGNIFICANCE / 2, _MOST_ACCIDENTS))
    of_parties = (_drafts(own, burdens, least, dealings) for own in by_party.values())
    drafts = [draft for own in of_parties for draft in islice(own, _MOST_OF_A_PARTY)]
    schemes = [_told(draft, dealings, burdens) for draft in _without_echoes(drafts)]
    return Inquiry(tuple(with_doubts(schemes, dealings)), frozenset(tests))


def _may_be_a_scheme(excess: Excess, sign: Sign, dealings: Dealings) -> bool:
    is_too_large = dealings.count(excess.cases) > max(_LARGE, _OF_THE_LOG * dealings.size)
    is_too_large &= sign.name != Suspected.name
    share = excess.shown / excess.occasions
    is_their_way = excess.occasions >= HANDFUL and share > sign.their_way
    return share >= sign.least_share and not (is_too_large or is_their_way)


class _Draft(NamedTuple):
    surprise: float
    showings: list[_Showing]
    cases: Ints


def _overlap(one: Ints, other: Ints) -> bool:
    shared, sizes = len(np.intersect1d(one, other, assume_unique=True)), sorted((len(one), len(other)))
    return shared >= _OF_THE_SMALLER * sizes[0] and shared >= _OF_THE_LARGER * sizes[1]


def _alone(showing: _Showing, burdens: Mapping[str, _Burden]) -> float:
    is_optional = showing.excess.partner >= 0 and showing.sign.name != Meets.name
    return showing.excess.surprise - burdens[showing.sign.name].leads - _PRICE_OF_A_PARTNER * is_optional


def _drafts(
    showings: list[_Showing], burdens: Mapping[str, _Burden], least: float, dealings: Dealings
) -> Iterator[_Draft]:
    """One party's. Each further sign adds its own surprise, less the price of having been picked from among many."""

    alone = partial(_alone, burdens=burdens)

    def adds(each: _Showing) -> float:
        own = each.excess.surprise - burdens[each.sign.name].adds - LEAST_SURPRISE
        return min(own, _MOST_ADDED if each.sign.leads else LEAST_SURPRISE)

    left = sorted(showings, key=lambda each: (-alone(each), each.sign.name, each.wording, each.excess.partner))
    while lead := next((each for each in left if each.sign.leads), None):
        if alone(lead) + sum(max(adds(each), 0) for each in left if each is not lead) < least:
            return
        together = [each is lead or _overlap(lead.excess.cases, each.excess.cases) for each in left]
        own = [lead, *sorted((each for each, is_in in zip(left, together, strict=True) if is_in), key=adds)[::-1]]
        left = [each for each, is_in in zip(left, together, strict=True) if not is_in]
        if lead.sign.family == "amounts":  # The same habit at a second limit is no second scheme.
            left = [each for each in left if each.sign is not lead.sign]
        of_sign = {each.sign.name: each for each in reversed(own)}
        of_kin = {each.sign.kin: each for each in reversed(own)}
        surprise = alone(lead) + sum(max(adds(each), 0) for each in of_kin.values() if each is not lead)
        if surprise >= least + max(log(dealings.count(lead.excess.cases) / _CASES_OF_A_LEAD), 0):
            if lead.sign.is_vague:  # Amounts just under a limit are nearly equal too, but that says less.
                telling = (each for each in own if each.sign.kin == lead.sign.kin and not each.sign.is_vague)
                own.insert(0, next((each for each in telling if each.sign.leads and alone(each) >= least), lead))
            told = [of_sign[name] for name in dict.fromkeys(each.sign.name for each in own)]
            yield _Draft(surprise, told, told[0].excess.cases)


def _without_echoes(drafts: list[_Draft]) -> list[_Draft]:
    """A vendor's scheme also shows in the figures of the clerk who handles it. It is put down to the likeliest."""
    kept: list[_Draft] = []
    holders: dict[int, list[int]] = defaultdict(list)
    for draft in sorted(drafts, key=lambda each: (-each.surprise, each.showings[0].excess[:2], each.cases[0])):
        cases = draft.cases.tolist()
        rivals = {at for case in cases for at in holders.get(case, ())}
        # What explains half of a scheme's cases, and is not far larger, leaves it too little of its own.
        taken = [kept[at].cases for at in rivals if _OF_THE_LARGER * len(kept[at].cases) <= len(cases)]
        if not taken or np.isin(draft.cases, np.concatenate(taken)).mean() < _OF_THE_SMALLER:
            for case in cases:
                holders[case].append(len(kept))
            kept.append(draft)
    return kept


def _told(draft: _Draft, dealings: Dealings, burdens: Mapping[str, _Burden]) -> Scheme:
    lead = draft.showings[0]
    ties = (each.excess for each in draft.showings if each.sign.name == Meets.name)
    is_served = dealings.party(lead.excess.party).kind != "person"
    partners = [
        lead.excess.partner,
        *(each.partner for each in ties if is_served and each.shown >= _ALONE * each.occasions),
    ]
    accused = [lead.excess.party, *[each for each in partners if each >= 0][:1]]
    of_kin = {each.sign.kin: each for each in reversed(draft.showings)}
    signs = tuple(
        Seen(
            each.sign.name,
            each.wording.about,
            round(each.excess.surprise / (burdens[each.sign.name].leads - log(SIGNIFICANCE)), 6),
            _sentence(each, dealings),
            each is not of_kin[each.sign.kin],
            (each.excess.shown / each.excess.occasions, each.excess.rate) if each.wording.among else None,
            each.wording.limit,
            opening(each.wording.titled(dealings.noun)),
        )
        for each in draft.showings
    )
    parties, cases = tuple(map(dealings.party, accused)), np.sort(dealings.number[draft.cases])
    documents = dealings.count(draft.cases)
    title = f"{joined(party.label for party in parties)}: {lead.wording.titled(f'{documents:,} {dealings.noun}')}"
    return Scheme(parties, signs, round(draft.surprise, 6), title, cases, documents)


def _sentence(showing: _Showing, dealings: Dealings) -> str:
    """The party's figure beside its peers'. It says what was seen, and nothing of why."""
    wording, excess = showing.wording, showing.excess
    who, rate = dealings.party(excess.party).introduced, percent(excess.rate)
    if not wording.among:
        return (
            f"{opening(who)} {wording.shows}, which is true of {rate} of {showing.peers} with as many {dealings.noun}."
        )
    partner = dealings.party(excess.partner).introduced if excess.partner >= 0 else ""
    shows = wording.shows.replace("{partner}", partner)
    who += f" together with {partner}" * (shows == wording.shows and bool(partner))
    figure = f"{excess.shown:,} of {excess.occasions:,} {wording.among} {shows}"
    shares = f"That is {percent(excess.shown / excess.occasions)}, compared with {rate} for {showing.peers}"
    merged = _merging(wording.among, dealings.noun) * (dealings.count(excess.cases) > excess.shown)
    return f"For {who}, {figure}. {shares}.{merged}"


def _merging(among: str, noun: str) -> str:
    """Why a sign counts fewer than there are cases. Where it counts days or purchases, that is plain."""
    if "amounts" in (counted := among.split()[:2]):
        return " These figures count an amount once, however often it comes."
    return f" These figures count the {noun} of one day or one order once." * bool({noun, "invoices"} & {*counted})
