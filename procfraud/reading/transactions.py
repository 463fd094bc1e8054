"""Bank transactions, account by account in the order of time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from procfraud.errors import InputError
from procfraud.numeric.arrays import Floats, Ints, Mask, run_starts
from procfraud.reading.dated_rows import DatedRows, read_dated_rows
from procfraud.reading.event_log import RowAccount
from procfraud.reading.formats.header import usual
from procfraud.reading.formats.opening import Data
from procfraud.reading.options import ReadOptions
from procfraud.reading.roles import STEP_ROLES, Roles
from procfraud.reading.table import NOT_GIVEN, Coded
from procfraud.reading.values.numbers import read_numbers
from procfraud.wording import counted, quoted

ROLES: Roles = {
    "id": usual(
        "id, transaction id, syslogno, trx id, tx id, txn id, trans id, trans num, transaction number, transaction no,"
        "reference, reference number, ref no, id transaksi, no transaksi"
    ),
    "time": usual(
        "received time, transaction time, transaction datetime, transaction timestamp, tx datetime, trx time, txn time,"
        "trans date trans time, transaction date, trx date, txn date, booking date, waktu transaksi, tanggal transaksi"
    )
    + STEP_ROLES["time"],
    "clock": STEP_ROLES["clock"],
    "account": usual(
        "account, account id, account number, account no, srac, source account, from account, sender account, acct,"
        "iban, card id, card number, cc num, customer id, customer, user id, user, client id, sender, rekening,"
        "no rekening, nomor rekening, rekening sumber"
    ),
    "amount": usual(
        "amount, trx value, transaction amount, tx amount, txn amount, trx amount, transaction value, amt, value,"
        "nominal, nilai transaksi, nilai, jumlah"
    ),
    "device": usual("device, device id, device code, device fingerprint, fingerprint, imei, perangkat, id perangkat"),
    "latitude": usual("latitude, lat, lintang"),
    "longitude": usual("longitude, lon, lng, long, bujur"),
    "payee": usual(
        "payee, payee id, payee account, beneficiary, beneficiary account, destination account, to account, recipient,"
        "receiver, counterparty, merchant id, merchant, terminal id, rekening tujuan, penerima, bank code"
    ),
}


@dataclass(frozen=True)
class Transactions:
    """`row` is each one's place in the file. A position is NaN where the fix is lost or impossible."""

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
    def first(self) -> Mask:
        """Each account's first transaction."""
        return run_starts(self.owner.codes)

    @cached_property
    def located(self) -> Mask:
        return ~np.isnan(self.latitude)


def read_transactions(data: Data, options: ReadOptions) -> Transactions:
    dated = read_dated_rows(data, options, ROLES, ("account", "amount"), drop_twins=True)
    table, time, notes = dated.table, dated.times.seconds, []
    amount = read_numbers(table, dated.columns["amount"], options)
    for role, values in (("time", time), ("amount", amount)):
        if np.isnan(values).all():
            raise InputError(
                f"{table.name} has no {role}s in {quoted(dated.columns[role])}. Pass --column {role}=NAME."
            )
        if missing := int(np.isnan(values).sum()):
            notes.append(f"{counted(missing, 'row')} had no {role}, so only the rest could count against them.")
    if negative := int((amount < 0).sum()):
        notes.append(f"{counted(negative, 'amount')} had a minus sign. Only their size counts.")
    latitude, longitude = _positions(dated, notes)
    owner = table.text(dated.columns["account"]).compact(alphabetical=True)
    row = np.lexsort((time, owner.codes))
    device, payee = (_given(dated.text(role), row) for role in ("device", "payee"))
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


def _given(column: Coded | None, row: Ints) -> Coded | None:
    """A device called 'null' is no device, and so no change of device."""
    if column is not None:
        column = column.renamed(None if name.lower() in (*NOT_GIVEN, "unknown") else name for name in column.names)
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
    """A coordinate has no thousands, so a comma can only be its decimal mark."""
    texts = column.distinct.to_pandas().str.replace(",", ".").str.replace("−", "-").str.lower()
    texts = texts.str.replace(r"^\((.+)\)$", r"-\1", regex=True).str.replace(r"^(.+)-$", r"-\1", regex=True)
    plain = texts.str.fullmatch(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]{1,2})?")
    degrees = pa.array(texts.where(plain), pa.string()).cast(pa.float64()).to_numpy(zero_copy_only=False)
    return column.spread(degrees, np.nan), column.spread(~texts.isin(NOT_GIVEN).to_numpy(), False)
