"""Files as a release wrote them, under their format's version. Add to them, and never change them."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest

import procfraud
from procfraud.fraud.patterns.profile import load_library, load_profile
from procfraud.policy.rules import load_policy
from tests.builders import ROOT, SAMPLE

STORED = ROOT / "tests/stored/1"


def test_a_profile_opens_whole_and_still_judges():
    profile = load_profile(STORED / "profile")
    assert (len(profile.sop.rules.controls), profile.sop.rules.payment) == (4, "pay seller")
    assert profile.library.allow[0].seller == ("S03",) and profile.library.innocent_patterns
    found = procfraud.evaluate(procfraud.check(SAMPLE, profile=STORED / "profile"), ROOT / "logs/orders.labels.csv")
    assert found["tp"] >= 20 and found["fp"] == 0


def test_a_library_opens_whole():
    assert len(load_library(STORED / "papers.yaml").fraud_patterns) == 9


@pytest.mark.parametrize(("name", "points"), [("shop", 160), ("ueba", 170)])
def test_a_policy_opens_whole(name, points):
    assert sum(rule.points for rule in load_policy(STORED / f"{name}.yaml").rules) == points


@pytest.mark.parametrize(
    ("name", "judged_by"),
    [
        ("profile", {"profile": STORED / "profile"}),
        ("papers", {"sop": STORED / "profile/sop.yaml", "patterns": STORED / "papers.yaml"}),
        ("shared titles", {"sop": STORED / "shared-titles.yaml"}),
    ],
)
def test_what_was_suspected_still_is(name, judged_by):
    results, before = procfraud.check(SAMPLE, **judged_by), json.loads((STORED / "suspected.json").read_text())[name]
    assert before and set(before) <= set(results.loc[results["verdict"] == "suspected", "case"])


def test_controls_that_share_a_title_all_open():
    assert len(load_profile(sop=STORED / "shared-titles.yaml").sop.controls) == 4


def test_a_database_opens_and_its_running_case_goes_on(start, tmp_path):
    with closing(sqlite3.connect(tmp_path / "p.db")) as database:
        database.executescript((STORED / "database.sql").read_text())
    client = start(profile=str(STORED / "profile"))
    step = {"type": "step", "case": "A", "resource": "ann", "amount": 700, "invoice": "7"}
    again = client.post("/v1/events", json=step | {"id": "s1", "time": "2026-03-02T09:15", "activity": "check credit"})
    assert again.json()["decision"] == "allow"
    new = client.post("/v1/events", json=step | {"id": "s2", "time": "2026-03-02T09:25", "activity": "approve order"})
    assert "'ann' did 'check credit' and 'approve order'" in " ".join(new.json()["reasons"])


def test_a_library_and_weights_of_version_2_open_whole(tmp_path):
    shutil.copytree(STORED / "profile", tmp_path, dirs_exist_ok=True)
    shutil.copytree(ROOT / "tests/stored/2", tmp_path, dirs_exist_ok=True)
    profile = load_profile(tmp_path)
    assert profile.comparisons.families["findings"]["amounts"] == 3
    assert (profile.library.patterns[-1].name, profile.library.patterns[-1].signs) == (
        "near the limit",
        {"just under a limit": "high"},
    )
