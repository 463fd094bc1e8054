"""The fields of the tables, read by their kinds.

One export writes all its dates and numbers in one way, so a column that leaves a doubt follows the others.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from procfraud.erp.recipe import Recipe
from procfraud.erp.rows import Column
from procfraud.errors import Ambiguous, InputError
from procfraud.numeric.arrays import Floats
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Coded, Table, all_match
from procfraud.reading.values import days
from procfraud.reading.values.dates import OrderNote, orders_of, read_times
from procfraud.reading.values.identifiers import read_names, with_keys
from procfraud.reading.values.numbers import read_numbers

# How databases and pandas write no value. Not NA or a dash, which may be codes.
_NOTHING = ("null", "(null)", "\\n", "nan", "none", "<na>")


def as_key(text: Coded, digits: int = 0) -> Coded:
    """Keys in one spelling. A number has no leading zeros, or is padded to `digits`. Zeros alone are blank.

    >>> as_key(Coded.of_list(["0010", "10.0", "'10", "000", "0A"]), 3).to_list()
    ['010', '010', '010', '', '0A']
    """
    names = text.distinct
    if text.may_hold(b".", b",", b"'"):
        names = pc.replace_substring_regex(names, r"^'?(\d+)(?:[.,]0+)?$", r"\1")
    is_number, bare = pc.utf8_is_digit(names), pc.utf8_ltrim(names, "0")
    padded = pc.if_else(pc.equal(bare, ""), "", pc.utf8_lpad(bare, digits, "0"))
    return text.recoded(pc.if_else(is_number, padded, names))


def _plain(text: Coded) -> Coded:
    """The text with plain spaces for the no-break ones with which exports pad."""
    return text.recoded(pc.replace_substring(text.distinct, "\xa0", " ")) if text.may_hold("\xa0".encode()) else text


class FieldReader:
    """Reads the fields of an export's `files`. Each of those is a table, and its column for each field."""

    def __init__(self, recipe: Recipe, files: Sequence[tuple[Table, dict[str, str]]], options: ReadOptions) -> None:
        self._recipe, self._files, self._options = recipe, files, options
        self._notes: dict[str, None] = {}
        self._orders: set[str] = set()

    @property
    def notes(self) -> list[str]:
        orders = [f"Dates were read as {order}. To change that, pass --date-format." for order in sorted(self._orders)]
        return [*orders, *self._notes]

    def read(self, table: Table, columns: dict[str, str], of: str) -> Iterator[tuple[str, Column]]:
        """Each field of the recipe's table `of`, with its values. One that the file lacks is blank."""
        times = self._times(table, columns)
        firm = {*self._recipe.tables[of].needs, *self._recipe.tables[of].key}
        for name in self._recipe.fields_of(of):
            field, column = self._recipe.field(name), columns.get(name)
            if field.kind == "clock":
                continue
            if column is None:
                yield name, Coded.blank(len(table)) if field.kind in ("key", "text") else np.full(len(table), np.nan)
            elif field.kind == "key":
                yield name, as_key(self._keys(table, column, name in firm).without(_NOTHING), field.digits)
            elif field.kind == "text":
                yield name, _plain(table.text(column).without(_NOTHING))
            else:
                yield name, times[name] if field.kind == "date" else self._numbers(table, column, field.decimals)

    def _keys(self, table: Table, column: str, is_needed: bool) -> Coded:
        """A column of keys. One that has been rounded is refused, unless the table can do without it."""
        try:
            return with_keys(table, column).text(column)
        except InputError:
            if is_needed:
                raise
        notes: list[str] = []
        names = read_names(table, column, notes)
        self._notes |= dict.fromkeys(f"{table.name}: {note}" for note in notes)
        return names

    def _of_kind(self, columns: dict[str, str], kind: str) -> dict[str, str]:
        return {name: column for name, column in columns.items() if self._recipe.field(name).kind == kind}

    def _times(self, table: Table, columns: dict[str, str]) -> dict[str, Floats]:
        dates, options = self._of_kind(columns, "date"), self._options
        clocks = {
            own: columns[clock]
            for name, own in dates.items()
            if (clock := self._recipe.field(name).clock or "") in columns
        }
        try:
            times, notes = read_times(table, list(dates.values()), options, clocks)
        except Ambiguous:
            if options.date_format or len(self._usual_orders) != 1:
                raise
            options = replace(options, date_format=min(self._usual_orders))
            times, notes = read_times(table, list(dates.values()), options, clocks)
        for note in notes:
            if isinstance(note, OrderNote):
                self._orders.add(note.order)
            else:
                self._notes[f"{table.name}: {note}"] = None
        # Times that have offsets are put on one clock: that of --timezone, or else UTC.
        ahead = 60 if options.timezone else 0
        return {name: own.seconds + own.offset * ahead for name, own in zip(dates, times, strict=True)}

    @cached_property
    def _usual_orders(self) -> set[str]:
        return set(days.ORDERS).intersection(
            *(
                orders_of(table, own)
                for table, columns in self._files
                for own in self._of_kind(columns, "date").values()
            )
        )

    def _numbers(self, table: Table, column: str, decimals: int) -> Floats:
        try:
            return read_numbers(table, column, self._options)
        except Ambiguous:
            texts = table.text(column).distinct
            marks = self._usual_marks or [
                m for m in ".," if decimals and all_match(texts, rf"[{m}]\d{{{decimals}}}-?$")
            ]
            if len(marks) != 1:
                raise
            return read_numbers(table, column, replace(self._options, decimal=marks[0]))

    @cached_property
    def _usual_marks(self) -> list[str]:
        texts = [
            table.text(own)
            for table, columns in self._files
            for own in self._of_kind(columns, "number").values()
            if not table.holds_numbers(own)
        ]
        return [mark for mark in ".," if any(each.matching(rf"\d[{mark}]\d\d?-?$").any() for each in texts)]
