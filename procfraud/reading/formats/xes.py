"""XES to two tables, one of events and one of traces."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.execution.threads import mapped
from procfraud.numeric.arrays import Ints, Mask, first_of_each, rank_in_run, ranked
from procfraud.reading.formats.header import folded
from procfraud.reading.formats.source import Source
from procfraud.reading.formats.tags import MalformedError, Tags, scan
from procfraud.reading.formats.xes_stream import runs_of_traces
from procfraud.reading.formats.xml import find_fault
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Coded, Table, tidy
from procfraud.wording import count_note

# What writers put in <global> only to declare that an attribute exists.
_NO_DEFAULT = {"", "unknown", "default", "__invalid__", "string", "name", "none"}

Columns = dict[str, pa.DictionaryArray]


@dataclass(frozen=True)
class Xes:
    """`loose` are the events outside any trace. A log that `is_part` of a file has only some of its traces.

    `defaults` are the events' global attributes, with those that only declare their key and fill no column.
    """

    events: Table
    traces: Table
    trace_of_event: Ints
    classifiers: dict[str, list[str]]
    loose: Table
    trace_classifiers: list[list[str]]
    is_part: bool
    defaults: dict[str, str]


@dataclass
class _Part:
    """What one run of traces holds."""

    events: Columns
    traces: Columns
    events_per_trace: Ints
    loose: Columns
    loose_events: int
    lists: int
    texts: set[str] = field(default_factory=set)
    defaults: dict[tuple[str, str], str] = field(default_factory=dict)
    classifiers: dict[tuple[str, str], list[str]] = field(default_factory=dict)


def read_xes(source: Source, options: ReadOptions) -> Xes:
    [whole] = xes_chunks(source, options, math.inf)
    return whole


def xes_chunks(source: Source, options: ReadOptions, size: float) -> Iterator[Xes]:
    """Whole traces, with `size` events or somewhat more in each chunk."""
    held: list[_Part] = []
    head, before, ready = _Part({}, {}, np.zeros(0, dtype=np.int64), {}, 0, 0), np.zeros(2, dtype=np.int64), False
    try:
        for part in mapped(partial(_read_run, source), runs_of_traces(source, options.encoding)):
            if ready and part.events_per_trace.any():
                yield (chunk := _chunk(source, held, head, before, True))
                held, before = [], before + np.array([len(chunk.events), len(chunk.traces)])
            head.defaults |= part.defaults
            head.classifiers |= part.classifiers
            held.append(part)
            ready = sum(each.events_per_trace.sum() for each in held) >= size
    except MalformedError:
        raise find_fault(source, options.encoding) from None
    yield _chunk(source, held, head, before, bool(before.any()))


def _chunk(source: Source, parts: list[_Part], head: _Part, before: Ints, is_part: bool) -> Xes:
    """`before` counts the events and the traces of earlier chunks."""
    lengths = np.concatenate([np.zeros(0, np.int64), *(part.events_per_trace for part in parts)])
    events = _join(source, [(part.events, int(part.events_per_trace.sum())) for part in parts], head.defaults, "event")
    traces = _join(source, [(part.traces, len(part.events_per_trace)) for part in parts], head.defaults, "trace")
    outside, lists = sum(part.loose_events for part in parts), sum(part.lists for part in parts)
    loose = (
        _join(source, [(part.loose, part.loose_events) for part in parts], head.defaults, "event") if outside else {}
    )
    notes = (count_note(lists, "list attribute", "were not used.", "The items of "),) if lists else ()
    texts = {name for part in parts for name in part.texts}

    def table(columns: Columns, rows: int, first: int, unit: str) -> Table:
        return Table(
            source.name,
            columns,
            np.arange(rows) + first + 1,
            unit,
            declared=frozenset(name for name in columns if not {name, name.rpartition(".")[2]} & texts),
        )

    return Xes(
        replace(table(events, lengths.sum(), before[0], "event"), notes=notes),
        table(traces, len(lengths), before[1], "trace"),
        np.repeat(np.arange(len(lengths), dtype=np.int32), lengths),
        {name: keys for (scope, name), keys in head.classifiers.items() if scope != "trace"},
        table(loose, outside, before[0] + lengths.sum(), "event"),
        [keys for (scope, _), keys in head.classifiers.items() if scope == "trace"],
        is_part,
        {key: value for (scope, key), value in head.defaults.items() if scope == "event"},
    )


def _read_run(source: Source, run: bytes) -> _Part:
    tags = scan(run)
    source.limits.require_depth(source.name, tags.depth.max(initial=0) + 2)
    source.limits.require("line_length", tags.longest, f"{source.name} has a tag or text longer than {{}} bytes")
    any_event = tags.named("event")
    is_trace = tags.named("trace") & (tags.depth == 0)
    top = tags.parents(0)
    in_trace = is_trace.take(top)
    is_event = any_event & (tags.depth == 1) & in_trace
    is_loose = any_event & ~is_event
    attributes = _Attributes(source, tags)
    part = _Part(
        events=attributes.of(is_event, 1),
        traces=attributes.of(is_trace, 0),
        events_per_trace=np.diff(np.searchsorted(np.flatnonzero(is_event), np.flatnonzero(np.append(is_trace, True)))),
        loose=attributes.of(is_loose, 0) if is_loose.any() else {},
        loose_events=int(is_loose.sum()),
        lists=int((tags.named("list") & in_trace).sum()),
        texts=attributes.texts(),
    )
    for at in np.flatnonzero((tags.depth <= 1) & ~in_trace & ~is_loose.take(top)):
        shape, owner = tags.shape[at], tags.shape[top[at]]
        if tags.names[shape] == "classifier":
            keys = re.findall(r"'([^']*)'|(\S+)", tags.attribute(shape, "keys"))
            part.classifiers[tags.attribute(shape, "scope", "event"), tags.attribute(shape, "name")] = [
                in_quotes or bare for in_quotes, bare in keys
            ]
        elif tags.names[owner] == "global" and tags.depth[at] == 1:
            scope, is_date = tags.attribute(owner, "scope", "event"), tags.names[shape] == "date"
            part.defaults[scope, tidy(_text(tags.keys, shape))] = "" if is_date else _text(tags.values, shape)
    return part


def _text(column: Coded, shape: int) -> str:
    """Without making a list of all the others."""
    return column.distinct[code].as_py() if (code := column.codes[shape]) >= 0 else ""


class _Attributes:
    """Gathers attributes into columns. One nested in another is named `outer.inner`, so it never takes its place."""

    def __init__(self, source: Source, tags: Tags) -> None:
        self._source, self._tags = source, tags
        keys = tags.keys
        self._of_texts = keys.codes[keys.present & ~tags.names.among(["float", "int"])]
        self._keys = [tidy(key) for key in keys.names]
        self._key = np.where(tags.names.among(["list"]), -1, keys.codes).take(tags.shape)

    def texts(self) -> set[str]:
        """The keys that are not always declared to be numbers."""
        return {self._keys[key] for key in np.unique(self._of_texts).tolist()}

    def of(self, is_owner: Mask, depth: int) -> Columns:
        columns: Columns = {}
        tags, keys, prefixes = self._tags, len(self._keys), [""]
        rows, row = int(np.count_nonzero(is_owner)), np.cumsum(is_owner, dtype=np.int32) - 1
        path = is_owner.astype(np.int32) - 1
        while (below := np.flatnonzero((tags.depth == depth + 1) & (self._key >= 0))).size:
            outer = path.take(tags.parents(depth).take(below)).astype(np.int64)
            below, outer = below[outer >= 0], outer[outer >= 0]
            if not below.size:
                break
            column, found = ranked(outer * keys + self._key.take(below), len(prefixes) * keys)
            prefixes = [prefixes[each // keys] + self._keys[each % keys] for each in found.tolist()]
            what = f"{self._source.name} has more than {{}} different attributes"
            self._source.limits.require("columns", len(columns) + len(prefixes), what)
            cells = self._cells(column, len(prefixes), row.take(below), rows, tags.shape.take(below))
            for at in np.argsort(first_of_each(column)).tolist():
                columns.setdefault(prefixes[at], cells[at].to_arrow())
            path[below], prefixes, depth = column, [f"{name}." for name in prefixes], depth + 1
        return columns

    def _cells(self, column: Ints, columns: int, row: Ints, rows: int, shape: Ints) -> list[Coded]:
        """Each column with only its own values."""
        values, size = self._tags.values, len(self._tags.values.distinct) + 1
        which, found = ranked(column * size + (values.codes + 1).take(shape), columns * size)
        owner, value = np.divmod(found, size)
        code = np.where(value > 0, rank_in_run(owner * 2 + (value > 0)), -1).astype(np.int32)
        cells = np.full((columns, rows), -1, dtype=np.int32)
        cells.ravel()[(column * rows + row)[::-1]] = code.take(which)[::-1]  # Of a repeated key, the first.
        own = np.split(value[value > 0] - 1, np.searchsorted(owner[value > 0], np.arange(1, columns)))
        coded = [Coded(codes, values.distinct.take(each)) for codes, each in zip(cells, own, strict=True)]
        all_kept = np.count_nonzero(cells >= 0) == len(column)
        return coded if all_kept else [each.compact() for each in coded]


def _is_placeholder(key: str, value: str) -> bool:
    echoes = (folded(key), folded(key.rpartition(":")[2]))
    return value.casefold() in _NO_DEFAULT or folded(value) in echoes or bool(re.fullmatch(r"(?:0|-1)(?:\.0*)?", value))


def _join(
    source: Source, parts: list[tuple[Columns, int]], defaults: dict[tuple[str, str], str], scope: str
) -> Columns:
    usable = {
        key: value
        for (where, key), value in defaults.items()
        if where == scope and not _is_placeholder(key, value)
        if (scope, key) != ("trace", "concept:name") and not key.startswith("time:")
    }
    names = Counter(name for columns, _ in parts for name in columns) + Counter(usable.keys())
    source.limits.require("columns", len(names), f"{source.name} has more than {{}} different attributes")
    kind = pa.dictionary(pa.int32(), pa.string())

    def joined(name: str) -> pa.DictionaryArray:
        chunks = [columns.pop(name) if name in columns else pa.nulls(rows, kind) for columns, rows in parts]
        column = pa.chunked_array(chunks, kind).combine_chunks()
        if name in usable and column.null_count:
            column = pc.dictionary_encode(column.cast(pa.string()).fill_null(usable[name]))
        return column

    return {name: own for name, own in zip(names, mapped(joined, names), strict=True) if own.null_count < len(own)}
