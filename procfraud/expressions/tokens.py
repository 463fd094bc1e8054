"""The words of an expression."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from procfraud.wording import quoted

KEYWORDS = ("and", "or", "not", "in")

_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number>(?:[0-9]+(?:_[0-9]{3})*(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?)(?![\w.])
      | (?P<name>[^\W\d]\w*(?:[:.]\w+)*)
      | `(?P<column>(?:[^`]|``)+)`
      | '(?P<text>(?:[^']|'')*)' | "(?P<double>(?:[^"]|"")*)"
      | (?P<sign>==|!=|<=|>=|<(?!>)|[>+\-*/(),\[\]])
      | (?P<end>\Z)
    )""",
    re.VERBOSE,
)
_MEANT = {"=": "==", "<>": "!=", "&": "and", "|": "or", "!": "not", "≤": "<=", "≥": ">=", "≠": "!=", "×": "*"}


class Token(NamedTuple):
    """`kind` is number, name, column (a name in backquotes), text, sign (a keyword too) or end."""

    kind: str
    text: str
    start: int
    end: int


def tokens(source: str) -> Iterator[Token]:
    at = 0
    while found := _TOKEN.match(source, at):
        kind = found.lastgroup or ""
        text, start, at = found[kind], found.end() - len(found[0].lstrip()), found.end()
        if kind in ("column", "text", "double"):
            mark = source[start]
            yield Token("column" if mark == "`" else "text", text.replace(2 * mark, mark), start, at)
        elif kind == "name" and text.lower() in KEYWORDS:
            yield Token("sign", text.lower(), start, at)
        else:
            yield Token(kind, text, start, at)
        if kind == "end":
            return
    raise ValueError(_fault(source[at:].lstrip()))


def _fault(rest: str) -> str:
    if rest[0] in "'\"`":
        return f"the quotation mark at {quoted(rest, 30)} is not closed, or holds nothing. Mend it."
    if rest[0].isdigit():
        return f"{quoted(rest.split()[0], 30)} is no number. Write one like 1500.25, or put a name in backquotes."
    sign = "<>" if rest.startswith("<>") else rest[0]
    remedy = f"Write {quoted(_MEANT[sign])}." if sign in _MEANT else "Remove it, or put the name in backquotes."
    return f"{quoted(sign)} has no meaning in an expression. {remedy}"
