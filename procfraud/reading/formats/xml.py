"""Parsing XML with lxml, never resolving an entity or fetching anything."""

import re
from collections.abc import Iterator
from typing import TypeAlias

from lxml import etree

from procfraud.errors import InputError
from procfraud.reading.formats.encoding import transcode, xml_encoding
from procfraud.reading.formats.source import Source

Element: TypeAlias = etree._Element


def utf8_blocks(source: Source, encoding: str | None) -> Iterator[bytes]:
    """The document as UTF-8, with any blank space before its declaration gone."""
    encoding = encoding or xml_encoding(source.name, source.head)
    blocks = transcode(source.name, source.blocks(), encoding, again=source.blocks)
    first = next(blocks).removeprefix(b"\xef\xbb\xbf").lstrip()
    if re.search(rb"<!ENTITY\s", first):
        raise InputError(f"{source.name} declares XML entities, which are never resolved. Export it without them.")
    yield first
    yield from blocks


def parser(**more: object) -> etree.XMLParser:
    safe = {"resolve_entities": False, "no_network": True, "load_dtd": False, "huge_tree": True}
    return etree.XMLParser(encoding="utf-8", remove_comments=True, remove_pis=True, **safe, **more)


def read_document(source: Source) -> Element:
    """A whole document, such as a model, with the namespaces taken off its tags."""
    try:
        root = etree.fromstring(b"".join(utf8_blocks(source, None)), parser())
    except etree.XMLSyntaxError as error:
        raise syntax_error(source.name, error) from None
    etree.strip_elements(root, etree.Entity, with_tail=False)
    depth = 0
    for event, element in etree.iterwalk(root, events=("start", "end")):
        depth += 1 if event == "start" else -1
        source.limits.require_depth(source.name, depth)
        element.tag = local_name(element.tag)
    return root


def local_name(tag: str) -> str:
    return tag.rpartition("}")[2].rpartition(":")[2]


def find_fault(source: Source, encoding: str | None) -> InputError:
    """Go through a document known to be malformed, only to learn where and how."""

    class Ignore:
        def close(self) -> None: ...

    checker = parser(target=Ignore())
    try:
        for block in utf8_blocks(source, encoding):
            checker.feed(block)
    except etree.XMLSyntaxError as error:
        return syntax_error(source.name, error)
    try:
        checker.close()
    except etree.XMLSyntaxError as error:
        return InputError(
            f"{source.name} is cut off: it stops at line {error.lineno:,}, before the log is closed. "
            "Export or copy it again."
        )
    return InputError(f"{source.name} is not well-formed XML. Export it again.")


def syntax_error(name: str, error: etree.XMLSyntaxError) -> InputError:
    problem = re.sub(r", line \d+, column \d+.*", "", error.msg or "", flags=re.DOTALL).strip()
    return InputError(
        f"{name}, line {error.lineno or 1:,}: the XML is cut off or malformed ({problem}). Mend it, or export it again."
    )


def xml_safe(text: str) -> str:
    """Text with the characters that XML cannot hold replaced."""
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)
