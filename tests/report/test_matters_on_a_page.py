"""The report of a ledger with known schemes: its matters, their pictures, the committee's page, and the search."""

import re
from random import Random

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

import procfraud
from tests.builders import ledger_of, log_of
from tests.report.test_pages import OVERLAPS

COPIES = 400


def payments():
    random = Random(1)
    rows = [
        f"V{at % 40}|{random.randrange(10**6)}|{10 ** random.uniform(2, 4.3):.2f}|{random.randrange(300)}"
        for at in range(2_400)
    ]
    rows += [f"Łódź Müller|{7_000 + 13 * at}|{4_801 + 17.3 * at:.2f}|{10 + 23 * at + at % 3}" for at in range(11)]
    rows += ["Birch|44145|12345.6|20", "Birch|44145A|12345.6|39", "V3|CN-1|-250|100"]
    return rows + [f"D{at}|{90_001 + 7 * at}|{301.07 + at:.2f}|{day}" for at in range(COPIES) for day in (5, 16)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("matters")
    ledger_of(*payments()).to_csv(folder / "ledger.csv", index=False)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("procfraud.report.audit.packing._PLAIN_LETTERS", 0)
        procfraud.check(folder / "ledger.csv", output=[folder / "r.html", folder / "r.xlsx"])
    return folder


@pytest.fixture
def report(folder, page):
    page.goto((folder / "r.html").as_uri())
    return page


def open_matter(page, search):
    page.fill("#search", search)
    page.locator("#matter-rows td > a").first.click()
    expect(page.locator("#matter h2")).to_be_focused()


def test_it_opens_on_who_which_scheme_how_much_and_why(report):
    assert re.match(r"40\d matters to look into", report.inner_text("#lead"))
    row = report.locator("#matter-rows tr", has_text="Birch")
    assert row.locator("td").all_inner_texts()[1:5] == ["duplicate invoice", "suspected", "2", "12,345.60"]
    assert "44145A" in row.locator(".reasons").inner_text() and row.bounding_box()["y"] < 500


def test_a_party_stands_beside_its_peers_and_the_limit_on_its_own_page_too(report):
    open_matter(report, "lodz muller")
    for part in ("#matter", "#party"):
        if part == "#party":
            report.click("#matter .links a")
            expect(report.locator("#party h2")).to_have_text("Vendor Łódź Müller")
        figures = report.locator(f"{part} .pictures figcaption").all_inner_texts()
        assert figures == ["Amounts around 5,000", "Its amounts over time", "How often, beside its peers"]
        assert report.locator(f"{part} .shares dd span").first.inner_text() == "100%"
        assert report.locator(f"{part} .papers tbody").count() == 11 and report.evaluate(OVERLAPS) == []


def test_a_group_shows_its_documents_side_by_side_with_the_differences_marked(report):
    open_matter(report, "44145A")
    differing = [row.split() for row in report.locator("#matter .differs").all_inner_texts()]
    assert differing == [["Invoice", "≠", "44145", "44145A"], ["Date", "≠", "2026-01-21", "2026-02-09"]]
    assert report.locator("#matter mark").all_inner_texts() == ["A", "1-21", "2-09"]


def test_so_does_the_last_of_hundreds_from_its_matter_and_from_its_case(report):
    open_matter(report, "90001")
    assert "the original" in report.inner_text("#matter .abreast")
    report.locator("#matter .abreast a").last.click()
    expect(report.locator(".detail .abreast")).to_contain_text("301.07")


@pytest.mark.parametrize("text", ["12345.6", "12,345.60", "12.345,60", "€ 12 345,6", "44145a", "BIRCH"])
def test_search_finds_amounts_numbers_and_names(report, text):
    report.fill("#search", text)
    expect(report.locator("#totals")).to_contain_text("1 matter · 12,345.60")
    assert "Birch" in report.inner_text("#rows")


def test_a_voided_row_is_no_payment_on_the_committees_page(page, tmp_path):
    ledger = ledger_of("Elm 6402 400 1", "Elm 6402 400 15", "Acme 7041 1200 2", "Acme 7300 -50 9")
    procfraud.check(ledger.assign(status=["Void", "Paid", "Paid", "Paid"]), output=tmp_path / "r.html")
    page.goto((tmp_path / "r.html").as_uri() + "#view=committee")
    rows = page.locator(".halves .sums").first.locator("tbody tr")
    expect(rows.first).to_be_visible()
    expected = [["Payments", "2", "1,600.00"], ["Credits", "1", "-50.00"], ["Voided", "1", "400.00"]]
    assert [row.split() for row in rows.all_inner_texts()] == [*expected, ["All", "rows", "4", "1,950.00"]]
    for at, (_, *figures) in enumerate(expected):
        rows.nth(at).locator("a").last.click()
        expect(page.locator("#bar")).to_be_visible()
        assert set(figures) <= set(page.inner_text("#totals strong").split())
        page.go_back()


def test_the_committees_totals_tie_to_the_source_and_each_opens_to_the_same_sum(report, folder):
    report.get_by_role("link", name="For the committee").click()
    source = pd.read_csv(folder / "ledger.csv")["amount"]
    tie = report.locator(".halves .sums").first.locator("tbody tr").all_inner_texts()
    assert [row.split() for row in tie] == [
        ["Payments", f"{len(source) - 1:,}", f"{source.sum() + 250:,.2f}"],
        ["Credits", "1", "-250.00"],
        ["All", "rows", f"{len(source):,}", f"{source.sum():,.2f}"],
    ]
    rows = report.locator(".halves .sums tbody tr").all()
    assert len(rows) > 9
    for row in rows:
        _, *figures = (cell.strip() for cell in row.locator("td").all_inner_texts())
        row.locator("a").last.click()
        expect(report.locator("#bar")).to_be_visible()
        assert set(figures) <= set(report.inner_text("#totals strong").split())
        report.go_back()
        expect(report.locator("#committee")).to_be_visible()


def test_the_committee_sees_the_decisions_so_far(page, folder, tmp_path):
    book = openpyxl.load_workbook(folder / "r.xlsx")
    header = [cell.value for cell in book["matters"][1]]
    [row] = (row for row in book["matters"] if "Birch" in row[header.index("title")].value)
    row[header.index("decision")].value, row[header.index("recovered")].value = "recovered", 12_000
    book.save(tmp_path / "decided.xlsx")
    procfraud.check(folder / "ledger.csv", since=tmp_path / "decided.xlsx", output=tmp_path / "r.html")
    page.goto((tmp_path / "r.html").as_uri() + "#view=committee")
    assert page.locator("#decided tr").last.inner_text().split() == ["Recovered", "1", "12,345.60"]
    assert "Recovered on the closed matters: 12,000.00." in page.inner_text("#decided")


def test_a_gap_shows_its_count_its_money_and_its_trend(page, write, tmp_path):
    cases = [f"order/o{at % 7} {'' if at % 4 == 0 else f'approve/a{at % 5} '}pay/cy" for at in range(200)]
    log = log_of(*cases, timed=True, amount=[100] * 200, vendor=[f"V{at % 9}" for at in range(200)])
    sop = write("sop.yaml", "payment: pay\ncontrols: [{step: pay, requires: approve}]")
    [gap] = procfraud.check(log, sop=sop, output=tmp_path / "r.html").attrs["matters"]
    page.goto((tmp_path / "r.html").as_uri() + f"#matter={gap['id']}")
    assert gap["kind"] == "gap" and page.locator("#matter .tiles dd").all_inner_texts() == ["50", "5,000"]
    assert page.locator("#matter figcaption").first.inner_text() == "Such cases by month"
    assert page.evaluate(OVERLAPS) == []
    page.click("#matter .tiles a")
    expect(page.locator("#totals")).to_contain_text("50 cases")
