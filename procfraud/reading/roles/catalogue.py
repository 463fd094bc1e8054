"""The roles that a column can have in each kind of table. Their usual names are data, in `words.toml`."""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

from procfraud.reading.formats.header import usual

_WORDS = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))


class Role(NamedTuple):
    """What a column is for: its usual `names`, folded and the most telling first, and what it `holds`.

    In a column that holds a name, NULL stands for nobody.
    """

    names: tuple[str, ...] = ()
    holds: Literal["text", "name", "number"] = "text"


Roles = Mapping[str, Role]


@cache
def roles_of(table: str) -> Roles:
    """The roles in one section of `words.toml`."""
    return {name: _role(table, name) for name in _WORDS[table]}


@cache
def _role(table: str, name: str) -> Role:
    entry = _WORDS[table][name]
    unwanted = set(_names(entry.get("without", ())))
    return Role(tuple(each for each in _names(entry["names"]) if each not in unwanted), entry.get("holds", "text"))


def _names(entries: Iterable[str]) -> Iterator[str]:
    for entry in entries:
        if entry.startswith("@"):
            yield from _role(*entry[1:].split(".")).names
            continue
        firsts, *seconds = map(usual, entry.format_map(_WORDS["words"]).split("×"))
        yield from (name for b in seconds[0] for a in firsts for name in (a + b, b + a)) if seconds else firsts


STEP_ROLES, CASE_ROLES, PAYMENT_ROLES, LABEL_ROLES = map(roles_of, ("step", "case", "payment", "labels"))
LOG_ROLES: Roles = {**STEP_ROLES, **CASE_ROLES, **PAYMENT_ROLES, **roles_of("rows")}
# The column that names the case, in a table with one row for each case.
KEY_OF_A_ROW = Role((*STEP_ROLES["case"].names, "id"))
NUMBER_ROLES = tuple(name for name, role in LOG_ROLES.items() if role.holds == "number")
NAME_ROLES = tuple(name for name, role in LOG_ROLES.items() if role.holds == "name")
