"""YAML text to plain values, each with its line."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from procfraud.errors import InputError
from procfraud.reading.table import tidy
from procfraud.wording import quoted

# Aliases let a few lines stand for millions of values.
_MOST_VALUES = 500_000

Place = tuple[str | int, ...]


@lru_cache(8)
def _nodes(text: str) -> Any:
    """A program that runs several checks reads the same library, SOP and recipe for each, and parsing them is slow."""
    return YAML(typ="base", pure=True).compose(text)


def read_values(name: str, text: str) -> tuple[dict[str, Any], dict[Place, int], tuple[str, ...]]:
    """The values, their lines, and warnings of what YAML reads otherwise than it looks."""
    lines: dict[Place, int] = {}
    notes: list[str] = []
    try:
        root = _nodes(text)
        values = None if root is None else _plain(name, root, (), lines, notes)
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or "a character that YAML does not allow"
        where = f"{name}, line {mark.line + 1}" if mark else name
        raise InputError(f"{where} is not valid YAML ({problem}). Check the indents, colons and quotes.") from None
    except RecursionError:
        raise InputError(f"{name} nests too deeply, or refers to itself. Write its values out plainly.") from None
    if not isinstance(values, dict):
        raise InputError(f"{name} does not hold 'key: value' lines. Check that it is the right file.")
    return values, lines, tuple(dict.fromkeys(notes))


def texts_in(value: Any, place: Place = ()) -> Iterator[tuple[Place, str]]:
    if isinstance(value, str):
        yield place, value
    elif value is not None:
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from texts_in(inner, (*place, key))


def _plain(name: str, node: Node, place: Place, lines: dict[Place, int], notes: list[str]) -> Any:
    """Every scalar as text, so that a step called 007 or no stays what it is."""
    lines.setdefault(place, node.start_mark.line + 1)
    if len(lines) > _MOST_VALUES:
        raise InputError(f"{name} expands to more than {_MOST_VALUES:,} values. Write it without aliases.")
    if isinstance(node, ScalarNode):
        empty = node.style is None and node.value in ("", "~", "null")
        return None if empty else tidy(node.value.encode(errors="replace").decode())
    if not isinstance(node, MappingNode):
        return [_plain(name, item, (*place, index), lines, notes) for index, item in enumerate(node.value)]
    notes += _cut_numbers(name, node)
    values = {}
    for key_node, value_node in node.value:
        key, line = tidy(str(key_node.value)), key_node.start_mark.line + 1
        if (*place, key) in lines:
            cut = next(_cut_numbers(name, node), None) if key.isdigit() else None
            raise InputError(cut or f"{name}, line {line}: {quoted(key)} is given twice. Keep one.")
        lines[*place, key] = line
        if (value := _plain(name, value_node, (*place, key), lines, notes)) is not None:
            values[key] = value
    return values


def _cut_numbers(name: str, node: MappingNode) -> Iterator[str]:
    """Between braces a comma ends a value, so {above: 500,000} is 500, and a key 000 that has no value."""
    pairs = [(key, value) for key, value in node.value if isinstance(key, ScalarNode) and isinstance(value, ScalarNode)]
    for at, (key, value) in enumerate(pairs):
        written, end = value.value, value.end_mark.index
        for rest, nothing in islice(pairs, at + 1, None) if written[-1:].isdigit() else ():
            if nothing.value or rest.start_mark.index != end + 1 or not rest.value[:1].isdigit():
                break
            written, end = f"{written},{rest.value}", rest.end_mark.index
        if written != value.value:
            yield (
                f"{name}, line {key.start_mark.line + 1}, {quoted(key.value)}: {quoted(written)} is read as "
                f"{quoted(value.value)}, because a comma ends a value. Write numbers with no comma, like 1500.25."
            )
