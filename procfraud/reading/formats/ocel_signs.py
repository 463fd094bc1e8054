"""A quick look at whether a file may be OCEL. Every log gets that look, so it stands apart from the reader."""

import re
from pathlib import Path

from procfraud.reading.formats.encoding import marked_encoding
from procfraud.reading.formats.source import Source, open_source
from procfraud.reading.options import ReadOptions

# Keys and elements of the OCEL 2.0 standard, by the kind of file. Those of 1.0 count too, to be refused by name.
_SIGNS = {
    "json": r'"(?:objectTypes|eventTypes|relationships|objects|ocel:events|ocel:global-log)"\s*:',
    "xml": r'<(?:\w+:)?(?:object-types|event-types|objects|events)\s*/?>|<global scope="object"',
    "database": "",
}


def ocel_source(path: Path, options: ReadOptions) -> Source | None:
    """The file, if it begins as OCEL may. A pipe can be read only once, and is left for a plain log."""
    try:
        source = open_source(path, options.limits, options.sheet) if path.is_file() else None
    except OSError:
        return None
    if source is None or source.kind not in _SIGNS:
        return None
    head = source.head.decode(marked_encoding(source.head) or "latin-1", errors="replace")
    is_xes = source.kind == "xml" and "<trace" in head
    return source if not is_xes and re.search(_SIGNS[source.kind], head) else None
