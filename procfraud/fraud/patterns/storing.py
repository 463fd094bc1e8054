"""Writing SOPs, libraries and profiles as the plain files that experts go on to edit. Their comments are kept."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from procfraud.errors import InputError
from procfraud.fraud.evidence.attributes import COUNTED
from procfraud.fraud.patterns.fuzzy import Scales
from procfraud.fraud.patterns.library import FINDING_KEYS, Conditions, Library, Pattern
from procfraud.fraud.patterns.profile import PATTERNS, SOP, TRAPEZOIDS, WEIGHTS, Profile
from procfraud.process.nets.pnml import to_pnml
from procfraud.sop.procedure import Sop, to_sop_file
from procfraud.storage import documents
from procfraud.storage.documents import DEFAULTS, inline, to_yaml
from procfraud.storage.files import require_writable, write_together

_TRAPEZOIDS_HEADING = """\
With corners a, b, c, d the trapezoids are: low (0, 0, a, b), middle (a, b, c, d) and high (c, d, 1, 1).
They lie over the probability of fraud at a count of 1, 2 and so on, as measured on the labelled cases."""
_PATTERNS_HEADING = """\
The pattern library. Edit it by hand, or with procfraud patterns.
Training again revises only the patterns whose author is procfraud or 'procfraud train'."""


def entry_values(entry: BaseModel) -> dict[str, Any]:
    """A pattern or an allow-list entry, in the shortest form that reads back the same."""
    values = entry.model_dump(exclude_defaults=True)
    for name in FINDING_KEYS:
        if (condition := values.get(name)) is None:
            continue
        if name == "control" and set(condition) <= {"steps"}:
            values[name] = condition.get("steps", "any")
        elif name == "payment" and set(condition) <= {"direction"}:
            values[name] = condition.get("direction", "any")
        elif set(condition) <= {"level"} and name in COUNTED:
            values[name] = condition.get("level", "low")
        else:
            values[name] = inline({key: list(v) if isinstance(v, tuple) else v for key, v in condition.items()})
    if "signs" in values:
        values["signs"] = inline(values["signs"])
    if "spending" in values:
        values["spending"] = inline({column: list(kinds) for column, kinds in values["spending"].items()})
    for key in (key for key, value in values.items() if isinstance(value, tuple)):
        values[key] = list(values[key]) if key in ("confirmed", "document") else inline(list(values[key]))
    return {key: values[key] for key in sorted(values, key=lambda key: key not in ("name", "innocent", "reason"))}


def sop_files(sop: Sop, path: Path) -> dict[Path, str]:
    if sop.net is None:
        return {path: to_sop_file(sop, None)}
    net = path.with_suffix(".pnml")
    return {net: to_pnml(sop.net), path: to_sop_file(sop, net.name)}


def require_profile_folder(folder: Path) -> None:
    """Fail now, before any work, if a profile cannot be written there."""
    if folder.is_dir():
        require_writable(folder / PATTERNS)
    elif folder.exists():
        raise InputError(f"Cannot write the profile {folder}: it is a file. Give a folder's name.")
    else:
        require_writable(folder)


def new_library(name: str) -> str:
    """The text of the default library, under another name."""
    text = documents.read_text(DEFAULTS / PATTERNS).partition("\n")[2]
    return text.replace("name: default", to_yaml({"name": name}).strip(), 1)


def library_at(path: Path) -> Library:
    """One that does not exist yet is a copy of the default one."""
    return documents.parse(str(path), _library_text(path), Library).content


def _library_text(path: Path) -> str:
    return documents.read_text(path) if path.exists() else new_library(path.stem)


def change_library(
    path: Path, change: Callable[[Library], Library], seen: Library | None = None, counts: bool = True
) -> None:
    """It is refused if the file no longer holds the library that was `seen` when the change was tried.

    The change `counts` as a revision, unless the file is still a draft.
    """
    with documents.editing(path, Library, partial(_library_text, path)) as (old, values):
        if seen is not None and seen != old:
            raise InputError(f"Nothing was saved: {path} was changed meanwhile. Run this again, to see its effect now.")
        new = change(old)
        for key, title in (("patterns", "name"), ("allow", "reason")):
            if getattr(old, key) != getattr(new, key):
                values[key] = values.get(key) or []
                _bring_in_line(values[key], getattr(old, key), getattr(new, key), title)
        values["revision"] = old.revision + counts
        if new.threshold != old.threshold:
            values["threshold"] = new.threshold
        if any(map(_needs_version_2, (*new.patterns, *new.allow))):
            values["version"] = max(old.version, Library().version)


def _needs_version_2(entry: Conditions) -> bool:
    of_a_pattern = isinstance(entry, Pattern) and (entry.confirmed or entry.parties)
    is_bounded = entry.control and entry.control.breaches
    return bool(entry.signs or entry.document or entry.with_step or entry.spending or of_a_pattern or is_bounded)


def _bring_in_line(written: Any, old: Sequence[BaseModel], new: Sequence[BaseModel], title: str) -> None:
    """An entry that keeps its title is changed where it stands, and only in the keys that differ."""
    left = [entry for entry in new if entry not in old]
    for at in (at for at in reversed(range(len(old))) if old[at] not in new):
        heir = next((each for each in left if getattr(each, title) == getattr(old[at], title)), None)
        if heir is None:
            del written[at]
            continue
        left.remove(heir)
        was, now = entry_values(old[at]), entry_values(heir)
        for key in was.keys() - now.keys():
            written[at].pop(key, None)
        written[at].update({key: value for key, value in now.items() if was.get(key) != value})
    written.extend(map(entry_values, left))


def save_profile(profile: Profile, folder: Path, name: str, with_sop: bool) -> None:
    """Into a draft of a profile. If that has them already, the weights and the comments stay as they are."""
    scales, library = profile.scales, profile.library
    probability = {name: inline(list(values)) for name, values in scales.probability.items()}
    trapezoids = {"version": scales.version, "corners": inline(list(scales.corners)), "probability": probability}
    files = sop_files(profile.sop, folder / SOP) if profile.sop and with_sop else {}
    if not (folder / TRAPEZOIDS).exists() or documents.load(folder / TRAPEZOIDS, Scales).content != scales:
        files[folder / TRAPEZOIDS] = to_yaml(trapezoids, _TRAPEZOIDS_HEADING)
    if not (folder / WEIGHTS).exists():
        files[folder / WEIGHTS] = documents.read_text(DEFAULTS / WEIGHTS)
    if (folder / PATTERNS).exists():
        change_library(folder / PATTERNS, lambda _: library)
    else:
        values = {
            **{"version": Library().version, "name": name, "revision": 1, "threshold": library.threshold},
            **library.model_dump(include={"party_threshold", "inherit"}, exclude_defaults=True),
            **({"only_if_rare": list(library.only_if_rare)} if library.only_if_rare else {}),
            "patterns": list(map(entry_values, library.patterns)),
        }
        files[folder / PATTERNS] = to_yaml(values, _PATTERNS_HEADING)
    write_together(files)
