"""What a later check needs of this one, as three tables. JSON results and the workpaper hold the same three."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from procfraud.decisions.records import Outline, Record

Row = dict[str, Any]

VERSION = 1
# The key of the tables in JSON results.
KEY = "for_later_checks"
DOCUMENTS, ABSENT, PROCESS = "documents", "absent matters", "process"
# How many of the commonest vendors are kept, to tell whether a later log is of the same process. A bound on size.
_MOST_VENDORS = 200


def tables_of(
    matters: Sequence[Record], absent: Sequence[Record], outline: Outline, called: Mapping[str, str]
) -> dict[str, list[Row]]:
    # In this check, the name that an absent matter's case had may be another's.
    absent = [
        replace(each, members=[member._replace(case=member.document) for member in each.members]) for each in absent
    ]
    documents = [
        {"matter": record.id, **member._asdict(), "fraud": record.marks.get(member.document)}
        for record in (*matters, *absent)
        for member in record.members
    ]
    decided = [
        {"id": each.id, "title": each.title, "parties": "; ".join(each.parties), "size": each.size}
        | (each.decision.to_dict() if each.decision else {"earlier_decision": each.earlier})
        for each in absent
    ]
    parties = (("party", name, other) for name, other in called.items() if other != name)
    rows = (*_process(outline, len(matters), len(documents)), *parties)
    process = [dict(zip(("what", "name", "value"), row, strict=True)) for row in rows]
    return {DOCUMENTS: documents, ABSENT: decided, PROCESS: process}


def _process(outline: Outline, matters: int, documents: int) -> Iterator[tuple[str, str, str]]:
    """The rows of the table `process`. Its counts let a reader see whether rows of the other tables were lost."""
    yield from (
        ("file", name, str(value))
        for name, value in (("version", VERSION), ("matters", matters), ("documents", documents))
    )
    yield "file", "kind", "ledger" if outline.is_ledger else "log"
    yield from (("column", role, name) for role, name in outline.columns.items())
    yield from (("step", name, f"{share:.6f}") for name, share in outline.steps.items())
    yield from (("vendor", name, f"{share:.6f}") for name, share in islice(outline.vendors.items(), _MOST_VENDORS))
