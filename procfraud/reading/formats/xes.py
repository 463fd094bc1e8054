"""XES to two tables, one of events and one of traces."""

import math
import re
from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.numeric.arrays import Ints, Mask, combine, first_of_each
from procfraud.reading.formats.header import folded
from procfraud.reading.formats.source import Source
from procfraud.reading.formats.tags import MalformedError, Tags, scan
from procfraud.reading.formats.xes_stream import runs_of_traces
from procfraud.reading.formats.xml import find_fault
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Coded, Table, tidy
from procfraud.wording import count_note

_WORKERS = 2
# What writers put in <global> only to declare that an attribute exists.
_NO_DEFAULT = {"", "unknown", "default", "__invalid__", "string", "name", "none"}

Columns = dict[str, pa.DictionaryArray]


@dataclass(frozen=True)
class Xes:
    """`loose` are the events outside any trace. A log that `is_part` of a file has only some of its traces."""

    events: Table
    traces: Table
    trace_of_event: Ints
    classifiers: dict[str, list[str]]
    loose: Table
    trace_classifiers: list[list[str]]
    is_part: bool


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
        for part in _parts(source, options):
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
    )


def _parts(source: Source, options: ReadOptions) -> Iterator[_Part]:
    # Unpacking, Arrow, numpy and lxml all release the interpreter lock, so threads do run side by side.
    with ThreadPoolExecutor(_WORKERS) as pool:
        running: deque[Future[_Part]] = deque()
        for run in runs_of_traces(source, options.encoding):
            running.append(pool.submit(_read_run, source, run))
            if len(running) > _WORKERS:
                yield running.popleft().result()
        yield from (future.result() for future in running)


def _read_run(source: Source, run: bytes) -> _Part:
    tags = scan(run)
    source.limits.require("nesting", tags.depth.max(initial=0) + 2, f"{source.name} nests deeper than {{}} levels")
    source.limits.require("line_length", tags.longest, f"{source.name} has a tag or text longer than {{}} bytes")
    any_event = tags.named("event")
    is_trace = tags.named("trace") & (tags.depth == 0)
    top = tags.parents(0)
    is_event = any_event & (tags.depth == 1) & is_trace[top]
    is_loose = any_event & ~is_event
    trace = np.cumsum(is_trace, dtype=np.int32) - 1
    attributes = _Attributes(source, tags)
    part = _Part(
        events=attributes.of(is_event, 1),
        traces=attributes.of(is_trace, 0),
        events_per_trace=np.bincount(trace[is_event], minlength=is_trace.sum()),
        loose=attributes.of(is_loose, 0) if is_loose.any() else {},
        loose_events=int(is_loose.sum()),
        lists=int((tags.named("list") & is_trace[top]).sum()),
        texts=attributes.texts(),
    )
    for at in np.flatnonzero((tags.depth <= 1) & ~(is_trace | is_loose)[top]):
        element, owner = tags.elements[tags.shape[at]], tags.shape[top[at]]
        if tags.names[tags.shape[at]] == "classifier":
            keys = re.findall(r"'([^']*)'|(\S+)", element.get("keys", ""))
            part.classifiers[element.get("scope", "event"), element.get("name", "")] = [
                in_quotes or bare for in_quotes, bare in keys
            ]
        elif tags.names[owner] == "global" and tags.depth[at] == 1 and tags.names[tags.shape[at]] != "date":
            scope = tags.elements[owner].get("scope", "event")
            part.defaults[scope, tidy(element.get("key", ""))] = element.get("value", "")
    return part


class _Attributes:
    """Gathers attributes into columns. One nested in another is named `outer.inner`, so it never takes its place."""

    def __init__(self, source: Source, tags: Tags) -> None:
        self._source, self._tags = source, tags
        keys, self._values = tags.attribute(b"key"), tags.attribute(b"value")
        self._of_texts = keys.codes[keys.present & ~tags.names.among(["float", "int"])]
        self._keys = [tidy(key) for key in keys.names]
        self._key = np.where(tags.names.among(["list"]), -1, keys.codes)[tags.shape]

    def texts(self) -> set[str]:
        """The keys that are not always declared to be numbers."""
        return {self._keys[key] for key in np.unique(self._of_texts).tolist()}

    def of(self, is_owner: Mask, depth: int) -> Columns:
        columns: Columns = {}
        rows = int(is_owner.sum())
        row = np.cumsum(is_owner, dtype=np.int32) - 1
        path, prefixes = np.where(is_owner, 0, -1), [""]
        while prefixes and (below := np.flatnonzero((self._tags.depth == depth + 1) & (self._key >= 0))).size:
            outer = path[self._tags.parents(depth)[below]]
            below, outer = below[outer >= 0], outer[outer >= 0]
            column = combine(outer * len(self._keys) + self._key[below])
            names = [prefixes[outer[at]] + self._keys[self._key[below[at]]] for at in first_of_each(column)]
            what = f"{self._source.name} has more than {{}} different attributes"
            self._source.limits.require("columns", len(columns) + len(names), what)
            cells = np.full((len(names), rows), -1, dtype=np.int32)
            backwards = below[::-1]  # Of a repeated key, the first.
            cells[column[::-1], row[backwards]] = self._values.codes[self._tags.shape[backwards]]
            for name, codes in zip(names, cells, strict=True):
                columns.setdefault(name, Coded(codes, self._values.distinct).compact().to_arrow())
            path[below], prefixes, depth = column, [f"{name}." for name in names], depth + 1
        return columns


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
    joined = {}
    for name in names:
        chunks = [columns.pop(name) if name in columns else pa.nulls(rows, kind) for columns, rows in parts]
        column = pa.chunked_array(chunks, kind).combine_chunks()
        if name in usable and column.null_count:
            column = pc.dictionary_encode(column.cast(pa.string()).fill_null(usable[name]))
        if column.null_count < len(column):
            joined[name] = column
    return joined
