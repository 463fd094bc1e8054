"""Tables that come as many files, or as one too large to hold: read in chunks, and joined again."""

import os
from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from procfraud.errors import InputError
from procfraud.limits import Limits
from procfraud.reading.formats import drift
from procfraud.reading.formats.source import MB, open_source
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import FILE_STRIDE, MIXED, Table, as_mixed
from procfraud.wording import listed, merged_notes, quoted

# A text file's rows are guessed from its size, by these bytes to a row and this gain of compression. Our choice:
# guessing too many only makes the parts smaller.
_BYTES_PER_ROW, _PACKING = 60, 8
_NOT_DATA = (".md", ".crc")


@dataclass(frozen=True)
class Stretch:
    """A file, or some row groups of one, that can be read without the rest. `tags` come from `column=value` folders."""

    path: Path
    file: int
    rows: int
    tags: dict[str, str | None]
    groups: range | None = None
    first_row: int = 0


@dataclass(frozen=True)
class Stretches:
    name: str
    files: tuple[str, ...]
    all: list[Stretch]

    @property
    def rows(self) -> int:
        return sum(each.rows for each in self.all)


def stretches_of(path: Path, limits: Limits, member: str | None = None) -> Stretches | None:
    """The stretches of a file, or of a folder's files by name. None if a file is neither Parquet nor text."""
    is_folder, found = os.path.isdir(path), []  # noqa: PTH112 (pathlib raises where it may not look)
    files = data_files(path) if is_folder else [path]
    if not files:
        raise InputError(f"{path} is a folder with no Parquet or CSV files. Name a file.")
    for number, file in enumerate(files):
        source = open_source(file, limits, member)
        if source.kind not in ("parquet", "text"):
            return None
        tags = tags_of(file, path)
        rows = source.stored_size * (_PACKING if source.wrappings else 1) // _BYTES_PER_ROW
        if source.kind == "text":
            found.append(Stretch(file.absolute(), number, rows, tags))
            continue
        from procfraud.reading.formats.records import row_groups

        sizes, first = row_groups(source), 0
        ends = np.cumsum([0, *sizes]).tolist()
        for last in range(min(1, len(sizes)), len(sizes) + 1):
            if last == len(sizes) or ends[last] - ends[first] >= limits.partition:
                found.append(
                    Stretch(file.absolute(), number, ends[last] - ends[first], tags, range(first, last), ends[first])
                )
                first = last
    return Stretches(str(path), tuple(map(str, files)), found)


def tags_of(file: Path, folder: Path) -> dict[str, str | None]:
    pairs = (name.partition("=") for name in file.relative_to(folder).parts[:-1] if "=" in name)
    return {column: None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value) for column, _, value in pairs}


def tagged(table: Table, tags: Mapping[str, str | None]) -> Table:
    new = {tag: value for tag, value in tags.items() if tag not in table.columns}
    columns = {tag: pa.repeat(pa.scalar(value, pa.string()), len(table)) for tag, value in new.items()}
    return replace(table, columns={**table.columns, **columns})


def data_files(folder: Path) -> list[Path]:
    return [each for each in sorted(folder.rglob("*")) if _is_data(each, folder)]


def _is_data(path: Path, folder: Path) -> bool:
    hidden = any(part.startswith((".", "_")) for part in path.relative_to(folder).parts)
    return path.is_file() and not hidden and path.suffix.lower() not in _NOT_DATA


def chunks(stretch: Stretch, name: str, options: ReadOptions, expected: Container[str]) -> Iterator[Table]:
    """A stretch as tables of about one part's rows. `name` is the file's, as the user knows it."""
    source = replace(open_source(stretch.path, options.limits, options.sheet), name=name)
    size = options.limits.partition
    if stretch.groups is None:
        from procfraud.reading.formats.delimited import delimited_chunks

        tables = delimited_chunks(source, options, expected, max(size * _BYTES_PER_ROW, MB))
    else:
        from procfraud.reading.formats.records import parquet_chunks

        tables = parquet_chunks(source, stretch.groups, stretch.first_row, size)
    return (tagged(table, stretch.tags).moved(stretch.file * FILE_STRIDE) for table in tables)


def join(name: str, files: tuple[str, ...], tables: Sequence[Table]) -> Table:
    """The tables one under another, with the headers of the first that has each column. A missing one is blank."""
    known, parts = drift.outlines(tables[0]) if len(tables) > 1 else {}, [tables[0]]
    for table in tables[1:]:
        parts.append(own := alike(name, table, tables[0], known))
        if not own.columns.keys() <= known.keys():
            known |= {column: each for column, each in drift.outlines(own).items() if column not in known}
    names = dict.fromkeys(column for table in parts for column in table.columns)
    lacking = dict.fromkeys(
        f"{files[table.positions[0] // FILE_STRIDE]} has no column {listed(absent, 'or', most=4)}, unlike the rest. "
        "Its rows count as blank there, and miss any test that needs it."
        for table in parts
        if len(files) > 1 and len(table) and (absent := [column for column in names if column not in table.columns])
    )
    return replace(
        tables[0],
        name=name,
        columns={column: _stacked(parts, column) for column in names},
        positions=np.concatenate([table.positions for table in parts]),
        notes=(*merged_notes(note for table in parts for note in table.notes), *lacking),
        set_aside=dict(sum((Counter(table.set_aside) for table in parts), Counter[str]())),
        files=files,
        remarks={at: remark for table in parts for at, remark in table.remarks.items()},
    )


def alike(name: str, table: Table, first: Table, known: Mapping[str, drift.Outline]) -> Table:
    """With the headers of the `first` table in `name`, whose columns are `known`."""
    if (found := drift.aligned(table, known)) is None:
        raise unlike(name, table, first)
    return found


def unlike(name: str, table: Table, other: Table) -> InputError:
    one, two = (each.files[0] if each.files else each.name for each in (table, other))
    odd = listed(sorted(set(table.columns) ^ set(other.columns)), most=5)
    return InputError(
        f"{one} and {two} differ in their columns ({odd}). Keep only one log in {quoted(name)}, and give a table of "
        "its cases with --cases. If they are linked tables, pass --recipe sap, or a recipe of your own."
    )


def _stacked(tables: Sequence[Table], column: str) -> pa.Array | pa.ChunkedArray:
    """One column of all the tables. Where they disagree on its type, each cell keeps its text and any number."""
    if len(tables) == 1:
        return tables[0].columns[column]
    with suppress(pa.ArrowException):
        own = [pa.table({column: each.columns.get(column, pa.nulls(len(each)))}) for each in tables]
        return pa.concat_tables(own, promote_options="permissive")[column]

    def mixed(table: Table) -> pa.Array:
        if column not in table.columns:
            return pa.nulls(len(table), MIXED)
        return as_mixed(table.text(column).to_strings(), table.typed_numbers(column))

    return pa.chunked_array(map(mixed, tables))


def read_folder(folder: Path, options: ReadOptions, expected: Container[str]) -> Table:
    found = stretches_of(folder, options.limits, options.sheet)
    tables: list[Table] = []
    if found is None:
        raise InputError(f"{folder} has files that are neither Parquet nor CSV. Name one file.")
    for stretch in found.all:
        tables += chunks(stretch, found.files[stretch.file], options, expected)
        size = sum(column.nbytes for table in tables for column in table.columns.values())
        options.limits.require("unpacked_mb", size / MB, f"{folder} holds more than {{}} MB")
    return join(found.name, found.files, tables)
