"""A firm's books in the formats made for auditors (FEC, DATEV, SAF-T), read as a ledger of its vendors' entries."""

import re
from typing import TYPE_CHECKING, Literal

from procfraud.errors import InputError
from procfraud.reading.formats.encoding import marked_encoding
from procfraud.reading.formats.header import folded
from procfraud.reading.formats.source import Source
from procfraud.reading.options import ReadOptions

if TYPE_CHECKING:
    from procfraud.reading.books.book import Book

Format = Literal["FEC", "FEC as XML", "DATEV", "SAF-T", "SAF-T Cash Register"]

# How DATEV's first line begins: its mark, the version of the format, and the category of data.
_DATEV = re.compile(r'"?(?:EXTF|DTVF)"?[;,\t]"?\d{3}"?[;,\t]"?\d+"?[;,\t]')
# Three of the columns that the law prescribes for an FEC, folded.
_FEC = {"journalcode", "ecriturenum", "comptenum"}
# The name and the attributes of an XML document's root element.
_ROOT = re.compile(r"(?:\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\])?\s*>)*+<(?:[\w.-]+:)?(\w+)([^>]*)", re.S)


def is_book(source: Source) -> bool:
    """Whether a file begins as one of these formats does. Some of their kin count too, to be refused by name."""
    return _format(source) is not None


def read_book(source: Source, options: ReadOptions) -> "Book":
    match _format(source):
        case "FEC":
            from procfraud.reading.books.fec import read_fec

            return read_fec(source, options)
        case "DATEV":
            from procfraud.reading.books.datev import read_datev

            return read_datev(source, options)
        case "SAF-T":
            from procfraud.reading.books.saft import read_saft

            return read_saft(source, options)
        case "FEC as XML":
            raise InputError(f"{source.name} is an FEC in XML, which is not read. Export the FEC as a text file.")
        case "SAF-T Cash Register":
            raise InputError(f"{source.name} is SAF-T Cash Register, which has no vendors. Export SAF-T Financial.")
    raise InputError(f"{source.name} is not an FEC, a DATEV batch or SAF-T. Export it as one of them.")


def _format(source: Source) -> Format | None:
    if source.kind not in ("text", "xml"):
        return None
    head = source.head.decode(marked_encoding(source.head) or "latin-1", errors="replace").lstrip()
    if source.kind == "xml":
        return _xml_format(head)
    if _DATEV.match(head):
        return "DATEV"
    first_line = re.split(r"[\r\n]", head[:2_000], maxsplit=1)[0]
    return "FEC" if _FEC.issubset(map(folded, re.split(r"[\t|;,]", first_line))) else None


def _xml_format(head: str) -> Format | None:
    root, attributes = found.groups() if (found := _ROOT.match(head)) else ("", "")
    if root.lower() == "auditfile" and "Taxation-CashRegister" in attributes:
        return "SAF-T Cash Register"
    if root == "comptabilite" and "<exercice" in head:
        return "FEC as XML"
    return "SAF-T" if root == "AuditFile" else None
