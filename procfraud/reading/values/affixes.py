"""What stands before and after the digits of a number: its sign, its scale, and its currency or unit."""

import re
from dataclasses import dataclass
from functools import lru_cache

from procfraud.reading.table import NOT_GIVEN

# The ISO 4217 code of each currency sign. That a bare $ is the US dollar is our choice.
_CODES = {
    **{"€": "EUR", "EURO": "EUR", "$": "USD", "US$": "USD", "£": "GBP", "RP": "IDR", "RM": "MYR", "R$": "BRL"},
    **{"₹": "INR", "₩": "KRW", "₽": "RUB", "₫": "VND", "₱": "PHP", "฿": "THB", "ZŁ": "PLN", "KČ": "CZK"},
    **{"S$": "SGD", "A$": "AUD", "RUPIAH": "IDR"},
}
# The words that multiply a number, such as the 'k' of 12k, each with its factor.
SCALES = {
    word: 10**zeros
    for zeros, words in {
        3: "k rb ribu tsd ths thousand thousands tausend",
        5: "lakh lakhs lac lacs",
        6: "mio mn mln jt juta million millions millionen miljoen",
        7: "crore crores",
        9: "bn bln mrd mld miliar milyar billion billions milliarde milliarden miljard",
    }.items()
    for word in words.split()
}
# "M" is a million in London, a thousand in some banks and a billion in Jakarta; "mil" is a thousand in Madrid.
_UNSURE_SCALES = {"m", "mm", "mil", "b", "bio", "t", "tn", "trn", "tri", "trl", "bil", "mia", "mds", "tys"}
# What two of those mean beside dollars, pounds or euros, as in $1.2m.
_SHORT_SCALES = {"m": 10**6, "b": 10**9}
# The marks of an amount's side in English, Indonesian, German and Dutch bookkeeping.
DEBIT = ("dr", "db", "d", "debit", "debet", "s", "soll", "af")
CREDIT = ("cr", "c", "credit", "kredit", "h", "haben", "bij")
_TOKEN = re.compile(r"[a-z]{0,2}\$|[kt]€|[^\W\d]+|[^\s.]")
_MONEY = re.compile(r"[a-z]{0,2}\$|[€£¥₹₩₽₫₱฿]|zł|kč|ft|rp|rm|rs|kr|euro|rupiah|[a-z]{3}")
_UNITS = re.compile(r"kg|ea|pcs?|units?|items?|buah")


@dataclass(frozen=True)
class Affixes:
    """What the text around a number's digits says.

    `side` is 1 for a debit and -1 for a credit. `unsure` is a word of scale that has several meanings.
    """

    negative: bool = False
    scale: int = 1
    currency: str | None = None
    side: int = 0
    unsure: str | None = None


def currency_code(text: str) -> str | None:
    """The code of a currency, however it is written.

    >>> [currency_code(text) for text in ("eur", "€", "Rp.", "n/a")]
    ['EUR', 'EUR', 'IDR', None]
    """
    code = text.upper().rstrip(".")
    return None if text.lower() in NOT_GIVEN else _CODES.get(code, code)


@lru_cache(1_024)
def affixes(before: str, after: str) -> Affixes | None:
    """The meaning of the lower-case text before and after a number's digits. None if it makes the cell no number.

    >>> affixes("(rp", "jt)")
    Affixes(negative=True, scale=1000000, currency='IDR', side=0, unsure=None)
    >>> affixes("", " cr").negative, affixes("", " days"), affixes("c", "")
    (True, None, None)
    """
    after = re.sub(r"\((dr|cr|db|d|c)\)", r" \1", after)
    if (before.count("("), after.count(")")) not in ((0, 0), (1, 1)):
        return None
    negative, scale, currency, side, unsure = False, 1, None, 0, None
    leading = _TOKEN.findall(before)
    for at, token in enumerate([*leading, *_TOKEN.findall(after)]):
        follows = at >= len(leading)
        if token in "-+()":
            negative |= token in "-("
        elif token in (*DEBIT, *CREDIT) and not side and (len(token) > 1 or (follows and after[:1] == " ")):
            side = 1 if token in DEBIT else -1
        elif follows and token in SCALES and scale == 1:
            scale = SCALES[token]
        elif follows and token in _UNSURE_SCALES:
            unsure = token
        elif thousands := re.fullmatch(r"[kt](eur|usd|chf|gbp|kr|€)", token):
            scale, currency = 1_000, currency_code(thousands[1])
        elif not _UNITS.fullmatch(token):
            if not _MONEY.fullmatch(token):
                return None
            currency = currency if token == "$" and currency else currency_code(token)
    if unsure in _SHORT_SCALES and currency in ("USD", "GBP", "EUR"):
        scale, unsure = _SHORT_SCALES[unsure or ""], None
    return Affixes(negative or side < 0, scale, currency, side, unsure)
