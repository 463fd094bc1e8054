"""The library calls behind `procfraud patterns`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

from procfraud.api.arguments import LogReading
from procfraud.api.auditing import run_audit
from procfraud.errors import InputError
from procfraud.fraud.audit.passes import Audit
from procfraud.fraud.patterns import curation
from procfraud.fraud.patterns.library import Allowance, Pattern
from procfraud.fraud.patterns.profile import library_file
from procfraud.fraud.training import backtesting
from procfraud.fraud.training.backtesting import Backtest
from procfraud.fraud.training.examples import conditions_of
from procfraud.fraud.training.fitting import labelled
from procfraud.reading.formats.opening import Data
from procfraud.reading.labels import read_labels


def _audit(log: Data, sop: Path | None, library: Path | None, reading: LogReading) -> Audit:
    """The library is a profile's folder, or a file of its own."""
    profile, patterns = (library, None) if library and library.is_dir() else (None, library)
    return run_audit(log, sop, profile, patterns, **reading)


def add_pattern(
    library: Path,
    values: Mapping[str, Any],
    author: str | None,
    example: tuple[Path, str] | None,
    sop: Path | None,
    **reading: Unpack[LogReading],
) -> Pattern:
    """With an `example`, a log and one of its cases, the pattern asks for what that case shows."""
    if example:
        audit = _audit(example[0], sop, library if library.exists() else None, reading)
        values = {
            **conditions_of(audit.judgement, audit.judgement.evidence.log.find(example[1]), values["innocent"]),
            **values,
        }
    pattern = curation.signed(Pattern, values, author)
    curation.add(library_file(library), pattern)
    return pattern


def allow(library: Path, values: Mapping[str, Any], author: str | None) -> Allowance:
    entry = curation.signed(Allowance, values, author)
    if entry.date and entry.expires < entry.date:
        raise InputError(
            f"The entry would have expired on {entry.expires}. Give --expires a day that is still to come."
        )
    curation.add(library_file(library), entry)
    return entry


def backtest(
    library: Path, log: Data, labels: Data | None, name: str | None, sop: Path | None, **reading: Unpack[LogReading]
) -> tuple[Backtest, list[str]]:
    known = None if labels is None else read_labels(labels)
    audit = _audit(log, sop, library, reading)
    patterns = audit.judgement.profile.library
    only = [curation.pattern_named(patterns, name)] if name else None
    if known is None:
        return backtesting.backtest(audit.judgement.suspicion, None, only), list(audit.notes)
    fraud, honest, notes = labelled(audit.judgement.evidence.log.cases, known)
    return backtesting.backtest(audit.judgement.suspicion, (fraud, honest), only), [*audit.notes, *notes]
