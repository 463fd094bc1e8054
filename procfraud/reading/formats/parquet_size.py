"""What a Parquet file takes in memory, found before it is read. The file holds a repeated value only once."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from procfraud.reading.formats.source import Source

# The least that a value is taken to need, that of a number; and the rows that are measured at a time.
_BYTES_PER_VALUE, _BATCH = 8, 2**20
# Arrow cannot read a column as a dictionary if it has pages in these encodings.
_DELTAS = {"DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"}


def require_room(source: Source, stored: object, metadata: Any) -> None:
    """Refuse the file if it unpacks to more than its size allows."""
    import pyarrow.parquet

    packed, groups = source.stored_size, range(metadata.num_row_groups)
    widths = [max(column.length or 0, _BYTES_PER_VALUE) for column in metadata.schema]
    chunks = {(group, at): metadata.row_group(group).column(at) for group in groups for at in range(len(widths))}
    values = sum(chunk.num_values * widths[at] for (_, at), chunk in chunks.items())
    source.require_expansion(values, packed)
    # No text is longer than its chunk. That bound is made closer only for as long as the sum is too high.
    bounds = {key: each.num_values * each.total_uncompressed_size for key, each in chunks.items() if _is_coded(each)}
    size = values + sum(bounds.values())
    with pyarrow.parquet.ParquetFile(stored, metadata=metadata, read_dictionary={at for _, at in bounds}) as file:
        for measure in (_bytes_at_most, _bytes_exactly):
            for key in sorted(bounds, key=bounds.__getitem__, reverse=True):
                if source.may_expand(size, packed):
                    return
                closer = measure(file, *key)
                size, bounds[key] = size - bounds[key] + closer, closer
    source.require_expansion(size, packed)


def _is_coded(chunk: Any) -> bool:
    """Whether it holds texts as a dictionary and a code for each row."""
    has_dictionary = any(name.endswith("DICTIONARY") for name in chunk.encodings)
    return chunk.physical_type == "BYTE_ARRAY" and has_dictionary and _DELTAS.isdisjoint(chunk.encodings)


def _bytes_at_most(file: Any, group: int, column: int) -> int:
    """A chunk's size if each row had the longest text. Its first row brings the dictionary, unless an empty list."""
    chunk = file.metadata.row_group(group).column(column)
    first = None if file.schema.column(column).max_repetition_level else next(_texts(file, group, column, 1), None)
    if first is None or not pa.types.is_dictionary(first.type):
        return int(chunk.num_values * chunk.total_uncompressed_size)
    return int(chunk.num_values * (pc.max(pc.binary_length(first.dictionary)).as_py() or 0))


def _bytes_exactly(file: Any, group: int, column: int) -> int:
    coded = (each for each in _texts(file, group, column, _BATCH) if pa.types.is_dictionary(each.type))
    return sum(pc.sum(pc.binary_length(each.dictionary).take(each.indices)).as_py() or 0 for each in coded)


def _texts(file: Any, group: int, column: int, rows: int) -> Iterator[pa.Array]:
    """So many rows at a time, and out of the lists and records that they may stand in."""
    for batch in file.reader.iter_batches(rows, [group], [column], use_threads=False):
        cells = batch.column(0)
        while pa.types.is_nested(cells.type):
            cells = cells.field(0) if pa.types.is_struct(cells.type) else cells.values
        yield cells
