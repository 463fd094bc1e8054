"""How a log uses its invoice numbers. That shows which are placeholders, and whether equal rows are ordinary lines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from procfraud.numeric.arrays import Floats, Hashes, Ints, Mask, combine, first_of_each
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import Coded
from procfraud.reading.values.days import DAY


class InvoiceUses(NamedTuple):
    """A row for each invoice number of each case, as the last step that names it has it."""

    invoice: Coded
    case: Ints
    day: Floats
    amount: Floats
    purpose: Hashes

    @classmethod
    def of(cls, log: EventLog, amounts: Floats) -> "InvoiceUses":
        """`amounts` has one for each step."""
        invoices = log.step_text("invoice")
        steps = np.flatnonzero(invoices.present)[::-1]
        if not log.account.is_ledger:
            steps = steps[first_of_each(combine(log.case_of_step[steps], invoices.codes[steps]))]
        case = log.case_of_step[steps]
        purpose = np.zeros(len(case), dtype=np.uint64) if log.purposes is None else log.purposes[case]
        return cls(invoices.take(steps).compact(), case, log.local_time[steps] // DAY, amounts[steps], purpose)

    @classmethod
    def joined(cls, parts: Sequence["InvoiceUses"]) -> "InvoiceUses":
        if len(parts) == 1:
            return parts[0]
        invoices, *others = zip(*parts, strict=True)
        return cls(Coded.of_series(pd.concat(map(Coded.to_series, invoices))), *map(np.concatenate, others))

    def take(self, rows: Mask) -> "InvoiceUses":
        invoice = self.invoice.take(rows)
        return InvoiceUses(invoice, self.case[rows], self.day[rows], self.amount[rows], self.purpose[rows])
