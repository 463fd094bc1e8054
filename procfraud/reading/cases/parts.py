"""A log as parts, each with whole cases and a bounded number of events."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from procfraud.execution.threads import mapped
from procfraud.execution.workers import Held, Workers
from procfraud.numeric.arrays import Hashes, latest
from procfraud.reading import roles
from procfraud.reading.cases import assembly, ledgers, overlaps, shapes
from procfraud.reading.event_log import EventLog
from procfraud.reading.formats import folders
from procfraud.reading.formats.folders import Stretch, Stretches
from procfraud.reading.formats.opening import Data
from procfraud.reading.formats.source import open_source
from procfraud.reading.formats.xes import xes_chunks
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Coded, Table, hashes

_FIRST_ROWS = 10_000


def read_parts(
    data: Data | Table, options: ReadOptions, case_table: Data | None, workers: Workers
) -> list[Held[EventLog | None]]:
    """How a log is parted depends on the input alone, and not on the workers. A part with no rows is None."""
    roles.require_known(options.columns, roles.LOG_ROLES)
    stage = "Reading the log"
    if isinstance(case_table, str | os.PathLike):
        case_table = Path(case_table).absolute()
    if not isinstance(data, str | os.PathLike) or not (os.path.isfile(data) or os.path.isdir(data)):  # noqa: PTH112, PTH113
        return [workers.share(_lean(assembly.read_log(data, options, case_table)))]
    if (found := folders.stretches_of(Path(data), options.limits, options.sheet)) is None:
        source = open_source(Path(data), options.limits, options.sheet)
        if source.kind != "xml" or options.steps or "case" in {**options.columns, **options.stored_columns}:
            return [workers.share(_lean(assembly.read_log(data, options, case_table)))]
        # Traces are whole cases already.
        chunks = shapes.from_xes_chunks(xes_chunks(source, options, options.limits.partition), options)
        return workers.keep(stage, _of_events, ((each, options, case_table) for each in chunks))
    groups = max(-(-found.rows // options.limits.partition), 1)
    is_ledger = _opens_like_a_ledger(found, options) if groups > 1 else None
    rows = [(stretch, found.files[stretch.file], options, groups, is_ledger, len(found.files)) for stretch in found.all]
    regrouped = workers.regroup(stage, _by_case, rows, groups)
    return workers.keep(
        stage, _of_tables, [(group, found.name, found.files, options, case_table, is_ledger) for group in regrouped]
    )


def _opens_like_a_ledger(found: Stretches, options: ReadOptions) -> bool:
    """Decided once, by the first rows, so that all the parts are read alike."""
    few = replace(options, limits=replace(options.limits, partition=_FIRST_ROWS))
    first = next(folders.chunks(found.all[0], found.files[0], few, assembly.expected_names(options)), None)
    return options.ledger if first is None else ledgers.is_ledger(assembly.with_amounts(first, options), options)


def _by_case(
    stretch: Stretch, name: str, options: ReadOptions, groups: int, is_ledger: bool, files: int
) -> Iterator[tuple[int, Table]]:
    for table in folders.chunks(stretch, name, options, assembly.expected_names(options)):
        if groups == 1:
            yield 0, table
            continue
        key = ledgers.id_column(table, options) if is_ledger else shapes.case_column(table, options)
        cases = table.text(key) if key else Coded.blank(len(table))
        nameless = _by_content(table) if files > 1 and not key else table.positions
        group = np.where(cases.present, cases.spread(hashes(cases.distinct) % groups, 0), nameless % groups).astype(int)
        order = np.argsort(group, kind="stable")
        # A dictionary would go with every piece, whole.
        plain = {
            key: c.cast(c.type.value_type) if pa.types.is_dictionary(c.type) else c for key, c in table.columns.items()
        }
        for at, rows in enumerate(np.split(order, np.cumsum(np.bincount(group, minlength=groups))[:-1])):
            columns = {key: c.take(rows) for key, c in plain.items()}
            aside = table.set_aside if len(rows) and rows[0] == order[0] else {}  # Counted once, by a part with rows.
            yield at, replace(table, columns=columns, positions=table.positions[rows], set_aside=aside)


def _by_content(table: Table) -> Hashes:
    """A row that stands in two exports has to meet itself. A total goes with a full row, and is never alone."""
    filled = np.sum([table.text(name).present for name in table.columns], axis=0)
    is_full = 2 * filled > filled.max(initial=0)
    return overlaps.contents(table, table.columns)[np.maximum(latest(is_full), np.flatnonzero(is_full)[:1].sum())]


def _of_tables(
    tables: list[Table],
    name: str,
    files: tuple[str, ...],
    options: ReadOptions,
    case_table: Data | None,
    is_ledger: bool | None,
) -> EventLog | None:
    """`is_ledger` is None if this is the only part."""
    table = folders.join(name, files, tables)
    if is_ledger is not None and not len(table):
        return None
    return _of_events(assembly.from_table(table, options, is_ledger), options, case_table)


def _of_events(found: shapes.Events, options: ReadOptions, case_table: Data | None) -> EventLog | None:
    return _lean(assembly.to_log(found, options, case_table))


def _lean(log: EventLog) -> EventLog | None:
    """Without the table that it was read from, and without columns that may give the answer away."""

    def kept(attributes: Mapping[str, Coded]) -> dict[str, Coded]:
        names = [name for name in attributes if not roles.is_label(name)]
        return dict(zip(names, mapped(attributes.__getitem__, names), strict=True))

    return replace(log, step_attributes=kept(log.step_attributes), case_attributes=kept(log.case_attributes))
