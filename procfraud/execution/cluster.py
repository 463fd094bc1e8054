"""Workers on Dask distributed. A lost worker's parts are made again from the files, so the result does not change."""

import logging
import os
import pickle
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib.metadata import version
from operator import getitem
from tempfile import TemporaryDirectory
from typing import Any

from distributed import Client, Future, KilledWorker, LocalCluster

from procfraud.errors import InputError
from procfraud.execution import progress
from procfraud.execution.workers import Arguments, Held, Value
from procfraud.urls import without_secrets
from procfraud.version import VERSION

# Seconds to wait for a scheduler.
_PATIENCE = 10


class Cluster:
    """Values travel and wait as bytes, whose size Dask can count, and so spill to disk."""

    def __init__(self, client: Client) -> None:
        self._client: Any = client

    def _submit(self, finish: Callable[..., Any], function: Callable[..., Any], row: Arguments) -> Future:
        held = {at: each.source for at, each in enumerate(row) if isinstance(each, Held)}
        call = pickle.dumps(
            (finish, function, [None if at in held else each for at, each in enumerate(row)], list(held))
        )
        return self._client.submit(_run, call, *held.values(), pure=False)

    def _held(self, future: Any) -> Held[Any]:
        return Held(lambda: pickle.loads(future.result()), future)

    def collect(self, stage: str, function: Callable[..., Value], rows: Sequence[Arguments]) -> Iterator[Value]:
        waiting = self.keep(stage, function, rows)[::-1]
        while waiting:
            progress.report(stage, 1 - len(waiting) / len(rows))
            yield waiting.pop().load()

    def keep(self, stage: str, function: Callable[..., Value], rows: Iterable[Arguments]) -> list[Held[Value]]:
        return [self._held(self._submit(pickle.dumps, function, row)) for row in rows]

    def regroup(
        self, stage: str, function: Callable[..., Iterable[tuple[int, Value]]], rows: Sequence[Arguments], groups: int
    ) -> list[Held[list[Value]]]:
        submit, regrouped = (
            self._client.submit,
            [self._submit(partial(_by_group, groups), function, row) for row in rows],
        )
        return [
            self._held(submit(_gathered, *(submit(getitem, each, group) for each in regrouped)))
            for group in range(groups)
        ]

    def share(self, value: Value) -> Held[Value]:
        # As a task, and not scattered: the scheduler can then give it again to the worker that replaces a lost one.
        return self._held(self._client.submit(bytes, pickle.dumps(value), pure=False))


def _run(call: bytes, *held: bytes) -> Any:
    finish, function, row, places = pickle.loads(call)
    for at, value in zip(places, held, strict=True):
        row[at] = pickle.loads(value)
    return finish(function(*row))


def _by_group(groups: int, pieces: Iterable[tuple[int, object]]) -> list[list[bytes]]:
    regrouped: list[list[bytes]] = [[] for _ in range(groups)]
    for group, piece in pieces:
        regrouped[group].append(pickle.dumps(piece))
    return regrouped


def _gathered(*shares: list[bytes]) -> bytes:
    return pickle.dumps([pickle.loads(piece) for share in shares for piece in share])


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    """`local` starts a worker process for each core of this machine."""
    progress.report("Connecting to the cluster")
    shown = without_secrets(address)
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", "Sending large graph")
        try:
            where: Any = address
            if address == "local":
                quiet = {"dashboard_address": None, "silence_logs": logging.ERROR}
                scratch = stack.enter_context(TemporaryDirectory(prefix="procfraud-", ignore_cleanup_errors=True))
                workers = {"n_workers": os.cpu_count(), "threads_per_worker": 1, "local_directory": scratch}
                where = stack.enter_context(LocalCluster(host="127.0.0.1", **workers, **quiet))
            client = stack.enter_context(Client(where, timeout=_PATIENCE, set_as_default=False))
        except (OSError, ValueError, RuntimeError) as error:
            cause = error if shown == address else type(error).__name__  # Dask repeats the address, or parts of it.
            raise InputError(
                f"Cannot reach a Dask scheduler at {shown} ({cause}). "
                "Give one like tcp://HOST:8786, or pass --cluster local."
            ) from None
        _require_workers(client, shown)
        try:
            yield Cluster(client)
        except KilledWorker:
            raise InputError(
                "Workers kept dying on one part, probably for lack of memory. Pass a lower --limit partition=N."
            ) from None
        except CancelledError:
            raise InputError(f"The scheduler at {shown} went away. Start it again, and repeat the check.") from None


def _require_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=3 * _PATIENCE)
    except TimeoutError:
        raise InputError(f"The scheduler at {address} has no workers. Start some with: dask worker {address}") from None
    for worker, found in client.run(version, "procfraud", on_error="return").items():
        if found != VERSION and not isinstance(found, OSError):
            raise InputError(
                f"The worker {worker} does not have procfraud {VERSION}. Install the same release everywhere."
            )
