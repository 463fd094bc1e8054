"""A ledger's columns that mark a row: as void, or as a bill or a payment; and SAP's lists, known by such marks."""

from collections.abc import Mapping, Sequence

from procfraud.reading import hints, roles
from procfraud.reading.recognising.columns import Column, share_of

# A column of document types has at most so many values, and bills and payments each fill this share of it. Our choice:
# a longer list is of something else, and a few stray words do not make a vendor's account.
_MOST_TYPES, _FEWEST_OF_A_TYPE = 30, 0.05
# A claim's number is new in at least this share of the rows. Our choice: one that more rows share is a cost code.
_FEWEST_CLAIMS = 0.2
# SAP's standard document types for a vendor's invoices, credit memos and payments.
_SAP_TYPES = "^(?:K[RGZNA]|R[EN]|Z[PV])$"
# The values of a flag: yes, no and perhaps one more. Our choice.
_MOST_FLAGS = 3


def of_ledger(columns: Sequence[Column], by_name: Mapping[str, str]) -> dict[str, str]:
    """The marking columns, by role. A `claim` of '' takes that role from a column that only has its name."""
    found = {}
    if flag := next(filter(_is_void_flag, columns), None):
        found["payment_status"] = flag.name
    if types := next(filter(_has_bills_and_payments, columns), None):
        found["document_type"] = types.name
    if any(column.name == by_name.get("claim") and column.variety < _FEWEST_CLAIMS for column in columns):
        found["claim"] = ""
    return found


def of_sap_list(columns: Sequence[Column]) -> dict[str, str]:
    """The columns by role, if the table is one of SAP's lists of vendor line items, such as FBL1N's; else none.

    Such a list has SAP's document types, and its own names for the columns.
    """
    found = roles.assign((column.name for column in columns), roles.roles_of("sap_list"), {})
    types = next((column for column in columns if column.name == found.get("document_type")), None)
    return found if types and types.share(_SAP_TYPES) >= 0.5 else {}


def _is_void_flag(column: Column) -> bool:
    is_flag = hints.speaks_of(column.name, "void") and (column.kind == "date" or column.distinct <= _MOST_FLAGS)
    return is_flag and 0 < share_of(hints.rows_saying(column.cells, "yes")) < 0.5


def _has_bills_and_payments(column: Column) -> bool:
    if column.kind != "text" or column.distinct > _MOST_TYPES or hints.speaks_of(column.name, "about", "paid"):
        return False
    payments, bills = (hints.rows_saying(column.cells, topic)[column.cells.present] for topic in ("payment", "bill"))
    shares = share_of(bills & ~payments), share_of(payments)
    return min(shares) >= _FEWEST_OF_A_TYPE and sum(shares) > 0.5
