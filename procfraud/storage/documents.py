"""The YAML files that experts edit: versioned, checked line by line, and rewritten with comments kept."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Generic, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationError
from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from procfraud.errors import InputError
from procfraud.limits import Limits
from procfraud.reading.formats.encoding import to_utf8
from procfraud.reading.formats.source import open_source
from procfraud.reading.table import tidy
from procfraud.storage.files import locked, write_text
from procfraud.wording import quoted

DEFAULTS = Path(__file__).parents[1] / "defaults"

# Aliases let a few lines stand for millions of values.
_MOST_VALUES = 500_000

Place = tuple[str | int, ...]


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("this cannot be empty. Fill it in.")
    return text


Text = Annotated[str, AfterValidator(_not_blank)]
# Lets a list of one be written without its brackets.
OneOrMore = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)


class Entry(BaseModel):
    """A part of a document. A key that it does not know is a fault, because it is most likely a typing slip."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Versioned(Entry):
    version: int = 1


Part = TypeVar("Part", bound=Entry)
Content = TypeVar("Content", bound=Versioned)


@dataclass(frozen=True)
class Document(Generic[Content]):
    name: str
    content: Content
    lines: Mapping[Place, int]

    def error(self, place: Place, problem: str) -> InputError:
        return _error(self.name, self.lines, place, problem)


def load(path: Path, model: type[Content]) -> Document[Content]:
    return parse(str(path), read_text(path), model)


def read_text(path: Path) -> str:
    return to_utf8(str(path), open_source(path, Limits()).read(), None)[0].decode()


def parse(name: str, text: str, model: type[Content]) -> Document[Content]:
    lines: dict[Place, int] = {}
    try:
        root = YAML(typ="base", pure=True).compose(text)
        values = None if root is None else _plain(name, root, (), lines)
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or "a character that YAML does not allow"
        where = f"{name}, line {mark.line + 1}" if mark else name
        raise InputError(f"{where} is not valid YAML ({problem}). Check the indents, colons and quotes.") from None
    except RecursionError:
        raise InputError(f"{name} nests too deeply, or refers to itself. Write its values out plainly.") from None
    if not isinstance(values, dict):
        raise InputError(f"{name} does not hold 'key: value' lines. Check that it is the right file.")
    newest = model.model_fields["version"].default
    if str(values.get("version", 1)) not in map(str, range(1, newest + 1)):
        raise _error(name, lines, ("version",), f"this release reads up to version {newest}. Upgrade procfraud.")
    try:
        return Document(name, model.model_validate(values), lines)
    except ValidationError as error:
        fault = _first_fault(error)
        raise _error(name, lines, fault["loc"], _problem(fault)) from None


def checked(model: type[Part], values: Mapping[str, Any]) -> Part:
    """A part of a document, from values that a user gave in some other way."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        fault = _first_fault(error)
        where, problem = " ".join(str(key) for key in fault["loc"] if key != "[key]"), _problem(fault)
        raise InputError(f"{quoted(where)}: {problem}" if where else problem[0].upper() + problem[1:]) from None


def fault_at(key: str, problem: str) -> ValidationError:
    """For a validator to raise, so that the error has the line of one of the entry's keys."""
    fault: Any = {"type": "value_error", "loc": (key,), "input": key, "ctx": {"error": ValueError(problem)}}
    return ValidationError.from_exception_data("entry", [fault])


def _first_fault(error: ValidationError) -> Mapping[str, Any]:
    # A mistyped key also shows up as a missing one. The slip is the one to report.
    return min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")


def _plain(name: str, node: Node, place: Place, lines: dict[Place, int]) -> Any:
    """Every scalar as text, so that a step called 007 or no stays what it is."""
    lines.setdefault(place, node.start_mark.line + 1)
    if len(lines) > _MOST_VALUES:
        raise InputError(f"{name} expands to more than {_MOST_VALUES:,} values. Write it without aliases.")
    if isinstance(node, ScalarNode):
        empty = node.style is None and node.value in ("", "~", "null")
        return None if empty else tidy(node.value.encode(errors="replace").decode())
    if not isinstance(node, MappingNode):
        return [_plain(name, item, (*place, index), lines) for index, item in enumerate(node.value)]
    values = {}
    for key_node, value_node in node.value:
        key, line = tidy(str(key_node.value)), key_node.start_mark.line + 1
        if (*place, key) in lines:
            raise InputError(f"{name}, line {line}: {quoted(key)} is given twice. Keep one.")
        lines[*place, key] = line
        if (value := _plain(name, value_node, (*place, key), lines)) is not None:
            values[key] = value
    return values


def _problem(fault: Mapping[str, Any]) -> str:
    if fault["type"] == "extra_forbidden":
        return "this key is not known here. Check its spelling and its indent, or remove it."
    if fault["type"] == "missing":
        return "this key is missing. Add it."
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    if fault["type"] in ("model_type", "dict_type"):
        return "'key: value' lines are expected here. Mend it."
    if fault["type"] in ("tuple_type", "list_type"):
        return "a list is expected here, such as [a, b]. Mend it."
    if fault["type"] == "too_short":
        return f"this list needs at least {fault['ctx']['min_length']}. Add to it."
    found = f", not {quoted(fault['input'])}" if isinstance(fault["input"], str) else ""
    return f"{fault['msg'].replace('Input should', 'this should').split(', unable')[0]}{found}. Mend it."


def _error(name: str, lines: Mapping[Place, int], place: Place, problem: str) -> InputError:
    line = next((lines[place[:end]] for end in range(len(place), -1, -1) if place[:end] in lines), 1)
    key = next((f", {quoted(part)}" for part in reversed(place) if isinstance(part, str) and part != "[key]"), "")
    return InputError(f"{name}, line {line}{key}: {problem}")


def _writer() -> YAML:
    yaml = YAML()
    yaml.preserve_quotes, yaml.width = True, 4_096
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.representer.ignore_aliases = lambda _: True
    return yaml


def to_yaml(values: Any, heading: str = "") -> str:
    text = io.StringIO()
    _writer().dump(values, text)
    return "".join(f"# {line}".rstrip() + "\n" for line in heading.splitlines()) + text.getvalue()


def inline(values: Mapping[str, Any] | list[Any]) -> Any:
    """Values that `to_yaml` will write on one line."""
    from ruamel.yaml.comments import CommentedMap, CommentedSeq

    node = CommentedMap(values) if isinstance(values, Mapping) else CommentedSeq(values)
    node.fa.set_flow_style()
    return node


@contextmanager
def editing(path: Path, model: type[Content]) -> Iterator[tuple[Content, Any]]:
    """Yield a file's content, and its values to change in place. It is saved only if it is still valid."""
    with locked(path):
        text = read_text(path)
        content, values = parse(str(path), text, model).content, _writer().load(text)
        yield content, values
        changed = to_yaml(values)
        parse(f"{path} (not changed)", changed, model)
        write_text(path, changed)
