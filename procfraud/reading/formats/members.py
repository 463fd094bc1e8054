"""The tables that a folder, an archive or a workbook holds. Nothing else is ever opened for a recipe."""

import os
import re
import zipfile
from collections.abc import Callable, Container, Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from procfraud.errors import InputError
from procfraud.reading.formats.folders import data_files
from procfraud.reading.formats.opening import read_table
from procfraud.reading.formats.source import OLD_EXCEL, Source, is_workbook, open_source, zip_members
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Table


class Member(NamedTuple):
    """One table of several. Its `titles` are the names of its sheet, its file and its folder, the nearest first."""

    name: str
    titles: tuple[str, ...]
    read: Callable[[Container[str]], Table]


def words_of(title: str) -> list[str]:
    """The words of a title, without a file's endings.

    >>> words_of("SAP_ekko-2026.csv.gz"), words_of("LFA1.txt")
    (['sap', 'ekko', '2026'], ['lfa1'])
    """
    bare = re.sub(r"(?:\.(?:csv|tsv|txt|dat|xls[xmb]?|ods|parquet|jsonl?|html?|gz|zip))+$", "", title.casefold())
    return re.findall(r"[^\W_]+", bare)


def titles_in(path: Path, options: ReadOptions) -> list[str]:
    """The names of the files or sheets in a path; none if it cannot hold several tables.

    Only xls, xlsb and ods have to be opened in full for this.
    """
    if os.path.isdir(path):  # noqa: PTH112 (pathlib raises where it may not look)
        return [part for file in data_files(path) for part in file.relative_to(path).parts]
    try:
        if not path.is_file():
            return []
        with path.open("rb") as file:
            head = file.read(4)
        if head in OLD_EXCEL:
            return [member.titles[0] for member in members_of(path, options)]
        with zipfile.ZipFile(path) as archive:
            if not is_workbook(names := archive.namelist()):
                return [part for name in names for part in name.split("/")]
            if "xl/workbook.xml" in names:
                with archive.open("xl/workbook.xml") as book:
                    return re.findall(r'sheet [^>]*?name="([^"]*)"', book.read(1 << 20).decode(errors="replace"))
        return [member.titles[0] for member in members_of(path, options)]
    except Exception:  # Whatever is wrong with the file, reading it as a log will name the cause.
        return []


def members_of(path: Path, options: ReadOptions) -> Iterator[Member]:
    if os.path.isdir(path):  # noqa: PTH112
        for file in data_files(path):
            yield from _of_file(file, None, file.relative_to(path).parts[::-1], options)
    elif names := zip_members(path):
        for name in names:
            yield from _of_file(path, name, PurePosixPath(name).parts[::-1], options)
    else:
        source = open_source(path, options.limits)
        if source.kind != "workbook":
            raise InputError(f"{path} is one table. For a recipe, give the folder, zip or workbook with all of them.")
        yield from _sheets(source, (), options)


def _of_file(path: Path, inside: str | None, titles: tuple[str, ...], options: ReadOptions) -> Iterator[Member]:
    name = f"{path}/{inside}" if inside else str(path)
    try:
        source = replace(open_source(path, options.limits, inside), name=name)
        sheets = list(_sheets(source, titles, options)) if source.kind == "workbook" else []
    except InputError as error:
        fault = error

        def refuse(_: Container[str]) -> Table:
            raise fault

        # A covering letter does no harm. The fault counts only if this is one of the tables.
        yield Member(name, titles, refuse)
        return
    yield from sheets or [Member(name, titles, lambda expected: read_table(source, options, expected))]


def _sheets(source: Source, titles: tuple[str, ...], options: ReadOptions) -> Iterator[Member]:
    from procfraud.reading.formats.workbook import Workbook

    readers = Workbook(source, options).readers()
    for title, read in readers.items():
        yield Member(f"{source.name}, sheet '{title}'" if len(readers) > 1 else source.name, (title, *titles), read)
