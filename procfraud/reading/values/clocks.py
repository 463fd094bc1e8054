"""The clock half of a written time, and its offset from UTC."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.numeric.arrays import Floats, Mask
from procfraud.reading.table import all_match
from procfraud.reading.zones import NAMED, offsets

# A date, a clock and perhaps a zone. Unix writes the year after those.
_WRITTEN = (
    r"^(?P<date>.{6,}?)(?:[\s,]+|[t_:@-])"
    r"(?P<hour>\d{1,2})(?:[:.h](?P<minute>\d{2})(?:[:.](?P<second>\d{2})(?:[.,:](?P<fraction>\d+))?)?\s*"
    r"(?P<half>[ap]\.? ?m\.?)?|\s*(?P<bare>[ap]\.? ?m\.?))\s*"
    r"(?P<zone>(?:utc|gmt)?\s*[+-]\d{1,2}:?(?:\d{2})?(?:\s*[a-z]+)?|[a-z]{1,4})?"
    r"(?:\s*[\[(][^\])]*[\])])?(?P<year>\s+\d{4})?$"
)
# Put before a clock that stands alone, so that it can be read as any other time.
_ANY_DAY = "20000101"
_COMPACT = (r"^(\d{8})[t _]?(\d{2})(\d{2})(\d{2})", r"\1 \2:\3:\4")
# ISO 8601 with no marks in its clock, to the minute or to the second.
_BASIC = (r"^(\d{8}[t _-]|\d{4}-\d\d-\d\d[t_])(\d\d)(\d\d)($|[^\d:.])", r"\1\2:\3\4")
_BASIC_SECONDS = (r"^(\d{8}-|\d{4}-\d\d-\d\d[t _])(\d\d)(\d\d)(\d\d)", r"\1\2:\3:\4")


@dataclass(frozen=True)
class Split:
    """Written times taken apart. `offset` is in minutes east of UTC, and NaN where none is written.

    `zones` has the name of each zone that has no one offset: a region, or an abbreviation that is not known.
    """

    dates: pa.Array
    seconds: Floats
    offset: Floats
    zones: pa.Array
    valid: Mask


def split(texts: pa.Array) -> Split:
    """Takes lower-case times apart. One with no clock is all date, at midnight."""
    named = pc.struct_field(pc.extract_regex(texts, NAMED), "zone").fill_null("")
    if pc.any(pc.not_equal(named, "")).as_py():
        texts = pc.replace_substring_regex(texts, NAMED, r"\1 \3", max_replacements=1)
        texts = pc.utf8_trim_whitespace(pc.replace_substring_regex(texts, r"\s*[\[(] [\])]|\s+", " "))
    if pc.any(pc.match_substring_regex(texts, r"\d{8}|\d[t _]\d{4}")).as_py():
        for form in (_COMPACT, _BASIC, _BASIC_SECONDS):
            texts = pc.replace_substring_regex(texts, *form)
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
    written = offsets(part("zone"))
    zones = pc.if_else(pc.and_(pa.array(~np.isfinite(written)), pc.not_equal(named, "")), named, part("zone"))
    offset = offsets(zones)
    lacks_one = np.isinf(offset)
    is_zone = pc.match_substring_regex(zones, r"/| time$|^[a-z]{2,3}t$").to_numpy(zero_copy_only=False)
    valid = (seconds <= 86_400) & (minute < 60) & (second < 61) & (~lacks_one | is_zone)
    dates = pc.if_else(parts.is_valid(), pc.binary_join_element_wise(part("date"), part("year"), ""), texts)
    return Split(dates, seconds, np.where(lacks_one, np.nan, offset), pc.if_else(lacks_one, zones, None), valid)


def times_of_day(texts: pa.Array) -> Split:
    """The same for a column that holds clocks alone. Whether 0930 has seconds is decided for the column."""
    if all_match(texts, r"^(?:0(?:[.,]\d+)?|\d(?:[.,]\d+)?e-\d\d?)$"):
        seconds = np.round(pc.replace_substring(texts, ",", ".").cast(pa.float64()).to_numpy() * 86_400)
        return replace(split(pa.repeat(_ANY_DAY, len(texts))), seconds=seconds)
    texts = pc.replace_substring_regex(texts, r"^(\d{3,6})\.0$", r"\1")
    if all_match(texts, r"^\d\d?(?:\.\d\d?)?$") and pc.any(pc.match_substring_regex(texts, r"\.\d\d")).as_py():
        # A spreadsheet takes 13.50 and 14.00 for numbers, and drops their zeros.
        texts = pc.replace_substring_regex(pc.replace_substring_regex(texts, r"^\d+$", r"\0.0"), r"\.\d$", r"\00")
    if (digits := texts.filter(pc.utf8_is_digit(texts))) and (most := pc.max(pc.binary_length(digits)).as_py()) <= 6:
        # SAP writes 093000, and a spreadsheet then drops the leading zero.
        whole = pc.utf8_rpad(pc.utf8_lpad(texts, most + most % 2, "0"), 6, "0")
        texts = pc.if_else(pc.utf8_is_digit(texts), whole, texts)
    texts = pc.replace_substring_regex(texts, r"^(?:(?:1899|190[04]|1970)-\d\d-\d\d[t ]|0 days |[t'])", "")
    texts = pc.replace_substring_regex(texts, r"^pt(\d\d?)h(\d\d)m(\d\d)s$", r"\1:\2:\3")
    found = split(pc.binary_join_element_wise(_ANY_DAY, texts, " "))
    return replace(found, valid=found.valid & pc.equal(found.dates, _ANY_DAY).to_numpy(zero_copy_only=False))
