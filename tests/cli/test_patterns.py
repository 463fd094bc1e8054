from pathlib import Path

import pandas as pd
import pytest

LIBRARY = "version: 1\n# Agreed with finance.\npatterns:\n  - name: any skip  # the classic\n    skip: low\n"


@pytest.fixture
def check(run, write):
    write("sop.yaml", "steps: [order, verify, notify, pay]")
    write("lib.yaml", LIBRARY)
    cases = {"fine": "order verify notify pay", "unverified": "order notify pay", "silent": "order verify pay"}
    write(
        "l.csv",
        "case,activity\n" + "".join(f"{case},{step}\n" for case, steps in cases.items() for step in steps.split()),
    )
    write("labels.csv", "case,fraud\nfine,0\nunverified,1\nsilent,0\n")

    def check():
        run("check l.csv --sop sop.yaml --patterns lib.yaml -o r.csv")
        return pd.read_csv("r.csv", index_col="case")

    return check


def suspected(results):
    return set(results.index[results["verdict"] == "suspected"])


@pytest.mark.parametrize("how", ["--skip verify", "--from-case l.csv unverified --sop sop.yaml"])
def test_a_pattern_names_its_step_and_edits_keep_comments(run, check, how):
    before = check()
    run(f"patterns add lib.yaml unverified {how} --note 'No check.' --author finance")
    run("patterns retire lib.yaml 'any skip'")
    after = check()
    assert (suspected(before), suspected(after)) == ({"unverified", "silent"}, {"unverified"})
    assert " r1 " in before["library"].iloc[0] and " r3 " in after["library"].iloc[0]
    assert all(comment in Path("lib.yaml").read_text() for comment in ("# Agreed with finance.", "# the classic"))
    assert "author: finance" in run("patterns show lib.yaml unverified").stdout
    assert "retired" in run("patterns list lib.yaml").stdout


def test_an_allowed_deviation_stays_visible_until_the_entry_expires(run, check):
    run("patterns allow lib.yaml --skip notify --reason 'Mail is down.' --expires 2999-01-01")
    silent = check().loc["silent"]
    assert (silent["verdict"], silent["skip"]) == ("clear", 1) and "Mail is down." in silent["reasons"]
    Path("lib.yaml").write_text(Path("lib.yaml").read_text().replace("2999", "2001"))
    assert "silent" in suspected(check())
    assert "expired" in run("patterns validate lib.yaml").stdout


def test_a_pattern_can_refer_to_a_control(run):
    run("patterns add new.yaml unchecked --control 'check credit above 500' --skip any --note n")
    run("check logs/orders.xes.gz --sop sop_models/orders.yaml --patterns new.yaml -o r.csv")
    matched = pd.read_csv("r.csv").query("pattern == 'unchecked'")
    assert len(matched) and (matched["amount"] > 500).all()


def test_a_backtest_counts_hits_false_alarms_and_what_changes(run, check):
    shown = " ".join(run("patterns backtest lib.yaml l.csv --sop sop.yaml --labels labels.csv").stdout.split())
    assert "any skip 2 1 1 2 cases fewer suspected" in shown


@pytest.mark.parametrize(
    "command",
    [
        "add lib.yaml 'any skip' --skip any --note n",
        "add lib.yaml nothing --note n",
        "retire lib.yaml unknown",
        "allow lib.yaml --reason r --expires 2999-01-01",
        "allow lib.yaml --case fine --reason r --expires 2001-01-01",
    ],
)
def test_a_refused_edit_changes_nothing(run, check, command):
    run(f"patterns {command}", status=2)
    assert Path("lib.yaml").read_text() == LIBRARY


def test_training_again_keeps_the_experts_patterns(run):
    train = "train logs/past-orders.csv --labels logs/past-orders.labels.csv -o profile"
    run(f"{train} --sop sop_models/orders.yaml")
    run("patterns add profile mine --extra any --note n")
    assert "Cross-validated" in run(train).stdout
    assert "mine" in run("patterns list profile").stdout and "four eyes" in Path("profile/sop.yaml").read_text()
