"""What the words of a header or a cell speak of. The words and their weights are data, in `hints.toml`."""

import re
import tomllib
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from procfraud.numeric.arrays import Mask
from procfraud.reading.table import Coded
from procfraud.wording import unaccented

# A header written as one word is cut into known words of at most so many letters, if it is under three times as long. A
# bound on work.
_LONGEST_WORD = 16
# Where a new word begins with no space: at a capital, as in netAmount and POLine, or at a digit.
_BETWEEN_WORDS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?<=[^\W\d])(?=\d)")


@cache
def _hints() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("hints.toml").read_text(encoding="utf-8"))


@lru_cache(4_096)
def words_in(text: str) -> str:
    """A text's words in lower case and without accents, one space apart.

    >>> words_in("vlrLíquido_2 (€)"), words_in("Invoice #"), words_in("Nº Factura")
    ('vlr liquido 2 €', 'invoice no', 'no factura')
    """
    # MwSt, the German VAT, is one word in spite of its capitals.
    spaced = _BETWEEN_WORDS.sub(" ", text.replace("MwSt", "Mwst")).replace("#", " no ").replace("°", "o")
    return " ".join(re.findall(r"[^\W_]+|[€$£%]", unaccented(spaced)))


@lru_cache(4_096)
def _header_words(header: str) -> str:
    """A header's words, followed by the known words that any long one is made of.

    >>> _header_words("STEPSTARTTIME")
    'stepstarttime step start time'
    """
    words = words_in(header).split()
    return " ".join(
        [*words, *(part for word in words if len(word) > 5 and word not in _known() for part in _parts(word))]
    )


@cache
def _known() -> frozenset[str]:
    entries = (entry.strip(" \n*") for words in _hints()["topics"].values() for entry in words.split(","))
    return frozenset(entry for entry in entries if entry.isalpha() and (len(entry) > 2 or entry in ("id", "no", "dt")))


@lru_cache(4_096)
def _parts(word: str) -> tuple[str, ...]:
    """The known words that a word is made of, in order. Empty unless they make all of it."""
    for end in range(min(len(word), _LONGEST_WORD), 1, -1):
        if word[:end] in _known() and (end == len(word) or (len(word) < 3 * _LONGEST_WORD and _parts(word[end:]))):
            return word[:end], *_parts(word[end:])
    return ()


def _mentions(words: str, section: str, topic: str) -> bool:
    # Compiling every entry takes longer than reading a small file, so only one whose stem is there is compiled.
    return any(_pattern(entry).search(words) for stem, entry in _entries(section, topic) if stem in words)


@cache
def _entries(section: str, topic: str) -> list[tuple[str, str]]:
    """A topic's entries, each after its stem: letters that every match has. One with alternatives has no stem."""
    entries = map(str.strip, unaccented(_hints()[section][topic]).split(","))
    return [("" if "|" in entry else max(entry.replace("*", " ").split(), key=len), entry) for entry in entries]


@cache
def _pattern(entry: str) -> re.Pattern[str]:
    words = entry.replace("$", r"\$").replace(" ", " ?").replace("*", r"\w*")
    return re.compile(rf"(?<!\S)(?:{words})(?!\S)")


def speaks_of(header: str, *topics: str) -> bool:
    """Whether a header has a word of any of these topics of `hints.toml`.

    >>> speaks_of("Supplier (Beneficiary) Name", "vendor"), speaks_of("Supplies", "vendor")
    (True, False)
    """
    return any(_mentions(_header_words(header), "topics", topic) for topic in topics)


@lru_cache(4_096)
def is_understood(header: str) -> bool:
    """Whether any of its words is known."""
    return speaks_of(header, *_hints()["topics"])


def cell_says(cell: str, topic: str) -> bool:
    """Whether a cell has a word of a topic under [cells] in `hints.toml`. Dots in an abbreviation do not count.

    >>> cell_says("Stavby Brno, s.r.o.", "company"), cell_says("Bill Pmt -Check", "payment")
    (True, True)
    """
    return _mentions(words_in(re.sub(r"\b(\w)\. ?(?=\w\b)", r"\1", cell.lower())), "cells", topic)


def rows_saying(cells: Coded, topic: str) -> Mask:
    return cells.among(cell for cell in cells.names if cell_says(cell, topic))


def is_called_total(cells: Coded) -> Mask:
    """The rows whose cell is a total's label: it begins with a word for one, or ends with 'total'.

    >>> is_called_total(Coded.of_list(["Grand Total:", "Acme total", "** Summe", "TotalEnergies", "Lump sum"])).tolist()
    [True, True, True, False, False]
    """
    words = "|".join(entry.replace("*", "[a-z]*") for _, entry in _entries("cells", "total"))
    return cells.matching(rf"(?i)^[^\pL\pN]*(?:(?:grand|sub|sous|end)[ -]?)?(?:{words})(?:[^\pL\pN]|$)|\btotal\W*$")


def names_a_sum_of_tax(header: str) -> bool:
    """Whether a header speaks of tax and of money, and of nothing else, such as a rate or the base of the tax.

    >>> [names_a_sum_of_tax(each) for each in ("VAT amount", "Steuerbetrag", "Tax", "Tax rate", "Steuerbasisbetrag")]
    [True, True, False, False, False]
    """
    money, words = ("money", "worth", "total"), words_in(header)
    has_no_other = "bas" not in words and all(speaks_of(word, "tax", *money) for word in words.split())
    return has_no_other and speaks_of(header, "tax") and speaks_of(header, *money)


def header_weight(header: str, role: str) -> float:
    """How much a header speaks for a role. It is 0 for one that says nothing."""
    weights = _hints()["weights"][role]
    return sum(weight for key, weight in weights.items() if key != "always" and speaks_of(header, *key.split(" or ")))


def starting_weight(role: str) -> float:
    """The points that every column starts with for a role. Below 0, no column gets it without evidence."""
    return _hints()["weights"][role]["always"]
