"""Lines that are not what they seem: each is read, counted, or refused by its number."""

import pytest

from procfraud import InputError
from procfraud.limits import Limits
from procfraud.reading.cases.assembly import read_log
from procfraud.reading.options import ReadOptions
from tests.builders import steps_of

HEADER = ["case", "activity", "note", "time", "amount"]
ROWS = [
    [f"C{case}", step, "fine", f"2026-03-0{case} 1{at}:00", f"{case}00"]
    for case in (1, 2, 3)
    for at, step in enumerate(["order", "pay"])
]
STEPS = {f"C{case}": ["order", "pay"] for case in (1, 2, 3)}


def noted(**notes):
    return [[*row[:2], notes.get(f"row{at}", row[2]), *row[3:]] for at, row in enumerate(ROWS)]


def separated(rows, mark=",", header=HEADER):
    return "".join(mark.join(row) + "\n" for row in [header, *rows])


def aligned(rows, form="|{}|", gap="|", rule="-" * 50):
    top, *lines = (form.format(gap.join(cell.ljust(17) for cell in row)) for row in [HEADER, *rows])
    return "\n".join([top, rule, *lines, ""])


def page(rows):
    return "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in [HEADER, *rows])


def excel_xml(rows):
    cells = ("".join(f'<Cell><Data ss:Type="String">{cell}</Data></Cell>' for cell in row) for row in [HEADER, *rows])
    space = '"urn:schemas-microsoft-com:office:spreadsheet"'
    table = "".join(f"<Row>{row}</Row>" for row in cells)
    sheet = f'<Worksheet ss:Name="a"><Table>{table}</Table></Worksheet>'
    return f'<?xml version="1.0"?><Workbook xmlns={space} xmlns:ss={space}>{sheet}</Workbook>'


READ = {
    "two stray quotes": (separated(noted(row1='"Big pump', row4='pipe 12"')), 0),
    "one stray quote": (separated(noted(row1='"Big pump')), 0),
    "a quoted line break": (separated(noted(row1='"two\nlines, and\n\nmore"')), 0),
    "a stray quote before a quoted line break": (separated(noted(row0='"Big', row3='"two\nlines"')), 0),
    "backslashes": (separated(noted(row1=r'"a \"b\", c"')), 0),
    "quotes that are not doubled": (separated(noted(row1='"a 12" pipe, red"')), 0),
    "a bare line break": (separated(noted(row1="two\nlines")), 0),
    "two bare line breaks": (separated(noted(row1="two\n\nlines")), 0),
    "a bare separator": (separated(noted(row1="pump, large")), 0),
    "a list with a bar in a text": ("-" * 50 + "\n" + aligned(noted(row1="a|b", row2='"x')) + "-" * 50, 2),
    "a list with a broken row": (aligned(noted(row1="two\nlines")), 1),
    "a list of several pages": (aligned(ROWS[:2]) + "\f01.04.2026  Orders  2\n" + aligned(ROWS[2:]), 4),
    "psql": (aligned(ROWS, " {}", " | ", "-----+-----") + "(6 rows)\n", 2),
    "sqlcmd with commas": (separated([["----"] * 5, *ROWS]) + "\n(6 rows affected)\n", 3),
    "sqlcmd with spaces": (aligned(ROWS, "{}", " ", " ".join(["-" * 17] * 5)) + "(6 rows affected)\n", 2),
    "dashes further down": (separated([*ROWS[:2], ["----"] * 5, *ROWS[2:]]), 1),
    "descriptions": (separated([["The order", "What was done", "Any text", "When it was", "Its value"], *ROWS]), 1),
    "a web page": (f"<html><table><tr><td>Orders</td></tr></table><table>{page(ROWS)}</table></html>", 0),
    "a page in two tables": (f"<table>{page(ROWS[:2])}</table><table>{page(ROWS[2:])}</table>", 1),
    "a web archive": (f"MIME-Version: 1.0\nContent-Type: text/html\n\n<table>{page(ROWS)}</table>", 0),
    "Excel's XML": (excel_xml(ROWS), 0),
}


@pytest.mark.parametrize("kind", READ)
def test_every_row_is_read_and_every_other_line_is_counted(write, kind):
    content, others = READ[kind]
    log = read_log(write("export.xls", content))
    assert steps_of(log) == STEPS
    assert log.numbers["amount"].tolist() == [100, 200, 300]
    assert (log.account.used, log.account.read) == (6, 6 + others)


def test_a_mended_line_is_named(write):
    log = read_log(write("l.csv", READ["two stray quotes"][0]))
    assert "line 3: a quotation mark" in " ".join(log.account.notes)


REFUSED = {
    "a quotation over rows and text": (
        separated(noted(row0='"a', row3='b"')).replace("\nC2", "\nsee\nC2", 1),
        "line 2",
    ),
    "a missing cell": (separated(ROWS).replace("C2,pay,fine", "C2,pay"), "line 5 has 4 cells"),
    "a bare thousands mark": (separated(ROWS).replace("11:00,200", "11:00,200,000"), "line 5 has 6 values"),
    "the end of a row alone": (aligned(ROWS).replace("|C2               |pay", "pay"), "line 6"),
    "a cut in a quotation": (separated(ROWS) + 'C4,order,"cut', "line 8.*never closed"),
    "a page that is cut off": (f"<table>{page(ROWS)}", "cut off"),
    "a word for a time": (separated(ROWS).replace("2026-03-02 11:00", "soon"), "line 5.*Mend the cell"),
    "a word for an amount": (separated(ROWS).replace("11:00,200", "11:00,much"), "line 5.*Mend the cell"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_what_cannot_be_mended_is_refused_and_no_option_is_blamed(write, kind):
    content, cause = REFUSED[kind]
    with pytest.raises(InputError, match=cause) as refusal:
        read_log(write("l.csv", content))
    assert "--decimal" not in str(refusal.value) and "--date-format" not in str(refusal.value)


def test_a_cell_over_several_rows_of_a_page_belongs_to_each(write):
    rows = "<tr><th>case<th>activity<tr><td rowspan=2>1<td>a<tr><td>b<br>c"
    assert steps_of(read_log(write("l.xls", f"<table>{rows}</table>"))) == {"1": ["a", "b c"]}


@pytest.mark.parametrize("lines", [1, 2])
def test_json_lines_obey_the_length_of_a_line(write, lines):
    path = write("l.jsonl", f'{{"case": 1, "activity": "{"a" * 200}"}}\n' * lines)
    with pytest.raises(InputError, match="line-length"):
        read_log(path, ReadOptions(limits=Limits(line_length=100)))
