"""The columns that tell of a payment: its invoice, product, currency and bank account, and what was ordered."""

from collections.abc import Iterator, Mapping, Sequence

from procfraud.errors import InputError
from procfraud.reading import hints, roles
from procfraud.reading.cases.named import Owned, StepRows
from procfraud.reading.event_log import NamedColumn, Values
from procfraud.reading.formats.header import folded
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import NOT_GIVEN, Coded, Table
from procfraud.reading.values.affixes import currency_code
from procfraud.reading.values.amounts import read_role
from procfraud.reading.values.identifiers import read_names
from procfraud.reading.values.numbers import currencies_in, is_numeric
from procfraud.wording import quoted


def payment_columns(
    owners: Sequence[Owned],
    cases: int,
    steps: StepRows | None,
    columns: dict[str, str],
    options: ReadOptions,
    notes: list[str],
) -> dict[str, NamedColumn]:
    """The columns that have a payment's roles, by role. Adds those that it uses to `columns`.

    Where a case goes by its invoice number, or the amount is the invoice's, one column has two roles.
    """
    found: dict[str, NamedColumn] = {}
    taken = {name for role, name in columns.items() if role not in ("case", "amount", "quantity")}
    for table, case in owners:
        for role, values in _values(table, taken, columns, options, notes):
            of_step = steps.values(values) if steps and table is steps.table else None
            found.setdefault(role, NamedColumn.of(values, case, cases, of_step, role))
    return found


def _values(
    table: Table, taken: set[str], columns: dict[str, str], options: ReadOptions, notes: list[str]
) -> Iterator[tuple[str, Values]]:
    free = [name for name in table.columns if name not in taken]
    wanted = {role: names for role, names in roles.PAYMENT_ROLES.items() if role not in columns}
    given = roles.chosen(table.columns, options)
    for role, name in roles.assign(free, wanted, given).items():
        if role == "claim" and name == columns.get("case"):
            continue
        if (values := read_payment_role(table, role, name, options, notes)) is not None:
            columns[role] = name
            yield role, values
    amount = columns.get("amount", "")
    if "currency" not in {**columns, **given} and amount in table.columns and (marks := currencies_in(table, amount)):
        yield "currency", Values(marks)


def read_payment_role(table: Table, role: str, name: str, options: ReadOptions, notes: list[str]) -> Values | None:
    """A column's values in a role. None if it was only guessed, and lacks the numbers that its name promises."""
    text = table.text(name)
    if role not in roles.NUMBER_ROLES:
        if role == "currency":
            return Values(text.renamed(map(currency_code, text.names)))
        if role == "payment_status":
            return Values(_statuses(name, text.without(NOT_GIVEN)))
        # The check for duplicates knows a rounded invoice number, and puts such a pair up for review.
        return Values(read_names(table, name, notes, keep_rounded=role == "invoice"))
    try:
        if role in options.columns or is_numeric(table, name):
            return Values(text, read_role(table, role, name, options, notes))
        cause = f"{quoted(name)} does not hold numbers."
    except InputError as error:
        if role in options.columns:
            raise
        cause = str(error)
    notes.append(f"{cause} The column was not used as the {role.replace('_', ' ')}.")
    return None


def _statuses(name: str, cells: Coded) -> Coded:
    """Each row's status. Under a header such as 'Voided', a yes or a date is the status 'voided'."""
    if not hints.speaks_of(name, "void"):
        return cells
    return cells.renamed("voided" if hints.cell_says(cell, "yes") else cell for cell in cells.names)


def is_unit_price(columns: Mapping[str, str]) -> bool:
    """Whether the amount's name leaves open if it is the price of one unit."""
    return folded(columns.get("amount", "")) in ("price", "harga")
