"""What each kind of job does. Its result is what its page shows."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from procfraud.api.auditing import request_for, run_check
from procfraud.api.training import drafted
from procfraud.decisions.labelling import Decided
from procfraud.erp.extraction import Extract
from procfraud.errors import InputError
from procfraud.fraud.audit.extracts import with_extract
from procfraud.fraud.audit.passes import audit, under
from procfraud.fraud.patterns import doubts, profile_files
from procfraud.fraud.patterns.library import TRAINER
from procfraud.fraud.patterns.profile import Profile, load_library, load_profile
from procfraud.fraud.training import backtesting
from procfraud.fraud.training.effect import Effect, Standing
from procfraud.fraud.training.labelling import labelled
from procfraud.limits import Limits
from procfraud.reading import roles
from procfraud.reading.cases.assembly import read_log
from procfraud.reading.event_log import RowAccount
from procfraud.reading.formats.ocel import read_ocel
from procfraud.reading.formats.opening import read_table
from procfraud.reading.master_data import read_master_data
from procfraud.report.content import Grid, Money, account_lines, shown
from procfraud.report.effect import effect_grids
from procfraud.report.figures import library_grids, training_grid
from procfraud.service.auditing import findings_cache, matters, previews, profiles, results, sops, workpapers
from procfraud.service.auditing.drafts import EntryDraft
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
    decided: Decided | None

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
        return {name: value for name, value in self.job.given["reading"].items() if name not in ("sop", "digests")}

    def basis(self, profile: Profile) -> str:
        """A digest of all that a log's findings depend on: how it is read, and its SOP."""
        files = [file.read_bytes() for file in profile.sop.files] if profile.sop else []
        return hashlib.sha256(repr((sorted(self.job.given["reading"].items()), files)).encode()).hexdigest()


def _stored(*grids: Grid) -> list[dict[str, Any]]:
    return [
        vars(grid) | {"rows": [[cell if type(cell) is int else shown(cell) for cell in row] for row in grid.rows]}
        for grid in grids
    ]


def read(task: Task) -> Result:
    """Reads a log. Where that fails, the result still has its columns and their values, for a person to assign."""
    request = request_for(task.log, task.reading)
    options, samples, types = request.options, {}, []
    with suppress(InputError):
        samples = previews.samples_of_table(read_table(task.log, options, roles.every_name(roles.LOG_ROLES)))
    with suppress(InputError):
        if objects := read_ocel(Path(task.log), options):
            samples, types = {}, sorted({each.type for each in objects.objects.values()})
    try:
        sop = load_profile(task.profile, task.sop).sop
        request = with_extract(request.under(sop))
        samples = previews.samples_of_table(request.extract.table) if request.extract else samples
        log = read_log(*request.to_read, request.cases)
        lists = read_master_data(request.vendors, request.employees, request.options)
    except InputError as error:
        guessed = roles.assign(samples, roles.LOG_ROLES, {} if types else options.columns)
        return {"error": str(error), "samples": samples, "types": types, "columns": guessed}
    if request.extract and request.extract.patterns:
        profiles.start_library_from(task.process, request.extract.patterns, task.job)
    activities = f"{counted(len(log.activities), 'activity')}: {listed(log.activities, most=6)}"
    size = f"Found {counted(len(log), 'case')} and {activities}."
    return {
        "samples": previews.samples_of_log(log, samples),
        "types": types,
        "columns": dict(log.account.columns),
        "notes": [size, account_lines(log.account)[0], *log.account.notes, *lists.notes],
        "by_recipe": bool(request.extract and request.extract.steps),
        "outline": vars(previews.outline_before_check(log, request.renames(sop))),
        "recipe_patterns": _patterns_of(request.extract),
    }


def _patterns_of(extract: Extract | None) -> list[str]:
    """The names of the patterns that come with the recipe by which a log was built."""
    return [each.name for each in load_library(extract.patterns).patterns] if extract and extract.patterns else []


def check(task: Task) -> Result:
    downloads, digest = [task.folder / name for name in results.DOWNLOADS], profile_files.digest(task.profile)
    basis = task.basis(load_profile(task.profile, task.sop))
    report = run_check(task.log, task.sop, task.profile, None, downloads, **task.reading)
    results.save(report, task.folder)
    matters.save(report, task.folder)
    workpapers.save(report, task.folder)
    findings_cache.save(report.audit, task.folder, basis)
    sops.keep_with_check(report.audit, task.folder)
    summary, criteria = report.summary, report.audit.criteria
    return {
        **{name: getattr(summary, name) for name in ("headline", "figures", "findings")},
        "quality": [*summary.reading, *summary.gaps, *summary.notes],
        "library": report.audit.profile.library.label,
        "profile": digest,
        "columns": dict(report.audit.survey.account.columns),
        "recipe_patterns": _patterns_of(report.audit.request.extract),
        "named_by": _named_by(task.reading, report.audit.survey.account),
        "steps": sorted({*criteria.activities, *criteria.sop.steps})[:500],
        "register": list(map(vars, report.register)),
        "payments": criteria.sop.payments,
        "system_users": criteria.sop.rules.system_users,
    }


def _named_by(reading: dict[str, Any], account: RowAccount) -> str:
    return json.dumps(
        [reading.get("sheet", ""), reading.get("columns", {}).get("case", account.columns.get("case", ""))]
    )


def _before_and_after(task: Task, draft: EntryDraft) -> tuple[Standing, Standing, Sop, list[str]]:
    """The verdicts without and with a draft, the SOP and the log's steps; from the kept findings if those hold."""
    profile = load_profile(task.profile, task.sop)
    changed = profile.with_library(draft.applied_to(profile.library))
    kept = "check" in task.job.given and findings_cache.load(task.check, task.basis(profile))
    if kept and changed.library.columns <= kept.grounds.names.columns.keys():
        sop = profile.sop or load_sop(sops.used_by(task.check), Limits.of(task.reading.get("limits")))
        return kept.under(profile), kept.under(changed), sop, task.job.given["steps"]
    done = audit(request_for(task.log, task.reading).in_one_part(), changed)
    return Standing.of(under(done, profile.library)), Standing.of(done), done.criteria.sop, done.criteria.activities


def backtest(task: Task) -> Result:
    draft, basis = EntryDraft(**task.job.given["draft"]), profile_files.digest(task.profile)
    before, after, sop, steps = _before_and_after(task, draft)
    labels = labelled(before.suspicion.grounds.names, before.matters, task.decided)
    effect, fraud, honest, lines = Effect(before, after, labels), labels.fraud, labels.honest, []
    if not draft.retires:
        [trial] = backtesting.backtest(after.suspicion, (fraud, honest), [draft.entry]).trials
        lines += [f"It {'excuses' if trial.innocent else 'matches'} {counted(trial.hits, 'case')} of {len(fraud):,}."]
        if (fraud | honest).any():
            lines += [f"Reviewers marked {trial.frauds:,} of those as fraud, and {trial.honest:,} as not."]
    lines += doubts.never_matching(after.suspicion.profile.library, sop, steps)
    return {"lines": lines, "grids": _stored(*effect_grids(effect)), "objections": effect.objections, "basis": basis}


def train(task: Task) -> Result:
    if task.decided is None or task.decided.is_empty:
        raise InputError("Nothing in this log has been decided yet. Decide some matters or cases, and retrain.")
    draft = drafted(task.log, task.decided, task.profile, task.folder / "profile", task.sop, **task.reading)
    fraud = task.decided.labels.fraud
    lines = [f"Trained on {counted(len(fraud), 'decided case')}, {fraud.sum():,} of them fraud."]
    return {
        "lines": lines + ["Adopting it also makes this log's SOP the process's."] * draft.has_new_sop,
        "grids": _stored(
            *effect_grids(draft.effect), training_grid(draft.training), *library_grids(draft.library, TRAINER)
        ),
        "objections": draft.effect.objections,
        "basis": draft.basis,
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
