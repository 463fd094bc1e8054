"""Who a case's vendor is: one identity for controls, the allow list and the report; and whether two names are one."""

import re
from difflib import SequenceMatcher
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from procfraud.reading.event_log import EventLog
from procfraud.reading.master_data import MasterData
from procfraud.reading.table import Coded
from procfraud.wording import unaccented

_LEGAL_FORMS = re.compile(
    "the|and|inc|incorporated|corp|corporation|co|company|llc|llp|lp|ltd|limited|plc|pty|pte|gmbh|mbh|ag|kg|ug|bv|nv"
    "|vof|sa|sas|sarl|srl|spa|sl|ltda|pt|cv|tbk|ud|sdn|bhd|oy"
)
# Two names are alike if the words in which they differ have this share of their letters in common, by difflib's ratio.
# If they also share a whole word, the lower share will do. Our choice, by which 'Acme Supply' is 'Acme Supplies'.
_ALIKE, _ALIKE_WITH_A_WORD = 0.75, 0.7
# Words with fewer letters than this must be the same. Our choice: 'ABC' and 'ABD' are two firms.
_SHORTEST_MISSPELLED = 4
# An account or an address that more parties share than this belongs to a factoring company, an office block or the
# payer itself. Our choice: a fraudster is expected to run only a few vendors.
MOST_SHARING = 4


def vendors_of(log: EventLog) -> Coded:
    """Each case's vendor: by its number if it has one, and else by its name."""
    names = vendor_names_of(log)
    numbers = log.payment_text("seller_id") if "seller_id" in log.of_payment else log.texts.get("seller", names)
    if numbers is names or not (names.present & ~numbers.present).any():
        return numbers
    return Coded.of(pc.coalesce(numbers.to_strings(), names.to_strings()))


def vendor_names_of(log: EventLog) -> Coded:
    """Each case's vendor by name. Where a log has only numbers or only names, this is `vendors_of`."""
    if "seller_name" in log.of_payment or "seller" not in log.texts:
        return log.payment_text("seller_name")
    return log.texts["seller"]


def names_besides_numbers(log: EventLog) -> Coded:
    """Each case's vendor by name, where a log has numbers too. Otherwise all are blank."""
    return Coded.blank(len(log)) if (names := vendor_names_of(log)) is vendors_of(log) else names


def spelled(vendor: str) -> str:
    """A vendor's number or name, however another list may write it.

    >>> spelled("000417"), spelled("ACME\\u00a0 Ltd")
    ('417', 'acme ltd')
    """
    return re.sub(r"^0+(?=\d)", "", " ".join(vendor.lower().split()))


def on_file(vendors: pd.Series, master: MasterData) -> pd.Series:
    """Each vendor's id in the master data, which the log may give with other leading zeros, or by its name."""
    listed = master.vendors.drop_duplicates("id")
    if not len(listed):
        return vendors.where(np.zeros(len(vendors), dtype=bool))
    ids = {
        spelled(text): own for role in ("name", "id") for text, own in listed[[role, "id"]].dropna().to_numpy()[::-1]
    }
    named = Coded.of_series(vendors)
    return named.renamed(ids.get(spelled(name)) for name in named.names).to_series().set_axis(vendors.index)


@lru_cache(65_536)
def _words(name: str) -> tuple[str, ...]:
    words = re.findall(r"[^\W_]+", re.sub(r"[.'’]", "", unaccented(name)))
    return tuple(word for word in words if not _LEGAL_FORMS.fullmatch(word)) or tuple(words)


def plain_name(name: str) -> str:
    """A name without its case, accents, punctuation and legal form.

    >>> plain_name("ACME Supplies, Inc."), plain_name("PT. Acme  Supplies")
    ('acmesupplies', 'acmesupplies')
    """
    return name if name.isascii() and name.isdecimal() else "".join(_words(name)) or name


def plain_words(name: str) -> str:
    """The same with its words apart and in the alphabet's order, as a person's name may be written either way round.

    >>> plain_words("Smith, John"), plain_words("JOHN SMITH")
    ('john smith', 'john smith')
    """
    return " ".join(sorted(_words(name))) or name


def name_keys(name: str) -> set[str]:
    """Names that are alike mostly share one of these, so that not every two need be compared.

    >>> sorted(name_keys("Acme Supplies Ltd") & name_keys("Acme Suplies"))
    ['acmesu', 'plies.']
    """
    plain = plain_name(name)
    return {plain[:6], f"{plain[-5:]}.", plain_words(name)}


def are_alike(one: str, other: str) -> bool:
    """Whether two names may be one, spelled differently. Numbers, initials and short words must be the same.

    >>> are_alike("Acme Supply Ltd", "Supplies, ACME"), are_alike("Depot 12", "Depot 13"), are_alike("Firm A", "Firm B")
    (True, False, False)
    """
    if plain_name(one) == plain_name(other):
        return True
    a, b = set(_words(one)), set(_words(other))
    if not a - b or not b - a:
        return a == b or (len(a & b) > 1 and not any(map(str.isdecimal, a ^ b)))
    odd = ["".join(sorted(each)) for each in (a - b, b - a)]
    if any(len(word) < _SHORTEST_MISSPELLED or not word.isalpha() for word in odd):
        return False
    return SequenceMatcher(None, odd[0], odd[1]).ratio() >= (_ALIKE_WITH_A_WORD if a & b else _ALIKE)


def may_be_one_person(one: str, other: str) -> bool:
    """The names are alike, or one is the other with initials or with fewer words.

    >>> may_be_one_person("J. Smith", "Smith, John"), may_be_one_person("Jane Smith", "John Smith")
    (True, False)
    """
    a, b = set(_words(one)), set(_words(other))

    def shortens(short: set[str], full: set[str]) -> bool:
        return short - full <= {word[0] for word in full - short if word.isalpha()}

    return are_alike(one, other) or (bool(a & b) and (shortens(a, b) or shortens(b, a)))
