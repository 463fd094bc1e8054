"""What a recipe's formula means: each sign works on the value so far and the next, from left to right."""

from functools import lru_cache
from typing import NamedTuple

from procfraud.expressions import parsing
from procfraud.expressions.parsing import Node, Wording

_WORDING = Wording("formula", "a", "Work it out in several fields.")
# The operators that a formula may have. A bound on depth: each is a level of the evaluation's recursion.
_MOST_SIGNS = 100


class Formula(NamedTuple):
    """A node of a formula's tree. Its `kind` is number, text, field, sign (an operator) or function."""

    kind: str
    word: str
    parts: tuple["Formula", ...] = ()


@lru_cache(1_024)
def parse(source: str) -> Formula:
    """A formula's tree. For a faulty one, it raises a ValueError that names the cause and the remedy.

    >>> parse("a + b * 2 > 0").parts[0].word
    '+'
    """
    root = parsing.parse(source, _WORDING)
    if _signs_in(root) > _MOST_SIGNS:
        raise _WORDING.too_much(f"has at most {_MOST_SIGNS} signs")
    return _formula(root)


def _signs_in(node: Node) -> int:
    return len(node.signs) + sum(map(_signs_in, node.parts))


def _formula(node: Node) -> Formula:
    match node.kind:
        case "chain":
            found = _formula(node.parts[0])
            for sign, part in zip(node.signs, node.parts[1:], strict=True):
                found = _joined(found, sign, part)
            return found
        case "prefix":
            zero = () if node.word == "not" else (Formula("number", "0"),)
            return Formula("sign", node.word, (*zero, _formula(node.parts[0])))
        case "call":
            return Formula("function", node.word.lower(), tuple(map(_formula, node.parts)))
        case "list":
            raise ValueError("a list goes only after 'in'. Mend it.")
    return Formula(node.kind if node.kind in ("number", "text") else "field", node.word)


def _joined(left: Formula, sign: str, right: Node) -> Formula:
    if sign not in ("in", "not in"):
        return Formula("sign", sign, (left, _formula(right)))
    among = Formula("sign", "in", (left, *map(_formula, right.parts)))
    return among if sign == "in" else Formula("sign", "not", (among,))
