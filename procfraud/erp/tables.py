"""Which of the given files is which of a recipe's tables, which column is which field, and what is missing."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from procfraud.erp.fields import FieldReader
from procfraud.erp.recipe import Recipe
from procfraud.erp.rows import Rows, as_text, chained, constant, stacked
from procfraud.errors import InputError
from procfraud.execution import progress
from procfraud.reading.formats.header import folded
from procfraud.reading.formats.members import Member, words_of
from procfraud.reading.formats.opening import filled_rows
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Coded, Table
from procfraud.wording import joined, listed

# The field in which every row has the name of its table.
TABLE = "table"
# A file with no telling name must have this share of a table's fields to be taken for it. Our choice: tables share
# their keys, and exports leave out some fields.
_ALIKE = 0.6

_File = tuple[Table, dict[str, str]]


@dataclass(frozen=True)
class Tables:
    """The `rows` of every table of the recipe. Those that were not `given` are empty.

    `found` are the fields that the files have, blank or not, each as TABLE-FIELD.
    """

    rows: dict[str, Rows]
    given: list[str] = field(default_factory=list)
    set_aside: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    found: frozenset[str] = frozenset()


def read_tables(name: str, members: Iterable[Member], recipe: Recipe, options: ReadOptions) -> Tables:
    notes: list[str] = []
    files = _sorted_out(members, recipe, notes)
    for table in (table for table, kind in recipe.tables.items() if kind.required and table not in files):
        has = f"It has {joined(files)}." if files else "None of its files or sheets has the name of one of its tables."
        raise InputError(f"{name} has no table {table}, which the recipe needs. {has} Add it, under that name.")
    reader = FieldReader(recipe, [each for own in files.values() for each in own], options)
    rows, set_aside, first = {}, Counter[str](), 0
    for table in recipe.tables:
        progress.report(f"Reading {table}")
        own = files.get(table) or [(Table(table, {}, np.zeros(0, dtype=int)), {})]
        whole = stacked([Rows(len(each), dict(reader.read(each, found, table))) for each, found in own])
        sources = np.arange(first, first := first + len(whole), dtype=np.int32)
        rows[table] = replace(whole.having({TABLE: constant(table, len(whole))}), sources=(sources,))
        for each, _ in own:
            set_aside.update({f"{table}: {reason}": count for reason, count in each.set_aside.items()})
            notes += each.notes
    given = [table for table in recipe.tables if table in files]
    fields = frozenset(f"{table}-{name}" for table, own in files.items() for _, found in own for name in found)
    notes = [*_gaps(recipe, files), *notes, *reader.notes]
    return Tables(_with_shared_codes(rows, recipe), given, set_aside, notes, fields)


def _with_shared_codes(tables: dict[str, Rows], recipe: Recipe) -> dict[str, Rows]:
    """The tables with one code for each key in all of them, so that links compare numbers and not texts."""
    for name in {name for rows in tables.values() for name in rows.columns if recipe.field(name).kind == "key"}:
        holders = {table: rows for table, rows in tables.items() if name in rows.columns}
        whole = as_text(chained([rows[name] for rows in holders.values()]), name)
        # Where the tables know only one client, those that were exported without it are that client's too.
        if name == recipe.client and len(whole.compact().names) == 1:
            whole = Coded(np.full_like(whole.codes, whole.codes.max()), whole.distinct)
        codes = np.split(whole.codes, np.cumsum([len(rows) for rows in holders.values()])[:-1])
        for (table, rows), own in zip(holders.items(), codes, strict=True):
            tables[table] = rows.having({name: Coded(own, whole.distinct)})
    return tables


def no_tables(recipe: Recipe) -> Tables:
    """The recipe's tables with no rows, to try it out on."""
    optional = {name: kind.model_copy(update={"required": False}) for name, kind in recipe.tables.items()}
    return read_tables("", (), recipe.model_copy(update={"tables": optional}), ReadOptions())


def _sorted_out(members: Iterable[Member], recipe: Recipe, notes: list[str]) -> dict[str, list[_File]]:
    files: dict[str, list[_File]] = defaultdict(list)
    unread, named = [], [(member, _by_title(member.titles, recipe)) for member in members]
    unnamed = [table for table in recipe.tables if table not in {name for _, name in named}]
    for member, name in named:
        if name:
            table: Table | None = member.read(_expected(recipe, [name]))
        else:
            table, name = _by_header(member, recipe, unnamed)
            notes += [f"{member.name} was taken for {name}, by its header."] * bool(name)
        if table is None or name is None:
            unread.append(member.name)
            continue
        kind, found = recipe.tables[name], _columns(table, recipe, name)
        if lacking := [each for each in kind.needs if each not in found]:
            problem = f"{member.name} has no column {joined(lacking, 'or')}"
            if kind.required:
                raise InputError(f"{problem}. Its columns are {listed(table.columns, most=20)}. Export {name} with it.")
            notes.append(f"{problem}, so none of its {len(table):,} rows could be used.")
            continue
        table = filled_rows(
            replace(table, columns={own: table.columns[own] for own in found.values()}), found[kind.needs[0]]
        )
        files[name].append((table, found))
    notes += [f"Not read, as the recipe has no such table: {joined(unread, most=6)}."] * bool(unread)
    return dict(files)


def _by_title(titles: Sequence[str], recipe: Recipe) -> str | None:
    """The table that a file's titles name, as in 'SAP EKKO2026 part 2'. The longest name that fits counts."""
    names = {" ".join(words_of(own)): table for table, kind in recipe.tables.items() for own in (table, *kind.names)}
    for title in (" ".join(words_of(each)) for each in titles):
        if fits := [own for own in names if re.search(rf"(?:^| ){re.escape(own)}\d*(?: |$)", title)]:
            return names[max(fits, key=len)]
    return None


def _by_header(member: Member, recipe: Recipe, among: list[str]) -> tuple[Table | None, str | None]:
    """The file, and the table that its header shows it to be; or neither.

    Tables share many fields, so a file that is named like a table, such as EKET, is not taken for another.
    """
    if not among or re.search(r"(?<![A-Za-z])[A-Z][A-Z0-9]{3,4}(?![A-Za-z0-9])", member.titles[0].rsplit(".", 1)[0]):
        return None, None
    try:
        table = member.read(_expected(recipe, among))
    except InputError:
        return None, None
    found = {name: _columns(table, recipe, name) for name in recipe.tables}
    whole = [name for name in found if {*recipe.tables[name].needs, *recipe.tables[name].key} <= found[name].keys()]
    shares = {name: len(found[name]) / len(recipe.fields_of(name)) for name in whole}
    best = [name for name in whole if len(found[name]) == max(len(found[each]) for each in whole)]
    return (table, best[0]) if len(best) == 1 and best[0] in among and shares[best[0]] >= _ALIKE else (None, None)


def _expected(recipe: Recipe, tables: Iterable[str]) -> set[str]:
    fields = {name for table in tables for name in recipe.fields_of(table)}
    return {folded(own) for name in fields for own in (name, *recipe.field(name).labels)}


def _columns(table: Table, recipe: Recipe, name: str) -> dict[str, str]:
    """Each field's column: by its name, also within 'EKKO-EBELN' or 'Order (EBELN)'; else by its labels."""
    found: dict[str, str] = {}
    fields = recipe.fields_of(name)
    plain = {folded(column): column for column in reversed(list(table.columns))}
    within = {
        folded(word[1] or word[2] or word[3]): column
        for column in reversed(list(table.columns))
        if (
            word := re.search(
                rf"(?i:^{re.escape(name)})[-.~_](\w+)$|[(\[]([A-Z_\d]+)[)\]]$|^([A-Z_\d]+) [-(\[]", column
            )
        )
    }
    tries = [(own, known.get(folded(own))) for known in (plain, within) for own in fields]
    tries += [(own, plain.get(folded(label))) for own in fields for label in recipe.field(own).labels]
    for own, column in tries:
        if column and own not in found and column not in found.values():
            found[own] = column
    return found


def _gaps(recipe: Recipe, files: Mapping[str, list[_File]]) -> Iterator[str]:
    lost: dict[str, list[str]] = defaultdict(list)
    for name, kind in recipe.tables.items():
        if not any(len(table) for table, _ in files.get(name, ())):
            if not kind.required and not any(other in files for other in kind.instead):
                lost[kind.costs or "the steps that come from it"].append(f"rows of {name}" if name in files else name)
            continue
        for costs, wanted in kind.wants.items():
            if lacking := [each for each in wanted if any(each not in found for _, found in files[name])]:
                lost[costs] += [f"{name}-{each}" for each in lacking]
    return (f"Without {joined(missing)}, this is lost: {costs}." for costs, missing in lost.items())
