"""SAF-T, the OECD's audit file, and its national variants: the general ledger, or failing it the purchase invoices."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from procfraud.errors import InputError
from procfraud.reading.books import book
from procfraud.reading.books.book import Book, either
from procfraud.reading.books.cells import iso_dates
from procfraud.reading.books.journals import is_bank_journal, is_opening_journal
from procfraud.reading.books.saft_accounts import MasterFiles, Purpose, Supplier, first, supplier_in
from procfraud.reading.books.saft_records import Fields, Record, records
from procfraud.reading.formats.source import Source
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Coded, Table
from procfraud.wording import quoted

_KIND = "a SAF-T audit file"
_REMEDY = "Export it from the accounts, with Suppliers, and GeneralLedgerEntries or PurchaseInvoices."
_DECIMAL = re.compile(r"[-+]?(?:[0-9]{1,20}\.?[0-9]*|\.[0-9]+)")
# The types of invoice that are credit notes. 381 is the UN's code, which Romania uses. NC is Portuguese; K, KS and VK
# are Lithuanian.
_CREDIT_NOTE = re.compile(r"^(?:381|NC|CN|KS?|VK)$|[ck]redit|refund|avoir", re.IGNORECASE)
# The rows that are held as Python objects before they are packed. A bound on memory.
_ROWS_IN_A_PIECE = 20_000
_SUPPLIER_ROLES = {"seller_id": "SupplierID", "seller_name": "Name", "bank_account": "BankAccount"}
_ROLES = {**_SUPPLIER_ROLES, "case": "TransactionID", "amount": "Amount", "currency": "CurrencyCode"}


class Line(NamedTuple):
    fields: Fields
    place: int
    account: str
    purpose: Purpose
    credit: float


@dataclass
class Rows:
    """The rows read so far. They are packed into Arrow piece by piece, which takes a fraction of the memory."""

    unit: str
    seen: int = 0
    set_aside: Counter[str] = field(default_factory=Counter)
    _open: list[dict[str, object]] = field(default_factory=list)
    _pieces: list[pa.Table] = field(default_factory=list)

    def add(self, place: int, credit: float, moves_money: bool, **texts: str) -> None:
        self._open.append({"place": place, "credit": credit, "moves_money": moves_money, **texts})
        if len(self._open) == _ROWS_IN_A_PIECE:
            self._pack()

    def _pack(self) -> None:
        if self._open:
            self._pieces.append(pa.Table.from_pylist(self._open))
            self._open = []

    def to_table(self, name: str) -> Table:
        self._pack()
        if not self._pieces:
            return Table(name, {}, np.zeros(0, dtype=np.int64), self.unit, set_aside=dict(+self.set_aside))
        whole = pa.concat_tables(self._pieces)
        columns = dict(zip(whole.column_names, whole.columns, strict=True))
        place, credit, moves_money = (columns.pop(each).to_numpy() for each in ("place", "credit", "moves_money"))
        table = Table(name, columns, place, self.unit, set_aside=dict(+self.set_aside))
        return book.with_amounts(table, "Amount", credit, moves_money)


def read_saft(source: Source, options: ReadOptions) -> Book:
    masters, lines, invoices = MasterFiles(), Rows("ledger line"), Rows("invoice")
    for record in records(source, options.encoding):
        if record.kind == "Transaction":
            _add_transaction(source.name, record, masters, lines)
        elif record.kind == "Invoice":
            _add_invoice(source.name, record, invoices)
        else:
            masters.add(record)
    ledger, bought = lines.to_table(source.name), invoices.to_table(source.name)
    if len(ledger):
        return _from_ledger(ledger, bought, masters)
    if len(bought):
        return _from_invoices(bought, masters)
    raise book.no_vendor_entries(ledger if lines.seen else bought, _KIND, _REMEDY)


def _amount(name: str, record: Record, text: str) -> float:
    if text and not _DECIMAL.fullmatch(text):
        where = f"{record.kind.lower()} {quoted(first(record.fields, 'InvoiceNo', 'TransactionID'))}"
        raise InputError(f"{name}, {where}: {quoted(text)} is not an amount as SAF-T writes one. Write it as 1234.50.")
    return float(text or 0)


def _lines(name: str, entry: Record, masters: MasterFiles, before: int) -> Iterator[Line]:
    """An entry's lines. Portugal has an amount in the element itself, and the others in an Amount within it."""
    for place, fields in enumerate(entry.lines, before + 1):
        credit = _amount(name, entry, first(fields, "CreditAmount/Amount", "CreditAmount"))
        debit = _amount(name, entry, first(fields, "DebitAmount/Amount", "DebitAmount"))
        account = fields.get("AccountID", "")
        yield Line(fields, place, account, masters.purpose(account), round(credit - debit, 6))


def _add_transaction(name: str, entry: Record, masters: MasterFiles, rows: Rows) -> None:
    lines = list(_lines(name, entry, masters, rows.seen))
    payable = _payable_lines(entry, lines, masters)
    rows.seen += len(lines)
    rows.set_aside[book.NOT_A_VENDOR] += len(lines) - len(payable)
    if not payable:
        return
    journal = " ".join([*entry.journal.values(), first(entry.fields, "VoucherDescription", "VoucherType")])
    suppliers = _suppliers(entry, lines, payable, masters)
    reason = _why_no_dealing(journal, lines, suppliers)
    sides = {(line.purpose, line.credit > 0) for line in lines if line.credit}
    for line, supplier in zip(payable, suppliers, strict=True):
        if why := reason or (book.NO_AMOUNT if not line.credit else "" if supplier else book.NO_VENDOR_NAMED):
            rows.set_aside[why] += 1
            continue
        moves_money = _moves_money(line.credit > 0, sides, journal)
        texts = _texts(entry, line, len(payable) == 1)
        rows.add(line.place, line.credit, moves_money, SupplierID=supplier, first_line=str(lines[0].place), **texts)


def _payable_lines(entry: Record, lines: list[Line], masters: MasterFiles) -> list[Line]:
    """An entry's lines on a supplier's account.

    Many programs name the supplier on its cost and tax lines too, so the account decides where it can.
    """
    payable = [line for line in lines if line.purpose == "payable"]
    if payable or masters.names_payables:
        return payable
    named = [line for line in lines if supplier_in(line.fields)] or (lines if supplier_in(entry.fields) else [])
    named = [line for line in named if line.purpose == "other"]
    # The debt is the cost and the tax together, and so the largest amount.
    largest = max(named, key=lambda line: (abs(line.credit), line.credit), default=None)
    return [line for line in named if largest and line.account == largest.account]


def _suppliers(entry: Record, lines: list[Line], payable: list[Line], masters: MasterFiles) -> list[str]:
    """The supplier of each payable line, from the nearest place that names one."""
    named = {supplier_in(line.fields) for line in lines if line.purpose != "payable"} - {""}
    of_others = named.pop() if len(named) == 1 else ""
    return [
        supplier_in(line.fields) or supplier_in(entry.fields) or of_others or masters.owner(line.account)
        for line in payable
    ]


def _why_no_dealing(journal: str, lines: list[Line], suppliers: list[str]) -> str:
    """Why a transaction is no dealing with a vendor although it is on a vendor's account; empty if it is one."""
    if is_opening_journal(journal):
        return book.OPENING_BALANCE
    is_alone = len(suppliers) == len(lines) > 1 and len(set(suppliers)) == 1
    return book.CLEARING if is_alone and round(sum(line.credit for line in lines), 2) == 0 else ""


def _moves_money(is_credit: bool, sides: set[tuple[Purpose, bool]], journal: str) -> bool:
    """Whether a line is a payment or refund: money is on the other side, or it is at the bank and no cost is."""
    at_the_bank = ("cash", is_credit) in sides or is_bank_journal(journal)
    return ("cash", not is_credit) in sides or (at_the_bank and ("cost", not is_credit) not in sides)


def _texts(entry: Record, line: Line, is_only: bool) -> Fields:
    references = {each.get("ReferenceNumber", "") for each in entry.lines} - {""} if is_only else set()
    return {
        "TransactionID": entry.fields.get("TransactionID", ""),
        "TransactionDate": first(entry.fields, "TransactionDate", "GLPostingDate"),
        "ReferenceNumber": line.fields.get("ReferenceNumber") or (references.pop() if len(references) == 1 else ""),
        "SourceDocumentID": line.fields.get("SourceDocumentID", ""),
        "SourceID": entry.fields.get("SourceID", ""),
        "JournalID": entry.journal.get("JournalID", ""),
        "AccountID": line.account,
        "Description": first(line.fields, "Description") or first(entry.fields, "Description"),
    }


def _add_invoice(name: str, invoice: Record, rows: Rows) -> None:
    fields, total = invoice.fields, _gross_total(name, invoice)
    rows.seen += 1
    if not total:
        rows.set_aside[book.NO_AMOUNT] += 1
        return
    kind = first(fields, "InvoiceType", "PurchaseType")
    sides = {line.get("DebitCreditIndicator") for line in invoice.lines}
    is_credit_note = _CREDIT_NOTE.search(kind) if kind else sides == {"C"}
    texts = {each: fields.get(each, "") for each in ("TransactionID", "InvoiceNo", "InvoiceDate", "SourceID")}
    own_name = fields.get("SupplierInfo/Name", "")
    credit = -abs(total) if is_credit_note else total
    rows.add(rows.seen, credit, False, SupplierID=supplier_in(fields) or own_name, Name=own_name, **texts)


def _gross_total(name: str, invoice: Record) -> float:
    """An invoice's total with tax. Where the file leaves that out, its lines and their tax are added up."""
    if total := first(invoice.fields, "DocumentTotals/GrossTotal", "InvoiceDocumentTotals/GrossTotal"):
        return _amount(name, invoice, total)
    by_side = Counter[str]()
    for line in invoice.lines:
        for part in ("InvoiceLineAmount/Amount", "TaxAmount/Amount"):
            by_side[line.get("DebitCreditIndicator", "D")] += round(100 * _amount(name, invoice, line.get(part, "")))
    return (by_side["D"] - by_side["C"] if "D" in by_side else by_side["C"]) / 100


def _from_ledger(table: Table, invoices: Table, masters: MasterFiles) -> Book:
    table, invoice = _with_invoice_numbers(table, invoices)
    table = book.with_parts_added(table, "Amount", book.continues_a_bill(table, ["first_line", "SupplierID", invoice]))
    roles = {**_ROLES, "invoice": invoice, "time": "TransactionDate", "resource": "SourceID"}
    table = _completed(table, "TransactionDate", masters)
    return book.to_book(table, _KIND, roles, ["JournalID", "AccountID", "Description"])


def _from_invoices(table: Table, masters: MasterFiles) -> Book:
    roles = {**_ROLES, "invoice": "InvoiceNo", "time": "InvoiceDate", "resource": "SourceID"}
    table = table.noting("Its general ledger has no vendors' entries. PurchaseInvoices were read, and no payments.")
    return book.to_book(_completed(table, "InvoiceDate", masters), _KIND, roles, [])


def _with_invoice_numbers(table: Table, invoices: Table) -> tuple[Table, str]:
    """With the column of invoice numbers. SourceDocumentID comes last, for it may be the firm's own voucher number."""
    name = "ReferenceNumber" if table.text("ReferenceNumber").present.any() else "SourceDocumentID"
    if not len(invoices):
        return table, name
    number_of: dict[tuple[str, str], str] = {}
    for key, number in zip(_dealings(invoices), invoices.text("InvoiceNo").to_list(), strict=True):
        number_of[key] = "" if key in number_of or not key[0] else number
    numbers = Coded.of_list([number_of.get(key) for key in _dealings(table)])
    if not numbers.present.any():
        return table, name
    return table.with_column("InvoiceNo", either(numbers, table.text(name), numbers.present).to_arrow()), "InvoiceNo"


def _dealings(table: Table) -> Iterator[tuple[str, str]]:
    return zip(table.text("TransactionID").to_list(), table.text("SupplierID").to_list(), strict=True)


def _completed(table: Table, time: str, masters: MasterFiles) -> Table:
    """With ISO dates, a name for each case, and what the master files say."""
    number = table.text("SupplierID")
    suppliers = [masters.suppliers.get(each, Supplier()) for each in number.names]
    name = number.renamed(each.name for each in suppliers)
    columns = {
        time: iso_dates(table, time, "YYYY-MM-DD"),
        "TransactionID": _told_apart(table.text("TransactionID")),
        "Name": either(name, table.text("Name"), name.present) if "Name" in table.columns else name,
        "BankAccount": number.renamed(each.bank_account for each in suppliers),
        "CurrencyCode": Coded.of_list([masters.currency]).take(np.zeros(len(table), dtype=np.int32)),
    }
    for column, values in columns.items():
        table = table.with_column(column, values.to_arrow())
    return table


def _told_apart(ids: Coded) -> Coded:
    """The ids, each made unique. One payment run is on many vendors' accounts, so its second row is '1012 (2)'."""
    seen, names = Counter[str](), []
    for name in ids.to_list():
        seen[name] += 1
        names.append(f"{name} ({seen[name]})" if name and seen[name] > 1 else name)
    return Coded.of_list(names)
