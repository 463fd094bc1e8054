"""What a finished check keeps on disk for its pages: the queue, the cases in full, and the views of its report."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from markupsafe import Markup
from pydantic import TypeAdapter

from procfraud import sampling
from procfraud.errors import InputError
from procfraud.execution import progress
from procfraud.fraud.training.examples import excusing_alone, gravest_finding
from procfraud.fraud.verdicts.explanation import Explainer, Explanation
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.report.audit import index
from procfraud.report.audit.report import AuditReport
from procfraud.service.auditing import queue
from procfraud.storage.files import replacing, write_text

DOWNLOADS = ("report.html", "results.csv", "results.parquet")
# The cases from the top, and the draws of the sample, that are kept in full. Bounds on work.
MOST_EXPLAINED, _DRAWS_EXPLAINED = 20_000, 5 * sampling.SIZE
_DETAILS, _VIEWS, _GROUP = "details.parquet", "views.parquet", 100
_BODY = f"body-{index.VERSION}.html"
_EXPLANATION = TypeAdapter(Explanation)


@dataclass(frozen=True)
class Detail:
    """A case in full, and its findings as the conditions of a fraud pattern and of an allow-list entry."""

    explanation: Explanation
    conditions: dict[str, dict[str, Any]]


def save(report: AuditReport, folder: Path) -> None:
    more = report.particulars
    explained = (more.index < MOST_EXPLAINED) | (more["sample"] <= _DRAWS_EXPLAINED).to_numpy()
    rows = report.audit.each_case("Explaining the cases", _details, report.order[explained])
    sources = pd.Series([row.pop("sources") for row in rows], more.index[explained], "str")
    with replacing(folder / _DETAILS) as scratch:
        pq.write_table(pa.Table.from_pylist(rows), scratch, row_group_size=_GROUP, compression="zstd")
    places = np.where(explained, np.cumsum(explained) - 1, -1)
    queue.save(report.results, more.assign(detail=places, sources=sources), folder)
    write_text(folder / _BODY, report.html.body.encode(errors="replace").decode())
    views = report.html.views
    with replacing(folder / _VIEWS) as scratch:
        table = pa.table({"of": pa.array(list(views), pa.string()), "view": pa.array(views.values(), pa.string())})
        pq.write_table(table.sort_by("of"), scratch, row_group_size=_GROUP, compression="zstd")


def _details(judgement: Judgement, cases: list[int]) -> list[dict[str, bytes | str]]:
    explainer = Explainer(judgement)
    rows: list[dict[str, bytes | str]] = []
    for case in cases:
        progress.report("Explaining the cases", len(rows) / len(cases))
        conditions = {"allow": excusing_alone(judgement, case)}
        with suppress(InputError):
            document = judgement.suspicion.grounds.names.documents[case]
            conditions["patterns"] = gravest_finding(judgement, case) | {"confirmed": [document]}
        told = explainer.explain(case)
        # A search finds a case by the numbers of its documents in an ERP.
        sources = "; ".join(dict.fromkeys(step.source for step in told.steps if step.source))
        rows.append(
            {"explanation": _EXPLANATION.dump_json(told), "conditions": json.dumps(conditions), "sources": sources}
        )
    return rows


def detail(folder: Path, rank: int) -> Detail | None:
    cases = queue.queue_of(folder).cases
    at = int(cases["detail"].get(rank, -1)) if "detail" in cases else rank
    with pq.ParquetFile(folder / _DETAILS) as file:
        if not 0 <= at < file.metadata.num_rows:
            return None
        [row] = file.read_row_group(at // _GROUP).slice(at % _GROUP, 1).to_pylist()
    return Detail(_EXPLANATION.validate_json(row["explanation"]), json.loads(row["conditions"]))


def conditions(folder: Path, ranks: Iterable[int], key: str) -> dict[str, Any]:
    """The conditions of a new entry under this `key` of the library, from the cases at these ranks.

    A pattern asks for the first case's gravest finding.
    An allow-list entry excuses what the cases show if that is the same in all, and else all of their findings.
    """
    details = list(filter(None, (detail(folder, rank) for rank in ranks)))
    if not (found := [each.conditions[key] for each in details if key in each.conditions]):
        return {}
    named = "document" if key == "allow" else "confirmed"
    documents = [document for each in found for document in each.pop(named, ())]
    shared = found[0] if key == "patterns" or all(each == found[0] for each in found) else {}
    if key == "allow" and not documents:  # A check by an earlier release kept no documents.
        return shared | {"case": [each.explanation.case for each in details]}
    return shared | {named: documents}


def view(folder: Path, of: str) -> str:
    """The report's HTML for a matter's id, or for 'group NAME'. Empty if there is none."""
    if not (folder / _VIEWS).exists():  # An earlier release kept none.
        return ""
    return "".join(pq.read_table(folder / _VIEWS, filters=[("of", "=", of)])["view"].to_pylist())


def body(folder: Path) -> Markup | None:
    """The HTML of a check's report. None if another release made the check."""
    return Markup((folder / _BODY).read_text(encoding="utf-8")) if (folder / _BODY).exists() else None
