"""How a log was read, kept in an SOP file so that the next one of its kind is read in the same way."""

from procfraud.reading.cases.claims import may_open_a_series
from procfraud.reading.event_log import RowAccount
from procfraud.reading.options import ReadOptions
from procfraud.reading.values.dates import OrderNote
from procfraud.sop.procedure import OF_READING, Sop
from procfraud.storage import documents

_HEADING = """\
How procfraud reads this kind of file. Correct what is wrong, and pass this file with --sop.
columns      the column for each role; '' stands for none
ledger       true: each row is a payment of its own
step_columns in a table with one row for each case, the columns with the dates of its steps
date_format  day-first or month-first, for dates that could be read either way"""


def remembering(sop: Sop, options: ReadOptions, account: RowAccount, is_table: bool) -> Sop:
    """The SOP with the user's options for reading. For a table, not XES or a built log, also with what was found."""
    found = dict(account.columns) if is_table else {}
    if may_open_a_series(found.get("amount", "")):  # A column that is named counts alone.
        del found["amount"]
    order = next((note.order for note in account.notes if isinstance(note, OrderNote) and is_table), None)
    return sop.with_rules(
        columns={**found, **options.stored_columns, **options.columns},
        step_columns=account.step_columns,
        ledger=account.is_ledger,
        timezone=options.timezone,
        date_format=options.date_format or order or options.usual_order,
        decimal=options.decimal,
    )


def to_reading_file(sop: Sop) -> str:
    """An SOP file with nothing but the reading."""
    values = sop.rules.model_dump(mode="json", exclude_defaults=True, include=set(OF_READING))
    return documents.to_yaml({"version": sop.rules.version, "columns": {}, **values}, _HEADING)
