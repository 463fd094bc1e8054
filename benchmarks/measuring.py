"""Timing whole processes, and printing each figure beside its target."""

import compileall
import gc
import io
import os
import re
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from threading import Thread
from timeit import timeit

import psutil

PROCFRAUD = (sys.executable, "-m", "procfraud")
EARLIER_RELEASE = "dd7da44"


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def data(name: str) -> Path:
    if "PROCFRAUD_DATA" not in os.environ:
        sys.exit("This benchmark needs public logs. Set PROCFRAUD_DATA to their folder: see docs/performance.md.")
    return Path(os.environ["PROCFRAUD_DATA"], name)


def release(commit: str, folder: Path) -> list[str]:
    """The command of an earlier release. It comes from this checkout's history, and runs on the libraries of today."""
    command = ["git", "archive", "--format=zip", commit, "procfraud"]
    archive = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        sys.exit(f"This benchmark needs a clone that has the commit {commit}: {archive.stderr.decode()}")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder / commit)
    compileall.compile_dir(folder / commit, quiet=1)
    return ["env", f"PYTHONPATH={folder / commit}", sys.executable, "-P", "-m", "procfraud"]


def run(*command: object) -> Run:
    """Memory is the peak of the process and its children together."""
    peak = 0

    def watch(process: psutil.Process) -> None:
        nonlocal peak
        with suppress(psutil.Error, OSError):
            while True:
                together = sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
                peak = max(peak, together, _high_water_mark(process.pid))
                time.sleep(0.05)

    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        child = subprocess.Popen([str(word) for word in command], stdout=output, stderr=errors)
        Thread(target=watch, args=(psutil.Process(child.pid),), daemon=True).start()
        child.wait()
        seconds = time.perf_counter() - began
        output.seek(0)
        errors.seek(0)
        if child.returncode:
            sys.exit(f"{command} failed:\n{errors.read()}")
        return Run(seconds, peak / 1e6, output.read())


def _high_water_mark(pid: int) -> int:
    """Linux keeps the true peak, which sampling can miss."""
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()) if sys.platform == "linux" else None
    return int(found[1]) * 1024 if found else 0


def in_turns(*commands: Sequence[object], rounds: int = 3) -> list[Run]:
    """The median time and memory of each command. They take turns, so that a busy moment falls on all alike."""
    runs = [[run(*command) for command in commands] for _ in range(rounds)]
    return [
        Run(median(each.seconds for each in own), median(each.megabytes for each in own), own[0].output)
        for own in zip(*runs, strict=True)
    ]


def seconds_in_turns(*works: Callable[[], object], rounds: int = 3) -> list[float]:
    """The same, for functions of this process."""
    times = [[timeit(work, gc.enable, number=1) for work in works] for _ in range(rounds)]
    return [median(own) for own in zip(*times, strict=True)]


def figure(name: str, value: float, detail: object = "", least: float | None = None, most: float | None = None) -> None:
    met = (least is None or value >= least) and (most is None or value <= most)
    target = f"at least {least:g}" if least is not None else f"at most {most:g}" if most is not None else ""
    print(f"{'  ' if met else '! '}{name:<58} {value:>9,.3f}  {target:<15} {detail}", flush=True)
