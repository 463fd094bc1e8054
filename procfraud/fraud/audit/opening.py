"""The opening of an audit: reading the parts of a log, ordering their steps, and settling the criteria."""

from collections.abc import Mapping, Sequence
from contextlib import closing

from procfraud.conformance.aligner import aligner_for
from procfraud.conformance.tie_order import Succession, untied
from procfraud.conformance.ties import decide_ties, fit_better_turned, pay_before_approving, turned
from procfraud.errors import InputError
from procfraud.execution.workers import Held, Workers
from procfraud.fraud.audit.criteria import Criteria, settle
from procfraud.fraud.audit.request import Request
from procfraud.fraud.audit.survey import Survey, merge, survey
from procfraud.fraud.audit.usual_pass import with_usual_rules
from procfraud.limits import Limits
from procfraud.process.nets.mining import Miner
from procfraud.process.nets.net import Net
from procfraud.reading.cases.parts import read_parts
from procfraud.reading.event_log import EventLog
from procfraud.reading.master_data import MasterData
from procfraud.sop.names import reconcile
from procfraud.sop.procedure import Sop

Parts = list[Held[EventLog | None]]


def open_log(
    request: Request, sop: Sop | None, master: MasterData, workers: Workers
) -> tuple[Parts, Survey, Criteria, list[str]]:
    """The parts that have rows, the survey of the whole, the criteria that it settles, and notes."""
    logs, whole = _surveyed(request, read_parts(*request.to_read, request.cases, workers), workers)
    with closing(Miner(request.miner, request.options.limits)) as miner:
        if sop is None and not whole.account.is_ledger:
            miner.warm_up()
        logs, whole, of_ties = _in_order(request, sop, logs, whole, workers)
        whole, criteria, notes = settle(whole, sop, request, master, miner)
    may_add = sop is None or not (sop.net or sop.is_mined or sop.expected_steps)
    criteria = with_usual_rules(logs, whole, criteria, may_add, workers)
    return logs, whole, criteria, [*notes, *of_ties]


def _in_order(
    request: Request, sop: Sop | None, logs: Parts, whole: Survey, workers: Workers
) -> tuple[Parts, Survey, list[str]]:
    notes: list[str] = []
    if request.extract and request.extract.steps and request.ties != "any":
        return logs, whole, notes  # A recipe says in which order its steps stand where their times are equal.
    if whole.newest_first and _is_upside_down(request, sop, whole):
        parts = workers.keep("Ordering the steps with equal times", _turned, [(log,) for log in logs])
        logs, whole = _surveyed(request, parts, workers)
        way = "that fits the SOP" if _rule_of_order(sop) else "that puts approvals before payments"
        notes.append(f"The file has the newest first. Its steps with equal times run the way {way}.")
    arbitrary, more = decide_ties(whole.timed, request.ties)
    notes += more
    if not arbitrary:
        return logs, whole, notes
    names = request.renames(sop)
    if sop:
        names, sop, _ = reconcile(whole.name, whole.activities, sop, names)
    succession = workers.share(Succession.learn(whole.renamed(names).timed))
    rows = [(log, succession, names, _rule_of_order(sop), request.options.limits) for log in logs]
    return *_surveyed(request, workers.keep("Ordering the steps with equal times", _untied, rows), workers), notes


def _rule_of_order(sop: Sop | None) -> Net | None:
    """A discovered net came from the order that steps were given without it, so it has no say in that order."""
    return sop.net if sop and not sop.rules.discovered else None


def _is_upside_down(request: Request, sop: Sop | None, whole: Survey) -> bool:
    """Sorting by time, newest first, turns steps with equal times round in some programs, and not in others."""
    if request.ties == "file":
        return False
    if sop is None or _rule_of_order(sop) is None:
        return pay_before_approving(whole.timed)
    names, sop, _ = reconcile(whole.name, whole.activities, sop, request.renames(sop))
    assert sop.net
    return fit_better_turned(whole.renamed(names).timed, aligner_for(sop.net, request.options.limits))


def _turned(log: EventLog) -> EventLog | None:
    return turned(log)


def _untied(
    log: EventLog, succession: Succession, names: Mapping[str, str], net: Net | None, limits: Limits
) -> EventLog | None:
    return untied(log, succession, names, aligner_for(net, limits) if net else None)


def _surveyed(request: Request, parts: Sequence[Held[EventLog | None]], workers: Workers) -> tuple[Parts, Survey]:
    logs, whole = [], None
    surveys = workers.collect("Surveying the log", survey, [(part,) for part in parts])
    for part, found in zip(parts, surveys, strict=True):
        if found is not None:
            logs.append(part)
            whole = found if whole is None else merge(whole, found)
    if whole is None:
        raise InputError(f"{request.log} has no rows. Export it again.")
    return logs, whole
