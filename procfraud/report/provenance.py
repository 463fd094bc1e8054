"""Where a result came from, in enough detail to repeat it."""

import hashlib
import os
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

import pandas as pd

from procfraud.version import VERSION

_FLAGS = {"columns": "column", "limits": "limit"}


@dataclass(frozen=True)
class Provenance:
    """The command, inputs and versions of a run. `inputs` gives each input's SHA-256."""

    command: str
    inputs: dict[str, str]
    versions: dict[str, str]
    made: datetime

    @classmethod
    def of(cls, command: str, inputs: Iterable[object], versions: Mapping[str, str]) -> Self:
        hashes: dict[str, str] = {}
        for given in inputs:
            if isinstance(given, pd.DataFrame):
                rows = pd.util.hash_pandas_object(given.astype("str"), index=False).to_numpy()
                hashes[f"DataFrame {len(hashes) + 1}"] = hashlib.sha256(rows.tobytes()).hexdigest()
            elif isinstance(given, str | os.PathLike):
                path = Path(given)
                files = sorted(each for each in path.rglob("*") if each.is_file()) if path.is_dir() else [path]
                hashes |= {str(file): _digest(file) for file in files}
        return cls(command, hashes, {"procfraud": VERSION, **versions}, datetime.now(UTC).replace(microsecond=0))

    @property
    def rows(self) -> list[tuple[str, str | datetime]]:
        versions = [(f"Version of {name}", version) for name, version in self.versions.items()]
        hashes = [(f"SHA-256 of {name}", digest) for name, digest in self.inputs.items()]
        return [("Command", self.command), ("Made (UTC)", self.made), *versions, *hashes]

    def to_dict(self) -> dict[str, Any]:
        return {
            "command": self.command,
            "made": self.made.isoformat(),
            "versions": self.versions,
            "sha256": self.inputs,
        }


def _digest(path: Path) -> str:
    if not path.is_file():
        return "not known: it was read from a pipe"
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def command_line(name: str, data: object, **options: object) -> str:
    """The shell command for a call to the library.

    >>> command_line("check", "my log.csv", columns={"case": "PO"}, steps=["a", "b"], sop=None)
    "procfraud check 'my log.csv' --column case=PO --steps a,b"
    """
    first = _word(data)
    words = ["procfraud", name, f"./{first}" if first.startswith("-") else first]
    for key, value in options.items():
        flag = "--" + _FLAGS.get(key, key).replace("_", "-")
        if isinstance(value, Mapping):
            words += [word for pair in value.items() for word in (flag, f"{pair[0]}={pair[1]}")]
        elif isinstance(value, bool):
            words += [flag] * value
        elif (word := _word(value)) or value == "":
            words += [flag, word]
    return shlex.join(words)


def _word(value: object) -> str:
    if isinstance(value, pd.DataFrame):
        return "<DataFrame>"
    return ",".join(value) if isinstance(value, list | tuple) else "" if value is None else str(value)
