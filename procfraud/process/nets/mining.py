"""The miner's process, from the side of the one that needs a net."""

import json
import subprocess
from collections.abc import Callable
from functools import partial
from typing import Any

from procfraud.errors import InputError
from procfraud.execution.processes import start_module
from procfraud.execution.threads import side_by_side
from procfraud.limits import Limits
from procfraud.wording import joined

MINERS = ("inductive", "heuristics", "alpha", "alpha+")

_REMEDY = "Choose another miner with --miner, or supply an SOP with --sop."


class Miner:
    def __init__(self, name: str, limits: Limits) -> None:
        self.name, self.limits = name, limits
        self._process: subprocess.Popen[bytes] | None = None

    def warm_up(self) -> subprocess.Popen[bytes]:
        """Its imports take longer than most mining does, so it is best started before its task is known."""
        if self.name not in MINERS:
            raise InputError(f"There is no miner '{self.name}'. Choose {joined(MINERS, 'or')}.")
        self._process = self._process or start_module(
            "procfraud.process.nets.miners",
            {"PYTHONHASHSEED": "0", "PM4PY_ENABLE_INTERNAL_IMPORTS": "false", "OPENBLAS_NUM_THREADS": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )
        return self._process

    def mine(
        self, variants: list[tuple[list[str], int]], noise: float, meanwhile: Callable[[], object]
    ) -> dict[str, Any]:
        process, seconds = self.warm_up(), self.limits.discovery_seconds
        task = {"miner": self.name, "variants": variants, "noise": noise}
        try:
            answer, errors = side_by_side(partial(process.communicate, json.dumps(task).encode(), seconds), meanwhile)[
                0
            ]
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
            with self._process as process:
                process.kill()
            self._process = None
