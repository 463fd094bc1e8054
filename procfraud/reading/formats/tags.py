"""A run of XML elements as arrays.

A log repeats a few thousand tags millions of times. Arrow finds the distinct ones and takes the plain ones apart, lxml
parses each of the others once, and numpy works out the nesting. That is many times faster than visiting every element.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from lxml import etree

from procfraud.numeric.arrays import Ints, Mask, latest
from procfraud.reading.formats.xml import Element, local_name, parser
from procfraud.reading.table import Coded

TAG = r"""<(?:[^>"']|"[^"]*"|'[^']*')*>"""
# An attribute as nearly all programs write it, with nothing that a parser would replace or refuse.
_AS_IT_STANDS = r'"[^"&\x00-\x1f\x{FFFE}\x{FFFF}]*"'
_PLAIN = rf"^<[a-z]+ key={_AS_IT_STANDS} value={_AS_IT_STANDS} ?/>[ \t\r\n]*$"


class MalformedError(Exception):
    """The XML is at fault somewhere; `xml.find_fault` can say where."""


@dataclass(frozen=True)
class Tags:
    """The elements in document order. `depth` is 0 at the top.

    `shape` indexes the distinct start tags, with their `names`, and their `keys` and `values` as they are written.
    The `parsed` ones come first.
    """

    shape: Ints
    depth: Ints
    names: Coded
    keys: Coded
    values: Coded
    parsed: list[Element]
    longest: int

    def named(self, name: str) -> Mask:
        return self.names.among([name]).take(self.shape)

    def attribute(self, shape: int, name: str, default: str = "") -> str:
        """Any but the key and the value."""
        return self.parsed[shape].get(name, default) if shape < len(self.parsed) else default

    def parents(self, depth: int) -> Ints:
        """For each element below `depth`, the position of its ancestor at that depth."""
        return latest(self.depth == depth)


def scan(xml: bytes) -> Tags:
    """`xml` is UTF-8, and holds whole elements, with no comments, CDATA sections or processing instructions."""
    # With those gone, "<" can only begin a tag: it is not allowed in text or in attribute values.
    offsets = np.append(np.flatnonzero(np.frombuffer(xml, np.uint8) == ord("<")), len(xml))
    pieces = pa.LargeStringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(xml))
    coded = pc.dictionary_encode(pieces)
    is_plain = pc.match_substring_regex(coded.dictionary, _PLAIN).to_numpy(zero_copy_only=False)
    plain, others = np.flatnonzero(is_plain), np.flatnonzero(~is_plain)

    tags = _without_text(coded.dictionary.take(others))
    closes = pc.starts_with(tags, "</").to_numpy(zero_copy_only=False)
    opens = ~closes & ~pc.ends_with(tags, "/>").to_numpy(zero_copy_only=False)
    parsed = _parse(pc.if_else(opens, pc.binary_replace_slice(tags, -1, 2**31, "/>"), tags).filter(~closes))
    ends = [tag[2:-1].rstrip() for tag in tags.filter(closes).to_pylist()]
    names, keys, values = _taken_apart(parsed, coded.dictionary.take(plain), ends)

    shape_of, change_of = np.empty(len(is_plain), dtype=np.int64), np.zeros(len(is_plain), dtype=np.int8)
    shape_of[np.concatenate([others[~closes], plain, others[closes]])] = np.arange(len(is_plain))
    change_of[others] = opens.astype(np.int8) - closes
    piece = coded.indices.to_numpy().astype(np.int64)
    shape, change = shape_of.take(piece), change_of.take(piece)
    depth = np.cumsum(change, dtype=np.int32) - (change > 0)
    nesting, starts = np.flatnonzero(change != 0), np.flatnonzero(change >= 0)
    _require_matched(names.codes[shape[nesting]], depth[nesting], change[nesting])
    names = names.take(np.arange(len(keys.codes)))
    return Tags(
        shape.take(starts), depth.take(starts), names, keys, values, parsed, int(np.diff(offsets).max(initial=0))
    )


def _taken_apart(parsed: list[Element], plain: pa.Array, ends: list[str]) -> tuple[Coded, Coded, Coded]:
    """The names, keys and values of the tags, in this order. End tags have only a name."""
    # Between its quotation marks, a plain tag has five parts: `<int key=`, the key, ` value=`, the value and `/>`.
    parts = pc.split_pattern(plain, '"').flatten()

    def column(before: list[str | None], part: int, after: Sequence[str] = ()) -> Coded:
        texts = pa.array(before, parts.type), parts.take(np.arange(part, len(parts), 5)), pa.array(after, parts.type)
        return Coded.as_written(pa.concat_arrays(texts).dictionary_encode())

    names = column([element.tag for element in parsed], 0, ends)
    return (
        names.renamed(local_name(name[1:].removesuffix(" key=") if name[:1] == "<" else name) for name in names.names),
        column([element.get("key") for element in parsed], 1),
        column([element.get("value") for element in parsed], 3),
    )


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
