"""Bank transactions, account by account in the order of time."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from procfraud.errors import InputError
from procfraud.numeric.arrays import Floats, Ints, Mask
from procfraud.reading import hints, roles
from procfraud.reading.dated_rows import DatedRows, read_dated_rows
from procfraud.reading.event_log import RowAccount
from procfraud.reading.formats.opening import Data, read_table
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import NOT_GIVEN, Coded, Table
from procfraud.reading.values.affixes import currency_code
from procfraud.reading.values.amounts import read_role
from procfraud.reading.values.identifiers import read_names
from procfraud.reading.values.numbers import currencies_in
from procfraud.wording import counted, listed, quoted

ROLES = roles.roles_of("transactions")
# Words for an account, in a statement's title or in a header.
_OF_ACCOUNT = r"account|acct|rekening|\brek\b|iban|konto|compte|cuenta|card|kartu"
_ACCOUNT_IN_TITLE = re.compile(rf"(?:{_OF_ACCOUNT})[\w .]*?[\s:=,;|\"'#]+([a-z]{{0,2}}\d[\w-]{{3,}})", re.IGNORECASE)
# How a bank statement labels a sum other than a total, in a row with no date; and a balance, in any row.
_SUM = r"(?i)^(?:saldo|balance|mutasi)\b"
_BALANCE = (
    r"(?i)^(?:(?:opening|closing|beginning|ending|previous) balance|balance (?:brought|carried) forward"
    r"|saldo (?:awal|akhir)|anfangssaldo|endsaldo)\W*$"
)
# A header with one of these may tell accounts apart, so the file is not taken for one account without asking.
_OF_HOLDER = re.compile(rf"{_OF_ACCOUNT}|cust|client|user|holder|owner|member|sender|orig|nasabah|kunde", re.IGNORECASE)


@dataclass(frozen=True)
class Transactions:
    """Transactions by account, and then by time.

    `row` is each one's place in the file. A position is NaN where the GPS fix is lost or impossible.
    """

    name: str
    ids: pa.Array
    row: Ints
    owner: Coded
    time: Floats
    offset: Floats
    amount: Floats
    device: Coded | None
    payee: Coded | None
    latitude: Floats
    longitude: Floats
    account: RowAccount

    def __len__(self) -> int:
        return len(self.row)

    @cached_property
    def local_time(self) -> Floats:
        return self.time + self.offset * 60

    @cached_property
    def located(self) -> Mask:
        return ~np.isnan(self.latitude)


def read_transactions(data: Data, options: ReadOptions) -> Transactions:
    roles.require_known(options.columns, ROLES)
    table = _with_account(read_table(data, options, roles.every_name(ROLES, options.columns.values())), options)
    options = replace(
        options, columns={role: name for role, name in options.columns.items() if name or role != "account"}
    )
    dated = read_dated_rows(table, options, ROLES, ("account", "amount"), drop_twins=True)
    table, time, notes = dated.table, dated.times.seconds, list[str]()
    amount = read_role(table, "amount", dated.columns["amount"], options, notes)
    for role, values in (("time", time), ("amount", amount)):
        if np.isnan(values).all():
            raise InputError(
                f"{table.name} has no {role}s in {quoted(dated.columns[role])}. Pass --column {role}=NAME."
            )
        if missing := int(np.isnan(values).sum()):
            notes.append(f"{counted(missing, 'row')} had no {role}, so only the rest could count against them.")
    if negative := int((amount < 0).sum()):
        notes.append(f"{counted(negative, 'amount')} had a minus sign, or were credits. Only their size counts.")
    amount = _in_one_currency(dated, amount, notes)
    latitude, longitude = _positions(dated, notes)
    owner = table.text(dated.columns["account"]).compact(alphabetical=True)
    row = np.lexsort((time, owner.codes))
    device, payee = (_given(dated, role, row, notes) for role in ("device", "payee"))
    return Transactions(
        name=table.name,
        ids=dated.ids.take(row),
        row=row,
        owner=owner.take(row),
        time=time[row],
        offset=dated.times.offset[row],
        amount=np.abs(amount[row]),
        device=device,
        payee=payee,
        latitude=latitude[row],
        longitude=longitude[row],
        account=dated.account(notes),
    )


def _with_account(table: Table, options: ReadOptions) -> Table:
    """The table with an account column. A bank statement names its one account above the header, if at all."""
    found = roles.assign(table.columns, ROLES, options.columns)
    unplaced = [name for name in table.columns if name not in found.values()]
    if "account" in found or options.columns.get("account"):
        return table
    named = list(
        dict.fromkeys(each[1] for remark in table.remarks.values() if (each := _ACCOUNT_IN_TITLE.search(remark)))
    )
    if len(named) > 1:
        raise InputError(
            f"{table.name} has statements of several accounts: {listed(named, most=3)}. "
            "Give each a file of its own, or add a column with the account."
        )
    if not named and "account" not in options.columns and any(map(_OF_HOLDER.search, unplaced)):
        raise roles.missing(table.name, "account", table.columns, options.columns)
    account = named[0] if named else Path(table.name).stem
    note = (
        f"There is no account column, so all rows count as one account, {quoted(account)}. "
        "If they are of several, pass --column account=NAME."
    )
    filled = table.cells_in_rows() > 0
    table = table.with_column("account", pa.array(np.where(filled, account, ""))).noting(note)
    return table.without(_sums(table, found.get("time")), "a total or a balance")


def _sums(table: Table, time: str | None) -> Mask:
    """The rows that are totals or balances. A total has no date: a dated 'Total' may be a payment to that firm."""
    texts = [table.text(name) for name in table.columns if name != "account" and not table.holds_numbers(name)]
    totals = np.any([hints.is_called_total(text) | text.matching(_SUM) for text in texts], axis=0)
    balances = np.any([text.matching(_BALANCE) for text in texts], axis=0)
    return balances | (totals & ~table.text(time).matching(r"\d") if time else np.zeros(len(table), dtype=bool))


def _in_one_currency(dated: DatedRows, amount: Floats, notes: list[str]) -> Floats:
    """The amounts, blank where they are not in their account's commonest currency. There are no exchange rates."""
    if own := dated.text("currency"):
        currency: Coded | None = own.renamed(map(currency_code, own.names))
    else:
        currency = currencies_in(dated.table, dated.columns["amount"])
    if currency is None or len(currency.distinct) < 2:
        return amount
    rows = pd.DataFrame({"owner": dated.table.text(dated.columns["account"]).codes, "currency": currency.codes})
    usual = rows[currency.present].value_counts().reset_index().drop_duplicates("owner").set_index("owner")["currency"]
    foreign = currency.present & (rows["owner"].map(usual) != rows["currency"]).to_numpy()
    notes.append(
        f"Amounts are in {len(currency.distinct)} currencies. {counted(int(foreign.sum()), 'row')} had another "
        "currency than is usual for the account, so the amount did not count."
    )
    return np.where(foreign, np.nan, amount)


def _given(dated: DatedRows, role: str, row: Ints, notes: list[str]) -> Coded | None:
    """A role's column in the order of `row`, or None if it is all blank. A device called 'null' is no device."""
    column = read_names(dated.table, dated.columns[role], notes) if role in dated.columns else None
    return column.take(row) if column is not None and column.present.any() else None


def _positions(dated: DatedRows, notes: list[str]) -> tuple[Floats, Floats]:
    north, east = dated.text("latitude"), dated.text("longitude")
    if north is None or east is None:
        return np.full(len(dated.table), np.nan), np.full(len(dated.table), np.nan)
    (latitude, has_north), (longitude, has_east) = _degrees(north), _degrees(east)
    lost = ~has_north | ~has_east | ((latitude == 0) & (longitude == 0))
    impossible = ~lost & ~((np.abs(latitude) <= 90) & (np.abs(longitude) <= 180))
    for rows, what in ((lost, "had no GPS fix (empty, or 0, 0)"), (impossible, "had impossible coordinates")):
        if rows.any():
            notes.append(f"{counted(int(rows.sum()), 'row')} {what}. Those positions were not used.")
    return np.where(lost | impossible, np.nan, latitude), np.where(lost | impossible, np.nan, longitude)


def _degrees(column: Coded) -> tuple[Floats, Mask]:
    """A coordinate's values, and which cells are filled. It has no thousands, so a comma is its decimal mark."""
    texts = column.distinct.to_pandas().str.replace(",", ".").str.replace("−", "-").str.lower()
    texts = texts.str.replace(r"^\((.+)\)$", r"-\1", regex=True).str.replace(r"^(.+)-$", r"-\1", regex=True)
    plain = texts.str.fullmatch(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]{1,2})?")
    degrees = pa.array(texts.where(plain), pa.string()).cast(pa.float64()).to_numpy(zero_copy_only=False)
    return column.spread(degrees, np.nan), column.spread(~texts.isin(NOT_GIVEN).to_numpy(), False)
