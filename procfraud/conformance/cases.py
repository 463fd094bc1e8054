"""Aligning every case of a log, once for each variant, and telling running cases from finished ones."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from procfraud import progress
from procfraud.arrays import Ints, Mask
from procfraud.conformance.aligner import Aligner
from procfraud.conformance.alignment import Alignment, GaveUp
from procfraud.errors import InputError
from procfraud.reading.log import EventLog
from procfraud.sop.net import Net
from procfraud.wording import joined

OPEN_CASES = ("auto", "none", "all")

# A case may still be running if this share of the log's waits after its last step were no shorter than its silence.
_WAITED_LONGER = 0.01


@dataclass(frozen=True)
class Conformance:
    """The distinct alignments, and which one each case has."""

    alignments: list[Alignment | GaveUp]
    of_case: Ints
    open: Mask

    def __getitem__(self, case: int) -> Alignment | GaveUp:
        return self.alignments[self.of_case[case]]

    @cached_property
    def cost(self) -> Ints:
        """-1 for a case whose search gave up."""
        return np.array([each.cost if isinstance(each, Alignment) else -1 for each in self.alignments])[self.of_case]

    @property
    def checked(self) -> Mask:
        return self.cost >= 0


def align_log(log: EventLog, net: Net, aligner: Aligner, open_cases: str = "auto") -> Conformance:
    if open_cases not in OPEN_CASES:
        raise InputError(f"--open-cases takes {joined(OPEN_CASES, 'or')}.")
    variants, name = log.variants, log.activities.__getitem__
    alignments = []
    with _collector_paused():
        for done, steps in enumerate(variants.sequences):
            if done % 64 == 0:
                progress.report("Aligning the cases", done / len(variants.sequences))
            alignments.append(aligner.align(list(map(name, steps)), running=open_cases == "all"))
    if open_cases != "auto" or not log.timed:
        return Conformance(alignments, variants.of_case, np.full(len(log), open_cases == "all"))

    recent, as_running, closing = _recently_active(log), np.arange(len(alignments)), net.closing_steps
    for variant in np.unique(variants.of_case[recent]).tolist():
        finished = alignments[variant]
        if isinstance(finished, Alignment) and any(not move.in_case for move in finished.moves):
            running = aligner.align(list(map(name, variants.sequences[variant])), running=True)
            if isinstance(running, GaveUp) or running.cost >= finished.cost:
                continue
            # A case that jumps to the SOP's last step is over, however much it left out.
            if not any(each.kind == "early" and each.activity in closing for each in running.deviations):
                as_running[variant] = len(alignments)
                alignments.append(running)
    of_case = np.where(recent, as_running[variants.of_case], variants.of_case)
    return Conformance(alignments, of_case, of_case != variants.of_case)


def _recently_active(log: EventLog) -> Mask:
    """Cases whose silence at the end of the log is no longer than cases do wait after that step."""
    same_case = log.case_of_step[1:] == log.case_of_step[:-1]
    waits = pd.Series(np.diff(log.time)[same_case]).groupby(log.activity[:-1][same_case])
    patience = waits.quantile(1 - _WAITED_LONGER, interpolation="higher").reindex(range(len(log.activities)))
    last = log.activity[np.maximum(log.bounds[1:] - 1, 0)]
    return log.end - log.ended <= patience.fillna(patience.max()).fillna(0).to_numpy()[last]


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Aligning makes many small objects that all stay alive, and the cycle collector would only go over them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
