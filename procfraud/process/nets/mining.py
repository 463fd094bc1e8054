"""The miner's process, from the side of the one that needs a net."""

import json
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from procfraud.errors import InputError
from procfraud.execution.processes import start_module
from procfraud.execution.threads import side_by_side
from procfraud.limits import Limits
from procfraud.wording import joined

MINERS = ("inductive", "heuristics", "alpha", "alpha+")

_REMEDY = "Choose another miner with --miner, or supply an SOP with --sop."


_started_early: list[subprocess.Popen[bytes]] = []


@contextmanager
def started_early() -> Iterator[None]:
    """For a command that has yet to import its own libraries: the next `Miner` finds pm4py imported meanwhile."""
    _started_early.append(_start())
    try:
        yield
    finally:
        while _started_early:
            _stop(_started_early.pop())


def _start() -> subprocess.Popen[bytes]:
    return start_module(
        "procfraud.process.nets.miners",
        {"PYTHONHASHSEED": "0", "PM4PY_ENABLE_INTERNAL_IMPORTS": "false", "OPENBLAS_NUM_THREADS": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )


def _stop(process: subprocess.Popen[bytes]) -> None:
    with process:
        process.kill()


class Miner:
    def __init__(self, name: str, limits: Limits) -> None:
        self.name, self.limits = name, limits
        self._process = _started_early.pop() if _started_early else None

    def warm_up(self) -> subprocess.Popen[bytes]:
        """Its imports take longer than most mining does, so it is best started before its task is known."""
        if self.name not in MINERS:
            raise InputError(f"There is no miner '{self.name}'. Choose {joined(MINERS, 'or')}.")
        self._process = self._process or _start()
        return self._process

    def mine(
        self, variants: list[tuple[list[str], int]], noise: float, meanwhile: Callable[[], object]
    ) -> dict[str, Any]:
        process, seconds = self.warm_up(), self.limits.discovery_seconds
        task = json.dumps({"miner": self.name, "variants": variants, "noise": noise})
        try:
            answer, errors = side_by_side(partial(process.communicate, task.encode(), seconds), meanwhile)[0]
        except subprocess.TimeoutExpired:
            raise InputError(
                f"The {self.name} miner did not finish in {seconds} seconds. {_REMEDY} "
                f"To wait longer, pass --limit discovery-seconds={seconds * 4}."
            ) from None
        finally:
            self.close()
        if process.returncode:
            cause = errors.decode(errors="replace").strip().rpartition("\n")[2]
            raise InputError(f"The {self.name} miner failed on this log ({cause}). {_REMEDY}")
        return json.loads(answer.splitlines()[-1])

    def close(self) -> None:
        if self._process:
            _stop(self._process)
            self._process = None
