"""A new or changed entry of the library, before it is saved."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from procfraud.errors import InputError
from procfraud.fraud.patterns import curation, storing
from procfraud.fraud.patterns.library import Allowance, Library, Pattern
from procfraud.storage import documents
from procfraud.wording import quoted

MODELS: dict[str, type[Pattern | Allowance]] = {"patterns": Pattern, "allow": Allowance}
# The keys that tell of an entry, and do not change what it does.
_ABOUT = {"name", "note", "reason", "author", "date"}


@dataclass(frozen=True)
class EntryDraft:
    """`key` is the library's list that it belongs in. It takes the place of `replaces`, if that is still there."""

    key: str
    values: dict[str, Any]
    replaces: dict[str, Any] | None = None
    retires: bool = False

    @property
    def verb(self) -> str:
        return "Retired" if self.retires else "Changed" if self.replaces else "Added"

    @property
    def entry(self) -> Pattern | Allowance:
        return documents.checked(MODELS[self.key], self.values)

    @property
    def _old(self) -> Pattern | Allowance | None:
        return documents.checked(MODELS[self.key], self.replaces) if self.replaces else None

    @property
    def in_words(self) -> str:
        entry = self.entry
        if isinstance(entry, Allowance):
            return f"the allow-list entry {quoted(entry.reason)}, until {entry.expires}: {entry.scope}"
        return f"the {'innocent ' * entry.innocent}pattern {quoted(entry.name)}: {entry.meaning}"

    def applied_to(self, library: Library) -> Library:
        """The library with this entry. One that it already has is refused, whoever drafted it under whatever name."""
        entry, old = self.entry, self._old
        changed = curation.with_entry(library, entry, old)
        for other in () if self.retires else getattr(library, self.key):
            if other != old and other.model_dump(exclude=_ABOUT) == entry.model_dump(exclude=_ABOUT):
                name = other.name if isinstance(other, Pattern) else other.reason
                raise InputError(f"The library already has this, as {quoted(name)}. To change it, edit that entry.")
        return changed

    def save(self, path: Path) -> None:
        storing.change_library(path, self.applied_to)
