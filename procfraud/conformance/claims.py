"""A case with several claims goes through the SOP once for each, and their steps may be interleaved."""

from dataclasses import replace

import numpy as np

from procfraud.conformance.aligner import Aligner
from procfraud.conformance.alignment import Alignment
from procfraud.conformance.cases import Conformance
from procfraud.facts.case_facts import Facts
from procfraud.numeric.arrays import Mask


def claim_by_claim(conformance: Conformance, facts: Facts, aligner: Aligner, running: Mask) -> Conformance:
    """A case follows the SOP if each of its claims does, together with the steps that are for no one claim."""
    log, fits = facts.log, np.zeros(len(facts.log), dtype=bool)
    for case in np.flatnonzero((facts.claims > 1) & (conformance.cost > 0)).tolist():
        own = slice(*log.bounds[case : case + 2])
        steps = list(zip(log.activity[own].tolist(), facts.claim[own].tolist(), strict=True))
        courses = (
            [log.activities[step] for step, of in steps if of in (claim, -1)]
            for claim in {of for _, of in steps} - {-1} or {-1}
        )
        fits[case] = all(aligner.cost(course, bool(running[case])) == 0 for course in courses)
    if not fits.any():
        return conformance
    of_case = np.where(fits, len(conformance.alignments), conformance.of_case)
    return replace(conformance, alignments=[*conformance.alignments, Alignment()], of_case=of_case)
