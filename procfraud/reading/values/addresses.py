"""Postal addresses, without what their spelling adds."""

import re
from functools import lru_cache
from typing import NamedTuple

from procfraud.reading.table import NOT_GIVEN
from procfraud.wording import unaccented

# Words that only say "street" or "city" are dropped. Those that tell one street from another are spelled out.
_DROPPED = {"jl", "jln", "jalan", "street", "st", "str", "kota", "city", "kab", "kabupaten", "the"}
_SPELLED = {
    **{"rd": "road", "ave": "avenue", "av": "avenue", "blvd": "boulevard", "ln": "lane", "sq": "square"},
    **{"cra": "carrera", "kr": "carrera", "cl": "calle", "jl": "jalan", "e": "east", "w": "west"},
    **{"ct": "court", "pl": "place", "hwy": "highway"},
    **{"dr": "drive", "gg": "gang", "jend": "jenderal", "jendral": "jenderal", "n": "north", "s": "south"},
}
# A house, flat, floor or block with its number, in English and Indonesian.
_UNIT = re.compile(
    r"\b(?:no|nomor|nomer|nr|number|apt|apartment|unit|suite|ste|flat|floor|lt|lantai|kav|kavling|blok|block|rt|rw|km)"
    r"(?:\b[.:\s]*|(?=\d))(?:[a-z]?[\s-]?\d[\w/-]*|[a-z]\b)|#\s*[\w-]+"
)
_HOUSE_NUMBER = re.compile(r"^\s*\d+[a-z]?(?:[/-]\d+[a-z]?)*\s|\s\d+\s?[a-z]?(?:[/-]\d+[a-z]?)*\s*$|^\s*\d+[a-z]?\s*$")


# A post office box, and its number.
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
# A number that may be a house's. Our choice: one of four digits or more is taken for a postcode.
_SHORT_NUMBER = re.compile(r"(?<!\d)\d{1,3}(?!\d)")
_BETWEEN_PARTS, _WORD = re.compile(r"[,;\n]"), re.compile(r"\w+")
_JOINED_STREET = re.compile(r"(?<=\w)(?:strasse|str\b)")
_NO_PLACE = {*NOT_GIVEN, "unknown"}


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
    parts = _BETWEEN_PARTS.split(_UNIT.sub(", 0 ,", text))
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
    """The names between the commas of an address, each in one spelling and without any house number."""
    if (text := _letters(text)) in _NO_PLACE:
        return ()
    return tuple(filter(None, map(_place, _BETWEEN_PARTS.split(_UNIT.sub(",", text)))))


@lru_cache(4_096)  # Many addresses share a street or a town.
def _place(part: str) -> str:
    words = _WORD.findall(_JOINED_STREET.sub(" ", _HOUSE_NUMBER.sub(" ", part)))
    return " ".join(_SPELLED.get(word, word) for word in words if word not in _DROPPED)


def _letters(text: str) -> str:
    return (text.lower() if text.isascii() else unaccented(text)).replace("'", "").replace("’", "")


def same_address(one: tuple[str, ...], other: tuple[str, ...]) -> bool:
    """Whether two addresses' parts name one street in one place. One may leave out a district or a province."""
    shorter, longer = sorted((one, other), key=len)
    if " ".join(one) == " ".join(other):
        return True
    return one[0] == other[0] and len(shorter) > 1 and set(shorter[1:]) <= set(longer[1:])


class House(NamedTuple):
    """An address down to the door. `numbers` are the house's, and then a flat's. `places` follow the street."""

    street: str
    numbers: tuple[str, ...]
    places: frozenset[str]

    @classmethod
    def at(cls, address: str) -> "House | None":
        """The house at an address. None if that shows no street with a number.

        >>> House.at("12b Élm St., Leeds") == House.at("Elm Street No. 12 B, LEEDS"), House.at("Elm Street, Leeds")
        (True, None)
        """
        # Dutch and British postcodes have letters, and would pass for house numbers.
        text = re.sub(r"\b\d{4} ?[a-z]{2} (?=[a-z])|\b[a-z]{1,2}\d[a-z\d]? ?\d[a-z]{2}\b", " ", _letters(address))
        text = re.sub(r"(?<=\d) (?=[a-d]\b)", "", text)
        numbers = tuple(each.lstrip("0") for each in re.findall(r"\d+(?:[a-z]\b)?", text))
        parts = (address_parts(text) or place_parts(text)) if numbers else ()
        if not parts:
            return None
        numbers = (numbers[0], *(each for each in numbers[1:] if len(each) < 4))  # Longer ones are postcodes.
        return cls(parts[0], numbers, frozenset(word for part in parts[1:] for word in re.findall(r"[^\W\d]+", part)))

    def may_be(self, other: "House") -> bool:
        """Whether two may be one house. One may leave out the flat or the town that the other names."""
        places = self.places <= other.places or other.places <= self.places
        return places and self.street == other.street and all(map(str.__eq__, self.numbers, other.numbers))
