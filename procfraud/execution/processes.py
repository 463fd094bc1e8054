"""Running one of this package's modules as a process of its own."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any


def run_module(
    module: str, task: dict[str, Any], environment: dict[str, str], **options: Any
) -> subprocess.CompletedProcess[bytes]:
    """It imports from where this process does, and reads its task as JSON. The options are `subprocess.run`'s."""
    path = os.pathsep.join(str(Path(each).resolve()) for each in sys.path)
    return subprocess.run(
        [sys.executable, "-P", "-m", module],
        input=json.dumps(task).encode(),
        env={**os.environ, "PYTHONPATH": path, **environment},
        check=False,
        **options,
    )


def give_way() -> None:
    """Lowers this process's priority, so that it holds up no live decision."""
    if hasattr(os, "nice"):
        os.nice(10)
