"""Columns of times, however they are written, to instants."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.errors import InputError
from procfraud.numeric.arrays import Floats, Ints, Mask
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import NOT_GIVEN, Coded, Table, all_match, is_text
from procfraud.reading.values import clocks, days, zones
from procfraud.reading.values.sheet_errors import require_no_errors
from procfraud.wording import count_note, quoted

DAY = 86_400
EXCEL_1970 = 25_569
_EXCEL_1904 = 1_462
# Systems write 1900-01-01, 1970-01-01 or 9999-12-31 where they have no date.
_FIRST_REAL, _LAST_REAL = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (1905, 9000))
_ZEROS = r"^(?:[0.,/: t-]+|00?[./-]00?[./-]0000.*|0000-00-00.*)$"
_NUMBER = r"^-?\d+(?:[.,]\d+)?(?:e\+?\d{1,2})?$"
_DIGITS_AS_DATE = r"^(?:(?:19|2\d|99)\d\d(?:0[1-9]|1[0-2])[0-3]\d(?:[0-2]\d[0-5]\d(?:[0-5]\d)?)?)$"


@dataclass(frozen=True)
class Times:
    """Seconds since 1970 in UTC (NaN where there is no time), and the minutes by which the local clock was ahead."""

    seconds: Floats
    offset: Floats
    placeholder: Mask


@dataclass
class _Column:
    """Times as the clock on the wall showed them. Until the order of day and month is known, without their dates."""

    name: str
    wall: Floats
    offset: Floats
    date: Ints | None = None
    readings: list[days.Readings] = field(default_factory=list)
    zones: Coded | None = None

    @property
    def dates(self) -> list[days.Readings]:
        return [each for each in self.readings if each]


def at_midnight(local: Floats) -> Mask:
    days = local / DAY
    return days == np.floor(days)


def iso_days(text: str) -> float | None:
    """The days since 1970 on the local clock, if the text is a time in ISO 8601.

    >>> iso_days("1970-01-03"), iso_days("1970-01-02T12:00+07:00"), iso_days("19700103")
    (2.0, 1.5, None)
    """
    try:
        return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp() / DAY if text[4:5] == "-" else None
    except ValueError:
        return None


def read_times(
    table: Table, columns: Sequence[str], options: ReadOptions, clock_of: Mapping[str, str] | None = None
) -> tuple[list[Times], list[str]]:
    """The columns' times, and notes on what was decided. Columns of one table settle each other's doubts."""
    parsed = [_parse(table, name, options) for name in columns]
    notes = _add_dates(table, parsed, options)
    for column in parsed:
        if clock_of and column.name in clock_of:
            _add_clock(table, column, clock_of[column.name])
        _add_zones(table, column, (clock_of or {}).get(column.name, ""), options.timezone)
    times = []
    for column in parsed:
        placeholder = (column.wall < _FIRST_REAL) | (column.wall >= _LAST_REAL)
        if options.date_format != "epoch":
            placeholder |= np.abs(column.wall) < DAY
        if placeholder.any():
            column.wall = np.where(placeholder, np.nan, column.wall)
            what = "(such as 1900 or 1970), taken as no time."
            notes.append(count_note(int(placeholder.sum()), "placeholder date", what, f"{quoted(column.name)} holds "))
        times.append(placeholder)
    return [
        Times(*_instants(table, column, parsed, options.timezone), placeholder)
        for column, placeholder in zip(parsed, times, strict=True)
    ], notes


def _parse(table: Table, name: str, options: ReadOptions) -> _Column:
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
    return _Column(name, wall, offset, coded.spread(date, -1), readings, _zones_of(split, coded))


def _zones_of(split: clocks.Split, coded: Coded) -> Coded | None:
    if split.zones.null_count == len(split.zones):
        return None
    return Coded.as_written(split.zones.dictionary_encode()).take_or_blank(coded.codes)


def _require(table: Table, name: str, coded: Coded, valid: Mask) -> None:
    """A pattern can help only if it is not just a cell here and there that fails."""
    if (bad := np.flatnonzero(~coded.spread(valid, True))).size:
        text, remedy = coded[bad[0]] or "", "Mend the cell, or check that the row's cells are in their places."
        if valid.mean() < 0.5 and any(map(str.isdigit, text)):
            remedy = "Say how times are written with --date-format, such as '%d/%m/%Y %H:%M', or pass another --time."
        raise table.error(bad[0], name, f"{quoted(text)} cannot be read as a time. {remedy}")


def _seconds(stamps: pa.Array | pa.ChunkedArray) -> Floats:
    ticks = stamps.cast(pa.int64()).cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    return ticks / {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[stamps.type.unit]


def _typed(name: str, column: pa.Array | pa.ChunkedArray) -> _Column:
    if pa.types.is_date(column.type):
        column = column.cast(pa.timestamp("ms"))
    utc = _seconds(column)
    if column.type.tz is None:
        return _Column(name, utc, np.full(len(utc), np.nan))
    offset = zones.ahead_at(utc, column.type.tz)
    return _Column(name, utc + offset * 60, offset)


def _plain_iso(name: str, column: pa.Array | pa.ChunkedArray) -> _Column | None:
    """The quick way, for ISO 8601 that is written alike all the way down."""
    if isinstance(column, pa.DictionaryArray):
        distinct, coded = _plain_iso(name, column.dictionary), Coded.as_written(column)
        return distinct and _Column(name, coded.spread(distinct.wall, np.nan), coded.spread(distinct.offset, np.nan))
    if not is_text(column):
        return None
    if pc.any(empty := pc.equal(column, "")).as_py():
        column = pc.if_else(empty, None, column)
    for zone in (None, "UTC"):
        try:
            column[:100].cast(pa.timestamp("us", zone))  # A failing cast is slow, so try it on a few first.
            seconds = _seconds(column.cast(pa.timestamp("us", zone)))
        except pa.ArrowInvalid:
            continue
        if zone is None:
            return _Column(name, seconds, np.full(len(seconds), np.nan))
        tails = Coded.of(pc.binary_slice(column.cast(pa.binary()), -6, 2**31 - 1).cast(pa.string()))
        written = pc.struct_field(pc.extract_regex(pc.ascii_lower(tails.distinct), r"(?P<zone>z|[+-][\d:]+)$"), 0)
        offset = tails.spread(zones.offsets(written), np.nan)
        return None if np.isinf(offset).any() else _Column(name, seconds + offset * 60, offset)
    return None


def _by_pattern(table: Table, name: str, coded: Coded, pattern: str) -> _Column:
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
    return _Column(name, coded.spread(wall, np.nan), coded.spread(offset, np.nan))


def _from_numbers(table: Table, name: str, numbers: Floats, date_format: str | None) -> _Column:
    usual = float(np.nanmedian(numbers)) if np.isfinite(numbers).any() else 1e9
    if date_format == "excel" or (date_format != "epoch" and 20_000 <= usual < 400_000):
        return _Column(
            name,
            np.round((numbers + _EXCEL_1904 * table.from_1904 - EXCEL_1970) * DAY, 3),
            np.full(len(numbers), np.nan),
        )
    if date_format != "epoch" and usual < 1e8:
        raise InputError(
            f"{table.name}: the numbers in {quoted(name)} are too small to be dates. If they count seconds, pass "
            "--date-format epoch. If they are not times, choose another column with --time, or none with --time ''."
        )
    per_second = next((unit for unit in (1, 1e3, 1e6) if usual < 1e11 * unit), 1e9)
    return _Column(name, numbers / per_second, np.zeros(len(numbers)))


def _add_dates(table: Table, columns: list[_Column], options: ReadOptions) -> list[str]:
    notes = []
    for column in columns:
        if column.date is None:
            continue
        order = _order(table, column, columns, options.date_format)
        if options.date_format is None and any(len(each) < 3 or len(set(each.values())) > 1 for each in column.dates):
            notes.append(f"Dates in {quoted(column.name)} were read as {order}. To change that, pass --date-format.")
        day = np.array([*(each.get(order, np.nan) for each in column.readings), np.nan])
        column.wall = column.wall + day[column.date] * DAY
    return notes


def _order(table: Table, column: _Column, siblings: list[_Column], told: str | None) -> str:
    def fail(wrong: list[bool], problem: str) -> InputError:
        row = int(np.argmax(np.array([*wrong, False])[column.date]))
        return table.error(row, column.name, f"{quoted(table.text(column.name)[row])} {problem}")

    if told in days.ORDERS:
        if any(wrong := [bool(each) and told not in each for each in column.readings]):
            raise fail(wrong, f"is not a {told} date. Mend it, or pass another --date-format.")
        return told
    orders = days.possible_orders(column.dates)
    if not orders:
        usual = max(days.ORDERS, key=lambda order: sum(order in each for each in column.readings))
        wrong = [bool(each) and usual not in each for each in column.readings]
        raise fail(wrong, f"is not {usual}, as other dates in the column are. Write them all in one way.")
    if not days.agree(column.dates, orders):
        together = days.possible_orders([each for sibling in siblings for each in sibling.dates])
        orders = [order for order in orders if order in together] or orders
    if not days.agree(column.dates, orders):
        doubtful = [bool(each) and not days.agree([each], orders) for each in column.readings]
        raise fail(
            doubtful,
            "could have the day or the month first, and no other date settles it. "
            "Pass --date-format day-first or --date-format month-first.",
        )
    if table.unit == "row" and _half_converted(column.dates):
        raise fail(
            [len(each) == 1 for each in column.readings],
            "is text among date cells whose day is never over 12, so a spreadsheet has probably swapped day and month "
            f"in those. Use the original export, or pass --date-format {orders[0]} if the cells are right.",
        )
    return orders[0]


def _half_converted(dates: list[days.Readings]) -> bool:
    cells = [each["year-first"] for each in dates if len(each) == 3]
    texts = [each for each in dates if len(each) < 3]
    only_late_days = all(len(each) == 1 for each in texts)
    return bool(cells and texts) and only_late_days and all(days.day_of_month(day) <= 12 for day in cells)


def _add_clock(table: Table, column: _Column, name: str) -> None:
    """From a column that holds the time of day alone."""
    cells, midnight = table.columns[name], np.floor(column.wall / DAY) * DAY
    if pa.types.is_duration(cells.type):
        column.wall = midnight + np.nan_to_num(_seconds(cells))
        return
    require_no_errors(table, name)
    coded = table.text(name).without(NOT_GIVEN)
    split = clocks.times_of_day(pc.utf8_lower(coded.distinct))
    if (bad := np.flatnonzero(~coded.spread(split.valid, True))).size:
        problem = "is no time of day. Mend the cell, or do without this column by passing --column clock="
        raise table.error(bad[0], name, f"{quoted(coded[bad[0]])} {problem}")
    own = coded.spread(split.offset, np.nan)
    column.wall, column.offset = (
        midnight + coded.spread(split.seconds, 0.0),
        np.where(np.isnan(own), column.offset, own),
    )
    column.zones = _zones_of(split, coded) or column.zones


def _add_zones(table: Table, column: _Column, clock: str, told: str | None) -> None:
    """Gives an offset to the times whose zone goes by a name: their own, or else that in the header."""
    named = [(name, column.zones.codes == at) for at, name in enumerate(column.zones.names)] if column.zones else []
    if of_column := zones.in_header(column.name) or zones.in_header(clock):
        named.append((of_column, np.ones(len(table), dtype=bool)))
    for name, rows in named:
        if zone := zones.known(name) or told:
            rows &= np.isnan(column.offset)
            column.offset[rows] = zones.ahead_when_showing(column.wall[rows], zone)
        else:
            problem = "is unknown, or has several meanings. Say which it is with --timezone, such as Asia/Jakarta."
            raise table.error(int(np.argmax(rows)), column.name, f"the time zone {quoted(name.upper())} {problem}")


def _instants(table: Table, column: _Column, siblings: list[_Column], zone: str | None) -> tuple[Floats, Floats]:
    offset, bare = column.offset, np.isnan(column.offset) & ~np.isnan(column.wall)
    if zone:
        if bare.any():
            offset = np.where(bare, zones.ahead_when_showing(column.wall, zone), offset)
        seconds = column.wall - offset * 60
        return seconds, zones.ahead_at(seconds, zone)
    if bare.any():
        written = np.concatenate([each.offset[~np.isnan(each.offset + each.wall)] for each in siblings])
        if len(written) and written.min() != written.max():
            problem = "this time has no offset from UTC, while others have. Pass --timezone, such as Asia/Jakarta."
            raise table.error(int(np.argmax(bare)), column.name, problem)
        offset = np.where(bare, written[0] if len(written) else 0.0, offset)
    return column.wall - offset * 60, np.nan_to_num(offset)
