from itertools import product

import numpy as np
import pandas as pd
import pytest

import procfraud
from procfraud.fraud.evidence.attributes import COUNTED
from procfraud.fraud.patterns.fuzzy import Trapezoid, centroid, fire_rules, learn_scales
from procfraud.fraud.patterns.profile import load_profile
from tests.builders import ROOT, log_of

STEPS = "abcdefghijklmnop"
SOP = f"steps: [{', '.join(STEPS)}]\nstandards:\n  quantity: 5\n  time: {{n: 15 minutes, o: 15 minutes, p: 15 minutes}}"
# Throughput, wrong pattern, skip, same location, quantity, relationship.
PAPERS_CASES = ["110nyy", "110nny", "101nny", "200nny", "200nny", "200nyn", "100nny", "210yny", "110nnn", "101nnn"]


def judge(write, rows, **options):
    """Builds a case with each row's attributes, after three clean purchases by the regular buyer."""
    cases = []
    for row in ("000nny",) * 3 + tuple(rows):
        slow, wrong, skips = map(int, row[:3])
        steps = [step for step in STEPS[:13] if step not in "bdf"[:skips]] + ["x"] * wrong
        cases.append(" ".join(steps + [f"{step}@{30 if at < slow else 15}" for at, step in enumerate("nop")]))
    rows = ["000nny"] * 3 + list(rows)
    log = log_of(
        *cases,
        buyer_address=["Jl. Diponegoro no. 158, Semarang" if row[3] == "y" else "Jl. Pemuda 1, Solo" for row in rows],
        seller_address=["Jalan Diponegoro No. 80, SEMARANG"] * len(rows),
        quantity=[15 if row[4] == "y" else 5 for row in rows],
        buyer=["regular" if row[5] == "y" else f"new {at}" for at, row in enumerate(rows)],
    )
    results = procfraud.check(log, sop=write("sop.yaml", SOP), open_cases="none", **options).set_index("case")
    return results.loc[[f"c{at}" for at in range(3, len(rows))]]


def test_the_papers_ten_cases_match_their_nine_patterns_and_a_clean_case_does_not(write):
    results = judge(write, [*PAPERS_CASES, "000yyy", "000nnn"], patterns=ROOT / "patterns/papers.yaml")
    columns = results[["throughput", "wrong_pattern", "skip", "same_location", "quantity", "relationship"]]
    measured = [
        "".join({"True": "y", "False": "n"}.get(str(cell), str(cell)) for cell in row) for row in columns.to_numpy()
    ]
    assert measured[:10] == PAPERS_CASES
    assert results["verdict"].tolist() == ["suspected"] * 10 + ["clear"] * 2


@pytest.mark.parametrize("patterns", [ROOT / "patterns/papers.yaml", None])
def test_a_worse_case_never_has_a_lower_rating_or_similarity(write, patterns):
    results = judge(write, [f"{t}{w}{s}nnn" for t, w, s in product(range(4), repeat=3)], patterns=patterns)
    for column, axis in product(("rating", "similarity"), range(3)):
        assert (np.diff(results[column].to_numpy().reshape(4, 4, 4), axis=axis) >= 0).all()


def test_the_papers_centroid():
    assert centroid(Trapezoid(0, 0.1, 0.3, 0.8).membership(np.linspace(0, 1, 101))) == pytest.approx(0.32)


def test_the_papers_rule_a_low_violation_with_good_compliance_is_very_low():
    strongest = {record: max((fired := fire_rules((1, 0, 0), record)), key=fired.get) for record in (0.0, np.nan, 0.9)}
    assert list(strongest.values()) == ["very low", "low", "middle"]


def test_a_poor_record_raises_the_rating_of_the_same_deviation(write):
    log = log_of(*["a/good b/good c/good"] * 5, *["a/poor c/poor"] * 5, "a/good c/good", "a/new c/new", "a/poor c/poor")
    rating = procfraud.check(log, sop=write("sop.yaml", "steps: [a, b, c]")).set_index("case")["rating"]
    assert rating["c10"] < rating["c11"] < rating["c12"]


def test_mdl_weights_are_points_over_all_points():
    weights = load_profile().comparisons.weights()
    assert (weights["skip"], weights["relationship"]) == (15 / 60, 5 / 60)
    assert load_profile().comparisons.weights(["skip", "relationship"]) == {"skip": 0.75, "relationship": 0.25}


def test_learned_probabilities_never_fall_and_memberships_sum_to_one():
    random = np.random.default_rng(0)
    counts = {name: random.poisson(1, 400).astype(float) for name in COUNTED}
    scales = learn_scales(counts, random.random(400) < counts["skip"] / 4, load_profile().scales)
    assert scales.probability["skip"][0] < scales.probability["skip"][-1]
    for name in COUNTED:
        assert (np.diff(scales.probability[name]) >= 0).all()
        assert scales.memberships(name)[1:].sum(axis=1) == pytest.approx(1)


def test_what_the_log_cannot_support_is_unavailable_and_not_false(write):
    results = procfraud.check(log_of("a c"), sop=write("sop.yaml", "steps: [a, b, c]"))
    assert results[["throughput", "quantity", "same_location", "relationship"]].isna().all(axis=None)
    assert results.attrs["summary"]["not_checked"]["throughput"] == "the log has no times"


def test_relationship_counts_only_earlier_purchases_from_that_seller(write):
    log = log_of(*["a"] * 5, timed=True, buyer=["b"] * 5, seller=["s", "s", "s", "other", "s"])
    results = procfraud.check(log[::-1], sop=write("sop.yaml", "steps: [a]")).sort_values("case")
    assert results["relationship"].tolist() == [False, False, False, False, True]


@pytest.mark.parametrize(
    ("seller", "same"),
    [("80 ELM STREET, Montréal", True), ("12 Elm St., Toronto", False), ("12 Oak St., Montreal", False)],
)
def test_addresses_match_by_street_and_city(write, seller, same):
    log = log_of("a", buyer_address=["12 Elm St., Montreal"], seller_address=[seller])
    assert procfraud.check(log, sop=write("sop.yaml", "steps: [a]"))["same_location"].item() == same


def test_timing_faults_say_which_way_and_standards_are_learned_despite_them(write):
    log = log_of(*(f"a b@{14 + at % 3}" for at in range(40)), "a b@0.2", "a b@200")
    results = procfraud.check(log, sop=write("sop.yaml", "steps: [a, b]")).set_index("case")
    assert results["throughput"].sum() == 2
    assert "too fast" in results.loc["c40", "reasons"] and "too slow" in results.loc["c41", "reasons"]


@pytest.mark.parametrize(("invoice", "faults"), [("R-40", 1), (None, 1), ("R-977", 0)])
def test_a_step_of_one_invoice_is_not_timed_from_that_of_another(write, invoice, faults):
    invoices = [f"R-{at // 2}" for at in range(81)] + [invoice]
    log = log_of(*(f"a b@{14 + at % 3}" for at in range(40)), "a b@0.2").assign(invoice=invoices)
    assert procfraud.check(log, sop=write("sop.yaml", "steps: [a, b]"))["throughput"].sum() == faults


def test_a_few_seconds_either_way_are_no_fault_by_a_learned_standard(write):
    log = log_of(*["a b@0.1"] * 200, "a b@0.01", "a b@0.5", "a b@5")
    results = procfraud.check(log, sop=write("sop.yaml", "steps: [a, b]"))
    assert results.query("throughput > 0")["case"].tolist() == ["c202"]


@pytest.mark.parametrize(
    ("buyer", "seller", "same"),
    [
        ("Bandung", "Bandung", None),
        ("Bandung 40111, Jawa Barat", "Kota Bandung, Jawa Barat", None),
        ("St. Louis", "St. Louis", None),
        ("PO Box 12, Leeds", "P.O. Box 98, Leeds", False),
        ("Postfach 10 20 30, Köln", "Postfach 10 20 31, Köln", False),
        ("PO Box 12, Leeds", "P.O. Box 12, LEEDS", True),
        ("Carrera 7", "Carrera 90", False),
        ("Carrera 7 # 71-21, Bogotá", "Carrera 90 # 71-21, Bogotá", False),
        ("Carrera 7 # 71-21, Bogotá", "Cra. 7 No. 12-40, Bogota", True),
        ("10 Route 66, Tulsa", "10 Route 75, Tulsa", False),
        ("Diponegoro, Semarang", "Jl. Diponegoro 158, Semarang", True),
        ("Hauptstraße 5, Berlin", "Hauptstr. 90, Berlin", True),
    ],
)
def test_it_takes_a_street_to_share_a_location(write, buyer, seller, same):
    log = log_of("a", buyer_address=[buyer], seller_address=[seller])
    assert procfraud.check(log, sop=write("sop.yaml", "steps: [a]"))["same_location"].tolist()[0] is (
        pd.NA if same is None else same
    )
