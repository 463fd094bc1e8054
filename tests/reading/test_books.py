import gzip
from pathlib import Path

import pytest

from procfraud.errors import InputError
from procfraud.limits import Limits
from procfraud.reading.books import is_book, read_book
from procfraud.reading.books.book import Book
from procfraud.reading.cases.assembly import read_log
from procfraud.reading.formats.source import Source, open_source
from procfraud.reading.options import ReadOptions

OTHER = "on no vendor's account"


@pytest.fixture
def source(tmp_path: Path):
    def opened(content: str | bytes, encoding: str = "utf-8", **limits: int) -> Source:
        (tmp_path / "books").write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return open_source(tmp_path / "books", Limits(**limits))

    return opened


@pytest.fixture
def read(source):
    def book(content: str | bytes, encoding: str = "utf-8", **limits: int) -> Book:
        opened = source(content, encoding, **limits)
        assert is_book(opened)
        return read_book(opened, ReadOptions())

    return book


def values(book: Book, role: str) -> list:
    name = book.columns[role]
    return book.table.typed_numbers(name).tolist() if role == "amount" else book.table.text(name).to_list()


def entries(book: Book) -> list[tuple[str, float]]:
    return list(zip(values(book, "document_type"), values(book, "amount"), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "case,activity,time\n1,a,2026-01-01\n",
        "JournalCode,Debit,Credit\nAC,1,0\n",
        "EXTF;Name;Amount\n1;a;2\n",
        "note\nJournalCode|EcritureNum|CompteNum\n",
        '<?xml version="1.0"?><!-- <AuditFile> --><log><trace><AuditFile/></trace></log>',
        '<auditfile xmlns="http://www.auditfiles.nl/XAF/3.2"/>',
    ],
)
def test_other_files_are_no_books(source, text):
    assert not is_book(source(text))


# The French FEC

FEC_HEADER = (
    "JournalCode|JournalLib|EcritureNum|EcritureDate|CompteNum|CompteLib|CompAuxNum|CompAuxLib|PieceRef|PieceDate|"
    "EcritureLib|Debit|Credit|EcritureLet|DateLet|ValidDate|Montantdevise|Idevise"
)


def fec(*written: str) -> str:
    """Each entry is 'journal; line; line', and each line 'account[/vendor] debit credit'."""
    rows = [FEC_HEADER]
    for number, entry in enumerate(written, 1):
        journal, *lines = entry.split("; ")
        for own, debit, credit in map(str.split, lines):
            account, _, vendor = own.partition("/")
            names = f"Compte {account}|{vendor}|{vendor and 'Société ' + vendor}"
            rows.append(f"{journal}|{number}|20260305|{account}|{names}|F7|20260302|x|{debit}|{credit}|||20260305||")
    return "\r\n".join(rows) + "\r\n"


BILL = "AC|Achats; 606000 100,50 0; 401000/A 0 100,50"


def test_an_fec_has_a_row_for_each_vendors_line_which_goes_by_its_line(read):
    book = read(fec(BILL, BILL))
    roles = ("seller_id", "seller_name", "invoice", "amount", "time")
    assert [values(book, role)[0] for role in roles] == ["A", "Société A", "F7", 100.5, "2026-03-02"]
    assert book.table.set_aside == {OTHER: 2} and "French FEC" in book.table.notes[0]
    assert not {"Debit", "Credit", "ValidDate", "Idevise"} & book.table.columns.keys()
    columns = {role: name for role, name in book.columns.items() if role != "document_type"}
    assert read_log(book.table, ReadOptions(columns=columns, ledger=True)).cases == ["3", "5"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "iso8859-15", "utf-16"])
@pytest.mark.parametrize(
    "respell",
    [
        lambda text: text.replace("|", "\t"),
        lambda text: text.replace(FEC_HEADER, FEC_HEADER.upper()),
        lambda text: text.replace("AuxLib", "AuxLibelle").replace("CompAux", "CompteAux"),
        lambda text: text.replace("\r\n", "||VIR||\r\n").replace("e||VIR||", "e|DateRglt|ModeRglt|NatOp|IdClient"),
        lambda text: text.replace("100,50", "+000000100.50").replace("|A|", "|A   |"),
        lambda text: text.replace("|0|100,50", "|100,50-|"),
        lambda text: (
            text.replace("Debit|Credit", "Montant|Sens").replace("|0|100,50", "|100,50|C").replace("|0|", "|D|")
        ),
        lambda text: (
            text.replace("Debit|Credit", "Montant|Sens").replace("|0|100,50", "|100,50|-1").replace("|0|", "|+1|")
        ),
    ],
)
def test_each_way_to_write_an_fec_gives_the_same(read, respell, encoding):
    book = read(respell(fec(BILL)), encoding)
    assert (entries(book), values(book, "seller_name")) == ([("bill", 100.5)], ["Société A"])


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ("AC|Achats; 401000/A 9 0; 606000 0 9", [("credit note", -9)]),
        ("OD|Divers; 401000/A 9 0; 512000 0 9", [("payment", -9)]),
        ("OD|Divers; 401000/A 9 0; 455000 0 9", [("payment", -9)]),
        ("OD|Divers; 401000/A 0 9; 512000 9 0", [("refund", 9)]),
        ("X|Trésorerie; 401000/A 9 0; 471000 0 9", [("payment", -9)]),
        ("BQ|Banque; 401000/A 9 0; 765000 0 1; 512000 0 8", [("payment", -9)]),
        ("BQ|Banque; 606000 9 0; 401000/A 0 9; 401000/A 9 0; 512000 0 9", [("bill", 9), ("payment", -9)]),
        ("AC|Achats; 218300 9 0; 404000/A 0 9", [("bill", 9)]),
        ("AC|Achats; 606000 9 0; 401000/A 0 3; 401000/A 0 3; 401000/A 0 3", [("bill", 9)]),
    ],
)
def test_the_other_lines_of_an_fec_entry_tell_its_type(read, entry, expected):
    assert entries(read(fec(entry))) == expected


def test_a_journal_with_one_bank_line_for_many_entries_has_payments(read):
    book = read(fec("L1|Lyonnaise; 401000/A 9 0", "L1|Lyonnaise; 401000/B 5 0", "L1|Lyonnaise; 512000 0 14"))
    assert entries(book) == [("payment", -9), ("payment", -5)]


def test_a_vendor_may_have_an_account_of_its_own(read):
    own = "AC|Achats; 606000 9 0; 401DUPONT 0 9"
    assert values(read(fec(own)), "seller_id") == ["401DUPONT"]
    assert values(read(fec(own, BILL)), "seller_name") == ["Compte 401DUPONT", "Société A"]


@pytest.mark.parametrize(
    ("entry", "reason"),
    [
        ("AN|Reprise; 401000/A 0 9; 512000 9 0", "an opening balance"),
        ("9|À-nouveaux; 401000/A 0 9", "an opening balance"),
        ("OD|Divers; 401000/A 0 9; 890000 9 0", "an opening balance"),
        ("OD|Divers; 401000/A 0 9; 401000/A 9 0", "a clearing within one vendor's account"),
        ("AC|Achats; 401000 0 9; 606000 9 0", "on a collective account with no vendor named"),
        ("OD|Divers; 408100/A 0 9; 606000 9 0", OTHER),
    ],
)
def test_what_is_no_dealing_with_a_vendor_is_counted(read, entry, reason):
    book = read(text := fec(entry, BILL))
    assert entries(book) == [("bill", 100.5)] and reason in book.table.set_aside
    assert len(book.table) + sum(book.table.set_aside.values()) == text.count("\n") - 1


def test_an_fec_line_with_no_date_of_its_own_has_that_of_its_entry(read):
    book = read(fec(BILL).replace("20260302", ""))
    assert values(book, "time") == ["2026-03-05"] and "EcritureDate" not in book.table.columns


# DATEV


def datev(*lines: str, year="20260101", digits=4, period="20260101;20261231", chart="03") -> str:
    """Each line is 'amount side account other [date [invoice]]'."""
    rows = [
        f'"EXTF";700;21;"Buchungsstapel";13;;;"RE";"";"";1;2;{year};{digits};{period};"";"";1;0;0;"EUR";;;;;"{chart}"',
        "Umsatz (ohne Soll/Haben-Kz);Soll/Haben-Kennzeichen;WKZ Umsatz;Kurs;Basis-Umsatz;WKZ Basis-Umsatz;Konto;"
        "Gegenkonto (ohne BU-Schlüssel);BU-Schlüssel;Belegdatum;Belegfeld 1;Belegfeld 2;Skonto;Buchungstext",
    ]
    for number, line in enumerate(lines):
        amount, side, account, other, *more = line.split()
        day, invoice = (*more, *("0203", f"R{number}")[len(more) :])
        rows.append(f'{amount};"{side}";"";;;"";{account};{other};"";{day};"{invoice}";"";;"Büro"')
    return "\r\n".join(rows) + "\r\n"


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("9,50 H 70001 4930", ("bill", 9.5)),
        ("9,50 S 4930 70001", ("bill", 9.5)),
        ("9,50 S 70001 420", ("credit note", -9.5)),
        ("9,50 H 4930 70001", ("credit note", -9.5)),
        ("9,50 S 70001 1200", ("payment", -9.5)),
        ("9,50 H 1200 70001", ("payment", -9.5)),
        ("9,50 S 1200 70001", ("refund", 9.5)),
    ],
)
def test_datevs_side_is_that_of_konto_wherever_the_vendor_stands(read, line, expected):
    book = read(datev(line), "cp1252")
    assert (entries(book), values(book, "seller"), book.table.positions.tolist()) == ([expected], ["70001"], [3])
    assert not any("was not read" in note for note in book.table.notes)


def test_the_length_of_accounts_tells_a_vendor_from_a_general_account(read):
    lines = ("1,00 H 70001 49300", "2,00 H 700001 49300", "3,00 H 700001 90080", "4,00 H 700001 700002")
    book = read(datev(*lines, digits=5))
    assert values(book, "amount") == [2]
    assert book.table.set_aside == {OTHER: 1, "an opening balance": 1, "a transfer between two vendors' accounts": 1}


def test_a_chart_that_is_not_named_is_told_by_its_cost_accounts(read):
    lines = ("9,00 H 70001 6815", "5,00 H 70001 1140", "9,00 S 70001 1800")
    book = read(datev(*lines, chart=""))
    assert values(book, "document_type") == ["bill", "bill", "payment"] and "SKR 04" in book.table.notes[-1]


def test_datevs_dates_take_their_year_from_the_fiscal_year(read):
    lines = [f"9,00 H 70001 4930 {day}" for day in ("3112", "201", "2902", "107")]
    book = read(datev(*lines, year="20230701", period="20230701;20240630"))
    assert values(book, "time") == ["2023-12-31", "2024-01-02", "2024-02-29", "2023-07-01"]


def test_a_general_reversal_undoes_its_entry(read):
    text = datev("9,00 H 70001 4930 0203 R1", "9,00 S 70001 4930 0203 R1").replace("Buchungstext", "Generalumkehr (GU)")
    assert entries(read(text.replace("Büro", "0", 1).replace("Büro", "1"))) == [("bill", 9), ("credit note", -9)]


@pytest.mark.parametrize(
    ("cells", "amount", "currency"),
    [('"USD";1,25;79,99', 79.99, "EUR"), ('"USD";1,25;', 80, "EUR"), ('"USD";;', 100, "USD")],
)
def test_a_foreign_amount_is_read_in_the_books_currency_where_it_can_be(read, cells, amount, currency):
    book = read(datev("100,00 H 70001 4930").replace('"H";"";;', f'"H";{cells}'))
    assert (values(book, "amount"), values(book, "currency")) == ([amount], [currency])


def test_a_discount_settles_its_part_of_the_bill(read):
    assert entries(read(datev("98,00 S 70001 1200").replace(';;"Büro"', ';2,00;"Büro"'))) == [("payment", -100)]


def test_the_parts_of_a_bill_are_added_but_a_bill_entered_twice_is_not(read):
    first = "9,00 H 70001 4930 0203 R1"
    assert values(read(datev(first, "5,00 H 70001 4940 0203 R1")), "amount") == [14]
    assert values(read(datev(first, "9,00 H 70001 4940 0203 R1")), "amount") == [9, 9]


def test_datevs_columns_go_by_their_places_under_other_headings(read):
    text = datev("9,00 H 70001 4930").replace("Umsatz (ohne Soll/Haben-Kz)", "Betrag").replace("Belegdatum", "Datum")
    assert entries(read(text)) == [("bill", 9)]


# SAF-T


def tag(name: str, *inside: str, **fields: object) -> str:
    return f"<{name}>{''.join(f'<{key}>{value}</{key}>' for key, value in fields.items())}{''.join(inside)}</{name}>"


def line(account: int, credit: float, name: str = "Line", **fields: object) -> str:
    return tag(
        name, tag("CreditAmount" if credit > 0 else "DebitAmount", Amount=abs(credit)), AccountID=account, **fields
    )


def transaction(*lines: str, **fields: object) -> str:
    return tag("Transaction", *lines, **{"TransactionID": "T1", "TransactionDate": "2026-03-02", **fields})


SUPPLIER = tag("Supplier", tag("BankAccount", IBANNumber="NO11"), Name="Bjørk AS", SupplierID="S1")


def saft(*transactions: str, country: str = "NO", masters: str = SUPPLIER, invoices: str = "") -> str:
    return tag(
        "AuditFile",
        tag("Header", AuditFileCountry=country, DefaultCurrencyCode="NOK"),
        tag("MasterFiles", masters),
        tag("GeneralLedgerEntries", tag("Journal", *transactions, JournalID="J")),
        tag("SourceDocuments", invoices),
    )


PURCHASE = transaction(line(4000, -9), line(2400, 9, SupplierID="S1", ReferenceNumber="F7"), SourceID="kari")


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: text,
        lambda text: text.replace("<", "<n:").replace("<n:/", "</n:").replace("File>", 'File xmlns:n="urn:x">', 1),
        lambda text: text.encode("utf-16"),
        lambda text: f'<?xml version="1.0" encoding="Windows-1252"?>\n<!-- made today -->{text}'.encode("cp1252"),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_saft_gives_each_role(read, respell):
    book = read(respell(saft(PURCHASE)))
    assert {role: values(book, role)[0] for role in book.columns} == {
        **{"case": "T1", "seller_id": "S1", "seller_name": "Bjørk AS", "bank_account": "NO11", "invoice": "F7"},
        **{"amount": 9, "currency": "NOK", "time": "2026-03-02", "resource": "kari", "document_type": "bill"},
    }
    assert book.table.set_aside == {OTHER: 1}


def test_each_row_of_a_payment_run_is_a_case_of_its_own(read):
    run = transaction(line(1920, 14), line(2400, -9, SupplierID="S1"), line(2400, -5, SupplierID="S2"))
    book = read(saft(run, transaction(line(4000, 2), line(2400, -2), TransactionID="T2", SupplierID="S1")))
    assert entries(book) == [("payment", -9), ("payment", -5), ("credit note", -2)]
    columns = {**book.columns, "document_type": ""}
    assert read_log(book.table, ReadOptions(columns=columns, ledger=True)).cases == ["T1", "T1 (2)", "T2"]


@pytest.mark.parametrize(
    ("country", "name", "cost", "payable", "bank"),
    [("RO", "TransactionLine", 628, 401, 5121), ("LU", "Line", 6061, 44111, 5131), ("LT", "Line", 6300, 4430, 2710)],
)
def test_a_supplier_named_on_every_line_has_one_row_for_each_entry(read, country, name, cost, payable, bank):
    def entry(debited: int, credited: int) -> str:
        lines = [line(debited, -9, name, SupplierID="S1"), line(credited, 9, name, SupplierID="S1")]
        return transaction(tag("Lines", *lines), SupplierID="0")

    book = read(saft(entry(cost, payable), entry(payable, bank), country=country))
    assert entries(book) == [("bill", 9), ("payment", -9)]


def test_with_no_standard_chart_the_names_and_types_of_accounts_decide(read):
    accounts = tag("Account", AccountID=1, AccountDescription="Bank fees", AccountType="Expense")
    accounts += tag("Account", AccountID=2, AccountDescription="Bank", AccountType="Asset")
    bill = transaction(line(1, -8, SupplierID="S1"), line(3, -2, SupplierID="S1"), line(4, 10, SupplierID="S1"))
    payment = transaction(line(2, 10), line(4, -10), SupplierID="S1")
    assert entries(read(saft(bill, payment, country="DK", masters=accounts))) == [("bill", 10), ("payment", -10)]


def test_in_portugal_the_account_tells_the_supplier(read):
    def entry(debited: int, credited: int) -> str:
        debit = tag("DebitLine", AccountID=debited, SourceDocumentID="FT 1", DebitAmount="9.00")
        return transaction(tag("Lines", debit, tag("CreditLine", AccountID=credited, CreditAmount="9.00")))

    masters = tag("Supplier", SupplierID="S1", AccountID=221101, CompanyName="Alfa")
    masters += tag("Account", AccountID=221102, AccountDescription="Beta")
    text = saft(entry(62, 221101), entry(221102, 1201), masters=masters).replace(tag("AuditFileCountry", "NO"), "")
    book = read(text.replace("<AuditFile>", '<AuditFile xmlns="urn:OECD:StandardAuditFile-Tax:PT_1.04_01">'))
    assert (entries(book), values(book, "seller_name")) == ([("bill", 9), ("payment", -9)], ["Alfa", "Beta"])


def invoice(*inside: str, **fields: object) -> str:
    return tag("Invoice", tag("SupplierInfo", SupplierID="S1"), *inside, InvoiceDate="2026-03-02", **fields)


def test_purchase_invoices_are_read_where_the_ledger_has_no_vendors(read):
    total = tag("DocumentTotals", GrossTotal=9)
    item = tag("Line", tag("InvoiceLineAmount", Amount=4), tag("TaxInformation", tag("TaxAmount", Amount=1)))
    bought = tag("PurchaseInvoices", invoice(total), invoice(total, InvoiceType=381), invoice(item))
    book = read(saft(invoices=tag("SalesInvoices", invoice(total)) + bought))
    assert entries(book) == [("bill", 9), ("credit note", -9), ("bill", 5)]


def test_a_purchase_invoice_lends_its_number_to_its_entry_and_is_not_read_twice(read):
    bought = invoice(tag("DocumentTotals", GrossTotal=9), InvoiceNo="2026/7", TransactionID="T1")
    assert values(read(saft(PURCHASE, invoices=tag("PurchaseInvoices", bought))), "invoice") == ["2026/7"]


@pytest.mark.parametrize(("limit", "value"), [("nesting", 4), ("line_length", 5), ("case_length", 1), ("columns", 2)])
def test_saft_keeps_to_the_limits(read, limit, value):
    with pytest.raises(InputError, match=f"--limit {limit.replace('_', '-')}="):
        read(saft(PURCHASE), **{limit: value})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (fec(), "French FEC with no entries of any vendor. It has no entries at all"),
        (fec("VE|Ventes; 411000 9 0; 706000 0 9"), "French FEC.*2 on no vendor's account.*CompAuxNum"),
        (fec(BILL).replace("20260302", "20260230"), "line 3, column 'PieceDate': '20260230' is not a date"),
        (fec(BILL).replace("Debit|Credit", "Montant|Sens"), "line 2, column 'Sens'"),
        (fec(BILL).replace("Debit", "x"), "no Debit and Credit"),
        (fec(BILL).replace("|0|100,50", "|0|cent"), "line 3, column 'Credit'"),
        ("<comptabilite><exercice/></comptabilite>", "FEC in XML"),
        (datev(), "DATEV.*no entries at all"),
        (datev("9,00 S 10001 8400"), "DATEV.*70000 to 99999"),
        (datev().replace('21;"Buchungsstapel"', '16;"Debitoren/Kreditoren"'), "'Debitoren/Kreditoren'.*Buchungsstapel"),
        (datev().splitlines()[0], "no headings"),
        (datev(year=""), "field 13"),
        (datev(digits=0), "field 14"),
        (datev("9,00 X 70001 4930"), "line 3.*'X' is not S or H"),
        (datev("9,00 H 70001 4930 3102"), "line 3.*'3102' is not a date"),
        (saft(), "SAF-T.*no entries at all.*PurchaseInvoices"),
        (saft(transaction(line(2400, 9), line(4000, -9))), "SAF-T.*no vendor named"),
        (saft(PURCHASE).replace(">J<", ">Åpningsbalanse<"), "SAF-T.*1 an opening balance"),
        (saft(PURCHASE).replace(">9<", ">9,5<"), "transaction 'T1': '9,5' is not an amount"),
        (saft(PURCHASE)[:-40], "cut off"),
        ('<!DOCTYPE AuditFile [<!ENTITY a "b">]>' + saft(PURCHASE), "declares XML entities"),
        ('<auditfile xmlns="urn:StandardAuditFile-Taxation-CashRegister:NO"/>', "SAF-T Cash Register"),
    ],
    ids=lambda value: value[:30],
)
def test_a_refusal_names_its_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
