import gzip
import io
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from procfraud import InputError
from procfraud.reading.cases.assembly import read_log
from procfraud.reading.labels import read_labels
from procfraud.reading.options import ReadOptions
from tests.builders import steps_of

CLEAN = "case,activity,time\n1,café,2026-03-02 09:00\n1,pay,2026-03-02 10:00\n2,café,2026-03-02 11:00\n"


def zipped(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", " , ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n")),
        "Orders of March\nprinted 2026-04-01\n\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("\n2,", "\ncase,activity,time\n2,"),
        CLEAN.replace("case,activity,time", " Case ID ,ACTIVITY,Complete Timestamp"),
        CLEAN.replace("case,activity,time", "case:concept:name,concept:name,time:timestamp"),
        CLEAN.replace("case,activity,time", "_CASE_KEY,ACTIVITY_EN,EVENTTIME"),
        CLEAN.replace("case,activity,time", "No Pesanan,Aktivitas,Waktu"),
        CLEAN.replace("é", "e\u0301"),
        gzip.compress(CLEAN.encode()),
        zipped(log=CLEAN),
    ],
    ids=range(23),
)
def test_an_ordinary_export_reads_like_a_clean_one(write, content):
    log = read_log(write("export.xls", content))
    assert steps_of(log) == {"1": ["café", "pay"], "2": ["café"]}
    assert (log.time - log.time[0]).tolist() == [0, 3_600, 7_200]
    assert log.account.read == log.account.used + sum(log.account.set_aside.values())


def test_identifiers_stay_text(write):
    assert read_log(write("l.csv", "case,activity\n007,a\n7,a\nNA,a\n1e3,a\n")).cases == ["007", "7", "NA", "1e3"]


def test_a_missing_role_lists_the_columns_and_the_option(write):
    path = write("l.csv", "Ref,activity\n1,a\n")
    with pytest.raises(InputError, match=r"'Ref' and 'activity'.*--case"):
        read_log(path)
    assert read_log(path, ReadOptions(columns={"case": "ref"})).cases == ["1"]


def test_a_workbook_finds_its_sheet_and_keeps_its_dates(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for name, case in (("March", 4500000012), ("April", "007")):
        sheet = book.create_sheet(name)
        for row in (["Orders"], [], ["Case", "Activity", "Time"], [case, "a", datetime(2026, 3, 4, 9, 30)]):
            sheet.append(row)
        book.save(tmp_path / f"{name}.xlsx")
    log = read_log(tmp_path / "March.xlsx")
    assert (log.cases, log.moment(0).isoformat()) == (["4500000012"], "2026-03-04T09:30:00+00:00")
    assert read_log(tmp_path / "April.xlsx").cases == ["4500000012", "007"]
    assert read_log(tmp_path / "April.xlsx", ReadOptions(sheet="April")).cases == ["007"]


def test_a_row_per_case_and_attributes_from_a_second_table(write):
    orders = write("o.csv", "order,placed,paid\nA,2026-03-02,2026-03-01\nB,2026-03-02,\n")
    options = ReadOptions(columns={"case": "order"}, steps=("placed", "paid"))
    log = read_log(orders, options, write("c.csv", "order,qty\nB,7\nA,3\n"))
    assert steps_of(log) == {"A": ["paid", "placed"], "B": ["placed"]}
    assert log.numbers["quantity"].tolist() == [3, 7]


@pytest.mark.parametrize(
    "amounts",
    [("1234.5", "20"), ("1.234,50", "20,00"), ("$1,234.50", "$20"), ("Rp 1.234,5", "Rp 20,-"), ("1 234,5 €", "20 €")],
)
def test_amounts_in_any_spelling(amounts):
    log = read_log(pd.DataFrame({"case": ["1", "2"], "activity": "a", "amount": amounts}))
    assert log.numbers["amount"].tolist() == [1234.5, 20]


def test_an_amount_that_could_be_a_thousand_times_off_is_refused():
    frame = pd.DataFrame({"case": ["1", "2"], "activity": "a", "amount": ["1.234", "20"]})
    with pytest.raises(InputError, match="--decimal"):
        read_log(frame)
    assert read_log(frame, ReadOptions(decimal=",")).numbers["amount"].tolist() == [1234, 20]


def test_labels_in_any_spelling_and_an_empty_one_is_undecided(write):
    labels = read_labels(write("l.csv", "ID;Fraud\n007;Yes\n7;0\nNA;TRUE\n8;\n9;1,00\n10;0E+00\n"))
    assert labels.fraud.to_dict() == {"007": True, "7": False, "NA": True, "9": True, "10": False}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [("1,maybe\n", "line 2.*not a label"), ("1,10\n", "not a label"), ("1,1\n1,0\n", "both as fraud")],
)
def test_doubtful_labels_are_refused(write, rows, cause):
    with pytest.raises(InputError, match=cause):
        read_labels(write("l.csv", "case,fraud\n" + rows))


@pytest.mark.parametrize(
    "text", ["case,fraud\n", "party,fraud\n", "case,matter,party,fraud\n", "case,party,fraud\n,,1\n"]
)
def test_labels_of_nothing_are_refused(write, text):
    with pytest.raises(InputError, match="has no labels in 'fraud'"):
        read_labels(write("l.csv", text))
