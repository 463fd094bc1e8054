"""Amounts whose sign or scale stands outside their cells: in a debit and a credit column, a mark, or the header."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.numeric.arrays import Floats
from procfraud.reading import roles
from procfraud.reading.formats.opening import filled_rows
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Table, all_match, as_mixed
from procfraud.reading.values.affixes import CREDIT, DEBIT, SCALES
from procfraud.reading.values.numbers import is_numeric, read_numbers
from procfraud.wording import quoted

_SIDES, _MARKS = roles.roles_of("sides"), roles.roles_of("marks")
# A header's way to say that its amounts are in thousands or more: "in millions", "£'000", "TEUR".
_SCALE_IN_NAME = re.compile(
    rf"(?:\b(?:in|dalam|rp|idr|eur|usd|gbp|chf)\.? |[(\[€$£] ?)({'|'.join(SCALES)})\b"
    r"|(?:['’(x]1?000s?(?!\d)|\b[kt](?:eur|usd|chf|gbp)\b|\b[kt]€)"
)


def read_role(table: Table, role: str, name: str, options: ReadOptions, notes: list[str]) -> Floats:
    """A column's numbers in a role. Amounts are multiplied by any scale that the header names.

    They are not if a control calls the column by its own name, since that is taken to count in the column's own unit.
    """
    if role.endswith("quantity") and not options.decimal and (mark := _before_three_zeros(table, name)):
        notes.append(
            f"Every quantity in {quoted(name)} ends in {mark}000, which was read as decimals, as SAP writes them."
        )
        options = replace(options, decimal=mark)
    numbers = read_numbers(table, name, options)
    scaled = role.endswith("amount") and name not in options.named
    if not (scaled and (word := _SCALE_IN_NAME.search(name.lower().replace("_", " ")))):
        return numbers
    scale = SCALES.get(word[1], 1_000)
    notes.append(f"As its name says, the numbers in {quoted(name)} were multiplied by {scale:,}.")
    return np.round(numbers * scale, 6)


def _before_three_zeros(table: Table, name: str) -> str | None:
    """The mark before the three zeros in which every quantity ends, if so. Quantities are hardly all thousands."""
    texts = pa.array([], pa.string()) if table.holds_numbers(name) else table.text(name).distinct
    return next((mark for mark in ".," if all_match(texts, rf"^-?\d{{1,3}}[{mark}]000-?$")), None)


def with_debits_and_credits(table: Table, options: ReadOptions, amount: roles.Role) -> Table:
    """With a column 'amount', if the table has none under the usual names, but one for each side."""
    sides, given = roles.assign(table.columns, _SIDES, {}), roles.chosen(table.columns, options)
    if len(sides) < 2 or "amount" in given or roles.assign(table.columns, {"amount": amount}, {}):
        return table
    table = filled_rows(table, sides["debit"])
    filled = [name for name in sides.values() if table.text(name).without(["-"]).present.any()]
    if not filled or not all(is_numeric(table, name) for name in filled):
        return table
    debit, credit = (_mostly_positive(read_numbers(table, name, options)) for name in sides.values())
    net = np.where(np.isnan(debit) & np.isnan(credit), np.nan, np.nan_to_num(debit) - np.nan_to_num(credit))
    texts = pc.if_else(np.nan_to_num(credit) == 0, *(table.text(name).to_strings() for name in sides.values()))
    note = f"The amount is {quoted(sides['debit'])} less {quoted(sides['credit'])}."
    return table.with_column("amount", as_mixed(texts, net)).noting(note)


def with_marked_signs(table: Table, amount: str, options: ReadOptions) -> Table:
    """With a minus for the rows on the rarer side, where a column marks each as a debit or a credit."""
    if not (found := roles.assign(table.columns, _MARKS, {})) or not is_numeric(table, amount):
        return table
    marks = table.text(found["side"]).caseless()
    debit, credit = marks.among(DEBIT), marks.among([*CREDIT, "k"])
    numbers, rarer = read_numbers(table, amount, options), credit if credit.sum() <= debit.sum() else debit
    if (numbers < 0).any() or not rarer.any():
        return table
    side = "credits" if rarer is credit else "debits"
    note = f"The rows that {quoted(found['side'])} marks as {side} count with a minus."
    return with_numbers(table, amount, np.where(rarer, -numbers, numbers)).noting(note)


def _mostly_positive(numbers: Floats) -> Floats:
    return -numbers if (numbers < 0).sum() > (numbers > 0).sum() else numbers


def with_numbers(table: Table, amount: str, numbers: Floats) -> Table:
    """The table with other numbers in a column. Its text stays, since it may name the currency."""
    return table.with_column(amount, as_mixed(table.text(amount).to_strings(), numbers))
