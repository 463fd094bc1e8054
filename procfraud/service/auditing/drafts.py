"""A new or changed entry of the library, before it is saved."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from procfraud.fraud.patterns import curation, storing
from procfraud.fraud.patterns.library import Allowance, Library, Pattern
from procfraud.storage import documents
from procfraud.wording import quoted

MODELS: dict[str, type[Pattern | Allowance]] = {"patterns": Pattern, "allow": Allowance}


@dataclass(frozen=True)
class Draft:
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
        return curation.with_entry(library, self.entry, self._old)

    def save(self, path: Path) -> None:
        storing.change_library(path, self.applied_to)
