"""Time zones, as offsets, abbreviations or the names of regions."""

import re
from functools import cache
from zoneinfo import available_timezones

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.numeric.arrays import Floats

# Each abbreviation's hours east of UTC, as commonly used. Not CST, IST and the like, which have several meanings.
_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2},
    **{"eet": 2, "eest": 3, "msk": 3, "wat": 1, "sast": 2, "eat": 3, "pkt": 5, "ict": 7},
    **{"wib": 7, "wita": 8, "wit": 9, "sgt": 8, "myt": 8, "pht": 8, "hkt": 8, "jst": 9, "kst": 9},
    **{"awst": 8, "acst": 9.5, "acdt": 10.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "brt": -3},
    **{"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8, "hst": -10},
}
_OFFSET = re.compile(r"(?:utc|gmt)?\s*([+-])(\d{1,2}):?(\d{2})?(?:\s*[a-z]+)?")
_REGION = r"[a-z]{2,}(?:/(?:gmt[+-]\d+|[a-z_-]+)){1,2}"
_WORDS = "|".join(sorted((word for word in _HOURS if word != "z"), key=len, reverse=True))
_NAME = rf"{_REGION}|(?:utc|gmt) ?[+-]\d{{1,2}}(?::?\d\d)?|{_WORDS}"
# Windows writes "Pacific Standard Time" in summer too, so such a name gives no offset.
_SPELLED_OUT = r"(?:(?:[a-z]{3,}|[a-z]\.|se|us) ){1,3}(?:standard|daylight|summer) time"
NAMED = rf"(?P<before>^|[^a-z])(?P<zone>{_SPELLED_OUT}|{_NAME})(?P<after>[^a-z]|$)"
_IN_HEADER = re.compile(rf"[(\[](?:in )?({_NAME})[)\]]|[ _](utc|gmt|wib|wita|wit)$")
# A zone's rules are looked up for times from 1903 to 2255, in seconds. Our choice, within what pandas can hold.
_EARLIEST, _LATEST = -2.1e9, 9e9
# The largest offset from UTC that is taken for one. Java has the same bound.
_MOST_MINUTES = 18 * 60


def offsets(zones: pa.Array) -> Floats:
    """Minutes east of UTC, for lower-case texts: NaN for no zone, and infinite for one that has no one offset."""
    coded = pc.dictionary_encode(zones.fill_null(""))
    return np.array([offset(zone) for zone in coded.dictionary.to_pylist()], dtype=float)[coded.indices.to_numpy()]


def offset(zone: str) -> float:
    if written := _OFFSET.fullmatch(zone):
        minutes = int(written[2]) * 60 + int(written[3] or 0)
        return np.inf if minutes > _MOST_MINUTES else -minutes if written[1] == "-" else minutes
    return _HOURS.get(zone, np.inf) * 60 if zone else np.nan


def in_header(column: str) -> str | None:
    """The time zone that a header names, if any.

    >>> in_header("Waktu (WIB)"), in_header("created_utc"), in_header("Est. arrival")
    ('wib', 'utc', None)
    """
    return found[1] or found[2] if (found := _IN_HEADER.search(column.lower())) else None


def known(zone: str) -> str | None:
    """A zone's name as the libraries spell it.

    >>> known("ASIA/JAKARTA"), known("+0700"), known("Z"), known("Mars/Olympus")
    ('Asia/Jakarta', '+07:00', '+00:00', None)
    """
    if "/" not in zone and np.isfinite(minutes := offset(zone.lower())):
        return "{}{:02}:{:02}".format("-" if minutes < 0 else "+", *divmod(abs(int(minutes)), 60))
    return _regions().get(zone.lower())


def of_column(zone: str) -> str | None:
    """The same for the zone of a typed column, where CET is a region that has summer time."""
    return _regions().get(name := zone.lower().removeprefix("dateutil/")) or known(name)


@cache
def _regions() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def ahead_at(utc: Floats, zone: str) -> Floats:
    """Minutes by which a zone's clocks were ahead at each instant."""
    whole = np.clip(np.nan_to_num(utc), _EARLIEST, _LATEST).astype("datetime64[s]")
    local = pd.DatetimeIndex(whole).tz_localize("UTC").tz_convert(pa.lib.string_to_tzinfo(zone)).tz_localize(None)
    return (local.to_numpy() - whole) / np.timedelta64(1, "m")


def ahead_when_showing(wall: Floats, zone: str) -> Floats:
    """The same, for times as the zone's own clocks showed them."""
    return ahead_at(wall - ahead_at(wall - 43_200, zone) * 60, zone)
