"""Settling the time columns on the whole table, with each date joined to its clock.

A time comes here by its usual name, by the user's choice, or from `recognising/`, which judges a log's first rows.
Where there is still none, as in XES or a file of transactions, the one column that holds times is taken.
"""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.errors import InputError
from procfraud.numeric.arrays import Ints, first_rows
from procfraud.reading import roles
from procfraud.reading.date_looks import BARE_DATE, SURELY_A_DATE
from procfraud.reading.formats.header import folded
from procfraud.reading.hints import speaks_of
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import NOT_GIVEN, Coded, Table, all_match
from procfraud.reading.values import clocks
from procfraud.reading.values.dates import rough_times
from procfraud.reading.values.sheet_errors import ERROR
from procfraud.wording import count_note, listed, quoted

# The first rows or values by which a column is told to hold times. A bound on work.
_SAMPLE = 500
# So many cases must each keep one time on all their rows to show that it is the case's, and not the step's. Our choice:
# one or two may have been done at once.
_FEWEST_CASES = 3
# A column of dates may have so many different words, and mistyped dates in this share of its rows, which become blank.
# Our choice: with more, it is the wrong column or the wrong format, and is refused.
_MOST_WORDS, _MOST_SLIPS = 3, 0.01
# An unnamed column is a clock if at most this share of its values is before six in the morning. Our choice: people work
# by day, and durations are mostly short.
_MOST_AT_NIGHT, _MORNING = 0.3, 6 * 3_600
_DATE_ROLE = {"time": roles.STEP_ROLES["time"]}
# The words with which a header begins or ends to say that it is a date, or a clock. SAP has ERDAT and ERZET.
_OF_DAY = "date|datum|data|dat|dt|day|tanggal|tgl|fecha"
_OF_CLOCK = "timeofday|time|uhrzeit|zeit|zet|tim|tm|clock|hour|jam|waktu|pukul|hora|heure|tijd"
_DAY_WORD = re.compile(rf"^(?:{_OF_DAY})|(?:{_OF_DAY}|on)$")
_CLOCK_WORD = re.compile(rf"^(?:{_OF_CLOCK})|(?:{_OF_CLOCK}|at)$")
# Words for a duration, which looks like a clock.
_LENGTH = re.compile(r"durat|durasi|dauer|elapsed|lama|spent|wait|lead|cycle|processing|handling|overtime|total")
# A time whose clock is not 00:00, written out or as a number.
_PAST_MIDNIGHT = r"[\sT_]\d*[1-9]\d*[:.]\d\d|[\sT_]\d\d?:(?:\d\d:)?0?[1-9]|^\d{9,}|^\d{5}\.\d*[1-9]"


def with_times(table: Table, columns: Mapping[str, str], options: ReadOptions) -> dict[str, str]:
    """The roles, with a time column found by its content if not by its name, and its date joined to its clock."""
    return with_step_times(table, columns, options, None, [])


def with_step_times(
    table: Table, found: Mapping[str, str], options: ReadOptions, case: Ints | None, notes: list[str]
) -> dict[str, str]:
    """The roles, with the columns for each step's time, clock and start.

    Given each row's `case`, a time that is the same on all the rows of a case gives way to one that is not.
    """
    columns, given = dict(found), roles.chosen(table.columns, options)
    if "time" not in {**columns, **given}:
        if "start" in columns:
            columns["time"] = columns.pop("start")
        elif dated := _undecided(table, columns, case):
            if len(dated) > 1:
                raise InputError(
                    f"{table.name} has times in {listed(dated)}. "
                    "Name the one for each step's completion with --time NAME, or pass --time '' to use none."
                )
            columns["time"] = dated[0]
    if "time" not in columns:
        return {role: name for role, name in columns.items() if role not in ("start", "clock")}
    _join_clock(table, columns, given)
    if case is not None and "time" not in given and (better := _moving_time(table, columns, case)):
        notes.append(
            f"{quoted(columns['time'])} never changes within a case, so the steps' times are those in "
            f"{quoted(better)}. To change that, pass --time."
        )
        columns = {
            role: name for role, name in columns.items() if name != better and (role != "clock" or role in given)
        }
        columns["time"] = better
        _join_clock(table, columns, given)
    if case is not None and "start" in columns and "start" not in given and _is_start_of_case(table, columns, case):
        notes.append(f"{quoted(columns.pop('start'))} never changes within a case, so it is no step's start.")
    return columns


def _is_start_of_case(table: Table, columns: Mapping[str, str], case: Ints) -> bool:
    start = [name for name in start_clock(table, columns) if name and name != columns["time"]]
    return _stands_still(table, start, case) and not _stands_still(table, _of_time(columns), case)


def _of_time(columns: Mapping[str, str]) -> list[str]:
    return [columns[role] for role in ("time", "clock") if role in columns]


def start_clock(table: Table, columns: Mapping[str, str]) -> tuple[str, str | None]:
    """The column with the date of each start, and the one with its clock if that stands apart."""
    start, taken = columns["start"], list(columns.values())
    if _is_clock(table, start):
        own = [name for name in dated_columns(table, taken) if _are_a_pair(name, start)]
        return own[0] if own else columns["time"], start
    own = [name for name in _clock_columns(table, taken) if _are_a_pair(start, name)]
    return start, own[0] if own and not _has_clock(table, start) else None


def dated_columns(table: Table, but: Collection[str]) -> list[str]:
    def is_dated(name: str) -> bool:
        sample = _sample(table, name)
        bare = _DAY_WORD.search(folded(name).removesuffix("on")) and all_match(sample, BARE_DATE)
        return bool(bare) or (are_dates(sample) and not _is_clock(table, name))

    return [name for name in table.columns if name not in but and is_dated(name)]


def without_non_dates(table: Table, columns: Collection[str], notes: list[str]) -> Table:
    """The table with a word such as 'Pending', or a rare slip such as 8/212/2012, blank in these columns of dates."""
    for name in columns:
        cells = table.text(name).without(NOT_GIVEN)
        is_odd = cells.present & np.isnan(rough_times(cells)) & ~cells.matching(r"^[\d.,]+$|^#")
        is_slip = is_odd & cells.matching(r"\d")
        words = len(cells.take(is_odd & ~is_slip).compact().distinct)
        if is_odd.any() and words <= _MOST_WORDS and is_slip.mean() <= _MOST_SLIPS and (cells.present & ~is_odd).any():
            table = table.with_column(name, cells.emptied(is_odd).to_strings())
            notes.append(
                count_note(int(is_odd.sum()), table.unit, f"had something other than a date in {quoted(name)}.")
            )
    return table


def are_dates(texts: pa.Array) -> bool:
    """Whether a column's distinct values are dates, by the first of them."""
    return all_match(_given(texts[:_SAMPLE]), SURELY_A_DATE)


def _given(texts: pa.Array) -> pa.Array:
    absent = pc.or_(pc.is_in(pc.utf8_lower(texts), pa.array(NOT_GIVEN)), pc.match_substring_regex(texts, ERROR))
    return texts.filter(pc.invert(absent))


def _sample(table: Table, column: str) -> pa.Array:
    return _given(Coded.of(table.columns[column][:_SAMPLE]).compact().distinct)


def _undecided(table: Table, columns: Mapping[str, str], case: Ints | None) -> list[str]:
    dated = dated_columns(table, columns.values())
    if len(dated) < 2 or case is None:
        return dated
    return [name for name in dated if not _stands_still(table, _with_own_clock(table, name), case)] or dated


def _is_clock(table: Table, name: str) -> bool:
    """Whether a column holds times of day alone. Bare digits and fractions do only under a name that says so."""
    named = bool(_CLOCK_WORD.search(folded(name).removesuffix("at")))
    if pa.types.is_duration(table.columns[name].type):
        return named
    sample = pc.utf8_lower(_sample(table, name))
    if not len(sample) or all_match(sample[:1], r"^20\d\d-|.{33}"):
        return False
    if not named and not all_match(sample, ":"):
        return False
    valid = clocks.times_of_day(sample).valid
    # A bad cell here and there is named when the column is read.
    return bool(valid.all()) or (
        named and 2 * pc.sum(pc.match_substring(sample.filter(valid), ":"), min_count=0).as_py() > len(sample)
    )


def _clock_columns(table: Table, but: Collection[str]) -> list[str]:
    return [name for name in table.columns if name not in but and _is_clock(table, name)]


def _has_clock(table: Table, name: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(_sample(table, name), _PAST_MIDNIGHT)).as_py())


def _are_a_pair(date: str, clock: str) -> bool:
    """Whether two headers name the date and the clock of one moment.

    >>> _are_a_pair("ERDAT", "ERZET"), _are_a_pair("Tgl Bayar", "Jam Bayar"), _are_a_pair("End Date", "Start Time")
    (True, True, False)
    """
    rest = _DAY_WORD.sub("", folded(date), count=1), _CLOCK_WORD.sub("", folded(clock), count=1)
    return rest[0].removeprefix("of") == rest[1].removeprefix("of")


def _with_own_clock(table: Table, date: str) -> list[str]:
    return [date, *(name for name in table.columns if _are_a_pair(date, name) and _is_clock(table, name))][:2]


def _join_clock(table: Table, columns: dict[str, str], given: Mapping[str, str]) -> None:
    time, taken = columns["time"], [name for role, name in columns.items() if role != "clock"]
    if _is_clock(table, time):
        dated = dated_columns(table, taken)
        named = roles.assign([name for name in table.columns if name not in taken], _DATE_ROLE, {}).values()
        if dates := [name for name in dated if _are_a_pair(name, time)] or list(named) or dated[: len(dated) == 1]:
            columns.update(time=dates[0], clock=time)
    elif "clock" not in given and not _has_clock(table, time):
        free = [name for name in _clock_columns(table, taken) if not _LENGTH.search(folded(name))]
        own = [name for name in free if _are_a_pair(time, name)]
        if free and not own and "clock" not in columns and not dated_columns(table, [time]):
            own = [name for name in free if _CLOCK_WORD.search(folded(name)) and all_match(_sample(table, name), ":")]
            own = own or [name for name in free if _follows_by_day(table, time, name)]
        if len(own) == 1:
            columns["clock"] = own[0]


def _follows_by_day(table: Table, date: str, clock: str) -> bool:
    """Whether a column stands right after the date, and holds waking hours, as lengths of time seldom do."""
    names, sample = list(table.columns), pc.utf8_lower(_sample(table, clock))
    if names.index(clock) != names.index(date) + 1 or not all_match(sample, ":"):
        return False
    return bool(np.quantile(clocks.times_of_day(sample).seconds, _MOST_AT_NIGHT) >= _MORNING)


def _moving_time(table: Table, columns: Mapping[str, str], case: Ints) -> str | None:
    """Another column whose times change within a case, if those of the chosen one never do."""
    if not _stands_still(table, own := _of_time(columns), case):
        return None
    others = dated_columns(table, [name for role, name in columns.items() if role != "start"])
    moving = [
        name
        for name in others
        if not speaks_of(name, "planned") and not _stands_still(table, _with_own_clock(table, name), case)
    ]
    # A case may well be done in a day, so a mere date gives way only for a reason.
    if len(own) == 1 and not _has_clock(table, own[0]) and not speaks_of(own[0], "created", "opened"):
        moving = [name for name in moving if _has_clock(table, name) or _is_of_a_change(name)]
    if len(moving) > 1:
        likely = [name for name in moving if _is_of_a_change(name)]
        likely = [*roles.assign(moving, _DATE_ROLE, {}).values()] or likely
        if len(likely) != 1:
            raise InputError(
                f"{table.name}: {quoted(own[0])} never changes within a case, while {listed(moving)} do. "
                "Name the one for each step's completion with --time NAME."
            )
        return likely[0]
    return moving[0] if moving else None


def _is_of_a_change(name: str) -> bool:
    """SAP's AEDAT is no word of that topic, since in an order's header it is the date of creation."""
    return speaks_of(name, "changed") or "aedat" in folded(name)


def _stands_still(table: Table, names: list[str], case: Ints) -> bool:
    """Whether several cases have several values in these columns, and no case has two that differ."""
    for rows in (_SAMPLE, len(table)):  # The first rows nearly always show a change.
        for name in names:
            codes = Coded.of(table.columns[name][:rows]).codes
            own, codes = case[:rows][codes >= 0], codes[codes >= 0]
            if (codes != codes[first_rows(own, int(own.max(initial=-1)) + 1)[own]]).any():
                return False
    return int((np.bincount(own) > 1).sum()) >= min(_FEWEST_CASES, int(case.max()) + 1)
