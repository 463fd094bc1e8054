"""What a formula comes to in each row. A blank text is '', and nothing is true of a blank number but `!=`."""

import operator
from collections.abc import Callable, Collection
from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.erp.fields import as_key
from procfraud.erp.formulas import Formula, parse
from procfraud.erp.rows import (
    DECIMALS,
    Column,
    Mistake,
    Rows,
    as_numbers,
    as_text,
    as_truth,
    chained,
    chosen,
    constant,
    groups_of,
    is_given,
    taken,
)
from procfraud.numeric.arrays import Floats, Mask, combine, first_of_each, first_rows, largest, totals
from procfraud.reading.table import Coded
from procfraud.reading.values.days import DAY
from procfraud.reading.values.numbers import lone_number
from procfraud.wording import did_you_mean, listed, number, quoted

_OF_NUMBERS: dict[str, Callable[[Floats, Floats], Any]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
}
# Each function as it is written. Dots stand for any number of further values.
_FORMS = {
    "either": "a, b, ...",
    "if": "condition, a, b",
    "given": "a",
    "exported": "a",
    "lacks": "'TABLE-FIELD'",
    "least": "a, b",
    "most": "a, b",
    "day": "time",
    "cents": "number",
    "length": "text",
    "number": "text",
    "key": "text",
    "part": "text, pattern",
    "text": "a, ...",
    "total": "number, by, ...",
    "lowest": "number, by, ...",
    "highest": "number, by, ...",
    "distinct": "a, by, ...",
    "first": "a, by, ...",
}


class Evaluator:
    """Works out formulas for some rows.

    Rows of different clients are never in one group. `found` are the fields that the tables' files have.
    """

    def __init__(self, rows: Rows, client: str | None = None, found: Collection[str] = ()) -> None:
        self._found = found
        self._rows, self._client = rows, [rows[client]] if client in rows.columns and client else []

    def value(self, source: str) -> Column:
        return self._value(parse(source))

    def truth(self, source: str | None) -> Mask:
        return as_truth(self.value(source), "this") if source else np.ones(len(self._rows), dtype=bool)

    def _value(self, formula: Formula) -> Column:
        match formula.kind:
            case "number":
                return np.full(len(self._rows), float(formula.word))
            case "text":
                return constant(formula.word, len(self._rows))
            case "field":
                return np.full(len(self._rows), np.nan) if formula.word == "blank" else self._rows[formula.word]
            case "sign":
                return self._sign(formula.word, formula.parts)
        return self._function(formula.word, formula.parts)

    def _text(self, formula: Formula) -> Coded:
        return as_text(self._value(formula), _called(formula))

    def _numbers(self, formula: Formula) -> Floats:
        return as_numbers(self._value(formula), _called(formula))

    def _truth(self, formula: Formula) -> Mask:
        return as_truth(self._value(formula), _called(formula))

    def _sign(self, sign: str, parts: tuple[Formula, ...]) -> Column:
        if sign in ("and", "or"):
            return (np.logical_and if sign == "and" else np.logical_or)(*map(self._truth, parts))
        if sign == "not":
            return ~self._truth(parts[0])
        if sign in _OF_NUMBERS:
            with np.errstate(all="ignore"):
                found = _OF_NUMBERS[sign](*map(self._numbers, parts))
            return found if found.dtype == bool else np.where(np.isfinite(found), found, np.nan)
        left = self._value(parts[0])
        if isinstance(left, Coded) and all(each.kind == "text" for each in parts[1:]):
            words = [each.word for each in parts[1:]]
            equal = left.among(words) | (~left.present & ("" in words))
        else:
            equal = np.any([_equal(left, self._value(each)) for each in parts[1:]], axis=0)
        return ~equal if sign == "!=" else equal

    def _function(self, name: str, parts: tuple[Formula, ...]) -> Column:
        _require_form(name, len(parts))
        match name:
            case "either":
                return reduce(lambda one, other: chosen(is_given(one), one, other), map(self._value, parts))
            case "if":
                return chosen(self._truth(parts[0]), self._value(parts[1]), self._value(parts[2]))
            case "given":
                return is_given(self._value(parts[0]))
            case "exported":
                return np.full(len(self._rows), is_given(self._value(parts[0])).any())
            case "lacks":
                return ~self._text(parts[0]).among(self._found)
            case "least" | "most":
                return (np.fmin if name == "least" else np.fmax)(*map(self._numbers, parts))
            case "day":
                return self._numbers(parts[0]) // DAY * DAY
            case "cents":
                return self._numbers(parts[0]).round(2)
            case "text":
                return written(list(map(self._value, parts)), len(self._rows))
            case "total" | "lowest" | "highest" | "distinct" | "first":
                return self._of_group(name, parts[0], parts[1:])
        text = self._text(parts[0]).compact()
        if name == "length":
            return text.spread(pc.utf8_length(text.distinct).to_numpy().astype(float), 0)
        if name == "number":
            return text.spread(np.array(list(map(lone_number, text.names)), dtype=float), np.nan)
        return as_key(text) if name == "key" else _part(text, parts[1])

    def _of_group(self, name: str, what: Formula, by: tuple[Formula, ...]) -> Column:
        group = groups_of([*self._client, *map(self._value, by)], len(self._rows))
        if name == "total":
            return totals(group, np.nan_to_num(self._numbers(what)))[group]
        if name in ("lowest", "highest"):
            sign = 1 if name == "highest" else -1
            return sign * largest(sign * self._numbers(what), group, len(group))[group]
        given = is_given(values := self._value(what))
        if name == "first":
            return taken(values, first_rows(np.where(given, group, -1), len(group))[group])
        firsts = first_of_each(combine(group, groups_of([values], len(group))))
        return totals(group[firsts], given[firsts], len(group))[group]


def _require_form(name: str, count: int) -> None:
    if name not in _FORMS:
        remedy = did_you_mean(name, _FORMS) or f" There are {listed(_FORMS, most=20)}."
        raise Mistake(f"there is no function {quoted(name)}.{remedy}")
    *fixed, last = _FORMS[name].split(", ")
    if count < len(fixed) if last == "..." else count != len(fixed) + 1:
        raise Mistake(f"this function is written {name}({_FORMS[name]}). Mend it.")


def _called(formula: Formula) -> str:
    return "a part of this" if formula.parts else quoted(formula.word)


def _equal(one: Column, other: Column) -> Mask:
    both = chained([one, other])
    return np.equal(*np.split(both.codes if isinstance(both, Coded) else np.round(both * 1.0, DECIMALS), 2))


def _part(text: Coded, pattern: Formula) -> Coded:
    """What a pattern's brackets keep of each text. Arrow's patterns take linear time, whatever a recipe holds."""
    try:
        if pattern.kind == "text":
            matches = pc.match_substring_regex(pa.concat_arrays([text.distinct, pa.array([""])]), pattern.word)
            whole = f"(?s)^.*?(?:{pattern.word}).*$"
            found = pc.replace_substring_regex(pa.concat_arrays([text.distinct, pa.array([""])]), whole, r"\1")
            return text.recoded(pc.if_else(matches, found, None)[:-1])
    except pa.ArrowInvalid:
        pass
    raise Mistake(r"part() takes a regular expression in quotes, with brackets round what it keeps: '(\d+)$'. Mend it.")


def written(columns: list[Column], size: int) -> Coded:
    """The columns' values in each row, written one after another as one text."""
    which = groups_of(columns, size)
    texts = []
    for column in (taken(each, first_of_each(which)) for each in columns):
        if not isinstance(column, Coded):
            values = as_numbers(column, "a part of this").tolist()
            column = Coded.of_list([None if np.isnan(each) else number(each, 3) for each in values])
        texts.append(column.to_strings().fill_null(""))
    joined = pc.binary_join_element_wise(*texts, "")
    return Coded(which, joined).recoded(joined)
