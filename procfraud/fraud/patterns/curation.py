"""Changing a pattern library. Each change makes a new one, which can be tried before it is saved."""

import getpass
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from procfraud.errors import InputError
from procfraud.facts.identity import without_steps
from procfraud.fraud.patterns.library import Allowance, Library, Pattern
from procfraud.fraud.patterns.weights import Comparisons
from procfraud.storage import documents
from procfraud.storage.documents import Part
from procfraud.wording import did_you_mean, listed, quoted


def signed(model: type[Part], values: Mapping[str, Any], author: str | None) -> Part:
    """A new pattern or allow-list entry, with who made it and when."""
    return documents.checked(model, {**values, "author": author or _user(), "date": date.today()})


def _user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        raise InputError("The system gives no user name. Pass --author NAME.") from None


def with_entry(library: Library, entry: Pattern | Allowance, replacing: Pattern | Allowance | None = None) -> Library:
    """An entry that excuses a document by name takes back an earlier word that it was fraud."""
    if replacing and replacing not in (*library.with_inherited, *library.allow):
        raise InputError("Someone has changed this entry since you opened it. Look at it, and try again.")
    key = "patterns" if isinstance(entry, Pattern) else "allow"
    entries = list(getattr(library, key))
    if isinstance(entry, Pattern) and any(each.name == entry.name and each != replacing for each in entries):
        raise InputError(f"The library already has a pattern named {quoted(entry.name)}. Choose another name.")
    at = entries.index(replacing) if replacing in entries else len(entries)
    entries[at : at + 1] = [entry]
    newly = set(entry.document).difference(replacing.document if replacing else ())
    return withdrawn(library.model_copy(update={key: tuple(entries)}), "confirmed", newly)


def withdrawn(library: Library, key: str, named: Iterable[str]) -> Library:
    """Without these documents under the patterns' key `confirmed` or `document`. A pattern of no others goes."""
    gone, kept = set(map(without_steps, named)), []
    for pattern in library.patterns:
        left = tuple(each for each in getattr(pattern, key) if without_steps(each) not in gone)
        if pattern.retired or left == getattr(pattern, key):
            kept.append(pattern)
        elif left or (key == "confirmed" and pattern.asks):
            kept.append(pattern.model_copy(update={key: left}))
    return library.with_entries(kept)


def with_retired(library: Library, name: str, note: str | None = None) -> Library:
    """The pattern stays in the file, so that earlier results can still be understood."""
    pattern = pattern_named(library, name)
    if pattern.retired:
        raise InputError(f"The pattern {quoted(name)} was already retired on {pattern.retired}.")
    why = f"{pattern.note or ''} Retired: {note}".strip() if note else pattern.note
    return with_entry(library, pattern.model_copy(update={"retired": date.today(), "note": why}), pattern)


def reweigh(path: Path, table: Comparisons) -> None:
    with documents.editing(path, Comparisons) as (old, values):
        for one, row in old.comparisons.items():
            for other in row.keys() - {one}:
                values["comparisons"][one][other] = table.points(one, other)


def pattern_named(library: Library, name: str) -> Pattern:
    names = [pattern.name for pattern in library.with_inherited]
    if name not in names:
        raise InputError(
            f"The library has no pattern {quoted(name)}.{did_you_mean(name, names) or f' It has {listed(names)}.'}"
        )
    return library.with_inherited[names.index(name)]
