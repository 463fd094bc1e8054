"""The laws of teaching, on seeded logs and labels; and the harm that teaching once did, each with its right value."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import procfraud
from examples.simulate_orders import simulate
from procfraud.api import curating, training
from procfraud.errors import InputError
from procfraud.fraud.patterns.profile import load_library, load_profile
from tests.builders import ROOT, ledger_of, log_of

NET = ROOT / "sop_models/orders.pnml"
PAID, MEMO = "approve_order record_invoice pay_invoice", "vendor_creates_debit_memo"
SOP = "steps: [order, check, approve, pay]\npayment: pay"


def suspects(log, **options):
    """Each with its pattern."""
    results = procfraud.check(log, **options)
    return results[results["verdict"] == "suspected"].set_index("case")["pattern"].to_dict()


def labels_of(fraud=(), honest=()):
    return pd.DataFrame({"case": [*fraud, *honest], "fraud": [1] * len(fraud) + [0] * len(honest)})


def ledger(seed, copies=8):
    random = np.random.default_rng(seed)
    rows = [f"V{at % 9} {random.integers(10**5, 10**6)} {random.integers(10**4, 10**6) / 100} {at}" for at in range(45)]
    return ledger_of(*rows, *(f"{rows[at].rpartition(' ')[0]} {60 + at}" for at in range(copies)))


def seeded(seed):
    """A log with its options, and another of its kind."""
    if seed % 2:
        logs = (ledger(seed + more) for more in (0, 100))
        return *(log.drop(columns="case") if seed % 4 == 1 else log for log in logs), {}
    return *(simulate(150, seed=seed + more, fraud_rate=0.1).events for more in (0, 100)), {"sop": NET}


@pytest.mark.parametrize("seed", range(8))
def test_a_few_labels_of_any_sort_keep_the_laws(seed, tmp_path):
    (log, other, options), random = seeded(seed), np.random.default_rng(seed)
    results, before = procfraud.check(log, **options), suspects(log, **options)
    clear = results["case"][results["verdict"] == "clear"]
    chosen = random.permutation(
        [*random.choice(list(before), 7, replace=False), *random.choice(clear, 4, replace=False)]
    )
    fraud, honest = np.split(chosen, [random.integers(len(chosen) + 1)])
    procfraud.train(log, labels_of(fraud, honest), tmp_path, **options)
    after = suspects(log, profile=tmp_path)
    assert set(fraud) <= set(after) and set(honest).isdisjoint(after)
    assert {case: pattern for case, pattern in before.items() if case not in honest}.items() <= after.items()
    assert len(after) <= 2 * len(before)
    elsewhere, taught = suspects(other, **options), suspects(other, patterns=tmp_path, **options)
    assert elsewhere.items() <= taught.items() and len(taught) <= 2 * len(elsewhere)


@pytest.mark.parametrize("seed", range(4))
def test_a_pattern_from_one_case_keeps_the_laws(seed, tmp_path):
    (log, other, options), library = seeded(seed), tmp_path / "lib.yaml"
    before = suspects(log, **options)
    guilty, innocent = np.random.default_rng(seed).choice(list(before), 2, replace=False)
    for case in (guilty, innocent):
        trial = curating.Trial.of(library, log, None, options.get("sop"))
        curating.add_pattern(library, {"name": case, "innocent": case == innocent}, "audit", trial, case).save()
    after = suspects(log, patterns=library, **options)
    assert innocent not in after and {k: v for k, v in before.items() if k != innocent}.items() <= after.items()
    assert suspects(other, **options).items() <= suspects(other, patterns=library, **options).items()


def test_dismissed_duplicates_blind_the_library_to_no_other(tmp_path):
    procfraud.train(ledger(1), labels_of(["r45", "r46"], ["r47", "r48", "r49", "r50"]), tmp_path)
    assert set(suspects(ledger(1), profile=tmp_path)) == {"r45", "r46", "r51", "r52"}
    assert len(suspects(ledger(2), profile=tmp_path)) == 8


def test_a_later_training_keeps_what_an_earlier_was_told_unless_it_is_told_otherwise(tmp_path):
    procfraud.train(ledger(1), labels_of(["r20", "r21"], ["r45", "r46"]), tmp_path)
    procfraud.train(ledger(1), labels_of(["r45"], ["r21"]), tmp_path)
    assert set(suspects(ledger(1), profile=tmp_path)) == {"r20", "r45", *(f"r{at}" for at in range(47, 53))}


def test_frauds_that_break_various_controls_teach_no_catch_all(write, tmp_path):
    steps = [f"s{at}" for at in range(4)]
    rules = ", ".join(f"{{step: {step}, at_most: 1}}" for step in steps)
    sop = write("sop.yaml", f"steps: [a, b]\nanywhere: [{', '.join(steps)}]\ncontrols: [{rules}]")
    log = log_of(*[f"a {step} {step} b" for step in steps] * 10, *[f"a {' '.join(steps)} b"] * 100)
    procfraud.train(log, labels_of(["c0", "c1", "c2", "c3"], ["c50", "c51"]), tmp_path / "p", sop=sop)
    assert set(suspects(log, profile=tmp_path / "p")) == {"c0", "c1", "c2", "c3"}


def test_a_lesson_that_left_out_labels_bear_out_reaches_other_cases(write, tmp_path):
    log, sop = log_of(*["a b b c"] * 6, *["a c"] * 5, *["a b c"] * 40), write("sop.yaml", "steps: [a, b, c]")
    procfraud.train(log, labels_of(["c0", "c1", "c2", "c3"], ["c20", "c21"]), tmp_path / "p", sop=sop)
    assert suspects(log, profile=tmp_path / "p")["c5"] == "repeats b"
    procfraud.train(log, labels_of(["c0", "c1"], ["c20", "c21"]), tmp_path / "q", sop=sop)
    assert "c5" not in suspects(log, profile=tmp_path / "q")


@pytest.fixture
def excuse(run, write):
    """The suspects that are left when one case has been excused, and what was said."""

    def excuse(log, case, more=""):
        log.to_csv("l.csv", index=False)
        said = run(f"patterns add lib.yaml fine --innocent --from-case l.csv {case} --note n {more}")
        sop = "sop.yaml" if "--sop" in more else None
        return set(suspects("l.csv", patterns="lib.yaml", sop=sop)), said.stderr

    write("sop.yaml", SOP)
    return excuse


def test_a_second_payment_that_a_memo_explains_excuses_only_those_with_a_memo(excuse):
    again = f"{PAID} {MEMO} cancel_invoice pay_invoice"
    log = log_of(again, again, f"{PAID} pay_invoice", *[PAID] * 60, timed=True, amount=range(100, 163))
    assert set(suspects(log)) == {"c0", "c1", "c2"}
    left, said = excuse(log, "c0")
    assert left == {"c2"} and f"only for cases with '{MEMO}'" in said


def test_a_memo_excuses_no_more_payments_than_it_did_in_the_example(excuse):
    again = f"{PAID} {MEMO} cancel_invoice pay_invoice"
    log = log_of(again, f"{again} pay_invoice pay_invoice", *[PAID] * 80, timed=True, amount=range(100, 182))
    assert excuse(log, "c0")[0] == {"c1"}


def test_an_allowed_case_is_suspected_when_it_is_paid_again(run):
    twice, thrice = (log_of(PAID + " pay_invoice" * more, *[PAID] * 60, timed=True) for more in (1, 2))
    twice.to_csv("l.csv", index=False)
    run("patterns allow lib.yaml --case c0 --log l.csv --reason r --expires 2999-01-01")
    assert [set(suspects(log, patterns="lib.yaml")) for log in (twice, thrice)] == [set(), {"c0"}]


def test_a_label_on_a_party_with_no_matter_does_not_flood_the_list_unasked(tmp_path):
    labels = pd.DataFrame({"vendor": ["V7"], "fraud": ["yes"]})
    with pytest.raises(InputError, match="more than double, from 2 to 7"):
        procfraud.train(ledger(0, copies=2), labels, tmp_path / "p")


def test_the_effect_counts_money_that_a_suspect_no_longer_has_at_stake(run, write):
    write("sop.yaml", "payment: pay\ncontrols: [{step: pay, at_most: 1}, {name: first, step: pay, requires: ok}]")
    log_of("pay pay", *["ok pay"] * 9).assign(amount=[70, 30] + [5] * 18).to_csv("l.csv", index=False)
    done = run("patterns allow lib.yaml --control first --reason r --expires 2999-01-01 --log l.csv --sop sop.yaml")
    shown = " ".join(done.stdout.split())
    assert "at stake in those cases 100 30 0 70" in shown and "with less at stake: 'c0'" in shown


@pytest.mark.parametrize("column", ["vendor", "cost_type"])
def test_a_finding_that_is_the_way_of_a_party_or_a_kind_of_spending_is_excused_there(excuse, column):
    names = ["rent"] * 6 + [f"other {at % 7}" for at in range(44)]
    log = log_of(*["order approve pay"] * 7, *["order check approve pay"] * 43, **{column: names})
    left, said = excuse(log, "c0", "--sop sop.yaml")
    assert left == {"c6"} and "'rent'" in said


def test_a_case_that_nothing_sets_apart_is_excused_alone_until_it_changes(excuse):
    cases = [*["order approve pay"] * 3, *["order check approve pay"] * 20]
    left, said = excuse(log_of(*cases, timed=True), "c0", "--sop sop.yaml")
    assert left == {"c1", "c2"} and "that case alone is excused" in said
    assert "c0" in suspects(
        log_of("order approve pay pay", *cases[1:], timed=True), patterns="lib.yaml", sop="sop.yaml"
    )


def test_an_allowed_row_is_known_by_its_document_and_never_by_its_line(run):
    first, second = ledger(1, 2).drop(columns="case"), ledger(2, 2).drop(columns="case")
    for name, log in (("a.csv", first), ("moved.csv", pd.concat([second[:3], first])), ("b.csv", second)):
        log.to_csv(name, index=False)
    allow = "--case 47 --reason agreed --expires 2999-01-01"
    run(f"patterns allow lib.yaml {allow} --log a.csv")
    found = [set(suspects(name, patterns="lib.yaml")) for name in ("a.csv", "moved.csv", "b.csv")]
    assert found == [{"48"}, {"51"}, {"47", "48"}]
    assert "Pass --log" in run(f"patterns allow old.yaml {allow}").stderr
    assert "line number" in run("check b.csv --patterns old.yaml").stderr
    assert set(suspects("b.csv", patterns="old.yaml")) == {"47", "48"}


@pytest.fixture
def small(run, write):
    write("sop.yaml", SOP)
    cases = [*["order approve pay"] * 2, *["order order check approve pay"] * 5, *["order check approve pay"] * 9]
    log_of(*cases, timed=True, amount=[100] * 16).to_csv("l.csv", index=False)
    labels_of(["c0"]).to_csv("y.csv", index=False)


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ("add lib.yaml again --repeat order --note n", "more than double, from 2 to 7 suspected cases"),
        (
            "allow lib.yaml --skip check --reason r --expires 2999-01-01 --labels y.csv",
            "1 confirmed case would no longer",
        ),
    ],
)
def test_a_harmful_change_is_shown_and_takes_a_yes(run, small, change, why):
    command = f"patterns {change} --log l.csv --sop sop.yaml"
    refused = run(command, status=2)
    assert why in refused.stderr and "--yes" in refused.stderr and "Matters " in refused.stdout
    assert "Nothing was saved" in run(f"{command} --dry-run").stderr and not Path("lib.yaml").exists()
    run(f"{command} --yes")
    assert load_library("lib.yaml").revision == 4


def test_the_effect_counts_matters_and_money(run, small):
    shown = " ".join(
        run("patterns add lib.yaml again --repeat order --note n --log l.csv --sop sop.yaml --yes").stdout.split()
    )
    assert (
        "cases suspected 2 7 5 0" in shown
        and "matters 3 3 1 0" in shown
        and "at stake in those cases 200 700 500 0" in shown
    )


def test_a_library_remembers_what_was_confirmed(run, small):
    run("train l.csv --labels y.csv --sop sop.yaml -o p")
    allow = "patterns allow p --reason r --expires 2999-01-01 --log l.csv"
    assert "only for having been confirmed" in run(f"{allow} --skip check", status=2).stderr
    run(f"{allow} --skip check --yes")
    assert set(suspects("l.csv", profile="p")) == {"c0"}
    assert "would no longer be suspected" in run(f"{allow} --case c0", status=2).stderr
    run(f"{allow} --case c0 --yes")
    assert not suspects("l.csv", profile="p")


def test_a_training_prints_the_revision_that_it_wrote(run, small):
    for revision in (1, 2):
        assert f"Revision {revision}." in run("train l.csv --labels y.csv --sop sop.yaml -o p").stdout
        assert load_library("p").revision == revision


@pytest.mark.parametrize("command", ["train", "add"])
def test_an_edit_that_was_made_meanwhile_is_not_overwritten(run, small, command):
    procfraud.train("l.csv", "y.csv", "p", sop="sop.yaml")
    proposal = curating.retire(Path("p"), "paid twice", None, curating.Trial.of(Path("p"), "l.csv", None, None))
    with training.run_train("l.csv", "y.csv", Path("p"), None) as draft:
        run("patterns add p mine --extra any --note n")
        with pytest.raises(InputError, match="changed meanwhile"):
            draft.save(Path("p")) if command == "train" else proposal.save()
    assert load_library("p").patterns[-1].name == "mine"


@pytest.mark.parametrize("exists", [False, True])
def test_an_interrupted_training_leaves_one_whole_profile(run, small, write, monkeypatch, exists):
    def files(folder):
        if folder.exists():
            load_profile(folder)
        return {file.name: file.read_bytes() for file in folder.glob("[!.]*")}

    def dying(move):
        def moved(*paths):
            left[0] -= 1
            if left[0] < 0:
                raise KeyboardInterrupt
            move(*paths)

        return moved

    write("other.yaml", SOP.replace("check, ", ""))
    outcomes = set()
    for moves in range(8):
        folder, left = Path(f"p{moves}"), [moves]
        if exists:
            procfraud.train("l.csv", "y.csv", folder, sop="other.yaml")
        old = files(folder)
        with (
            training.run_train("l.csv", labels_of(["c2"]), folder, "sop.yaml") as draft,
            monkeypatch.context() as patch,
        ):
            for name in ("replace", "rename"):
                patch.setattr(os, name, dying(getattr(os, name)))
            new = files(draft.folder)
            try:
                draft.save(folder)
            except KeyboardInterrupt:
                patch.undo()
        assert files(folder) in (old, new)
        outcomes.add(files(folder) == new)
    assert outcomes == {False, True}


def test_the_councils_decisions_hold_and_blind_it_to_nothing(data, tmp_path):
    labels = pd.read_csv(path := data / "curation/council.labels.csv").set_index("case")["decision"]
    procfraud.train(data / "ledgers/council", path, tmp_path)
    assert set(labels.index).intersection(suspects(data / "ledgers/council", profile=tmp_path)) == set(
        labels.index[labels == "yes"]
    )
    payments = ROOT / "logs/payments.csv"
    assert suspects(payments) and suspects(payments) == suspects(payments, patterns=tmp_path)


def test_the_decisions_on_permits_change_no_other_case(data, tmp_path):
    log, path = data / "real/bpi2020-permits.xes.gz", data / "curation/permits.labels.csv"
    labels, before = pd.read_csv(path).set_index("case")["decision"], suspects(log)
    procfraud.train(log, path, tmp_path)
    kept = {case: pattern for case, pattern in before.items() if labels.get(case) != "no"}
    assert (
        suspects(log, profile=tmp_path) == dict.fromkeys(labels.index[labels == "yes"], "confirmed by an expert") | kept
    )
