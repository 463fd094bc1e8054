"""The library calls behind `procfraud patterns`. A change is first proposed, with its effect, and then saved."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from procfraud.api.arguments import LogReading
from procfraud.api.auditing import request_for
from procfraud.decisions.labelling import read_decided
from procfraud.errors import InputError
from procfraud.fraud.audit.passes import Audit, audit, under
from procfraud.fraud.patterns import curation, storing
from procfraud.fraud.patterns.library import Allowance, Library, Pattern
from procfraud.fraud.patterns.profile import library_file, load_library, load_profile
from procfraud.fraud.training import backtesting, examples
from procfraud.fraud.training.backtesting import Backtest
from procfraud.fraud.training.effect import Effect, Standing
from procfraud.fraud.training.innocence import Innocence
from procfraud.fraud.training.labelling import Labelled, labelled
from procfraud.reading.formats.opening import Data
from procfraud.wording import counted, quoted


@dataclass(frozen=True)
class Trial:
    """A log, as a library judges it today, on which a change to that library is tried."""

    audit: Audit
    standing: Standing
    labels: Labelled

    @classmethod
    def of(
        cls, library: Path, log: Data, labels: Data | None, sop: Path | None, **reading: Unpack[LogReading]
    ) -> "Trial":
        """The library is a profile's folder, or a file of its own."""
        decided, request = None if labels is None else read_decided(labels), request_for(log, reading).in_one_part()
        profile = load_profile(library if library.is_dir() else None, sop, None, request.options.limits)
        done = audit(request, profile.with_library(storing.library_at(library_file(library))))
        standing = Standing.of(done)
        return cls(done, standing, labelled(standing.suspicion.grounds.names, standing.matters, decided))

    def find(self, case: str) -> int:
        return self.audit.judgement.evidence.log.find(case)

    def document(self, case: str) -> str:
        return str(self.standing.suspicion.grounds.names.documents[self.find(case)])


@dataclass(frozen=True)
class Proposal:
    """`done` says what saving it does. With no log to try it on, it has no `effect`, and no library was `seen`."""

    path: Path
    change: Callable[[Library], Library]
    done: str
    notes: Sequence[str] = ()
    effect: Effect | None = None
    seen: Library | None = None

    def save(self) -> None:
        storing.change_library(self.path, self.change, self.seen)


def _proposed(
    path: Path, change: Callable[[Library], Library], trial: Trial | None, done: str, *notes: str
) -> Proposal:
    path = library_file(path)
    seen = trial.audit.profile.library if trial else storing.library_at(path)
    changed = change(seen)
    if trial is None:
        return Proposal(path, change, done, notes)
    effect = Effect(trial.standing, Standing.of(under(trial.audit, changed)), trial.labels)
    return Proposal(path, change, done, (*trial.labels.notes, *notes), effect, seen)


def add_pattern(
    library: Path, values: Mapping[str, Any], author: str | None, trial: Trial | None, example: str | None
) -> Proposal:
    """With an `example`, a case of the trial's log, the pattern asks for what that case shows."""
    if trial and example is not None and values["innocent"]:
        return _excuse(library, values, author, trial, example)
    if trial and example is not None:
        shown = examples.asking_for(trial.audit.judgement, trial.find(example))
        values = {**shown, "confirmed": [trial.document(example)], **values}
    pattern = curation.signed(Pattern, values, author)
    proposal = _proposed(library, lambda old: curation.with_entry(old, pattern), trial, _added(pattern, library))
    if proposal.effect is None or pattern.innocent:
        return proposal
    return replace(proposal, notes=(*proposal.notes, _reach(pattern, proposal.effect)))


def _reach(pattern: Pattern, effect: Effect) -> str:
    """A pattern may match many cases and change nothing here, if they are suspected or dismissed already."""
    hits = backtesting.hits_of(effect.after.suspicion, pattern)
    already = int((hits & effect.before.suspected).sum())
    told = f"The pattern asks for this: {pattern.meaning}. It matches {counted(int(hits.sum()), 'case')} of this log"
    return told + f", of which {already:,} {'is' if already == 1 else 'are'} suspected already" * bool(already) + "."


def _added(pattern: Pattern, library: Path) -> str:
    return f"Added {quoted(pattern.name)} to {library}: {pattern.meaning}."


def _excuse(library: Path, values: Mapping[str, Any], author: str | None, trial: Trial, example: str) -> Proposal:
    """For the expert's reason, or else for the one that sets the case apart, or else for that case alone."""
    judgement, case, notes = trial.audit.judgement, trial.find(example), []
    faults = examples.faults_of(judgement, case)
    if not (faults or judgement.suspected[case] or judgement.in_a_scheme[case]):
        raise InputError(f"Nothing is held against the case {quoted(example)}. Choose a case with findings.")
    if any(values.get(key) for key in ("with_step", "seller", "buyer", "spending")):
        conditions = examples.excusing(judgement, case, faults)
    elif not (conditions := Innocence(judgement, trial.audit.criteria.kinds).like(case)):
        conditions = examples.excusing_alone(judgement, case)
        notes.append(
            f"No step, party or kind of spending sets {quoted(example)} apart, so that case alone is excused. "
            "If you know the reason, give it with --with-step, --seller, --buyer or --spending."
        )
    pattern = curation.signed(Pattern, {**conditions, **values}, author)
    if not judgement.suspicion.grounds.names.named_by(pattern)[case]:
        raise InputError(
            f"The case {quoted(example)} is not one of these: {pattern.whose}. Check the reason's spelling."
        )
    changed = curation.withdrawn(
        curation.with_entry(judgement.profile.library, pattern), "confirmed", [trial.document(example)]
    )
    tried = under(trial.audit, changed).judgement
    # What the reason does not explain is excused in this case alone.
    if tried.suspected[case] or tried.in_a_scheme[case] or tried.breaks_a_rule[case]:
        only = np.arange(len(tried.suspected)) == case
        changed = examples.with_dismissed(tried, only, {"author": pattern.author, "date": pattern.date})
    return _proposed(library, lambda _: changed, trial, _added(pattern, library), *notes)


def allow(library: Path, values: Mapping[str, Any], author: str | None, trial: Trial | None) -> Proposal:
    """With a log at hand, cases are named by their documents."""
    if trial and values["case"]:
        names = trial.standing.suspicion.grounds.names
        values = {**values, "case": (), "document": [names.as_it_stands(trial.find(case)) for case in values["case"]]}
    entry = curation.signed(Allowance, values, author)
    if entry.date and entry.expires < entry.date:
        raise InputError(
            f"The entry would have expired on {entry.expires}. Give --expires a day that is still to come."
        )
    notes = [
        f"If {quoted(name)} is a line of a ledger that has no ids, it excuses nothing. "
        "Pass --log LEDGER to name its document."
        for name in entry.case
        if name.rpartition(":")[2].rstrip(")").rpartition(" ")[2].isdecimal()
    ]
    done = f"Allowed until {entry.expires} in {library}: {entry.scope}."
    return _proposed(library, lambda old: curation.with_entry(old, entry), trial, done, *notes[:1])


def retire(library: Path, name: str, note: str | None, trial: Trial | None) -> Proposal:
    load_library(library)  # Unlike an addition, this starts no new one.
    return _proposed(
        library, lambda old: curation.with_retired(old, name, note), trial, f"Retired {quoted(name)} in {library}."
    )


def backtest(
    library: Path, log: Data, labels: Data | None, name: str | None, sop: Path | None, **reading: Unpack[LogReading]
) -> tuple[Backtest, list[str]]:
    patterns = load_library(library)
    only = [curation.pattern_named(patterns, name)] if name else None
    trial = Trial.of(library, log, labels, sop, **reading)
    known = None if labels is None else (trial.labels.fraud, trial.labels.honest)
    return backtesting.backtest(trial.standing.suspicion, known, only), [*trial.audit.notes, *trial.labels.notes]
