"""A history of changes has a row for each change of each field. The new values of the status field are the steps."""

import numpy as np

from procfraud.numeric.arrays import combine, first_of_each
from procfraud.reading import hints
from procfraud.reading.table import Table
from procfraud.wording import quoted


def status_changes(table: Table, field: str, value: str) -> Table:
    """The rows of the status field: the one that is called so, or else whose changes most often repeat a value."""
    fields, values = table.text(field), table.text(value)
    rows = np.flatnonzero(fields.present & values.present)
    if not len(rows):
        return table
    size = len(fields.names)
    firsts = rows[first_of_each(combine(fields.codes[rows], values.codes[rows]))]
    repeats = np.bincount(fields.codes[rows], minlength=size) - np.bincount(fields.codes[firsts], minlength=size)
    status = max(zip([hints.speaks_of(name, "state") for name in fields.names], repeats, fields.names, strict=True))[2]
    note = f"The steps are the values that {quoted(status)} took. To use every row, pass --column field="
    return table.without(~fields.among([status]), "a change of another field").noting(note)
