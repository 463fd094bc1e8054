"""A bank account or an address that a vendor shares with another vendor, or with an employee."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from procfraud.controls.built_in.base import BuiltIn, Known, Objection, first_lacking, objections
from procfraud.controls.built_in.supplies import of_master
from procfraud.controls.context import Context
from procfraud.controls.outcome import BROKEN, ORIGINAL, POSSIBLE, Objections
from procfraud.facts.bank_accounts import plain_account, plain_accounts
from procfraud.facts.payments import as_lines
from procfraud.facts.vendors import MOST_SHARING, are_alike, may_be_one_person, on_file, plain_name
from procfraud.reading.master_data import MasterData, with_city
from procfraud.reading.table import Coded
from procfraud.reading.values.addresses import House
from procfraud.wording import joined, listed, named, quoted

_VENDORS = "vendors", ["seller", "seller_id"]
# The gate files a case under its latest bank accounts, this many. A bound on work.
_MOST_KEYS = 3


class _Shared(BuiltIn):
    """A control on a value, an account or an address, that a vendor should have to itself.

    The vendor's value is the log's, or else the master data's. Employees come from both.
    """

    role: ClassVar[str]
    most_sharing: int = Field(default=MOST_SHARING, ge=2)
    """What more parties than this share is passed over, as a factoring company's account or an office block is."""

    @property
    def apart(self) -> tuple[str, ...]:
        return "value", "of_employee"

    def _entries(self, context: Context, first: int, of_vendor: pd.Series | None) -> pd.DataFrame:
        log, payments = context.log, context.facts.payments
        payments = payments[self.takes_part(context)[context.case(payments)]]
        of_employee = log.step_text(f"employee_{self.role}")
        shown = np.flatnonzero(of_employee.present)
        steps = np.union1d(payments, shown[~pd.Index(of_employee.codes[shown]).duplicated()])
        case = context.case(steps)
        own = log.text_at(self.role, steps).to_series() if of_vendor is None else of_vendor.array.take(case)
        return as_lines(context.facts, steps, first, pays := np.isin(steps, payments)).assign(
            pays=pays,
            value=own,
            vendor_name=context.facts.vendor_names.take(case).to_series(),
            who=log.people.take(steps).to_series(),
            of_employee=of_employee.take(steps).to_series(),
        )

    def _parties(self, entries: pd.DataFrame, master: MasterData) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The payments, once for each value that their vendor has; and the employees."""
        in_log = entries.dropna(subset="of_employee").drop_duplicates(["key", "of_employee"])
        in_log = pd.DataFrame({"key": in_log["key"], "id": in_log["who"], "value": in_log["of_employee"]})
        staff = master.employees.assign(key=np.uint64(0), value=master.employees[self.role]).dropna(subset="value")
        payments = entries[entries["pays"] & ~(entries["amount"] <= 0) & entries["vendor"].notna()]
        payments = payments.assign(row=payments.index, id=on_file(payments["vendor"], master))
        vendors = master.vendors[["id", "name", self.role]].set_axis(["id", "filed_name", "filed"], axis=1)
        payments = payments.merge(vendors.drop_duplicates(["id", "filed"]), on="id", how="left")
        payments = payments.assign(
            value=payments["value"].fillna(payments["filed"]),
            called=payments["vendor_name"],
            vendor_name=payments["filed_name"].fillna(payments["vendor_name"]).fillna(payments["vendor"]),
            id=payments["id"].fillna(payments["vendor"]),
        )
        employees = pd.concat([staff[["key", "id", "name", "value"]], in_log], ignore_index=True)
        return payments.dropna(subset="value").drop_duplicates(["row", "value"]), employees

    def _with_employee(self, payments: pd.DataFrame, employees: list[tuple[object, object]]) -> Iterator[Objection]:
        """An employee who is set up as a vendor under their own name is most likely being repaid their expenses."""
        vendor, name, called, value = payments[["vendor", "vendor_name", "called", "value"]].iloc[0]
        known = [[text for text in each if isinstance(text, str)] for each in employees]
        is_them = any(are_alike(text, own) for each in known for text in each for own in (vendor, name))
        who = listed(dict.fromkeys(" ".join(dict.fromkeys(each)) for each in known if each), most=3)
        words = (
            f"the vendor {named(vendor, called)} has the same {self.role.replace('_', ' ')} as "
            f"{f'the employee {who}' if who else 'an employee'}: {quoted(value)}"
        ) + "; their names are alike, so these may be expenses" * is_them
        yield from _of_each(payments, POSSIBLE if is_them else BROKEN, words, int(payments["row"].iloc[0]))


def _of_each(payments: pd.DataFrame, standing: int, words: str, group: int) -> Iterator[Objection]:
    for row, amount in zip(payments["row"].tolist(), payments["amount"].tolist(), strict=True):
        yield Objection(row, standing, words, amount, group)


def _once_each(raised: Iterable[Objection]) -> list[Objection]:
    found: dict[int, Objection] = {}
    for each in raised:
        found.setdefault(each.row, each)
    return list(found.values())


class SharedAccount(_Shared):
    """Finds a vendor that is paid into an employee's bank account, or into another vendor's.

    It is suspected, but only for review if the names are alike or the other vendor was never paid. Of vendors that
    share an account, the one that was paid there first is the original. One-time payments into one account under
    several names are suspected too.
    """

    kind: ClassVar[str] = "shared_account"
    finds: ClassVar[str] = "for a vendor that shares its bank account"
    role: ClassVar[str] = "bank_account"
    shared_account: bool
    """Turns the control on or off."""

    def lacks(self, has: Collection[str], steps: Collection[str]) -> str | None:
        return first_lacking(has, ("bank accounts", ["bank_account", of_master("vendor", "bank_account")]), _VENDORS)

    def filed_under(self, case: Known) -> Iterable[str]:
        accounts = case.values.get("bank_account", ())[-_MOST_KEYS:] if case.paid else ()
        return filter(None, (plain_account(str(each)) for each in accounts))

    def entries(self, context: Context, first: int = 0) -> pd.DataFrame:
        entries, payees = self._entries(context, first, None), context.facts.payees
        case = entries["number"].to_numpy() - first
        numbers = context.facts.bookings.vendor.emptied(~payees.is_collective)
        return entries.assign(is_one_time=payees.is_one_time[case], collective=numbers.take(case).to_series())

    def compare(self, entries: pd.DataFrame, master: MasterData) -> Objections:
        payments, employees = self._parties(entries, master)
        payments["plain"], employees["plain"] = plain_accounts(payments, "value"), plain_accounts(employees, "value")
        payments["party"], payments["id"] = payments["id"], _with_names(payments)
        # The accounts that the master data lists for a collective number are those of its payees.
        collective = on_file(entries["collective"].dropna().drop_duplicates(), master)
        vendors = master.vendors[~master.vendors["id"].isin(collective)]
        vendors = vendors.assign(key=np.uint64(0), plain=plain_accounts(vendors, "bank_account"), is_one_time=False)
        vendors = vendors.assign(vendor=vendors["id"], vendor_name=vendors["name"].fillna(vendors["id"]), row=-1)
        vendors = vendors.assign(called=vendors["name"], party=vendors["id"])
        account = ["key", "plain"]
        columns = [*account, "id", "party", "vendor", "vendor_name", "called", "row", "is_one_time"]
        holders = pd.concat([payments[columns].sort_values("is_one_time", kind="stable"), vendors[columns]])
        holders = holders.dropna(subset="plain").drop_duplicates(columns[:3])
        of_staff = {key: own for key, own in employees.groupby(account) if len(own) <= self.most_sharing}
        holders = holders[holders.duplicated(account, keep=False)]
        of_vendors = {key: own for key, own in holders.groupby(account) if own["party"].nunique() <= self.most_sharing}
        found: list[Objection] = []
        concerned = payments[payments["plain"].isin([plain for _, plain in (*of_staff, *of_vendors)])]
        for (key, plain, _), own in concerned.groupby([*account, "id"], sort=False):
            if (staff := of_staff.get((key, plain))) is not None:
                found += self._with_employee(own, list(zip(staff["id"], staff["name"], strict=True)))
            if (sharing := of_vendors.get((key, plain))) is not None:
                found += _with_vendors(own, sharing)
        return objections(entries, _once_each(found))


def _with_names(payments: pd.DataFrame) -> pd.Series:
    """Each payment's holder: its vendor, or its one-time payee under one name. A blank is the payee's first name."""
    own = payments[payments["is_one_time"]]
    names = own["called"].fillna(own.groupby("id")["called"].transform("first")).dropna()
    return (own["id"] + " " + names.map(plain_name).astype("str")).reindex(payments.index).fillna(payments["id"])


def _with_vendors(payments: pd.DataFrame, holders: pd.DataFrame) -> Iterator[Objection]:
    own, first = payments.iloc[0], int(holders["row"].iloc[0])
    others = holders[holders["id"] != own["id"]]
    if own["is_one_time"] and (others["party"] == own["party"]).all():
        yield from _under_several_names(payments, holders)
        return
    others_paid = (others["row"] >= 0).any()
    is_one_firm = all(are_alike(own["vendor_name"], name) for name in others["vendor_name"])
    words = (
        f"the vendor {named(own['vendor'], own['called'])} is paid into the account {quoted(own['value'])}, "
        f"which is also that of {joined(map(named, others['vendor'], others['called']))}"
    ) + "; their names are alike, so they may be one firm" * is_one_firm
    if own["row"] == first and others_paid:
        yield Objection(
            first, ORIGINAL, words + "; this vendor was paid there first" * (not others["is_one_time"].any()), 0, first
        )
    else:
        yield from _of_each(payments, POSSIBLE if is_one_firm or not others_paid else BROKEN, words, first)


def _under_several_names(payments: pd.DataFrame, holders: pd.DataFrame) -> Iterator[Objection]:
    """None of the names is the original, since no master data vouches for it. Spellings of one name are no finding."""
    names = holders["called"].dropna().tolist()
    if not all(may_be_one_person(names[0], name) for name in names[1:]):
        words = (
            f"one-time payments into the account {quoted(payments['value'].iloc[0])} were made out to "
            f"{len(names)} names: {listed(names, most=5)}"
        )
        yield from _of_each(payments, BROKEN, words, int(holders["row"].iloc[0]))


class SharedAddress(_Shared):
    """Finds a vendor that has an employee's address.

    The street and the house number must agree, and so must the flat and the town where both addresses give them. It is
    suspected, but only for review if the vendor and the employee have like names.
    """

    kind: ClassVar[str] = "shared_address"
    finds: ClassVar[str] = "for a vendor at an employee's address"
    role: ClassVar[str] = "address"
    runs_at_gate: ClassVar[bool] = False
    shared_address: bool
    """Turns the control on or off."""

    def lacks(self, has: Collection[str], steps: Collection[str]) -> str | None:
        return first_lacking(
            has,
            ("employees' addresses", ["employee_address", of_master("employee", "address")]),
            ("vendors' addresses", ["seller_address", of_master("vendor", "address")]),
            _VENDORS,
        )

    def entries(self, context: Context, first: int = 0) -> pd.DataFrame:
        log = context.log
        address, city = (log.texts.get(f"seller_{part}", Coded.blank(len(log))) for part in ("address", "city"))
        return self._entries(context, first, with_city(address.to_series(), city.to_series()))

    def compare(self, entries: pd.DataFrame, master: MasterData) -> Objections:
        payments, employees = self._parties(entries, master)
        homes = defaultdict(list)
        for number, name, address in employees[["id", "name", "value"]].itertuples(index=False, name=None):
            if house := House.at(address):
                homes[house.street, house.numbers[0]].append((house, (number, name)))
        firms = defaultdict(list)
        listed_too = master.vendors[["id", "address"]].dropna().set_axis(["id", "value"], axis=1)
        for vendor, address in pd.concat([payments[["id", "value"]], listed_too]).drop_duplicates().to_numpy():
            if house := House.at(address):
                firms[house.street, house.numbers[0]].append((house, vendor))
        living_at: dict[str, list[tuple[object, object]]] = {}
        for address in payments["value"].unique():
            if house := House.at(address):
                neighbours = {vendor for own, vendor in firms[house.street, house.numbers[0]] if own.may_be(house)}
                there = [who for home, who in homes.get((house.street, house.numbers[0]), ()) if home.may_be(house)]
                living_at |= {address: there} if there and max(len(there), len(neighbours)) <= self.most_sharing else {}
        concerned = payments[payments["value"].isin(list(living_at))].groupby(["value", "id"], sort=False)
        found = (each for (address, _), own in concerned for each in self._with_employee(own, living_at[address]))
        return objections(entries, _once_each(found))
