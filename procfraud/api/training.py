"""Learning a profile from experts' decisions. It is tried on the log before it is saved."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Unpack

import pandas as pd

from procfraud.api.arguments import LogReading
from procfraud.api.auditing import run_audit
from procfraud.decisions.labelling import Decided, read_decided
from procfraud.errors import InputError
from procfraud.fraud.audit.passes import Audit, under
from procfraud.fraud.patterns import profile_files, storing
from procfraud.fraud.patterns.library import Library
from procfraud.fraud.patterns.profile import PATTERNS, SOP, is_profile, load_library
from procfraud.fraud.training import fitting
from procfraud.fraud.training.effect import Effect, Standing
from procfraud.fraud.training.fitting import Training
from procfraud.fraud.training.labelling import labelled
from procfraud.limits import Limits
from procfraud.reading.formats.opening import Data
from procfraud.storage.files import PathLike

_WITH_THE_SOP = (
    "The figures before training are with the given SOP too, so the effect shown is that of the labels alone."
)


@dataclass(frozen=True)
class Draft:
    """A trained profile in `folder`, with its `library`. `basis` is the digest of the one that it came from."""

    folder: Path
    basis: str
    library: Library
    training: Training
    effect: Effect
    audit: Audit
    notes: Sequence[str]
    has_new_sop: bool

    def save(self, profile: Path) -> None:
        profile_files.install(self.folder, profile, self.basis)


def train(
    log: Data,
    labels: Data,
    output: PathLike,
    *,
    sop: PathLike | None = None,
    yes: bool = False,
    **reading: Unpack[LogReading],
) -> dict[str, float | None]:
    """Write a profile to the folder `output`. Returns its cross-validated figures.

    A profile that would more than double the list, beyond the confirmed cases, is written only with `yes`.
    """
    with run_train(log, labels, Path(output), sop, **reading) as draft:
        draft.effect.require(yes, "To save it even so, pass yes=True.")
        draft.save(Path(output))
    confusion = draft.training.cross_validated
    return vars(confusion) | confusion.values()


@contextmanager
def run_train(
    log: Data, labels: Data, profile: Path, sop: PathLike | None, **reading: Unpack[LogReading]
) -> Iterator[Draft]:
    storing.require_profile_folder(profile)
    decided = read_decided(labels, Limits.of(reading.get("limits")))
    with TemporaryDirectory(prefix="procfraud-") as scratch:
        yield drafted(log, decided, profile, Path(scratch, "profile"), sop, **reading)


def drafted(
    log: Data, decided: Decided, profile: Path, folder: Path, sop: PathLike | None, **reading: Unpack[LogReading]
) -> Draft:
    """A profile that exists is the starting point, and keeps its SOP unless another is given."""
    basis = profile_files.copy(profile, folder)
    done = run_audit(log, sop, profile if is_profile(profile) else None, None, **reading)
    before = Standing.of(done)
    labels = labelled(before.suspicion.grounds.names, before.matters, decided)
    fraud, honest = labels.fraud, labels.honest
    if not (fraud | honest).any():
        raise InputError(f"{decided.labels.name} decides no case of this log. Check that the two belong together.")
    room = min(int(before.suspected.sum()), len(before.matters))
    training = fitting.train(done.judgement, fraud, honest, done.criteria.kinds, room)
    has_new_sop = sop is not None or done.profile.sop is None
    storing.save_profile(training.profile, folder, profile.resolve().name, has_new_sop)
    # The files are tried as a check will read them, since a stored SOP may judge a case otherwise.
    can_be_read_again = isinstance(log, pd.DataFrame) or os.path.isfile(log) or os.path.isdir(log)  # noqa: PTH112, PTH113
    kept_sop = profile / SOP if not has_new_sop and (profile / SOP).exists() else None
    tried = (
        run_audit(log, kept_sop, folder, None, **reading) if can_be_read_again else under(done, load_library(folder))
    )
    if (library := fitting.settled(tried.judgement, honest)) != tried.profile.library:
        storing.change_library(folder / PATTERNS, lambda _: library, counts=False)
        tried = under(tried, load_library(folder))
    effect = Effect(before, Standing.of(tried), labels, confirms=True)
    notes = [*labels.notes, *[_WITH_THE_SOP] * (sop is not None)]
    return Draft(folder, basis, tried.profile.library, training, effect, done, notes, has_new_sop)
