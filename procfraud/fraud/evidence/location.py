"""Whether buyer and seller share a place: by street and city, else by coordinates, else by postcode."""

import re
from dataclasses import dataclass

import numpy as np

from procfraud.numeric.arrays import Floats, combine, first_of_each
from procfraud.numeric.geography import haversine_km
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import NOT_GIVEN, Coded
from procfraud.reading.values.addresses import address_parts, place_parts, same_address

# Two positions are one place within this distance. Our choice: about a street block, or the error of a geocoded
# address.
_SAME_SPOT_KM = 0.2
_PARTIES = ("buyer", "seller")


@dataclass(frozen=True)
class Location:
    """`same` is 1, 0, or NaN where the case does not say. `by` names the kind of column that decided."""

    same: Floats
    by: np.ndarray


def locate(log: EventLog) -> Location:
    same, by = np.full(len(log), np.nan), np.full(len(log), "", dtype=object)
    for name, verdicts in (("address", _by_address), ("position", _by_position), ("postcode", _by_postcode)):
        if (found := verdicts(log)) is not None:
            fresh = np.isnan(same) & ~np.isnan(found)
            same[fresh], by[fresh] = found[fresh], name
    return Location(same, by)


def _pair(log: EventLog, role: str) -> list[Coded]:
    columns = [log.texts[name] for party in _PARTIES if (name := f"{party}_{role}") in log.texts]
    return columns if len(columns) == 2 else []


def _by_address(log: EventLog) -> Floats | None:
    if not (columns := _pair(log, "address")):
        return None
    columns += _pair(log, "city")
    texts, kind = [[*column.names, ""] for column in columns], combine(*(column.codes for column in columns))
    examples = (
        (own[each.codes[case]] for own, each in zip(texts, columns, strict=True)) for case in first_of_each(kind)
    )
    return np.array([_share_a_street(*example) for example in examples], dtype=float)[kind]


def _share_a_street(buyer: str, seller: str, *cities: str) -> bool | None:
    one, other = address_parts(buyer), address_parts(seller)
    if not (one and other):
        # A bare name is a street after all, if the other party has a street of that name.
        bare = place_parts(seller if one else buyer)
        if not bare or bare[:1] != (one or other)[:1]:
            return None
        one, other = one or bare, other or bare
    if cities and all(towns := [place_parts(city)[:1] for city in cities]):
        return one[0] == other[0] and towns[0] == towns[1]
    return same_address(one, other)


def _by_position(log: EventLog) -> Floats | None:
    names = [f"{party}_{axis}" for party in _PARTIES for axis in ("latitude", "longitude")]
    if not all(name in log.numbers for name in names):
        return None
    lat1, lon1, lat2, lon2 = (log.numbers[name] for name in names)
    distance = haversine_km(lat1, lon1, lat2, lon2)
    no_fix = np.isnan(distance) | ((lat1 == 0) & (lon1 == 0)) | ((lat2 == 0) & (lon2 == 0))
    return np.where(no_fix, np.nan, distance <= _SAME_SPOT_KM)


def _by_postcode(log: EventLog) -> Floats | None:
    if not (columns := _pair(log, "postcode")):
        return None
    # A spreadsheet may have dropped the leading zeros of one column and not of the other.
    buyer, seller = (
        column.renamed(
            None if name.lower() in NOT_GIVEN else re.sub(r"\W", "", name.upper()).lstrip("0") for name in column.names
        )
        for column in columns
    )
    return np.where(buyer.present & seller.present, buyer.positions_in(seller.names) == seller.codes, np.nan)
