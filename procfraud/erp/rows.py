"""Rows on their way from the tables to the log. Each remembers which of the tables' rows it was made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from procfraud.numeric.arrays import Floats, Ints, Mask, combine
from procfraud.reading.table import Coded
from procfraud.wording import did_you_mean, listed, quoted

# Text, numbers (a time is in seconds on the local clock), or the truth of a condition.
Column: TypeAlias = Coded | Floats | Mask
# Numbers are compared and written to so many decimals. Our choice: one more than SAP's quantities have, and few enough
# to hide the errors of floats.
DECIMALS = 4


class Mistake(ValueError):
    """A fault in a recipe. Whoever knows its line turns it into an InputError."""


@dataclass(frozen=True)
class Rows:
    """Rows with named columns.

    Each of `sources` gives, for every row, one of the tables' rows that it was made from, or -1. Those are numbered in
    one sequence through all the tables.
    """

    size: int
    columns: Mapping[str, Column]
    sources: tuple[Ints, ...] = ()

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, name: str) -> Column:
        if name not in self.columns:
            remedy = did_you_mean(name, self.columns) or f" There are {listed(self.columns, most=40)}."
            raise Mistake(f"these rows have no field {quoted(name)}.{remedy}")
        return self.columns[name]

    def text(self, name: str) -> Coded:
        return as_text(self[name], quoted(name))

    def numbers(self, name: str) -> Floats:
        return as_numbers(self[name], quoted(name))

    def take(self, rows: Ints | Mask) -> "Rows":
        """Some of the rows. A row of -1 is blank."""
        at = np.flatnonzero(rows) if rows.dtype == bool else np.asarray(rows, dtype=np.int64)
        columns = {name: taken(column, at) for name, column in self.columns.items()}
        return Rows(len(at), columns, tuple(np.append(each, np.int32(-1))[at] for each in self.sources))

    def having(self, columns: Mapping[str, Column]) -> "Rows":
        return replace(self, columns={**self.columns, **columns})

    def groups(self, names: Sequence[str]) -> Ints:
        """One code for the rows that agree in all these fields. Here, blanks agree."""
        return groups_of([self[name] for name in names], self.size)


def kind_of(column: Column) -> str:
    return "text" if isinstance(column, Coded) else "a condition" if column.dtype == bool else "a number"


def as_text(column: Column, what: str) -> Coded:
    if not isinstance(column, Coded):
        raise Mistake(f"{what} is {kind_of(column)}, where text is needed. Mend it, or its kind under 'fields'.")
    return column


def as_numbers(column: Column, what: str) -> Floats:
    if isinstance(column, Coded) or column.dtype == bool:
        raise Mistake(f"{what} is {kind_of(column)}, where a number or a date is needed. Give its kind under 'fields'.")
    return np.asarray(column, dtype=float)


def as_truth(column: Column, what: str) -> Mask:
    if isinstance(column, Coded) or column.dtype != bool:
        raise Mistake(f"{what} is {kind_of(column)}, and neither true nor false. Compare it, or write given(...).")
    return np.asarray(column, dtype=bool)


def is_given(column: Column) -> Mask:
    if isinstance(column, Coded):
        return column.present
    return np.asarray(column, dtype=bool) if column.dtype == bool else ~np.isnan(column)


def taken(column: Column, rows: Ints) -> Column:
    if isinstance(column, Coded):
        return column.take_or_blank(rows)
    return np.append(column, False if column.dtype == bool else np.nan)[rows]


def constant(text: str, size: int) -> Coded:
    return Coded(np.zeros(size, dtype=np.int32), pa.array([text])) if text else Coded.blank(size)


def groups_of(columns: Sequence[Column], size: int) -> Ints:
    keys = [each.codes if isinstance(each, Coded) else np.round(each * 1.0, DECIMALS) + 0.0 for each in columns]
    telling = [each for each in keys if (each != each[:1]).any()]
    return combine(*telling) if telling else np.zeros(size, dtype=np.int64)


def chained(columns: Sequence[Column]) -> Column:
    """The columns one after another. Equal texts get equal codes."""
    if len(kinds := {kind_of(each) for each in columns}) > 1:
        raise Mistake(f"this puts {' and '.join(sorted(kinds))} together. Give both sides the same kind.")
    texts = [each for each in columns if isinstance(each, Coded)]
    if not texts:
        return np.concatenate([np.asarray(each) for each in columns])
    filled = [each.distinct for each in texts if len(each.distinct)] or [texts[0].distinct]
    if all(each is filled[0] for each in filled):
        return Coded(np.concatenate([each.codes for each in texts]), filled[0])
    texts = [each.compact() if 2 * len(each.codes) < len(each.distinct) else each for each in texts]
    whole = Coded.as_written(pa.concat_arrays([each.distinct for each in texts]).dictionary_encode())
    codes = np.split(whole.codes, np.cumsum([len(each.distinct) for each in texts])[:-1])
    return Coded(np.concatenate([each.spread(own, -1) for each, own in zip(texts, codes, strict=True)]), whole.distinct)


def chosen(condition: Mask, one: Column, other: Column) -> Column:
    rows = np.arange(len(condition))
    return taken(chained([one, other]), np.where(condition, rows, rows + len(rows)))


def stacked(parts: Sequence[Rows]) -> Rows:
    """The parts one under another. A field that a part lacks is blank there."""
    samples = {name: column for part in parts for name, column in part.columns.items()}
    nothing = [np.full(len(part), -1, dtype=np.int32) for part in parts]
    columns = {
        name: chained(
            [own[name] if name in own.columns else taken(sample, no) for own, no in zip(parts, nothing, strict=True)]
        )
        for name, sample in samples.items()
    }
    sources = tuple(
        np.concatenate(
            [own.sources[at] if at < len(own.sources) else no for own, no in zip(parts, nothing, strict=True)]
        )
        for at in range(max(len(part.sources) for part in parts))
    )
    return Rows(sum(map(len, parts)), columns, sources)
