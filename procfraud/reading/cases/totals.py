"""A ledger's rows that are no payments: totals, subtotals and remarks."""

import re
from collections.abc import Mapping

import numpy as np

from procfraud.numeric.arrays import Ints, Mask, totals
from procfraud.reading import hints
from procfraud.reading.date_looks import LIKE_A_DATE
from procfraud.reading.formats.asides import A_TOTAL
from procfraud.reading.table import FILE_STRIDE, Table
from procfraud.reading.values.numbers import is_numeric, lone_number, rough_numbers

# A total with no label has at most this share of the cells that a payment has. Our choice: it lacks the date, the
# invoice number and most else.
_MOST_CELLS = 0.6
# A total may differ from its rows' sum by less than this: a cent of rounding, and a half for floats.
_ROUNDING = 0.015


def without_totals(table: Table, money: str, columns: Mapping[str, str]) -> Table:
    """The table without its totals and remarks. A remark has one cell, and no amount. `columns` are by role."""
    filled = {name: table.text(name).present for name in table.columns}
    if len(table.columns) < 3 or all(each.all() for each in filled.values()):
        return table
    cells = table.cells_in_rows()
    is_total = _is_labelled(table, money, filled) & (cells < len(table.columns))
    if "time" in columns:
        is_total |= _is_undated_total(table, money, columns, cells)
    if "seller" in columns and is_total.any():  # A firm may be called 'Total Tools'.
        vendors = table.text(columns["seller"])
        is_total &= ~(hints.is_called_total(vendors) & np.isin(vendors.codes, vendors.codes[~is_total]))
    is_remark = (cells == 1) & ~is_total
    if (is_remark & filled[money]).any():
        is_remark &= ~filled[money] | table.text(money).matching(r"[A-Za-z]{3,} +[A-Za-z]{3,}")
    if key := columns.get("case"):
        is_remark &= ~filled[key] | ~table.text(key).matching(r"\d")
    return table.without(is_total, A_TOTAL).without(is_remark[~is_total], "a remark")


def _is_labelled(table: Table, money: str, filled: Mapping[str, Mask]) -> Mask:
    """The rows that have a total's label, and otherwise only numbers."""
    labels = {name: hints.is_called_total(table.text(name)) for name in table.columns}
    # SAP marks a total with stars, in a list's first column.
    first = next((name for name in table.columns if filled[name].any()), money)
    labels[first] |= table.text(first).matching(r"^\*+$")
    texts = (name for name in table.columns if name != money and not is_numeric(table, name))
    others = sum((filled[name] & ~labels[name] for name in texts), np.zeros(len(table), int))
    return np.any(list(labels.values()), axis=0) & (others == 0)


def _is_undated_total(table: Table, money: str, columns: Mapping[str, str], cells: Ints) -> Mask:
    """The rows with no date and few `cells` that add up their neighbours, are called a total, or end a file."""
    undated = ~table.text(columns["time"]).matching(rf"{LIKE_A_DATE}|^[\d.,]+$")
    if undated.all() or not undated.any():
        return np.zeros(len(table), dtype=bool)
    found = undated & ((cells > 1) | table.text(money).present) & (cells <= _MOST_CELLS * np.median(cells[~undated]))
    for name in filter(None, map(columns.get, ("case", "invoice"))):
        found &= ~table.text(name).matching(r"^\S*\d\S*$")
    rows, amounts = np.flatnonzero(found), np.nan_to_num(rough_numbers(table, money))
    stretch, file, entries = found.astype(int).cumsum(), table.positions // FILE_STRIDE, np.where(found, 0, amounts)
    of_stretch = totals(stretch, entries)
    sums = of_stretch[stretch[rows] - 1], of_stretch[stretch[rows]], totals(file, entries)[file[rows]]
    adds_up = np.any([np.abs(np.abs(each) - np.abs(amounts[rows])) < _ROUNDING for each in sums], axis=0)
    adds_up &= amounts[rows] != 0
    texts = zip(*(table.text(name).take(rows).to_list() for name in table.columns), strict=True)
    is_last = np.append(file[1:] != file[:-1], True)[rows]
    found[rows] = adds_up | np.array(list(map(_looks_like_a_total, texts, is_last)), dtype=bool)
    return found


def _looks_like_a_total(cells: tuple[str, ...], is_last: bool) -> bool:
    words = [cell for cell in cells if re.search(r"\w", cell) and np.isnan(lone_number(cell))]
    is_starred = any(not each.strip("*") for each in filter(None, cells))
    return (is_last and not words) or is_starred or any(hints.cell_says(each, "total") for each in words)
