"""Checking logs, and making the SOPs that they are checked by."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from procfraud.api.arguments import LogReading, Outputs, paths, read_options, results_of
from procfraud.decisions.files import read_earlier
from procfraud.errors import InputError, needing
from procfraud.execution.threads import side_by_side
from procfraud.execution.workers import Local, Workers
from procfraud.fraud.audit.passes import Audit, Discovery, audit, discovery
from procfraud.fraud.audit.request import Request
from procfraud.fraud.patterns import storing
from procfraud.fraud.patterns.profile import load_profile
from procfraud.fraud.verdicts.explanation import Explanation, explain_named
from procfraud.process.nets.pnml import to_pnml
from procfraud.reading.formats.opening import Data
from procfraud.report.audit.report import AuditReport
from procfraud.report.outputs import FORMATS, YAML, require_outputs, write_outputs
from procfraud.report.provenance import command_line
from procfraud.storage.files import PathLike, write_together


def check(
    log: Data,
    *,
    sop: PathLike | None = None,
    profile: PathLike | None = None,
    patterns: PathLike | None = None,
    cluster: str | None = None,
    since: PathLike | None = None,
    output: Outputs = None,
    **reading: Unpack[LogReading],
) -> pd.DataFrame:
    """One row for each case, the most suspicious first.

    `attrs["matters"]` has the things to look into, and `attrs["summary"]` what was read and guessed.
    `since` is the JSON results or the workpaper of an earlier check: what is new or has grown since then comes first.
    """
    return results_of(run_check(log, sop, profile, patterns, output, cluster, since, **reading))


def explain(
    log: Data,
    case: str,
    *,
    sop: PathLike | None = None,
    profile: PathLike | None = None,
    patterns: PathLike | None = None,
    **reading: Unpack[LogReading],
) -> dict[str, Any]:
    """One case's steps beside the SOP, and each number from count to verdict."""
    return asdict(run_explain(log, str(case), sop, profile, patterns, **reading)[0])


def discover(log: Data, output: Outputs, **reading: Unpack[LogReading]) -> list[Path]:
    """Write the log's own SOP as .yaml (with its net beside it), .pnml or .svg. Returns the files written."""
    return run_discover(log, output, **reading)[0]


def request_for(log: Data, reading: LogReading) -> Request:
    options, rename = read_options(reading, LogReading), reading.get("rename") or {}
    return Request(
        log,
        options,
        reading.get("cases"),
        rename,
        reading.get("open_cases") or "auto",
        reading.get("miner") or "inductive",
        reading.get("payment"),
        reading.get("ties"),
        reading.get("vendors"),
        reading.get("employees"),
        reading.get("recipe"),
    )


def run_audit(
    log: Data, sop: PathLike | None, profile: PathLike | None, patterns: PathLike | None, **reading: Unpack[LogReading]
) -> Audit:
    """With the whole log in memory, as one part."""
    request = request_for(log, reading).in_one_part()
    return audit(request, load_profile(profile, sop, patterns, request.options.limits))


def run_check(
    log: Data,
    sop: PathLike | None,
    profile: PathLike | None,
    patterns: PathLike | None,
    output: Outputs,
    cluster: str | None = None,
    since: PathLike | None = None,
    **reading: Unpack[LogReading],
) -> AuditReport:
    files, request = paths(output), request_for(log, reading)
    require_outputs(files, (*request.inputs, sop, patterns, since), (*FORMATS, *YAML))
    command = command_line("check", log, sop=sop, profile=profile, patterns=patterns, since=since, **reading)
    earlier = None if since is None else read_earlier(since, request.options.limits)
    judged_by = load_profile(profile, sop, patterns, request.options.limits)
    with _workers(cluster) as workers:
        report = AuditReport(audit(request, judged_by, workers), command, earlier)
        side_by_side(partial(write_outputs, report, files), lambda: report.summary)
    return report


def _workers(cluster: str | None) -> AbstractContextManager[Workers]:
    if cluster is None:
        return nullcontext(Local())
    with needing("cluster"):
        from procfraud.execution.cluster import connected
    return connected(cluster)


def run_explain(
    log: Data,
    case: str,
    sop: PathLike | None,
    profile: PathLike | None,
    patterns: PathLike | None,
    **reading: Unpack[LogReading],
) -> tuple[Explanation, Audit]:
    request = request_for(log, reading)
    done = audit(request, load_profile(profile, sop, patterns, request.options.limits))
    answers = list(done.each_part("Looking for the case", explain_named, case))
    found = next((each for each in answers if isinstance(each, Explanation)), answers[0])
    if isinstance(found, InputError):
        raise found
    return found, done


def run_discover(log: Data, output: Outputs, **reading: Unpack[LogReading]) -> tuple[list[Path], Discovery]:
    wanted, request = paths(output), request_for(log, reading)
    require_outputs(wanted, request.inputs, (*YAML, ".pnml", ".svg"))
    done = discovery(request)
    files: dict[Path, str] = {}
    for path in wanted:
        if path.suffix.lower() == ".svg":
            from procfraud.report.process_map.drawing import draw_map

            files[path] = draw_map(done.net)
        elif path.suffix.lower() == ".pnml":
            files[path] = to_pnml(done.net)
        else:
            files |= storing.sop_files(done.criteria.sop, path)
    write_together(files)
    return list(files), done
