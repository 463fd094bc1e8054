"""Decisions on matters: entered in the workpaper, carried from month to month, and used as labels."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import procfraud
from procfraud.errors import InputError
from tests.builders import ROOT, ledger_of, log_of

HONEST = [f"V{at % 20} {700_000 + at * 1_237} {100 + at * 37}.15 {at}" for at in range(40)]
ACME, BIRCH = ["Acme 44145 9000.5 1", "Acme 44145 9000.5 19"], ["Birch 90210 300.25 2", "Birch 90210 300.25 25"]
CEDAR = ["Cedar 31337 80.75 3", "Cedar 31337 80.75 400"]


def month(*rows):
    """With no ids, and the newest first, so that every row's line changes from one month to the next."""
    return ledger_of(*HONEST, *rows).drop(columns="case").sort_values("date", ascending=False)


def decide(path, sheet="matters", key="parties", **decisions):
    book = openpyxl.load_workbook(path)
    header, *rows = book[sheet].rows
    at = {cell.value: column for column, cell in enumerate(header)}
    for row in rows:
        for column, value in decisions.get(row[at[key]].value, {}).items():
            row[at[column]].value = value
    book.save(path)


def listed(log, since, output=None):
    matters = procfraud.check(log, since=since, output=output).attrs["matters"]
    return [(*each["parties"], each["change"], each.get("decision")) for each in matters], matters


@pytest.fixture
def paper(tmp_path):
    procfraud.check(month(*ACME, *BIRCH, CEDAR[0]), output=[path := tmp_path / "w.xlsx", tmp_path / "w.json"])
    said = {
        "decision": "Dismissed",
        "decision_reason": "Two halves.",
        "decided_by": "audit",
        "decided_on": "2026-03-02",
    }
    decide(path, Acme=said)
    return path


def test_what_is_new_comes_first_and_what_was_dismissed_last(paper, run):
    found, matters = listed(log := month(*ACME, *BIRCH, *CEDAR), paper)
    assert found == [("Cedar", "new", None), ("Birch", "seen", None), ("Acme", "seen", "dismissed")]
    assert matters[-1]["reasons"][-1] == "Dismissed by audit on 2026-03-02: Two halves."
    assert procfraud.check(log, since=paper)["at_stake"][:3].tolist() == [80.75, 300.25, 9000.5]
    log.to_csv("l.csv", index=False)
    shown = run(f"check l.csv --since {paper}").stdout
    assert "1 new, 0 grown and 1 seen before" in " ".join(shown.split()) and "44145" not in shown


def test_a_dismissed_matter_returns_with_new_evidence_and_shows_its_decision(paper, tmp_path):
    log = month(*ACME, *BIRCH, "Acme 44145 9000.5 50")
    found, matters = listed(log, paper, again := tmp_path / "again.xlsx")
    assert found[0] == ("Acme", "grown", None) and "Two halves" in matters[0]["earlier_decision"]
    found, matters = listed(log, again)
    assert found[0] == ("Acme", "seen", None) and "Two halves" in matters[0]["earlier_decision"]


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_a_decision_outlasts_a_month_that_lacks_its_matter(paper, tmp_path, suffix):
    listed(month(*BIRCH), paper, between := tmp_path / f"between.{suffix}")
    assert listed(month(*ACME, *BIRCH), between)[0][-1] == ("Acme", "seen", "dismissed")


def test_a_matter_that_takes_up_earlier_ones_is_known_by_their_documents(tmp_path):
    pairs = [f"Acme {number} {number / 7:.2f} {day}" for number in (44145, 55290, 68113) for day in (1, 19)]
    procfraud.check(month(*pairs[:4]), output=tmp_path / "a.json")
    assert listed(month(*pairs), tmp_path / "a.json")[0] == [("Acme", "grown", None)]


def test_a_case_that_has_gone_wrong_again_has_grown_and_a_namesake_is_new(tmp_path, write):
    sop, usual = write("sop.yaml", "steps: [order, approve, pay]\npayment: pay"), ["order approve pay"] * 5
    procfraud.check(
        log_of("order pay", *usual, timed=True, amount=[9] * 6), sop=sop, output=(paper := tmp_path / "w.xlsx")
    )
    decide(paper, "cases", "case", c0={"decision": "no"})
    same, worse = (log_of(case, *usual, timed=True, amount=[9] * 6) for case in ("order pay", "order pay pay"))
    namesake = same.assign(time=same["time"] + pd.Timedelta(days=365))
    found = [procfraud.check(log, sop=sop, since=paper).attrs["matters"][0] for log in (same, worse, namesake)]
    assert [(each["change"], each.get("decision")) for each in found] == [
        ("seen", "dismissed"),
        ("grown", None),
        ("new", None),
    ]


def test_a_recovery_keeps_its_amount_and_a_day(paper):
    decide(paper, Birch={"decision": "recovered", "recovered": "1,300.25"})
    birch = next(each for each in listed(month(*ACME, *BIRCH), paper)[1] if each["parties"] == ["Birch"])
    assert (birch["decision"], birch["recovered"], len(birch["decided_on"])) == ("recovered", 1300.25, 10)


def test_an_earlier_check_that_is_no_use_gets_a_clear_error(paper, write):
    whole, log = paper.with_suffix(".json").read_text(), month(*ACME)
    values = json.loads(whole)
    for content, words in (
        (whole[: len(whole) // 2], "is damaged"),
        (json.dumps(values | {"matters": values["matters"][:1]}), "has 1 of its 2 matters"),
        (json.dumps(values | {"matters": [{"id": 7}]}), "is damaged"),
        (json.dumps({"version": 1, "provenance": {}, "cases": []}), "holds no matters"),
        ("case,verdict\n1,clear\n", "holds no matters"),
        (paper.read_bytes()[:3000], "damaged|cannot be opened"),
    ):
        with pytest.raises(InputError, match=words):
            procfraud.check(log, since=write("earlier", content))
    for other, words in (
        (log_of("a b", "a b"), "one is a ledger"),
        (log.assign(vendor=log["vendor"] + "x"), "no vendor in common"),
    ):
        with pytest.raises(InputError, match=f"another process.*{words}"):
            procfraud.check(other, since=paper)
    procfraud.check(log_of("a b", "a b"), output=write("steps.json", ""))
    with pytest.raises(InputError, match="only the earlier log has steps such as 'b'"):
        procfraud.check(log_of("a c", "a c"), since=paper.with_name("steps.json"))
    decide(paper, Birch={"decision": "perhaps"})
    with pytest.raises(InputError, match="Write confirmed, dismissed or recovered"):
        procfraud.check(log, since=paper)


def test_decisions_on_matters_train_by_their_documents(paper, tmp_path):
    decide(paper, Birch={"decision": "confirmed"})
    procfraud.train(log := month(*ACME, *BIRCH, *CEDAR), paper, tmp_path / "p")
    assert procfraud.check(log, profile=tmp_path / "p").query("verdict == 'suspected'")["at_stake"].tolist() == [
        300.25,
        80.75,
    ]


@pytest.mark.parametrize("results", ["r.csv", "r.json", "r.xlsx", None])
def test_decisions_on_matters_are_measured(paper, tmp_path, results):
    decide(paper, Birch={"decision": "confirmed"})
    table = procfraud.check(month(*ACME, *BIRCH, CEDAR[0]), output=results and tmp_path / results)
    found = procfraud.evaluate(tmp_path / results if results else table, paper)
    assert (found["tp"], found["fp"], found["top_matters"]["share_confirmed"]) == (1, 1, 0.5)


def test_labels_may_name_parties(paper, tmp_path):
    labels = pd.DataFrame({"party": ["acme", "Birch", "V3"], "decision": ["no", "yes", "confirmed"]})
    found = procfraud.evaluate(paper.with_suffix(".json"), labels, top=1)
    assert (found["tp"], found["fp"]) == (1, 1)
    assert [found["top_matters"][key] for key in ("matters", "dismissed", "parties_missed")] == [1, 1, ["V3"]]
    procfraud.train(log := month(*ACME, *BIRCH), labels, tmp_path / "p")
    suspected = procfraud.check(log, profile=tmp_path / "p").query("verdict == 'suspected'")
    assert sorted(suspected["amount"]) == [211.15, 300.25, 951.15]


def test_results_of_another_export_are_measured_by_their_documents(paper, tmp_path):
    decide(paper, Birch={"decision": "confirmed"})
    files = [tmp_path / f"r.{suffix}" for suffix in ("json", "xlsx", "csv")]
    procfraud.check(month(*ACME, *BIRCH, CEDAR[0])[::-1], output=files)
    for results in files[:2]:
        assert [procfraud.evaluate(results, paper)[key] for key in ("tp", "fp", "fn", "tn")] == [1, 1, 0, 0]
    with pytest.raises(InputError, match="other names in these results"):
        procfraud.evaluate(files[2], paper)


@pytest.mark.parametrize("where", [("matters", "kind", "case"), ("cases", "case", "c0")])
def test_training_on_an_old_dismissal_excuses_no_new_evidence(tmp_path, write, where):
    sop, usual = write("sop.yaml", "steps: [order, approve, pay]\npayment: pay"), ["order approve pay"] * 5
    old, worse = (log_of("order approve" + " pay" * times, *usual, timed=True) for times in (2, 3))
    old, worse = (log.assign(amount=np.where(log["activity"] == "pay", 9, np.nan)) for log in (old, worse))
    procfraud.check(old, sop=sop, output=(paper := tmp_path / "w.xlsx"))
    decide(paper, "cases", "case", c3={"decision": "no"})
    decide(paper, *where[:2], **{where[2]: {"decision": "no"}})
    procfraud.train(worse, paper, tmp_path / "p", sop=sop)
    assert procfraud.check(worse, profile=tmp_path / "p")["verdict"][0] == "suspected"


def test_training_on_a_decision_does_not_reopen_it(tmp_path):
    log = month("Acme 44145 9000.5 1", "Acme 4414 9000.5 200")
    procfraud.check(log, output=(paper := tmp_path / "w.xlsx"))
    decide(paper, Acme={"decision": "recovered", "recovered": "1,200"})
    procfraud.train(log, paper, tmp_path / "p")
    [matter] = procfraud.check(log, profile=tmp_path / "p", since=paper).attrs["matters"]
    assert (matter["pattern"], matter["change"], matter["recovered"]) == ("confirmed by an expert", "seen", 1200)


def test_a_case_that_was_cleared_in_a_confirmed_matter_stays_cleared(tmp_path):
    log = month(*ACME, "Acme 44145 9000.5 50")
    second, third = procfraud.check(log, output=(paper := tmp_path / "w.xlsx"))["case"][:2]
    decide(paper, "cases", "case", **{second: {"decision": "no"}, third: {"decision": "yes"}})
    listed(log, paper, later := tmp_path / "later.xlsx")
    procfraud.train(log, later, tmp_path / "p")
    assert procfraud.check(log, profile=tmp_path / "p").query("verdict == 'suspected'")["case"].tolist() == [third]


def test_a_reopened_matter_keeps_its_history_while_it_is_absent(paper, tmp_path):
    listed(grown := month(*ACME, "Acme 44145 9000.5 50"), paper, one := tmp_path / "one.xlsx")
    listed(month(*BIRCH), one, two := tmp_path / "two.xlsx")
    assert "Two halves" in listed(grown, two)[1][0]["earlier_decision"]


def test_what_was_recovered_counts_once_when_a_matter_comes_apart(tmp_path):
    pairs = [
        f"Acme {number} {amount} {day}"
        for number, amount in ((44145, 101), (55290, 303), (68113, 606))
        for day in (1, 19)
    ]
    procfraud.check(month(*pairs), output=(paper := tmp_path / "w.xlsx"))
    decide(paper, Acme={"decision": "recovered", "recovered": 1000})
    assert sorted(each["recovered"] for each in listed(month(*pairs[:4]), paper)[1]) == [100, 300]


def test_files_of_the_first_version_open_whole():
    for name in ("check.json", "workpaper.xlsx"):
        found, _ = listed(month(*ACME, *BIRCH), Path(ROOT, "tests/stored/1/since", name))
        assert found == [("Birch", "seen", None), ("Acme", "seen", "dismissed")]


def notes_of(log, **options):
    return " ".join(procfraud.check(log, **options).attrs["summary"]["notes"])


def test_a_workpaper_that_someone_saved_is_kept_when_a_check_writes_over_it(paper, run):
    month(*ACME, *BIRCH).to_csv("l.csv", index=False)
    decided, kept = paper.read_bytes(), paper.with_name("w (kept 1).xlsx")
    assert "w (kept 1).xlsx" in run(f"check l.csv -o {paper}").stderr
    assert kept.read_bytes() == decided != paper.read_bytes()
    assert "kept" not in run(f"check l.csv -o {paper}").stderr.replace(str(paper), "")
    decide(paper, Birch={"decision": "confirmed"})
    procfraud.check("l.csv", output=paper)
    assert kept.read_bytes() == decided
    assert ("Birch", "seen", "confirmed") in listed("l.csv", paper.with_name("w (kept 2).xlsx"))[0]


def test_open_matters_that_are_no_longer_found_are_told_and_dismissed_ones_are_not(paper):
    decide(paper, Birch={"decision": "confirmed"})
    said = notes_of(month(*CEDAR), since=paper)
    assert "no longer finds 1 open matter of" in said and "1 had been confirmed: 'Birch: duplicate" in said
    assert "no longer finds" not in notes_of(month(*BIRCH), since=paper)


def test_a_column_that_only_one_of_two_checks_read_is_pointed_out(paper):
    log = month(*ACME, *BIRCH)
    with_ids = log.assign(voucher=[f"T{at}" for at in range(len(log))])
    assert "has 'voucher' as the case" in notes_of(with_ids, since=paper, columns={"case": "voucher"})
    assert "Only one of" not in notes_of(log, since=paper)


def test_an_original_that_comes_to_be_suspected_is_no_further_case(paper, write):
    sop = write("sop.yaml", "controls: [{name: limit, holds: amount < 5000}]")
    library = write("p.yaml", "patterns: [{name: large, control: limit}, {name: copy, control: duplicate_invoice}]")
    matters = procfraud.check(month(*ACME), since=paper, sop=sop, patterns=library).attrs["matters"]
    [news] = [each for matter in matters for each in matter["reasons"] if each.startswith("New since")]
    assert "more case" not in news and "now suspected as" in news and "'large'" in news
