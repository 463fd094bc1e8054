"""What a log and its master data have for the built-in controls: their roles, and a few things besides."""

import numpy as np

from procfraud.numeric.arrays import Floats
from procfraud.reading.cases.payments import is_unit_price
from procfraud.reading.event_log import EventLog
from procfraud.reading.master_data import MasterData
from procfraud.reading.roles import is_running_total

# It is known which step is the payment; the amount is called a price, and so may be that of one unit.
PAYMENT, PRICE = "payment step", "price"
# The log is a ledger in which no row has an invoice number.
UNNUMBERED = "ledger with no invoice numbers"
# Some payments go to a collective number for one-time vendors.
ONE_TIME = "one-time vendors"
# A value that stands on this many rows of a case is the case's, repeated by the export. Our choice: a few steps may
# well have the same amount of their own.
_MANY_ROWS = 8
# A ratio within this of a whole number counts as one. Our choice, to allow for rounded amounts.
_WHOLE = 0.01


def of_master(party: str, role: str) -> str:
    return f"{role} of the {party}s"


def of_steps(measure: str) -> str:
    """The steps have amounts, or quantities, of their own."""
    return f"{measure} of the steps"


def besides_stages(measure: str) -> str:
    """A ledger's amount, or quantity, is another column than those for order, receipt, invoice and payment."""
    return f"{measure} besides the stages"


def supplies_of(log: EventLog) -> frozenset[str]:
    columns = log.account.columns
    has: dict[str, object] = {role: each.present.any() for role, each in log.texts.items()}
    has |= {role: not np.isnan(each).all() for role, each in log.numbers.items()}
    has |= {role: each.of_case.text.present.any() for role, each in log.of_payment.items()}
    has |= {"time": log.timed, PRICE: is_unit_price(columns)}
    for measure, own in (("amount", log.amounts), ("quantity", log.quantities)):
        if own is not None and log.account.is_ledger:
            has[besides_stages(measure)] = all(
                columns[role] != columns.get(measure) for role in log.of_payment.keys() & columns
            )
        elif own is not None and not is_running_total(columns.get(measure, "")):
            has[of_steps(measure)] = not np.isnan(unless_constant(log, own)).all()
    return frozenset(name for name, found in has.items() if found)


def supplies_of_master(master: MasterData) -> frozenset[str]:
    tables = {"vendor": master.vendors, "employee": master.employees}
    return frozenset(of_master(party, role) for party, table in tables.items() for role in table if table[role].count())


def unless_constant(log: EventLog, own: Floats) -> Floats:
    """The steps' values; but NaN where one value stands on every row of a case, and so is the case's.

    The same goes for a value on most rows of a long case, if the other rows have whole multiples of it.
    """
    case = log.case_of_step
    first = own[log.bounds[case]]
    with np.errstate(all="ignore"):
        is_no_multiple = ~(np.abs(own / first - np.round(own / first)) < _WHOLE)
    others, odd = (np.bincount(case[each], minlength=len(log)) for each in (own != first, is_no_multiple))
    is_repeated = (odd == 0) & (log.lengths - others >= np.maximum(_MANY_ROWS, others))
    return np.where(((others == 0) | is_repeated)[case], np.nan, own)
