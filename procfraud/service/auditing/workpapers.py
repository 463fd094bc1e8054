"""A check's workpaper. Its sheets are kept, and it is written when it is asked for, with the decisions made by then.

Run as a module, this writes the one that standard input names.
"""

import json
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from http import HTTPStatus
from pathlib import Path
from threading import Lock
from typing import Any

import pandas as pd

from procfraud.execution.processes import give_way, run_module
from procfraud.report.content import Cell, Report, Share, shown
from procfraud.report.workpaper import Workpaper
from procfraud.report.xlsx.sheets import Row
from procfraud.service.auditing.matters import Listed, changes_in_words
from procfraud.service.refusal import Refusal

_FOLDER, _INDEX = "workpaper", "sheets.json"
_one_at_a_time = Lock()


def save(report: Report, check: Path) -> None:
    """Keep the sheets in the check's folder."""
    paper = Workpaper.of(report)
    (folder := check / _FOLDER).mkdir()
    for number, table in enumerate(paper.tables.values()):
        if "time" in table:  # Each has its own offset, and a sheet shows the local clock.
            table = table.assign(time=[time and time.replace(tzinfo=None) for time in table["time"]])
        table.to_parquet(folder / f"{number}.parquet", index=False)
    index = {"version": 1, "tables": list(paper.tables), "label_column": paper.label_column}
    (folder / _INDEX).write_text(
        json.dumps(index | {name: _stored(getattr(paper, name)) for name in ("summary", "provenance")})
    )


def _stored(rows: Iterable[Row]) -> list[Any]:
    def cell(value: Cell) -> object:
        if isinstance(value, datetime):
            return {"time": shown(value)}
        return {"share": value} if isinstance(value, Share) else value

    return [(style, list(map(cell, cells))) for style, cells in rows]


def _cell(stored: dict[str, Any]) -> object:
    if "time" in stored:
        return datetime.fromisoformat(stored["time"])
    return Share(stored["share"]) if "share" in stored else stored


def _load(check: Path) -> Workpaper:
    folder = check / _FOLDER
    index = json.loads((folder / _INDEX).read_text(), object_hook=_cell)
    tables = {name: pd.read_parquet(folder / f"{number}.parquet") for number, name in enumerate(index["tables"])}
    return Workpaper(index["summary"], tables, index["provenance"], index["label_column"])


def write(check: Path, decisions: pd.DataFrame, matters: Sequence[Listed], since: str | None, path: Path) -> None:
    """Write the workpaper in a process of its own. `since` names the log that the matters were compared with."""
    if not (check / _FOLDER / _INDEX).exists():
        raise Refusal(HTTPStatus.NOT_FOUND, "This check has no workpaper. Check the log again.")
    task: dict[str, Any] = {"check": str(check), "path": str(path), "decisions": decisions.to_dict("list")}
    task["matters"] = {
        each.record.id: each.since.said
        | {"change": each.since.change, "reasons": " ".join([*each.told["reasons"], *each.since.sentences])}
        for each in matters
    }
    task["changes"] = since and f"Matters since {since}: {changes_in_words(matters)}."
    with _one_at_a_time:
        if run_module(__name__, task, {}):
            raise Refusal(HTTPStatus.SERVICE_UNAVAILABLE, "The workpaper could not be written. See the server's log.")


def _with_decisions(paper: Workpaper, decisions: pd.DataFrame, on_matters: dict[str, Any]) -> Workpaper:
    name, cases = next(iter(paper.tables.items()))
    own = decisions.set_index("case").reindex(cases["case"]).set_axis(cases.index)
    filled = {
        paper.label_column: own["fraud"].map({True: "yes", False: "no"}),
        "note": own["note"],
        "decided_by": own["author"],
    }
    tables = {**paper.tables, name: cases.assign(**filled)}
    if on_matters:
        said = pd.DataFrame(list(on_matters.values()))
        in_turn = tables["matters"].take(pd.Index(tables["matters"]["id"]).get_indexer(list(on_matters)))
        tables["matters"] = in_turn.reset_index(drop=True).assign(**said)
    return replace(paper, tables=tables)


def _with_line(paper: Workpaper, line: str | None) -> Workpaper:
    """The workpaper with one more line in its summary, below the title and the headline."""
    return replace(paper, summary=[*paper.summary[:2], ("", [line]), *paper.summary[2:]]) if line else paper


if __name__ == "__main__":
    give_way()
    given = json.load(sys.stdin)
    paper = _with_decisions(_load(Path(given["check"])), pd.DataFrame(given["decisions"]), given["matters"])
    _with_line(paper, given["changes"]).write(Path(given["path"]))
