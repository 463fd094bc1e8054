"""A table as it came from any format: named columns, and where each row stood."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.errors import InputError
from procfraud.execution.threads import mapped
from procfraud.numeric.arrays import Floats, Hashes, Ints, Mask
from procfraud.wording import quoted

# How programs write "no value" in a column of times or numbers. In a column of identifiers, these are identifiers.
NOT_GIVEN = (
    *("", "-", "--", "?", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "nil", "\\n"),
    *("<null>", "(null)", "[null]", "(blank)", "(empty)", "(none)", "<none>", "n.a."),
)

# Where a table comes from several files, a position is the number of the file times this, plus the line or row.
FILE_STRIDE = 2**40

# Beyond this, a float has lost digits of a whole number.
EXACT_UP_TO = 2**53
# A column in which some cells are typed as numbers: every cell's text, and the number of those that have one.
MIXED = pa.struct({"text": pa.string(), "number": pa.float64()})

_WORTH_THREADS = 100_000
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
_UNTIDY = r'[^ -~]|^ | $|^="'
_FLOAT = r"^[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?$"
_EXCEL_TEXT = re.compile(r'^="([^"]*)"$')


def tidy(text: str) -> str:
    """Text without stray spaces and invisible marks, and with its accents in one form.

    >>> tidy(' Cafe\\u0301\\u00a0'), tidy('="007"')
    ('Café', '007')
    """
    text = text if text.isascii() else unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    return _EXCEL_TEXT.sub(r"\1", text) if (text := text.strip()).startswith('="') else text


def step_name(text: str) -> str:
    """An activity's name as logs and models are compared by: line breaks and runs of spaces are one space."""
    return " ".join(tidy(text).split())


@dataclass(frozen=True)
class Coded:
    """A text column as its distinct values and one code per row. An empty cell has the code -1."""

    codes: Ints
    distinct: pa.Array

    @classmethod
    def as_written(cls, column: pa.DictionaryArray) -> "Coded":
        """With its values left untidied."""
        indices = column.indices.cast(pa.int32())
        if not indices.null_count:
            return cls(indices.to_numpy(), _as_text(column.dictionary))
        # Several times as fast as fill_null.
        codes = np.frombuffer(indices.buffers()[1], np.int32, len(indices), 4 * indices.offset)
        return cls(codes | -indices.is_null().to_numpy(zero_copy_only=False).view(np.int8), _as_text(column.dictionary))

    @classmethod
    def blank(cls, rows: int) -> "Coded":
        return cls(np.full(rows, -1, dtype=np.int32), pa.array([], pa.string()))

    @classmethod
    def of_list(cls, texts: Sequence[str | None]) -> "Coded":
        """For a few texts that are tidy already."""
        known = {text: at for at, text in enumerate(dict.fromkeys(filter(None, texts)))}
        codes = np.array([known[text] if text else -1 for text in texts], dtype=np.int32)
        return cls(codes, pa.array(list(known), pa.string()))

    @classmethod
    def of_series(cls, texts: pd.Series) -> "Coded":
        """For texts that are tidy already."""
        codes, distinct = pd.factorize(texts.astype("str"))
        return cls(
            codes.astype(np.int32),
            pa.chunked_array([pa.array(distinct, pa.large_string())]).combine_chunks().cast(pa.string()),
        )

    @classmethod
    def of(cls, column: pa.Array | pa.ChunkedArray) -> "Coded":
        if column.type == MIXED:
            column = pc.struct_field(column, "text")
        if not pa.types.is_dictionary(column.type):
            column = pc.dictionary_encode(column if pa.types.is_string(column.type) else _as_text(column))
        if isinstance(column, pa.ChunkedArray):
            column = column.combine_chunks()
        coded = cls.as_written(column)
        if len(coded.codes) < len(coded.distinct):  # A slice of a column keeps the values of the whole.
            coded = coded.compact()
        if pc.any(pc.match_substring_regex(coded.distinct, _UNTIDY).fill_null(True)).as_py():
            return coded.renamed(tidy(name or "") for name in coded.names)
        return coded.recoded(coded.distinct) if pc.any(pc.equal(coded.distinct, "")).as_py() else coded

    @cached_property
    def names(self) -> list[str]:
        return self.distinct.to_pylist()

    @property
    def present(self) -> Mask:
        return self.codes >= 0

    def __getitem__(self, row: int) -> str | None:
        return self.names[self.codes[row]] if self.codes[row] >= 0 else None

    def take(self, rows: Ints | Mask) -> "Coded":
        return Coded(self.codes[rows], self.distinct)

    def take_or_blank(self, rows: Ints) -> "Coded":
        """A row of -1 is empty."""
        return Coded(np.append(self.codes, np.int32(-1)).take(rows), self.distinct)

    def caseless(self) -> "Coded":
        """With values that differ only in letter case as one."""
        return self.renamed(name.casefold() for name in self.names)

    def without(self, blanks: Iterable[str]) -> "Coded":
        """With the values that stand for nothing, given in lower case, left empty."""
        blank = pc.is_in(pc.utf8_lower(self.distinct), pa.array(list(blanks), pa.string()))
        if not pc.any(blank).as_py():
            return self
        return self.emptied(self.spread(blank.to_numpy(zero_copy_only=False), True))

    def emptied(self, rows: Mask) -> "Coded":
        """With those rows left empty, and without the values that only they had."""
        return Coded(np.where(rows, -1, self.codes), self.distinct).compact()

    def renamed(self, names: Iterable[str | None]) -> "Coded":
        """With each distinct value replaced. Values that become equal merge; those that become empty go."""
        return self.recoded(pa.array(list(names), pa.string()))

    def recoded(self, names: pa.Array) -> "Coded":
        """The same, from an array."""
        merged = Coded.as_written(pc.if_else(pc.equal(names, ""), None, names).dictionary_encode())
        return Coded(self.spread(merged.codes, -1), merged.distinct)

    def compact(self, alphabetical: bool = False) -> "Coded":
        """Without the values that no row has."""
        is_used = np.zeros(len(self.distinct) + 1, dtype=bool)
        is_used[self.codes.astype(np.intp, copy=False)] = True
        used = np.flatnonzero(is_used[:-1])
        if alphabetical:
            used = used[pc.sort_indices(self.distinct.take(used)).to_numpy()]
        elif len(used) == len(self.distinct):
            return self
        codes = np.full(len(self.distinct), -1, dtype=np.int32)
        codes[used] = np.arange(len(used))
        return Coded(self.spread(codes, -1), self.distinct.take(used))

    def to_list(self) -> list[str]:
        """An empty cell is an empty text."""
        if len(self.codes) < len(self.distinct):
            return self.to_strings().fill_null("").to_pylist()
        return self.spread(np.array(self.names, dtype=object), "").tolist()

    def to_strings(self) -> pa.Array:
        """An empty cell is null."""
        return self.to_arrow().cast(pa.string())

    def to_series(self) -> pd.Series:
        """An empty cell is missing."""
        return pd.Series(pd.array(self.to_arrow().cast(pa.large_string()), "str"))

    def hashed(self) -> Hashes:
        """The same in every part of a log. An empty cell has 0."""
        return self.spread(hashes(self.distinct), 0)

    def positions_in(self, names: list[str]) -> Ints:
        """Where each row's value stands among the names; -1 if it does not."""
        return self.spread(pc.index_in(self.distinct, pa.array(names, pa.string())).fill_null(-1).to_numpy(), -1)

    def spread(self, per_value: np.ndarray, missing: object) -> np.ndarray:
        """One result per row, from one per distinct value."""
        return np.append(per_value, np.array([missing], dtype=per_value.dtype)).take(self.codes)

    def among(self, names: Iterable[str]) -> Mask:
        wanted = pc.is_in(self.distinct, pa.array(list(names), pa.string()))
        return self.spread(wanted.to_numpy(zero_copy_only=False), False)

    def matching(self, pattern: str) -> Mask:
        return self.spread(pc.match_substring_regex(self.distinct, pattern).to_numpy(zero_copy_only=False), False)

    def may_hold(self, *marks: bytes) -> bool:
        """A quick look through all the values at once, which can spare a search in each."""
        text = bytes(self.distinct.buffers()[2] or b"")
        return any(mark in text for mark in marks)

    def to_arrow(self) -> pa.DictionaryArray:
        # Quicker than pa.array with a mask, which goes row by row.
        codes, present = np.ascontiguousarray(self.codes, np.int32), np.packbits(self.present, bitorder="little")
        indices = pa.Array.from_buffers(pa.int32(), len(codes), [pa.py_buffer(present), pa.py_buffer(codes)])
        return pa.DictionaryArray.from_arrays(indices, self.distinct, safe=False)


@dataclass(frozen=True)
class Table:
    """`declared` are the columns whose text the format calls numbers. `remarks` are titles and other lines of text,
    by their positions.

    A table that was built from others was `made_from` so many of their rows.
    """

    name: str
    columns: Mapping[str, pa.Array | pa.ChunkedArray]
    positions: Ints
    unit: str = "line"
    notes: tuple[str, ...] = ()
    set_aside: Mapping[str, int] = field(default_factory=dict)
    files: tuple[str, ...] = ()
    declared: frozenset[str] = frozenset()
    remarks: Mapping[int, str] = field(default_factory=dict)
    from_1904: bool = False
    made_from: int | None = None
    _coded: dict[str, Coded] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.positions)

    def text(self, column: str) -> Coded:
        if column not in self._coded:
            self._coded[column] = Coded.of(self.columns[column])
        return self._coded[column]

    def text_or_blank(self, column: str | None) -> Coded:
        """A column that the table lacks is empty."""
        return self.text(column) if column and column in self.columns else Coded.blank(len(self))

    def cells_in_rows(self) -> Ints:
        """How many of each row's cells are filled."""
        count = np.zeros(len(self), dtype=int)
        for name in self.columns:
            count += self.text(name).present
        return count

    def holds_numbers(self, column: str) -> bool:
        """Whether the format has typed them so."""
        kind = self.columns[column].type
        return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind))

    def typed_numbers(self, column: str) -> Floats:
        """The cells that the format has typed as numbers, which are never read again from text. The rest are NaN."""
        cells = self.columns[column]
        if cells.type == MIXED:
            cells = pc.struct_field(cells, "number")
        elif column in self.declared:
            coded = self.text(column)
            plain = pc.if_else(pc.match_substring_regex(coded.distinct, _FLOAT), coded.distinct, None)
            return coded.spread(plain.cast(pa.float64()).to_numpy(zero_copy_only=False), np.nan)
        elif not self.holds_numbers(column):
            return np.full(len(self), np.nan)
        return cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)

    def with_column(self, name: str, cells: pa.Array | pa.ChunkedArray) -> "Table":
        return self._keeping_codes(
            replace(self, columns={**self.columns, name: cells}, declared=self.declared - {name})
        )

    def noting(self, *notes: str) -> "Table":
        return self._keeping_codes(replace(self, notes=(*self.notes, *notes)))

    def head(self, rows: int) -> "Table":
        if len(self) <= rows:
            return self
        columns = {name: column[:rows] for name, column in self.columns.items()}
        return replace(self, columns=columns, positions=self.positions[:rows])

    def moved(self, by: int) -> "Table":
        """With all its positions further on, as one of several files."""
        return replace(self, positions=self.positions + by, remarks={at + by: own for at, own in self.remarks.items()})

    def _keeping_codes(self, table: "Table") -> "Table":
        table._coded.update(
            {name: own for name, own in self._coded.items() if table.columns[name] is self.columns[name]}
        )
        return table

    def code_ahead(self, columns: Iterable[str]) -> None:
        """Arrow releases the interpreter lock, so the columns of a long table are coded side by side."""
        if len(self) > _WORTH_THREADS:
            list(mapped(self.text, set(columns)))

    def without(self, unwanted: Mask, reason: str) -> "Table":
        """With some rows set aside, and counted under the reason."""
        if not unwanted.any():
            return self
        keep = pa.array(~unwanted)
        return replace(
            self,
            columns={name: column.filter(keep) for name, column in self.columns.items()},
            positions=self.positions[~unwanted],
            set_aside={**self.set_aside, reason: self.set_aside.get(reason, 0) + int(unwanted.sum())},
        )

    def error(self, row: int, column: str, problem: str, kind: type[InputError] = InputError) -> InputError:
        file, position = divmod(int(self.positions[row]), FILE_STRIDE)
        name = self.files[file] if self.files else self.name
        return kind(f"{name}, {self.unit} {position:,}, column {quoted(column)}: {problem}")


def as_mixed(texts: pa.Array, numbers: Floats) -> pa.Array:
    return pa.StructArray.from_arrays([texts, pa.array(numbers, from_pandas=True)], fields=list(MIXED))


def hashes(texts: pa.Array | list[str]) -> Hashes:
    """The same in every process, and on every machine."""
    values = np.array(texts, dtype=object) if isinstance(texts, list) else texts.to_numpy(zero_copy_only=False)
    return pd.util.hash_array(values, categorize=False)


def column_names(header: Iterable[object], places: Sequence[int] = ()) -> list[str]:
    """A header's cells as distinct, non-empty names. `places` says where they stood, if not side by side."""
    names: dict[str, None] = {}
    for at, cell in enumerate(header):
        position = (places[at] if places else at) + 1
        name = step_name("" if cell is None else str(cell)) or f"column {position}"
        while name in names:
            name = f"{name} (column {position})"
        names[name] = None
    return list(names)


def all_match(texts: pa.Array, pattern: str) -> bool:
    """False if there are none."""
    return bool(pc.all(pc.match_substring_regex(texts, pattern)).as_py())


def end_to_end(texts: pa.Array) -> pa.Buffer:
    """The bytes of all the texts, with no copy made. They must be newly computed, and so no slice of others."""
    return texts.buffers()[2][: pc.sum(pc.binary_length(texts)).as_py()]


def is_text(column: pa.Array | pa.ChunkedArray) -> bool:
    return bool(pa.types.is_string(column.type) or pa.types.is_large_string(column.type))


def _as_text(column: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    if pa.types.is_floating(column.type):
        # A spreadsheet keeps the identifier 4500000012 as a float, which must not come back as 4.5e+09.
        column = pc.if_else(pc.is_nan(column), None, column.cast(pa.float64()))
        whole = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), float(EXACT_UP_TO)))
        digits = pc.if_else(whole, column, 0.0).cast(pa.int64(), safe=False).cast(pa.string())
        return pc.if_else(whole, digits, column.cast(pa.string()))
    if pa.types.is_decimal(column.type):
        # Databases store an identifier as 1001.0000000000, and Arrow writes a zero as 0E-10.
        texts = pc.replace_substring_regex(column.cast(pa.string()), r"^(-?\d+)(?:\.0+|(\.\d*[1-9])0+)$", r"\1\2")
        return pc.replace_substring_regex(texts, r"^0E-\d+$", "0")
    try:
        return column.cast(pa.string())
    except pa.ArrowException:
        return pa.array([None if value is None else str(value) for value in column.to_pylist()], pa.string())
