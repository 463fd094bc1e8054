"""A finished check's results on disk, and the review queue over them."""

import json
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pydantic import TypeAdapter

from procfraud.errors import InputError
from procfraud.evaluation import Confusion
from procfraud.execution import progress
from procfraud.fraud.training.examples import conditions_of
from procfraud.fraud.verdicts.explanation import Explainer, Explanation
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.report.audit.report import AuditReport
from procfraud.storage.files import replacing

DOWNLOADS = ("report.html", "results.csv", "results.parquet")
MOST_EXPLAINED, PAGE = 20_000, 50
_GROUP = 100
_EXPLANATION = TypeAdapter(Explanation)


@dataclass(frozen=True)
class Detail:
    """A case in full, and its findings as the conditions of a fraud pattern and of an allow-list entry."""

    explanation: Explanation
    conditions: dict[str, dict[str, Any]]


def save(report: AuditReport, folder: Path) -> None:
    rows = report.audit.each_case("Explaining the cases", _details, report.order[:MOST_EXPLAINED])
    with replacing(folder / "details.parquet") as scratch:
        pq.write_table(pa.Table.from_pylist(rows), scratch, row_group_size=_GROUP, compression="zstd")


def _details(judgement: Judgement, cases: list[int]) -> list[dict[str, bytes | str]]:
    explainer = Explainer(judgement)
    rows: list[dict[str, bytes | str]] = []
    for case in cases:
        progress.report("Explaining the cases", len(rows) / len(cases))
        conditions = {}
        for key in ("patterns", "allow"):
            with suppress(InputError):
                conditions[key] = conditions_of(judgement, case, innocent=key == "allow")
        rows.append(
            {"explanation": _EXPLANATION.dump_json(explainer.explain(case)), "conditions": json.dumps(conditions)}
        )
    return rows


def detail(folder: Path, rank: int) -> Detail | None:
    with pq.ParquetFile(folder / "details.parquet") as file:
        if not 0 <= rank < file.metadata.num_rows:
            return None
        [row] = file.read_row_group(rank // _GROUP).slice(rank % _GROUP, 1).to_pylist()
    return Detail(_EXPLANATION.validate_json(row["explanation"]), json.loads(row["conditions"]))


@lru_cache(4)
def ranked(folder: Path) -> pd.DataFrame:
    """Indexed by rank, from 0."""
    return pd.read_parquet(folder / "results.parquet", columns=["case", "verdict", "score", "reasons"])


def among(cases: pd.DataFrame, names: pd.Index) -> np.ndarray:
    return pc.is_in(pa.array(cases["case"]), pa.array(names, pa.large_string())).to_numpy(zero_copy_only=False)


def queue(folder: Path, decided: pd.Index, verdict: str, status: str, search: str) -> pd.DataFrame:
    cases = ranked(folder)
    wanted = (cases["verdict"] == verdict).to_numpy() | (not verdict)
    if status:
        wanted = wanted & (among(cases, decided) == (status == "decided"))
    if search:
        found = (
            cases[name].str.contains(search, case=False, regex=False).to_numpy(bool) for name in ("case", "reasons")
        )
        wanted = wanted & (next(found) | next(found))
    return cases[wanted]


def against(folder: Path, decided: pd.Series) -> Confusion:
    """How the check's suspicions compare with the reviewers' decisions."""
    cases = ranked(folder)
    fraud, honest = (among(cases, decided.index[decided == answer]) for answer in (True, False))
    return Confusion.of((cases["verdict"] == "suspected").to_numpy()[fraud | honest], fraud[fraud | honest])


def next_undecided(folder: Path, decided: pd.Index, after: int) -> int | None:
    ranks = np.flatnonzero(~among(ranked(folder), decided)[after + 1 :])
    return after + 1 + int(ranks[0]) if len(ranks) else None
