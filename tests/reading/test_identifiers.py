from decimal import Decimal

import pandas as pd
import pytest

from procfraud import InputError
from procfraud.reading.cases.assembly import read_log
from procfraud.reading.labels import read_labels
from procfraud.reading.options import ReadOptions
from tests.builders import event, trace, xes


def read(cases, **more):
    return read_log(pd.DataFrame({"case": cases, "activity": "a", **more}))


@pytest.mark.parametrize("rounded", ["5.77654E+17", "1,23457E+11", "1E+15", 577654123456789012.0])
def test_a_rounded_case_or_label_is_refused(rounded):
    with pytest.raises(InputError, match="rounded"):
        read([rounded])
    with pytest.raises(InputError, match="rounded"):
        read_labels(pd.DataFrame({"case": [rounded], "fraud": 1}))


def test_rounded_bank_accounts_are_not_one_account():
    log = read(["1", "2", "3"], iban=["5.77654E+17", "5.77654E+17", "7"])
    assert log.payment_text("bank_account").to_list() == ["", "", "7"]
    assert "2 rows had a number that a spreadsheet has rounded" in " ".join(log.account.notes)


@pytest.mark.parametrize(
    ("written", "cases"),
    [
        (["1001.0", "1002.0"], ["1001", "1002"]),
        (["1.0", "1.1"], ["1.0", "1.1"]),
        (["1.000", "2.000"], ["1.000", "2.000"]),
        (["NA", "null", "7"], ["NA", "null", "7"]),
        (["A1", "NULL", "A2"], ["A1", "A2"]),
    ],
    ids=str,
)
def test_what_a_case_is_called(written, cases):
    assert read(written).cases == cases


def test_a_typed_decimal_is_the_identifier_without_its_zeros(tmp_path):
    people = [Decimal("1001.0000000000"), Decimal("0E-10"), Decimal("10.5000000000")]
    pd.DataFrame({"case": "1", "activity": "a", "user": people}).to_parquet(path := tmp_path / "l.parquet")
    assert read_log(path).resource.to_list() == ["1001", "0", "10.5"]


def test_null_is_nobody_and_nan_is_somebody():
    people = ["NULL", "False", "?", "#REF!", "Nan", "0"]
    log = read(list("abcdef"), user=people, vendor=people)
    assert log.resource.to_list() == log.texts["seller"].to_list() == ["", "", "", "", "Nan", "0"]


def test_a_global_that_only_declares_its_key_fills_no_gap(write):
    head = (
        '<global scope="event"><string key="org:resource" value="resource"/><float key="amount" value="0.0"/></global>'
    )
    log = read_log(write("l.xes", xes(trace("1", event("a")), head)))
    assert log.resource is None and "amount" not in log.numbers


def test_a_control_sees_a_rounded_invoice_number_as_it_is_written():
    frame = pd.DataFrame({"invoice": ["2.04317E+14", "77"], "vendor": "V", "amount": 5})
    log = read_log(frame, ReadOptions(named={"invoice": "text"}, ledger=True))
    assert log.named["invoice"].of_case.text.to_list() == ["2.04317E+14", "77"]
