"""A profile's folder as plain files: their digest, a copy of them, and what differs between two."""

import difflib
import hashlib
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path

from procfraud.errors import InputError
from procfraud.fraud.patterns.profile import PATTERNS, SOP, TRAPEZOIDS, WEIGHTS
from procfraud.storage.files import finish_replacing, locked, replace_in

NET = "sop.pnml"
_FILES = (NET, SOP, TRAPEZOIDS, WEIGHTS, PATTERNS)
_LONGEST_DIFF = 20_000


def _contents(folder: Path) -> dict[str, bytes]:
    finish_replacing(folder)
    return {name: (folder / name).read_bytes() for name in _FILES if (folder / name).exists()}


def digest(folder: Path) -> str:
    return hashlib.sha256(repr(_contents(folder)).encode()).hexdigest()[:16]


def copy(source: Path, target: Path) -> str:
    """Makes the target's files those of the source, and returns their digest."""
    target.parent.mkdir(parents=True, exist_ok=True)
    old, new = _contents(target), _contents(source)
    replace_in(target, {name: content for name, content in new.items() if content != old.get(name)})
    for name in old.keys() - new.keys():
        (target / name).unlink()
    return digest(target)


def install(source: Path, target: Path, basis: str) -> None:
    """Copies a profile over one that had the digest `basis`, unless that has changed since."""
    with locked(target / PATTERNS) if target.exists() else nullcontext():
        if digest(target) != basis:
            raise InputError(
                f"Nothing was saved: {target} was changed meanwhile, and that would be lost. Run this again."
            )
        copy(source, target)


def texts(folder: Path) -> dict[str, str]:
    """Of the files that people edit."""
    return {name: own.decode(errors="replace") for name, own in reversed(_contents(folder).items()) if name != NET}


def diff(old: Mapping[str, str], new: Mapping[str, str]) -> str:
    parts = (
        difflib.unified_diff(
            old.get(name, "").splitlines(), new.get(name, "").splitlines(), name, name, lineterm="", n=1
        )
        for name in {**new, **old}
    )
    return "\n".join(line for part in parts for line in part)[:_LONGEST_DIFF]
