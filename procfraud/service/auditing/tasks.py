"""What each kind of job does. Its result is what its page shows."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from procfraud.api.auditing import request_for, run_audit, run_check
from procfraud.errors import InputError
from procfraud.fraud.audit.extracts import with_extract
from procfraud.fraud.audit.passes import Audit
from procfraud.fraud.patterns import doubts, storing
from procfraud.fraud.patterns.profile import Profile, load_library, load_profile
from procfraud.fraud.training import backtesting, fitting
from procfraud.fraud.verdicts.suspicion import Suspicion
from procfraud.limits import Limits
from procfraud.reading import roles
from procfraud.reading.cases.assembly import read_log
from procfraud.reading.formats.ocel import read_ocel
from procfraud.reading.formats.opening import read_table
from procfraud.reading.labels import Labels
from procfraud.report.content import Grid, Money, account_lines, shown
from procfraud.report.figures import change_grid, library_grids, training_grid
from procfraud.service import profile_files
from procfraud.service.auditing import findings_cache, profiles, results, sops, workpapers
from procfraud.service.auditing.drafts import Draft
from procfraud.service.auditing.folders import job_folder
from procfraud.service.auditing.profiles import Process
from procfraud.service.store.work import Job
from procfraud.sop.procedure import Sop, load_sop
from procfraud.wording import counted, listed

Result = dict[str, Any]

_MOST_TRIED = 25


@dataclass(frozen=True)
class Task:
    log: str
    job: Job
    process: Process
    labels: Labels

    @property
    def folder(self) -> Path:
        return job_folder(self.process.files, self.job.id)

    @property
    def profile(self) -> Path:
        return self.process.folder

    @property
    def check(self) -> Path:
        """The folder of the check that the job starts from."""
        return job_folder(self.process.files, self.job.given["check"])

    @property
    def sop(self) -> str | None:
        return self.job.given["reading"].get("sop")

    @property
    def reading(self) -> Any:
        return {name: value for name, value in self.job.given["reading"].items() if name != "sop"}

    def basis(self, profile: Profile) -> str:
        """Stands for all that a log's findings depend on: how it is read, and its SOP."""
        files = [file.read_bytes() for file in profile.sop.files] if profile.sop else []
        return hashlib.sha256(repr((sorted(self.job.given["reading"].items()), files)).encode()).hexdigest()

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
    options, names, types = request.options, [], []
    with suppress(InputError):
        names = list(read_table(task.log, options, roles.every_name(roles.LOG_ROLES)).columns)
    with suppress(InputError):
        if objects := read_ocel(Path(task.log), options):
            types = sorted({each.type for each in objects.objects.values()})
    try:
        request = with_extract(request.under(load_profile(task.profile, task.sop).sop))
        log = read_log(*request.to_read, request.cases)
    except InputError as error:
        guessed = roles.assign(names, roles.LOG_ROLES, {} if types else options.columns)
        return {"error": str(error), "names": names, "types": types, "columns": guessed, "notes": []}
    if request.extract and request.extract.patterns:
        profiles.start_library_from(task.process, request.extract.patterns, task.job.author)
    names = names or list(dict.fromkeys([*log.account.columns.values(), *log.step_attributes, *log.case_attributes]))
    activities = f"{counted(len(log.activities), 'activity')}: {listed(log.activities, most=6)}"
    size = f"Found {counted(len(log), 'case')} and {activities}."
    notes = [size, account_lines(log.account)[0], *log.account.notes]
    found = {"error": None, "names": names, "types": types, "columns": dict(log.account.columns), "notes": notes}
    return found | {"by_recipe": bool(request.extract and request.extract.steps)}


def check(task: Task) -> Result:
    downloads, digest = [task.folder / name for name in results.DOWNLOADS], profile_files.digest(task.profile)
    basis = task.basis(load_profile(task.profile, task.sop))
    report = run_check(task.log, task.sop, task.profile, None, downloads, **task.reading)
    results.save(report, task.folder)
    workpapers.save(report, task.folder)
    findings_cache.save(report.audit, task.folder, basis)
    sops.keep_with_check(report.audit, task.folder)
    summary, criteria = report.summary, report.audit.criteria
    return {
        **{name: getattr(summary, name) for name in ("headline", "figures", "findings", "retold", "leads_to")},
        "quality": [*summary.reading, *summary.gaps, *summary.notes],
        "library": report.audit.profile.library.label,
        "profile": digest,
        "steps": sorted({*criteria.activities, *criteria.sop.steps})[:500],
        "register": list(map(vars, report.register)),
        "payments": criteria.sop.payments,
        "system_users": criteria.sop.rules.system_users,
    }


def _suspicion(task: Task) -> tuple[Suspicion, Sop, list[str]]:
    """With the SOP and the log's steps. From the latest check's findings, if they still hold."""
    profile = load_profile(task.profile, task.sop)
    if "check" in task.job.given and (kept := findings_cache.load(task.check, task.basis(profile))):
        sop = profile.sop or load_sop(sops.used_by(task.check), Limits.of(task.reading.get("limits")))
        return Suspicion(kept, profile, date.today()), sop, task.job.given["steps"]
    audit = task.audit()
    return audit.judgement.suspicion, audit.criteria.sop, audit.criteria.activities


def backtest(task: Task) -> Result:
    draft, (before, sop, steps) = Draft(**task.job.given["draft"]), _suspicion(task)
    names = before.grounds.names.cases
    known = fitting.labelled(names, task.labels)[:2] if len(task.labels.fraud) else None
    after = before.under(draft.applied_to(before.profile.library))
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
    lines += doubts.never_matching(after.profile.library, sop, steps)
    return {"lines": lines, "grids": _stored(change_grid(was, now))}


def train(task: Task) -> Result:
    if not len(task.labels.fraud):
        raise InputError("No case of this log has been reviewed yet. Mark some as fraud and some as not, and retrain.")
    candidate = task.folder / "profile"
    basis = profile_files.copy(task.profile, candidate)
    with_sop = load_profile(task.profile).sop is None or task.sop is not None
    trained = fitting.train(task.audit().judgement, task.labels)
    storing.save_profile(trained.profile, candidate, with_sop=with_sop)
    grids = _stored(training_grid(trained), *library_grids(load_library(candidate)))
    lines = [f"Trained on {counted(len(task.labels.fraud), 'decision')}, {task.labels.fraud.sum():,} of them fraud."]
    return {
        "lines": lines + ["Adopting it also makes this log's SOP the process's."] * with_sop,
        "grids": grids,
        "basis": basis,
    }


def trial(task: Task) -> Result:
    """A new control's exceptions. It may read columns that no other does, so the whole check is run."""
    sop = sops.load(sops.require(task.process, task.check))
    with sops.amended(sop, sops.adding(sop, task.job.given["control"])) as tried:
        *_, title = tried.titles.values()
        report = run_check(task.log, tried.files[0], task.profile, None, None, **task.reading)
    exceptions = report.results[("; " + report.results["controls"] + "; ").str.contains(f"; {title}; ", regex=False)]
    columns = ["case", "verdict", "at_stake", "reasons"]
    rows = [(*head, Money(money), text) for *head, money, text in exceptions[columns].head(_MOST_TRIED).to_numpy()]
    grid = Grid(
        "Its exceptions", ("Case", "Verdict", "At stake", "Reasons"), rows, left_out=len(exceptions) - len(rows)
    )
    return {
        "register": [vars(line) for line in report.register if line.title == title],
        "lines": [f"With it: {report.summary.headline}"],
        "grids": _stored(grid),
    }


BY_KIND: dict[str, Callable[[Task], Result]] = {each.__name__: each for each in (read, check, backtest, train, trial)}
