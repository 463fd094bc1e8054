"""A profile's folder as plain files: their digest, a copy of them, and what differs between two."""

import difflib
import hashlib
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from procfraud.fraud.patterns.profile import PATTERNS, SOP, TRAPEZOIDS, WEIGHTS
from procfraud.storage.files import replacing

NET = "sop.pnml"
_FILES = (NET, SOP, TRAPEZOIDS, WEIGHTS, PATTERNS)
_LONGEST_DIFF = 20_000


def _contents(folder: Path) -> dict[str, bytes]:
    return {name: (folder / name).read_bytes() for name in _FILES if (folder / name).exists()}


def digest(folder: Path) -> str:
    return hashlib.sha256(repr(_contents(folder)).encode()).hexdigest()[:16]


def copy(source: Path, target: Path) -> str:
    """Makes the target's files those of the source, and returns their digest."""
    target.mkdir(parents=True, exist_ok=True)
    old, new = _contents(target), _contents(source)
    with ExitStack() as stack:
        for name in (name for name in reversed(new) if new[name] != old.get(name)):
            stack.enter_context(replacing(target / name)).write_bytes(new[name])
    for name in old.keys() - new.keys():
        (target / name).unlink()
    return digest(target)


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
