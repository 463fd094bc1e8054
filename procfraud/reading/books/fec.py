"""The French FEC (fichier des écritures comptables): every line of a year's entries, as separated text."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from procfraud.errors import InputError
from procfraud.numeric.arrays import Floats, Ints, Mask, combine, totals
from procfraud.reading.books import book
from procfraud.reading.books.book import Book, either
from procfraud.reading.books.cells import amounts, iso_dates, require
from procfraud.reading.books.journals import is_bank_journal, is_opening_journal
from procfraud.reading.formats.delimited import read_delimited
from procfraud.reading.formats.header import folded
from procfraud.reading.formats.opening import filled_rows
from procfraud.reading.formats.source import Source
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Coded, Table

_KIND = "a French FEC"
# The columns that are used, as French tax law spells them, by their folded names.
_COLUMNS = {
    folded(name): name
    for names in (
        ("JournalCode", "JournalLib", "EcritureNum", "EcritureDate", "CompteNum", "CompteLib", "CompAuxNum"),
        ("CompAuxLib", "PieceRef", "PieceDate", "EcritureLib", "Debit", "Credit", "Montant", "Sens", "ModeRglt"),
    )
    for name in names
}
_REMEDY = "Export the whole year, with the vendor of each line on a 401 or 404 account in CompAuxNum."

# Accounts of the French chart (plan comptable général), by their first digits.
_VENDORS, _CASH, _COSTS, _OPENING = r"^40[14]", r"^5[1-8]", r"^[236]", r"^890"
# A debt is also settled by a bill of exchange, by an advance, or out of an owner's pocket.
_OTHER_MEANS = r"^(?:403|405|4091|455|108)"
# The codes that programs give to the journal of opening balances (à-nouveaux), and to the bank's. The law sets none, so
# these are our choice.
_OPENING_CODES = r"(?i)^(?:R?A\.?N\.?[OCV]?|OUV)\d*$"
_BANK_CODES = r"(?i)^(?:BQ|BNK|BANQ|CAIS)"
# A journal is the bank's if more than this share of its turnover is on cash accounts. Our choice: by double entry it
# would be a half, and this leaves room for transfers and fees.
_LEAST_CASH = 0.4


def read_fec(source: Source, options: ReadOptions) -> Book:
    lines = _lines(source, options)
    credit = _credits(lines, options)
    entry = combine(*(lines.text_or_blank(name).codes for name in ("JournalCode", "EcritureNum", "EcritureDate")))
    lines = book.with_amounts(lines, "Montant", credit, _moves_money(lines, entry, credit))
    table = _vendor_lines(lines, entry, credit)
    if not len(table):
        raise book.no_vendor_entries(table, _KIND, _REMEDY)
    table, vendor, name = _with_vendors(_with_dates(table))
    alike = [each for each in ("JournalCode", "EcritureNum", vendor, "PieceRef", "PieceDate") if each in table.columns]
    table = book.with_parts_added(table, "Montant", book.continues_a_bill(table, alike))
    roles = {"seller_id": vendor, "seller_name": name, "invoice": "PieceRef", "amount": "Montant", "time": "PieceDate"}
    others = ["JournalCode", "EcritureNum", "EcritureDate", "CompteNum", "EcritureLib", "ModeRglt"]
    return book.to_book(table, _KIND, roles, others)


def _lawful_name(heading: str) -> str | None:
    """A heading as the law spells it. Some programs write a name out in full.

    >>> _lawful_name("COMPTENUM"), _lawful_name("CompteAuxLibellé")
    ('CompteNum', 'CompAuxLib')
    """
    return _COLUMNS.get(folded(heading).replace("compteaux", "compaux").replace("libelle", "lib"))


def _lines(source: Source, options: ReadOptions) -> Table:
    """The file's lines, with the columns that are needed, spelled as the law does."""
    table = read_delimited(source, options, _COLUMNS)
    found = {name: heading for heading in table.columns if (name := _lawful_name(heading))}
    if "CompteNum" not in found:
        raise InputError(f"{table.name} is {_KIND}, but its columns were not told apart. Check --separator.")
    table = filled_rows(table, found["CompteNum"])
    return replace(table, columns={name: table.columns[heading] for name, heading in found.items()})


def _credits(lines: Table, options: ReadOptions) -> Floats:
    """Each line's credit less its debit."""
    if {"Debit", "Credit"} <= lines.columns.keys():
        return (amounts(lines, "Credit", options) - amounts(lines, "Debit", options)).round(6)
    if not {"Montant", "Sens"} <= lines.columns.keys():
        raise InputError(f"{lines.name} is {_KIND} with no Debit and Credit, nor Montant and Sens. Export it again.")
    amount, side = amounts(lines, "Montant", options), lines.text("Sens").caseless()
    is_credit = side.among(["c", "-1"])
    require(lines, "Sens", is_credit | side.among(["d", "+1", "1"]) | (amount == 0), "is not D, C, +1 or -1")
    return np.where(is_credit, amount, -amount)


def _entry_has(entry: Ints, lines: Mask) -> Mask:
    """For each line, whether any line of its entry is among those."""
    return totals(entry, lines)[entry] > 0


def _in_journal(lines: Table, codes: str, is_named: Callable[[str], bool]) -> Mask:
    names = lines.text_or_blank("JournalLib")
    return lines.text_or_blank("JournalCode").matching(codes) | names.among(filter(is_named, names.names))


def _in_bank_journal(lines: Table, cash: Mask, credit: Floats) -> Mask:
    """The lines of a bank's journal. That may go by the bank's name, and have one cash line for a whole month."""
    journal = combine(lines.text_or_blank("JournalCode").codes)
    share_is_high = totals(journal, np.abs(credit) * (cash - _LEAST_CASH)) > 0
    return share_is_high[journal] | _in_journal(lines, _BANK_CODES, is_bank_journal)


def _moves_money(lines: Table, entry: Ints, credit: Floats) -> Mask:
    """The payments and refunds: lines with money on their entry's other side, or at the bank and with no cost."""

    def across(accounts: Mask) -> Mask:
        debited, credited = (_entry_has(entry, accounts & side) for side in (credit < 0, credit > 0))
        return np.where(credit > 0, debited, credited)

    account = lines.text("CompteNum")
    cash, is_cost = account.matching(_CASH), across(account.matching(_COSTS))
    at_the_bank = _entry_has(entry, cash) | _in_bank_journal(lines, cash, credit)
    otherwise_settled = (credit < 0) & across(account.matching(_OTHER_MEANS))
    return across(cash) | otherwise_settled | (at_the_bank & ~is_cost)


def _vendor_lines(lines: Table, entry: Ints, credit: Floats) -> Table:
    account = lines.text("CompteNum")
    opening = _in_journal(lines, _OPENING_CODES, is_opening_journal) | _entry_has(entry, account.matching(_OPENING))
    reasons = {
        book.NOT_A_VENDOR: ~account.matching(_VENDORS),
        book.OPENING_BALANCE: opening,
        book.NO_AMOUNT: credit == 0,
        book.NO_VENDOR_NAMED: _names_no_vendor(lines),
        book.CLEARING: _clears(lines, entry, credit),
    }
    kept = np.ones(len(lines), dtype=bool)
    for reason, unwanted in reasons.items():
        lines, kept = lines.without(unwanted[kept], reason), kept & ~unwanted
    return lines


def _names_no_vendor(lines: Table) -> Mask:
    """The lines on a collective account with no subaccount. 401000 is one; 401100 only if its name says so."""
    account, name = lines.text("CompteNum"), lines.text_or_blank("CompteLib")
    is_general = name.matching(r"(?i)^(?:fourn|frs\b)") | ~name.present
    is_collective = account.matching(r"^40[14]0*$") | (account.matching(r"^40[14]\d0*$") & is_general)
    return is_collective & ~lines.text_or_blank("CompAuxNum").present & ~lines.text_or_blank("CompAuxLib").present


def _clears(lines: Table, entry: Ints, credit: Floats) -> Mask:
    """The entries that balance on one account alone. They match its open items, and change no debt."""
    account = combine(entry, lines.text("CompteNum").codes, lines.text_or_blank("CompAuxNum").codes)
    is_alone = np.bincount(account)[account] == np.bincount(entry)[entry]
    return is_alone & (totals(entry, credit).round(2) == 0)[entry]


def _with_dates(table: Table) -> Table:
    """The document's date, or failing it the entry's. The entry's date stays only where it tells more."""
    own, booked = (iso_dates(table, name, "YYYYMMDD") for name in ("PieceDate", "EcritureDate"))
    dates = either(own, booked, own.present)
    if dates.to_strings().equals(booked.to_strings()):
        booked = Coded.blank(len(table))
    return table.with_column("PieceDate", dates.to_arrow()).with_column("EcritureDate", booked.to_arrow())


def _with_vendors(table: Table) -> tuple[Table, str, str]:
    """With the columns of the vendor's number and name. A line with no subaccount is on the vendor's own account."""
    number, name = table.text_or_blank("CompAuxNum"), table.text_or_blank("CompAuxLib")
    account, account_name = table.text("CompteNum"), table.text_or_blank("CompteLib")
    has_subaccount = number.present | (name.present & account.matching(r"^40[14]\d?0*$"))
    if not has_subaccount.any():
        return table, "CompteNum", "CompteLib"
    number = either(either(number, name, number.present), account, has_subaccount)
    name = either(name, account_name, has_subaccount)
    table = table.with_column("CompAuxNum", number.to_arrow()).with_column("CompAuxLib", name.to_arrow())
    return table, "CompAuxNum", "CompAuxLib"
