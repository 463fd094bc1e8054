"""A profile: the folder of plain files that a check is judged by."""

from dataclasses import dataclass, replace
from pathlib import Path

from procfraud.errors import InputError
from procfraud.fraud.patterns.fuzzy import Scales
from procfraud.fraud.patterns.library import Library
from procfraud.fraud.patterns.weights import Comparisons
from procfraud.limits import Limits
from procfraud.sop.procedure import Sop, load_sop
from procfraud.storage import documents
from procfraud.storage.documents import DEFAULTS
from procfraud.storage.files import PathLike, finish_replacing
from procfraud.wording import joined

SOP, TRAPEZOIDS, WEIGHTS, PATTERNS = "sop.yaml", "trapezoids.yaml", "weights.yaml", "patterns.yaml"
_PARTS = (SOP, TRAPEZOIDS, WEIGHTS, PATTERNS)


@dataclass(frozen=True)
class Profile:
    sop: Sop | None
    scales: Scales
    comparisons: Comparisons
    library: Library
    files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()
    has_own_library: bool = False

    def with_library(self, library: Library) -> "Profile":
        return replace(self, library=library, has_own_library=True)


def library_file(path: PathLike) -> Path:
    """A library is named by its file, or by the profile that holds it."""
    finish_replacing(Path(path))
    return Path(path) / PATTERNS if Path(path).is_dir() else Path(path)


def load_library(path: PathLike) -> Library:
    return documents.load(library_file(path), Library).content


def is_profile(folder: Path) -> bool:
    finish_replacing(folder)
    return any((folder / part).exists() for part in _PARTS)


def load_profile(
    folder: PathLike | None = None,
    sop: PathLike | None = None,
    patterns: PathLike | None = None,
    limits: Limits | None = None,
) -> Profile:
    """An SOP or library given on its own takes the place of the profile's. What neither gives, the defaults do."""
    parts, notes = {}, []
    if folder is not None:
        if not is_profile(folder := Path(folder)):
            problem = f"has none of {joined(_PARTS)}" if folder.is_dir() else "is not a folder"
            raise InputError(f"The profile {folder} {problem}. Give the folder that procfraud train wrote.")
        parts = {part: folder / part for part in _PARTS if (folder / part).exists()}
    parts |= {SOP: Path(sop)} if sop is not None else {}
    parts |= {PATTERNS: library_file(patterns)} if patterns is not None else {}
    if folder is not None and (absent := [part for part in _PARTS[1:] if part not in parts]):
        notes.append(f"The profile {folder} has no {joined(absent, 'or')}, so the defaults were used.")
    procedure = load_sop(parts.pop(SOP), limits or Limits()) if SOP in parts else None
    return Profile(
        procedure,
        documents.load(parts.get(TRAPEZOIDS, DEFAULTS / TRAPEZOIDS), Scales).content,
        documents.load(parts.get(WEIGHTS, DEFAULTS / WEIGHTS), Comparisons).content,
        load_library(parts.get(PATTERNS, DEFAULTS / PATTERNS)),
        (*(procedure.files if procedure else ()), *parts.values()),
        tuple(notes),
        PATTERNS in parts,
    )
