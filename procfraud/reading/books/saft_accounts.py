"""The header and master files of a SAF-T document: who the suppliers are, and what each account is for."""

import re
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from procfraud.reading.books.saft_records import Fields, Record
from procfraud.wording import unaccented

Purpose = Literal["payable", "cash", "cost", "other"]


class Chart(NamedTuple):
    """The first digits of a country's standard accounts. `standard` is the field that maps a firm's own to them."""

    payable: tuple[str, ...] = ()
    cash: tuple[str, ...] = ()
    cost: tuple[str, ...] = ()
    standard: str = "StandardAccountID"
    account_per_supplier: bool = False


# From the national charts of accounts of Norway, Portugal, Luxembourg, Lithuania and Romania.
_CHARTS = {
    "NO": Chart(("24",), ("19", "238"), ("10", "11", "12", "14", "4", "5", "6", "7")),
    "PT": Chart(("221", "2711"), ("11", "12", "13"), ("3", "4", "6"), account_per_supplier=True),
    "LU": Chart(("4411", "4421"), ("51",), ("2", "3", "6")),
    "LT": Chart(("443",), ("27",), ("1", "20", "6"), "AccountTableID"),
    "RO": Chart(("401", "404"), ("51", "53", "54", "58"), ("2", "3", "6"), "AccountID"),
}
_COUNTRY = re.compile(r"(?<=[:.])(NO|PT|LU|LT|RO|DK|AO)(?=[_/:]|$)", re.IGNORECASE)
# With no known chart, an account is cash if its name has one of the first words and none of the second. Our choice.
_CASH = re.compile(r"\b(?:bank|banque|banco|cash|caisse|caixa|kasse|likvid|depositos)")
_NOT_CASH = re.compile(r"fee|charge|discount|interest|gebyr|rente|rabat|frais")
# The national schemas that demand a SupplierID on every line have these stand for none.
_NOBODY = {"", "0", "NA", "N/A", "ND", "-"}


def first(fields: Fields, *names: str) -> str:
    """The first of those fields that is filled."""
    for name in names:
        if name in fields:
            return fields[name]
    return ""


def supplier_in(fields: Fields) -> str:
    number = first(fields, "SupplierID", "SupplierInfo/SupplierID")
    return "" if number in _NOBODY else number


class Supplier(NamedTuple):
    name: str = ""
    bank_account: str = ""


@dataclass
class MasterFiles:
    currency: str = ""
    chart: Chart = field(default_factory=Chart)
    suppliers: dict[str, Supplier] = field(default_factory=dict)
    # Whether the file has said which accounts hold its debts to suppliers.
    names_payables: bool = False
    _purposes: dict[str, Purpose] = field(default_factory=dict)
    _account_names: dict[str, str] = field(default_factory=dict)
    # The supplier of each payable account. It is empty where several share one.
    _owners: dict[str, str] = field(default_factory=dict)

    def add(self, record: Record) -> None:
        if record.kind == "Header":
            self._add_header(record)
        elif record.kind == "Supplier":
            self._add_supplier(record)
        elif account := record.fields.get("AccountID"):
            self._account_names[account] = record.fields.get("AccountDescription", "")
            purpose = self._purposes.setdefault(account, self._purpose_of(record.fields))
            self.names_payables |= purpose == "payable"

    def _add_header(self, header: Record) -> None:
        in_namespace = found[1] if (found := _COUNTRY.search(header.fields["namespace"])) else ""
        self.chart = _CHARTS.get(header.fields.get("AuditFileCountry", in_namespace).upper(), Chart())
        self.currency = first(header.fields, "DefaultCurrencyCode", "CurrencyCode")
        self._purposes.update(dict.fromkeys(header.every_account, "cash"))

    def _add_supplier(self, record: Record) -> None:
        number = supplier_in(record.fields)
        self.suppliers[number] = Supplier(
            first(record.fields, "Name", "CompanyName", "CompanyStructure/Name"),
            first(record.fields, "BankAccount/IBANNumber", "BankAccount/BankAccountNumber"),
        )
        # Portugal writes a word for an account that is not known.
        for account in (each for each in record.every_account if each != "Desconhecido"):
            self._owners[account] = number if self._owners.get(account, number) == number else ""
            self._purposes[account], self.names_payables = "payable", True

    def purpose(self, account: str) -> Purpose:
        return self._purposes.get(account) or self._by_number(account)

    def owner(self, account: str) -> str:
        """The one supplier that a payable account belongs to, if there is one."""
        if account in self._owners or not self.chart.account_per_supplier:
            return self._owners.get(account, "")
        self.suppliers.setdefault(account, Supplier(self._account_names.get(account, "")))
        return account

    def _by_number(self, number: str) -> Purpose:
        if number.startswith(self.chart.payable):
            return "payable"
        if number.startswith(self.chart.cash):
            return "cash"
        return "cost" if number.startswith(self.chart.cost) else "other"

    def _purpose_of(self, account: Fields) -> Purpose:
        """By its number where the country has a standard chart, and else by its type and its name."""
        if self.chart.cash:
            return self._by_number(first(account, self.chart.standard, "AccountID"))
        if account.get("AccountType", "").lower().startswith("expense"):
            return "cost"
        name = unaccented(account.get("AccountDescription", ""))
        return "cash" if _CASH.search(name) and not _NOT_CASH.search(name) else "other"
