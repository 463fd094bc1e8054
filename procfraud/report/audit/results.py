"""A judgement as tables: one row for each case, and one for each finding."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.conformance.alignment import Alignment
from procfraud.fraud.evidence.attributes import COUNTED, YES_NO, spoken
from procfraud.fraud.verdicts.judgement import CLEAR, SUSPECTED, VERDICTS, Judgement
from procfraud.fraud.verdicts.reasons import Reasons
from procfraud.numeric.arrays import Floats, Ints

_DIGITS = 4


def ranking(cases: pd.DataFrame) -> Ints:
    """By score, highest first. Ties go by name, so that the file's order has no say."""
    keys = pa.Table.from_pandas(cases[["score", "case"]], preserve_index=False)
    return pc.sort_indices(keys, [("score", "descending"), ("case", "ascending")]).to_numpy().astype(np.int64)


def case_table(judgement: Judgement) -> pd.DataFrame:
    evidence, matches = judgement.evidence, judgement.matches
    log, checked = evidence.log, evidence.conformance.checked

    def texts(values: list[str], codes: Ints) -> pd.api.extensions.ExtensionArray:
        return pd.array(pa.array(values, pa.large_string()).take(pa.array(codes, mask=codes < 0)), "str")

    def counts(values: Floats) -> pd.arrays.IntegerArray:
        return pd.arrays.IntegerArray(np.nan_to_num(values).astype(np.int64), np.isnan(values))

    def facts(values: Floats) -> pd.arrays.BooleanArray:
        return pd.arrays.BooleanArray(values == 1, np.isnan(values))

    everyone, matched = np.arange(len(log)), np.where(judgement.verdict == SUSPECTED, matches.nearest, -1)
    return pd.DataFrame(
        {
            "case": texts(log.cases, everyone),
            "verdict": texts(list(VERDICTS), judgement.verdict),
            "score": judgement.score.round(_DIGITS),
            "rating": judgement.rating.round(_DIGITS),
            "pattern": texts([pattern.name for pattern in matches.patterns], matched),
            "similarity": np.where(checked, matches.similarity, np.nan).round(_DIGITS),
            **{str(name): counts(evidence.values[name]) for name in COUNTED},
            **{str(name): facts(evidence.values[name]) for name in YES_NO},
            "deviations": counts(np.where(checked, evidence.conformance.cost, np.nan)),
            "open": evidence.conformance.open,
            "reasons": texts(*Reasons(judgement).column()),
            "unusualness": judgement.unusualness.score.round(_DIGITS),
            "amount": log.numbers.get("amount", np.full(len(log), np.nan)),
            "library": texts([judgement.profile.library.label], everyone * 0),
        }
    )


def finding_table(judgement: Judgement, first: int) -> pd.DataFrame:
    """Indexed by case, and without a clear case's habits. A skip has the time of the step that followed the gap."""
    evidence, reasons, rows = judgement.evidence, Reasons(judgement), []
    log, findings = evidence.log, evidence.findings
    wanted = (judgement.verdict != CLEAR)[findings.case] | ~findings.about(judgement.habits.cases.__contains__)
    listed = (findings.per_case(wanted) > 0) | (judgement.verdict != CLEAR)
    for case in np.flatnonzero(listed).tolist():
        head, steps = (first + case, log.cases[case], VERDICTS[judgement.verdict[case]]), log.steps_of(case)
        for row in (row for row in findings.rows_of(case) if wanted[row]):
            topic, step = findings.topics[findings.topic[row]], int(findings.source[row])
            if topic.of_order and isinstance(alignment := evidence.conformance[case], Alignment):
                step = min(steps.start + alignment.deviations[step].position, steps.stop - 1)
            known = topic.kind != "broken" and step in steps
            who = log.resource[step] if known and log.resource and topic.kind != "skip" else None
            rows.append(
                (
                    *head,
                    spoken(topic.attribute),
                    topic.step,
                    log.moment(step) if known else None,
                    who,
                    reasons.finding(row),
                )
            )
        others = [("unusual", text) for text in reasons.oddities(case)] + [
            ("attribute", text) for text in reasons.facts(case)
        ]
        rows += [(*head, kind, None, None, None, text) for kind, text in others]
    return pd.DataFrame(
        rows, columns=["number", "case", "verdict", "kind", "step", "time", "resource", "finding"], dtype=object
    ).set_index("number")
