"""A new or changed entry of the library, before it is saved."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from procfraud.fraud.patterns import curation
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
        return f"the {'innocent ' * entry.innocent}pattern {quoted(entry.name)}: {entry.in_words(entry.innocent)}"

    def applied_to(self, library: Library) -> Library:
        others = [each for each in getattr(library, self.key) if each != self._old]
        return documents.checked(Library, {**dict(library), self.key: [*others, self.entry]})

    def save(self, path: Path) -> None:
        if old := self._old:
            curation.amend(path, old, self.entry)
        else:
            curation.add(path, self.entry)
