"""Whether buyer and seller share a place: by street and city, else by coordinates, else by postcode."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from procfraud.numeric.arrays import Floats, combine, first_of_each
from procfraud.numeric.geography import haversine_km
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import NOT_GIVEN, Coded
from procfraud.wording import unaccented

_SAME_SPOT_KM = 0.2
_PARTIES = ("buyer", "seller")

# Words that only say "street" or "city" are dropped. Those that tell one street from another are spelled out.
_DROPPED = {"jl", "jln", "jalan", "street", "st", "str", "kota", "city", "kab", "kabupaten", "the"}
_SPELLED = {
    **{"rd": "road", "ave": "avenue", "av": "avenue", "blvd": "boulevard", "ln": "lane", "sq": "square"},
    **{"dr": "drive", "gg": "gang", "jend": "jenderal", "jendral": "jenderal", "n": "north", "s": "south"},
    **{
        "cra": "carrera",
        "kr": "carrera",
        "cl": "calle",
        "jl": "jalan",
        "e": "east",
        "w": "west",
        "ct": "court",
        "pl": "place",
        "hwy": "highway",
    },
}
_UNIT = re.compile(
    r"\b(?:no|nomor|nomer|nr|number|apt|apartment|unit|suite|ste|flat|floor|lt|lantai|kav|kavling|blok|block|rt|rw|km)"
    r"(?:\b[.:\s]*|(?=\d))(?:[a-z]?[\s-]?\d[\w/-]*|[a-z]\b)|#\s*[\w-]+"
)
_HOUSE_NUMBER = re.compile(r"^\s*\d+[a-z]?(?:[/-]\d+[a-z]?)*\s|\s\d+\s?[a-z]?(?:[/-]\d+[a-z]?)*\s*$|^\s*\d+[a-z]?\s*$")


_BOX = re.compile(
    r"\b(?:p\.?\s?o\.?\s?box|post office box|box|postfach|postbus|boite postale|b\.?p|apartado(?: de correos| postal)?"
    r"|caixa postal|kotak pos|tromol pos)\b\.?\s*(?:no\.?|nr\.?|#)?\s*(\d+(?: \d{2,3}\b)*)"
)
# Words that show a street. Where one of the first sort stands alone with a number, that is the street's name.
_NUMBERED = (
    r"carrera|cra|kr|calle|cl|avenida|avenue|ave|av|diagonal|transversal|rua|route|highway|hwy|street|road|jalan|jl"
)
_NUMBERED_STREET = re.compile(rf"\s*(?:\d+\s+)?((?:{_NUMBERED})\.?\s*\d+[a-z]?)\b(?!\s*[a-z])")
_STREET = re.compile(
    rf"\b(?:{_NUMBERED}|jln|(?<=\w )st|rd|blvd|boulevard|ln|lane|sq|square|dr|drive|gg|gang|ct|court|pl|place|way"
    r"|rue|via|plaza)\b"
    r"|(?:strasse|str|weg|platz|allee|gasse|straat|laan|gracht|plein)\b"
)
# Longer numbers are postcodes.
_SHORT_NUMBER = re.compile(r"(?<!\d)\d{1,3}(?!\d)")


@dataclass(frozen=True)
class Location:
    """`same` is 1, 0, or NaN where the case does not say. `by` names the kind of column that decided."""

    same: Floats
    by: np.ndarray


@lru_cache(65_536)  # The payment gate sees a case's addresses again at each step.
def address_parts(address: str) -> tuple[str, ...]:
    """The street and what follows it, without what spelling and house numbers add. Empty if it shows no street.

    >>> address_parts("Jl. Diponegoro No. 158, Kota Semarang 50241"), address_parts("12b Élm St., New York")
    (('diponegoro', 'semarang'), ('elm', 'new york'))
    >>> address_parts("Bandung, Jawa Barat"), address_parts("Carrera 7 # 71-21"), address_parts("P.O. Box 12, Leeds")
    ((), ('carrera 7',), ('box 12', 'leeds'))
    """
    text = _letters(address)
    if box := _BOX.search(text):
        return f"box {box[1].replace(' ', '')}", *place_parts(text[box.end() :])
    parts = re.split(r"[,;\n]", _UNIT.sub(", 0 ,", text))
    for at, part in enumerate(parts):
        if numbered := _NUMBERED_STREET.match(part):
            name = " ".join(_SPELLED.get(word, word) for word in re.findall(r"[a-z]+|\d+[a-z]?", numbered[1]))
            return name, *place_parts(",".join([part[numbered.end() :], *parts[at + 1 :]]))
        if _STREET.search(part) and place_parts(part):
            return place_parts(",".join(parts[at:]))
    # With no word for a street, it takes a house number to show that this is more than a town.
    return place_parts(text) if any(map(_SHORT_NUMBER.search, parts)) else ()


@lru_cache(4_096)
def place_parts(text: str) -> tuple[str, ...]:
    if (text := _letters(text)) in (*NOT_GIVEN, "unknown"):
        return ()
    parts = []
    for part in re.split(r"[,;\n]", _UNIT.sub(",", text)):
        words = re.findall(r"\w+", re.sub(r"(?<=\w)(?:strasse|str\b)", " ", _HOUSE_NUMBER.sub(" ", part)))
        if kept := [_SPELLED.get(word, word) for word in words if word not in _DROPPED]:
            parts.append(" ".join(kept))
    return tuple(parts)


def _letters(text: str) -> str:
    return re.sub(r"['’]", "", unaccented(text))


def same_address(one: tuple[str, ...], other: tuple[str, ...]) -> bool:
    """One may name a district or a province that the other leaves out."""
    shorter, longer = sorted((one, other), key=len)
    if " ".join(one) == " ".join(other):
        return True
    return one[0] == other[0] and len(shorter) > 1 and set(shorter[1:]) <= set(longer[1:])


def locate(log: EventLog) -> Location:
    same, by = np.full(len(log), np.nan), np.full(len(log), "", dtype=object)
    for name, verdicts in (("address", _by_address), ("position", _by_position), ("postcode", _by_postcode)):
        if (found := verdicts(log)) is not None:
            fresh = np.isnan(same) & ~np.isnan(found)
            same[fresh], by[fresh] = found[fresh], name
    return Location(same, by)


def _pair(log: EventLog, role: str) -> list[Coded]:
    columns = [log.texts[name] for party in _PARTIES if (name := f"{party}_{role}") in log.texts]
    return columns if len(columns) == 2 else []


def _by_address(log: EventLog) -> Floats | None:
    if not (columns := _pair(log, "address")):
        return None
    columns += _pair(log, "city")
    texts, kind = [[*column.names, ""] for column in columns], combine(*(column.codes for column in columns))
    examples = (
        (own[each.codes[case]] for own, each in zip(texts, columns, strict=True)) for case in first_of_each(kind)
    )
    return np.array([_share_a_street(*example) for example in examples], dtype=float)[kind]


def _share_a_street(buyer: str, seller: str, *cities: str) -> bool | None:
    one, other = address_parts(buyer), address_parts(seller)
    if not (one and other):
        # A bare name is a street after all, if the other party has a street of that name.
        bare = place_parts(seller if one else buyer)
        if not bare or bare[:1] != (one or other)[:1]:
            return None
        one, other = one or bare, other or bare
    if cities and all(towns := [place_parts(city)[:1] for city in cities]):
        return one[0] == other[0] and towns[0] == towns[1]
    return same_address(one, other)


def _by_position(log: EventLog) -> Floats | None:
    names = [f"{party}_{axis}" for party in _PARTIES for axis in ("latitude", "longitude")]
    if not all(name in log.numbers for name in names):
        return None
    lat1, lon1, lat2, lon2 = (log.numbers[name] for name in names)
    distance = haversine_km(lat1, lon1, lat2, lon2)
    no_fix = np.isnan(distance) | ((lat1 == 0) & (lon1 == 0)) | ((lat2 == 0) & (lon2 == 0))
    return np.where(no_fix, np.nan, distance <= _SAME_SPOT_KM)


def _by_postcode(log: EventLog) -> Floats | None:
    if not (columns := _pair(log, "postcode")):
        return None
    # A spreadsheet may have dropped the leading zeros of one column and not of the other.
    buyer, seller = (
        column.renamed(
            None if name.lower() in NOT_GIVEN else re.sub(r"\W", "", name.upper()).lstrip("0") for name in column.names
        )
        for column in columns
    )
    return np.where(buyer.present & seller.present, buyer.positions_in(seller.names) == seller.codes, np.nan)
