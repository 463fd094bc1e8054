"""CSV, TSV and their kin. Regular files go through Arrow; irregular ones, row by row, so that faults have a line."""

import csv
import io
import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from procfraud.limits import Limits
from procfraud.reading.formats.asides import is_rule, under_header
from procfraud.reading.formats.encoding import count_lines, to_utf8, utf8_stream
from procfraud.reading.formats.header import ROWS_SEARCHED, find_header, known_names
from procfraud.reading.formats.layout import Layout, as_title, cut_at
from procfraud.reading.formats.lines import read_rows
from procfraud.reading.formats.source import Source
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Table, column_names

_SEPARATORS = ",;\t|"
# The first line by which Excel is told the separator: sep=;
_SEPARATOR_HINT = re.compile(rb'"?sep=(.)"?[,;\t]*\r?\n', re.IGNORECASE)
_LINE_END = re.compile(rb"\r\n|\n|\r")
_DASHES = re.compile(r" *-+(?: +-+)+ *")
# A list has fixed widths if more than this share of its rows have their bars under the header's. Our choice: it leaves
# room for totals, which are printed across columns.
_MOSTLY_IN_LINE = 0.8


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
    for data in (piece.rstrip(b"\0\x1a").replace(b"\0", b"") for piece in pieces):
        require_short_lines(source.name, data, options.limits)
        is_first = layout is None
        layout, body = (layout, 0) if layout else _header(source.name, data, options, expected)
        table = _regular(source.name, data, body, layout) or _irregular(source.name, data[body:].decode(), layout)
        if is_first:
            table = _around_header(table, data[:body].decode(), layout)
        yield replace(table, notes=(*notes, *table.notes))
        if size is not None:
            layout = replace(
                layout, header_line=layout.header_line + (count_lines(data, body) or data.count(b"\r", body))
            )


def _whole_rows(source: Source, blocks: Iterable[bytes], size: int) -> Iterator[bytes]:
    """The blocks joined into pieces of about `size` bytes, each ending where a row does."""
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


def _header(name: str, data: bytes, options: ReadOptions, expected: Container[str]) -> tuple[Layout, int]:
    """The layout, and where the rows begin."""
    hint = _SEPARATOR_HINT.match(data)
    separators = options.separator or (hint[1].decode() if hint and hint[1].isascii() else _SEPARATORS)
    ends = [0, *(match.end() for match in islice(_LINE_END.finditer(data), 4 * ROWS_SEARCHED)), len(data)]
    head = data[: ends[min(len(ends) - 1, 4 * ROWS_SEARCHED)]].decode()
    lines = re.split(_LINE_END.pattern.decode(), head)
    _, layout = max((_layout(head, separator, expected) for separator in separators), key=lambda each: each[0])
    if (aligned := _under_dashes(lines)) and (known_names(aligned.header, expected), len(aligned.header)) > (
        known_names(layout.header, expected),
        len(layout.header),
    ):
        layout = aligned
    options.limits.require_columns(name, len(layout.header))
    return _between_bars(layout, lines), ends[min(layout.header_line, len(ends) - 1)]


def _under_dashes(lines: list[str]) -> Layout | None:
    """The layout of a database console's output, which aligns its columns with spaces and underlines each name."""
    for number, (header, rule) in enumerate(pairwise(lines[:ROWS_SEARCHED]), 1):
        if _DASHES.fullmatch(rule):
            stops = tuple(gap.end() - 1 for gap in re.finditer(r"(?<=-) +(?=-)", rule))
            return Layout(
                " ", cut_at(header, stops), number, stops, frozenset(map(as_title, lines[: number - 1])) - {""}
            )
    return None


def _between_bars(layout: Layout, lines: list[str]) -> Layout:
    """The layout with fixed widths, if bars stand one under another as in SAP's lists. Any other bar is text."""
    header = lines[layout.header_line - 1]
    if layout.separator != "|" or '"' in header:
        return layout
    stops = tuple(bar.start() for bar in re.finditer(r"\|", header))
    rows = [line for line in lines[layout.header_line :] if line.count("|") >= len(stops) and not is_rule([line])]
    in_line = [line for line in rows if all(line[stop : stop + 1] == "|" for stop in stops)]
    padded = any(" |" in line or "| " in line for line in (header, *in_line))
    return replace(layout, stops=stops) if padded and len(in_line) > _MOSTLY_IN_LINE * len(rows) else layout


def _around_header(table: Table, top: str, layout: Layout) -> Table:
    """With the titles above the header kept as remarks, and without the rows under it that explain it."""
    above = re.split(_LINE_END.pattern.decode(), top)[: layout.header_line - 1]
    titles = {at: line for at, line in enumerate(above, 1) if line.strip(_SEPARATORS + ' "') and not is_rule([line])}
    titles = {at: line for at, line in titles.items() if not _SEPARATOR_HINT.match(f"{line}\n".encode())}
    notes = [f"{table.name}: the header is on line {layout.header_line}; what stands above it was not read."]

    def first_rows(count: int) -> list[tuple[str, ...]]:
        return list(zip(*(column[:count].to_pylist() for column in table.columns.values()), strict=True))

    count, set_aside, more = under_header(table.name, first_rows)
    return replace(
        table,
        columns={name: column[count:] for name, column in table.columns.items()},
        positions=table.positions[count:],
        notes=(*(notes if titles else ()), *more, *table.notes),
        set_aside=dict(set_aside + Counter(table.set_aside)),
        remarks={**titles, **table.remarks},
    )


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


def _layout(head: str, separator: str, expected: Container[str]) -> tuple[tuple[int, int, int], Layout]:
    """How well a separator fits, and the layout that it gives."""
    numbered = list(islice(_rows(io.StringIO(head, newline=""), separator), ROWS_SEARCHED)) or [(1, [""])]
    index = find_header([row for _, row in numbered], expected)
    line, header = numbered[index]
    widths = Counter(len(row) for _, row in numbered[index:])
    alike = widths[len(header)] if len(header) > 1 else 0
    return (known_names(header, expected), alike, len(header)), Layout(separator, header or [""], line)


def _regular(name: str, data: bytes, body: int, layout: Layout) -> Table | None:
    """The table as Arrow reads it, which is quick. None unless every line is one whole row."""
    if layout.stops:
        return None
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
    columns = dict(zip(column_names(layout.header), table.columns, strict=True))
    return Table(name, columns, np.arange(table.num_rows) + layout.header_line + 1)


def _irregular(name: str, body: str, layout: Layout) -> Table:
    rows = read_rows(name, body, layout)
    cells = zip(*rows.cells, strict=True) if rows.cells else [()] * len(layout.header)
    columns = dict(zip(column_names(layout.header), (pa.array(each, pa.string()) for each in cells), strict=True))
    lines, notes = np.array(rows.lines, dtype=np.int64), tuple(rows.notes)
    return Table(name, columns, lines, notes=notes, set_aside=dict(rows.set_aside), remarks=rows.remarks)
