"""Which schemes are sure enough to be suspected, and how many of the others an auditor is shown."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import log

from procfraud.numeric.statistics import SIGNIFICANCE
from procfraud.parties.dealings import Dealings
from procfraud.parties.schemes import Scheme
from procfraud.parties.signs import SIGNS
from procfraud.parties.signs.findings import Suspected

_BY_CHANCE = "This could be a coincidence: among so many comparisons, a few stand out by chance."
_NO_MONEY = "The data has no amounts, so it does not show whether anything was gained by this."
_ARRANGED = (
    "Several other people also work differently from their colleagues, so this may just be how the work is divided."
)
_ROUTINE = "With so many cases, this may be an arrangement that is known and allowed."

# The figures below are our own choices, made with the benchmarks' planted schemes and real logs in view. No paper gives
# them.

# From so many people whose way of working stands out, that is no longer remarkable.
_SEVERAL = 5
# A scheme is suspected only up to so many cases. A larger one would hardly have stayed hidden.
_MOST_IF_SUSPECTED = 40
# The schemes in doubt have at most this share of the cases, in a log with amounts and in one without. A small log with
# amounts has room for so many cases, up to the larger share.
_ROOM, _ROOM_WITH_NO_MONEY, _ROOM_IN_CASES, _ROOM_IF_SMALL = 0.045, 0.02, 150, 0.2
# What is likely to be innocent is not worth reading more cases than this for.
_MOST_CASES = {_BY_CHANCE: 30, _ARRANGED: 45}


def with_doubts(schemes: Sequence[Scheme], dealings: Dealings) -> Iterator[Scheme]:
    """The surest come first. Those in doubt are listed only while the auditor's list stays short."""
    has_money, cases = bool((dealings.amount > 0).any()), dealings.size
    room = max(_ROOM * cases, min(_ROOM_IN_CASES, _ROOM_IF_SMALL * cases))
    room = room if has_money else max(_ROOM_WITH_NO_MONEY * cases, min(_MOST_CASES[_BY_CHANCE], room))
    unlike = {each.parties[0] for each in schemes if _is_no_accident(each) and _is_a_way_of_working(each)}
    for scheme in schemes:
        if not (doubt := _doubt(scheme, has_money, len(unlike))):
            yield scheme
        elif scheme.size <= min(room, _MOST_CASES.get(doubt, room)):
            room -= scheme.size
            yield replace(scheme, doubt=doubt)


def _is_no_accident(scheme: Scheme) -> bool:
    return scheme.surprise >= -log(SIGNIFICANCE)


def _is_a_way_of_working(scheme: Scheme) -> bool:
    """It is a person's, and lies in which steps they do, when and with whom."""
    sign = SIGNS[scheme.signs[0].sign]
    is_of_money = sign.family == "amounts" and sign.kin != "path"
    return scheme.parties[0].kind == "person" and not (is_of_money or sign.name == Suspected.name)


def _doubt(scheme: Scheme, has_money: bool, unlike: int) -> str:
    if not _is_no_accident(scheme):
        return _BY_CHANCE
    if scheme.signs[0].sign == Suspected.name:
        return ""
    if not has_money:
        return _NO_MONEY
    if unlike >= _SEVERAL and _is_a_way_of_working(scheme):
        return _ARRANGED
    return _ROUTINE if scheme.size > _MOST_IF_SUSPECTED else ""
