"""The evidence for the columns of a process: its cases, their steps, and when and by whom each was done."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from procfraud.numeric.arrays import Floats, Ints, combine, first_of_each, run_starts
from procfraud.reading import hints, roles
from procfraud.reading.recognising.columns import Column, share_of
from procfraud.reading.recognising.doubts import choice, close_rivals, question
from procfraud.reading.recognising.fitting import Fit, Witness, best_fit

# A column of activities has at most so many values, in all and for each case of the sample. Our choice: one with more
# holds identifiers or free text.
_MOST_ACTIVITIES, _MOST_ACTIVITIES_PER_CASE = 1_000, 5
# The share of the steps whose start must precede their end; and, where no header tells, the next step's start must
# follow it. Our choice: clocks slip now and then, and some steps overlap.
_NEARLY_ALWAYS, _MOSTLY = 0.97, 0.8
# If two columns' points for the time differ by less, the user is asked. Our choice: half of a weak hint.
_TIED = 0.5
_STEP = roles.STEP_ROLES
# Usual names for an activity that are as usual for a column that merely describes a row.
STATES = roles.roles_of("shared")["state"].names


def fit_process(columns: Sequence[Column], given: Mapping[str, str]) -> Fit:
    """The best columns for the roles `case` and `activity`."""
    dated = [column for column in columns if column.kind == "date"]
    witnesses = {
        "case": Witness(partial(_as_case, dated), _STEP["case"].names, most_tried=8),
        "activity": Witness(
            partial(_as_activity, dated), tuple(n for n in _STEP["activity"].names if n not in STATES), most_tried=10
        ),
    }
    pairs = {("case", "activity"): lambda case, activity: 10 * orderliness(case.column, activity.column, dated) - 2}
    return best_fit(columns, witnesses, pairs, given)


def fit_steps(columns: Sequence[Column], case: Column, given: Mapping[str, str]) -> Fit:
    """The best columns for the roles `time` and `resource`. Both change within a case."""

    def changes(column: Column) -> float:
        return 1 - np.nan_to_num(column.follows_from(case.cells.codes), nan=1)

    def as_time(column: Column) -> float | None:
        return (
            2 * min(2 * changes(column), 1) + 3 * (column.filled - 1)
            if column.kind == "date" and changes(column)
            else None
        )

    def as_resource(column: Column) -> float | None:
        if column.kind in ("empty", "date") or column.has_fractions:
            return None
        return (
            -3 * (changes(column) < 0.02)
            - 2 * (column.variety > 0.6)
            + 0.2 * (column.distinct > 4 and column.kind != "number")
        )

    witnesses = {"time": Witness(as_time), "resource": Witness(as_resource, _STEP["resource"].names)}
    return best_fit(columns, witnesses, {}, given)


def _as_case(dated: Sequence[Column], column: Column) -> float | None:
    """The points for a case: many values that each have several rows, which stand together in the file or in time."""
    if column.kind in ("empty", "date") or column.distinct < 2 or column.variety > 0.98:
        return None
    codes = column.cells.codes
    in_runs = (~run_starts(codes) & (codes >= 0)).sum() / (column.count - column.distinct)
    return float(
        1.5 * max([in_runs, *(_closeness(codes, each.times) for each in dated[:3])])
        - 3 * column.has_fractions
        - 2 * (column.distinct < column.count**0.5 / 3)
        - 1 * (column.kind == "text")
        - 8 * (1 - column.filled)
    )


def _closeness(case: Ints, times: Floats) -> float:
    """1 if a case's rows are at one time, and 0 if they are as far apart as any two rows."""
    rows = (case >= 0) & np.isfinite(times)
    case, times = combine(case[rows]), times[rows]
    later = np.delete(np.arange(len(case)), first := first_of_each(case))
    if not len(later) or not (spread := np.abs(times - np.median(times)).mean()):
        return 0.0
    return max(1 - float(np.abs(times[later] - times[first][case[later]]).mean() / spread), 0)


def _as_activity(dated: Sequence[Column], column: Column) -> float | None:
    """The points for an activity: a few words, often those of a process, that come back all through the log."""
    if column.kind in ("empty", "date") or not 1 < column.distinct <= _MOST_ACTIVITIES:
        return None
    return (
        {"text": 0.5, "number": -3}.get(column.kind, 0)
        + min(5 * column.share_of_values(lambda name: hints.cell_says(name[:60], "step")), 2.5)
        - 3 * (column.variety > 0.5)
        - 3 * max((_closeness(column.cells.codes, each.times) for each in dated[:1]), default=0)
        - 4 * (1 - column.filled)
    )


def in_case_order(case: Column, dated: Sequence[Column]) -> Ints:
    """The rows that have a case: case by case, and by the time that changes most often within one."""
    rows = np.flatnonzero(case.cells.present)
    codes = case.cells.codes[rows]
    time = max(dated, key=lambda each: (each.filled > 0.9, combine(codes, each.cells.codes[rows]).max()), default=None)
    return rows[np.lexsort((time.times[rows], codes) if time else (codes,))]


def orderliness(case: Column, activity: Column, dated: Sequence[Column]) -> float:
    """From 0 to 1: how well each step of a case foretells the next, and how many of its rows are new steps."""
    if activity.distinct > _MOST_ACTIVITIES_PER_CASE * case.distinct:
        return 0.0  # With the two swapped, the cases would seem to be steps that follow one another.
    rows = in_case_order(case, dated)
    rows = rows[activity.cells.present[rows]]
    opens, step = run_starts(case.cells.codes[rows]), activity.cells.codes[rows].astype(np.int64)
    before = np.where(opens, -1, np.roll(step, 1))
    moves = before != step
    if not (moves & ~opens).any():
        return 0.0
    new = (combine(case.cells.codes[rows], step).max() + 1 - opens.sum()) / len(rows)
    return float(np.tanh(max(_bits_foretold(before[moves], step[moves]), 0) / 2) * new**0.5)


def _bits_foretold(before: Ints, step: Ints) -> float:
    """How much less a step surprises when the one before it is known. Each row is foretold from all the others."""
    counts = np.bincount(step, minlength=before.max() + 1)
    # No step follows itself here, and knowing that is no merit.
    blind = (counts[step] - 0.5) / (len(step) - np.where(before < 0, 0, counts[before]))
    pair, context = combine(before, step), combine(before)
    informed = (np.bincount(pair)[pair] - 1 + 2 * blind) / (np.bincount(context)[context] + 1)
    return float(np.log2(informed / blind).mean())


def comes_before(one: Column, other: Column) -> float:
    """The share of the rows with both times in which the first is not the later."""
    rows = np.isfinite(one.times + other.times)
    return share_of(one.times[rows] <= other.times[rows])


def times_of_steps(fit: Fit, case: Column, start: Column | None, source: str, notes: list[str]) -> dict[str, str]:
    """The columns for the time of each step, and any start, where no header has a usual name for the time.

    `start` is a column with a usual name for that. `cases/time_columns.py` then checks the choice on the whole table.
    """
    if "time" not in fit.chosen:
        return {}
    best = fit.chosen["time"].column
    if start is not None:
        return {"time": best.name} if _is_start_of(start, best, case) else {}
    for other in (each.candidate.column for each in fit.rivals["time"]):
        for first, last in ((other, best), (best, other)):
            if _is_start_of(first, last, case):
                return {"time": last.name, "start": first.name}
    if rivals := close_rivals(fit, "time"):
        if any(each.margin < _TIED for each in fit.rivals["time"] if each.candidate.column in rivals):
            raise question(source, "time", [best, *rivals])
        notes.append(choice("time", best, rivals))
    return {"time": best.name}


def _is_start_of(start: Column, end: Column, case: Column) -> bool:
    """Whether two columns are the start and the end of each step.

    A step starts before it ends; and unless the headers tell, it mostly ends before the next one starts.
    """
    if comes_before(start, end) < _NEARLY_ALWAYS or comes_before(end, start) > _NEARLY_ALWAYS:
        return False
    if hints.speaks_of(start.name, "start") and not hints.speaks_of(end.name, "start", "planned"):
        return True
    rows = in_case_order(case, [end])
    follows = ~run_starts(case.cells.codes[rows])[1:]
    in_turn = share_of((end.times[rows[:-1]] <= start.times[rows[1:]])[follows])
    return in_turn > _MOSTLY and not hints.header_weight(start.name, "time")


def changed_field(columns: Sequence[Column], activity: Column) -> Column | None:
    """In a history of changes, the column that says which field each row is about. The new values tell it too."""
    if not hints.speaks_of(activity.name, "new", "worth"):
        return None
    named = (column for column in columns if hints.speaks_of(column.name, "field") and column.kind == "text")
    fields = [each for each in named if each.follows_from(activity.cells.codes) > 0.6]
    return max(fields, key=lambda each: each.distinct, default=None)
