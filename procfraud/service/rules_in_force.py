"""The policy and the profile as their files have them now. Each worker looks for itself, before it decides."""

import hashlib
import logging
import os
from collections.abc import Callable
from pathlib import Path
from threading import Lock
from typing import Any, Generic, NamedTuple, TypeVar

from sqlalchemy.exc import SQLAlchemyError

from procfraud.fraud.patterns import profile_files
from procfraud.fraud.patterns.profile import load_profile
from procfraud.limits import Limits
from procfraud.policy.engine import Engine
from procfraud.policy.gate import Gate
from procfraud.policy.marks import digest
from procfraud.policy.rules import load_policy, policy_file
from procfraud.policy.running_cases import RunningCase
from procfraud.reading.risk_events import Event
from procfraud.service.settings import Settings
from procfraud.service.store import trail
from procfraud.service.store.database import Database

_log = logging.getLogger("procfraud")
Loaded = TypeVar("Loaded")

POLICY, SHADOW, PROFILE = "policy", "shadow policy", "profile"


class Version(NamedTuple, Generic[Loaded]):
    """One version of a policy or a profile, read from the `files`. `content` is what the trail keeps of it."""

    loaded: Loaded
    revision: str
    content: dict[str, Any]
    files: tuple[Path, ...] = ()


class InForce(NamedTuple):
    policy: Version[Engine]
    shadow: Version[Engine] | None
    profile: Version[Gate] | None


class _Watched(Generic[Loaded]):
    """A file or folder that is loaded again when it changes.

    A new version is in the trail before it is used. A broken one leaves the last in force.
    """

    def __init__(self, database: Database, kind: str, path: Path, load: Callable[[Path], Version[Loaded]]) -> None:
        self._database, self.kind, self._path, self._load = database, kind, path, load
        self._stamps, self._turn = {path: _stamp(path)}, Lock()
        self.fault: str | None = None
        self._take(load(path))

    def current(self) -> Version[Loaded]:
        with self._turn:
            if (stamps := {path: _stamp(path) for path in self._stamps}) != self._stamps:
                try:
                    self._take(self._load(self._path))
                except SQLAlchemyError:
                    raise  # The file is not at fault, and is tried again.
                except Exception as error:
                    self.fault = f"The changed {self.kind} was not taken, and the earlier one stays in force. {error}"
                    _log.warning("%s", self.fault)
                self._stamps |= stamps
            return self._version

    def _take(self, version: Version[Loaded]) -> None:
        self._version, self.fault = self._recorded(version), None
        self._stamps |= {file: _stamp(file) for file in version.files if file.parent != self._path}

    def _recorded(self, version: Version[Loaded]) -> Version[Loaded]:
        with self._database.writing() as connection:
            if (last := trail.latest(connection, self.kind)).get("revision") != version.revision:
                record = {"revision": version.revision, **version.content}
                if "texts" in last:
                    record["diff"] = profile_files.diff(last["texts"], record["texts"])
                trail.append(connection, self.kind, "server", record)
                _log.info("A new %s is in force.", self.kind, extra={"fields": {"revision": version.revision}})
        return version


class Rules:
    def __init__(self, database: Database, settings: Settings) -> None:
        shadow, profile = settings.shadow_policy, settings.profile
        self._policy = _Watched(database, POLICY, policy_file(settings.policy), _policy)
        self._shadow = _Watched(database, SHADOW, policy_file(shadow), _policy) if shadow else None
        self._profile = _Watched(database, PROFILE, Path(profile), _profile) if profile else None

    def current(self) -> InForce:
        shadow, profile = self._shadow, self._profile
        return InForce(
            self._policy.current(), shadow.current() if shadow else None, profile.current() if profile else None
        )

    @property
    def faults(self) -> dict[str, str | None]:
        """Of each kind that is in use, why its file as it stands is not in force."""
        return {each.kind: each.fault for each in (self._policy, self._shadow, self._profile) if each}


def _stamp(path: Path) -> list[tuple[int, ...]]:
    try:
        files = [each for each in os.scandir(path) if not each.name.startswith(".")] if path.is_dir() else [path]
        return sorted((own.st_ino, own.st_size, own.st_mtime_ns, own.st_ctime_ns) for own in map(os.stat, files))
    except OSError:
        return []


def _policy(file: Path) -> Version[Engine]:
    policy = load_policy(file)
    return Version(Engine(policy), policy.revision, {"policy": policy.model_dump(mode="json", exclude_defaults=True)})


def _profile(folder: Path) -> Version[Gate]:
    gate = Gate(load_profile(folder), Limits())
    for note in gate.notes:
        _log.warning("%s", note)
    # Loads what the first step would wait for.
    gate.decide([RunningCase([Event("", 0, "step", activity="warm-up")], 0)])
    revision = digest([hashlib.sha256(file.read_bytes()).hexdigest() for file in gate.profile.files])[:16]
    return Version(
        gate, revision, {"library": gate.library_label, "texts": profile_files.texts(folder)}, gate.profile.files
    )
