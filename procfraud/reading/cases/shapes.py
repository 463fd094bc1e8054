"""The three shapes that logs come in (XES, a row per event, a row per case) brought to one."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.errors import InputError
from procfraud.execution.threads import side_by_side
from procfraud.numeric.arrays import Floats, Ints, combine, first_of_each
from procfraud.reading import roles
from procfraud.reading.cases.field_history import status_changes
from procfraud.reading.cases.lifecycle_words import with_lifecycle
from procfraud.reading.cases.loose_events import with_loose_events
from procfraud.reading.cases.overlaps import without_overlap
from procfraud.reading.cases.time_columns import start_clock, with_step_times, without_non_dates
from procfraud.reading.formats.asides import A_TOTAL
from procfraud.reading.formats.header import folded
from procfraud.reading.formats.opening import data_rows
from procfraud.reading.formats.xes import Xes
from procfraud.reading.hints import is_called_total
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Coded, Table, step_name
from procfraud.reading.values.dates import read_times
from procfraud.reading.values.identifiers import with_keys
from procfraud.reading.values.sheet_errors import require_no_errors
from procfraud.wording import count_note, counted, listed, quoted

# A table is refused if more than this share of its rows, and more than so many, have no case. Our choice: a few are
# remarks or totals, but many mean that the wrong column was taken.
_MOST_WITHOUT_CASE, _FEW_WITHOUT_CASE = 0.25, 3
_NO_EVENTS = "Export it again, with its events."
_LOOSE = "If an attribute of its events names their case, pass it with --case."
_OR_A_LEDGER = "If each row is a payment or a sale of its own, pass --ledger."


# Two files of a log overlap only if they have equal steps at so many times. Our choice: one case may have equal steps
# at one or two times, and a log that is cut into files may be cut between them.
_FEWEST_SHARED_TIMES = 3


@dataclass(frozen=True)
class Events:
    """Events in the file's order. `row` is each one's row in `table`; `traces` has one row for each case.

    `settled` are columns of the case that the shape has decided on, as if the user had named them.
    """

    table: Table
    row: Ints
    cases: list[str]
    case: Ints
    activity: Coded
    time: Floats
    start: Floats
    offset: Floats
    columns: dict[str, str]
    notes: list[str]
    traces: Table | None = None
    spent: list[str] = field(default_factory=list)
    is_ledger: bool = False
    has_lines: bool = True
    settled: dict[str, str] = field(default_factory=dict)


def from_xes_chunks(chunks: Iterable[Xes], options: ReadOptions) -> Iterator[Events]:
    taken: set[str] = set()
    return (from_xes(chunk, options, taken) for chunk in chunks)


def from_xes(xes: Xes, options: ReadOptions, taken: set[str]) -> Events:
    """The events of an XES file, or of a chunk of one. `taken` has the names of the cases so far, and gains these."""
    given = roles.chosen([*xes.events.columns, *xes.loose.columns, *xes.classifiers], options)
    own_cases = roles.find_column(xes.events.columns, given["case"]) if given.get("case") else None
    xes, joined_by = with_loose_events(xes, given)
    table, given = xes.events, {**given, "case": joined_by} if joined_by and not own_cases else given
    if options.ledger:
        raise InputError(f"--ledger is for tables with one row per payment, and {table.name} is XES. Leave it out.")
    if not len(table):
        raise InputError(f"{table.name} has no events inside traces. {_LOOSE if table.set_aside else _NO_EVENTS}")
    if given.get("activity") in xes.classifiers:
        table = _classified(xes, given["activity"])
    columns = roles.assign(table.columns, roles.STEP_ROLES, {"sorting": "", **given, "case": ""})
    if "activity" not in columns:
        raise roles.missing(table.name, "activity", [*table.columns, *xes.classifiers], given)
    key = roles.find_column(xes.traces.columns, given.get("case", "concept:name").removeprefix("case:"))
    if key is None and given.get("case") not in (None, "case:concept:name"):
        return from_rows(table, options)
    texts = table.columns.keys() - {columns.get("time"), columns.get("start")}
    cases, notes = side_by_side(partial(_case_names, xes.traces, key, taken), partial(table.code_ahead, texts))[0]
    named = table.text(columns["activity"]).present
    table = table.without(~named, f"nothing in '{columns['activity']}'")
    columns = {"case": key, **columns} if key else columns
    return replace(_events(table, cases, xes.trace_of_event[named], columns, options, notes), traces=xes.traces)


def _classified(xes: Xes, classifier: str) -> Table:
    """The events, with a column for the classifier. A missing key has its global value, unless it is the name."""
    table, defaults = xes.events, {**xes.defaults, "concept:name": ""}
    if keys := _keys_among(words := xes.classifiers[classifier], {*table.columns, *xes.defaults}):
        parts = (table.text_or_blank(key).to_strings().fill_null(defaults.get(key, "")) for key in keys)
        return table.with_column(classifier, pc.binary_join_element_wise(*parts, "+"))
    if roles.find_column(table.columns, classifier) is None:
        raise InputError(
            f"{table.name}: the classifier {quoted(classifier)} has the keys {quoted(' '.join(words))}, and not all of "
            f"them are attributes of events. Choose from {listed(table.columns, 'or', most=40)} with --activity."
        )
    return table


def _keys_among(words: list[str], columns: Collection[str]) -> list[str]:
    """The keys that a classifier's words make, or none. Some writers put no quotes round a key with a space in it."""
    keys: list[str] = []
    while words:
        size = next((size for size in range(len(words), 0, -1) if " ".join(words[:size]) in columns), 0)
        if not size:
            return []
        keys, words = [*keys, " ".join(words[:size])], words[size:]
    return keys


def _case_names(traces: Table, key: str | None, taken: set[str]) -> tuple[list[str], list[str]]:
    names = with_keys(traces, key).text(key).to_list() if key else [""] * len(traces)
    cases = [name or f"trace {position}" for position, name in enumerate(names, int(traces.positions[0]))]
    notes: list[str] = [count_note(n, "trace", "had no name, and went by position.")] if (n := names.count("")) else []
    own = set(cases)
    if repeats := len(cases) - len(own) + len(own & taken):
        notes.append(count_note(repeats, "trace", "repeated a name, and got a suffix such as (2)."))
        suffix: Counter[str] = Counter()
        for position, name in enumerate(cases):
            while cases[position] in taken or (cases[position] != name and cases[position] in own):
                suffix[name] += 1
                cases[position] = f"{name} ({suffix[name] + 1})"
            taken.add(cases[position])
    taken |= own
    return cases, notes


def case_column(table: Table, options: ReadOptions) -> str:
    steps = {roles.find_column(table.columns, name) for name in options.steps}
    others = [column for column in table.columns if column not in steps]
    wanted = {"case": roles.KEY_OF_A_ROW} if options.steps else roles.STEP_ROLES
    if (found := roles.assign(others, wanted, roles.chosen(others, options)).get("case")) is None:
        raise roles.missing(table.name, "case", table.columns, options.columns)
    return found


def no_activity(table: Table, options: ReadOptions) -> InputError:
    error = roles.missing(table.name, "activity", table.columns, options.columns)
    return InputError(f"{error} If each step has a column of times, list those with --steps. {_OR_A_LEDGER}")


def from_rows(table: Table, options: ReadOptions) -> Events:
    columns = roles.assign(table.columns, roles.STEP_ROLES, roles.chosen(table.columns, options))
    if "case" not in columns:
        error = roles.missing(table.name, "case", table.columns, options.columns)
        raise error if "activity" in columns else InputError(f"{error} {_OR_A_LEDGER}")
    if "activity" not in columns:
        raise no_activity(table, options)
    every = roles.assign(table.columns, roles.LOG_ROLES, roles.chosen(table.columns, options))
    table.code_ahead(name for role, name in every.items() if role not in ("time", "start"))
    table = without_overlap(_with_cases(table, columns["case"]), columns.get("time"), _FEWEST_SHARED_TIMES)
    if "field" in every:
        columns["field"] = every["field"]
        table = status_changes(table, columns["field"], columns["activity"])
    cases, case = _cases(table, columns["case"])
    named = table.text(columns["activity"]).present
    if not named.all():
        table = table.without(~named, f"nothing in '{columns['activity']}'")
        cases, case = _cases(table, columns["case"])
    notes = []
    if len(cases) == len(table) > 1 and table.made_from is None:
        notes.append(
            f"Every {quoted(columns['case'])} has one row. Check --case, list time columns with --steps, "
            "or for a ledger pass --ledger."
        )
    return _events(table, cases, case, columns, options, notes)


def from_step_columns(table: Table, options: ReadOptions) -> Events:
    """One row for each case, and a column of times for each step. An empty cell is a step that did not happen."""
    steps = []
    for name in options.steps:
        if (column := roles.find_column(table.columns, name)) is None:
            raise roles.missing(table.name, "step", table.columns, {"step": name})
        steps.append(column)
    if len(set(steps)) < len(steps):
        raise InputError("--steps names a column twice. List each step once.")
    columns = {"case": case_column(table, options)}
    if (is_total := is_called_total(table.text(columns["case"]))).any():
        table = table.without(is_total & ~np.any([table.text(step).present for step in steps], axis=0), A_TOTAL)
    table = _with_cases(table, columns["case"])
    cases, case = _cases(table, columns["case"])
    notes: list[str] = []
    try:
        times, more = read_times(table, steps, options)
    except InputError:
        times, more = read_times(without_non_dates(table, steps, notes), steps, options)
    notes += more
    time, offset = (np.column_stack(each).ravel() for each in zip(*((t.seconds, t.offset) for t in times), strict=True))
    row, step = np.divmod(np.arange(len(time)), len(steps))
    kept = np.flatnonzero(~np.isnan(time))
    if len(cases) < len(table):
        kept = kept[first_of_each(combine(case[row[kept]], step[kept], time[kept]))]
        notes.append(count_note(len(table) - len(cases), "row", "repeated a case. Steps with equal times count once."))
    activity = Coded(step[kept], pa.array([step_name(name) for name in options.steps]))
    row, no_start = row[kept], np.full(len(kept), np.nan)
    return Events(
        table, row, cases, case[row], activity, time[kept], no_start, offset[kept], columns, notes, spent=steps
    )


def _with_cases(table: Table, key: str) -> Table:
    table = data_rows(with_keys(table, key), key)
    if not len(table):
        raise InputError(f"{table.name} has no rows with a case in {quoted(key)}. Export it again, or pass --case.")
    caseless = table.set_aside.get(f"nothing in '{key}'", 0)
    if caseless > max(_FEW_WITHOUT_CASE, _MOST_WITHOUT_CASE * (len(table) + caseless)):
        raise InputError(
            f"{table.name}: {counted(caseless, 'row')} have nothing in {quoted(key)}. "
            "Fill in the case on every row, or choose another column with --case."
        )
    return table


def _cases(table: Table, key: str) -> tuple[list[str], Ints]:
    coded = table.text(key).compact()
    return coded.names, coded.codes


def _events(
    table: Table, cases: list[str], case: Ints, columns: dict[str, str], options: ReadOptions, notes: list[str]
) -> Events:
    columns = with_lifecycle(table, columns, roles.chosen(table.columns, options), case)
    require_no_errors(table, columns["activity"])
    activity = table.text(columns["activity"])
    return timed_events(table, cases, case, activity.renamed(map(step_name, activity.names)), columns, options, notes)


def timed_events(
    table: Table,
    cases: list[str],
    case: Ints,
    activity: Coded,
    columns: dict[str, str],
    options: ReadOptions,
    notes: list[str],
) -> Events:
    columns = with_step_times(table, columns, options, case if len(cases) < len(table) else None, notes)
    timed = [columns[role] for role in ("time", "start") if role in columns]
    clock_of = {timed[0]: columns["clock"]} if timed and "clock" in columns else {}
    if "start" in columns:
        timed[-1], clock = start_clock(table, columns)
        if clock and timed[-1] == timed[0]:  # One date column serves both clocks.
            timed[-1] = f"{timed[0]} (start)"
            table = table.with_column(timed[-1], table.columns[timed[0]])
        clock_of |= {timed[-1]: clock} if clock else {}
    times, more = read_times(table, timed, options, clock_of)
    more += _unused_zones(table, options) if timed else []
    unknown = np.full(len(table), np.nan)
    time, start = [*(each.seconds for each in times), unknown, unknown][:2]
    offset = times[0].offset if times else np.zeros(len(table))
    row = np.arange(len(table))
    spent = [*timed, *clock_of.values()]
    return Events(table, row, cases, case, activity, time, start, offset, columns, notes + more, spent=spent)


def _unused_zones(table: Table, options: ReadOptions) -> list[str]:
    """A note on each column of time zones. It is not applied, since it may only say where the user sat."""
    return [
        f"The zones in {quoted(name)} were not applied. If the times are in them, write each zone after its time."
        for name in table.columns
        if folded(name) in ("timezone", "tz", "utcoffset")
        and not options.timezone
        and len(table.text(name).distinct) > 1
    ]
