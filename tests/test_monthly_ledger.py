"""What an auditor needs of one month's ledger, to file it and to teach from it."""

import numpy as np
import pandas as pd
import pytest

import procfraud
from tests.builders import ledger_of
from tests.parties.books import honest_ledger, invoices


def rows(days):
    return [f"V{at % 7} {700_000 + at * 1_237} {100 + at}.25 {at * days // 40}" for at in range(41)]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_total_is_told_with_the_sign_of_the_file(run, sign):
    ledger = ledger_of(*rows(30))
    ledger.assign(amount=sign * ledger["amount"].astype(float)).to_csv("l.csv", index=False)
    assert f"add up to {'-' * (sign < 0)}4,930.25." in run("check l.csv").stderr


def test_new_vendors_are_not_said_to_be_tested_in_a_log_too_short_to_tell_them():
    def why_not(days, **options):
        return procfraud.check(ledger_of(*rows(days)), **options).attrs["summary"]["not_checked"].get("new vendor")

    assert why_not(29).startswith("the log has only 30 days")
    assert why_not(120) is None
    assert why_not(29, vendors=pd.DataFrame({"vendor": ["V1"], "created": ["2020-01-01"]})) is None


def test_with_no_invoice_numbers_the_workpaper_has_the_cells_that_lead_to_the_papers(tmp_path):
    ledger = ledger_of(*rows(30)).drop(columns=["case", "invoice"])
    ledger["Transaction Number"] = [f"5101{at // 2:03}" for at in range(len(ledger))]
    procfraud.check(ledger, output=tmp_path / "w.xlsx")
    cases = pd.read_excel(tmp_path / "w.xlsx", "cases").set_index("amount")
    assert cases.loc[106.25, "references"] == "Transaction Number: 5101003"


def test_two_files_are_refused_with_the_way_to_check_both(run):
    assert "put them in a folder" in " ".join(run("check a.csv b.csv", 2).stderr.split())


def test_a_preview_says_what_a_pattern_matches_even_if_nothing_changes(run):
    ledger_of(*rows(30), "Acme 44145 900.5 1", "Acme 44145 900.5 19").to_csv("l.csv", index=False)
    said = run("patterns add p.yaml again --control 'duplicate invoice' --note x --log l.csv --dry-run").stderr
    assert "asks for this: breaks 'duplicate invoice'. It matches 1 case of this log, of which 1 is suspected" in said


def test_the_count_and_the_sum_of_a_scheme_leave_out_the_same_dismissed_payments(tmp_path):
    amounts = (4_990 - 17.3 * (np.arange(12) * 5 % 12)).round(2)
    ledger = pd.concat([honest_ledger(), invoices("Acme", amounts)], ignore_index=True)
    ledger["id"] = [f"P{at}" for at in ledger.index]
    procfraud.train(ledger, pd.DataFrame({"case": ledger["id"][-4:], "fraud": "no"}), tmp_path / "p")
    matters = procfraud.check(ledger, profile=tmp_path / "p").attrs["matters"]
    [reason] = [each["reasons"][0] for each in matters if each["parties"] == ["Acme"]]
    assert "Without 4 that were dismissed or allowed, this concerns 8 payments" in reason
    assert f"{amounts[:8].sum():,.2f} at stake" in reason


def test_a_month_that_lacks_a_column_is_named(tmp_path):
    ledger = ledger_of(*rows(60)).drop(columns="case")
    ledger[:20].to_csv(tmp_path / "april.csv", index=False)
    ledger[20:].drop(columns="invoice").to_csv(tmp_path / "may.csv", index=False)
    [note] = [each for each in procfraud.check(tmp_path).attrs["summary"]["notes"] if "has no column" in each]
    assert "may.csv has no column 'invoice'" in note


def test_an_id_that_several_rows_share_leads_to_their_names():
    ledger = ledger_of(*rows(30))
    ledger.loc[[3, 4], "case"] = "P7001"
    for asked in ("P7001", "P7001 (row april.csv:9)"):
        with pytest.raises(procfraud.InputError, match=r"Did you mean 'P7001 \(row \d+\)' or 'P7001 \(row \d+\)'"):
            procfraud.explain(ledger, asked, ledger=True)
