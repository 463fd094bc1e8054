"""A run of XML elements as arrays.

A log repeats a few thousand tags millions of times. Arrow finds the distinct ones, lxml parses each of them once, and
numpy works out the nesting. That is several times faster than visiting every element from Python.
"""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from lxml import etree

from procfraud.numeric.arrays import Ints, Mask, latest
from procfraud.reading.formats.xml import Element, local_name, parser
from procfraud.reading.table import Coded

TAG = r"""<(?:[^>"']|"[^"]*"|'[^']*')*>"""


class MalformedError(Exception):
    """The XML is at fault somewhere; `xml.find_fault` can say where."""


@dataclass(frozen=True)
class Tags:
    """The elements in document order. `shape` indexes the distinct start tags, `depth` is 0 at the top."""

    shape: Ints
    depth: Ints
    elements: list[Element]
    names: Coded
    longest: int

    def named(self, name: str) -> Mask:
        return self.names.among([name])[self.shape]

    def attribute(self, name: bytes) -> Coded:
        """For each distinct start tag, as it is written."""
        values = pa.array([element.get(name) for element in self.elements], pa.string())
        return Coded.as_written(values.dictionary_encode())

    def parents(self, depth: int) -> Ints:
        """For each element below `depth`, the position of its ancestor at that depth."""
        return latest(self.depth == depth)


def scan(xml: bytes) -> Tags:
    """`xml` is UTF-8, and holds whole elements, with no comments, CDATA sections or processing instructions."""
    # With those gone, "<" can only begin a tag: it is not allowed in text or in attribute values.
    offsets = np.append(np.flatnonzero(np.frombuffer(xml, np.uint8) == ord("<")), len(xml))
    pieces = pa.LargeStringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(xml))
    coded = pc.dictionary_encode(pieces)
    tags = _without_text(coded.dictionary)
    closes = pc.starts_with(tags, "</").to_numpy(zero_copy_only=False)
    opens = ~closes & ~pc.ends_with(tags, "/>").to_numpy(zero_copy_only=False)

    elements = _parse(pc.if_else(opens, pc.binary_replace_slice(tags, -1, 2**31, "/>"), tags).filter(~closes))
    written = np.empty(len(tags), dtype=object)
    written[~closes] = [element.tag for element in elements]
    written[closes] = [tag[2:-1].rstrip() for tag in tags.filter(closes).to_pylist()]
    names = Coded.of(pa.array(written, pa.string()))
    names = names.renamed(map(local_name, names.names))

    piece = coded.indices.to_numpy()
    change = (opens.astype(np.int8) - closes)[piece]
    depth = np.cumsum(change, dtype=np.int32) - (change > 0)
    nesting = np.flatnonzero(change)
    _require_matched(names.codes[piece[nesting]], depth[nesting], change[nesting])
    starts = np.flatnonzero(change >= 0)
    shape = (np.cumsum(~closes, dtype=np.int32) - 1)[piece[starts]]
    return Tags(shape, depth[starts], elements, names.take(~closes), int(np.diff(offsets).max(initial=0)))


def _without_text(pieces: pa.Array) -> pa.Array:
    tags = pc.ascii_rtrim_whitespace(pieces).cast(pa.string())
    followed_by_text = pc.or_(pc.invert(pc.ends_with(tags, ">")), pc.greater(pc.count_substring(tags, ">"), 1))
    if not pc.any(followed_by_text).as_py():
        return tags
    alone = pc.struct_field(pc.extract_regex(tags.filter(followed_by_text), f"^(?P<tag>{TAG})"), 0)
    if alone.null_count:
        raise MalformedError
    return pc.replace_with_mask(tags, followed_by_text, alone)


def _parse(empty_tags: pa.Array) -> list[Element]:
    text = "".join(empty_tags.to_pylist())
    try:
        try:
            elements = list(etree.fromstring(f"<all>{text}</all>".encode(), parser()))
        except etree.XMLSyntaxError:
            # Out of their context, tags lack the declarations of their prefixes. Namespaces carry no meaning here.
            prefixes = set(re.findall(r"[<\s]([A-Za-z_][\w.-]*):[\w.-]+(?=\s*=|[\s/])", text)) - {"xml", "xmlns"}
            declared = " ".join(f'xmlns:{prefix}="urn:any:{n}"' for n, prefix in enumerate(sorted(prefixes)))
            elements = list(etree.fromstring(f"<all {declared}>{text}</all>".encode(), parser()))
    except etree.XMLSyntaxError:
        raise MalformedError from None
    if len(elements) != len(empty_tags):
        raise MalformedError
    return elements


def _require_matched(name: Ints, depth: Ints, change: Ints) -> None:
    if change.sum() or depth.min(initial=0) < 0:
        raise MalformedError
    # Among the tags of one depth, each start tag is followed by its own end tag.
    paired = name[np.argsort(depth, kind="stable")]
    if (paired[0::2] != paired[1::2]).any():
        raise MalformedError
