"""What every audit format is turned into: one row for each entry on a vendor's account."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from procfraud.errors import InputError
from procfraud.numeric.arrays import Floats, Ints, Mask, totals
from procfraud.reading.table import Coded, Table
from procfraud.wording import count_note, joined

DOCUMENT_TYPE = "Document type"

# The reasons under which lines are set aside.
NOT_A_VENDOR = "on no vendor's account"
NO_VENDOR_NAMED = "on a collective account with no vendor named"
OPENING_BALANCE = "an opening balance"
CLEARING = "a clearing within one vendor's account"
NO_AMOUNT = "an amount of zero"
FURTHER_PART = "added to the first line of the same bill"

# By whether a line moves money, and then by whether it lowers the debt.
_TYPES = pa.array(["bill", "credit note", "refund", "payment"])


class Book(NamedTuple):
    """The vendors' entries, and the column of `table` that has each role. All other lines are counted as set aside."""

    table: Table
    columns: dict[str, str]


def with_amounts(table: Table, name: str, credit: Floats, moves_money: Mask) -> Table:
    """With typed amounts and document types. `credit` is what a line adds to the debt to its vendor."""
    types = pa.DictionaryArray.from_arrays((2 * moves_money + (credit < 0)).astype(np.int32), _TYPES)
    return table.with_column(name, pa.array(credit)).with_column(DOCUMENT_TYPE, types)


def continues_a_bill(table: Table, alike: list[str]) -> Mask:
    """The lines of a bill or credit note that stand right under another one, and agree with it in those columns."""
    follows = np.diff(table.positions, prepend=-1) == 1
    for name in (*alike, DOCUMENT_TYPE):
        follows &= np.diff(table.text(name).codes, prepend=-2) == 0
    return follows & table.text(DOCUMENT_TYPE).among(["bill", "credit note"])


def with_parts_added(table: Table, amount: str, is_further: Mask) -> Table:
    """The table with each bill's further lines added to its first, since it is paid as a whole.

    A bill has several lines where it has several due dates, tax rates or cost centres.
    """
    if not is_further.any():
        return table
    bill: Ints = np.cumsum(~is_further) - 1
    sums = totals(bill, table.typed_numbers(amount)).round(6)
    return table.with_column(amount, pa.array(sums[bill])).without(is_further, FURTHER_PART)


def to_book(table: Table, kind: str, roles: Mapping[str, str], others: list[str]) -> Book:
    """The book, with the columns that have a role or are among the `others`, unless they are empty."""
    roles = {**roles, "document_type": DOCUMENT_TYPE}
    kept = [name for name in (*roles.values(), *others) if name in table.columns and _has_values(table, name)]
    columns = {role: name for role, name in roles.items() if name in kept}
    if "seller_name" not in columns and "seller_id" in columns:
        columns["seller"] = columns.pop("seller_id")
    elif "seller_id" not in columns and "seller_name" in columns:
        columns["seller"] = columns.pop("seller_name")
    notes = [f"{table.name} is {kind}. Each entry on a vendor's account is read as one row.", *table.notes]
    if opening := table.set_aside.get(OPENING_BALANCE):
        notes.append(count_note(opening, "line", "carried a balance forward. Payments of it have no bill here."))
    return Book(replace(table, columns={name: table.columns[name] for name in kept}, notes=tuple(notes)), columns)


def _has_values(table: Table, name: str) -> bool:
    return table.holds_numbers(name) or bool(table.text(name).present.any())


def no_vendor_entries(table: Table, kind: str, remedy: str) -> InputError:
    why = joined(f"{count:,} {reason}" for reason, count in table.set_aside.items())
    found = f"Its lines were set aside: {why}." if why else "It has no entries at all."
    return InputError(f"{table.name} is {kind} with no entries of any vendor. {found} {remedy}")


def either(first: Coded, second: Coded, use_first: Mask) -> Coded:
    """For each row, its value in one of two columns."""
    codes = np.where(use_first, first.codes, np.where(second.present, second.codes + len(first.distinct), -1))
    both = pa.concat_arrays([first.distinct, second.distinct])
    return Coded(codes, both).recoded(both)
