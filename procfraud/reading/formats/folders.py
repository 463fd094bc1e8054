"""Tables that come as many files, or as one too large to hold: read in chunks, and joined again."""

import os
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from procfraud.errors import InputError
from procfraud.limits import Limits
from procfraud.reading.formats.delimited import delimited_chunks
from procfraud.reading.formats.header import folded
from procfraud.reading.formats.records import parquet_chunks, row_groups
from procfraud.reading.formats.source import MB, open_source
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import FILE_STRIDE, Table
from procfraud.wording import listed, merged_notes, quoted

# To guess a text file's rows from its size. Guessing too many only makes the parts smaller.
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
    """A folder's files come in the order of their names. None for a file that is neither Parquet nor text."""
    is_folder, found = os.path.isdir(path), []  # noqa: PTH112 (pathlib raises where it may not look)
    files = data_files(path) if is_folder else [path]
    if not files:
        raise InputError(f"{path} is a folder with no Parquet or CSV files. Name a file.")
    for number, file in enumerate(files):
        source = open_source(file, limits, member)
        if source.kind not in ("parquet", "text"):
            if is_folder:
                raise InputError(f"{file} is neither Parquet nor CSV, as a folder's files must be. Name one file.")
            return None
        pairs = (name.partition("=") for name in file.relative_to(path).parts[:-1] if "=" in name)
        tags = {column: None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value) for column, _, value in pairs}
        rows = source.stored_size * (_PACKING if source.wrappings else 1) // _BYTES_PER_ROW
        if source.kind == "text":
            found.append(Stretch(file.absolute(), number, rows, tags))
            continue
        sizes, first = row_groups(source), 0
        ends = np.cumsum([0, *sizes]).tolist()
        for last in range(min(1, len(sizes)), len(sizes) + 1):
            if last == len(sizes) or ends[last] - ends[first] >= limits.partition:
                found.append(
                    Stretch(file.absolute(), number, ends[last] - ends[first], tags, range(first, last), ends[first])
                )
                first = last
    return Stretches(str(path), tuple(map(str, files)), found)


def data_files(folder: Path) -> list[Path]:
    return [each for each in sorted(folder.rglob("*")) if _is_data(each, folder)]


def _is_data(path: Path, folder: Path) -> bool:
    hidden = any(part.startswith((".", "_")) for part in path.relative_to(folder).parts)
    return path.is_file() and not hidden and path.suffix.lower() not in _NOT_DATA


def chunks(stretch: Stretch, name: str, options: ReadOptions, expected: Container[str]) -> Iterator[Table]:
    """`name` is the file's, as the user knows it."""
    source = replace(open_source(stretch.path, options.limits, options.sheet), name=name)
    size = options.limits.partition
    if stretch.groups is None:
        tables = delimited_chunks(source, options, expected, max(size * _BYTES_PER_ROW, MB))
    else:
        tables = parquet_chunks(source, stretch.groups, stretch.first_row, size)
    for table in tables:
        tags = {tag: pa.repeat(pa.scalar(value, pa.string()), len(table)) for tag, value in stretch.tags.items()}
        columns = {**table.columns, **{tag: values for tag, values in tags.items() if tag not in table.columns}}
        yield replace(table, columns=columns, positions=table.positions + stretch.file * FILE_STRIDE)


def join(name: str, files: tuple[str, ...], tables: Sequence[Table]) -> Table:
    first, parts = tables[0], []
    for table in tables:
        own = {folded(column): column for column in table.columns}
        names = [column if column in table.columns else own.get(folded(column), "") for column in first.columns]
        if set(names) != set(table.columns):
            odd = listed(sorted(set(table.columns) ^ set(first.columns)), most=5)
            raise InputError(
                f"{table.name} and {first.name} differ in their columns ({odd}). Keep only one log in {quoted(name)}. "
                "If they are linked tables, pass --recipe sap, or a recipe of your own."
            )
        parts.append(pa.table([table.columns[column] for column in names], names=list(first.columns)))
    try:
        whole = pa.concat_tables(parts, promote_options="permissive")
    except pa.ArrowException as error:
        raise InputError(f"The files in {name} differ in their columns' types ({error}). Export them again.") from None
    positions = np.concatenate([table.positions for table in tables])
    notes = (note for table in tables for note in table.notes)
    return Table(
        name,
        dict(zip(first.columns, whole.columns, strict=True)),
        positions,
        first.unit,
        notes=merged_notes(notes),
        set_aside=dict(sum((Counter(table.set_aside) for table in tables), Counter[str]())),
        files=files,
        remarks=tuple(remark for table in tables for remark in table.remarks),
    )


def read_folder(folder: Path, options: ReadOptions, expected: Container[str]) -> Table:
    found = stretches_of(folder, options.limits, options.sheet)
    tables: list[Table] = []
    assert found
    for stretch in found.all:
        tables += chunks(stretch, found.files[stretch.file], options, expected)
        size = sum(column.nbytes for table in tables for column in table.columns.values())
        options.limits.require("unpacked_mb", size / MB, f"{folder} holds more than {{}} MB")
    return join(found.name, found.files, tables)
