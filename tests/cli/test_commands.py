import errno
import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import procfraud
from tests.builders import ROOT, SAMPLE

CHECK = "check logs/orders.xes.gz --sop sop_models/orders.yaml"


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "procfraud", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported and imported.isdisjoint({"pandas", "numpy", "pyarrow", "lxml", "pm4py", "scipy", "rich"})


def test_results_go_to_standard_output_and_guesses_to_standard_error(run):
    done = run(f"{CHECK} -o r.csv -o r.json -o r.parquet")
    assert "cases are suspected" in done.stdout and "buyer = 'buyer'" in done.stderr
    table, document = pd.read_csv("r.csv"), json.loads(Path("r.json").read_text())
    assert " ".join(table.columns).startswith(
        "case verdict score rating pattern similarity skip wrong_pattern throughput quantity same_location "
        "relationship deviations open reasons"
    )
    assert table["score"].is_monotonic_decreasing and len(table) == document["summary"]["cases"] == 500
    assert (
        table["case"].tolist()
        == [row["case"] for row in document["cases"]]
        == pd.read_parquet("r.parquet")["case"].tolist()
    )


def test_the_recorded_command_repeats_the_run(run):
    run(f"{CHECK} --open-cases none --resource '' --limit search=99 -o r.json -o first.csv")
    command = json.loads(Path("r.json").read_text())["provenance"]["command"]
    run(command.removeprefix("procfraud ") + " -o second.csv")
    assert Path("first.csv").read_bytes() == Path("second.csv").read_bytes()


def test_the_csv_is_the_same_whatever_the_hash_seed(tmp_path):
    for seed in "12":
        command = [sys.executable, "-m", "procfraud", "check", SAMPLE, "-o", tmp_path / f"{seed}.csv"]
        subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": seed, "OMP_NUM_THREADS": seed}, check=True)
    assert (tmp_path / "1.csv").read_bytes() == (tmp_path / "2.csv").read_bytes()


def test_fail_on_counts_graver_verdicts_too(run, write):
    write("sop.yaml", "steps: [a, b]")
    write("clean.csv", "case,activity\n1,a\n1,b\n")
    write("skipped.csv", "case,activity\n1,a\n1,b\n2,b\n")
    run("check clean.csv --sop sop.yaml --fail-on review", status=0)
    run("check skipped.csv --sop sop.yaml --fail-on review", status=1)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("check gone.xes", "gone.xes does not exist"),
        ("check gone.xes -o nowhere/r.csv", "the folder nowhere does not exist"),
        ("check logs/past-orders.csv -o logs/past-orders.csv", "also an input"),
        ("check logs/past-orders.csv -o r.pdf", ".csv, .json"),
        ("check logs/past-orders.csv --case order", "has no column 'order'"),
        ("check logs/past-orders.csv --limit size=9", "no limit named 'size'"),
        ("check logs/past-orders.csv --profile logs", "procfraud train"),
        ("explain logs/orders.xes.gz 26-1 --sop sop_models/orders.pnml", "no case '26-1'"),
        ("evaluate logs/orders.labels.csv --labels logs/orders.labels.csv", "no verdict column"),
        (
            "train logs/orders.xes.gz --labels logs/past-orders.labels.csv --sop sop_models/orders.pnml -o p",
            "belong together",
        ),
    ],
)
def test_bad_input_exits_with_2_and_says_why(run, command, message):
    assert message in run(command, status=2).stderr


def test_a_failed_run_leaves_an_earlier_file_whole(run, write, monkeypatch):
    def full_disk(_, path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("procfraud.report.tables.write_parquet", full_disk)
    earlier = write("r.csv", "earlier")
    assert "No space left" in run(f"{CHECK} -o r.csv -o r.parquet", status=2).stderr
    assert earlier.read_text() == "earlier" and not list(Path().glob("*.part"))


def test_explain_goes_from_the_steps_to_the_verdict(run, write):
    write("sop.yaml", "steps: [order, approve, ship]")
    write("l.csv", "case,activity\n007,order\n007,ship\n")
    shown = " ".join(run("explain l.csv 007 --sop sop.yaml").stdout.split())
    assert "order order approve skipped ship ship" in shown and "nearest pattern is 'skipped control'" in shown
    found = json.loads(run("explain l.csv 007 --sop sop.yaml --json").stdout)
    assert sum(line["adds"] for line in found["attributes"]) == pytest.approx(found["rating"])


def test_discover_counts_the_cases_that_a_check_finds_fitting(run):
    said = run("discover logs/past-orders.csv -o sop.yaml").stdout
    fitting = (procfraud.check("logs/past-orders.csv", sop="sop.yaml")["deviations"] == 0).sum()
    assert 0 < fitting < 400 and f"fits {fitting} of 400 cases" in said


@pytest.mark.parametrize("mishap", ["signal", "full disk"])
def test_no_copy_of_the_log_is_left_behind(run, tmp_path, monkeypatch, mishap):
    def strike(*_):
        assert any(Path().glob(".*.part"))
        if mishap == "signal":
            signal.raise_signal(signal.SIGTERM)
        raise OSError(errno.ENOSPC, "No space left on device")

    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    monkeypatch.setattr("procfraud.report.xlsx.sheets.Table.rows", strike)
    done = run(f"{CHECK} -o paper.xlsx", 143 if mishap == "signal" else 2)
    assert not any(scratch.iterdir()) and (mishap == "signal" or "Make room" in done.stderr)
    assert not any(Path().glob(".*.part")) and not Path("paper.xlsx").exists()


def test_the_demo_shows_the_planted_frauds_and_their_money_with_no_sop(run):
    [command] = re.findall(r"^demo:.*\n\t\S+ (.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)
    shown = run(f"{command} -o r.csv").stdout
    suspected = pd.read_csv("r.csv").query("verdict == 'suspected'")
    assert "--sop" not in command
    quoted = re.findall(r"\$ make demo.*?\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[0]
    assert set(quoted.splitlines()) < set(shown.splitlines())
    paid = pd.read_csv("logs/purchases.csv").query("Activity == 'Pay invoice'")["Case"].nunique()
    assert re.search(rf"no more often than Record invoice +mined +{paid} +1 ", shown)
    assert set(suspected["case"]) == set(pd.read_csv("logs/purchases.labels.csv").query("fraud == 1")["case"])
    for pattern in ("Paid without approval", "Duplicate invoice"):
        money = suspected.loc[suspected["pattern"] == pattern.lower(), "amount"].sum()
        assert f"{pattern}: 2 cases, with {money:,.2f} EUR at stake." in shown
