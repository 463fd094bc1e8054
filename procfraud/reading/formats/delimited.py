"""CSV, TSV and their kin. Regular files go through Arrow; irregular ones, row by row, so that faults have a line."""

import csv
import io
import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from procfraud.errors import InputError
from procfraud.limits import Limits
from procfraud.reading.formats.encoding import count_lines, to_utf8, utf8_stream
from procfraud.reading.formats.header import ROWS_SEARCHED, find_header, known_names
from procfraud.reading.formats.source import Source
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Table, column_names

_SEPARATORS = ",;\t|"
_SEPARATOR_HINT = re.compile(rb'"?sep=(.)"?[,;\t]*\r?\n', re.IGNORECASE)
_LINE_END = re.compile(rb"\r\n|\n|\r")
_END_MARK = "\0end"


@dataclass(frozen=True)
class _Layout:
    separator: str
    header: list[str]
    header_line: int
    fit: tuple[int, int, int]


def read_delimited(source: Source, options: ReadOptions, expected: Container[str]) -> Table:
    [table] = delimited_chunks(source, options, expected, None)
    return table


def delimited_chunks(
    source: Source, options: ReadOptions, expected: Container[str], size: int | None
) -> Iterator[Table]:
    """Tables of about `size` bytes each; with no size, one."""
    require_short_lines(source.name, source.head, options.limits)
    csv.field_size_limit(2**31 - 1)
    notes: list[str] = []
    if size is None or source.stored_size * (source.limits.expansion if source.wrappings else 1) <= size:
        whole, notes = to_utf8(source.name, source.read(), options.encoding)
        pieces: Iterable[bytes] = [whole]
    else:
        pieces = _whole_rows(source, utf8_stream(source.name, source.blocks(), options.encoding, notes), size)
    layout = None
    for data in (piece.rstrip(b"\0\x1a") for piece in pieces):
        require_short_lines(source.name, data, options.limits)
        layout, body = (layout, 0) if layout else _header(source.name, data, options, expected, notes)
        columns, lines = _regular(data, body, layout) or _irregular(source.name, data[body:].decode(), layout)
        yield Table(
            source.name, dict(zip(column_names(layout.header), columns, strict=True)), lines, notes=tuple(notes)
        )
        if size is not None:
            layout = replace(
                layout, header_line=layout.header_line + (count_lines(data, body) or data.count(b"\r", body))
            )


def _whole_rows(source: Source, blocks: Iterable[bytes], size: int) -> Iterator[bytes]:
    held, length, first = [], 0, True
    for block in blocks:
        held.append(block)
        if (length := length + len(block)) >= size:
            data = b"".join(held)
            end = last = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1
            require_short_lines(source.name, data[end:], source.limits)
            # A line break inside quotation marks is no end of a row. A stray mark makes every break seem so.
            inside = data.count(b'"', 0, end) % 2
            while inside and end > max(last - source.limits.line_length, 0):
                before = data.rfind(b"\n", 0, end - 1) + 1
                inside, end = inside ^ data.count(b'"', before, end) % 2, before
            if end := last if inside else end:
                yield data[:end]
                held, length, first = [data[end:]], len(data) - end, False
    if length or first:
        yield b"".join(held)


def _header(
    name: str, data: bytes, options: ReadOptions, expected: Container[str], notes: list[str]
) -> tuple[_Layout, int]:
    """The layout, and where the rows begin."""
    hint = _SEPARATOR_HINT.match(data)
    separators = options.separator or (hint[1].decode() if hint and hint[1].isascii() else _SEPARATORS)
    ends = [0, *(match.end() for match in islice(_LINE_END.finditer(data), 4 * ROWS_SEARCHED)), len(data)]
    head = data[: ends[min(len(ends) - 1, 4 * ROWS_SEARCHED)]].decode()
    layout = max((_layout(head, separator, expected) for separator in separators), key=lambda each: each.fit)
    options.limits.require("columns", len(layout.header), f"{name} has more than {{}} columns")
    titles = sum(bool(line.strip(_SEPARATORS + ' "\r\n')) for line in head.splitlines()[: layout.header_line - 1])
    if titles > bool(hint):
        notes.append(f"{name}: the header is on line {layout.header_line}; what stands above it was not read.")
    return layout, ends[min(layout.header_line, len(ends) - 1)]


def require_short_lines(name: str, data: bytes, limits: Limits) -> None:
    start, most = 0, limits.line_length
    while len(data) - start > most:
        end = data.rfind(b"\n", start, start + most + 1)
        end = end if end >= 0 else data.rfind(b"\r", start, start + most + 1)
        if end < 0:
            line = data.count(b"\n", 0, start) + 1
            limits.require("line_length", most + 1, f"{name}, line {line:,} is longer than {{}} bytes")
        start = end + 1


def _rows(lines: Iterator[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of its last line."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    return ((reader.line_num, row) for row in reader)


def _layout(head: str, separator: str, expected: Container[str]) -> _Layout:
    numbered = list(islice(_rows(io.StringIO(head, newline=""), separator), ROWS_SEARCHED)) or [(1, [""])]
    index = find_header([row for _, row in numbered], expected)
    line, header = numbered[index]
    widths = Counter(len(row) for _, row in numbered[index:])
    alike = widths[len(header)] if len(header) > 1 else 0
    return _Layout(separator, header or [""], line, (known_names(header, expected), alike, len(header)))


def _regular(data: bytes, body: int, layout: _Layout) -> tuple[list[pa.ChunkedArray], np.ndarray] | None:
    """The columns and line numbers, provided that every line is one whole row."""
    has_quotes = data.find(b'"', body) >= 0
    if has_quotes and (data.count(b'"', body) % 2 or data.find(f'{layout.separator} "'.encode(), body) >= 0):
        return None
    names = [str(position) for position in range(len(layout.header))]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[body:]),
            arrow_csv.ReadOptions(column_names=names, block_size=4 << 20),
            arrow_csv.ParseOptions(delimiter=layout.separator, ignore_empty_lines=False, newlines_in_values=has_quotes),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if has_quotes and table.num_rows != count_lines(data, body) + (not data.endswith(b"\n")):
        return None
    return table.columns, np.arange(table.num_rows) + layout.header_line + 1


def _irregular(name: str, body: str, layout: _Layout) -> tuple[list[pa.Array], np.ndarray]:
    width, line = len(layout.header), layout.header_line + 1
    rows, lines, short = [], [], []
    for last_line, row in _rows(chain(io.StringIO(body, newline=""), [_END_MARK]), layout.separator):
        if row == [_END_MARK]:
            break
        if row and row[-1].endswith(_END_MARK):
            raise InputError(f"{name}, line {line:,}: a quotation mark is never closed. Close or remove it.")
        if any(cell.strip() for cell in row[width:]):
            raise InputError(
                f"{name}, line {line:,} has {len(row)} values, but the header has {width}. "
                f"Put quotation marks around values that contain {layout.separator!r}, or pass --separator."
            )
        if any(row) and len(row) < width:
            short.append(line)
        rows.append(row[:width] + [""] * (width - len(row)))
        lines.append(line)
        line = layout.header_line + last_line + 1
    if len(rows) > 1 and short == lines[-1:] and rows[-1][1] and not body.endswith(("\n", "\r")):
        raise InputError(f"{name}, line {short[0]:,}: the file stops in the middle of a row. Export or copy it again.")
    cells = zip(*rows, strict=True) if rows else [()] * width
    return [pa.array(column, pa.string()) for column in cells], np.array(lines, dtype=np.int64)
