"""An expression's value in every case at once. What depends on a blank is unknown, and so neither true nor false."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from procfraud.controls.context import Context
from procfraud.controls.expression_tree import Comparison, Condition, Constant, Expression, Logic, Lookup, Value
from procfraud.controls.outcome import Objections, Texts, worded
from procfraud.numeric.arrays import Floats, Ints, Mask, totals
from procfraud.reading.event_log import NamedColumn, Values
from procfraud.reading.table import Coded, hashes
from procfraud.reading.values.days import DAY, EXCEL_1970
from procfraud.wording import day, joined, listed, number, quoted, sum_of_money

# Numbers are equal if they differ by at most this much, plus this share of their size, so that 0.1 + 0.2 is not over
# 0.3. Our choice: it is far under a cent, and well over the rounding of floats.
_ABSOLUTE, _RELATIVE = 1e-6, 1e-13
# The ranges in which a bare number is read as a time: a spreadsheet's days (1954 to 2119), and seconds since 1970 (1973
# to 2128). Our choice: they cover any business record, and do not overlap.
_SERIALS, _EPOCHS = (20_000, 80_000), (1e8, 5e9)
_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
# Whether each comparison is true of a left side that is less, equal and greater.
_TRUTH = {"==": (0, 1, 0), "!=": (1, 0, 1), "<": (1, 0, 0), "<=": (1, 1, 0), ">": (0, 0, 1), ">=": (0, 1, 1)}
# What a comparison asks of a number, and of a time.
_BOUNDS = {
    **{"<": ("under", "before"), "<=": ("at most", "no later than")},
    **{">": ("over", "after"), ">=": ("at least", "no earlier than")},
}


class _Operand(NamedTuple):
    """For each case, or one for all: a number (NaN if none), and the hash of a caseless text (0 if none)."""

    number: Any = np.nan
    text: Any = 0
    is_time: bool = False


def _as_time(operand: _Operand) -> _Operand:
    """A number that is held against a time is a spreadsheet's date, or seconds since 1970, or else unknown."""
    if operand.is_time:
        return operand
    value = operand.number
    is_serial = (value >= _SERIALS[0]) & (value <= _SERIALS[1])
    is_epoch = (value >= _EPOCHS[0]) & (value <= _EPOCHS[1])
    return _Operand(np.select([is_serial, is_epoch], [value - EXCEL_1970, value / DAY], np.nan), operand.text, True)


class Evaluation:
    """An expression, worked out for all the cases of a log. Its `truth` in each is 1, 0, or NaN for unknown."""

    def __init__(self, expression: Expression, context: Context) -> None:
        self._expression, self._context = expression, context
        self._values = {lookup: self._look_up(lookup) for lookup in expression.lookups}
        with np.errstate(all="ignore"):
            self.truth: Floats = np.broadcast_to(self._truth(expression.root), len(context.log))

    def _look_up(self, lookup: Lookup) -> Values:
        context, cases = self._context, len(self._context.log)
        steps = context.counted_steps(lookup.steps, self._expression.steps)
        if lookup.function == "count":
            return Values(Coded.blank(cases), context.count(steps).astype(float))
        column = self._column(lookup.column)
        if not lookup.function:
            return column.of_case
        if lookup.function != "sum":
            steps = context.first(steps) if lookup.function == "first" else context.last(steps)
        values = (
            column.of_step.take(steps)
            if column.of_step
            else column.of_case.take(np.where(steps >= 0, context.case(steps), -1))
        )
        if lookup.function != "sum":
            return values
        numbers = np.full(len(steps), np.nan) if values.numbers is None else values.numbers
        return Values(Coded.blank(cases), totals(context.case(steps), numbers, cases))

    def _column(self, name: str) -> NamedColumn:
        """A payment has no minus, unless the expression has a number with one, and so was written for such amounts."""
        column, facts = self._context.column(name), self._context.facts
        if not (column.role.endswith("amount") and facts.conventions.negative) or self._expression.has_minus:
            return column
        return facts.without_minus(column)

    def _truth(self, node: Condition) -> Any:
        if isinstance(node, Comparison):
            return self._compare(node)
        parts = np.array(np.broadcast_arrays(*map(self._truth, node.parts)))
        if node.word == "not":
            return 1 - parts[0]
        decisive = float(node.word == "or")
        return np.where((parts == decisive).any(axis=0), decisive, parts.max(axis=0))

    def _compare(self, node: Comparison) -> Any:
        less, equal, greater = _TRUTH[node.sign]
        for one, other in ((node.left, node.right), (node.right, node.left)):
            if other == Constant(None, "") and isinstance(one, Lookup):  # The one way to ask for a blank.
                return np.where(self._values[one].text.present, less, equal).astype(float)
        left, right = self._operand(node.left, node.sign), self._operand(node.right, node.sign)
        if left.is_time != right.is_time:
            left, right = _as_time(left), _as_time(right)
        a, b = left.number, right.number
        if left.is_time and right.is_time:  # A date with no clock stands for its whole day.
            by_day = (a == np.floor(a)) | (b == np.floor(b))
            a, b = np.where(by_day, np.floor(a), a), np.where(by_day, np.floor(b), b)
        same = np.abs(a - b) <= _ABSOLUTE + _RELATIVE * np.abs(a)
        by_text = np.where((left.text == 0) | (right.text == 0), np.nan, np.where(left.text == right.text, equal, less))
        return np.where(np.isnan(a - b), by_text, np.where(same, equal, np.where(a < b, less, greater)))

    def _operand(self, node: Value, sign: str = "") -> _Operand:
        as_text = sign in ("==", "!=")
        if isinstance(node, Constant):
            text = hashes([node.text.casefold()])[0] if node.text and as_text else 0
            return _Operand(np.nan if node.number is None else node.number, text, node.text is not None)
        if isinstance(node, Lookup):
            values = self._values[node]
            numbers = np.nan if values.numbers is None else values.numbers
            if not as_text:
                return _Operand(numbers, 0, values.are_times)
            caseless = values.text.caseless()
            return _Operand(numbers, caseless.spread(hashes(caseless.distinct), 0), values.are_times)
        result, _, is_time = self._operand(node.first)
        for operation, term in node.rest:
            other = self._operand(term)
            if operation == "-" and other.is_time:
                result, _, is_time = _as_time(_Operand(result, 0, is_time))
            elif operation == "-" and is_time and not np.any(other.number < _SERIALS[0]):
                other = _as_time(other)
            result = _OPERATIONS[operation](result, other.number)
            result = np.where(np.isfinite(result), result, np.nan)
            is_time = operation in "+-" and is_time != other.is_time
        return _Operand(result, 0, is_time)

    def unknown(self) -> Objections:
        """The cases in which it is unknown, each with the reason; but not those that wait for a step that it reads."""
        context, expression = self._context, self._expression
        case = np.flatnonzero(np.isnan(self.truth) & context.ripe(expression.steps))
        if not len(case):
            return Objections.unknown(case, "")
        why = np.full(len(case), "it divides by zero, or reckons with what is no number", dtype=object)
        waiting = np.zeros(len(case), dtype=bool)
        for lookup in reversed(expression.lookups):
            blank = _is_blank(self._values[lookup])[case]
            why[blank] = f"{_called(lookup)} is blank"
            if lookup.function in ("first", "last"):
                absent = context.count(context.steps(lookup.steps))[case] == 0
                why[absent] = f"there is no {listed(lookup.steps, 'or')}"
                waiting |= absent & context.running[case] & (not (context.live and context.live.waits_for_payment))
        return Objections.unknown(case[~waiting], why[~waiting])

    def values_in_words(self, cases: Ints, money: Collection[str]) -> Texts:
        """What the expression read in each of these cases, and the bound that the first value is held to, if any."""
        own = {lookup: values.take(cases) for lookup, values in self._values.items()}
        keys = [key for each in own.values() for key in (each.text.codes, each.numbers) if key is not None]
        context, (bounded, must, bounds) = self._context, self._bound(cases)
        of_money = {each for each in own if each.column in money or context.column(each.column).role.endswith("amount")}
        currency = context.facts.currency.take(cases)

        def shown(lookup: Lookup, values: Values, row: int) -> str:
            return _shown(values, row, (currency[row] or "") if lookup in of_money else None)

        def words(row: int) -> str:
            told = {each: f"{_called(each)} is {shown(each, values, row)}" for each, values in own.items()}
            if bounded is None:
                return joined(told.values()) or "it is false"
            text = f"{told.pop(bounded)}, but should be {must} {shown(bounded, bounds, row)}"
            return f"{text}, given that {joined(told.values())}" if told else text

        return worded(words, *keys, currency.codes)

    def _bound(self, cases: Ints) -> tuple[Lookup | None, str, Values]:
        """If the expression only holds one value against a bound: that value, how, and the bound in each case."""
        root, blank = self._expression.root, Coded.blank(len(cases))
        while isinstance(root, Logic) and root.word != "not" and len(root.parts) == 1:
            root = root.parts[0]
        if isinstance(root, Comparison) and isinstance(root.left, Lookup) and root.sign in _BOUNDS:
            with np.errstate(all="ignore"):
                right = self._operand(root.right)
            if right.is_time == self._values[root.left].are_times:
                bounds = np.broadcast_to(right.number, len(self._context.log))[cases]
                return root.left, _BOUNDS[root.sign][right.is_time], Values(blank, bounds, right.is_time)
        return None, "", Values(blank)

    def largest_amount(self) -> Floats:
        """The greatest size among the amounts that it read; NaN if it read none."""
        found = np.full(len(self._context.log), np.nan)
        for lookup, values in self._values.items():
            if lookup.column and self._context.column(lookup.column).role == "amount" and values.numbers is not None:
                found = np.fmax(found, np.abs(values.numbers))
        return found


def _is_blank(values: Values) -> Mask:
    return ~values.text.present & (True if values.numbers is None else np.isnan(values.numbers))


def _called(lookup: Lookup) -> str:
    """Without the notation of expressions."""
    column, steps = quoted(lookup.column), listed(lookup.steps, "or")
    return {
        "": column,
        "count": f"the number of {steps} steps",
        "sum": f"the total of {column} at {steps}",
    }.get(lookup.function, f"{column} at the {lookup.function} {steps}")


def _shown(values: Values, row: int, currency: str | None) -> str:
    """Only money has a `currency`, which may be blank."""
    if values.numbers is not None and not np.isnan(value := values.numbers[row]):
        if values.are_times:
            return day(value)
        return number(value, digits=6) if currency is None else sum_of_money(value, currency)
    return quoted(text) if (text := values.text[row]) else "blank"
