"""Changing a pattern library, with its comments kept."""

import getpass
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from procfraud.errors import InputError
from procfraud.fraud.patterns.library import Allowance, Library, Pattern
from procfraud.fraud.patterns.profile import PATTERNS
from procfraud.fraud.patterns.storing import entry_values
from procfraud.fraud.patterns.weights import Comparisons
from procfraud.storage import documents
from procfraud.storage.documents import DEFAULTS, Part
from procfraud.storage.files import write_text
from procfraud.wording import did_you_mean, listed, quoted


def signed(model: type[Part], values: Mapping[str, Any], author: str | None) -> Part:
    """A new pattern or allow-list entry, with who made it and when."""
    return documents.checked(model, {**values, "author": author or _user(), "date": date.today()})


def _user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        raise InputError("The system gives no user name. Pass --author NAME.") from None


def new_library(name: str) -> str:
    """The text of the default library, under another name."""
    text = documents.read_text(DEFAULTS / PATTERNS).partition("\n")[2]
    return text.replace("name: default", documents.to_yaml({"name": name}).strip(), 1)


@contextmanager
def _changing(path: Path, create: bool = False) -> Iterator[tuple[Library, Any]]:
    new = create and not path.exists()
    if new:
        write_text(path, new_library(path.stem))
    try:
        with documents.editing(path, Library) as (library, values):
            yield library, values
            values["revision"] = library.revision + 1
            if any("signs" in entry for key in ("patterns", "allow") for entry in values.get(key) or ()):
                values["version"] = max(library.version, Library().version)
    except InputError:
        if new:
            path.unlink()
        raise


def add(path: Path, entry: Pattern | Allowance) -> None:
    """A library that does not exist yet starts as a copy of the default one."""
    key = "patterns" if isinstance(entry, Pattern) else "allow"
    with _changing(path, create=True) as (library, values):
        if isinstance(entry, Pattern) and entry.name in {pattern.name for pattern in library.patterns}:
            raise InputError(f"{path} already has a pattern named {quoted(entry.name)}. Choose another name.")
        values[key] = values.get(key) or []
        values[key].append(entry_values(entry))


def amend(path: Path, old: Pattern | Allowance, changed: Pattern | Allowance) -> None:
    with _changing(path) as (library, values):
        if old not in (*library.with_inherited, *library.allow):
            raise InputError("Someone has changed this entry since you opened it. Look at it, and try again.")
        entry, new = _own_entry(library, values, old), entry_values(changed)
        for key in [key for key in entry if key not in new]:
            del entry[key]
        entry.update(new)


def retire(path: Path, name: str, note: str | None = None) -> None:
    """The pattern stays in the file, so that earlier results can still be understood."""
    with _changing(path) as (library, values):
        pattern = pattern_named(library, name)
        if pattern.retired:
            raise InputError(f"The pattern {quoted(name)} was already retired on {pattern.retired}.")
        entry = _own_entry(library, values, pattern)
        entry["retired"] = date.today()
        if note:
            entry["note"] = f"{pattern.note or ''} Retired: {note}".strip()


def reweigh(path: Path, table: Comparisons) -> None:
    with documents.editing(path, Comparisons) as (old, values):
        for one, row in old.comparisons.items():
            for other in row.keys() - {one}:
                values["comparisons"][one][other] = table.points(one, other)


def _own_entry(library: Library, values: Any, entry: Pattern | Allowance) -> Any:
    """Its values in the file. An inherited pattern is first copied there."""
    key = "patterns" if isinstance(entry, Pattern) else "allow"
    if entry in getattr(library, key):
        return values[key][getattr(library, key).index(entry)]
    values[key] = values.get(key) or []
    values[key].append(entry_values(entry))
    return values[key][-1]


def pattern_named(library: Library, name: str) -> Pattern:
    names = [pattern.name for pattern in library.with_inherited]
    if name not in names:
        raise InputError(
            f"The library has no pattern {quoted(name)}.{did_you_mean(name, names) or f' It has {listed(names)}.'}"
        )
    return library.with_inherited[names.index(name)]
