"""Ledgers as accounting programs print them, and logs that come as several tables."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest

import procfraud
from procfraud.errors import InputError
from procfraud.reading.cases.assembly import read_log
from tests.reading.tables import bills, requests

BILLS = bills()


def assert_has_the_bills(log, table=BILLS):
    vendors = log.payment_text("seller_name") if "seller_name" in log.of_payment else log.texts["seller"]
    found = sorted(zip(vendors.to_list(), np.abs(log.number("amount")).round(2).tolist(), strict=True))
    assert found == sorted(zip(table["vendor"], table["amount"], strict=True))


def by_vendor(heading, line, total, table=BILLS):
    blocks = (
        [heading.format(vendor=vendor, number=300 + at, sum=own["amount"].sum())]
        + [line.format(id=1900 + row, **each) for row, each in own.iterrows()]
        + [total.format(vendor=vendor, sum=own["amount"].sum())]
        for at, (vendor, own) in enumerate(table.groupby("vendor"))
    )
    return "\n".join(text for block in blocks for text in block if text) + "\n"


@pytest.mark.parametrize(
    ("header", "heading", "line", "total"),
    [
        (",Date,Num,Amount", "{vendor},,,", ",{date},{invoice},{amount}", "Total for {vendor},,,{sum:.2f}"),
        ("Date,Num,Memo,Amount", "{vendor}", "{date},{invoice},x,{amount}", ",,,{sum:.2f}"),
        ("Date,Num,Memo,Amount", "Supplier: {vendor},,,", "{date},{invoice},x,{amount}", "Subtotal,,,{sum:.2f}"),
        ("Vendor,Num,Date,Total", "{vendor} (10),,,{sum:.2f}", "{vendor},{invoice},{date},{amount}", ""),
    ],
)
def test_headings_name_the_vendor_and_totals_are_no_payments(write, header, heading, line, total):
    text = f"Bills by vendor\n\n{header}\n{by_vendor(heading, line, total)},,,{BILLS['amount'].sum():.2f}\n"
    assert_has_the_bills(read_log(write("report.csv", text)))
    assert len(procfraud.check(write("report.csv", text), limits={"partition": 10})) == 60


@pytest.mark.parametrize(
    ("label", "is_total"), [("Zwischensumme", True), ("Итого:", True), ("TotalEnergies", False), ("Summers", False)]
)
def test_a_row_with_no_date_is_a_total_by_a_whole_word(label, is_total):
    row = pd.DataFrame({"vendor": [label], "amount": [12.34]})
    log = read_log(pd.concat([BILLS[:30], row, BILLS[30:]], ignore_index=True))
    assert len(log) == len(BILLS) + (not is_total)


def test_a_vendor_on_the_first_of_its_rows_alone():
    table = BILLS.sort_values("vendor", kind="stable")
    assert_has_the_bills(read_log(table.assign(vendor=table["vendor"].mask(table["vendor"].duplicated()))))


def test_a_payment_that_only_lacks_its_date_stays():
    table = pd.concat([BILLS, BILLS[-1:].assign(date=None)]).drop(columns="invoice")
    assert_has_the_bills(read_log(table), table)


def test_saps_list_of_vendor_line_items(write):
    rule, header = "-" * 70, "|St |DocumentNo|Type|Doc. Date |Reference |Amount in local cur.|"
    heading = f"\n Vendor        {{number}}\n Name          {{vendor}}\n\n{rule}\n{header}\n{rule}"
    total = "|** Account                                |{sum:19.2f}-|"
    table = pd.concat([BILLS, BILLS[:1]], ignore_index=True)
    path = write(
        "list.txt", by_vendor(heading, "|   |{id:<10}|KR  |{date}|{invoice:10}|{amount:19.2f}-|", total, table)
    )
    assert_has_the_bills(read_log(path), table)
    assert procfraud.check(path).query("verdict == 'suspected'")["case"].tolist() == ["1960"]


def account(payments, **more):
    later = (pd.to_datetime(payments["date"]) + pd.to_timedelta(20 + np.arange(len(payments)), "D")).dt.date.astype(str)
    paid = payments.assign(date=later, amount=-payments["amount"], Type="Payment", **more)
    return pd.concat([BILLS.assign(Type="Invoice"), paid], ignore_index=True).sort_values("date", kind="stable")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("without", [[], ["Type"]])
def test_a_bill_and_its_payment_count_once(sign, without):
    table = account(BILLS[:50]).drop(columns=without)
    log = read_log(table.assign(amount=sign * table["amount"]))
    assert_has_the_bills(log)
    assert log.account.set_aside == {"a payment of the vendor's bills": 50}


@pytest.mark.parametrize("more", [{}, {"invoice": "bank run"}])
def test_a_bill_that_is_paid_twice_is_found_whether_or_not_its_payments_name_it(more):
    results = procfraud.check(account(pd.concat([BILLS, BILLS[:1]]), **more))
    assert results.query("verdict == 'suspected'")["at_stake"].tolist() == [BILLS["amount"][0]]


def test_a_payment_to_a_vendor_with_no_bills_stays():
    stranger = BILLS[:1].assign(vendor="Nobody Ltd")
    assert_has_the_bills(read_log(account(pd.concat([BILLS, stranger]))), pd.concat([BILLS, stranger]))


MONTHS = {
    "mar": BILLS[:20],
    "apr": BILLS[20:40].set_axis(["Date paid", "Supplier", "Inv no", "Net amount"], axis=1),
    "may": BILLS[40:].assign(Directorate="Housing")[["Directorate", *BILLS]],
}


def test_files_with_drifting_headers_are_one_ledger(tmp_path):
    (folder := tmp_path / "year").mkdir()
    with zipfile.ZipFile(tmp_path / "year.zip", "w") as archive:
        for at, (name, table) in enumerate(MONTHS.items()):
            table.to_csv(folder / f"{at}-{name}.csv", index=False)
            archive.write(folder / f"{at}-{name}.csv", f"{at}-{name}.csv")
    for path in (folder, tmp_path / "year.zip"):
        assert_has_the_bills(log := read_log(path))
        assert "'Net amount' for 'amount'" in " ".join(log.account.notes)
    pd.testing.assert_frame_equal(procfraud.check(folder), procfraud.check(folder, limits={"partition": 10}))
    MONTHS["may"].to_excel(folder / "2-may.xlsx", index=False)
    (folder / "2-may.csv").unlink()
    assert_has_the_bills(read_log(folder))


def test_sheets_are_one_ledger_without_the_summary_and_the_extract(tmp_path):
    others = {"summary": BILLS.groupby("vendor")["amount"].sum().reset_index(), "large": BILLS[2:9].assign(why="x")}
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name, table in (others | MONTHS).items():
            table.to_excel(book, sheet_name=name, index=False)
    assert_has_the_bills(read_log(tmp_path / "book.xlsx"))


def test_a_table_of_cases_beside_the_events_is_used_and_any_other_is_refused(tmp_path):
    requests().to_csv(tmp_path / "events.csv", index=False)
    requests()[["case"]].drop_duplicates().assign(vendor="V", amount=7).to_csv(tmp_path / "cases.csv", index=False)
    assert read_log(tmp_path).number("amount").tolist() == [7] * 40
    BILLS.to_csv(tmp_path / "other.csv", index=False)
    with pytest.raises(InputError, match=r"differ in their columns.*--cases"):
        read_log(tmp_path)


def test_a_file_with_no_header_keeps_its_first_row(write):
    log = read_log(write("bare.csv", BILLS.to_csv(index=False, header=False)))
    assert_has_the_bills(log)
    assert log.cases[0] == "1"


@pytest.mark.parametrize("rows", [[list(BILLS), *BILLS.to_numpy().tolist()], BILLS.to_dict("split")])
def test_json_whose_rows_are_arrays(write, rows):
    assert_has_the_bills(read_log(write("rows.json", json.dumps(rows))))


@pytest.mark.parametrize(
    ("cells", "last"),
    [
        (["17/06/2015", "42173"], "2015-06-18T00:00"),
        (["02.03.2026", "04.03.2026"], "2026-03-04T00:00"),
        (["20260302T0800", "20260304T1323"], "2026-03-04T13:23"),
        (["2026-03-02T080000", "2026-03-04T132305"], "2026-03-04T13:23:05"),
    ],
)
def test_more_spellings_of_times(cells, last):
    assert (
        read_log(pd.DataFrame({"case": "1", "activity": ["a", "b"], "time": cells}))
        .moment(1)
        .isoformat()
        .startswith(last)
    )


def test_a_nul_byte_is_named_with_its_line_and_a_remedy(write, run):
    write("nul.csv", "case,activity\n1,a\n1,b\0\n2,a\n")
    assert "line 3 has a NUL byte" in run("check nul.csv", 2).output
    assert "Read 3 rows: used 3" in run("check nul.csv --encoding utf-8").output


def test_a_case_on_the_first_of_its_rows_alone():
    table = requests().set_axis(["Pratica", "Fase", "Data"], axis=1)
    log = read_log(table.assign(Pratica=table["Pratica"].mask(table["Pratica"].duplicated())))
    assert log.lengths.tolist() == [4] * 40


def test_a_pages_title_is_set_aside_on_every_page(write):
    lines = [f"{each.date}  {each.vendor:20} {each.amount:10.2f}" for each in BILLS.itertuples()]
    top = "Paid Invoice Register    Date: 01-DEC-25   Page: {}\n\nDate        Supplier                 Amount\n"
    top += "----------- -------------------- ----------\n"
    text = "".join(top.format(page) + "\n".join(lines[30 * page : 30 * page + 30]) + "\n" for page in range(2))
    assert_has_the_bills(read_log(write("register.txt", text)))


def test_a_copy_is_no_further_line_of_its_invoice_for_having_another_date_of_entry():
    table = pd.concat([BILLS.assign(Posted=BILLS["date"]), BILLS[:1].assign(Posted="2026-06-01")], ignore_index=True)
    assert procfraud.check(table)["verdict"][:3].tolist() == ["suspected", "review", "clear"]


@pytest.mark.parametrize("ties", [slice(None), slice(None, None, -1)])
def test_a_file_of_days_that_runs_newest_first_needs_no_sop(ties):
    table = (
        requests()
        .drop(index=6)
        .assign(time=lambda own: pd.Timestamp("2026-03-02") + pd.to_timedelta(own.index // 4, "D"))
    )
    results = procfraud.check(table[ties].sort_values("time", ascending=False, kind="stable"))
    assert results.query("verdict != 'clear'")[["case", "pattern"]].to_numpy().tolist() == [
        ["B101", "paid without approval"]
    ]


def test_a_word_or_a_rare_slip_among_a_ledgers_dates_is_blank():
    table = bills(rows=200)
    log = read_log(table.assign(date=["Pending"] * 3 + ["<Null>", "8/212/2012", *table["date"][5:]]))
    assert np.isnan(log.time).sum() == 5 and "4 rows had something other than a date in 'date'." in log.account.notes
    with pytest.raises(InputError, match="'8/212/2012' cannot be read as a time"):
        read_log(table.assign(date=["8/212/2012"] * 5 + [*table["date"][5:]]))


def test_a_payment_beyond_its_vendors_bills_stays():
    extra = BILLS[:1].assign(amount=48_000.0, invoice=None)
    assert_has_the_bills(read_log(account(pd.concat([BILLS, extra]))), pd.concat([BILLS, extra]))


@pytest.mark.parametrize(
    "column", [{"Type": ["Invoice", "Check"] * 30 + ["Check"]}, {"Reverse charge": ["Y"] + ["N"] * 60}]
)
def test_a_column_that_only_sounds_like_a_mark_hides_no_duplicate(column):
    table = pd.concat([BILLS, BILLS[:1].assign(date="2026-05-20")], ignore_index=True).assign(**column)
    assert procfraud.check(table).query("verdict == 'suspected'")["case"].tolist() == ["61"]


def test_sheets_that_overlap_keep_their_new_rows_and_open_items_stay_out(tmp_path):
    sheets = {"one": BILLS[:55], "two": BILLS[10:].assign(memo="x"), "Open items": bills(1)}
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    assert_has_the_bills(read_log(tmp_path / "book.xlsx"))


def test_a_renamed_column_is_not_matched_against_its_words(tmp_path):
    BILLS[:30].assign(VAT=1.5).to_csv(tmp_path / "a.csv", index=False)
    BILLS[30:].assign(amount=2.5, Gross=BILLS["amount"]).rename(columns={"amount": "Tax"}).to_csv(
        tmp_path / "b.csv", index=False
    )
    assert_has_the_bills(read_log(tmp_path))


def test_rows_with_no_payee_do_not_take_the_one_above():
    table = BILLS[:12].assign(vendor=[None if at % 2 else f"{'ZAYBXC'[at // 2]}oo Ltd" for at in range(12)])
    assert read_log(table).texts["seller"].present.sum() == 6


def test_a_kept_reading_of_an_sap_list_finds_the_same(tmp_path):
    table = pd.concat([BILLS, BILLS[:1]]).set_axis(
        ["Doc. Date", "Account", "Reference", "Amount in local cur."], axis=1
    )
    table = table.assign(Type="KR", Text=["a"] * 60 + ["b"])
    found = procfraud.check(table, output=tmp_path / "reading.yaml")
    assert found["verdict"][0] == "suspected"
    pd.testing.assert_frame_equal(procfraud.check(table, sop=tmp_path / "reading.yaml"), found)


def test_an_account_with_debits_and_credits_and_no_types():
    table = account(BILLS).drop(columns="Type")
    sides = {"Credit": table["amount"].where(table["amount"] > 0), "Debit": -table["amount"].where(table["amount"] < 0)}
    assert_has_the_bills(read_log(table.drop(columns="amount").assign(**sides)))


@pytest.mark.parametrize(
    "names", [["Dřevo Vrbík", "Tiskárna Šroubky", "Včely Měšice"], ["Wpływ", "Stalmex", "Jarząbek"]]
)
def test_central_european_names_keep_their_letters(write, names):
    text = BILLS.assign(vendor=names * 20, amount=BILLS["amount"].map("{:.2f} Kč".format)).to_csv(index=False)
    assert read_log(write("bills.csv", text.encode("cp1250"))).texts["seller"].names == names


def test_a_footer_under_the_amounts_is_a_remark(write):
    assert_has_the_bills(read_log(write("bills.csv", BILLS.to_csv(index=False) + ",,,Copyright reserved 2026\n")))
