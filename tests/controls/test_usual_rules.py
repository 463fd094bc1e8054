"""A breach does not become normal by being repeated, or by being larger."""

import pytest

import procfraud
from tests.builders import log_of

FULL = "request quote check approve pay"


def flagged(cases, **facts):
    results = procfraud.check(
        log_of(*cases, **{name: own for name, own in facts.items() if name != "sop"}), sop=facts.get("sop")
    )
    return {int(case[1:]): verdict for case, verdict in results[["case", "verdict"]].to_numpy() if verdict != "clear"}


@pytest.mark.parametrize("short", ["request pay", "request quote pay", "request quote check pay"])
def test_leaving_out_more_is_no_safer(short):
    assert flagged([short] * 3 + [FULL] * 47) == dict.fromkeys(range(3), "suspected")


def test_a_handful_without_the_first_of_two_approvals_is_no_habit():
    assert set(flagged(["enter authorise pay"] * 3 + ["enter approve authorise pay"] * 47)) == {0, 1, 2}


def test_an_approval_that_only_small_amounts_go_without(tmp_path):
    amounts = [9_000, 7_000, *range(40, 490, 25), *range(520, 6_000, 150)]
    cases = ["claim pay" if at < 2 or amount < 500 else "claim approve pay" for at, amount in enumerate(amounts)]
    assert flagged(cases, amount=amounts) == {0: "suspected", 1: "suspected"}
    procfraud.discover(log_of(*cases, amount=amounts), tmp_path / "sop.yaml")
    assert "above: 500" in (tmp_path / "sop.yaml").read_text()
    assert flagged(cases, amount=amounts, sop=tmp_path / "sop.yaml") == {0: "suspected", 1: "suspected"}


@pytest.mark.parametrize(("breaches", "is_a_gap"), [(3, False), (40, True)])
@pytest.mark.parametrize("written", [False, True])
def test_the_usual_rules_are_tested_with_no_set_up_and_beside_a_written_control(write, breaches, is_a_gap, written):
    cases = [
        f"order/b{at % 5} receive_goods/{'b' if at < breaches else 's'}{at % 5} invoice/c pay/d" for at in range(200)
    ]
    sop = write("sop.yaml", "controls: [{step: pay, at_most: 1}]") if written else None
    results = procfraud.check(log_of(*cases), sop=sop)
    gaps = [each["title"] for each in results.attrs["matters"] if each["kind"] == "gap"]
    assert gaps == ["40 cases have one person both ordering and receiving"] * is_a_gap
    assert (results["controls"] == "separate ordering and receiving").sum() == (0 if is_a_gap else 3)


def test_a_column_that_cases_do_not_keep_to_is_no_budget():
    cases, amounts = ["claim approve pay"] * 20, [9_000, *range(100, 290, 10)]
    assert flagged(cases, amount=amounts, budget=[300] * 20) == {0: "suspected"}
    assert flagged(cases, amount=amounts, budget=[30] * 20) == {}
    assert flagged(cases, amount=amounts, budget=[410, 730, 520, 640] * 5) == {}


def test_a_director_for_large_amounts_leaves_the_small_ones_their_approval():
    amounts = [50, 9_000, *range(100, 990, 20), *range(1_100, 8_000, 300)]
    cases = [f"claim approve_as_{'manager' if amount < 1_000 else 'director'} pay" for amount in amounts[2:]]
    assert flagged(["claim pay", "claim approve_as_manager pay", *cases], amount=amounts) == {
        0: "suspected",
        1: "suspected",
    }
