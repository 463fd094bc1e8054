"""What an audit's page counts, against a log whose numbers are known."""

import openpyxl
import pytest
from playwright.sync_api import expect

import procfraud
from tests.builders import ledger_of, log_of
from tests.report.test_pages import OVERLAPS

SOP = """
payment: pay
controls:
  - {name: approved first, step: pay, requires: approve}
  - {name: two people, separate: [approve, pay]}
  - {name: never used, step: refund, at_most: 1}
"""
CASES = [
    *["order/ann approve@60/bob pay/cy"] * 30,
    *["order/ann amend/ann approve@45/eve pay/cy"] * 6,
    *["order/dan pay/cy"] * 3,
    "order/ann approve@60 pay/cy",
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exploring")
    (folder / "sop.yaml").write_text(SOP)
    log = log_of(*CASES, timed=True, vendor=["Acme", "Birch"] * 20, amount=[100] * 36 + [1_000] * 4)
    procfraud.check(log, sop=folder / "sop.yaml", output=[folder / "r.html", folder / "r.xlsx"], open_cases="none")
    return folder


@pytest.fixture
def report(folder, page):
    page.goto((folder / "r.html").as_uri())
    totals(page, "40 cases · 3 suspected · amount 7,600.00 · at stake 3,000.00")
    return page


def totals(page, start):
    expect(page.locator("#totals strong")).to_contain_text(start)


def test_the_register_is_a_table_and_a_sheet_of_the_workpaper(report, folder):
    rows = report.locator("#register table").first.locator("tbody tr").all_inner_texts()
    assert rows[0].split() == ["approved", "first", "written", "40", "3", "3", "3,000.00", "0"]
    assert "Not checked" in rows[1] and rows[2].split() == ["two", "people", "written", "36", "0", "0", "1"]
    book = openpyxl.load_workbook(folder / "r.xlsx")
    control, case = (dict(zip(*list(book[name].values)[:2], strict=True)) for name in ("controls", "cases"))
    assert [control[name] for name in ("origin", "tested", "exceptions", "at_stake")] == ["written", 40, 3, 3_000]
    assert [case[name] for name in ("case", "vendor", "people", "at_stake")] == ["c36", "Acme", "dan; cy", 1_000]
    assert (case["ended"] - case["began"]).seconds == 900 and case["sample"]


def test_the_map_has_the_main_path_and_the_way_round_its_guard(report):
    assert report.locator(".flow .step text:not(.figure)").all_text_contents() == ["order", "approve", "pay"]
    assert report.text_content(".flow .guard .figure") == "guard · 37 cases"
    assert report.text_content(".flow .wrong title").startswith("order → pay, paid wrongly: 3 cases")
    report.select_option("#measure", "time")
    assert "1 hour" in report.locator(".flow .path.main text").all_text_contents()
    report.select_option("#measure", "money")
    assert report.text_content(".flow .wrong text") == "3K"
    report.fill("#detail", "10")
    assert report.text_content(".flow .step.other text") == "amend" and report.evaluate(OVERLAPS) == []


def test_everything_leads_to_its_cases_and_back(report):
    report.fill("#detail", "10")
    for link, found in {
        ".flow .wrong text": "3 cases · 3 suspected · amount 3,000.00",
        ".flow .step.other": "6 cases",
        "#variants a": "31 cases",
        "#register a": "3 cases",
        "#register a[href*=unchecked]": "1 case ",
        ".bars a": "5 cases",
        "#parties a:text('eve')": "6 cases",
        "li a": "3 cases",
    }.items():
        report.locator(link).first.click()
        assert report.inner_text("#totals strong").startswith(found), link
        report.go_back()
        totals(report, "40 cases")


def test_filters_combine_and_a_vendor_has_a_page(report):
    report.fill("#search", "acm")
    totals(report, "20 cases")
    report.click("#suggested a")
    assert report.inner_text("#party h2") == "Vendor Acme"
    assert report.locator("#party tr", has_text="At stake").nth(0).inner_text().split()[2:] == [
        "2,000.00",
        "1,000.00",
        "0",
    ]
    report.click("#party a:text('approved first')")
    totals(report, "2 cases · 2 suspected · amount 2,000.00")
    report.get_by_role("button", name="Vendor: Acme").click()
    totals(report, "3 cases")
    report.fill("#search", "eve")
    totals(report, "0 cases")


def test_duplicates_stand_side_by_side_and_currencies_apart(page, tmp_path):
    rows = "V 44145 80.5 1 currency=EUR", "V 44145A 80.5 19 currency=EUR", "W 7 300 3 currency=USD"
    procfraud.check(ledger_of(*rows), output=tmp_path / "r.html")
    page.goto((tmp_path / "r.html").as_uri())
    totals(page, "amount 161.00 EUR + 300.00 USD")
    assert page.inner_text("#groups .differs >> nth=0").split() == ["Invoice", "≠", "44145", "44145A"]


def test_a_log_too_large_for_the_page_is_sampled_and_says_so(page, write, tmp_path, monkeypatch):
    monkeypatch.setattr("procfraud.report.audit.index.MOST_CASES", 400)
    log = log_of(*["a b"] * 2_980, *["b"] * 20)
    procfraud.check(log, sop=write("sop.yaml", "steps: [a, b]"), output=tmp_path / "r.html")
    page.goto((tmp_path / "r.html").as_uri())
    totals(page, "About 3,000 cases · 20 suspected")
    assert "holds the first 20 and a random 380" in page.inner_text("#list")
    for _ in range(3):
        page.click("#more")
    page.locator("#rows td > button").last.click()
    assert page.locator(".detail tbody td:first-child").all_inner_texts() == ["a", "b"]
