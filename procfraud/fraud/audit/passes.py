"""One check of one log. Its parts are surveyed, measured and judged one by one; between the passes, what they have to
say about the whole is merged. A small log is a log of one part.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, reduce
from typing import Any

import numpy as np

from procfraud.controls.base import Control
from procfraud.erp.reconciliation import Reconciliation
from procfraud.errors import InputError
from procfraud.execution import progress
from procfraud.execution.workers import Held, Local, Value, Workers
from procfraud.fraud.audit.aligning import Aligning
from procfraud.fraud.audit.criteria import Criteria
from procfraud.fraud.audit.cross_case_pass import Across, across_cases
from procfraud.fraud.audit.extracts import with_extract, with_recipe
from procfraud.fraud.audit.opening import open_log
from procfraud.fraud.audit.party_pass import Parties, compare_parties
from procfraud.fraud.audit.request import Request
from procfraud.fraud.audit.survey import Survey
from procfraud.fraud.evidence import history
from procfraud.fraud.evidence.gathering import Evidence, gather
from procfraud.fraud.evidence.history import Records
from procfraud.fraud.patterns.doubts import by_line_numbers, never_matching
from procfraud.fraud.patterns.library import Library
from procfraud.fraud.patterns.profile import Profile
from procfraud.fraud.unusual.census import Census
from procfraud.fraud.unusual.model import FEWEST_CASES, Model, Unusualness, fit
from procfraud.fraud.verdicts.habits import FitCounts
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.numeric.arrays import Floats, Hashes, Ints
from procfraud.parties.schemes import Inquiry
from procfraud.process.nets.net import Net
from procfraud.reading.event_log import EventLog
from procfraud.reading.master_data import MasterData, read_master_data
from procfraud.reading.options import ReadOptions
from procfraud.wording import counted, quoted


@dataclass(frozen=True)
class Audit:
    """Cases are numbered through the parts, in their order.

    `compared` counts, for each control that crosses cases, those in which it had anything to compare.
    """

    request: Request
    profile: Profile
    survey: Survey
    criteria: Criteria
    fit_counts: FitCounts
    parts: list[Held[Judgement]]
    workers: Workers
    notes: tuple[str, ...]
    compared: Mapping[Control, int]
    parties: Parties
    today: date

    @cached_property
    def judgement(self) -> Judgement:
        """Of a request `in_one_part`."""
        [part] = self.parts
        return part.load()

    @property
    def reconciliation(self) -> Reconciliation | None:
        return self.request.extract.reconciliation if self.request.extract else None

    @property
    def not_checked(self) -> dict[str, str]:
        finished = self.fit_counts.finished
        why = f"learning it takes {FEWEST_CASES} finished cases, and the log has {finished}"
        too_few = finished < FEWEST_CASES and not self.survey.account.is_ledger
        return ({"unusualness": why} if too_few else {}) | dict(self.criteria.idle) | self.parties.not_checked

    def each_part(self, stage: str, function: Callable[..., Value], *more: Any) -> Iterator[Value]:
        """The function is given a part's judgement, the number of its first case, and `more`."""
        return self.workers.collect(
            stage, function, [(*pair, *more) for pair in zip(self.parts, self.survey.starts, strict=True)]
        )

    def each_case(
        self, stage: str, function: Callable[[Judgement, list[int]], list[Value]], cases: Ints
    ) -> list[Value]:
        """The function is given a part's judgement and its own numbers for some cases, and answers for each."""
        starts = self.survey.starts
        part = np.searchsorted(starts, cases, "right") - 1
        rows = [(self.parts[at], (cases[part == at] - starts[at]).tolist()) for at in np.unique(part).tolist()]
        answers = [each for found in self.workers.collect(stage, function, rows) for each in found]
        return [answers[at] for at in np.argsort(np.argsort(part, kind="stable")).tolist()]


@dataclass(frozen=True)
class Discovery:
    """A log's own SOP is in `criteria`, and `fitting` counts the cases that follow it."""

    survey: Survey
    criteria: Criteria
    fitting: int
    notes: tuple[str, ...]

    @property
    def net(self) -> Net:
        if self.criteria.sop.net is None:
            raise InputError(
                f"{self.survey.name} is a ledger, which has no order of steps to draw. Write a .yaml file."
            )
        return self.criteria.sop.net


def audit(request: Request, profile: Profile, workers: Workers | None = None) -> Audit:
    workers, today = workers or Local(), date.today()
    request = with_extract(request.under(profile.sop))
    if profile.sop and profile.sop.only_reads:
        profile = replace(profile, sop=None)
    if request.extract and request.extract.steps:
        profile = with_recipe(profile, request.extract, request.options.limits)
        request = request.under(profile.sop)
    master = read_master_data(request.listed_vendors, request.employees, request.options)
    logs, whole, criteria, notes = open_log(request, profile.sop, master, workers)
    criteria, rank = replace(criteria, asked_for=profile.library.columns), _ranks(whole)
    purchases = whole.by_part(history.earlier_purchases(whole.per_case("parties"), rank))
    shared = workers.share(criteria)
    across, compared = across_cases(logs, whole, criteria, shared, master, workers)
    rows = [(*each, shared, request.options, request.open_cases) for each in zip(logs, purchases, across, strict=True)]
    measured = workers.keep("Aligning the cases", _measure, rows)
    del logs, rows

    observed = workers.collect("Learning what is usual", _observe, [(part, shared) for part in measured])
    fit_counts, census = reduce(lambda one, other: (one[0] + other[0], one[1] + other[1]), observed)
    # Unusualness is learned from the order of steps, which a ledger does not have.
    model = workers.share(None if whole.account.is_ledger else fit(census, criteria.activities, criteria.categories))
    judged = workers.keep("Judging the cases", _judge, [(part, profile, fit_counts, model, today) for part in measured])
    del measured
    parties = compare_parties(judged, whole, criteria, shared, workers)
    parts = _with_history(judged, whole, rank, parties.inquiry, workers)
    notes += _warnings(request, profile, criteria, fit_counts, today)
    notes += by_line_numbers(profile.library, whole.account)
    return Audit(
        request,
        profile,
        whole,
        criteria,
        fit_counts,
        parts,
        workers,
        (*profile.notes, *notes),
        compared,
        parties,
        today,
    )


def under(done: Audit, library: Library) -> Audit:
    """What the audit would have come to with another library. The log is not read or aligned again."""
    profile, whole, workers = done.profile.with_library(library), done.survey, done.workers
    judged = workers.keep("Judging the cases again", _judge_again, [(part, profile) for part in done.parts])
    parties = compare_parties(judged, whole, done.criteria, workers.share(done.criteria), workers)
    parts = _with_history(judged, whole, _ranks(whole), parties.inquiry, workers)
    return replace(done, profile=profile, parts=parts, parties=parties)


def _judge_again(judgement: Judgement, profile: Profile) -> Judgement:
    return replace(judgement, profile=profile, records=None, inquiry=Inquiry())


def _ranks(whole: Survey) -> Ints:
    return history.ranks(whole.per_case("began"), whole.per_case("place"))


def discovery(request: Request) -> Discovery:
    """The first passes of an audit, with no case judged."""
    workers, request = Local(), with_extract(request)
    logs, whole, criteria, notes = open_log(request, None, MasterData(), workers)
    rows = [(log, criteria, request.options, request.open_cases) for log in logs]
    fitting = sum(workers.collect("Aligning the cases", _fitting, rows))
    return Discovery(whole, criteria, fitting, tuple(notes))


def _fitting(log: EventLog, criteria: Criteria, options: ReadOptions, open_cases: str) -> int:
    return int((Aligning(criteria, options.limits, open_cases).conformance(criteria.prepared(log)).cost == 0).sum())


def _measure(
    log: EventLog, purchases: Floats, across: Across, criteria: Criteria, options: ReadOptions, open_cases: str
) -> Evidence:
    log, aligning = criteria.prepared(log), Aligning(criteria, options.limits, open_cases)
    conformance = aligning.conformance(log)
    progress.report("Measuring the attributes")
    context = replace(criteria.context(log, conformance.open), across=across)
    by_claim = aligning.by_claim(conformance, context.facts)
    evidence = gather(
        context, criteria.sop, by_claim, purchases, criteria.resolution, criteria.systems, context.payments
    )
    # Other tools count a case's deviations as a whole, and in the order of its file.
    if (costs := aligning.costs_as_filed(log)) is not None or by_claim is not conformance:
        evidence = replace(evidence, deviations=conformance.cost if costs is None else costs)
    return replace(
        evidence,
        written=criteria.written,
        throughput_checked=criteria.throughput_checked,
        mined_here=criteria.mined_here,
    )


def _observe(evidence: Evidence, criteria: Criteria) -> tuple[FitCounts, Census]:
    return FitCounts.of(evidence), Census.of(evidence.log, ~evidence.conformance.open, criteria.categories)


def _judge(evidence: Evidence, profile: Profile, fit_counts: FitCounts, model: Model | None, today: date) -> Judgement:
    unusualness = model.judge(evidence.log, ~evidence.conformance.open) if model else Unusualness.unknown(evidence.log)
    return Judgement(evidence, profile, unusualness, today, fit_counts)


def _with_history(
    judged: Sequence[Held[Judgement]], whole: Survey, rank: Ints, inquiry: Inquiry, workers: Workers
) -> list[Held[Judgement]]:
    """With the parties' schemes, and the originators' records.

    A record runs through time, so the originators' cases are regrouped by when they began.
    """
    stage = "Going through the originators' records"
    ranks, everyone = whole.by_part(rank), workers.share(whole.originators)
    rows = [(part, own, everyone, -(-whole.size // len(judged))) for part, own in zip(judged, ranks, strict=True)]
    spans = workers.regroup(stage, _involvements, rows, len(judged))
    poorest = history.poorest_records((span.load() for span in spans), whole.size, len(whole.originators))
    pieces = zip(judged, ranks, whole.starts, strict=True)
    return workers.keep(
        stage, _recorded, [(part, poorest[own], everyone, inquiry.of_part(at, len(own))) for part, own, at in pieces]
    )


def _involvements(judgement: Judgement, rank: Ints, everyone: Hashes, span: int) -> Iterator[tuple[int, np.ndarray]]:
    return history.involvements(judgement.evidence.log, judgement.deviated, rank, everyone, span)


def _recorded(judgement: Judgement, poorest: np.ndarray, everyone: Hashes, inquiry: Inquiry) -> Judgement:
    return replace(judgement, records=Records.of(judgement.evidence.log, poorest, everyone), inquiry=inquiry)


def _warnings(
    request: Request, profile: Profile, criteria: Criteria, fit_counts: FitCounts, today: date
) -> Iterator[str]:
    if profile.sop is None and criteria.sop.net:
        yield f"No SOP was given, so the {request.miner} miner discovered one. To edit it, run procfraud discover."
    if fit_counts.defies_the_sop:
        yield (
            f"The discovered SOP fits only {fit_counts.fitting.total():,} of {counted(fit_counts.cases, 'case')}, "
            "so a deviation from it raises no suspicion. To have deviations count, pass an approved SOP with --sop."
        )
    for title in fit_counts.common(profile.library.only_if_rare):
        yield (
            f"{fit_counts.breaches[title]:,} of {counted(fit_counts.cases, 'case')} break the control {quoted(title)}. "
            "That is how the process runs, so it makes none of them a suspect."
        )
    if fit_counts.unchecked:
        cases, more = counted(fit_counts.unchecked, "case"), 10 * request.options.limits.search
        yield f"The search gave up on {cases}. To try longer, pass --limit search={more}."
    for entry in (entry for entry in profile.library.allow if entry.expires < today):
        yield f"The allow-list entry {quoted(entry.reason)} expired on {entry.expires}, and no longer applies."
    yield from never_matching(profile.library, criteria.sop, criteria.activities)
