"""Columns of times, however they are written, to instants."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.errors import Ambiguous, InputError
from procfraud.numeric.arrays import Floats
from procfraud.reading import zones
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import NOT_GIVEN, Coded, Table, all_match
from procfraud.reading.values import clocks, days
from procfraud.reading.values.days import DAY
from procfraud.reading.values.sheet_errors import require_no_errors
from procfraud.reading.values.wall_times import WallTimes, seconds_of, wall_times, zones_of
from procfraud.wording import count_note, quoted

_WITH_DOTS = r"^\d\d?\. ?\d\d?\. ?\d{4}"
# Dates outside these years stand for no date: systems write 1900-01-01, 1904-01-01 or 9999-12-31 for that. So does
# 1970-01-01, which is looked for by itself.
_FIRST_REAL, _LAST_REAL = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (1905, 9000))


@dataclass(frozen=True)
class Times:
    """Seconds since 1970 in UTC (NaN where there is no time), and the minutes by which the local clock was ahead."""

    seconds: Floats
    offset: Floats

    @property
    def local(self) -> Floats:
        return self.seconds + self.offset * 60


class OrderNote(str):
    """A note that says in which order of day, month and year a column's dates were read."""

    order: str


def read_times(
    table: Table, columns: Sequence[str], options: ReadOptions, clock_of: Mapping[str, str] | None = None
) -> tuple[list[Times], list[str]]:
    """The columns' times, and notes on what was decided. Columns of one table settle each other's doubts."""
    parsed = [wall_times(table, name, options) for name in columns]
    notes = _add_dates(table, parsed, options)
    for column in parsed:
        if clock_of and column.name in clock_of:
            _add_clock(table, column, clock_of[column.name])
        _add_zones(table, column, (clock_of or {}).get(column.name, ""), options.timezone)
    for column in parsed:
        placeholder = (column.wall < _FIRST_REAL) | (column.wall >= _LAST_REAL)
        if options.date_format != "epoch":
            placeholder |= (column.wall > -DAY) & (column.wall < DAY)
        if placeholder.any():
            column.wall = np.where(placeholder, np.nan, column.wall)
            what = "(such as 1900 or 1970), taken as no time."
            notes.append(count_note(int(placeholder.sum()), "placeholder date", what, f"{quoted(column.name)} holds "))
    return [Times(*_instants(table, column, parsed, options.timezone)) for column in parsed], notes


def rough_times(cells: Coded) -> Floats:
    """Seconds on the wall clock, never refused: NaN for a cell that is no time. The likeliest order of dates counts."""
    split = clocks.split(pc.utf8_lower(cells.distinct))
    dates = pc.dictionary_encode(split.dates)
    readings = [days.readings(text) for text in dates.dictionary.to_pylist()]
    order = max(days.ORDERS, key=lambda order: sum(order in each for each in readings))
    order = next(iter(days.possible_orders([each for each in readings if each])), order)
    day = np.array([each.get(order, np.nan) for each in readings], dtype=float)
    return cells.spread(day[dates.indices.to_numpy()] * DAY + split.seconds, np.nan)


def orders_of(table: Table, column: str) -> list[str]:
    """The orders of day, month and year under which all of a column's dates are real."""
    return days.possible_orders(wall_times(table, column, ReadOptions()).dates)


def _add_dates(table: Table, columns: list[WallTimes], options: ReadOptions) -> list[str]:
    notes: list[str] = []
    for column in columns:
        if column.date is None:
            continue
        order = _order(table, column, columns, options)
        if options.date_format is None and any(len(each) < 3 or len(set(each.values())) > 1 for each in column.dates):
            note = OrderNote(
                f"Dates in {quoted(column.name)} were read as {order}. To change that, pass --date-format."
            )
            note.order = order
            notes.append(note)
        day = np.array([*(each.get(order, np.nan) for each in column.readings), np.nan])
        column.wall = column.wall + day[column.date] * DAY
    return notes


def _order(table: Table, column: WallTimes, siblings: list[WallTimes], options: ReadOptions) -> str:
    """The order of day, month and year in a column. It is refused if nothing settles that."""

    def fail(wrong: list[bool], problem: str, kind: type[InputError] = InputError) -> InputError:
        row = int(np.argmax(np.array([*wrong, False])[column.date]))
        return table.error(row, column.name, f"{quoted(table.text(column.name)[row])} {problem}", kind)

    if (told := options.date_format) in days.ORDERS:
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
    # No country writes the month first with dots.
    usual_order = "day-first" if all_match(table.text(column.name).distinct[:100], _WITH_DOTS) else options.usual_order
    if not days.agree(column.dates, orders) and usual_order in orders:
        orders = [usual_order]
    if not days.agree(column.dates, orders):
        doubtful = [bool(each) and not days.agree([each], orders) for each in column.readings]
        raise fail(
            doubtful,
            "could have the day or the month first, and no other date settles it. "
            "Pass --date-format day-first or --date-format month-first.",
            Ambiguous,
        )
    if table.unit == "row" and _half_converted(column.dates):
        raise fail(
            [len(each) == 1 for each in column.readings],
            "is text among date cells whose day is never over 12, so a spreadsheet has probably swapped day and month "
            f"in those. Use the original export, or pass --date-format {orders[0]} if the cells are right.",
        )
    return orders[0]


def _half_converted(dates: list[days.Readings]) -> bool:
    """Whether a spreadsheet with the other order made dates of the texts that it could, and left the rest."""
    cells = [each["year-first"] for each in dates if len(each) == 3]
    texts = [each for each in dates if len(each) < 3]
    only_late_days = all(len(each) == 1 for each in texts)
    return bool(cells and texts) and only_late_days and all(days.day_of_month(day) <= 12 for day in cells)


def _add_clock(table: Table, column: WallTimes, name: str) -> None:
    """Gives a column's dates the times of day that stand in the column `name`."""
    cells, midnight = table.columns[name], np.floor(column.wall / DAY) * DAY
    if pa.types.is_duration(cells.type):
        column.wall = midnight + np.nan_to_num(seconds_of(cells))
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
    column.zones = zones_of(split, coded) or column.zones


def _add_zones(table: Table, column: WallTimes, clock: str, told: str | None) -> None:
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


def _instants(table: Table, column: WallTimes, siblings: list[WallTimes], zone: str | None) -> tuple[Floats, Floats]:
    """A column's seconds in UTC, and its offsets. A time with no offset takes the `zone`'s, or else the others'."""
    if not zone and all(np.isnan(each.offset).all() for each in siblings):  # The usual file, and much the quickest.
        return column.wall, np.zeros(len(column.wall))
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
