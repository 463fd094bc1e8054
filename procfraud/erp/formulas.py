"""A recipe's formulas as trees. They are written like a control's expressions, and never run as Python or as SQL."""

from functools import lru_cache
from typing import NamedTuple

from procfraud.expressions.parsing import DEEPEST, LONGEST
from procfraud.expressions.tokens import Token, tokens
from procfraud.wording import quoted

# How tightly each sign binds.
_BINDING = {
    "or": 1,
    "and": 2,
    **dict.fromkeys(("==", "!=", "<", "<=", ">", ">=", "in", "not"), 4),
    **{"+": 5, "-": 5, "*": 6, "/": 6},
}
_OF_NOT, _OF_MINUS = 3, 7
_MOST_SIGNS = 100


class Formula(NamedTuple):
    """`kind` is number, text, field, sign or function."""

    kind: str
    word: str
    parts: tuple["Formula", ...] = ()


@lru_cache(1_024)
def parse(source: str) -> Formula:
    """Raises a ValueError that names the cause and the remedy.

    >>> parse("a + b * 2 > 0").parts[0].word
    '+'
    """
    if len(source) > LONGEST:
        raise ValueError(f"a formula has at most {LONGEST:,} characters. Work it out in several fields.")
    return _Parser(source).whole()


class _Parser:
    def __init__(self, source: str) -> None:
        self._source, self._tokens = source, list(tokens(source))[::-1]
        if sum(token.kind == "sign" and token.text in _BINDING for token in self._tokens) > _MOST_SIGNS:
            raise ValueError(f"a formula has at most {_MOST_SIGNS} signs. Work it out in several fields.")

    def whole(self) -> Formula:
        found = self._bound(0, 0)
        if self._next.kind != "end":
            raise self._unexpected("the end")
        return found

    def _bound(self, tightness: int, depth: int) -> Formula:
        if depth > DEEPEST:
            raise ValueError(f"a formula nests at most {DEEPEST} deep. Work it out in several fields.")
        left = self._atom(depth + 1)
        while self._next.kind == "sign" and (own := _BINDING.get(sign := self._next.text, 0)) > tightness:
            self._tokens.pop()
            if sign not in ("in", "not"):
                left = Formula("sign", sign, (left, self._bound(own, depth + 1)))
                continue
            if sign == "not":
                self._expect("in")
            self._expect("[")
            among = Formula("sign", "in", (left, *self._list("]", depth + 1)))
            left = Formula("sign", "not", (among,)) if sign == "not" else among
        return left

    def _atom(self, depth: int) -> Formula:
        if self._take("not"):
            return Formula("sign", "not", (self._bound(_OF_NOT, depth),))
        if self._take("-"):
            return Formula("sign", "-", (Formula("number", "0"), self._bound(_OF_MINUS, depth)))
        if self._take("("):
            inner = self._bound(0, depth)
            self._expect(")")
            return inner
        if self._next.kind in ("sign", "end"):
            raise self._unexpected("a value")
        token = self._tokens.pop()
        if token.kind == "name" and self._take("("):
            return Formula("function", token.text.lower(), self._list(")", depth))
        return Formula(token.kind if token.kind in ("number", "text") else "field", token.text)

    def _list(self, closing: str, depth: int) -> tuple[Formula, ...]:
        items = [self._bound(0, depth)]
        while self._take(","):
            items.append(self._bound(0, depth))
        self._expect(closing)
        return tuple(items)

    @property
    def _next(self) -> Token:
        return self._tokens[-1]

    def _take(self, sign: str) -> bool:
        return self._next[:2] == ("sign", sign) and bool(self._tokens.pop())

    def _expect(self, sign: str) -> None:
        if not self._take(sign):
            raise self._unexpected(quoted(sign))

    def _unexpected(self, wanted: str) -> ValueError:
        if self._next.kind == "end":
            return ValueError(f"the formula ends where {wanted} is expected. Complete it.")
        rest = quoted(self._source[self._next.start :], 30)
        return ValueError(f"{wanted} is expected at {rest}. Put text in quotes, and a name with spaces in backquotes.")
