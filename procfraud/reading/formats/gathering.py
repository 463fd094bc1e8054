"""A log that comes as several tables: the files of a folder or an archive, or the sheets of a workbook."""

import os
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from math import log10
from pathlib import Path
from typing import NamedTuple

from procfraud.errors import InputError
from procfraud.reading import hints
from procfraud.reading.date_looks import DATE
from procfraud.reading.formats import drift, folders
from procfraud.reading.formats.header import known_names
from procfraud.reading.formats.opening import read_table
from procfraud.reading.formats.source import MB, Source, open_source, zip_members
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import FILE_STRIDE, Table
from procfraud.wording import listed, quoted

# If two sheets' merits differ by less, the user is asked. Our choice: of two that are otherwise alike, one must be
# nearly twice as long.
_CLOSE = 0.5


class Gathered(NamedTuple):
    """The `main` table, and `others` with other columns. `refusal` is to be raised if any of those stays unread."""

    main: Table
    others: Sequence[Table] = ()
    refusal: InputError | None = None


def is_collection(path: Path, options: ReadOptions) -> bool:
    return os.path.isdir(path) or (options.sheet is None and os.path.isfile(path) and len(zip_members(path)) > 1)  # noqa: PTH112, PTH113


def gather_files(path: Path, options: ReadOptions, expected: Container[str]) -> Gathered:
    tables, size = [], 0
    for table in _tables_in(path, options, expected):
        tables.append(table)
        size += sum(column.nbytes for column in table.columns.values())
        options.limits.require("unpacked_mb", size / MB, f"{path} holds more than {{}} MB")
    main, *others = _families(str(path), tables, expected)
    if not others:
        return Gathered(main)
    if path.is_dir():
        return Gathered(main, others, folders.unlike(str(path), others[0], main))
    problem = f"{path} holds several files: {listed(zip_members(path))}. Choose one with --sheet NAME."
    return Gathered(main, others, InputError(problem))


def gather_sheets(source: Source, options: ReadOptions, expected: Container[str]) -> Gathered:
    if isinstance(sheets := _sheets(source, options, expected), Table):
        return Gathered(sheets)
    known = [known_names(list(each.columns), expected) for each in sheets.values()]
    # The rows of the one sheet with the most usual headers go by their numbers alone, as they do if it is read alone.
    first = list(sheets)[known.index(max(known))] if known.count(max(known)) == 1 else None
    sheets |= {first: replace(sheets[first], name=source.name)} if first else {}
    titles = {table.name: title for title, table in sheets.items()}
    main, *others = _families(source.name, list(sheets.values()), expected)
    if others and first is None and _merit(main, expected) - _merit(others[0], expected) < _CLOSE:
        both = listed(titles[name] for each in (main, others[0]) for name in each.files)
        raise InputError(f"{source.name} has data on the sheets {both}. Choose one with --sheet NAME.")
    main, *others = (
        each.noting(_which_sheets(source, [titles[name] for name in each.files])) for each in (main, *others)
    )
    return Gathered(main, others)


def _which_sheets(source: Source, titles: Sequence[str]) -> str:
    if len(titles) == 1:
        return f"{source.name}: read the sheet {quoted(titles[0])}. Choose another with --sheet."
    return f"{source.name}: read the sheets {listed(titles)} as one table. To read one alone, pass --sheet NAME."


def _sheets(source: Source, options: ReadOptions, expected: Container[str]) -> dict[str, Table] | Table:
    """The sheets by title, without those that repeat another's rows or list what was not paid; or the only one."""
    from procfraud.reading.formats.workbook import Workbook

    book = Workbook(source, options)
    readers = {} if options.sheet else book.readers()
    sheets = {title: table for title, read in readers.items() if len(readers) > 1 and len(table := read(expected))}
    if not sheets:
        return book.chosen_sheet(expected)
    paid = {title: table for title, table in sheets.items() if not hints.speaks_of(title, "unpaid", "void")}
    sheets = paid if any(map(_has_dates, paid.values())) else sheets
    kept: dict[str, Table] = {}
    for title in sorted(sheets, key=lambda title: -len(sheets[title])):
        if not any(drift.is_extract(sheets[title], other) for other in kept.values()):
            kept[title] = replace(sheets[title], name=f"{source.name}/{title}")
    return {title: kept[title] for title in sheets if title in kept}


def _has_dates(table: Table) -> bool:
    return drift.has_dates(drift.outlines(table))


def _tables_in(path: Path, options: ReadOptions, expected: Container[str]) -> Iterator[Table]:
    if not path.is_dir():
        for member in zip_members(path):
            source = replace(open_source(path, options.limits, member), name=f"{path}/{member}")
            yield from _of_source(source, options, expected)
        return
    if not (files := folders.data_files(path)):
        raise InputError(f"{path} is a folder with no tables, such as Parquet or CSV files. Name a file.")
    for file in files:
        tables = _of_source(open_source(file, options.limits, options.sheet), options, expected)
        yield from (folders.tagged(table, folders.tags_of(file, path)) for table in tables)


def _of_source(source: Source, options: ReadOptions, expected: Container[str]) -> list[Table]:
    if source.kind != "workbook":
        return [read_table(source, options, expected)]
    if isinstance(sheets := _sheets(source, options, expected), Table):
        return [sheets]
    read = _families(source.name, list(sheets.values()), expected)[0].files
    return [table for table in sheets.values() if table.name in read]


def _families(name: str, tables: Sequence[Table], expected: Container[str]) -> list[Table]:
    """The tables with like columns joined, and the likeliest to be the log first."""
    families: list[tuple[dict[str, drift.Outline], list[Table]]] = []
    for table in tables:
        own = next((members for known, members in families if drift.aligned(table, known) is not None), None)
        if own is None:
            families.append((drift.outlines(table), own := []))
        own.append(table)
    joined = [
        folders.join(
            name,
            tuple(each.name for each in members),
            [each.moved(at * FILE_STRIDE) for at, each in enumerate(members)],
        )
        for _, members in families
    ]
    return sorted(joined, key=lambda table: -_merit(table, expected)) if len(joined) > 1 else joined


def _merit(table: Table, expected: Container[str]) -> float:
    """The points for being the log: it is long, and has dates and a header, perhaps with usual names.

    The points are our choice. Dates under three usual names outweigh any likely difference in length.
    """
    usual = min(known_names(list(table.columns), expected), 3)
    has_header = not any(map(DATE.fullmatch, table.columns))
    return 2 * log10(len(table) + 1) + (10 if usual == 3 else 2) * _has_dates(table) + usual + 3 * has_header
