"""The xlsx file: XlsxWriter makes a workbook of empty sheets, and each sheet's rows are put in as it is packed."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any, Protocol
from zipfile import ZIP64_LIMIT, ZIP_DEFLATED, ZipFile, ZipInfo

import pyarrow as pa
import xlsxwriter
from isal import isal_zlib
from xlsxwriter.utility import xl_range

from procfraud.report.xlsx.cells import STYLES, Cells
from procfraud.report.xlsx.edited import AS_WRITTEN

# Of isal's levels, 0 to 3.
_COMPRESSION = 2
_RANGE = re.compile(rb'(?<=<dimension ref=")[^"]*')
_ROWS = re.compile(rb"<sheetData/>|<sheetData>.*</sheetData>", re.DOTALL)
_STYLE_NUMBER = re.compile(rb'<c r="\w+" s="(\d+)"')


class Sheet(Protocol):
    @property
    def shape(self) -> tuple[int, int]:
        """Its numbers of rows and columns."""

    def set_up(self, sheet: Any, formats: Mapping[str, Any]) -> None:
        """Tell XlsxWriter's `sheet` everything but the cells. `formats` has one for each of the `STYLES`."""

    def rows(self, cells: Cells) -> Iterator[pa.Buffer]:
        """Their XML, in blocks."""


class _TooLargeError(Exception):
    pass


def write_book(sheets: Mapping[str, Sheet], path: Path) -> None:
    try:
        _pack(sheets, path, zip64=False)
    except _TooLargeError:  # Not every program reads zip64, and a sheet's size is known only once it is written.
        _pack(sheets, path, zip64=True)


def _pack(sheets: Mapping[str, Sheet], path: Path, zip64: bool) -> None:
    by_part = {f"xl/worksheets/sheet{number}.xml": sheet for number, sheet in enumerate(sheets.values(), 1)}
    with _empty_book(sheets) as empty, ZipFile(path, "w") as archive:
        archive.comment = AS_WRITTEN
        numbers = _STYLE_NUMBER.findall(empty.read(next(iter(by_part))))
        cells = Cells(dict(zip(STYLES, map(int, numbers), strict=True)))
        for name in empty.namelist():
            xml = empty.read(name)
            _add(archive, name, _filled(xml, by_part[name], cells) if name in by_part else [xml], zip64)


def _empty_book(sheets: Mapping[str, Sheet]) -> ZipFile:
    """Its first sheet has a blank cell in each of the `STYLES`, which shows the number that the style was given."""
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        formats = {style: book.add_format({**keys, "valign": "top"}) for style, keys in STYLES.items()}
        for name, sheet in sheets.items():
            sheet.set_up(book.add_worksheet(name), formats)
        for column, each in enumerate(formats.values()):
            book.worksheets()[0].write_blank(0, column, None, each)
    return ZipFile(content)


def _filled(empty: bytes, sheet: Sheet, cells: Cells) -> Iterable[bytes | pa.Buffer]:
    rows, columns = sheet.shape
    before, after = _ROWS.split(_RANGE.sub(xl_range(0, 0, rows - 1, columns - 1).encode(), empty, count=1))
    return chain((before, b"<sheetData>"), sheet.rows(cells), (b"</sheetData>", after))


def _add(archive: ZipFile, name: str, blocks: Iterable[bytes | pa.Buffer], zip64: bool) -> None:
    entry, size = ZipInfo(name), 0
    entry.compress_type = ZIP_DEFLATED
    with archive.open(entry, "w", force_zip64=zip64) as part:
        # zipfile has no public way to choose this. Should the name change, it uses zlib, and is only slower.
        part._compressor = isal_zlib.compressobj(_COMPRESSION, wbits=-isal_zlib.MAX_WBITS)  # type: ignore[attr-defined]
        for block in blocks:
            if (size := size + len(block)) > ZIP64_LIMIT and not zip64:
                raise _TooLargeError
            part.write(block)
