"""Currencies, from a column of their own or from the marks that amounts are written with."""

import re

import pyarrow.compute as pc

from procfraud.reading.table import NOT_GIVEN, Coded

_CODES = {
    **{"€": "EUR", "EURO": "EUR", "$": "USD", "US$": "USD", "£": "GBP", "RP": "IDR", "RM": "MYR", "R$": "BRL"},
    **{"₹": "INR", "₩": "KRW", "₽": "RUB", "₫": "VND", "₱": "PHP", "฿": "THB", "ZŁ": "PLN", "S$": "SGD", "A$": "AUD"},
}
_MARK = r"(?i)[a-z]{0,2}\$|[€£¥₹₩₽₫₱฿]|zł|[a-z]{2,3}"


def currency_code(text: str) -> str | None:
    """
    >>> [currency_code(text) for text in ("eur", "€", "Rp.", "n/a")]
    ['EUR', 'EUR', 'IDR', None]
    """
    code = text.upper().rstrip(".")
    return None if text.lower() in NOT_GIVEN else _CODES.get(code, code)


def currencies_in(amounts: Coded) -> Coded | None:
    """None if no amount is written with a currency."""
    if not pc.any(pc.match_substring_regex(amounts.distinct, _MARK)).as_py():
        return None
    marks = (re.search(_MARK, text) if re.search(r"\d", text) else None for text in amounts.names)
    found = amounts.renamed(mark and currency_code(mark[0]) for mark in marks)
    return found if len(found.distinct) else None
