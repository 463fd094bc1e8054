"""Writing SOPs and profiles as the plain files that experts go on to edit."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel

from procfraud.errors import InputError
from procfraud.fraud.evidence.attributes import COUNTED
from procfraud.fraud.patterns.library import FINDING_KEYS, Library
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
Training again replaces only the patterns whose author is 'procfraud train'."""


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
    values = {key: inline(list(value)) if isinstance(value, tuple) else value for key, value in values.items()}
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


def save_profile(profile: Profile, folder: Path, with_sop: bool = True) -> None:
    """In a profile that is already there, the weights, the experts' patterns and the comments stay as they are."""
    folder.mkdir(exist_ok=True)
    scales = profile.scales
    probability = {name: inline(list(values)) for name, values in scales.probability.items()}
    trapezoids = {"version": scales.version, "corners": inline(list(scales.corners)), "probability": probability}
    files = {folder / TRAPEZOIDS: to_yaml(trapezoids, _TRAPEZOIDS_HEADING)}
    if profile.sop and with_sop:
        files |= sop_files(profile.sop, folder / SOP)
    if not (folder / WEIGHTS).exists():
        files[folder / WEIGHTS] = documents.read_text(DEFAULTS / WEIGHTS)
    library = profile.library
    if not (folder / PATTERNS).exists():
        head = {
            "version": Library().version,
            "name": folder.resolve().name,
            "revision": 1,
            "threshold": library.threshold,
            **library.model_dump(include={"party_threshold", "inherit"}, exclude_defaults=True),
            **({"only_if_rare": list(library.only_if_rare)} if library.only_if_rare else {}),
        }
        write_together(
            files
            | {
                folder / PATTERNS: to_yaml(
                    {**head, "patterns": list(map(entry_values, library.patterns))}, _PATTERNS_HEADING
                )
            }
        )
        return
    with documents.editing(folder / PATTERNS, Library) as (old, values):
        entries = values["patterns"] = values.get("patterns") or []
        for position in reversed(range(len(old.patterns))):
            if old.patterns[position] not in library.patterns:
                del entries[position]
        entries.extend(entry_values(pattern) for pattern in library.patterns if pattern not in old.patterns)
        values.update(threshold=library.threshold, revision=old.revision + 1)
        write_together(files)
