"""A log that was built from tables, as XES, CSV or Parquet."""

import gzip
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.numeric.arrays import Floats, run_starts
from procfraud.reading.formats.standard_names import CASE, OF_CASE, TIME
from procfraud.reading.formats.xml import xml_safe
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Coded, Table
from procfraud.reading.values.dates import read_times
from procfraud.reading.values.wall_times import timestamps
from procfraud.report.tables import write_csv

FORMATS = (".xes", ".xes.gz", ".csv", ".parquet")

_BATCH = 50_000
_OPENING = """\
<?xml version="1.0" encoding="UTF-8"?>
<log xes.version="1849-2016" xes.features="" xmlns="http://www.xes-standard.org/">
<extension name="Concept" prefix="concept" uri="http://www.xes-standard.org/concept.xesext"/>
<extension name="Time" prefix="time" uri="http://www.xes-standard.org/time.xesext"/>
<extension name="Organizational" prefix="org" uri="http://www.xes-standard.org/org.xesext"/>
<classifier name="Activity" keys="concept:name"/>
"""
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
)


def as_frame(table: Table, options: ReadOptions) -> pd.DataFrame:
    """Times are instants, and those with no zone are in that of --timezone, or else in UTC."""

    def column(name: str) -> pd.Series | Floats:
        if name == TIME:
            return timestamps(read_times(table, [TIME], options)[0][0].seconds, options.timezone or "UTC").to_pandas()
        is_number = table.holds_numbers(name) or name in table.declared
        return table.typed_numbers(name) if is_number else table.text(name).to_series()

    return pd.DataFrame({name: column(name) for name in table.columns})


def write_log(log: pd.DataFrame, suffix: str, path: Path) -> None:
    if suffix == ".parquet":
        log.to_parquet(path, index=False)
    elif suffix == ".csv":
        write_csv(log.assign(**{TIME: _iso(log[TIME])}), path)
    else:
        with gzip.open(path, "wb", 6) if suffix == ".xes.gz" else path.open("wb") as file:
            file.writelines(_xes(log))


def _iso(times: pd.Series) -> pd.Series:
    stamps = pa.array(times)
    unit = "us" if (times.dt.microsecond > 0).any() else "s"
    texts = pc.strftime(stamps.cast(pa.timestamp(unit, stamps.type.tz)), "%Y-%m-%dT%H:%M:%S%z")
    return pd.Series(pd.array(pc.replace_substring_regex(texts, r"(\d\d)$", r":\1"), "str"), index=times.index)


def _xes(log: pd.DataFrame) -> Iterator[bytes]:
    """The rows stand case by case."""
    yield _OPENING.encode()
    opens = run_starts(Coded.of_series(log[CASE]).codes)
    closes = np.roll(opens, -1)
    for start in range(0, len(log), _BATCH):
        rows, own = slice(start, start + _BATCH), log.iloc[start : start + _BATCH]
        of_case = [_tags(name.removeprefix(OF_CASE), own[name]) for name in own if name.startswith(OF_CASE)]
        of_step = [_tags(name, own[name]) for name in own if not name.startswith(OF_CASE)]
        head = pc.if_else(opens[rows], _joined("<trace>", *of_case, "\n"), "")
        lines = _joined(head, "<event>", *of_step, "</event>\n", pc.if_else(closes[rows], "</trace>\n", ""))
        yield b"".join(lines.cast(pa.binary()).to_pylist())
    yield b"</log>\n"


def _joined(*texts: pa.Array | str) -> pa.Array:
    return pc.binary_join_element_wise(*texts, "")


def _tags(key: str, values: pd.Series) -> pa.Array:
    kind = "date" if key == TIME else "float" if values.dtype == float else "string"
    cells = pa.chunked_array([pa.array(_iso(values) if kind == "date" else values, from_pandas=True)])
    coded = pc.dictionary_encode(cells.combine_chunks().cast(pa.string()))
    texts = pa.array(list(map(_escaped, coded.dictionary.to_pylist())), pa.string())
    return _joined(f'<{kind} key="{_escaped(key)}" value="', texts, '"/>').take(coded.indices).fill_null("")


def _escaped(text: str) -> str:
    return xml_safe(text).translate(_ESCAPES)
