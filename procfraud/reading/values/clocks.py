"""The clock half of a written time, and its offset from UTC."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.numeric.arrays import Floats, Mask

_ZONE_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3},
    **{"wib": 7, "wita": 8, "wit": 9, "sgt": 8, "hkt": 8, "jst": 9, "kst": 9, "aest": 10, "aedt": 11},
    **{"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
}
_OFFSET = re.compile(r"(?:utc|gmt)?\s*([+-])(\d{1,2}):?(\d{2})?(?:\s*[a-z]+)?")
_WRITTEN = (
    r"^(?P<date>.{6,}?)(?:[\s,]+|[t_:@-])"
    r"(?P<hour>\d{1,2})(?:[:.h](?P<minute>\d{2})(?:[:.](?P<second>\d{2})(?:[.,:](?P<fraction>\d+))?)?\s*"
    r"(?P<half>[ap]\.?m\.?)?|\s*(?P<bare>[ap]\.?m\.?))\s*"
    r"(?P<zone>(?:utc|gmt)?\s*[+-]\d{1,2}:?(?:\d{2})?(?:\s*[a-z]+)?|[a-z]{1,4})?"
    r"(?:\s*[\[(][^\])]*[\])])?(?P<year>\s+\d{4})?$"
)
_COMPACT = (r"^(\d{8})[t _]?(\d{2})(\d{2})(\d{2})", r"\1 \2:\3:\4")


@dataclass(frozen=True)
class Split:
    """Written times taken apart. `offset` is in minutes east of UTC, and NaN where none is written."""

    dates: pa.Array
    seconds: Floats
    offset: Floats
    valid: Mask


def split(texts: pa.Array) -> Split:
    """`texts` are lower case. One with no clock is all date, at midnight."""
    texts = pc.replace_substring_regex(texts, *_COMPACT)
    parts = pc.extract_regex(texts, _WRITTEN)

    def part(name: str) -> pa.Array:
        return pc.struct_field(parts, name).fill_null("")

    def figure(name: str, prefix: str = "0") -> Floats:
        return pc.binary_join_element_wise(prefix, part(name), "").cast(pa.float64()).to_numpy()

    hour, minute, second = figure("hour"), figure("minute"), figure("second") + figure("fraction", "0.")
    half = pc.binary_join_element_wise(part("half"), part("bare"), "")
    am, pm = (pc.starts_with(half, letter).to_numpy(zero_copy_only=False) for letter in "ap")
    hour = np.where(am & (hour == 12), 0, np.where(pm & (hour < 12), hour + 12, hour))
    seconds = hour * 3_600 + minute * 60 + second
    offset = offsets(part("zone"))
    dates = pc.if_else(parts.is_valid(), pc.binary_join_element_wise(part("date"), part("year"), ""), texts)
    return Split(dates, seconds, offset, (seconds <= 86_400) & (minute < 60) & (second < 61) & ~np.isinf(offset))


def offsets(zones: pa.Array) -> Floats:
    """Minutes east of UTC: NaN for no zone, infinite for one that is unknown or, like CST, has several meanings."""
    coded = pc.dictionary_encode(zones.fill_null(""))
    return np.array([_offset(zone) for zone in coded.dictionary.to_pylist()], dtype=float)[coded.indices.to_numpy()]


def _offset(zone: str) -> float:
    if written := _OFFSET.fullmatch(zone):
        minutes = int(written[2]) * 60 + int(written[3] or 0)
        return np.inf if minutes > 18 * 60 else -minutes if written[1] == "-" else minutes
    return _ZONE_HOURS.get(zone, np.inf) * 60 if zone else np.nan
