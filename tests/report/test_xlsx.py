"""Cells as two other programs read them back."""

import re
import zipfile
from datetime import UTC, date, datetime, timedelta, timezone
from math import inf, nan

import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import procfraud
from procfraud.report.content import Money, Share
from procfraud.report.xlsx.book import write_book
from procfraud.report.xlsx.sheets import FreeRows, Table
from tests.builders import ledger_of

MONEY, DAY, TIME = "#,##0.00_ ", "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"
TEXTS = [
    *("=1+1", "{=A1}", "007", "TRUE", "#N/A", "http://a.b", "<r><t>&amp;</r>", "]]>", "\"'", "Müller 北京 🙂"),
    *("  leading", "trailing\t", " ", "two\nlines", "a\r\nb", "\x00\x07\x1b", "\ufffe\uffff"),
    *("_x000D_", "_x005F_", "_x0041_x0042_", "_x0041\x07", "_x12_"),
]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "w.xlsx"


def written(path, **columns):
    """The rows below the headings."""
    write_book({"table": Table(pd.DataFrame(columns), "decision", ("yes", "no"))}, path)
    return list(openpyxl.load_workbook(path).active.iter_rows(min_row=2))


def decoded(text):
    """As Excel reads a cell. openpyxl leaves the codes in an inline string."""
    return re.sub("_x([0-9A-F]{4})_", lambda found: chr(int(found[1], 16)), text)


@pytest.mark.parametrize("dtype", ["str", object, "category"])
def test_text_comes_back_as_it_was(path, dtype):
    rows = written(path, text=pd.Series(TEXTS, dtype=dtype))
    assert [(decoded(cell.value), cell.data_type) for [cell] in rows] == [(text, "s") for text in TEXTS]


def test_calamine_reads_the_same_text(path):
    texts = [text for text in TEXTS if "\uffff" not in text]  # It decodes only the codes up to _x00FF_.
    written(path, text=texts)
    with CalamineWorkbook.from_path(path) as book:
        assert [text for [text] in book.get_sheet_by_index(0).to_python()[1:]] == texts


def test_text_is_cut_to_what_a_cell_holds(path):
    rows = written(path, text=["a" * 40_000, "a" + "🙂" * 20_000, "&" * 32_000])
    assert [cell.value for [cell] in rows] == ["a" * 32_000, "a" + "🙂" * 15_999, "&" * 32_000]


def test_what_no_cell_can_hold_is_left_empty_and_its_neighbours_stay_in_place(path):
    rows = written(path, number=[nan, inf, -inf, 1e-9], text=["", None, "", "a"], nothing=None, last=range(4))
    assert [[cell.value for cell in row] for row in rows] == [
        *([None, None, None, at] for at in range(3)),
        [1e-9, "a", None, 3],
    ]


def test_each_type_has_its_format_in_a_table_and_in_free_rows(path):
    expected = [
        (True, True, "General"),
        (3, 3, "General"),
        (123_456_789_012.25, 123_456_789_012.25, MONEY),
        (Share(0.125), 0.125, "0.0%"),
        (Money(2), 2, MONEY),
        (date(2026, 3, 2), datetime(2026, 3, 2), DAY),
        (datetime(2026, 3, 2, 9, 30, 1, tzinfo=timezone(timedelta(hours=7))), datetime(2026, 3, 2, 9, 30, 1), TIME),
        (datetime(1901, 1, 1, tzinfo=UTC), datetime(1901, 1, 1), DAY),
        (datetime(1900, 12, 31, 8), "1900-12-31 08:00:00", TIME),
        (date(1, 1, 1), "0001-01-01", DAY),
        ("caf\udce9.csv", "caf?.csv", MONEY),
    ]
    cells = [cell for cell, _, _ in expected]
    table = Table(pd.DataFrame({"amount": pd.Series(cells, dtype=object)}), "decision", ())
    free = FreeRows([("header", ["Amount"]), *(("", [cell]) for cell in cells)], widths=[20])
    write_book({"table": table, "free": free}, path)
    for sheet in openpyxl.load_workbook(path):
        assert [(cell.value, cell.number_format) for cell in sheet["A"][1:]] == [each[1:] for each in expected]
        assert sheet["A1"].font.bold and sheet["A2"].data_type == "b"


def test_a_column_of_times_shows_the_local_clock(path):
    times = pd.to_datetime(pd.Series(["2026-03-02 09:30", None]))
    rows = written(path, naive=times, aware=times.dt.tz_localize("Asia/Jakarta"), row=[1, 2])
    assert [[cell.value for cell in row] for row in rows] == [[*[datetime(2026, 3, 2, 9, 30)] * 2, 1], [None, None, 2]]


@pytest.mark.parametrize("rows", [0, 1, 7, 8, 30])
def test_no_row_is_lost_between_the_blocks(path, monkeypatch, rows):
    monkeypatch.setattr("procfraud.report.xlsx.sheets._BLOCK", 7)
    written(path, number=range(rows), text=[f"t{at}" for at in range(rows)])
    sheet = openpyxl.load_workbook(path, read_only=True).active  # This way, it trusts the size that a sheet states.
    assert list(sheet.values) == [("number", "text"), *((at, f"t{at}") for at in range(rows))]


def test_a_sheet_too_large_for_plain_zip_is_written_as_zip64(path, monkeypatch):
    for module in ("zipfile", "procfraud.report.xlsx.book"):
        monkeypatch.setattr(f"{module}.ZIP64_LIMIT", 20_000)
    assert [cell.value for [cell] in written(path, number=range(2_000))] == list(range(2_000))
    with zipfile.ZipFile(path) as archive:
        assert archive.getinfo("xl/worksheets/sheet1.xml").extract_version == zipfile.ZIP64_VERSION


def test_the_summary_tells_of_rows_beyond_the_last_that_a_sheet_holds(path, monkeypatch):
    monkeypatch.setattr("procfraud.report.workpaper._MOST_ROWS", 20)
    procfraud.check(ledger_of(*(f"V{at} {700 + at * 37} {100 + at}.15 {at}" for at in range(25))), output=path)
    book = openpyxl.load_workbook(path)
    assert book["cases"].max_row == 21
    assert "A sheet holds 20 rows, so 'cases' leaves out its last 5." in [cell.value for cell in book["summary"]["A"]]
