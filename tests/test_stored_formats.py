"""Files as a release wrote them, under their format's version. Add to them, and never change them."""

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
