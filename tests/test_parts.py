"""However a log is parted, and wherever its parts are worked on, the result is the same."""

import json
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pandas as pd
import pytest
from distributed import Client

import procfraud
from examples.local_service import free_port
from examples.simulate_orders import as_xes, simulate
from procfraud.execution import progress
from procfraud.reading.formats.delimited import delimited_chunks
from procfraud.reading.formats.source import open_source
from procfraud.reading.options import ReadOptions
from tests.builders import SAMPLE_SOP

SMALL = {"partition": 1_000}


@pytest.fixture(scope="module")
def events():
    """In the order of time, so that cases are spread over files. Some are still running."""
    table = simulate(600, seed=8, fraud_rate=0.1).events.sort_values("time", kind="stable")[:-12]
    return table.assign(
        channel=np.random.default_rng(0).choice(["web", "phone", "fax"], len(table), p=[0.7, 0.298, 0.002])
    )


def save(events, folder, kind):
    folder.mkdir()
    for number, rows in enumerate(np.array_split(np.arange(len(events)), 5)):
        part, path = events.iloc[rows], folder / f"{number}.{kind}"
        part.to_csv(path, index=False) if kind == "csv" else part.to_parquet(path, row_group_size=300)
    return folder


def outputs(log, folder, **options):
    procfraud.check(log, output=[folder / "r.csv", folder / "r.json", folder / "r.html", folder / "r.xlsx"], **options)
    page = (folder / "r.html").read_text().partition("<main>")[2].partition('id="provenance"')[0]
    evidence = pd.read_excel(folder / "r.xlsx", "evidence", engine="calamine").to_csv()
    return (folder / "r.csv").read_bytes(), json.loads((folder / "r.json").read_text())["summary"], page, evidence


@pytest.mark.parametrize(("kind", "sop"), [("csv", SAMPLE_SOP), ("parquet", None)])
def test_many_parts_give_what_one_does(events, tmp_path, monkeypatch, kind, sop):
    monkeypatch.setattr("procfraud.process.timing._SAMPLED", 200)
    monkeypatch.setattr("procfraud.fraud.unusual.census._MOST_STEPS", 2_000)
    log = save(events, tmp_path / "log", kind)
    whole = outputs(log, tmp_path, sop=sop)
    assert outputs(log, tmp_path, sop=sop, limits=SMALL) == whole
    assert whole[1]["suspected"] > 30 and whole[1]["still_running"]


def test_xes_is_parted_between_traces(events, write, tmp_path, monkeypatch):
    monkeypatch.setattr("procfraud.reading.formats.source._BLOCK", 100_000)
    log = write("l.xes", as_xes(events).replace(b"8-0599", b"8-0002"))
    assert outputs(log, tmp_path, sop=SAMPLE_SOP, limits=SMALL) == outputs(log, tmp_path, sop=SAMPLE_SOP)
    assert procfraud.explain(log, "8-0002 (2)", sop=SAMPLE_SOP, limits=SMALL) == procfraud.explain(
        log, "8-0002 (2)", sop=SAMPLE_SOP
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_csv_is_cut_only_between_rows(write, monkeypatch, encoding):
    monkeypatch.setattr("procfraud.reading.formats.source._BLOCK", 101)
    notes = [f"line one\nline two, {n}" + " café" * (n > 50) for n in range(200)]
    path = write("l.csv", pd.DataFrame({"case": range(200), "note": notes}).to_csv(index=False).encode(encoding))
    chunks = list(delimited_chunks(open_source(path, ReadOptions().limits), ReadOptions(), {"case"}, 300))
    assert len(chunks) > 10 and [note for chunk in chunks for note in chunk.columns["note"].to_pylist()] == notes
    assert np.concatenate([chunk.positions for chunk in chunks]).tolist() == list(range(2, 402, 2))


def test_a_fault_names_its_own_file_and_line(events, tmp_path):
    log = save(events, tmp_path / "log", "csv")
    lines = (log / "3.csv").read_text().splitlines()
    (log / "3.csv").write_text("\n".join([*lines[:6], lines[6].replace("2026-", "soon-"), *lines[7:]]))
    with pytest.raises(procfraud.InputError, match=r"3\.csv, line 7,"):
        procfraud.check(log, limits=SMALL)
    (log / "3.csv").write_text("case,fraud\n1,0\n")
    with pytest.raises(procfraud.InputError, match=r"3\.csv and .* differ in their columns"):
        procfraud.check(log, limits=SMALL)


def test_a_cluster_gives_the_same_bytes_even_when_a_worker_is_killed(events, tmp_path):
    log, address = save(events, tmp_path / "log", "parquet"), f"tcp://127.0.0.1:{free_port()}"

    def result(name, **options):
        procfraud.check(log, sop=SAMPLE_SOP, limits=SMALL, output=tmp_path / name, **options)
        return (tmp_path / name).read_bytes()

    def start(role, *arguments):
        quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        process = stack.enter_context(
            subprocess.Popen(
                [sys.executable, "-m", "dask", role, *arguments, *quiet], cwd=tmp_path, stderr=subprocess.DEVNULL
            )
        )
        stack.callback(process.kill)
        return process

    def kill_midway(stage, share):
        if stage == "Learning what is usual" and share:
            workers[0].kill()

    with ExitStack() as stack:
        start("scheduler", "--host", address)
        workers = [start("worker", address, "--host", "127.0.0.1", "--no-nanny", "--nthreads", "1") for _ in range(2)]
        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        assert result("both.csv", cluster=address) == result("local.csv")
        with progress.listening(kill_midway):
            assert result("one.csv", cluster=address) == result("local.csv")
        assert workers[0].poll() is not None


def test_an_unreachable_scheduler_and_a_missing_extra_are_named(run, monkeypatch):
    monkeypatch.setattr("procfraud.execution.cluster._PATIENCE", 0.5)
    check = f"check logs/past-orders.csv --cluster tcp://127.0.0.1:{free_port()}"
    assert "Cannot reach a Dask scheduler" in run(check, status=2).stderr
    monkeypatch.delitem(sys.modules, "procfraud.execution.cluster")
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "procfraud[cluster]" in run(check, status=2).stderr
