"""Text to a tree. What the tree means is for the controls and the recipes to say, each in its own way."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from procfraud.expressions.tokens import KEYWORDS, Token, tokens
from procfraud.wording import did_you_mean, quoted

LONGEST = 2_000  # characters
DEEPEST = 20  # brackets within brackets

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
# The signs that stand between two values, from the loosest to the tightest.
_LEVELS = (("or",), ("and",), (*COMPARISONS, "in", "not"), ("+", "-"), ("*", "/"))
# The level of what follows each sign that stands before a value.
_PREFIXES = {"not": 2, "-": len(_LEVELS), "+": len(_LEVELS)}
_CLOSING = {"(": ")", "[": "]"}


class Node(NamedTuple):
    """A part of an expression. `kind` is one of:

    number, text, name, column   a token, whose text is `word`; a column is a name in backquotes
    call                         the function `word`, of the `parts`
    list                         the `parts`
    prefix                       the sign `word`, before one part
    chain                        parts with `signs` of one level between them, as in a + b - c
    """

    kind: str
    word: str = ""
    parts: tuple["Node", ...] = ()
    signs: tuple[str, ...] = ()
    written: str = ""


class Wording(NamedTuple):
    """How a message calls the text, and what it advises if the text is too much."""

    noun: str
    article: str
    simplify: str

    def too_much(self, limit: str) -> ValueError:
        return ValueError(f"{self.article} {self.noun} {limit}. {self.simplify}")


def parse(source: str, wording: Wording) -> Node:
    """Raises a ValueError that names the cause and the remedy.

    >>> parse("a + b * 2 - c", Wording("sum", "a", "")).signs
    ('+', '-')
    """
    if len(source) > LONGEST:
        raise wording.too_much(f"has at most {LONGEST:,} characters")
    return _Parser(source, wording).whole()


class _Parser:
    def __init__(self, source: str, wording: Wording) -> None:
        self._source, self._wording = source, wording
        self._tokens, self._at = list(tokens(source)), 0
        self._depth = Counter[str]()

    def whole(self) -> Node:
        root = self._chain()
        if self._next.kind != "end":
            raise self._unexpected("the end")
        return root

    def _chain(self, level: int = 0, first: Node | None = None) -> Node:
        """`first` is the value that it begins with, if that has been read already."""
        if level == len(_LEVELS):
            return first or self._value()
        parts, signs = [self._chain(level + 1, first)], list[str]()
        while sign := self._take(*_LEVELS[level]):
            if sign == "not":
                self._expect("in")
                sign = "not in"
            signs.append(sign)
            parts.append(self._choices() if sign.endswith("in") else self._chain(level + 1))
            if sign.endswith("in"):  # A list ends the comparison, which a recipe may go on to reckon with.
                parts, signs = [self._chain(level + 1, Node("chain", parts=tuple(parts), signs=tuple(signs)))], []
        return Node("chain", parts=tuple(parts), signs=tuple(signs)) if signs else parts[0]

    def _value(self) -> Node:
        if sign := self._take(*_PREFIXES):
            with self._nested("brackets"):
                return Node("prefix", sign, (self._chain(_PREFIXES[sign]),))
        if opening := self._take(*_CLOSING):
            items = self._items(opening, "brackets")
            return items[0] if opening == "(" and len(items) == 1 else Node("list", parts=items)
        if (token := self._next).kind in ("sign", "end"):
            raise self._unexpected("a value")
        self._at += 1
        is_call = token.kind == "name" and self._take("(")
        parts = self._items("(", "calls") if is_call else ()
        written = " ".join(self._source[token.start : self._tokens[self._at - 1].end].split())
        return Node("call" if is_call else token.kind, token.text, parts, written=written)

    def _choices(self) -> Node:
        if not (opening := self._take(*_CLOSING)):
            raise self._unexpected("a list, such as ['a', 'b'],")
        return Node("list", parts=self._items(opening, "brackets"))

    def _items(self, opening: str, within: str) -> tuple[Node, ...]:
        closing = _CLOSING[opening]
        with self._nested(within):
            items = [self._chain()]
            while self._take(",") and self._next[:2] != ("sign", closing):
                items.append(self._chain())
        self._expect(closing)
        return tuple(items)

    @property
    def _next(self) -> Token:
        return self._tokens[self._at]

    def _take(self, *signs: str) -> str:
        if self._next.kind != "sign" or self._next.text not in signs:
            return ""
        self._at += 1
        return self._tokens[self._at - 1].text

    def _expect(self, sign: str) -> None:
        if not self._take(sign):
            raise self._unexpected(quoted(sign))

    def _unexpected(self, wanted: str) -> ValueError:
        token, before = self._next, self._tokens[self._at - 1]
        if token.kind == "end":
            return ValueError(f"the {self._wording.noun} ends where {wanted} is expected. Complete it.")
        remedy = " Mend it."
        if token.kind == "name":
            spaced = " Put text in quotes, and a name that has spaces in backquotes."
            remedy = did_you_mean(token.text, KEYWORDS) or (spaced if before.kind == "name" else remedy)
        elif re.match(r"[0-9],[0-9]", self._source[max(token.start - 1, 0) :]):
            remedy = " Write numbers with a decimal point, and no thousands mark."
        return ValueError(f"{wanted} is expected at {quoted(self._source[token.start :], 30)}.{remedy}")

    @contextmanager
    def _nested(self, within: str) -> Iterator[None]:
        if self._depth[within] == DEEPEST:
            raise self._wording.too_much(f"nests at most {DEEPEST} deep")
        self._depth[within] += 1
        yield
        self._depth[within] -= 1
