"""What becomes of a control's findings: verdicts, counts, money, and the library's say."""

import json

import pandas as pd
import pytest

import procfraud
from tests.controls.cases import checked, table_of

NET = "steps: [order, approve, pay]"
APPROVED, ONCE = "{name: approved, step: pay, requires: approve}", "{name: once, step: pay, at_most: 1}"
ALLOWED = "reason: agreed, expires: 2099-01-01"


def test_a_deviation_from_a_supplied_net_is_never_clear_unless_it_is_excused(write):
    cases = ["order approve approve pay"] * 20
    assert set(checked(write, "", *cases, more=NET)["verdict"]) == {"review"}
    library = write("p.yaml", "patterns: [{name: fine, innocent: true, wrong_pattern: {direction: repeat}}]")
    assert set(checked(write, "", *cases, more=NET, patterns=library)["verdict"]) == {"clear"}


@pytest.mark.parametrize("net", ["", NET])
def test_a_breach_is_rated_once_with_or_without_a_net(write, net):
    cases = "order pay", "order pay approve", "order approve pay pay pay", "order approve pay"
    results = checked(write, f"{APPROVED}, {ONCE}, {{name: again, step: pay, requires: approve}}", *cases, more=net)
    assert results["skip"].tolist() == [1, 0, 0, 0] and results["wrong_pattern"].tolist() == [0, 1, 2, 0]
    assert results["controls"].fillna("").tolist() == ["approved; again", "approved; again", "once", ""]
    assert results["deviations"].fillna(-1).tolist() == ([1, 2, 2, 0] if net else [-1] * 4)
    assert list(results.columns[-6:]) == ["library", "controls", "at_stake", "currency", "group", "matter"]


def test_the_released_kinds_add_to_no_count(write):
    controls = "{step: approve, required_above: 1}, {step: pay, only: bo}, {step: ship, within: 1 hour}"
    results = checked(write, controls, "order$5 pay/ann")
    assert results[["verdict", "skip", "wrong_pattern"]].to_numpy().tolist() == [["review", 0, 0]]


def test_a_step_keeps_its_own_amount(write):
    cases = "order$900 approve pay$70 pay$30", "order$900 pay$70 pay$30", "order$40 pay", "order$900 approve pay$70"
    results = checked(write, f"{APPROVED}, {ONCE}", *cases)
    assert results["at_stake"].tolist() == [30, 100, 40, 0]
    assert results.attrs["summary"]["at_stake"] == 170


def test_a_running_total_is_not_added_up(write):
    case = "order/ann$100 receive/ann$200 pay/bo$300 pay/bo$300"
    assert checked(write, "{separate: [order, receive]}", case, more="payment: pay")["at_stake"].item() == 100


def test_the_original_of_a_duplicate_has_nothing_at_stake(write):
    results = checked(write, "{unique: invoice}", *["pay$50,invoice=7"] * 3)
    assert results["at_stake"].tolist() == [0, 50, 50] and results["controls"].notna().all()


def test_a_control_that_the_log_cannot_support_is_listed(write):
    controls = "{name: four eyes, separate: [order, pay]}, {name: cap, holds: limit > 0}, {step: refund, at_most: 1}"
    summary = checked(write, controls, "order pay").attrs["summary"]
    assert {key: why for key, why in summary["not_checked"].items() if key.startswith("control")} == {
        "control 'four eyes'": "the log has no resources",
        "control 'cap'": "the log has no column 'limit'",
        "control 'refund at most once'": "no case has the steps to test",
    }
    assert any(line.startswith("3 of 3 controls could not be checked") for line in summary["findings"])


def test_a_part_with_no_people_is_unchecked_if_another_has_them(write, tmp_path):
    table_of("approve/bo", *["approve"] * 9).to_parquet(tmp_path / "l.parquet", row_group_size=2)
    sop = write("sop.yaml", "controls: [{step: approve, only: bo}]")
    results = procfraud.check(tmp_path / "l.parquet", sop=sop, limits={"partition": 2})
    assert results["verdict"].value_counts().to_dict() == {"unchecked": 9, "clear": 1}


def test_a_breach_outlives_an_alignment_that_gave_up(write):
    jumble = " ".join(["pay/ann", "approve/bo", "order/bo"] * 30)
    cases, limits = (jumble, jumble.replace("ann", "bo")), {"markings": 1, "search": 20}
    results = checked(write, "{step: pay, only: bo}", *cases, more=NET, limits=limits)
    assert results["verdict"].tolist() == ["review", "unchecked"] and results["deviations"].isna().all()
    assert "gave up" in results["reasons"][0] and "'ann' did 'pay'" in results["reasons"][0]


def test_controls_that_share_a_title_stay_apart(write):
    controls = "{name: x, step: pay, only: bo}, {name: x, step: order, only: bo}"
    library = write("p.yaml", f"patterns: [{{name: p, control: x}}]\nallow: [{{control: x, {ALLOWED}}}]")
    results = checked(write, controls, "order/bo pay/ann", "order/ann pay/bo", patterns=library)
    assert results["controls"].tolist() == ["x", "x (2)"] and results["verdict"].tolist() == ["clear", "suspected"]
    assert any("Several controls are called 'x'" in note for note in results.attrs["summary"]["notes"])


def test_allowing_a_batch_user_excuses_nobody_else(write):
    library = write("p.yaml", f"patterns: [{{name: p, skip: low}}]\nallow: [{{resource: batch, {ALLOWED}}}]")
    cases = "order/Batch approve/bo pay/Batch", "order/ann approve/batch pay/ann", "order/ann pay/batch", "pay/batch"
    results = checked(write, f"{{separate: [order, pay]}}, {APPROVED}", *cases, patterns=library)
    assert results["verdict"].tolist() == ["clear", "review", "suspected", "clear"]


@pytest.mark.parametrize("named", ["once", "at_most", "{kind: at_most}", "[once, approved]", "any"])
def test_a_library_names_a_control_or_its_kind(write, named):
    def verdict(library):
        results = checked(write, f"{APPROVED}, {ONCE}", "approve pay pay", patterns=write("p.yaml", library))
        assert not any("never match" in note for note in results.attrs["summary"]["notes"])
        return results["verdict"].item()

    assert verdict(f"patterns: [{{name: p, control: {named}}}]") == "suspected"
    assert verdict(f"patterns: [{{name: p, wrong_pattern: low}}]\nallow: [{{control: {named}, {ALLOWED}}}]") == "clear"


@pytest.mark.parametrize(
    ("more", "condition", "words"),
    [
        ("", "control: onec", "Did you mean 'once'"),
        ("", "control: unique", "no control of the SOP, nor the kind of one"),
        ("", "control: {times: 2}", "no case breaks a control at least 2 times"),
        ("", "skip: low", "no case skips a step"),
        (f"{NET}\nanywhere: [remind]", "skip: {steps: remind}", "no case skips 'remind'"),
    ],
)
def test_an_entry_that_can_never_match_gets_a_warning(write, more, condition, words):
    library = write("p.yaml", f"patterns: [{{name: p, {condition}}}]")
    notes = checked(write, ONCE, "order approve pay", more=more, patterns=library).attrs["summary"]["notes"]
    assert [note for note in notes if "never match" in note and words in note]


def test_controls_alone_serve_every_command(run, write, tmp_path):
    cases = ["order$9 approve pay"] * 12 + ["order$9 approve pay pay"] * 6
    table_of(*cases).to_csv("log.csv", index=False)
    pd.DataFrame({"case": [f"c{n:02}" for n in range(18)], "fraud": [0] * 12 + [1] * 6}).to_csv("y.csv", index=False)
    write("sop.yaml", f'payment: pay\ncontrols: [{APPROVED}, {ONCE}, {{holds: "amount < 10", where: amount > 0}}]')
    run("check log.csv --sop sop.yaml -o r.html -o r.xlsx -o r.json")
    assert 'id="sop"' not in (tmp_path / "r.html").read_text()
    explained = json.loads(run("explain log.csv c17 --sop sop.yaml --json").stdout)
    assert (explained["controls"], explained["steps"][-1]["finding"]) == (["once"], "breaks a control")
    run("train log.csv --labels y.csv --sop sop.yaml -o profile")
    results = procfraud.check("log.csv", profile="profile")
    assert results["verdict"].value_counts().to_dict() == {"clear": 12, "suspected": 6}
    assert procfraud.risk("log.csv", profile="profile")["decision"].value_counts()["block"] == 6
