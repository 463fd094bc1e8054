"""One column of times, as the clock on the wall showed them."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.errors import InputError
from procfraud.numeric.arrays import Floats, Ints, Mask
from procfraud.reading import zones
from procfraud.reading.date_looks import DAY_COUNT
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import NOT_GIVEN, Coded, Table, all_match, is_text
from procfraud.reading.values import clocks, days
from procfraud.reading.values.days import DAY, EXCEL_1904, EXCEL_1970, iso_days
from procfraud.reading.values.sheet_errors import require_no_errors
from procfraud.wording import quoted

# A time of only zeros, which SAP and MySQL write for none.
_ZEROS = r"^(?:[0.,/: t-]+|00?[./-]00?[./-]0000.*|0000-00-00.*)$"
_NUMBER = r"^-?\d+(?:[.,]\d+)?(?:e\+?\d{1,2})?$"
# Digits that spell a date, such as 20260302, and perhaps a clock. Other numbers count days or seconds.
_DIGITS_AS_DATE = r"^(?:(?:19|2\d|99)\d\d(?:0[1-9]|1[0-2])[0-3]\d(?:[0-2]\d[0-5]\d(?:[0-5]\d)?)?)$"
# A column whose median is between these counts Excel's days, from 1954 to 2995. Our choice: wide of any real log.
_FEWEST_DAYS, _MOST_DAYS = 20_000, 400_000
# One between these counts seconds since 1970, from 1973 to 5138. Each further factor of 1,000 is a finer unit.
_FEWEST_SECONDS, _MOST_SECONDS = 1e8, 1e11


@dataclass
class WallTimes:
    """A column's times as the clock on the wall showed them, in seconds.

    Until the order of day and month is known, `wall` lacks the dates. `date` then says which of the `readings` each row
    has.
    """

    name: str
    wall: Floats
    offset: Floats
    date: Ints | None = None
    readings: list[days.Readings] = field(default_factory=list)
    zones: Coded | None = None

    @property
    def dates(self) -> list[days.Readings]:
        return [each for each in self.readings if each]


def wall_times(table: Table, name: str, options: ReadOptions) -> WallTimes:
    column = table.columns[name]
    if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        return _typed(name, column)
    if options.date_format is None and (plain := _plain_iso(name, column)):
        return plain
    require_no_errors(table, name)
    coded = table.text(name)
    texts = pc.replace_substring_regex(pc.utf8_lower(coded.distinct), r"[\s\x{a0}\x{202f}]+", " ")
    absent = pc.is_in(texts, pa.array(NOT_GIVEN))
    if options.date_format != "epoch":
        absent = pc.or_(absent, pc.match_substring_regex(texts, _ZEROS))
    given = ~absent.to_numpy(zero_copy_only=False)
    coded = Coded(coded.spread(np.where(given, np.cumsum(given) - 1, -1), -1), coded.distinct.filter(given))
    texts = pc.replace_substring_regex(texts.filter(given), r"^/date\((-?\d+)[^)]*\)/$", r"\1")
    if options.date_format and "%" in options.date_format:
        return _by_pattern(table, name, coded, options.date_format)
    texts = _with_serials_spelled(texts, table.from_1904)
    numeric = pc.match_substring_regex(texts, _NUMBER).to_numpy(zero_copy_only=False)
    if len(texts) and numeric.mean() > 0.5:
        texts = pc.replace_substring_regex(texts, r"[.,]0+$", "")
        if options.date_format in ("epoch", "excel") or not all_match(texts, _DIGITS_AS_DATE):
            _require(table, name, coded, numeric)
            numbers = pc.replace_substring(texts, ",", ".").cast(pa.float64()).to_numpy()
            return _from_numbers(table, name, coded.spread(numbers, np.nan), options.date_format)
        texts = pc.replace_substring_regex(texts, r"^(\d{12})$", r"\100")
    split = clocks.split(texts)
    dates = pc.dictionary_encode(split.dates)
    readings = [days.readings(text) for text in dates.dictionary.to_pylist()]
    date = dates.indices.to_numpy()
    _require(table, name, coded, split.valid & np.array([bool(each) for each in readings], dtype=bool)[date])
    wall, offset = coded.spread(split.seconds, np.nan), coded.spread(split.offset, np.nan)
    return WallTimes(name, wall, offset, coded.spread(date, -1), readings, zones_of(split, coded))


def _with_serials_spelled(texts: pa.Array, from_1904: bool) -> pa.Array:
    """The texts, with a spreadsheet's count of days as a date if other cells have its year. It has lost its format."""
    is_serial = pc.match_substring_regex(texts, f"^{DAY_COUNT}$")
    if not pc.any(is_serial).as_py() or pc.all(is_serial).as_py():
        return texts
    others = " ".join(texts.filter(pc.invert(is_serial)).to_pylist())
    counts = pc.if_else(is_serial, texts, None).cast(pa.int32())
    dates = pc.add(counts, pa.scalar(EXCEL_1904 * from_1904 - EXCEL_1970, pa.int32())).cast(pa.date32())
    years = [
        year
        for year in pc.unique(pc.year(dates).drop_null()).to_pylist()
        if re.search(rf"\b{year}\b|\D{year % 100:02}\b(?![-/.:])", others)
    ]
    return pc.if_else(pc.is_in(pc.year(dates), pa.array(years, pa.int64())), dates.cast(pa.string()), texts)


def zones_of(split: clocks.Split, coded: Coded) -> Coded | None:
    if split.zones.null_count == len(split.zones):
        return None
    return Coded.as_written(split.zones.dictionary_encode()).take_or_blank(coded.codes)


def _require(table: Table, name: str, coded: Coded, valid: Mask) -> None:
    """Refuses the first time that is not valid. A pattern is suggested only if most of them are not."""
    if (bad := np.flatnonzero(~coded.spread(valid, True))).size:
        text, remedy = coded[bad[0]] or "", "Mend the cell, or check that the row's cells are in their places."
        if valid.mean() < 0.5 and any(map(str.isdigit, text)):
            remedy = "Say how times are written with --date-format, such as '%d/%m/%Y %H:%M', or pass another --time."
        raise table.error(bad[0], name, f"{quoted(text)} cannot be read as a time. {remedy}")


def seconds_of(stamps: pa.Array | pa.ChunkedArray) -> Floats:
    ticks = stamps.cast(pa.int64()).cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    return ticks / {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[stamps.type.unit]


def timestamps(seconds: Floats, zone: str | None = None) -> pa.Array:
    micros = np.round(np.nan_to_num(seconds) * 1e6).astype(np.int64)
    return pa.array(micros, pa.timestamp("us", zone), mask=np.isnan(seconds))


def _typed(name: str, column: pa.Array | pa.ChunkedArray) -> WallTimes:
    if pa.types.is_date(column.type):
        column = column.cast(pa.timestamp("ms"))
    utc = seconds_of(column)
    if column.type.tz is None:
        return WallTimes(name, utc, np.full(len(utc), np.nan))
    offset = zones.ahead_at(utc, column.type.tz)
    return WallTimes(name, utc + offset * 60, offset)


def _plain_iso(name: str, column: pa.Array | pa.ChunkedArray) -> WallTimes | None:
    """The quick way, for ISO 8601 that is written alike all the way down."""
    if isinstance(column, pa.DictionaryArray):
        distinct, coded = _plain_iso(name, column.dictionary), Coded.as_written(column)
        return distinct and WallTimes(name, coded.spread(distinct.wall, np.nan), coded.spread(distinct.offset, np.nan))
    if not is_text(column):
        return None
    if pc.any(empty := pc.equal(column, "")).as_py():
        column = pc.if_else(empty, None, column)
    for zone in (None, "UTC"):
        try:
            column[:100].cast(pa.timestamp("us", zone))  # A failing cast is slow, so try it on a few first.
            seconds = seconds_of(column.cast(pa.timestamp("us", zone)))
        except pa.ArrowInvalid:
            continue
        if zone is None:
            return WallTimes(name, seconds, np.full(len(seconds), np.nan))
        tails = Coded.of(pc.binary_slice(column.cast(pa.binary()), -6, 2**31 - 1).cast(pa.string()))
        written = pc.struct_field(pc.extract_regex(pc.ascii_lower(tails.distinct), r"(?P<zone>z|[+-][\d:]+)$"), 0)
        offset = tails.spread(zones.offsets(written), np.nan)
        return None if np.isinf(offset).any() else WallTimes(name, seconds + offset * 60, offset)
    return None


def _by_pattern(table: Table, name: str, coded: Coded, pattern: str) -> WallTimes:
    wall, offset = np.full((2, len(coded.names)), np.nan)
    for index, text in enumerate(coded.names):
        try:
            moment = datetime.strptime(text, pattern)
        except ValueError:
            # A workbook's own date cells come as ISO 8601, and the pattern is for the text among them.
            if table.unit == "line" or iso_days(text) is None:
                raise table.error(
                    int(np.argmax(coded.codes == index)),
                    name,
                    f"{quoted(text)} does not fit --date-format {quoted(pattern)}. Mend the cell, or the pattern.",
                ) from None
            moment = datetime.fromisoformat(text)
        except Exception as error:  # A directive given twice fails inside the regular expression engine.
            raise InputError(f"--date-format {quoted(pattern)} is not a usable pattern ({error}). Mend it.") from None
        wall[index] = moment.replace(tzinfo=UTC).timestamp()
        if (ahead := moment.utcoffset()) is not None:
            offset[index] = ahead / timedelta(minutes=1)
    return WallTimes(name, coded.spread(wall, np.nan), coded.spread(offset, np.nan))


def _from_numbers(table: Table, name: str, numbers: Floats, date_format: str | None) -> WallTimes:
    usual = float(np.nanmedian(numbers)) if np.isfinite(numbers).any() else 1e9
    if date_format == "excel" or (date_format != "epoch" and _FEWEST_DAYS <= usual < _MOST_DAYS):
        return WallTimes(
            name,
            np.round((numbers + EXCEL_1904 * table.from_1904 - EXCEL_1970) * DAY, 3),
            np.full(len(numbers), np.nan),
        )
    if date_format != "epoch" and usual < _FEWEST_SECONDS:
        raise InputError(
            f"{table.name}: the numbers in {quoted(name)} are too small to be dates. If they count seconds, pass "
            "--date-format epoch. If they are not times, choose another column with --time, or none with --time ''."
        )
    per_second = next((unit for unit in (1, 1e3, 1e6) if usual < _MOST_SECONDS * unit), 1e9)
    return WallTimes(name, numbers / per_second, np.zeros(len(numbers)))
