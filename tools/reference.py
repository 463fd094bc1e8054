"""Writes docs/reference.md from the code's own help texts and docstrings. `make reference` runs it."""

import ast
import inspect
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import click
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from procfraud.cli import main
from procfraud.controls.base import Control
from procfraud.controls.built_in.base import BuiltIn
from procfraud.controls.kinds import KINDS
from procfraud.parties.signs import FAMILIES, SIGNS, Sign

PAGE = Path(__file__).parents[1] / "docs/reference.md"
# An option that this many commands take is explained once, so that each command's own options stand out.
_SHARED_FROM = 5
_REPEATED = "May be repeated."

_OPENING = """# Reference

Every [command](#commands), [control](#controls) and [sign](#signs), in the words of the code.
`make reference` writes this page, so change the help text or the docstring, and not the page."""
_SHARED = "These mean the same in every command that lists them."
_CONTROLS = """A control is one audit test. It tests each case: a ledger's row, or the steps of one purchase or claim.
Keys in bold must be given. Where a key takes a step it also takes a list, of which any one will do."""
_BUILT_IN = """These run in every check whose file has the columns that they need. An entry in the file of your
standard operating procedure ([SOP](sop.md)) tunes one, or turns it off: `{odd_price: off}`.
[Ledgers](ledgers.md#the-built-in-controls) says what each needs."""
_WRITTEN = """You write these in the SOP file, as in `{step: pay, requires: approve}`. With no SOP, procfraud
[mines](discovery.md) some of them from the log. [Controls](controls.md#the-kinds) has the form of each."""
_SIGNS = """A sign is a yes-or-no fact about a case or a document. A vendor, a customer, a person or a pair stands out
when it shows a sign far more often than [its peers](matters.md#parties-against-their-peers). A sign is no proof."""


class Option(NamedTuple):
    flags: str
    value: str
    meaning: str

    @property
    def row(self) -> tuple[str, str]:
        return f"`{f'{self.flags} {self.value}'.strip()}`", self.meaning


def reference() -> str:
    """The whole page."""
    return "\n\n".join([_OPENING, *_commands(), *_controls(), *_signs()]) + "\n"


def _paragraphs(text: str | None) -> list[str]:
    return [" ".join(each.split()) for each in inspect.cleandoc(text or "").split("\n\n") if each]


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in (headers, *rows)]
    return "\n".join([lines[0], "|---" * len(headers) + "|", *lines[1:]])


def _walk(command: click.Command, name: str, parent: click.Context | None = None) -> Iterator[click.Context]:
    """The command, and then all those under it."""
    yield (context := click.Context(command, parent, name))
    if isinstance(command, click.Group):
        for each in command.list_commands(context):
            if not command.commands[each].hidden:
                yield from _walk(command.commands[each], each, context)


def _options(context: click.Context) -> list[Option]:
    return [
        _option(each, context) for each in context.command.params if isinstance(each, click.Option) and not each.hidden
    ]


def _option(option: click.Option, context: click.Context) -> Option:
    meaning = _paragraphs(option.help)
    if option.multiple and _REPEATED not in (option.help or ""):
        meaning.append(_REPEATED)
    if option.required:
        meaning.append("Required.")
    value = "" if option.is_flag else option.make_metavar(context)
    return Option(", ".join(option.opts + option.secondary_opts), value, " ".join(meaning))


def _commands() -> Iterator[str]:
    contexts = list(_walk(main, "procfraud"))
    uses = Counter(option for context in contexts for option in _options(context))
    shared = [option for option, count in uses.items() if count >= _SHARED_FROM]
    yield "## Commands"
    for context in contexts:
        yield f"### {context.command_path}"
        yield f"`{' '.join([context.command_path, *context.command.collect_usage_pieces(context)])}`"
        yield from _paragraphs(context.command.help)
        options = _options(context)
        if own := [option.row for option in options if option not in shared]:
            yield _table(("Option", "Meaning"), own)
        if others := [f"`{option.flags}`" for option in options if option in shared]:
            yield f"[Shared options](#shared-options): {', '.join(others)}."
    yield from ("### Shared options", _SHARED, _table(("Option", "Meaning"), (option.row for option in shared)))


def key_meanings(kind: type[BaseModel]) -> dict[str, str]:
    """The docstring under each field, of the kind and of those that it inherits from. Python does not keep them."""
    found = {}
    for each in (each for each in reversed(kind.__mro__) if issubclass(each, Control)):
        [definition] = ast.parse(textwrap.dedent(inspect.getsource(each))).body
        for field, following in pairwise(ast.iter_child_nodes(definition)):
            match field, following:
                case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(meaning))):
                    found[name] = " ".join(meaning.split())
    return found


def _key(name: str, field: FieldInfo) -> str:
    key = f"`{field.alias or name}`"
    return f"**{key}**" if field.is_required() else key


def _default(field: FieldInfo) -> str:
    if isinstance(field.default, bool):
        return "yes" if field.default else "no"
    return str(field.default) if isinstance(field.default, str | int | float) else ""


def _keys(kind: type[BaseModel], names: Iterable[str]) -> str:
    fields, meanings = kind.model_fields, key_meanings(kind)
    rows = ((_key(name, fields[name]), _default(fields[name]), meanings.get(name, "")) for name in names)
    return _table(("Key", "Default", "Meaning"), rows)


def _control(kind: type[Control]) -> Iterator[str]:
    own = [name for name in kind.model_fields if name not in Control.model_fields]
    yield f"#### {kind.kind}"
    yield from _paragraphs(kind.__doc__)
    yield _keys(kind, sorted(own, key=lambda name: not kind.model_fields[name].is_required()))


def _controls() -> Iterator[str]:
    yield from ("## Controls", _CONTROLS, "Every control takes these keys:", _keys(Control, Control.model_fields))
    for heading, opening, is_built_in in (("Built-in", _BUILT_IN, True), ("Written", _WRITTEN, False)):
        yield from (f"### {heading} controls", opening)
        for name in sorted(KINDS):
            if issubclass(KINDS[name], BuiltIn) == is_built_in:
                yield from _control(KINDS[name])


def _sign(sign: Sign) -> tuple[str, str]:
    meaning = _paragraphs(type(sign).__doc__)
    if sign.risk:
        meaning.append(f"This can mean that {sign.risk}.")
    if not sign.leads:
        meaning.append("It only adds to another sign, and makes no matter alone.")
    return f"`{sign.name}`", " ".join(meaning)


def _signs() -> Iterator[str]:
    yield from ("## Signs", _SIGNS)
    for family in FAMILIES:
        yield f"### {family.capitalize()}"
        yield _table(("Sign", "Meaning"), (_sign(sign) for sign in SIGNS.values() if sign.family == family))


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
