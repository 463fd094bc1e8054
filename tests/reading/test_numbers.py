import pandas as pd
import pytest

from procfraud import InputError
from procfraud.reading.cases.assembly import read_log
from procfraud.reading.options import ReadOptions
from procfraud.reading.transactions import read_transactions
from tests.builders import event, trace, xes


def amounts(*cells, name="amount", decimal=None, **more):
    frame = pd.DataFrame({"case": range(len(cells)), "activity": "a", name: pd.Series(cells, dtype=object), **more})
    return read_log(frame, ReadOptions(decimal=decimal)).numbers["amount"].tolist()


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (("1.234,50-", "(20,00)", "-3"), [-1234.5, -20, -3]),
        (("1,234.50 DR", "20.00 CR", "3.00DB", "4.00 (Cr)", "CR 5.00"), [1234.5, -20, 3, -4, -5]),
        (("150.000,00 D", "20,00 K"), [150_000, -20]),
        (("0,76 Mio.", "150 Tsd.", "2 TEUR", "T€ 5"), [760_000, 150_000, 2_000, 5_000]),
        (("₹1.5 Cr", "₹2.5 Dr"), [-1.5, 2.5]),
        (("Rp 1,5 jt", "Rp750rb", "Rp 2 miliar"), [1_500_000, 750_000, 2e9]),
        (("$1.2M", "$150k", "£2bn"), [1_200_000, 150_000, 2e9]),
        (("IDR 760.000", "Rp 150,000"), [760_000, 150_000]),
        (("IDR 760.000", "USD 12.50"), [760_000, 12.5]),
        (("$1,200", "$20"), [1200, 20]),
        ((1.125, "1,5"), [1.125, 1.5]),
    ],
    ids=str,
)
def test_signs_scales_and_currencies(cells, numbers):
    assert amounts(*cells) == numbers


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (("760.000", "20"), "--decimal"),
        (("Rp 2 M", "20"), "word of scale"),
        (("₹1.5 Cr", "20"), "word of scale"),
        (("2 mia", "20"), "word of scale"),
        (("1,5", "2.5", "3.5"), "row 1.*in one way"),
        (("#DIV/0!", "20"), "#DIV/0!"),
    ],
    ids=str,
)
def test_a_doubt_is_refused_whatever_other_columns_hold(cells, cause):
    with pytest.raises(InputError, match=cause):
        amounts(*cells, weight="0.5")


def test_the_told_mark_is_for_text_that_leaves_a_doubt(write):
    assert amounts("760.000", 1.125, decimal=",", quantity="0.5") == [760_000, 1.125]
    path = write("l.xes", xes(trace("1", event("a", more='<float key="amount" value="1.125"/>'))))
    assert read_log(path, ReadOptions(decimal=",")).numbers["amount"].tolist() == [1.125]


def test_a_header_can_give_the_scale_or_the_currency():
    assert amounts("1.5", name="Amount (EUR '000)") == [1_500]
    assert amounts("760.000", name="Nilai (Rp)") == [760_000]


def test_debits_and_credits_make_one_amount(write):
    sides = read_log(write("l.csv", "invoice,vendor,Debit,Credit\n1,V,10.5,\n2,V,,4\n3,V,7,0\n"))
    marked = read_log(write("m.csv", "invoice,vendor,amount,SHKZG\n1,V,10.5,H\n2,V,4,S\n3,V,7,H\n"))
    assert sides.numbers["amount"].tolist() == marked.numbers["amount"].tolist() == [10.5, -4, 7]


STATEMENT = "time,amount\n2026-03-02 09:00,IDR 500\n2026-03-03 09:00,USD 20\n2026-03-04 09:00,IDR 700 CR\n"


def test_a_statement_has_one_account_and_compares_one_currency(write):
    rows = read_transactions(write("s.csv", "Account no.: 00710\n\n" + STATEMENT), ReadOptions())
    assert rows.owner.names == ["00710"]
    assert pd.Series(rows.amount).fillna(-1).tolist() == [500, -1, 700]


def test_a_statements_totals_and_balances_are_no_transactions(write):
    lines = "date,text,amount\n2026-03-01,Opening balance,900\n2026-03-02,Total,40\n2026-03-03,Shop,7\nTotal,,47\n"
    rows = read_transactions(write("s.csv", lines), ReadOptions())
    assert rows.amount.tolist() == [40, 7] and rows.account.set_aside == {"a total or a balance": 2}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"Account 00710\n{STATEMENT}Account 00711\n{STATEMENT}", "several accounts"),
        ("time,amount,card holder\n2026-03-02 09:00,5,ann\n", "account=NAME"),
    ],
)
def test_accounts_are_not_merged_on_a_guess(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read_transactions(write("s.csv", content), ReadOptions())


def test_quantities_that_all_end_in_three_zeros_have_three_decimals():
    log = read_log(pd.DataFrame({"case": ["1", "2"], "activity": "a", "MENGE": ["71.000", "5.000"]}))
    assert log.numbers["quantity"].tolist() == [71, 5]
