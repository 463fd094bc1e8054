"""Tables that programs save as .xls though they are markup: HTML, a web archive, or Excel 2003's XML."""

import email
import re
from collections.abc import Container, Iterable, Iterator
from datetime import datetime

from lxml import etree

from procfraud.errors import InputError
from procfraud.limits import Limits
from procfraud.reading.formats.cells import NO_VALUE, error_text
from procfraud.reading.formats.encoding import to_utf8
from procfraud.reading.formats.grid import from_grid
from procfraud.reading.formats.header import ROWS_SEARCHED, known_names
from procfraud.reading.formats.sheets import Grid, Sheet, choose_sheet
from procfraud.reading.formats.source import EXCEL_XML, Source
from procfraud.reading.formats.xml import Element, local_name, read_document
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Table

_CHARSET = re.compile(rb"""<meta[^>]*charset=["']?(windows-125\d|iso-8859-\d+|shift_jis|gb\w+|big5|euc-\w+)""", re.I)
# Tags that only style a text. Programs leave them open, so that each row nests deeper than the one before.
_STYLING = re.compile(rb"(?i)</?(?:font|span|b|i|u|a|em|strong|nobr|center|small|big)(?:\s[^<>]*)?>")

# A cell, with the column that it says it is in (or 0), and how many columns and rows it covers.
_Cell = tuple[object, int, int, int]


def read_markup(source: Source, options: ReadOptions, expected: Container[str]) -> Table:
    if EXCEL_XML.search(source.head.replace(b"\0", b"")):
        sheets = [_sheet(source, each) for each in read_document(source).iter("Worksheet")]
        sheet, notes = choose_sheet(source.name, sheets, options.sheet, expected)
        return from_grid(source.name, sheet.rows(), expected, notes)
    notes = []
    grids = [grid for page in _pages(source) for grid in _tables(source, page, options, notes)]
    fits = [max(known_names(row, expected) for row in grid[:ROWS_SEARCHED]) for grid in grids]
    if max(fits, default=0) < 2:
        raise InputError(
            f"{source.name} is a web page (HTML) with no table of data. Download or export the file itself again."
        )
    # A report repeats its table on each page.
    best = [grid for grid, fit in zip(grids, fits, strict=True) if fit == max(fits)]
    headers = {tuple(max(grid[:ROWS_SEARCHED], key=lambda row: known_names(row, expected))) for grid in best}
    if len(headers) > 1:
        raise InputError(f"{source.name} is a web page with several different tables. Save the one you mean as xlsx.")
    rows: Grid = []
    for grid, fit in zip(grids, fits, strict=True):
        if fit == max(fits) or (rows and len(grid[0]) == len(best[0][0])):
            rows += grid
    return from_grid(source.name, rows, expected, notes)


def _pages(source: Source) -> Iterator[bytes]:
    data = source.read()
    if data[:20].upper().startswith(b"MIME-VERSION"):
        parts = (part for part in email.message_from_bytes(data).walk() if part.get_content_type() == "text/html")
        yield from (page for part in parts if isinstance(page := part.get_payload(decode=True), bytes))
    else:
        yield data


def _tables(source: Source, page: bytes, options: ReadOptions, notes: list[str]) -> Iterator[Grid]:
    declared = _CHARSET.search(page[:4096]) if not _is_utf8(page) else None
    page, said = to_utf8(source.name, page, options.encoding or (declared and declared[1].decode()))
    notes += said
    if len(re.findall(rb"(?i)<table\b", page)) > len(re.findall(rb"(?i)</table\b", page)):
        raise InputError(f"{source.name} is a web page (HTML) that is cut off in a table. Export or copy it again.")
    parser = etree.HTMLParser(encoding="utf-8", no_network=True, huge_tree=True)
    root = etree.fromstring(_STYLING.sub(b"", page), parser)
    if any("depth" in error.message for error in parser.error_log):
        raise InputError(f"{source.name} is a web page (HTML) whose tags nest too deep to be read. Save it as xlsx.")
    if root is None:
        return
    etree.strip_elements(root, "script", "style", etree.Comment, with_tail=False)
    for line_break in root.iter("br"):
        line_break.text = " "
    for table in root.iter("table"):
        rows = (row for row in table.iter("tr") if next(row.iterancestors("table")) is table)
        cells = ([_html_cell(cell) for cell in row if cell.tag in ("td", "th")] for row in rows)
        if len(grid := _laid_out(source.name, cells, source.limits)) > 1:
            yield grid


def _is_utf8(data: bytes) -> bool:
    return len(data.decode(errors="ignore").encode()) == len(data)


def _html_cell(cell: Element) -> _Cell:
    text = " ".join("".join(cell.itertext()).split())
    return text, 0, _count(cell.get("colspan")) or 1, _count(cell.get("rowspan")) or 1


def _count(text: str | None) -> int:
    return int(text) if text and re.fullmatch("[0-9]{1,9}", text) else 0


def _sheet(source: Source, sheet: Element) -> Sheet:
    grid = _laid_out(source.name, ([*map(_xml_cell, row.iter("Cell"))] for row in sheet.iter("Row")), source.limits)
    hidden = "Hidden" in (sheet.findtext("WorksheetOptions/Visible") or "")
    return Sheet(_attributes(sheet).get("Name", ""), not hidden, lambda count=None: grid[:count])


def _attributes(element: Element) -> dict[str, str]:
    return {local_name(key): value for key, value in element.attrib.items()}


def _xml_cell(cell: Element) -> _Cell:
    own, data = _attributes(cell), cell.find("Data")
    if data is None:
        value: object = NO_VALUE if "Formula" in own else ""
    else:
        value = _typed("".join(data.itertext()), _attributes(data).get("Type", ""))
    return value, _count(own.get("Index")), _count(own.get("MergeAcross")) + 1, _count(own.get("MergeDown")) + 1


def _typed(text: str, kind: str) -> object:
    try:
        if kind == "Number":
            return int(text) if text.isdigit() else float(text)
        return datetime.fromisoformat(text) if kind == "DateTime" else error_text(text) if kind == "Error" else text
    except ValueError:
        return text


def _laid_out(name: str, rows: Iterable[list[_Cell]], limits: Limits) -> Grid:
    """The cells in their rows and columns. One that covers several rows belongs to each of them."""
    placed: list[dict[int, object]] = []
    hanging: dict[int, tuple[object, int]] = {}
    for cells in rows:
        row, at = {column: value for column, (value, _) in hanging.items()}, 0
        hanging = {column: (value, left - 1) for column, (value, left) in hanging.items() if left > 1}
        for value, column, across, down in cells:
            at = column - 1 if column else at
            while at in row:
                at += 1
            limits.require_columns(name, at + across)
            for each in range(at, at + across):
                row[each] = value if each == at else ""
                if down > 1:
                    hanging[each] = row[each], down - 1
        placed.append(row)
    width = max((max(row, default=-1) for row in placed), default=-1) + 1
    return [[row.get(at, "") for at in range(width)] for row in placed]
