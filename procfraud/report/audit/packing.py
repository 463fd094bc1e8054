"""Columns and texts in the form in which a page holds them. scripts/audit/unpacking.js reads them back."""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from procfraud.reading.table import Coded

Columns = dict[str, np.ndarray | Coded]
# Up to so many letters, texts stay as they are, so that a search through one's files finds the report.
_PLAIN_LETTERS = 1_500_000


def _deflated(content: bytes, level: int) -> str:
    """By zlib and not isal, since a page's size counts for more than the time."""
    return base64.b64encode(zlib.compress(content, level)).decode()


def packed_texts(texts: object, readable: bool = True) -> dict[str, object]:
    written = json.dumps(texts, separators=(",", ":"))
    is_plain = readable and len(written) <= _PLAIN_LETTERS
    return {"plain": texts} if is_plain else {"deflated": _deflated(written.encode(), 6)}


def packed_columns(columns: Mapping[str, np.ndarray | Coded]) -> dict[str, Any]:
    """Each column's type and length, all their bytes in one text, and the `names` for which codes stand."""
    layout, chunks = {}, []
    for name, column in columns.items():
        values = column.codes if isinstance(column, Coded) else column
        if values.dtype.kind != "f":
            size = int(np.abs(values).max(initial=0))
            values = values.astype(np.int8 if size < 2**7 else np.int16 if size < 2**15 else np.int32)
        layout[name] = {"type": values.dtype.name, "length": len(values)}
        chunks.append(values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes())
    names = {name: column.names for name, column in columns.items() if isinstance(column, Coded)}
    return {"columns": layout, "bytes": _deflated(b"".join(chunks), 3), "names": packed_texts(names)}
