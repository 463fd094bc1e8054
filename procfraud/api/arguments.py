"""The keyword arguments that the functions share. Each is a command-line option of the same name."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict

import pandas as pd

from procfraud.limits import Limits
from procfraud.reading.formats.opening import Data
from procfraud.reading.options import ReadOptions
from procfraud.report.content import Report
from procfraud.storage.files import PathLike

Outputs = PathLike | Iterable[PathLike] | None


class Reading(TypedDict, total=False):
    columns: Mapping[str, str] | None
    sheet: str | None
    encoding: str | None
    separator: str | None
    decimal: str | None
    date_format: str | None
    timezone: str | None
    limits: Mapping[str, int] | None


class LogReading(Reading, total=False):
    steps: Sequence[str] | None
    cases: Data | None
    rename: Mapping[str, str] | None
    open_cases: str | None
    miner: str | None
    payment: str | None
    ties: str | None
    ledger: bool | None
    vendors: Data | None
    employees: Data | None
    recipe: PathLike | None


def read_options(given: Mapping[str, Any], known: type = Reading) -> ReadOptions:
    if unknown := given.keys() - known.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{min(unknown)}'")
    steps = given.get("steps") or ()
    return ReadOptions(
        columns=given.get("columns") or {},
        steps=tuple(step.strip() for step in (steps.split(",") if isinstance(steps, str) else steps)),
        separator={"tab": "\t", "\\t": "\t"}.get(given.get("separator") or "", given.get("separator")),
        limits=Limits.of(given.get("limits")),
        sheet=given.get("sheet"),
        encoding=given.get("encoding"),
        decimal=given.get("decimal"),
        date_format=given.get("date_format"),
        timezone=given.get("timezone"),
        ledger=bool(given.get("ledger")),
    )


def paths(output: Outputs) -> list[Path]:
    return [Path(output)] if isinstance(output, str | os.PathLike) else [Path(each) for each in output or ()]


def results_of(report: Report) -> pd.DataFrame:
    results = report.results.copy()
    results.attrs |= {"summary": report.summary.to_dict(), **report.extras()}
    return results
