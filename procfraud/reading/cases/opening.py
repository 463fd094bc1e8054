"""Whatever was given for a log, as one table with a plan for reading it."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from procfraud.errors import Ambiguous
from procfraud.reading import roles
from procfraud.reading.books import is_book, read_book
from procfraud.reading.cases.headings import unfolded
from procfraud.reading.formats import gathering
from procfraud.reading.formats.gathering import Gathered
from procfraud.reading.formats.opening import Data, open_data, read_table
from procfraud.reading.formats.source import Source
from procfraud.reading.options import ReadOptions
from procfraud.reading.recognising.plan import Plan, plan_for
from procfraud.reading.table import Table
from procfraud.reading.values.amounts import with_debits_and_credits


@dataclass(frozen=True)
class Opened:
    """A log's table and its plan. `cases` is a table with one row for each case, if one came with the log."""

    table: Table
    plan: Plan
    cases: Table | None = None


def expected_names(options: ReadOptions) -> set[str]:
    return roles.every_name(
        roles.LOG_ROLES, [*options.columns.values(), *options.stored_columns.values(), *options.steps]
    )


def with_amounts(table: Table, options: ReadOptions) -> Table:
    return with_debits_and_credits(table, options, roles.CASE_ROLES["amount"])


def open_log(data: Data | Source | Table, options: ReadOptions) -> Opened | Source:
    """The table and the plan for any input but XES, which stays a source to be read as a stream."""
    expected = expected_names(options)
    if isinstance(data, str | os.PathLike) and gathering.is_collection(Path(data), options):
        return planned(gathering.gather_files(Path(data), options, expected), options)
    source = open_data(data, options, expected)
    if isinstance(source, Source):
        if is_book(source) and not (options.steps or options.columns.get("activity")):
            book = read_book(source, options)
            return Opened(book.table, replace(Plan.of(options, book.columns, (), is_ledger=True), has_lines=False))
        if source.kind == "xml":
            return source
        if source.kind == "workbook":
            return _of_sheets(gathering.gather_sheets(source, options, expected), options)
    return planned(Gathered(read_table(source, options, expected)), options)


def _of_sheets(found: Gathered, options: ReadOptions) -> Opened:
    """The likeliest sheet that is a log or a ledger. If none is, the likeliest one says what it lacks."""
    for table in (tables := [found.main, *found.others]) if found.others else ():
        with suppress(Ambiguous):
            opened = planned(Gathered(table, [each for each in tables if each is not table]), options)
            # A summary by vendor would pass for a ledger, but it has no dates.
            is_ledger = opened.plan.is_ledger and (table is found.main or "time" in opened.plan.options.found)
            if is_ledger or opened.plan.options.steps or _is_log(table, opened.plan.options):
                return opened
    return planned(found, options)


def _is_log(table: Table, options: ReadOptions) -> bool:
    return {"case", "activity"} <= roles.assign(
        table.columns, roles.STEP_ROLES, roles.chosen(table.columns, options)
    ).keys()


def planned(found: Gathered, options: ReadOptions) -> Opened:
    table = found.main
    if not _is_log(table, replace(options, stored_columns={})):
        table = unfolded(table)
    plan = plan_for(table := with_amounts(table, options), options)
    cases = None if plan.is_ledger else next((each for each in found.others if _lists_cases(each, table, plan)), None)
    if found.refusal and len(found.others) > (cases is not None):
        raise found.refusal
    return Opened(table, plan, cases and replace(cases, name=cases.files[0], notes=()))


def _lists_cases(other: Table, log: Table, plan: Plan) -> bool:
    """Whether it has the log's case column, with each case once."""
    key = roles.assign(log.columns, roles.STEP_ROLES, roles.chosen(log.columns, plan.options)).get("case")
    if key is None or (own := roles.find_column(other.columns, key)) is None:
        return False
    cases = other.text(own)
    return len(cases.distinct) == cases.present.sum() and bool(cases.among(log.text(key).names).any())
