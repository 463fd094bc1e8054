"""Spreadsheets: xlsx, and the xls, xlsb and ods that the same library reads."""

import io
from collections.abc import Container
from typing import Any

import numpy as np
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from procfraud.errors import InputError
from procfraud.reading.formats.cells import to_column
from procfraud.reading.formats.header import ROWS_SEARCHED, find_header, folded, known_names
from procfraud.reading.formats.source import Source
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Table, column_names
from procfraud.wording import listed, quoted


def read_workbook(source: Source, options: ReadOptions, expected: Container[str]) -> Table:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.read()))
        sheet = _choose(source.name, book, options.sheet, expected)
        options.limits.require("columns", sheet.width, f"{source.name} has more than {{}} columns")
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    except (CalamineError, OSError) as error:
        raise InputError(
            f"{source.name} cannot be opened as a workbook ({error}). Remove its password, or save it again as xlsx."
        ) from None
    if not rows:
        raise InputError(f"{source.name}: the sheet {quoted(sheet.name)} is empty. Choose another with --sheet.")
    # A cell merged down a column, such as one order number beside its steps, belongs to each of its rows.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = rows[top][left]
    header = find_header(rows, expected)
    body = rows[header + 1 :]
    columns = {name: to_column([row[index] for row in body]) for index, name in enumerate(column_names(rows[header]))}
    guessed = len(book.sheet_names) > 1 and not options.sheet
    notes = (f"{source.name}: read the sheet {quoted(sheet.name)}. Choose another with --sheet.",) if guessed else ()
    return Table(source.name, columns, np.arange(len(body)) + header + 2, unit="row", notes=notes)


def _choose(name: str, book: CalamineWorkbook, wanted: str | None, expected: Container[str]) -> CalamineSheet:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is not None:
        for sheet in sheets:
            if folded(sheet.name) == folded(wanted):
                return book.get_sheet_by_name(sheet.name)
        raise InputError(f"{name} has no sheet {quoted(wanted)}. Pass --sheet {listed(book.sheet_names, 'or')}.")
    visible = [book.get_sheet_by_name(sheet.name) for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    filled = [sheet for sheet in visible if sheet.height > 1]
    if not filled:
        raise InputError(f"{name} has no visible sheet with data. Name a hidden one with --sheet, or export it again.")
    fits = [max(known_names(row, expected) for row in sheet.to_python(nrows=ROWS_SEARCHED)) for sheet in filled]
    best = [sheet for sheet, fit in zip(filled, fits, strict=True) if fit == max(fits)]
    if len(best) > 1:
        raise InputError(f"{name} has data on the sheets {listed(s.name for s in best)}. Choose one with --sheet NAME.")
    return best[0]
