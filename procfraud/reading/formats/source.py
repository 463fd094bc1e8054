"""A file's bytes, unpacked if need be, and what kind of file they make. Content decides, never the extension."""

import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, Literal, cast

from isal import igzip, isal_zlib

from procfraud.errors import InputError
from procfraud.execution import progress
from procfraud.limits import Limits
from procfraud.reading.formats.encoding import marked_encoding
from procfraud.wording import listed

Kind = Literal["xml", "json", "parquet", "workbook", "markup", "database", "text"]
Unpack = Callable[[IO[bytes]], AbstractContextManager[IO[bytes]]]

MB = 1 << 20
# Since Excel 5 in a container, and before that as bare records.
OLD_EXCEL = (b"\xd0\xcf\x11\xe0", b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00")
EXCEL_XML = re.compile(rb"<(?:\w+:)?Workbook\b[^>]*urn:schemas-microsoft-com:office:spreadsheet")

_WEB_PAGE = re.compile(
    r"(?:<\?xml[^>]*>\s*|<!--.*?-->\s*)*+<(?:!doctype\s+html|html|head|body|table|meta|style|div|form|font|h\d|p|br?)\b"
    r"|mime-version:",
    re.IGNORECASE | re.DOTALL,
)
# The bytes by which the kind of a file is told, and those that are read at a time.
_HEAD, _BLOCK = 1 << 16, 8 * MB
# A file is unpacked from fewer than so many archives within one another. Our choice: exports have one or two.
_MOST_WRAPPINGS = 4
# Small files may pack as tightly as they like.
_EXPANSION_ALLOWANCE = 64 * MB
_DAMAGE = (
    EOFError,
    OSError,
    zlib.error,
    isal_zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    NotImplementedError,
    UnicodeError,
)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.|readme|licen[cs]e|thumbs\.db|desktop\.ini)|/$", re.IGNORECASE)
_FOREIGN = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
    b"\xfd7zXZ": "an xz archive",
    b"BZh91AY": "a bzip2 archive",
}


@dataclass(frozen=True)
class Source:
    name: str
    stored: Path | bytes
    limits: Limits
    wrappings: tuple[Unpack, ...] = ()
    head: bytes = b""
    kind: Kind = "text"

    @property
    def stored_size(self) -> int:
        return self.stored.stat().st_size if isinstance(self.stored, Path) else len(self.stored)

    def blocks(self) -> Iterator[bytes]:
        done, stored_size = 0, self.stored_size
        with self.opened() as (outer, inner):
            while block := inner.read(_BLOCK):
                done += len(block)
                self.require_size(done, outer.tell())
                progress.report(f"Reading {PurePosixPath(self.name).name}", outer.tell() / stored_size)
                yield block

    def read(self) -> bytes:
        if isinstance(self.stored, Path) and not self.wrappings:
            self.require_size(self.stored_size, self.stored_size)
            with self.opened() as (_, inner):
                return inner.read()
        return b"".join(self.blocks())

    def require_size(self, unpacked: int, packed: int) -> None:
        self.limits.require("unpacked_mb", unpacked / MB, f"{self.name} holds more than {{}} MB")
        self.require_expansion(unpacked, packed)

    def may_expand(self, unpacked: int, packed: int) -> bool:
        return unpacked <= max(_EXPANSION_ALLOWANCE, packed * self.limits.expansion)

    def require_expansion(self, unpacked: int, packed: int) -> None:
        if not self.may_expand(unpacked, packed):
            what = f"{self.name} unpacks to over {{}} times its size, because so much in it is repeated or empty"
            self.limits.require("expansion", unpacked / packed, what)

    @contextmanager
    def opened(self) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
        """The stream of stored bytes, and the stream of content inside all its wrappings."""
        try:
            with (
                self.stored.open("rb") if isinstance(self.stored, Path) else io.BytesIO(self.stored) as outer,
                _unwrapped(outer, self.wrappings) as inner,
            ):
                yield outer, inner
        except PermissionError:
            raise InputError(f"{self.name} may not be read. Close it in other programs, or ask for access.") from None
        except _DAMAGE as error:
            raise InputError(f"{self.name} is cut off or damaged ({error}). Export or copy it again.") from None


def open_source(path: Path, limits: Limits, member: str | None = None) -> Source:
    """Look inside a file. `member` chooses among the files of a zip archive."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        # A pipe can be read only once.
        source = Source(str(path), path if path.is_file() else path.read_bytes(), limits)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the name and your access.") from None
    for _ in range(_MOST_WRAPPINGS):
        with source.opened() as (_, content):
            head = content.read(_HEAD)
        if head.startswith(b"\x1f\x8b"):
            unpack: Unpack | None = _gunzip
        elif head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            unpack = _zip_member(source, member)
        else:
            return replace(source, head=head, kind=_kind(source.name, head))
        if unpack is None:
            return replace(source, head=head, kind="workbook")
        source = replace(source, wrappings=(*source.wrappings, unpack))
    raise InputError(f"{path} is an archive within archives. Unpack it first.")


@contextmanager
def _unwrapped(stream: IO[bytes], wrappings: tuple[Unpack, ...]) -> Iterator[IO[bytes]]:
    if not wrappings:
        yield stream
        return
    with wrappings[0](stream) as inside, _unwrapped(inside, wrappings[1:]) as content:
        yield content


def _gunzip(stream: IO[bytes]) -> IO[bytes]:
    return cast(IO[bytes], igzip.IGzipFile(fileobj=stream))


def is_workbook(names_in_zip: Iterable[str]) -> bool:
    return not _WORKBOOK_PARTS.isdisjoint(names_in_zip)


def zip_members(path: Path) -> list[str]:
    """The data files of an archive. Empty for a workbook, and for whatever else is not an archive."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except _DAMAGE:
        return []
    return [] if is_workbook(names) else sorted({name for name in names if not _CLUTTER.search(name)})


def _zip_member(source: Source, wanted: str | None) -> Unpack | None:
    """How to open the one data file of an archive; None if the archive is itself a workbook."""
    with source.opened() as (_, content), zipfile.ZipFile(content) as archive:
        entries = archive.infolist()
    if is_workbook(entry.filename for entry in entries):
        source.require_size(sum(entry.file_size for entry in entries), source.stored_size)
        return None
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError(f"{source.name} is protected by a password. Unpack it first.")
    names = [entry.filename for entry in entries if not _CLUTTER.search(entry.filename)]
    if not names:
        raise InputError(f"{source.name} is an archive with no data file in it. Export it again.")
    chosen = [name for name in names if name == wanted] or [n for n in names if PurePosixPath(n).name == wanted]
    chosen = names if len(names) == 1 else chosen
    if len(chosen) != 1:
        raise InputError(f"{source.name} holds several files: {listed(names)}. Choose one with --sheet NAME.")
    return lambda stream: zipfile.ZipFile(stream).open(chosen[0])


def _kind(name: str, head: bytes) -> Kind:
    if head.startswith(b"PAR1"):
        return "parquet"
    if head.startswith(OLD_EXCEL):
        return "workbook"
    if head.startswith(b"SQLite format"):
        return "database"
    for magic, what in _FOREIGN.items():
        if head.startswith(magic):
            raise InputError(f"{name} is {what}. Give the data as XES, CSV, xlsx, Parquet or JSON Lines.")
    text = head.decode(marked_encoding(head) or "latin-1", errors="replace").lstrip()
    if not text and len(head) < _HEAD:
        raise InputError(f"{name} is empty. Export it again.")
    if _WEB_PAGE.match(text) or (text.startswith("<") and EXCEL_XML.search(text.encode())):
        return "markup"
    if text.startswith("<"):
        return "xml"
    return "json" if re.match(r'(\[\s*)?\{\s*["}]|\[\s*\[\s*"', text) else "text"
