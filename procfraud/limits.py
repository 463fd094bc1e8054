"""Limits on what is read and searched. Each lies well above real use, and `--limit NAME=N` raises it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from procfraud.errors import InputError
from procfraud.wording import listed


@dataclass(frozen=True)
class Limits:
    unpacked_mb: int = 8_000
    expansion: int = 500
    nesting: int = 64
    line_length: int = 1_000_000
    columns: int = 2_000
    case_length: int = 100_000
    net_size: int = 20_000
    markings: int = 20_000
    search: int = 200_000
    discovery_seconds: int = 300
    partition: int = 1_000_000

    @classmethod
    def of(cls, changes: Mapping[str, int] | None) -> "Limits":
        known = {field.name for field in fields(cls)}
        values = {name.replace("-", "_"): value for name, value in (changes or {}).items()}
        for name, value in values.items():
            if name not in known:
                names = listed(sorted(other.replace("_", "-") for other in known))
                raise InputError(f"There is no limit named '{name}'. The limits are {names}.")
            if value < 1:
                raise InputError(f"The limit '{name}' must be 1 or more.")
        return cls(**values)

    def require(self, name: str, found: float, what: str) -> None:
        """Refuse the input if `found` is past the named limit. `what` has a `{}` where the limit goes."""
        limit = getattr(self, name)
        if found > limit:
            before, _, after = what.rpartition("{}")
            raise InputError(
                f"{before}{limit:,}{after}. If that is as it should be, "
                f"pass --limit {name.replace('_', '-')}={int(max(found, limit) * 2)}."
            )

    def require_depth(self, name: str, found: int) -> None:
        if found > self.nesting:  # Readers ask at every element, so the sentence is made only when needed.
            self.require("nesting", found, f"{name} nests deeper than {{}} levels")

    def require_columns(self, name: str, found: int) -> None:
        if found > self.columns:
            self.require("columns", found, f"{name} has more than {{}} columns")
