"""The live service on loopback and SQLite. The events are simulated."""

import json
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import httpx
import numpy as np

import procfraud
from benchmarks.measuring import figure
from benchmarks.scale import SOP
from examples import simulate_events, simulate_orders
from examples.local_service import local_service
from procfraud.policy.engine import ALLOWED
from procfraud.reading.options import ReadOptions
from procfraud.reading.risk_events import read_events
from procfraud.service.store.database import Database
from procfraud.service.store.history import StoredHistory

_REQUESTS = 1_000


def milliseconds(*requests: Callable[[int], httpx.Response], times: int = _REQUESTS) -> list[np.ndarray]:
    """The requests take turns, so that a busy moment falls on all alike."""
    taken = np.zeros((len(requests), times))
    for turn in range(times):
        for at, request in enumerate(requests):
            began = time.perf_counter()
            request(turn).raise_for_status()
            taken[at, turn] = 1_000 * (time.perf_counter() - began)
    return list(taken)


def filled(path: Path, stored: int) -> list[dict[str, Any]]:
    """Stores a month of events, and gives as many more as the benchmark sends."""
    table = simulate_events.simulate(stored + _REQUESTS, seed=1).drop(columns="fraud")
    with Database.opened(str(path)).writing() as connection:
        for event in read_events(table[:stored], ReadOptions()).events(np.arange(stored)):
            StoredHistory(connection).add(event, ALLOWED, "benchmark", {})
    return json.loads(table[stored:].to_json(orient="records", date_format="iso"))


def decisions(folder: Path, stored: int = 1_000_000) -> None:
    past = simulate_orders.simulate(400, seed=1)
    procfraud.train(past.events, past.labels, folder / "profile", sop=SOP)
    steps = json.loads(
        past.events.assign(type="step").reset_index(names="id").to_json(orient="records", date_format="iso")
    )
    few, many = filled(folder / "few.db", 1_000), filled(folder / "many.db", stored)
    with (
        local_service("--db", folder / "few.db", "--policy", "ueba", "--profile", folder / "profile") as (small, _),
        local_service("--db", folder / "many.db", "--policy", "ueba") as (large, _),
    ):
        empty, usual, full, gate = milliseconds(
            lambda _: small.get("/healthz"),
            lambda at: small.post("/v1/events", json=few[at]),
            lambda at: large.post("/v1/events", json=many[at]),
            lambda at: small.post("/v1/events", json=steps[at]),
        )
    for name, taken in (("a decision", usual), ("a step at the gate", gate)):
        figure(f"{name}: median ms", float(np.median(taken)), f"/healthz takes {np.median(empty):.1f} ms", most=10)
        figure(f"{name}: 99th percentile ms", float(np.quantile(taken, 0.99)), most=50)
    figure(f"{stored:,} stored events: time over a thousand", float(np.median(full) / np.median(usual)), most=1.5)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        decisions(Path(folder))
