"""Cells that calamine would take for blank, or fail on, rewritten inside the archive before it sees them."""

import io
import re
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from html import unescape

from procfraud.reading.formats.cells import NO_VALUE, error_text
from procfraud.reading.formats.shared_texts import require_room_for_texts
from procfraud.reading.formats.sheets import Places
from procfraud.reading.formats.source import Source
from procfraud.reading.formats.sparse_sheets import drawn_together_ods, drawn_together_xlsx

_CELL = rb"<(?P<prefix>(?:\w+:)?)c(?P<attributes>\s[^<>]*|)(?<!/)>(?P<content>(?:(?!<(?:\w+:)?c[ >]).)*?)</(?:\w+:)?c>"
_ANY_CELL = re.compile(_CELL, re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^<>]*)?(?:/>|>([^<]*)<)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ />]")
_TYPE, _STYLE = (re.compile(rb"""\s%s=["'](\w*)["']""" % name) for name in (b"t", b"s"))
_ERROR = re.compile(rb"""t=["']e["']""")
# A value that may be no day of Excel's calendar: negative, of seven digits, or not finite.
_NO_DAY = re.compile(rb"v>\s*(?:-|\+?\d{7}|[\d.]+[eE]\+?\d|[nNiI])")
# The built-in formats of the xlsx standard (ECMA-376) that show no date.
_NUMBER_FORMATS = {*range(14), *range(37, 45), 48, 49}
_LAST_DAY = 2_958_465  # The end of the year 9999.
_ODS_TABLE, _ODS_END = re.compile(rb'<table:table\s(?:[^<>"]|"[^"]*")*(?<!/)>'), b"</table:table>"
_ODS_ERROR = re.compile(rb'<table:table-cell\b(?=[^<>]*value-type="error")([^<>]*)(?<!/)>\s*<text:p>([^<]*)')
_ODS_NO_VALUE = re.compile(rb"<table:table-cell\b(?=[^<>]*table:formula)(?![^<>]*value-type)([^<>]*)/>")


@dataclass(frozen=True)
class Mended:
    """A workbook that calamine can read. `places` says, by sheet, where cells stood if they were drawn together."""

    data: bytes
    from_1904: bool = False
    notes: tuple[str, ...] = ()
    places: Mapping[str, Places | None] = field(default_factory=dict)
    is_ods: bool = False


def mended(source: Source, data: bytes) -> Mended:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            return _mended_ods(source, archive, data)
        if "xl/workbook.xml" in archive.namelist():
            return _mended_xlsx(source, archive, data)
    return Mended(data, notes=(f"{source.name}: error cells are blank in xlsb. To have them found, save it as xlsx.",))


def _mended_xlsx(source: Source, archive: zipfile.ZipFile, data: bytes) -> Mended:
    parts = {part.lower(): part for part in archive.namelist()}
    book, links, styles, texts = (
        archive.read(parts[part]) if part in parts else b""
        for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml", "xl/sharedstrings.xml")
    )
    titles = {parts[part]: title for part, title in _titles(book, links).items() if part in parts}
    require_room_for_texts(source, texts, archive, list(titles))
    dated = _date_styles(styles)
    never_calculated = bool(re.search(rb"""fullCalcOnLoad=["'](?:1|true)""", book))
    places: dict[str, Places | None] = {}

    def mend(part: str, xml: bytes) -> bytes:
        xml, places[titles[part]] = drawn_together_xlsx(source, xml)
        return _sheet(xml, dated, never_calculated)

    data = _rewritten(archive, data, list(titles), mend)
    return Mended(data, bool(re.search(rb"""date1904=["'](?:1|true)""", book)), places=places)


def _titles(book: bytes, links: bytes) -> dict[str, str]:
    """The names of the sheets, by their parts of the archive in lower case."""
    targets = {_attribute(tag, b"Id"): _attribute(tag, b"Target") for tag in _tags(links, b"Relationship")}
    sheets = {
        targets.get(_attribute(tag, rb"(?:\w+:)?id"), ""): _attribute(tag, b"name") for tag in _tags(book, b"sheet")
    }
    return {"xl/" + re.sub("^/?xl/", "", target.lower()): title for target, title in sheets.items()}


def _tags(xml: bytes, name: bytes) -> list[bytes]:
    return re.findall(rb"<(?:\w+:)?%s\s[^<]*" % name, xml)


def _attribute(tag: bytes, name: bytes) -> str:
    found = re.search(rb"""\s%s\s*=\s*(["'])(.*?)\1""" % name, tag)
    return unescape(found[2].decode(errors="replace")) if found else ""


def _mended_ods(source: Source, archive: zipfile.ZipFile, data: bytes) -> Mended:
    places: dict[str, Places | None] = {}

    def table(xml: bytes) -> bytes:
        if not (tag := _ODS_TABLE.search(xml)):
            return xml
        rows, places[_attribute(tag[0], b"table:name")] = drawn_together_ods(source, xml[tag.end() :])
        return xml[: tag.end()] + rows

    def mend(_: str, xml: bytes) -> bytes:
        return _ODS_END.join(map(table, _ods(xml).split(_ODS_END)))

    return Mended(_rewritten(archive, data, ["content.xml"], mend), places=places, is_ods=True)


def _rewritten(archive: zipfile.ZipFile, data: bytes, parts: list[str], mend: Callable[[str, bytes], bytes]) -> bytes:
    changed = {part: new for part in parts if (new := mend(part, old := archive.read(part))) != old}
    if not changed:
        return data
    with zipfile.ZipFile(content := io.BytesIO(), "w") as copy:
        for part in dict.fromkeys(archive.namelist()):
            copy.writestr(part, changed.get(part) or archive.read(part))
    return content.getvalue()


def _date_styles(styles: bytes) -> set[bytes]:
    """The styles that may show a number as a date or a duration."""
    plain = set(_NUMBER_FORMATS)
    for tag in _tags(styles, b"numFmt"):
        number, code = re.search(rb'numFmtId="(\d{1,9})"', tag), re.search(rb'formatCode="([^"]*)"', tag)
        if number and code:
            shown = re.sub(rb"&quot;.*?&quot;|\\.|\[(?![hmsHMS]+\])[^\]]*\]", b"", code[1])
            (plain.discard if re.search(rb"(?i)[dmyhs]", shown) else plain.add)(int(number[1]))
    listed = re.search(rb"cellXfs.*cellXfs>", styles, re.DOTALL)
    tags = re.findall(rb"<(?:\w+:)?xf\b[^<]*", listed[0] if listed else b"")
    numbers = (re.search(rb"""numFmtId=["'](\d{1,9})""", tag) for tag in tags)
    return {b"%d" % at for at, number in enumerate(numbers) if number and int(number[1]) not in plain}


def _sheet(xml: bytes, dated: set[bytes], never_calculated: bool) -> bytes:
    has_formulas = (b"<f" in xml or b":f" in xml) and bool(_FORMULA.search(xml))  # The first look is much the quicker.
    if not (has_formulas or _ERROR.search(xml) or (dated and _NO_DAY.search(xml))):
        return xml
    # Libraries that write formulas cannot work them out. Some store no value, and some store 0 for every one.
    formulas = (cell["content"] for cell in _ANY_CELL.finditer(xml) if _FORMULA.search(cell["content"]))
    zeros = has_formulas and never_calculated and all(_value(each) in (b"", b"0") for each in formulas)
    return _ANY_CELL.sub(lambda cell: _cell(cell, dated, zeros), xml)


def _value(content: bytes) -> bytes:
    return (found[1] or b"").strip() if (found := _VALUE.search(content)) else b""


def _cell(cell: re.Match[bytes], dated: set[bytes], zeros: bool) -> bytes:
    attributes, content = cell["attributes"], cell["content"]
    kind, value = found[1] if (found := _TYPE.search(attributes)) else b"n", _value(content)
    if kind == b"e":
        return _text_cell(cell, error_text(value.decode(errors="replace")).encode())
    gives_text = kind == b"inlineStr" or (kind == b"str" and _VALUE.search(content))
    if _FORMULA.search(content) and (zeros or not (value or gives_text)):
        return _text_cell(cell, NO_VALUE.encode())
    if kind == b"n" and value and (style := _STYLE.search(attributes)) and style[1] in dated and not _is_day(value):
        return cell[0].replace(style[0], b"", 1)
    return cell[0]


def _is_day(value: bytes) -> bool:
    try:
        return 0 <= float(value) <= _LAST_DAY
    except ValueError:
        return False


def _text_cell(cell: re.Match[bytes], text: bytes) -> bytes:
    prefix, attributes = cell["prefix"], _TYPE.sub(b"", cell["attributes"])
    return b'<%sc%s t="str"><%sv>%s</%sv></%sc>' % (prefix, attributes, prefix, text, prefix, prefix)


def _ods(xml: bytes) -> bytes:
    def text_cell(attributes: bytes, text: str) -> bytes:
        kept = b"".join(re.findall(rb'\stable:number-[\w-]+="\d+"', attributes))
        return b'<table:table-cell%s office:value-type="string"><text:p>%s' % (kept, text.encode())

    xml = _ODS_ERROR.sub(lambda cell: text_cell(cell[1], error_text(cell[2].decode(errors="replace"))), xml)
    return _ODS_NO_VALUE.sub(lambda cell: text_cell(cell[1], NO_VALUE) + b"</text:p></table:table-cell>", xml)
