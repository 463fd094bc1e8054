"""Spreadsheets: xlsx, xlsb and ods through calamine, and xls through xlrd, which tells an error cell from a blank."""

import io
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import time
from functools import cache, partial
from itertools import chain
from operator import length_hint
from typing import Any

import python_calamine
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from procfraud.errors import InputError
from procfraud.reading.formats.cells import error_text
from procfraud.reading.formats.grid import from_grid
from procfraud.reading.formats.odd_cells import mended
from procfraud.reading.formats.sheets import Grid, Places, Sheet, choose_sheet
from procfraud.reading.formats.source import OLD_EXCEL, Source
from procfraud.reading.formats.strays import without_strays
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Table
from procfraud.wording import quoted

# Since 0.12, calamine wants to be told whether to load merged cells. Earlier releases lack the argument.
_ASKS_FOR_MERGED_CELLS = hasattr(python_calamine, "MergedCellsNotLoaded")
# A date cell of an xls with a higher count stays a number. It is a little short of the year 9999, where dates end.
_LAST_DAY = 2_950_000


class Workbook:
    """An open workbook. Opening one unpacks and mends it, so that is done once for all its sheets."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self._name, self._options = source.name, options
        with _opening(source.name):
            self._sheets, self._from_1904, self._notes = _sheets(source)

    def chosen_sheet(self, expected: Container[str]) -> Table:
        """The one that the options name, or else the one with the most usual headers."""
        with _opening(self._name):
            sheet, more = choose_sheet(self._name, self._sheets, self._options.sheet, expected)
        return _table(self._name, sheet, self._from_1904, (*self._notes, *more), self._options, expected)

    def readers(self, hidden_too: bool = False) -> dict[str, Callable[[Container[str]], Table]]:
        """A function that reads each sheet that is visible and not empty, by its name."""
        with _opening(self._name):
            filled = [sheet for sheet in self._sheets if (sheet.visible or hidden_too) and sheet.rows(1)]
        settings = self._from_1904, self._notes, self._options
        return {
            each.name: partial(_table, f"{self._name}, sheet {quoted(each.name)}", each, *settings) for each in filled
        }


def _sheets(source: Source) -> tuple[list[Sheet], bool, tuple[str, ...]]:
    data = source.read()
    return _old_excel(source, data) if data.startswith(OLD_EXCEL) else _zipped(source, data)


def _table(
    name: str, sheet: Sheet, from_1904: bool, notes: tuple[str, ...], options: ReadOptions, expected: Container[str]
) -> Table:
    with _opening(name):
        rows = sheet.rows()
    rows, places, strays = without_strays(name, rows, _places(rows, sheet.places))
    options.limits.require_columns(name, len(rows[0]))
    return replace(from_grid(name, rows, expected, (*notes, *strays), places), from_1904=from_1904)


def _places(rows: Grid, places: Places | None) -> Places:
    """The places of the rows and columns that calamine gave. It leaves out the last ones if they are empty."""
    whole = Places.whole(rows)
    return Places(places.rows[: len(whole.rows)], places.columns[: len(whole.columns)]) if places else whole


@contextmanager
def _opening(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except BaseException as error:  # The libraries meet damage with errors of every kind, and Rust with a panic.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). Remove its password, or save it again as xlsx."
        ) from None


def _zipped(source: Source, data: bytes) -> tuple[list[Sheet], bool, tuple[str, ...]]:
    safe = mended(source, data)
    book = CalamineWorkbook.from_filelike(io.BytesIO(safe.data))
    wanted: dict[str, Any] = {"load_merged_cells": not safe.is_ods} if _ASKS_FOR_MERGED_CELLS else {}
    load = cache(partial(book.get_sheet_by_name, **wanted))

    def sheet(name: str, visible: bool) -> Sheet:
        places = safe.places.get(name)

        def rows(count: int | None = None) -> Grid:
            cells = load(name)
            source.limits.require_columns(source.name, cells.width)
            if count is not None:
                return [list(row) for row in cells.to_python(nrows=count)]
            grid: list[list[Any]] = cells.to_python(skip_empty_area=False)
            ranges = None if safe.is_ods else cells.merged_cell_ranges  # Calamine refuses to tell them for ods.
            merged = ((top, bottom, left) for (top, left), (bottom, _) in ranges or ())
            return _unmerged(grid, merged, _places(grid, places))

        return Sheet(name, visible, rows, places)

    found = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    return [sheet(each.name, each.visible == SheetVisibleEnum.Visible) for each in found], safe.from_1904, safe.notes


def _old_excel(source: Source, data: bytes) -> tuple[list[Sheet], bool, tuple[str, ...]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True)

    def value(kind: int, stored: Any) -> object:
        if kind == xlrd.XL_CELL_ERROR:
            return error_text(xlrd.error_text_from_code.get(stored, ""))
        if kind != xlrd.XL_CELL_DATE or not 0 <= stored < _LAST_DAY:
            return bool(stored) if kind == xlrd.XL_CELL_BOOLEAN else stored
        moment = xlrd.xldate_as_datetime(stored, book.datemode)
        return moment.time() if stored < 1 else moment.date() if moment.time() == time() else moment

    def sheet(cells: Any) -> Sheet:
        places = Places.around(filter(cells.row_len, range(cells.nrows)), range(cells.ncols))

        def row(at: int) -> list[object]:
            return [*map(value, cells.row_types(at), cells.row_values(at)), *[""] * (cells.ncols - cells.row_len(at))]

        def rows(count: int | None = None) -> Grid:
            merged = ((top, end - 1, left) for top, end, left, _ in cells.merged_cells)
            grid = _unmerged([*map(row, places.rows[:count])], merged, places)
            # Until here, cells with the same text share it.
            source.require_expansion(sum(map(length_hint, chain.from_iterable(grid))), source.stored_size)
            return grid

        return Sheet(cells.name, cells.visibility == 0, rows, places)

    return [sheet(each) for each in book.sheets()], book.datemode == 1, ()


def _unmerged(rows: Grid, merged: Iterable[tuple[int, int, int]], places: Places) -> Grid:
    """A cell merged down a column, such as one order number beside its steps, belongs to each of its rows."""
    for top, bottom, left in merged:
        first, column = bisect_left(places.rows, top), bisect_left(places.columns, left)
        if top in places.rows[first : first + 1] and left in places.columns[column : column + 1]:
            for row in rows[first + 1 : bisect_right(places.rows, bottom)]:
                row[column] = rows[first][column]
    return rows
