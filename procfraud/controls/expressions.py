"""What an expression in `holds` or `where` means. Every mistake that can be seen without a log is refused here."""

from functools import lru_cache
from itertools import pairwise

from procfraud.controls.expression_tree import (
    Arithmetic,
    Comparison,
    Condition,
    Constant,
    Expression,
    Logic,
    Lookup,
    Value,
)
from procfraud.expressions import parsing
from procfraud.expressions.parsing import COMPARISONS, Node, Wording
from procfraud.reading.options import Use
from procfraud.reading.values.days import iso_days
from procfraud.wording import did_you_mean, listed, quoted

_FUNCTIONS = ("count", "sum", "first", "last")
_WORDING = Wording("expression", "an", "Split it into several controls.")
_NO_VALUE = "a comparison is used as a value. Join comparisons with 'and' or 'or'."

Meaning = Value | Condition


@lru_cache(1_024)
def parse(source: str) -> Expression:
    """Raises a ValueError that names the cause and the remedy.

    >>> sorted(parse("sum(amount, 'pay') <= 1.05 * `Order value`").columns)
    [('Order value', 'number'), ('amount', 'number')]
    """
    return _Reader().expression(parsing.parse(source, _WORDING))


class _Reader:
    """Goes through a tree, and notes on the way what it looks up, and how it uses each column."""

    def __init__(self) -> None:
        self._lookups: dict[Lookup, None] = {}
        self._columns: dict[tuple[str, Use], None] = {}

    def expression(self, root: Node) -> Expression:
        return Expression(self._condition(root), tuple(self._lookups), tuple(self._columns), _has_minus(root))

    def _meaning(self, node: Node) -> Meaning:
        match node.kind:
            case "number":
                return Constant(float(node.word))
            case "text":
                return Constant(iso_days(node.word), node.word)
            case "name" if node.word.lower() in ("true", "false"):
                return Constant(None, node.word)
            case "prefix" if node.word == "not":
                return Logic("not", (self._condition(node.parts[0]),))
            case "prefix":
                return Arithmetic(Constant(0), ((node.word, self._number(node.parts[0])),))
            case "chain":
                return self._chain(node)
            case "list":
                raise ValueError("a list goes only after 'in'. Write numbers with a point, and no thousands mark.")
        lookup = _call(node) if node.kind == "call" else Lookup("", node.word, written=node.written)
        self._lookups[lookup] = None
        return lookup

    def _chain(self, node: Node) -> Meaning:
        parts, signs = node.parts, node.signs
        if signs[0] in ("and", "or"):
            return Logic(signs[0], tuple(map(self._condition, parts)))
        if signs in (("in",), ("not in",)):
            left = self._meaning(parts[0])
            among = Logic("or", tuple(self._compared(left, "==", self._meaning(each)) for each in parts[1].parts))
            return among if signs == ("in",) else Logic("not", (among,))
        if {"in", "not in"}.intersection(signs):
            raise ValueError(_NO_VALUE)
        if signs[0] in COMPARISONS:
            pairs = zip(pairwise(map(self._meaning, parts)), signs, strict=True)
            return Logic("and", tuple(self._compared(left, sign, right) for (left, right), sign in pairs))
        first, *rest = map(self._number, parts)
        return Arithmetic(first, tuple(zip(signs, rest, strict=True)))

    def _condition(self, node: Node) -> Condition:
        if isinstance(found := self._meaning(node), Comparison | Logic):
            return found
        what = quoted(found.written) if isinstance(found, Lookup) else "a part of this"
        raise ValueError(f"{what} is a value, and neither true nor false. Compare it, as in amount > 0.")

    def _number(self, node: Node) -> Value:
        return self._value(self._meaning(node), "number")

    def _value(self, found: Meaning, use: Use) -> Value:
        if isinstance(found, Comparison | Logic):
            raise ValueError(_NO_VALUE)
        if use == "number" and isinstance(found, Constant) and found.number is None:
            raise ValueError(
                f"the text {quoted(found.text)} is used as a number. Write a number with no quotes, a column in "
                "backquotes, or a date like '2026-12-31'."
            )
        if isinstance(found, Lookup) and found.column:
            self._columns[found.column, "number" if found.function == "sum" else use] = None
        return found

    def _compared(self, left: Meaning, sign: str, right: Meaning) -> Comparison:
        use: Use = "either"
        if sign not in ("==", "!=") or _is_number(left) or _is_number(right):
            use = "number"
        elif any(isinstance(each, Constant) and each.number is None for each in (left, right)):
            use = "text"
        if all(isinstance(each, Constant) and each.text is not None for each in (left, right)):
            raise ValueError("two texts are compared. A column's name goes in backquotes, and not in quotes.")
        return Comparison(self._value(left, use), sign, self._value(right, use))


def _call(node: Node) -> Lookup:
    if (function := node.word.lower()) not in _FUNCTIONS:
        remedy = did_you_mean(function, _FUNCTIONS) or f" There are {listed(_FUNCTIONS)}."
        raise ValueError(f"there is no function {quoted(node.word)}.{remedy}")
    *columns, last = node.parts
    steps, reads_a_column = last.parts if last.kind == "list" else (last,), function != "count"
    if (
        len(columns) != reads_a_column
        or any(column.kind not in ("name", "column") for column in columns)
        or any(step.kind != "text" for step in steps)
    ):
        form = f"{function}(column, 'step')" if reads_a_column else "count('step')"
        takes = "a column, a comma and a step in quotes" if reads_a_column else "a step in quotes"
        raise ValueError(f"{quoted(node.written, 40)} needs {takes}, as in {form}. Mend it.")
    return Lookup(function, columns[0].word if columns else "", tuple(step.word for step in steps), node.written)


def _has_minus(node: Node) -> bool:
    return (node.kind, node.word) == ("prefix", "-") or any(map(_has_minus, node.parts))


def _is_number(found: Meaning) -> bool:
    if isinstance(found, Lookup):
        return found.function in ("count", "sum")
    return isinstance(found, Arithmetic) or (isinstance(found, Constant) and found.text is None)
