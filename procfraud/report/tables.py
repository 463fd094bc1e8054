"""Results as CSV, JSON and Parquet."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.execution.threads import mapped
from procfraud.reading.labels import FORMULA_START
from procfraud.reading.table import end_to_end, is_text

_BATCH = 40_000


def _batches(results: pd.DataFrame) -> Iterator[pd.DataFrame]:
    return (results.iloc[start : start + _BATCH] for start in range(0, len(results), _BATCH))


def csv_blocks(results: pd.DataFrame) -> Iterator[bytes]:
    """UTF-8, with an apostrophe before any text that a spreadsheet would run as a formula."""
    yield ",".join(results.columns).encode() + b"\n"
    yield from mapped(_lines, (pa.Table.from_pandas(batch, preserve_index=False) for batch in _batches(results)))


def _lines(batch: pa.Table) -> bytes:
    *fields, last = map(_fields, batch.columns)
    last = pc.binary_join_element_wise(last, "", "\n", null_handling="replace")
    lines = pc.binary_join_element_wise(*fields, last, ",", null_handling="replace")
    return end_to_end(lines).to_pybytes()


def write_csv(results: pd.DataFrame, path: Path) -> None:
    with path.open("wb") as file:
        file.writelines(csv_blocks(results))


def _fields(column: pa.ChunkedArray) -> pa.Array:
    """Each distinct value is written out once."""
    coded = pc.dictionary_encode(column.combine_chunks())
    texts = coded.dictionary.cast(pa.string())
    if not is_text(coded.dictionary):
        return texts.take(coded.indices)
    texts = pc.if_else(
        pc.match_substring_regex(texts, f"^{FORMULA_START}"), pc.binary_join_element_wise("'", texts, ""), texts
    )
    # Semicolons and tabs are quoted too: in many countries a spreadsheet would start a new cell there.
    enclosed = pc.binary_join_element_wise('"', pc.replace_substring(texts, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(texts, '[",;\t\r\n]'), enclosed, texts).take(coded.indices)


def write_json(results: pd.DataFrame, path: Path, rows_name: str, head: Mapping[str, Any]) -> None:
    opening = json.dumps({"version": 1, **head}, indent=2, ensure_ascii=False).removesuffix("\n}")
    with path.open("w", encoding="utf-8", errors="replace", newline="\n") as file:
        file.write(f'{opening},\n  "{rows_name}": [')
        for index, batch in enumerate(_batches(results)):
            lines = batch.to_json(orient="records", lines=True, force_ascii=False, date_format="iso")
            file.write("," * bool(index) + "\n    " + lines.rstrip("\n").replace("\n", ",\n    "))
        file.write("\n  ]\n}\n")


def write_parquet(results: pd.DataFrame, path: Path) -> None:
    results.to_parquet(path, index=False)
