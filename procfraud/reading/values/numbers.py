"""Columns of numbers, with whatever decimal mark, thousands marks and currency they were written in."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.numeric.arrays import Floats
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import NOT_GIVEN, Table
from procfraud.wording import quoted

_UNIT = r"(?:rp\.?|[a-z]{1,2}\$|[a-z]{3}\.?|rm|kr\.?|zł|kg|ea|pc|units?|items?|buah|[$€£¥₹₩₽₫₱฿])"
_WRITTEN = re.compile(
    rf"(?P<open>\()?(?P<before>[-+]?)\s*(?:{_UNIT})?\s*(?P<sign>[-+]?)(?P<digits>[0-9][0-9.,'’ ]*|[.,][0-9]+)"
    rf"(?P<power>e[-+]?[0-9]{{1,3}})?\s*(?:{_UNIT})?\s*(?P<after>-?)(?(open)\))"
)
_GROUPED = {
    mark: re.compile(rf"(?:\d*|[1-9]\d{{0,2}}(?:[{other}'’ ]\d{{2,3}})*[{other}'’ ]\d{{3}})(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_PLAIN = r"^-?\d+(?:\.\d+)?$"
_SETTLES = {".": r"^\D*(?:\d+\.\d{1,2}|\d+,\d{3}\.\d+)\D*$", ",": r"^\D*(?:\d+,\d{1,2}|\d+\.\d{3},\d+)\D*$"}


def is_numeric(table: Table, name: str) -> bool:
    """Whether most of what the column holds looks like numbers."""
    texts = [text for text in map(_normal, table.text(name).distinct[:200].to_pylist()) if text not in NOT_GIVEN]
    return 2 * sum(bool(_WRITTEN.fullmatch(text)) for text in texts) > len(texts)


def read_numbers(table: Table, name: str, options: ReadOptions) -> Floats:
    if table.holds_numbers(name):
        numbers = table.columns[name].cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        return np.where(np.isfinite(numbers), numbers, np.nan)
    coded, told = table.text(name), options.decimal or table.decimal
    if told != "," and pc.all(pc.match_substring_regex(coded.distinct, _PLAIN)).as_py():
        points = coded.distinct.filter(pc.match_substring(coded.distinct, "."))
        if told or not pc.all(pc.match_substring_regex(points, r"^-?[1-9]\d{0,2}\.\d{3}$")).as_py():
            return coded.spread(coded.distinct.cast(pa.float64()).to_numpy(), np.nan)
    texts = [_normal(text) for text in coded.names]
    given = np.array([text not in NOT_GIVEN for text in texts], dtype=bool)
    values = {mark: np.array([_value(text, mark) for text in texts], dtype=float) for mark in ".,"}
    faults = {mark: coded.spread(given & ~np.isfinite(values[mark]), False) for mark in ".,"}
    preferred = told or ("," if any(text.startswith("rp") for text in texts) else None)
    mark = options.decimal or min(".,", key=lambda mark: (faults[mark].sum(), mark != preferred))
    if faults[mark].any():
        row = int(np.argmax(faults[mark]))
        problem = f"{quoted(coded[row])} is not a number with the decimal mark '{mark}'. Mend it, or pass --decimal."
        raise table.error(row, name, problem)
    doubtful = coded.spread(given & (values["."] != values[","]), False)
    if preferred is None and doubtful.any() and not (faults["."].any() or faults[","].any()):
        if (settled := _mark_elsewhere(table, name)) is None:
            row = int(np.argmax(doubtful))
            problem = "could have a decimal mark or a thousands mark. Pass --decimal . or --decimal , to say which."
            raise table.error(row, name, f"{quoted(coded[row])} {problem}")
        mark = settled
    return coded.spread(values[mark], np.nan)


def _normal(text: str) -> str:
    return re.sub(r"[.,]-+$", "", " ".join(text.lower().split())).replace("−", "-")


def _value(text: str, mark: str) -> float:
    """
    >>> _value("rp 1.167,52", ","), _value("($1,200)", "."), _value("1.5", ",")
    (1167.52, -1200.0, nan)
    """
    written = _WRITTEN.fullmatch(text)
    if not written or not _GROUPED[mark].fullmatch(digits := written["digits"].strip()):
        return np.nan
    size = float(re.sub(f"[^0-9{mark}]", "", digits).replace(",", ".") + (written["power"] or ""))
    return -size if written["open"] or "-" in written["before"] + written["sign"] + written["after"] else size


def _mark_elsewhere(table: Table, name: str) -> str | None:
    texts = [table.text(other).distinct for other in table.columns if other != name and is_numeric(table, other)]
    marks = [
        mark
        for mark, pattern in _SETTLES.items()
        if any(pc.any(pc.match_substring_regex(each, pattern)).as_py() for each in texts)
    ]
    return marks[0] if len(marks) == 1 else None
