"""What each kind of job does. Its result is what its page shows."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from procfraud.api.auditing import request_for, run_audit, run_check
from procfraud.errors import InputError
from procfraud.fraud.audit.extracts import with_extract
from procfraud.fraud.audit.passes import Audit
from procfraud.fraud.patterns import doubts, storing
from procfraud.fraud.patterns.profile import load_library, load_profile
from procfraud.fraud.training import backtesting, fitting
from procfraud.reading import roles
from procfraud.reading.cases.assembly import read_log
from procfraud.reading.formats.opening import read_table
from procfraud.reading.labels import Labels
from procfraud.report.content import Grid, account_lines, shown
from procfraud.report.figures import change_grid, library_grids, training_grid
from procfraud.service.auditing import profiles, results
from procfraud.service.auditing.drafts import Draft
from procfraud.wording import counted, listed

Result = dict[str, Any]


@dataclass(frozen=True)
class Task:
    log: str
    given: dict[str, Any]
    profile: Path
    labels: Labels
    folder: Path

    @property
    def sop(self) -> str | None:
        return self.given["reading"].get("sop")

    @property
    def reading(self) -> Any:
        return {name: value for name, value in self.given["reading"].items() if name != "sop"}

    def audit(self) -> Audit:
        return run_audit(self.log, self.sop, self.profile, None, **self.reading)


def _stored(*grids: Grid) -> list[dict[str, Any]]:
    return [
        vars(grid) | {"rows": [[cell if type(cell) is int else shown(cell) for cell in row] for row in grid.rows]}
        for grid in grids
    ]


def read(task: Task) -> Result:
    """Even where the log cannot be read yet, the names of its columns let a person settle how."""
    request = request_for(task.log, task.reading)
    options, names = request.options, []
    with suppress(InputError):
        names = list(read_table(task.log, options, roles.every_name(roles.LOG_ROLES)).columns)
    try:
        log = read_log(*with_extract(request.under(load_profile(task.profile, task.sop).sop)).to_read)
    except InputError as error:
        return {
            "error": str(error),
            "names": names,
            "columns": roles.assign(names, roles.LOG_ROLES, options.columns),
            "notes": [],
        }
    names = names or list(dict.fromkeys([*log.account.columns.values(), *log.step_attributes, *log.case_attributes]))
    activities = f"{counted(len(log.activities), 'activity')}: {listed(log.activities, most=6)}"
    size = f"Found {counted(len(log), 'case')} and {activities}."
    notes = [size, account_lines(log.account)[0], *log.account.notes]
    return {"error": None, "names": names, "columns": dict(log.account.columns), "notes": notes}


def check(task: Task) -> Result:
    downloads = [task.folder / name for name in results.DOWNLOADS]
    report = run_check(task.log, task.sop, task.profile, None, downloads, **task.reading)
    results.save(report, task.folder)
    summary = report.summary
    return {
        "headline": summary.headline,
        "figures": summary.figures,
        "findings": summary.findings,
        "quality": [*summary.reading, *summary.gaps, *summary.notes],
        "library": report.audit.profile.library.label,
        "steps": sorted({*report.audit.criteria.activities, *report.audit.criteria.sop.steps})[:500],
    }


def backtest(task: Task) -> Result:
    draft, audit = Draft(**task.given["draft"]), task.audit()
    before, names = audit.judgement, audit.judgement.evidence.log.cases
    known = fitting.labelled(names, task.labels)[:2] if len(task.labels.fraud) else None
    after = replace(before, profile=before.profile.with_library(draft.applied_to(before.profile.library)))
    was, now = backtesting.backtest(before, known, []), backtesting.backtest(after, known, [draft.entry])
    changed = {
        words: [names[case] for case in (one.suspected & ~other.suspected).nonzero()[0]]
        for words, one, other in (("Newly suspected", after, before), ("No longer suspected", before, after))
    }
    trial = now.trials[0]
    lines = [f"It {'excuses' if trial.innocent else 'matches'} {counted(trial.hits, 'case')} of {now.cases:,}."]
    lines += [f"Reviewers marked {trial.frauds:,} of those as fraud, and {trial.honest:,} as not."] if known else []
    lines += [
        f"{words}: {counted(len(cases), 'case')} ({listed(cases, most=5)})."
        for words, cases in changed.items()
        if cases
    ]
    lines += [] if any(changed.values()) else ["No case becomes suspected, or stops being so."]
    lines += doubts.never_matching(after.profile.library, audit.criteria.sop, audit.criteria.activities)
    return {"lines": lines, "grids": _stored(change_grid(was, now))}


def train(task: Task) -> Result:
    if not len(task.labels.fraud):
        raise InputError("No case of this log has been reviewed yet. Mark some as fraud and some as not, and retrain.")
    candidate = task.folder / "profile"
    basis = profiles.copy(task.profile, candidate)
    has_sop, audit = load_profile(task.profile).sop is not None, task.audit()
    trained = fitting.train(audit.judgement, task.labels)
    storing.save_profile(trained.profile, candidate, with_sop=task.sop is not None or not has_sop)
    grids = _stored(training_grid(trained), *library_grids(load_library(candidate)))
    lines = [f"Trained on {counted(len(task.labels.fraud), 'decision')}, {task.labels.fraud.sum():,} of them fraud."]
    return {
        "lines": lines
        + ["Adopting it also makes this log's SOP the profile's."] * (task.sop is not None or not has_sop),
        "grids": grids,
        "basis": basis,
    }


BY_KIND: dict[str, Callable[[Task], Result]] = {"read": read, "check": check, "backtest": backtest, "train": train}
