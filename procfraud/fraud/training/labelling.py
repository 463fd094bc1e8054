"""Experts' decisions as masks over a log's cases."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from procfraud.decisions.labelling import Decided
from procfraud.evaluation import match_up
from procfraud.fraud.matters.matter import Matter, called
from procfraud.fraud.patterns.library import Conditions
from procfraud.fraud.patterns.naming import Names
from procfraud.numeric.arrays import Mask
from procfraud.wording import counted, quoted


class Labelled(NamedTuple):
    """A log's labelled cases. The `presumed` frauds have only their party's label. `notes` tell of stray labels."""

    fraud: Mask
    honest: Mask
    presumed: Mask
    notes: Sequence[str] = ()


def labelled(names: Names, matters: Sequence[Matter], decided: Decided | None) -> Labelled:
    """A party's label goes to the cases of its matters, or if it is confirmed and in no matter, to all its cases."""
    if decided is None or decided.is_empty:
        return Labelled(*np.zeros((3, len(names)), dtype=bool))
    records, index = [each.record for each in matters], pd.Index(names.cases, dtype="str")
    labels = decided.of_cases(records, called(matters), lambda: dict(zip(names.documents, names.cases, strict=True)))
    label, notes = labels.fraud.astype(float).reindex(index).to_numpy(copy=True), match_up(index, labels)[2]
    undecided = np.isnan(label)
    for party, is_fraud in decided.parties_without_matter(records, called(matters)).items():
        if not (cases := _cases_of(party, names)).any():
            notes.append(f"Left out, having no case: the party {quoted(party)}.")
        elif is_fraud:
            notes.append(
                f"No matter names {quoted(party)}, so its label is for its {counted(int(cases.sum()), 'case')}."
            )
            label[cases & np.isnan(label)] = 1
    return Labelled(label == 1, label == 0, undecided & (label == 1), notes)


def _cases_of(party: str, names: Names) -> Mask:
    as_a_person = names.steps_per_case(names.resource.caseless().among([party.casefold()])) > 0
    return names.named_by(Conditions(seller=(party,))) | names.named_by(Conditions(buyer=(party,))) | as_a_person
