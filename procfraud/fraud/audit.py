"""One check of one log, from the files to the judgement."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

from procfraud.conformance.aligner import aligner_for
from procfraud.conformance.cases import align_log
from procfraud.fraud.curation import strangers
from procfraud.fraud.evidence import Evidence, gather
from procfraud.fraud.profile import Profile
from procfraud.fraud.unusual.model import FEWEST_CASES, unusualness
from procfraud.fraud.verdicts import Judgement
from procfraud.reading.log import EventLog
from procfraud.reading.logs import read_log
from procfraud.reading.options import ReadOptions
from procfraud.reading.tables import Data
from procfraud.sop.discovery import discover_net
from procfraud.sop.names import reconcile, renamed
from procfraud.sop.procedure import Sop, SopFile
from procfraud.wording import counted, quoted


@dataclass(frozen=True)
class Request:
    """A log, and all that the user said about how to read it."""

    log: Data
    options: ReadOptions = field(default_factory=ReadOptions)
    cases: Data | None = None
    rename: Mapping[str, str] = field(default_factory=dict)
    open_cases: str = "auto"
    miner: str = "inductive"


@dataclass(frozen=True)
class Audit:
    request: Request
    judgement: Judgement
    notes: tuple[str, ...]

    @property
    def evidence(self) -> Evidence:
        return self.judgement.evidence

    @property
    def log(self) -> EventLog:
        return self.evidence.log

    @cached_property
    def not_checked(self) -> dict[str, str]:
        found = dict(self.evidence.not_checked)
        if (finished := int((~self.evidence.conformance.open).sum())) < FEWEST_CASES:
            found["unusualness"] = f"learning it takes {FEWEST_CASES} finished cases, and the log has {finished}"
        return found


def prepare(request: Request, sop: Sop | None) -> tuple[EventLog, Sop, list[str]]:
    """The log and its SOP, discovered if none is given, with their names matched up."""
    options = sop.reading(request.options) if sop else request.options
    log = read_log(request.log, options, request.cases)
    rename = {**(sop.rules.rename if sop else {}), **request.rename}
    notes: list[str] = []
    if sop is None:
        log = renamed(log, rename)
        sop = Sop(discover_net(log, request.miner, options.limits), SopFile(discovered=True))
    else:
        log, net, notes = reconcile(log, sop.net, rename)
        sop = replace(sop, net=net)
    return log, sop.remembering(options).with_rules(rename=rename), [*log.account.notes, *sop.net.notes, *notes]


def examine(request: Request, sop: Sop | None) -> tuple[Evidence, list[str]]:
    log, sop, notes = prepare(request, sop)
    aligner = aligner_for(sop.net, request.options.limits)
    return gather(log, sop, align_log(log, sop.net, aligner, request.open_cases)), notes


def audit(request: Request, profile: Profile) -> Audit:
    evidence, notes = examine(request, profile.sop)
    today = date.today()
    if profile.sop is None:
        notes.append(
            f"No SOP was given, so one was discovered from this log ({request.miner} miner). "
            "To see and edit it, run procfraud discover."
        )
    if unchecked := int((~evidence.conformance.checked).sum()):
        limit = request.options.limits.search
        notes.append(
            f"The search gave up on {counted(unchecked, 'case')}. To try longer, pass --limit search={10 * limit}."
        )
    notes += [
        f"The allow-list entry {quoted(entry.reason)} expired on {entry.expires}, and no longer applies."
        for entry in profile.library.allow
        if entry.expires < today
    ]
    notes += strangers(profile.library, evidence.sop, evidence.log.activities)
    judgement = Judgement(evidence, profile, unusualness(evidence.log, ~evidence.conformance.open), today)
    return Audit(request, judgement, (*profile.notes, *notes))
