"""Reports as they are printed, in which what some rows have in common stands once, as a heading above them."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa

from procfraud.numeric.arrays import Mask, latest
from procfraud.reading import hints
from procfraud.reading.date_looks import DATE, LIKE_A_DATE
from procfraud.reading.recognising.columns import SAMPLE_ROWS, Column, columns_of, share_of
from procfraud.reading.table import Coded, Table, step_name
from procfraud.reading.values.numbers import lone_number
from procfraud.wording import listed

_UNLABELLED = "heading"
# A heading with a label, such as 'Vendor: Acme'.
_LABELLED = re.compile(r"([^\W\d][^\d:\t]{1,30}?)(?:\s*:\s*|\s{2,}|\s*\t\s*)(\S.*)")
_WORD, _CENTS = re.compile(r"[^\W\d]{2}"), re.compile(r"[.,]\d\d?\D*$")
# A heading has at most so many cells. Our choice: enough for a label, a number and a name.
_MOST_CELLS = 3
# The share of its cells that makes a report's column of dates. Our choice: headings and totals stand in it too.
_FEWEST_DATES = 0.4
# A column that a smaller share of the entries fill is left free for headings. Our choice.
_SELDOM = 0.05
# A column that is printed once for each group is filled in less than the first share of the rows. The second is the
# share of its names that must be in order, or of the rows that must have a step. Our choice: they keep a column that is
# merely optional from being filled in.
_MOST_FILLED, _NEARLY_ALL = 0.7, 0.9


def has_headings(table: Table) -> bool:
    """Whether the first rows show headings, cells that are printed once for a group, or no header."""
    first = table.head(SAMPLE_ROWS)
    return _unfolded(first) is not first


def unfolded(table: Table) -> Table:
    """The table with each heading as a cell of the rows under it."""
    return _unfolded(table) if len(table) <= SAMPLE_ROWS or has_headings(table) else table


def _unfolded(table: Table) -> Table:
    columns = columns_of(table := _with_header(table))
    table = _with_ditto(table, columns)
    gappy = [each for each in columns if each.filled < 1]
    if not (gappy or table.remarks) or not (dated := [each for each in columns if _has_dates(each)]):
        return table
    is_entry = np.any([table.text(each.name).matching(LIKE_A_DATE) for each in dated], axis=0)
    lines, is_heading = _heading_lines(table, is_entry, dated)
    found = _by_label({**table.remarks, **lines}, table.positions[is_entry])
    if not found:
        return table
    names = []
    for label, headings in found.items():
        name = _own_column(table, is_entry, is_heading) if label == _UNLABELLED else None
        name = name or (f"{label} (heading)" if label in table.columns else label)
        places = np.array(sorted(headings))
        cells = Coded.of_list([headings[at] for at in places.tolist()])
        above = np.where(is_entry, np.searchsorted(places, table.positions) - 1, -1)
        table = table.with_column(name, cells.take_or_blank(above).to_strings())
        names.append(name)
    note = f"The headings above the rows of {table.name} were read as {listed(names)}."
    return table.without(is_heading, "a heading").noting(note)


def _with_header(table: Table) -> Table:
    """The table with numbered columns, if what was taken for its header is data: a date above a column of dates."""
    if not any(DATE.fullmatch(each.name) and each.kind == "date" for each in columns_of(table)):
        return table
    first = [re.sub(r"^column \d+$| \(column \d+\)", "", name) for name in table.columns]
    columns = {
        f"column {at}": pa.concat_arrays([pa.array([cell], pa.string()), table.text(name).to_strings()])
        for at, (name, cell) in enumerate(zip(table.columns, first, strict=True), 1)
    }
    whole = replace(table, columns=columns, positions=np.append(table.positions[0] - 1, table.positions))
    return whole.noting(f"{table.name} has no header, so its columns go by their numbers.")


def _has_dates(column: Column) -> bool:
    are_numbers = column.kind != "date" and column.share(r"^\d+$") >= _FEWEST_DATES
    return column.share(LIKE_A_DATE) >= _FEWEST_DATES and not are_numbers


def _heading_lines(table: Table, is_entry: Mask, dated: list[Column]) -> tuple[dict[int, str], Mask]:
    """The headings among the rows, by their positions; and which rows hold a heading and no sum.

    A heading is a word by itself, or a few cells that begin with a word where an entry has its date or nothing.
    """
    rows, lines, is_heading = np.flatnonzero(~is_entry), {}, np.zeros(len(table), dtype=bool)
    spare = {each.name for each in dated} | {
        n for n in table.columns if share_of(table.text(n).present[is_entry]) < _SELDOM
    }
    names = [name for name in table.columns if table.text(name).codes.any()]  # Not what stands on every row.
    by_row = zip(*(table.text(name).take(rows).to_list() for name in names), strict=True)
    for row, own in zip(rows.tolist(), by_row, strict=True):
        cells = {name: cell for name, cell in zip(names, own, strict=True) if cell}
        words = [cell for cell in cells.values() if not (_CENTS.search(cell) and np.isfinite(lone_number(cell)))]
        stands_apart = len(cells) == 1 or (0 < len(cells) <= _MOST_CELLS and next(iter(cells)) in spare)
        is_total = len(words) < len(cells) and any(word[0] == "*" or hints.cell_says(word, "total") for word in words)
        if stands_apart and words and _WORD.search(words[0]) and not is_total:
            lines[int(table.positions[row])], is_heading[row] = "\t".join(words), len(words) == len(cells)
    return lines, is_heading


def _by_label(lines: Mapping[int, str], entries: np.ndarray) -> dict[str, dict[int, str]]:
    """For each label, such as 'Vendor', its values by position. A label counts if entries follow two of its values."""
    found: dict[str, dict[int, str]] = defaultdict(dict)
    for place, line in sorted(lines.items()):
        text = line.strip(' \t|;,"')
        label, value = match.groups() if (match := _LABELLED.fullmatch(text)) else (_UNLABELLED, text)
        if not (hints.cell_says(text, "total") and _CENTS.search(text)):
            found[step_name(label)][place] = step_name(value)

    def heads_entries(label: str, own: dict[int, str]) -> bool:
        values = list(own.values())
        heading = np.unique(np.searchsorted(list(own), entries) - 1)
        fewest = 1 if hints.speaks_of(label, "vendor") else 2
        return len(heading) > 0 and heading[0] >= 0 and len({values[at] for at in heading}) >= fewest

    return {label: own for label, own in found.items() if heads_entries(label, own)}


def _own_column(table: Table, is_entry: Mask, is_heading: Mask) -> str | None:
    """The column that holds the headings and nothing else, if it has a header."""
    for name in table.columns:
        filled = table.text(name).present
        if not filled[is_entry].any() and share_of(filled[is_heading]) > 0.5 and not name.startswith("column "):
            return name
    return None


def _with_ditto(table: Table, columns: list[Column]) -> Table:
    """The table with blanks filled from above, if a vendor or a case is printed on the first of its rows alone."""
    if (key := next((each for each in columns if _heads_groups(each, columns)), None)) is None:
        return table
    opens = table.text(key.name).present
    width = table.cells_in_rows()
    if not np.median(width[opens]) > np.median(width[~opens]) > 1:
        return table
    is_total = np.any([hints.is_called_total(table.text(name)) for name in table.columns], axis=0)
    above = np.where((width > 1) & ~is_total, latest(opens), np.arange(len(table)))
    names = [
        each.name for each in columns if not each.has_fractions and (each.cells.present == key.cells.present).all()
    ]
    for name in names:
        table = table.with_column(name, table.text(name).take_or_blank(above).to_strings())
    return table.noting(f"A blank in {listed(names)} was taken to repeat the cell above it.")


def _heads_groups(column: Column, columns: list[Column]) -> bool:
    """Whether a column is printed once for each group: filled in the first row, blank in many, and never the same.

    A column that is merely optional looks the same, so the vendors must be in order, or the rows be steps or lines.
    """
    if not (column.filled < _MOST_FILLED and column.variety == 1 and column.distinct > 2 and column.cells.present[0]):
        return False
    if hints.speaks_of(column.name, "vendor"):
        names = [name.casefold() for name in column.cells.to_list() if name]
        if share_of(np.array([one <= other for one, other in pairwise(names)])) > _NEARLY_ALL:
            return True
    elif column is not columns[0] or not hints.speaks_of(column.name, "case", "invoice"):
        return False
    has_steps = any(hints.speaks_of(each.name, "step", "state") and each.filled > _NEARLY_ALL for each in columns)
    has_lines = any(each.kind == "date" and (each.cells.present == column.cells.present).all() for each in columns)
    return has_lines or (has_steps and column is columns[0] and hints.speaks_of(column.name, "case"))
