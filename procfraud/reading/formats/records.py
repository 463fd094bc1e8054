"""Formats that carry their own types: Parquet, JSON and DataFrames."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from procfraud.errors import InputError
from procfraud.limits import Limits
from procfraud.reading import zones
from procfraud.reading.formats.cells import to_column
from procfraud.reading.formats.delimited import require_short_lines
from procfraud.reading.formats.encoding import to_utf8
from procfraud.reading.formats.parquet_size import require_room
from procfraud.reading.formats.source import Source
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Table, column_names
from procfraud.wording import quoted


def from_frame(frame: pd.DataFrame, name: str = "the DataFrame") -> Table:
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    series = (frame.iloc[:, position] for position in range(frame.shape[1]))
    columns = dict(zip(column_names(frame.columns), map(_from_series, series), strict=True))
    return Table(name, columns, np.arange(len(frame)) + 1, unit="row")


def _from_series(series: pd.Series) -> pa.Array:
    try:
        return to_column(series.tolist()) if series.dtype == object else _plain(pa.array(series, from_pandas=True))
    except pa.ArrowException:
        return to_column(series.tolist())


def read_parquet(source: Source) -> Table:
    with _parquet(source) as file:
        return _from_arrow(source.name, file.read(), _int96(file))


def row_groups(source: Source) -> list[int]:
    with _parquet(source) as file:
        return [file.metadata.row_group(group).num_rows for group in range(file.num_row_groups)]


def parquet_chunks(source: Source, groups: range, first_row: int, size: int) -> Iterator[Table]:
    """Some row groups as tables of `size` rows. There is at least one, so that an empty file's columns are known."""
    with _parquet(source, measured=True) as file:
        batches = file.iter_batches(min(size, 2**30), list(groups)) if groups else iter(())
        for batch in chain([next(batches, None) or file.schema_arrow.empty_table()], batches):
            table = _from_arrow(source.name, pa.table(batch), _int96(file))
            yield replace(table, positions=table.positions + first_row)
            first_row += len(table)


@contextmanager
def _parquet(source: Source, measured: bool = False) -> Iterator[Any]:
    """The open file. One that is read in chunks has been `measured` once for all of them, by `row_groups`."""
    import pyarrow.parquet

    try:
        on_disk = isinstance(source.stored, Path) and not source.wrappings
        stored = source.stored if on_disk else pa.BufferReader(source.read())
        # In nanoseconds, the year 9999 would wrap round to some other year.
        with pyarrow.parquet.ParquetFile(stored, coerce_int96_timestamp_unit="us") as file:
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            unpacked = max(sum(group.total_byte_size for group in groups), file.metadata.num_rows * 8)
            source.require_size(unpacked, source.stored_size)
            if not measured:
                require_room(source, stored, file.metadata)
            yield file
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{source.name} is cut off or damaged ({error}). Export or copy it again.") from None


def _int96(file: Any) -> set[str]:
    return {
        column.path for column in map(file.schema.column, range(len(file.schema))) if column.physical_type == "INT96"
    }


def _from_arrow(name: str, table: pa.Table, int96: set[str]) -> Table:
    table.validate(full=True)
    while any(pa.types.is_struct(column.type) for column in table.columns):
        table = table.flatten()
    cells, notes = [_plain(column) for column in table.columns], []
    for at, column in enumerate(table.column_names):
        if column in int96 and pa.types.is_timestamp(cells[at].type) and cells[at].type.tz is None:
            cells[at] = cells[at].cast(pa.timestamp(cells[at].type.unit, "UTC"))
            notes.append(
                f"The INT96 times in {quoted(column)} were read as UTC, which is how Spark and Hive write them."
            )
    columns = dict(zip(column_names(table.column_names), cells, strict=True))
    return Table(name, columns, np.arange(len(table)) + 1, unit="row", notes=tuple(notes))


def _plain(column: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """A column in a type that Arrow can work with. It cannot filter its views, nor use every zone that it stores."""
    if pa.types.is_timestamp(column.type) and (zone := column.type.tz) not in (None, "UTC"):
        return column.cast(pa.timestamp(column.type.unit, zones.of_column(zone) or "UTC"))
    if pa.types.is_string_view(column.type):
        return column.cast(pa.large_string())
    return column.cast(pa.large_binary()) if pa.types.is_binary_view(column.type) else column


def read_json(source: Source, options: ReadOptions) -> Table:
    """JSON Lines, or one array of objects or of rows, or one object that holds such an array."""
    data, notes = to_utf8(source.name, source.read(), options.encoding)
    numbered = list(_json_values(source.name, data, options.limits))
    unit = "line"
    if len(numbered) == 1 and (inner := _records_within(numbered[0][1])) is not None:
        numbered, unit = list(enumerate(inner, 1)), "record"
    else:
        require_short_lines(source.name, data, options.limits)
    rows, keys = [], {}
    for position, record in numbered:
        if not isinstance(record, dict):
            raise InputError(f"{source.name}, {unit} {position:,} is not a JSON object. Give one object for each row.")
        rows.append(dict(_flattened(source.name, record, "", 1, options.limits)))
        keys.update(rows[-1])
        options.limits.require_columns(source.name, len(keys))
    cells = (to_column([row.get(key) for row in rows]) for key in keys)
    positions = np.array([position for position, _ in numbered], dtype=np.int64)
    names = column_names(to_column(list(keys)).to_pylist())
    return Table(source.name, dict(zip(names, cells, strict=True)), positions, unit, notes=tuple(notes))


def _json_values(name: str, data: bytes, limits: Limits) -> Iterator[tuple[int, Any]]:
    text, decoder = data.decode(), json.JSONDecoder()
    at, line, values = 0, 1, 0
    while True:
        start = json.decoder.WHITESPACE.match(text, at).end()  # type: ignore[attr-defined]
        if start == len(text):
            return
        if values == 1:  # A lone document may be one long line; JSON Lines may not.
            require_short_lines(name, data, limits)
        line += text.count("\n", at, start)
        try:
            value, at = decoder.raw_decode(text, start)
        except RecursionError:
            limits.require_depth(f"{name}, line {line:,}", limits.nesting + 1)
        except ValueError as error:
            where, problem = getattr(error, "lineno", line), getattr(error, "msg", error)
            raise InputError(
                f"{name}, line {where:,} is not valid JSON ({problem}). Mend or export it again."
            ) from None
        yield line, value
        line += text.count("\n", start, at)
        values += 1


def _records_within(value: Any) -> list[Any] | None:
    if (rows := _as_records(value)) is not None:
        return rows
    if not isinstance(value, dict):
        return value if isinstance(value, list) else None
    if "provenance" in value and isinstance(value.get("cases"), list):  # Results, which may have as many matters.
        return list(value["cases"])
    arrays = [item for item in value.values() if isinstance(item, list) and item and isinstance(item[0], dict)]
    return max(arrays, key=len, default=None)


def _as_records(value: Any) -> list[Any] | None:
    """Rows that are arrays. Their header is the first of them, or stands beside them as `columns` or `fields`."""
    header, rows = None, value
    if isinstance(value, dict):
        header = value.get("columns") or value.get("fields")
        rows = value.get("data") or value.get("records") or value.get("rows") if isinstance(header, list) else None
    if not (isinstance(rows, list) and rows and all(isinstance(row, list) for row in rows)):
        return None
    header, rows = (header, rows) if header else (rows[0], rows[1:])
    names = column_names(each.get("id") or each.get("name") if isinstance(each, dict) else each for each in header)
    return [dict(zip(names, row, strict=False)) if len(row) <= len(names) else row for row in rows]


def _flattened(name: str, record: dict[str, Any], path: str, depth: int, limits: Limits) -> Iterator[tuple[str, Any]]:
    limits.require_depth(name, depth)
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(name, value, f"{path}{key}.", depth + 1, limits)
        else:
            yield path + key, value
