"""Text to an expression. Every mistake that can be seen without a log is refused here."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import TypeVar

from procfraud.expressions.tokens import KEYWORDS, Token, tokens
from procfraud.expressions.tree import (
    Arithmetic,
    Comparison,
    Condition,
    Constant,
    Expression,
    Logic,
    Lookup,
    Value,
)
from procfraud.reading.options import Use
from procfraud.reading.values.days import iso_days
from procfraud.wording import did_you_mean, listed, quoted

LONGEST, DEEPEST = 2_000, 20

_FUNCTIONS = ("count", "sum", "first", "last")
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")

Node = Value | Condition
Item = TypeVar("Item")


@lru_cache(1_024)
def parse(source: str) -> Expression:
    """Raises a ValueError that names the cause and the remedy.

    >>> sorted(parse("sum(amount, 'pay') <= 1.05 * `Order value`").columns)
    [('Order value', 'number'), ('amount', 'number')]
    """
    if len(source) > LONGEST:
        raise ValueError(f"an expression has at most {LONGEST:,} characters. Split it into several controls.")
    return _Parser(source).expression()


class _Parser:
    """Recursive descent, with a method for each level of binding, the loosest first."""

    def __init__(self, source: str) -> None:
        self._source, self._tokens, self._at, self._depth = source, list(tokens(source)), 0, 0
        self._lookups: dict[Lookup, None] = {}
        self._columns: dict[tuple[str, Use], None] = {}

    def expression(self) -> Expression:
        root = self._either()
        if self._next.kind != "end":
            raise self._unexpected("the end")
        return Expression(self._condition(root), tuple(self._lookups), tuple(self._columns))

    def _either(self) -> Node:
        return self._logic("or", lambda: self._logic("and", self._negation))

    def _logic(self, word: str, part: Callable[[], Node]) -> Node:
        parts = [part()]
        while self._take(word):
            parts.append(part())
        return parts[0] if len(parts) == 1 else Logic(word, tuple(map(self._condition, parts)))

    def _negation(self) -> Node:
        if not self._take("not"):
            return self._comparison()
        with self._nested():
            return Logic("not", (self._condition(self._negation()),))

    def _comparison(self) -> Node:
        left = self._sum()
        if word := self._take("in", "not"):
            if word == "not":
                self._expect("in")
            among = Logic("or", tuple(self._compared(left, "==", each) for each in self._list(self._sum)))
            return Logic("not", (among,)) if word == "not" else among
        chain = []
        while sign := self._take(*_COMPARISONS):
            chain.append(self._compared(left, sign, left := self._sum()))
        return Logic("and", tuple(chain)) if chain else left

    def _sum(self) -> Node:
        return self._arithmetic(("+", "-"), lambda: self._arithmetic(("*", "/"), self._signed))

    def _arithmetic(self, signs: tuple[str, str], term: Callable[[], Node]) -> Node:
        first, rest = term(), []
        while sign := self._take(*signs):
            rest.append((sign, self._value(term(), "number")))
        return Arithmetic(self._value(first, "number"), tuple(rest)) if rest else first

    def _signed(self) -> Node:
        if not (sign := self._take("-", "+")):
            return self._atom()
        with self._nested():
            return Arithmetic(Constant(0), ((sign, self._value(self._signed(), "number")),))

    def _atom(self) -> Node:
        if self._take("("):
            with self._nested():
                inner = self._either()
            self._expect(")")
            return inner
        token = self._word("a value", "number", "text", "name", "column")
        if token.kind == "number":
            return Constant(float(token.text))
        if token.kind == "text":
            return Constant(iso_days(token.text), token.text)
        if token.kind == "name" and token.text.lower() in ("true", "false"):
            return Constant(None, token.text)
        lookup = self._call(token) if token.kind == "name" and self._take("(") else Lookup("", token.text)
        written = " ".join(self._source[token.start : self._tokens[self._at - 1].end].split())
        self._lookups[lookup := Lookup(lookup.function, lookup.column, lookup.steps, written)] = None
        return lookup

    def _call(self, name: Token) -> Lookup:
        if (function := name.text.lower()) not in _FUNCTIONS:
            remedy = did_you_mean(function, _FUNCTIONS) or f" There are {listed(_FUNCTIONS)}."
            raise ValueError(f"there is no function {quoted(name.text)}.{remedy}")
        form = "count('step')" if function == "count" else f"{function}(column, 'step')"
        column = ""
        if function != "count":
            column = self._word(f"a column, as in {form},", "name", "column").text
            self._expect(",", f"a comma and a step, as in {form},")

        def step() -> str:
            return self._word(f"a step in quotes, as in {form},", "text").text

        steps = self._list(step) if self._next.kind == "sign" and self._next.text in "[(" else [step()]
        self._expect(")", f"')', as in {form},")
        return Lookup(function, column, tuple(steps))

    def _list(self, item: Callable[[], Item]) -> list[Item]:
        if not (opening := self._take("[", "(")):
            raise self._unexpected("a list, such as ['a', 'b'],")
        with self._nested():
            items = [item()]
            while self._take(",") and self._next[:2] not in (("sign", "]"), ("sign", ")")):
                items.append(item())
        self._expect("]" if opening == "[" else ")")
        return items

    # What may stand where

    def _condition(self, node: Node) -> Condition:
        if isinstance(node, Comparison | Logic):
            return node
        what = quoted(node.written) if isinstance(node, Lookup) else "a part of this"
        raise ValueError(f"{what} is a value, and neither true nor false. Compare it, as in amount > 0.")

    def _value(self, node: Node, use: Use) -> Value:
        if isinstance(node, Comparison | Logic):
            raise ValueError("a comparison is used as a value. Join comparisons with 'and' or 'or'.")
        if use == "number" and isinstance(node, Constant) and node.number is None:
            raise ValueError(
                f"the text {quoted(node.text)} is used as a number. Write a number with no quotes, a column in "
                "backquotes, or a date like '2026-12-31'."
            )
        if isinstance(node, Lookup) and node.column:
            self._columns[node.column, "number" if node.function == "sum" else use] = None
        return node

    def _compared(self, left: Node, sign: str, right: Node) -> Comparison:
        use: Use = "either"
        if sign not in ("==", "!=") or _is_number(left) or _is_number(right):
            use = "number"
        elif any(isinstance(each, Constant) and each.number is None for each in (left, right)):
            use = "text"
        if all(isinstance(each, Constant) and each.text is not None for each in (left, right)):
            raise ValueError("two texts are compared. A column's name goes in backquotes, and not in quotes.")
        return Comparison(self._value(left, use), sign, self._value(right, use))

    # Tokens

    @property
    def _next(self) -> Token:
        return self._tokens[self._at]

    def _take(self, *signs: str) -> str:
        if self._next.kind != "sign" or self._next.text not in signs:
            return ""
        self._at += 1
        return self._tokens[self._at - 1].text

    def _expect(self, sign: str, wanted: str = "") -> None:
        if not self._take(sign):
            raise self._unexpected(wanted or quoted(sign))

    def _word(self, wanted: str, *kinds: str) -> Token:
        if self._next.kind not in kinds:
            raise self._unexpected(wanted)
        self._at += 1
        return self._tokens[self._at - 1]

    def _unexpected(self, wanted: str) -> ValueError:
        token, before = self._next, self._tokens[self._at - 1]
        if token.kind == "end":
            return ValueError(f"the expression ends where {wanted} is expected. Complete it.")
        remedy = " Mend it."
        if token.kind == "name":
            spaced = " Put a name that has spaces in backquotes." if before.kind == "name" else remedy
            remedy = did_you_mean(token.text, KEYWORDS) or spaced
        elif re.match(r"[0-9],[0-9]", self._source[max(token.start - 1, 0) :]):
            remedy = " Write numbers with a decimal point, and no thousands mark."
        return ValueError(f"{wanted} is expected at {quoted(self._source[token.start :], 30)}.{remedy}")

    @contextmanager
    def _nested(self) -> Iterator[None]:
        if self._depth == DEEPEST:
            raise ValueError(f"an expression nests at most {DEEPEST} deep. Split it into several controls.")
        self._depth += 1
        yield
        self._depth -= 1


def _is_number(node: Node) -> bool:
    if isinstance(node, Lookup):
        return node.function in ("count", "sum")
    return isinstance(node, Arithmetic) or (isinstance(node, Constant) and node.text is None)
