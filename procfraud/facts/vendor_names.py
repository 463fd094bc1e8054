"""Whether two names are those of one firm or person."""

import re
from difflib import SequenceMatcher
from functools import lru_cache

from procfraud.wording import unaccented

_LEGAL_FORMS = re.compile(
    "the|and|inc|incorporated|corp|corporation|co|company|llc|llp|lp|ltd|limited|plc|pty|pte|gmbh|mbh|ag|kg|ug|bv|nv"
    "|vof|sa|sas|sarl|srl|spa|sl|ltda|pt|cv|tbk|ud|sdn|bhd|oy"
)
_ALIKE, _SHORTEST_MISSPELLED = 0.75, 4


@lru_cache(65_536)
def _words(name: str) -> tuple[str, ...]:
    words = re.findall(r"[^\W_]+", re.sub(r"[.'’]", "", unaccented(name)))
    return tuple(word for word in words if not _LEGAL_FORMS.fullmatch(word)) or tuple(words)


def plain_name(name: str) -> str:
    """Without its case, accents, punctuation and legal form.

    >>> plain_name("ACME Supplies, Inc."), plain_name("PT. Acme  Supplies")
    ('acmesupplies', 'acmesupplies')
    """
    return "".join(_words(name)) or name


def are_alike(one: str, other: str) -> bool:
    """Numbers, initials and short words must be the same.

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
    return SequenceMatcher(None, odd[0], odd[1]).ratio() >= _ALIKE - 0.05 * bool(a & b)
