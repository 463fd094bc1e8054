"""Whatever a workbook's cell holds, it is read or refused, and never taken for a blank."""

import zipfile
from datetime import datetime

import pytest
import xlsxwriter
import xlwt

from procfraud import InputError
from procfraud.reading.cases.assembly import read_log
from procfraud.reading.options import ReadOptions

MOMENT = datetime(2026, 3, 4, 9, 30)


def workbook(path, last, form="General", column="amount", **options):
    """`last` writes the cell under test, given the sheet, its row, its column and its format."""
    with xlsxwriter.Workbook(path := path / "l.xlsx", {"default_date_format": "yyyy-mm-dd hh:mm", **options}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, header := ["case", "activity", "time", "amount", "spare"])
        for row in (1, 2):
            sheet.write_row(row, 0, [row, "a", MOMENT, 10, "x"])
        last(sheet, 2, header.index(column), book.add_format({"num_format": form}))
    return path


def formula(value):
    return lambda sheet, row, column, form: sheet.write_formula(row, column, "=A1", form, value)


def holding(value):
    return lambda sheet, row, column, form: sheet.write(row, column, value, form)


@pytest.mark.parametrize("column", ["case", "activity", "time", "amount"])
@pytest.mark.parametrize(
    ("value", "cause"), [("#VALUE!", "#VALUE!"), ("#N/A", "#N/A"), ("", "formula"), (0, "formula")]
)
def test_an_error_or_a_formula_with_no_value_is_refused(tmp_path, column, value, cause):
    with pytest.raises(InputError, match=f"row 3, column '{column}'.*{cause}"):
        read_log(workbook(tmp_path, formula(value), column=column))


def test_a_formula_with_a_value_is_read_and_an_unused_error_does_no_harm(tmp_path):
    assert read_log(workbook(tmp_path, formula(7))).numbers["amount"].tolist() == [10, 7]
    assert len(read_log(workbook(tmp_path, formula("#REF!"), column="spare"))) == 2


@pytest.mark.parametrize("form", ["yyyy-mm-dd", "[h]:mm:ss"])
@pytest.mark.parametrize("value", [-1e20, -5, 3e6, 1e12, 1e300])
def test_an_impossible_date_or_duration_is_a_number(tmp_path, capfd, form, value):
    assert read_log(workbook(tmp_path, holding(value), form)).numbers["amount"].tolist() == [10, value]
    assert capfd.readouterr().err == ""


def test_a_pattern_is_for_the_text_among_date_cells(tmp_path):
    log = read_log(
        workbook(tmp_path, holding("04/03/2026 09:30"), column="time"), ReadOptions(date_format="%d/%m/%Y %H:%M")
    )
    assert log.time[0] == log.time[1]


def test_a_workbook_that_counts_from_1904(tmp_path):
    def serials(sheet, row, column, form):
        sheet.write_column(1, column, [44623.5, 44623.5], form)

    for form in ("General", "yyyy-mm-dd hh:mm"):
        log = read_log(workbook(tmp_path, serials, form, "time", date_1904=True))
        assert log.moment(0).isoformat() == "2026-03-04T12:00:00+00:00"


def test_old_excel_keeps_its_dates_and_its_errors(tmp_path):
    sheet = (book := xlwt.Workbook()).add_sheet("log")
    for column, cells in enumerate([("case", 7), ("activity", "a"), ("time", MOMENT), ("amount",)]):
        for row, cell in enumerate(cells):
            sheet.write(row, column, cell, xlwt.easyxf(num_format_str="D-MMM-YY" if cell is MOMENT else "General"))
    book.save(path := tmp_path / "l.xls")
    assert (read_log(path).cases, read_log(path).moment(0).replace(tzinfo=None)) == (["7"], MOMENT)
    sheet.row(1).set_cell_error(3, "#DIV/0!")
    book.save(path)
    with pytest.raises(InputError, match="#DIV/0!"):
        read_log(path)


def test_an_error_in_an_open_document(tmp_path):
    def row(*texts):
        cells = (
            f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>' for text in texts
        )
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    error = 'office:string-value="" calcext:value-type="error"><text:p>#REF!'
    rows = row("case", "activity") + row("1", "a") + row("1", "?").replace("><text:p>?", f" {error}")
    with zipfile.ZipFile(path := tmp_path / "l.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<office:body><table:table table:name="a">{rows}</table:table></office:body>')
    with pytest.raises(InputError, match="#REF!"):
        read_log(path)
