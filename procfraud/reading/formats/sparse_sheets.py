"""Sheets of xlsx and ods that are mostly empty, rewritten with their cells drawn together.

Calamine holds a sheet as one block, so a lone cell in a far corner would ask for all the memory there is.
"""

import re
from collections.abc import Iterator
from functools import cache

from procfraud.errors import InputError
from procfraud.reading.formats.sheets import Places
from procfraud.reading.formats.source import Source
from procfraud.reading.formats.strays import address

# A cell's row, its column and its XML.
_Cell = tuple[int, int, bytes]

# What an empty cell is taken to need in memory, to hold a sheet against the limit on expansion. Our choice.
_BYTES_PER_CELL = 16
# A block is left as it is if it has no more cells than this, or no more than so many for each one that is filled.
# Bounds on memory.
_SMALL_BLOCK, _CELLS_PER_VALUE = 1_000_000, 10
# The lowest row that is taken. Our choice: nearly ten times the 1,048,576 rows of an xlsx.
_LAST_ROW = 9_999_999

_PLACE = re.compile(rb"""\sr=["']([A-Z]*)(\d+)["']""")
# The first eight columns are left out, since they would be most of the matches.
_COLUMN = re.compile(rb"""r=["']([A-Z]{2,8}|[I-Z])\d""")
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?row\b([^<>]*)>|<((?:\w+:)?c)\b([^<>]*?)(?:/>|>(.*?)</\2>)", re.DOTALL)
_SHEET_DATA = re.compile(rb"(<((?:\w+:)?)sheetData>).*(</\2sheetData>)", re.DOTALL)

_ODS_FAR_DOWN = re.compile(rb'rows-repeated="\d{3}')
_ODS_FAR_RIGHT = re.compile(rb'columns-repeated="\d{3}(?:[^<v]++|v(?!alue-type)|<(?!/table:table-row))*+value-type')
_ODS_ROW = re.compile(rb"<table:table-row(?=[\s/>])([^<>]*?)(?:/>|>(.*?)</table:table-row>)", re.DOTALL)
_ODS_CELL = re.compile(rb"<(table:(?:covered-)?table-cell)([^<>]*?)(?:/>|>.*?</\1>)", re.DOTALL)
_ODS_REPEATS = re.compile(rb'\stable:number-(?:rows|columns)-repeated="(\d+)"')


def drawn_together_xlsx(source: Source, xml: bytes) -> tuple[bytes, Places | None]:
    """The sheet's XML, and where its cells stood if they were moved."""
    if not _is_sparse(source, xml) or not (data := _SHEET_DATA.search(xml)):
        return xml, None
    places, cells = _moved(source, list(_xlsx_cells(data[0])))
    # A cell's own address counts, whichever row it is in.
    body = b"".join(own.replace(b" ", b' r="%s" ' % address(row, at).encode(), 1) for row, at, own in cells)
    return b"%s<%srow>%s</%srow>%s" % (xml[: data.end(1)], data[2], body, data[2], xml[data.start(3) :]), places


def _is_sparse(source: Source, xml: bytes) -> bool:
    last = _PLACE.match(xml, max(xml.rfind(b" r="), 0))
    height = last[2] if last else b"1"
    if re.search(rb"""r=["'][A-Z]*+\d{%d}""" % (len(height) + 1), xml):  # The last row in the file is not the lowest.
        return True
    width = max(map(_column, {b"H", *_COLUMN.findall(xml)})) + 1
    if (block := width * int(height)) <= _SMALL_BLOCK:
        return width > source.limits.columns
    return width > source.limits.columns or block > _CELLS_PER_VALUE * (xml.count(b"v>") + xml.count(b"is>")) / 2


@cache
def _column(letters: bytes) -> int:
    return sum((letter - 64) * int(26**place) for place, letter in enumerate(reversed(letters[:8]))) - 1


def _xlsx_cells(xml: bytes) -> Iterator[_Cell]:
    """Those that are filled, without their addresses. A row or cell that has none follows the one before."""
    row = column = -1
    for found in _ROW_OR_CELL.finditer(xml):
        of_row, tag, attributes, content = found.groups()
        place = _PLACE.search(attributes if tag else of_row)
        if not tag:
            row, column = int(place[2]) - 1 if place else row + 1, -1
            continue
        column = _column(place[1]) if place else column + 1
        if content:
            cell = b"<%s %s>%s</%s>" % (tag, _PLACE.sub(b"", attributes), content, tag)
            yield int(place[2]) - 1 if place else row, column, cell


def drawn_together_ods(source: Source, xml: bytes) -> tuple[bytes, Places | None]:
    """The same, for what stands inside one table of an open document."""
    down = _ODS_FAR_DOWN.search(xml)
    if not ((down and xml.find(b"value-type", down.end()) >= 0) or _ODS_FAR_RIGHT.search(xml)):
        return xml, None
    places, cells = _moved(source, list(_ods_cells(source, xml)))
    grid = [[b"<table:table-cell/>"] * len(places.columns) for _ in places.rows]
    for row, column, own in cells:
        grid[row][column] = own
    return b"".join(b"<table:table-row>%s</table:table-row>" % b"".join(row) for row in grid), places


def _ods_cells(source: Source, xml: bytes) -> Iterator[_Cell]:
    """Those that are filled, and each as often as it is repeated."""
    top, size, packed = 0, 0, source.stored_size
    for row in _ODS_ROW.finditer(xml):
        left, down = 0, _repeats(row[1])
        for cell in _ODS_CELL.finditer(row[2] or b""):
            across = _repeats(cell[2])
            if b"value-type" in cell[2]:
                own = _ODS_REPEATS.sub(b"", cell[0])
                source.require_size(size := size + down * across * len(own), packed)
                yield from ((top + below, left + right, own) for below in range(down) for right in range(across))
            left += across
        top += down


def _repeats(attributes: bytes) -> int:
    return int(found[1]) if (found := _ODS_REPEATS.search(attributes)) else 1


def _moved(source: Source, cells: list[_Cell]) -> tuple[Places, Iterator[_Cell]]:
    """Where the rows and columns that are kept stood, and the cells with their new rows and columns."""
    if any(row > _LAST_ROW for row, _, _ in cells):
        raise InputError(f"{source.name} has a cell below the last row of any spreadsheet. Save it again as xlsx.")
    places = Places.around((row for row, _, _ in cells), (column for _, column, _ in cells))
    source.limits.require_columns(source.name, len(places.columns))
    source.require_expansion(len(places.rows) * len(places.columns) * _BYTES_PER_CELL, source.stored_size)
    rows, columns = ({old: new for new, old in enumerate(each)} for each in (places.rows, places.columns))
    return places, ((rows[row], columns[column], own) for row, column, own in cells)
