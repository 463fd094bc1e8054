"""DATEV's batch of entries (Buchungsstapel): a line about the batch, the headings, and a line for each entry."""

import csv
import re
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from procfraud.errors import InputError
from procfraud.numeric.arrays import Floats, Ints, Mask, combine, totals
from procfraud.reading.books import book
from procfraud.reading.books.book import Book, either
from procfraud.reading.books.cells import amounts, full_date, iso_dates, real_date, require
from procfraud.reading.formats.delimited import read_delimited
from procfraud.reading.formats.encoding import marked_encoding
from procfraud.reading.formats.header import folded
from procfraud.reading.formats.opening import filled_rows
from procfraud.reading.formats.source import Source
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Coded, Table
from procfraud.wording import quoted

_KIND = "a DATEV batch (Buchungsstapel)"
# The category of data that the DATEV format gives a batch of entries.
_BATCH_CATEGORY = "21"
_SIDE = "Soll/Haben-Kennzeichen"
# Each column's place in the format, from 1, and its folded headings. DATEV itself goes by the place.
_COLUMNS = {
    "Umsatz": (1, r"umsatz(?:ohne.*)?"),
    _SIDE: (2, r"sollhaben.*|sh"),
    "WKZ Umsatz": (3, r"wkzumsatz"),
    "Kurs": (4, r"kurs"),
    "Basis-Umsatz": (5, r"basisumsatz"),
    "Konto": (7, r"konto(?:nummer)?"),
    "Gegenkonto": (8, r"gegenkonto.*"),
    "BU-Schlüssel": (9, r"buschl.*"),
    "Belegdatum": (10, r"belegdatum"),
    "Belegfeld 1": (11, r"belegfeld1"),
    "Skonto": (13, r"skonto"),
    "Buchungstext": (14, r"buchungstext"),
    "KOST1": (37, r"kost1.*"),
    "Generalumkehr": (118, r"generalumkehr.*"),
}
_NEEDED = ("Umsatz", _SIDE, "Konto", "Gegenkonto", "Belegdatum")
_OTHERS = ["Gegenkonto", "BU-Schlüssel", "Buchungstext", "KOST1", "Generalumkehr"]

# Accounts of the standard charts SKR 03 and SKR 04, by their first digits. Those that move money are cash, banks, money
# in transit, and an owner's pocket. Then come the costs, and the balances carried forward.
_CASH = {"03": r"^(?:1[0-2]|13[0-6]|18)", "04": r"^(?:1[6-8]|146|21[08])"}
_COSTS = {"03": r"^[34]", "04": r"^[56]"}
_OPENING = r"^90(?:0\d|90)"
_TRANSFER = "a transfer between two vendors' accounts"


@dataclass(frozen=True)
class Batch:
    """What the first line says. A personal account has one digit more than the `digits` of a general account."""

    year_begins: date
    digits: int
    first_day: date | None
    last_day: date | None
    currency: str
    chart: str

    @property
    def vendor_accounts(self) -> str:
        """A pattern for them. In DATEV, personal accounts that begin with 7, 8 or 9 are creditors'."""
        return rf"^[7-9]\d{{{self.digits}}}$"

    def day(self, text: str) -> date | None:
        """The date in a text. DDMM lies in the fiscal year, unless only another puts it within the batch's dates."""
        if re.fullmatch(r"[0-9]{7,8}", text):
            return real_date(int(text[-4:]), int(text[-6:-4]), int(text[:-6])) or full_date(text)
        if not re.fullmatch(r"[0-9]{3,4}", text):
            return full_date(text)
        day, month = divmod(int(text), 100)
        year = self.year_begins.year + ((month, day) < (self.year_begins.month, self.year_begins.day))
        days = [real_date(each, month, day) for each in (year, year + 1, year - 1)]
        return next(filter(self._covers, days), days[0])

    def _covers(self, day: date | None) -> bool:
        return bool(day and self.first_day and self.last_day and self.first_day <= day <= self.last_day)


def read_datev(source: Source, options: ReadOptions) -> Book:
    about, headings = _first_lines(source, options)
    batch = _batch(source.name, about)
    table = _vendor_lines(_lines(source, options, headings), batch)
    credit, currency = _credits(table, batch, options)
    table = _turned(table, batch)
    moves_money, notes = _moves_money(table.text("Gegenkonto"), batch)
    # A discount is taken off a payment, and settles its part of the bill all the same.
    credit += np.sign(credit) * np.abs(amounts(table, "Skonto", options)) * moves_money
    table = book.with_amounts(table, "Umsatz", credit.round(6), moves_money)
    table = table.with_column("WKZ Umsatz", currency.to_arrow()).without(credit == 0, book.NO_AMOUNT)
    if not len(table):
        lowest, highest = "7".ljust(batch.digits + 1, "0"), "9" * (batch.digits + 1)
        remedy = f"Export a batch with vendors' accounts ({lowest} to {highest}), or mend the length in line 1."
        raise book.no_vendor_entries(table, _KIND, remedy)
    table = table.with_column("Belegdatum", iso_dates(table, "Belegdatum", "DDMM", batch.day).to_arrow())
    table = book.with_parts_added(table, "Umsatz", _further_parts(table))
    roles = {"seller": "Konto", "invoice": "Belegfeld 1", "amount": "Umsatz", "time": "Belegdatum"}
    table = replace(table, notes=(*table.notes, *notes))
    return book.to_book(table, _KIND, {**roles, "currency": "WKZ Umsatz"}, _OTHERS)


def _first_lines(source: Source, options: ReadOptions) -> tuple[list[str], list[str]]:
    encoding = marked_encoding(source.head) or options.encoding or "cp1252"
    lines = re.split(r"\r\n|\n|\r", source.head.decode(encoding, errors="replace").lstrip(), maxsplit=2)
    separator = next((mark for mark in lines[0] if mark in ";,\t"), ";")
    about, headings = (next(csv.reader([line], delimiter=separator)) for line in [*lines, ""][:2])
    return about, headings


def _batch(name: str, about: list[str]) -> Batch:
    field = dict(enumerate(map(str.strip, about), 1))
    if field.get(3) != _BATCH_CATEGORY:
        raise InputError(
            f"{name} is DATEV's {quoted(field.get(4, ''))} (data category {field.get(3)}), which is no batch of "
            f"entries. Export the Buchungsstapel (category {_BATCH_CATEGORY})."
        )
    year_begins, first_day, last_day = (full_date(field.get(place, "")) for place in (13, 15, 16))
    if year_begins is None:
        raise InputError(
            f"{name}, line 1: field 13 of {_KIND} must be the fiscal year's first day. Give it as YYYYMMDD."
        )
    if not re.fullmatch("[4-8]", field.get(14, "")):
        raise InputError(f"{name}, line 1: field 14 of {_KIND} must be the length of its accounts. Give 4 to 8.")
    return Batch(year_begins, int(field[14]), first_day, last_day, field.get(22) or "EUR", field.get(27, "").zfill(2))


def _lines(source: Source, options: ReadOptions, headings: list[str]) -> Table:
    """The batch's lines, with the columns that are needed, under their short names."""
    if not headings or re.fullmatch(r"[-\d.,]+", headings[0]):
        raise InputError(f"{source.name} is {_KIND} with no headings in line 2. Export it with them.")
    table = read_delimited(source, options, set(filter(None, map(folded, headings))))
    found = _columns(list(table.columns))
    if lacking := [name for name in _NEEDED if name not in found]:
        raise InputError(f"{source.name} is {_KIND} with no column {quoted(lacking[0])}. Export all its columns.")
    table = filled_rows(table, found["Umsatz"])
    # The line above the headings has been read after all.
    notes = tuple(note for note in table.notes if "the header is on line" not in note)
    return replace(table, columns={name: table.columns[own] for name, own in found.items()}, notes=notes, remarks={})


def _columns(headings: list[str]) -> dict[str, str]:
    named = {
        name: heading
        for name, (_, pattern) in _COLUMNS.items()
        for heading in reversed(headings)
        if re.fullmatch(pattern, folded(heading))
    }
    placed = {name: headings[place - 1] for name, (place, _) in _COLUMNS.items() if place <= len(headings)}
    return placed if named.items() <= placed.items() else named


def _vendor_lines(lines: Table, batch: Batch) -> Table:
    for name in ("Konto", "Gegenkonto"):
        accounts = lines.text(name)
        lines = lines.with_column(name, accounts.renamed(_account(each, batch) for each in accounts.names).to_arrow())

    def sides_on(accounts: str) -> np.ndarray:
        return np.sum([lines.text(name).matching(accounts) for name in ("Konto", "Gegenkonto")], axis=0)

    lines = lines.without(sides_on(batch.vendor_accounts) == 0, book.NOT_A_VENDOR)
    lines = lines.without(sides_on(batch.vendor_accounts) == 2, _TRANSFER)
    return lines.without(sides_on(rf"{_OPENING}\d{{{batch.digits - 4}}}$") > 0, book.OPENING_BALANCE)


def _account(written: str, batch: Batch) -> str:
    """An account's number in full. Programs differ on leading zeros: 420 and 00420 are both the account 0420."""
    return written.lstrip("0").zfill(batch.digits)


def _credits(table: Table, batch: Batch, options: ReadOptions) -> tuple[Floats, Coded]:
    """What each line adds to the debt, and its currency: that of the books, wherever the line gives a way to it.

    S or H is the side of Konto. A reversal (Generalumkehr) is already written on the side that undoes the entry.
    """
    side = table.text(_SIDE).caseless()
    require(table, _SIDE, side.among(["s", "h"]) | ~side.present, "is not S or H")
    amount, base, rate = (amounts(table, name, options) for name in ("Umsatz", "Basis-Umsatz", "Kurs"))
    currency = table.text_or_blank("WKZ Umsatz")
    is_foreign = currency.present & ~currency.among([batch.currency])
    converted = np.where(base != 0, np.copysign(base, amount), (amount / np.where(rate > 0, rate, np.inf)).round(2))
    amount = np.where(is_foreign & (converted != 0), converted, amount)
    is_credit = side.among(["h"]) == table.text("Konto").matching(batch.vendor_accounts)
    of_books = Coded.of_list([batch.currency]).take(np.zeros(len(table), dtype=np.int32))
    return np.where(is_credit, amount, -amount), either(currency, of_books, is_foreign & (converted == 0))


def _turned(table: Table, batch: Batch) -> Table:
    """With the vendor in Konto on every line."""
    account, other = table.text("Konto"), table.text("Gegenkonto")
    is_vendor = account.matching(batch.vendor_accounts)
    table = table.with_column("Konto", either(account, other, is_vendor).to_arrow())
    return table.with_column("Gegenkonto", either(other, account, is_vendor).to_arrow())


def _moves_money(other: Coded, batch: Batch) -> tuple[Mask, list[str]]:
    """The lines whose `other` account is cash, a bank or a customer's, and a note on any guess."""
    is_customer = other.matching(rf"^\d{{{batch.digits + 1}}}$")
    charts, notes = [batch.chart], []
    if batch.chart not in _CASH:
        costs = {chart: (other.matching(accounts) & ~is_customer).sum() for chart, accounts in _COSTS.items()}
        charts = [chart for chart in costs if costs[chart] == max(costs.values())]
        taken = " and ".join(f"SKR {chart}" for chart in charts)
        notes = [f"Line 1 names no chart of accounts known here. Payments were told by the bank accounts of {taken}."]
    return is_customer | other.matching("|".join(_CASH[chart] for chart in charts)), notes


def _further_parts(table: Table) -> Mask:
    """The lines that continue the bill above them.

    No number ties a bill's lines together. So where two of them have one amount, all stay: it may have been entered
    twice.
    """
    if "Belegfeld 1" not in table.columns:
        return np.zeros(len(table), dtype=bool)
    is_further = book.continues_a_bill(table, ["Konto", "Belegfeld 1", "Belegdatum", "WKZ Umsatz"])
    is_further &= table.text("Belegfeld 1").present
    bill: Ints = np.cumsum(~is_further)
    part = combine(bill, np.unique(table.typed_numbers("Umsatz"), return_inverse=True)[1])
    return is_further & (totals(bill, np.bincount(part)[part] > 1)[bill] == 0)
