"""Running one of this package's modules as a process of its own."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any


def start_module(module: str, environment: dict[str, str], **options: Any) -> subprocess.Popen[bytes]:
    """It imports from where this process does, and waits for its task on its input. The options are `Popen`'s."""
    path = os.pathsep.join(str(Path(each).resolve()) for each in sys.path)
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module],
        stdin=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": path, **environment},
        **options,
    )


def run_module(module: str, task: dict[str, Any], environment: dict[str, str]) -> int:
    """The task goes as JSON, and the exit status comes back."""
    with start_module(module, environment) as process:
        try:
            process.communicate(json.dumps(task).encode())
        finally:
            process.kill()
    return process.returncode


def give_way() -> None:
    """Lowers this process's priority, so that it holds up no live decision."""
    if hasattr(os, "nice"):
        os.nice(10)
