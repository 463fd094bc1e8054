import numpy as np
import pandas as pd
import pytest

import procfraud
from procfraud.errors import InputError
from procfraud.reading.cases.assembly import read_log
from procfraud.reading.options import ReadOptions
from tests.reading.tables import bills, numbered, requests


def columns_of(table, **options):
    return dict(read_log(table, ReadOptions(**options)).account.columns)


@pytest.mark.parametrize(
    "headers",
    [
        ["Paid on", "Merchant / Payee", "Their ref", "Gross (£)"],
        ["Fecha de pago", "Razón social", "Nº de factura", "Importe pagado"],
        ["Datum úhrady", "Název dodavatele", "Číslo faktury", "Částka v Kč"],
        ["PAYMENTDATE", "PAYEENAME", "VENDORINVOICENO", "LINEAMOUNT"],
        ["支付日期", "供应商名称", "发票编号", "金额"],
        ["c1", "c2", "c3", "c4"],
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_a_ledger_is_read_whatever_its_headers_and_their_order(headers, seed):
    table = bills(seed).set_axis(headers, axis=1).assign(x=np.arange(60) + 5000, y=["Parks", "Roads", "Schools"] * 20)
    found = columns_of(table.sample(frac=1, axis=1, random_state=seed))
    assert found == dict(zip(("time", "seller", "invoice", "amount"), headers, strict=True))


def test_a_vendor_a_date_and_an_amount_make_a_ledger_with_or_without_a_status():
    table = bills().drop(columns="invoice")
    assert read_log(table).account.is_ledger
    log = read_log(table.assign(**{"Transaction ID": [f"T{at}" for at in range(60)], "Status": "Paid"}))
    assert log.account.is_ledger and log.cases[:2] == ["T0", "T1"]


def test_the_amount_is_neither_a_balance_nor_a_tax_nor_a_code():
    table = bills()
    table = table.assign(balance=table["amount"].cumsum().round(2), tax=(table["amount"] * 0.2).round(2))
    assert columns_of(numbered(table.assign(code=np.arange(60) * 977 + 10_000)))["amount"] == "c4"


def test_a_total_on_each_line_gives_way_to_the_lines():
    lines = bills().rename(columns={"amount": "LineValue"})
    lines = pd.concat([lines, lines[:20].assign(LineValue=np.arange(20) + 10.5)]).sort_index(kind="stable")
    table = lines.assign(Total=lines.groupby("invoice")["LineValue"].transform("sum").round(2))
    assert columns_of(table)["amount"] == "LineValue"


def test_the_vendors_own_number_is_the_invoice_and_the_programs_key_is_not():
    table = bills().rename(columns={"invoice": "Bill Number"}).assign(**{"Bill ID": np.arange(60) + 4_810_000})
    assert columns_of(table)["invoice"] == "Bill Number"
    assert "invoice" not in columns_of(table.drop(columns="Bill Number").rename(columns={"Bill ID": "Ref"}))


def test_a_vendor_keeps_its_number_beside_its_name():
    table = bills().rename(columns={"vendor": "Paid to (name)"})
    table["Supplier ID"] = pd.factorize(table["Paid to (name)"])[0] + 700
    found = columns_of(table)
    assert (found["seller"], found["seller_name"]) == ("Supplier ID", "Paid to (name)")
    assert columns_of(table, columns={"seller_id": "Supplier ID"})["seller_id"] == "Supplier ID"


def test_two_amounts_are_both_named_and_with_no_headers_are_asked_about():
    table = bills().rename(columns={"amount": "Paid (EUR)"})
    table["Amount claimed"] = (table["Paid (EUR)"] * np.linspace(1.4, 2, 60)).round(2)
    notes = " ".join(read_log(table).account.notes)
    assert "The amount is 'Paid (EUR)', and not 'Amount claimed'. To change that, pass --column amount=NAME" in notes
    with pytest.raises(InputError, match=r"the amount could be 'c\d' or 'c\d'.*--column amount=NAME"):
        read_log(numbered(table))
    assert columns_of(numbered(table), columns={"amount": "c5"})["amount"] == "c5"


@pytest.mark.parametrize("flag", ["Yes", "X", "2026-04-30"])
def test_a_voided_cheque_and_its_reissue_are_no_duplicate(flag):
    table = pd.concat([bills(), bills()[:1].assign(date="2026-05-20")], ignore_index=True)
    assert (procfraud.check(table.assign(Voided=""))["verdict"] == "suspected").sum() == 1
    assert set(procfraud.check(table.assign(Voided=[flag] + [""] * 60))["verdict"]) == {"clear"}


@pytest.mark.parametrize(
    "headers",
    [["Vorgangsnr", "Arbeitsschritt", "Zeitpunkt"], ["number", "incident_state", "sys_updated_at"], ["c1", "c2", "c3"]],
)
@pytest.mark.parametrize("order", ["case", "time"])
def test_a_log_is_read_whatever_its_headers(headers, order):
    table = requests().sort_values(order, kind="stable").set_axis(headers, axis=1)
    found = columns_of(table.assign(p=np.random.default_rng(0).choice(["low", "high"], len(table))))
    assert found == dict(zip(("case", "activity", "time"), headers, strict=True))


def test_a_log_with_a_vendor_and_an_amount_is_no_ledger_even_if_sorted_by_step():
    table = requests(12_000).rename(columns={"case": "ProcessID", "activity": "Stage"})
    table = table.assign(Vendor="Alder Tools Ltd", Amount=table.index // 4 + 0.5).sort_values("Stage", kind="stable")
    log = read_log(table)
    assert not log.account.is_ledger and len(log) == 12_000


def test_a_start_and_an_end_are_told_apart():
    table = requests().rename(columns={"time": "stamp_b"})
    found = columns_of(table.assign(stamp_a=table["stamp_b"] - pd.Timedelta(minutes=20)))
    assert (found["start"], found["time"]) == ("stamp_a", "stamp_b")


def test_the_steps_of_a_field_history_are_the_new_values_of_its_status():
    steps = requests().set_axis(["ParentId", "NewValue", "CreatedDate"], axis=1).assign(Field="Stage__c")
    others = steps[::5].assign(Field="Note__c", NewValue=lambda own: "x" + own.index.astype(str))
    log = read_log(pd.concat([steps, others]))
    assert log.activities == ["approve", "check", "enter", "pay"]
    assert log.account.set_aside == {"a change of another field": len(others)}


def test_a_row_for_each_case_needs_no_option_and_a_ledger_with_several_dates_stays_one():
    wide = requests().pivot(index="case", columns="activity", values="time").rename_axis("Bill No.").reset_index()
    wide = wide.rename(columns=lambda name: name if " " in name else f"{name} date").join(bills()[["vendor", "amount"]])
    assert read_log(wide).account.step_columns == ("enter date", "check date", "approve date", "pay date")
    assert len(read_log(pd.concat([wide, pd.DataFrame({"Bill No.": ["Total"], "amount": [1e5]})]))) == 40
    assert read_log(wide.replace({"B101": "B100"})).account.is_ledger
    assert read_log(wide.drop(columns=["approve date"])).account.is_ledger


def test_a_reading_is_kept_and_can_be_corrected(write, run, tmp_path):
    first = bills().rename(columns={"vendor": "Who", "amount": "Paid (EUR)"})
    first = first.assign(date=pd.to_datetime(first["date"]).dt.strftime("%d/%m/%Y"), Levy=np.arange(60) + 0.25)
    write("march.csv", first.to_csv(index=False))
    write("april.csv", first[:3].assign(date="03/04/2026", Amount=1).to_csv(index=False))
    run("check march.csv -o reading.yaml")
    assert "--date-format" in run("check april.csv", 2).output
    said = run("check april.csv --sop reading.yaml").output
    assert "seller = 'Who', amount = 'Paid (EUR)'" in said and "read as day-first" in said
    write("reading.yaml", (tmp_path / "reading.yaml").read_text().replace("Paid (EUR)", "Levy"))
    assert "amount = 'Levy'" in run("check april.csv --sop reading.yaml").output


def test_a_kept_reading_of_a_log_leaves_its_sop_to_be_discovered(tmp_path):
    table = numbered(requests().drop(index=6))
    found = procfraud.check(table, output=tmp_path / "reading.yaml")
    assert "case: c1" in (tmp_path / "reading.yaml").read_text() and found["verdict"][0] == "suspected"
    pd.testing.assert_frame_equal(procfraud.check(table, sop=tmp_path / "reading.yaml"), found)


def test_the_parts_of_a_table_are_read_by_one_plan(write):
    path = write("log.csv", numbered(requests(200).drop(index=6)).to_csv(index=False))
    pd.testing.assert_frame_equal(procfraud.check(path), procfraud.check(path, limits={"partition": 100}))


@pytest.mark.parametrize(
    ("net", "gross"),
    [
        ("Net amount", "Gross amount"),
        ("Net", "Gross"),
        ("Net amount", "Total"),
        ("Amount excl. VAT", "Amount incl. VAT"),
        ("Částka bez DPH", "Částka vč. DPH"),
    ],
)
def test_the_gross_amount_is_taken_though_no_column_has_the_tax(net, gross):
    table = bills().rename(columns={"amount": net})
    log = read_log(table.assign(**{gross: (table[net] * np.resize([1.2, 1.2, 1], len(table))).round(2)}))
    assert log.account.columns["amount"] == gross and f"and not '{net}'" in " ".join(log.account.notes)


def test_a_column_of_german_vat_is_no_amount():
    table = bills().rename(columns={"amount": "Wert"})
    assert columns_of(table.assign(**{"MwSt Betrag": (table["Wert"] * 0.19).round(2)}))["amount"] == "Wert"
