"""A sheet's rows as XML (ECMA-376), a column at a time. Cell by cell, Python is too slow for large sheets."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from html import escape
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name

from procfraud.reading.table import end_to_end, is_text
from procfraud.reading.values.days import DAY, EXCEL_1970
from procfraud.report.content import Cell, Money, Share, shown

# In XlsxWriter's terms. The style without a name is the plain one.
STYLES: dict[str, dict[str, Any]] = {
    "": {},
    "title": {"bold": True, "font_size": 13},
    "header": {"bold": True, "bg_color": "#E8ECF2", "bottom": 1},
    "wrapped": {"text_wrap": True},
    "day": {"num_format": "yyyy-mm-dd", "align": "left"},
    "time": {"num_format": "yyyy-mm-dd hh:mm:ss", "align": "left"},
    "share": {"num_format": "0.0%"},
    "money": {"num_format": "#,##0.00_ "},
}

# Text is cut here, a little short of the 32,767 units of UTF-16 that an Excel cell holds.
_LONGEST_TEXT = 32_000
# Excel has no date before 1900, and takes that year for a leap year. So times up to its end are written as text.
_LAST_YEAR_AS_TEXT = 1900
# XML cannot hold these, or like a carriage return does not keep them. The format writes their codes, as in _x000D_.
_UNWRITABLE = "\x00-\x08\x0b-\x1f\ufffe\uffff"
# An underscore is coded too, if it would be taken for the start of such a code.
_TO_CODE = re.compile(f"[{_UNWRITABLE}]|_(?=x[0-9A-Fa-f]{{4}}[_{_UNWRITABLE}])")
_NOT_PLAIN = f"[&<>{_UNWRITABLE}]|_x|^\\s|\\s$"
_TEXT = pa.large_string()


class Cells:
    """Gives each value the XML that follows its cell's address, or null if the cell stays empty.

    `place` is the style of the column or row. Text takes it, and a decimal number does if it is "money". Any other
    value has the style of its type, so a count is no money, wherever it stands.
    """

    def __init__(self, style_numbers: Mapping[str, int]) -> None:
        self._styled = {name: pa.scalar(f'" s="{number}"', _TEXT) for name, number in style_numbers.items()}

    def of_array(self, values: pa.Array, place: str) -> pa.Array:
        """Each distinct value is written out once."""
        coded = pc.dictionary_encode(values)
        return self._of_one_type(coded.dictionary, place).take(coded.indices)

    def of_objects(self, cells: Sequence[Cell], place: str) -> pa.Array:
        """These may be of several types."""
        kinds, by_type = set(map(type, cells)) - {type(None)}, [pa.nulls(len(cells), _TEXT)]
        for kind in kinds:
            own = cells if len(kinds) == 1 else [cell if type(cell) is kind else None for cell in cells]
            if issubclass(kind, Share | Money):
                by_type.append(self._numbers(pa.array(own, pa.float64()), "share" if kind is Share else "money"))
            else:
                by_type.append(self.of_array(_as_array(own, kind), place))
        return pc.coalesce(*by_type)

    def _of_one_type(self, values: pa.Array, place: str) -> pa.Array:
        if pa.types.is_boolean(values.type):
            return _joined(self._styled[""], ' t="b"><v>', values.cast(pa.int8()).cast(_TEXT), "</v></c>")
        if pa.types.is_integer(values.type):
            return self._numbers(values, "")
        if pa.types.is_floating(values.type):
            return self._numbers(values.cast(pa.float64()), "money" if place == "money" else "")
        if pa.types.is_date(values.type) or (pa.types.is_timestamp(values.type) and values.type.tz is None):
            return self._times(values)
        if is_text(values):
            return _joined(self._styled[place], _texts(values.cast(_TEXT)))
        return self.of_objects(values.to_pylist(), place)

    def _numbers(self, numbers: pa.Array, style: str) -> pa.Array:
        """A cell cannot hold NaN or an infinity."""
        finite = pc.if_else(pc.is_finite(numbers), numbers, None)
        return _joined(self._styled[style], "><v>", finite.cast(_TEXT), "</v></c>")

    def _times(self, times: pa.Array) -> pa.Array:
        microseconds = times.cast(pa.timestamp("us"), safe=False).cast(pa.int64()).cast(pa.float64(), safe=False)
        days = pc.add(pc.divide(microseconds, DAY * 1e6), EXCEL_1970)
        style = pc.if_else(pc.equal(pc.floor(days), days), self._styled["day"], self._styled["time"])
        too_early = pc.less_equal(pc.year(times), _LAST_YEAR_AS_TEXT)
        as_text = _texts(pa.array(map(shown, times.filter(too_early).to_pylist()), _TEXT))
        return _joined(style, pc.replace_with_mask(_joined("><v>", days.cast(_TEXT), "</v></c>"), too_early, as_text))


def rows_xml(columns: Sequence[pa.Array], first: int, heights: Sequence[float] = ()) -> pa.Buffer:
    """`columns` come from `Cells`. `first` is the first row's number, from 1, and `heights` are in points."""
    numbers = pa.array(range(first, first + len(columns[0]))).cast(_TEXT)
    height = _joined('" ht="', pa.array(heights).cast(_TEXT), '" customHeight="1') if len(heights) else ""
    cells = (
        _joined(f'<c r="{xl_col_to_name(at)}', numbers, column)
        for at, column in enumerate(columns)
        if column.null_count < len(column)
    )
    rows = _joined('<row r="', numbers, height, '">', *cells, "</row>", null_handling="replace")
    return end_to_end(rows)


def _as_array(cells: Sequence[Any], kind: type) -> pa.Array:
    """The cells are all of one `kind`, or None."""
    if issubclass(kind, datetime):  # Each may have its own offset, and a sheet shows the local clock.
        return pa.array([cell and cell.replace(tzinfo=None) for cell in cells], pa.timestamp("us"))
    if issubclass(kind, int | float | date):
        return pa.array(cells)
    if issubclass(kind, str):
        with suppress(UnicodeEncodeError):  # A file's name may have bytes that are no UTF-8.
            return pa.array(cells, _TEXT)
    return pa.array([None if cell is None else str(cell).encode(errors="replace") for cell in cells], _TEXT)


def _texts(texts: pa.Array) -> pa.Array:
    """As inline strings, which no program takes for a formula. Few need more than tags around them."""
    needs_care = pc.or_(pc.match_substring_regex(texts, _NOT_PLAIN), pc.greater(pc.binary_length(texts), _LONGEST_TEXT))
    with_care = pa.array(map(_text_element, texts.filter(needs_care).to_pylist()), _TEXT)
    elements = pc.replace_with_mask(_joined("<t>", texts, "</t>"), needs_care, with_care)
    return pc.if_else(pc.equal(texts, ""), None, _joined(' t="inlineStr"><is>', elements, "</is></c>"))


def _text_element(text: str) -> str:
    r"""
    >>> _text_element(" R&D\r_x000D_")
    '<t xml:space="preserve"> R&amp;D_x000D__x005F_x000D_</t>'
    """
    text = text.encode("utf-16-le")[: 2 * _LONGEST_TEXT].decode("utf-16-le", errors="ignore")
    coded = _TO_CODE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    return f'<t xml:space="preserve">{escape(coded, quote=False)}</t>'


def _joined(*parts: pa.Array | pa.Scalar | str, null_handling: str = "emit_null") -> pa.Array:
    typed = (pa.scalar(part, _TEXT) if isinstance(part, str) else part for part in (*parts, ""))
    return pc.binary_join_element_wise(*typed, null_handling=null_handling)
