"""The live service on loopback and SQLite. The events are simulated."""

import json
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import httpx
import numpy as np

import procfraud
from benchmarks.measuring import figure
from benchmarks.simulated import ORDERS_NET
from examples import simulate_events, simulate_orders
from examples.local_service import local_service
from procfraud.policy.decision import ALLOWED
from procfraud.policy.history import EventOutcome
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
            StoredHistory(connection).add(EventOutcome(event, ALLOWED), "benchmark", {})
    return json.loads(table[stored:].to_json(orient="records", date_format="iso"))


def decisions(folder: Path, stored: int = 1_000_000) -> None:
    past = simulate_orders.simulate(400, seed=1)
    procfraud.train(past.events, past.labels, folder / "profile", sop=ORDERS_NET)
    steps = json.loads(
        past.events.assign(type="step").reset_index(names="id").to_json(orient="records", date_format="iso")
    )
    few, many = filled(folder / "few.db", 1_000), filled(folder / "many.db", stored)
    with (
        _service(folder, "--db", folder / "few.db", "--policy", "ueba", "--profile", folder / "profile") as small,
        _service(folder, "--db", folder / "many.db", "--policy", "ueba") as large,
    ):
        empty, usual, full, gate = milliseconds(
            lambda _: small.get("/healthz"),
            lambda at: small.post("/v1/events", json=few[at]),
            lambda at: large.post("/v1/events", json=many[at]),
            lambda at: small.post("/v1/events", json=steps[at]),
        )
    for name, taken in (("a decision", usual), ("a step at the gate", gate)):
        figure(f"{name}: median ms", float(np.median(taken)), f"/healthz takes {np.median(empty):.1f} ms", most=5)
        figure(f"{name}: 99th percentile ms", float(np.quantile(taken, 0.99)), most=50)
    figure(f"{stored:,} stored events: time over a thousand", float(np.median(full) / np.median(usual)), most=1.5)


def throughput(folder: Path, rounds: int = 5) -> None:
    """Each way of sending gets events of its own, in turn."""
    table = simulate_events.simulate(3 * rounds * _REQUESTS, seed=2).drop(columns="fraud")
    events = iter(json.loads(table.to_json(orient="records", date_format="iso")))
    with _service(folder, "--db", folder / "busy.db", "--policy", "ueba") as client:

        def rate(route: str, clients: int, size: int) -> float:
            own = list(islice(events, _REQUESTS))
            bodies = own if size == 1 else [{"events": own[at : at + size]} for at in range(0, len(own), size)]
            began = time.perf_counter()
            with ThreadPoolExecutor(clients) as pool:
                list(pool.map(lambda body: client.post(route, json=body).raise_for_status(), bodies))
            return len(own) / (time.perf_counter() - began)

        ways = ("/v1/events", 1, 1), ("/v1/events", 8, 1), ("/v1/batches", 1, 200)
        one, eight, batches = np.median([[rate(*way) for way in ways] for _ in range(rounds)], axis=0)
    figure("batches of 200: events a second over singly", batches / one, f"{batches:,.0f} against {one:,.0f}", least=4)
    figure("8 clients: events a second over one client's", eight / one, f"{eight:,.0f} against {one:,.0f}", least=1)


@contextmanager
def _service(folder: Path, *options: object) -> Iterator[httpx.Client]:
    """With a line in its log for each request, as by default."""
    with (folder / "log").open("ab") as log, local_service("--log-level", "info", *options, log=log) as (client, _):
        yield client


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        throughput(Path(folder))
        decisions(Path(folder))
