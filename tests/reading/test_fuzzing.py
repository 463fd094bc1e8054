"""Damaged files end in a result or a clear error. Set PROCFRAUD_FUZZ to the rounds for a longer run."""

import contextlib
import io
import os
import zipfile
from random import Random

import pytest

import procfraud
from examples.simulate_orders import as_xes, simulate
from procfraud.reading.cases.assembly import read_log
from tests.builders import ROOT
from tests.process.test_models import BPMN, PTML
from tests.reading.test_habits import EXPORTERS, as_rows, random_log
from tests.reading.test_round_trips import WRITERS

ROUNDS = int(os.environ.get("PROCFRAUD_FUZZ", 25))
EVENTS = simulate(3, seed=1).events
SPLINTERS = [
    b'"',
    b",",
    b";",
    b"\n",
    b"\0",
    b"<",
    b">",
    b"&",
    b"\xff",
    b"-",
    b":",
    b"9" * 20,
    b"1e999",
    b"[",
    b"{",
    b" ",
    b"0",
]


def damaged(content, random):
    content = bytearray(content)
    for _ in range(random.choice([1, 1, 2, 6])):
        at, size, other = (
            random.randrange(len(content) + 1),
            random.choice([0, 1, 1, 4, 40]),
            random.randrange(len(content) + 1),
        )
        content[at : at + size] = random.choice(
            [b"", random.choice(SPLINTERS), random.randbytes(1), content[other : other + 30]]
        )
    return bytes(content)


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind != "parquet folder"])
def test_damaged_logs(write, tmp_path, kind):
    WRITERS[kind](
        EVENTS.assign(time=EVENTS["time"].dt.tz_localize(None)).drop(columns="start"), path := tmp_path / "log"
    )
    content = as_xes(EVENTS) if kind == "xes" else path.read_bytes()
    sop = ROOT / "sop_models/orders.pnml"
    assert len(procfraud.check(write("log", content), sop=sop)) == 3
    for seed in range(ROUNDS):
        with contextlib.suppress(procfraud.InputError):
            assert len(procfraud.check(write("log", damaged(content, Random(seed))), sop=sop)), seed


@pytest.mark.parametrize("kind", EXPORTERS)
def test_damaged_exports(write, kind):
    for seed in range(2 * ROUNDS):
        content = EXPORTERS[kind](as_rows(random_log(random := Random(seed)), random), random)
        content = with_a_damaged_part(content, random) if kind == "workbook" else damaged(content, random)
        with contextlib.suppress(procfraud.InputError):
            assert len(read_log(write("log", content))), seed


def with_a_damaged_part(workbook, random):
    """Damage to the archive itself only ever meets its checksums."""
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(content := io.BytesIO(), "w") as new:
        hit = random.choice(["sheet1.xml", "sheet1.xml", "styles.xml", "workbook.xml", "sharedStrings.xml"])
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), random) if name.endswith(hit) else old.read(name))
    return content.getvalue()


@pytest.mark.parametrize(
    "name", ["sop_models/orders.pnml", "sop_models/orders.yaml", "patterns/orders.yaml", "bpmn", "ptml"]
)
def test_damaged_models_and_libraries(write, name):
    net = write("orders.pnml", (ROOT / "sop_models/orders.pnml").read_bytes())
    content = {"bpmn": BPMN.encode(), "ptml": PTML.encode()}.get(name) or (ROOT / name).read_bytes()
    log = EVENTS if "/" in name else EVENTS.assign(activity="a")
    for seed in range(ROUNDS):
        file = write("file", damaged(content, Random(seed)))
        with contextlib.suppress(procfraud.InputError):
            given = {"sop": net, "patterns": file} if name.startswith("patterns") else {"sop": file}
            assert len(procfraud.check(log, **given, limits={"search": 2_000, "markings": 500})) == 3, seed
