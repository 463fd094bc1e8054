"""Bytes to UTF-8. What a file marks is obeyed; a legacy code page is a guess, and the guess is reported."""

import codecs
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain

import numpy as np

from procfraud.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Which of a file's first four bytes are zero, if it begins with a plain letter in each wide encoding.
_WIDE = {(0, 1, 1, 1): "utf-32-le", (1, 1, 1, 0): "utf-32-be", (0, 1, 0, 1): "utf-16-le", (1, 0, 1, 0): "utf-16-be"}
# The code pages among which a guess is made. Our choice: those of Windows in widely used scripts.
_LEGACY = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5", "cp874")
# The lines with foreign letters from which the guess is made. A bound on work.
_LINES_SAMPLED = 2_000
# Text is western if this share of its runs of foreign bytes are one byte long. Our choice: in other scripts, whole
# words are foreign.
_MOSTLY_LONE = 0.6
_LIKE_ASCII = ("utf-8", "utf-8-sig", "ascii", "iso8859-1", "cp1252")
# As cp1252, these bytes would be ³, ¹ and ¿ within a word.
_POLISH = re.compile(rb"[A-Za-z][\xb3\xb9\xbf][a-z]")
_DECLARATION = re.compile(rb"\s*<\?xml[^>]*?encoding\s*=\s*[\"']([\w.:-]+)[\"']")


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16 and UTF-32, give away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    return next((name for zeros, name in _WIDE.items() if zeros == tuple(byte == 0 for byte in head[:4])), None)


def xml_encoding(name: str, head: bytes) -> str:
    if marked := marked_encoding(head):
        return marked
    declared = match[1].decode() if (match := _DECLARATION.match(head)) else "utf-8"
    try:
        "".encode(declared)
        encoding = codecs.lookup(declared).name
    except (LookupError, UnicodeError):
        raise InputError(f"{name} declares the unknown encoding '{declared}'. Pass --encoding NAME.") from None
    # A declaration that could be read as ASCII is not in UTF-16, whatever it says: .NET writes such files.
    return "utf-8" if encoding.startswith(("utf-16", "utf-32")) else encoding


def count_lines(data: bytes, start: int = 0) -> int:
    """The line feeds from `start` on. Several times as fast as `bytes.count`, and other threads run meanwhile."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8)[start:] == ord("\n")))


def transcode(
    name: str, blocks: Iterable[bytes], encoding: str, line: int = 1, again: Callable[[], Iterable[bytes]] | None = None
) -> Iterator[bytes]:
    """The same text as UTF-8, block by block. If the blocks can be had `again`, lines are counted only for a fault."""
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for block in blocks:
            plain = encoding in _LIKE_ASCII and decoder.getstate() == (b"", 0) and block.isascii()
            converted = block if plain else decoder.decode(block).encode()
            line += 0 if again else count_lines(converted)
            yield converted
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        if again:
            deque(transcode(name, again(), encoding, line), maxlen=0)
        if isinstance(error, UnicodeDecodeError):
            line += error.object.count(b"\n", 0, error.start)
        raise InputError(
            f"{name}, line {line:,}: the text is not valid {encoding}. "
            "Pass the true encoding, such as --encoding cp1252, or save the file as UTF-8."
        ) from None


def to_utf8(name: str, data: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """A whole text file as UTF-8, and a note if its encoding had to be guessed."""
    notes: list[str] = []
    return b"".join(utf8_stream(name, iter([data]), encoding, notes)), notes


def utf8_stream(name: str, blocks: Iterator[bytes], encoding: str | None, notes: list[str]) -> Iterator[bytes]:
    """The blocks as UTF-8. The first that is not plain ASCII settles the encoding; a guess is added to the notes."""
    line, plain = 1, b""
    for at, block in enumerate(blocks):
        line += count_lines(plain)  # Only now, which spares a file of one block the counting.
        encoding = (marked_encoding(block) if at == 0 else None) or encoding
        if encoding is None:
            if b"\0" in block.rstrip(b"\0"):
                raise _has_zeros(name, block, line)
            if block.isascii():
                yield (plain := block)
                continue
            block += next(blocks, b"")  # Its only foreign letter may be cut in two.
            if (encoding := _guess(block)) != "utf-8":
                notes.append(f"{name} is not UTF-8, and was read as {encoding}. If names look wrong, pass --encoding.")
        converted = transcode(name, chain([block], blocks), encoding, line)
        yield next(converted).removeprefix(codecs.BOM_UTF8)
        yield from converted


def _has_zeros(name: str, block: bytes, line: int) -> InputError:
    """The refusal of a file with NUL bytes. One with many other control characters is no text at all."""
    head = block[: 1 << 16]
    if 100 * len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) or not re.search(rb"[\r\n]", head):
        return InputError(f"{name} is not text, nor a format known here. Give XES, CSV, xlsx, Parquet or JSON Lines.")
    line += block.count(b"\n", 0, block.index(b"\0"))
    return InputError(
        f"{name}, line {line:,} has a NUL byte, which a database's padding or a broken copy leaves behind. "
        "Export the file again; or if nothing is missing there, pass --encoding with its encoding, such as utf-8."
    )


def _guess(data: bytes) -> str:
    try:
        data.decode()
    except UnicodeDecodeError as error:
        if error.end == len(data) and not data[: error.start].isascii():
            return "utf-8"
    else:
        return "utf-8"
    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:_LINES_SAMPLED])
    as_utf8 = sample.decode(errors="replace")
    broken = as_utf8.count("\ufffd")
    if sum(not character.isascii() for character in as_utf8) >= 2 * broken:
        return "utf-8"  # Mostly UTF-8 with a few foreign bytes: no single reading is right, so decoding will refuse.
    # Western text has lone accented letters among plain ones, too few for statistics to tell code pages apart.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) == 1 for run in runs) >= _MOSTLY_LONE * len(runs) and not re.search(
        rb"[\x81\x8d\x8f\x90\x9d]", sample
    ):
        return "cp1250" if _POLISH.search(sample) or _is_czech(sample) else "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_LEGACY)).best()
    return best.encoding if best else "cp1252"


def _is_czech(sample: bytes) -> bool:
    """Whether the bytes are Czech. No western language has í beside three of what would be ø, è, ì, š and ž."""
    has = set(sample)
    return 0xED in has and len(has & {0xF8, 0xE8, 0xEC, 0x9A, 0x9E}) > 2
