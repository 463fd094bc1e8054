"""A bank account, however it is written."""

import re

import pandas as pd

from procfraud.reading.table import Coded

# The forms of an IBAN (ISO 13616) and of a BIC (ISO 9362).
# An IBAN names its bank, so a BIC beside it adds nothing. Any BIC may end in XXX, which masks nothing.
_IBAN = re.compile(r"\b[A-Z]{2}\d\d(?: ?[A-Z0-9]){11,}")
_BIC = re.compile(r"\b(?:BIC|SWIFT|IBAN)\b|\b(?!XXXX)[A-Z]{6}[A-Z0-9]{2}(?:[A-Z0-9]{3})?\b")
# One character that is repeated this often, as in 999999, stands for no account. Our choice: a short code may
# well be 111.
_FEWEST_REPEATED = 6


def plain_account(text: str) -> str | None:
    """None for a placeholder, or an account that is masked down to a few digits.

    >>> plain_account("nl91 abna 0417 1643 00 ABNANL2AXXX"), plain_account("0012-345"), plain_account("****1234")
    ('NL91ABNA0417164300', '12345', None)
    """
    if not (plain := text.upper()).isalnum():
        plain = "".join(filter(str.isalnum, _BIC.sub("", plain) if _IBAN.search(plain) else plain))
    plain = (re.sub(r"([A-Z]{6}[A-Z0-9]{2})(?<!X)XXX", r"\1", plain) if "XXX" in plain else plain).lstrip("0")
    is_placeholder = plain in ("CASH", "CHECK", "CHEQUE", "UNKNOWN", "TBD") or (
        len(plain) >= _FEWEST_REPEATED and not plain.strip(plain[0])
    )
    return None if is_placeholder or "**" in text or "XXX" in plain else plain or None


def plain_accounts(table: pd.DataFrame, column: str = "account") -> pd.Series:
    accounts = Coded.of_series(table[column])
    return accounts.renamed(map(plain_account, accounts.names)).to_series().set_axis(table.index)
