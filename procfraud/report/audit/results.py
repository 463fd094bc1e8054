"""A judgement as tables: one row for each case, and one for each finding."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.fraud.evidence.attributes import COUNTED, YES_NO, spoken
from procfraud.fraud.evidence.findings import Findings
from procfraud.fraud.verdicts.judgement import CLEAR, VERDICTS, Judgement
from procfraud.fraud.verdicts.reasons import Reasons
from procfraud.numeric.arrays import Floats, Ints, combine, first_of_each, first_rows, mixed

_DIGITS = 4
_ALL_STEPS = 100_000


def ranking(cases: pd.DataFrame) -> Ints:
    """By score, highest first. Ties go by money, group and name, so that the file's order has no say."""
    order = [("score", "descending"), ("gravity", "descending"), ("group", "ascending"), ("case", "ascending")]
    keys = pa.Table.from_pandas(cases[[name for name, _ in order]], preserve_index=False)
    return pc.sort_indices(keys, order).to_numpy().astype(np.int64)


def in_turn(order: Ints, verdict: pd.Series, turns: Ints) -> Ints:
    """Within each verdict, the cases go by the turns of their matters."""
    return order[np.lexsort((turns[order], pd.factorize(verdict.take(order))[0]))]


def together(results: pd.DataFrame) -> Ints:
    """The order in which the cases of a group follow its highest, whatever their verdicts."""
    group, place = pd.factorize(results["group"])[0], np.arange(len(results))
    head = np.append(first_rows(group, group.max(initial=-1) + 1), 0)[group]
    return np.argsort(np.where(group >= 0, head, place), kind="stable")


def case_table(judgement: Judgement, reasons: Reasons) -> pd.DataFrame:
    """The result columns, and `gravity` for the ranking."""
    evidence, matches = judgement.evidence, judgement.matches
    log, checked = evidence.log, evidence.conformance.checked

    def texts(values: list[str], codes: Ints) -> pd.api.extensions.ExtensionArray:
        return pd.array(pa.array(values, pa.large_string()).take(pa.array(codes, mask=codes < 0)), "str")

    def counts(values: Floats) -> pd.arrays.IntegerArray:
        return pd.arrays.IntegerArray(np.nan_to_num(values).astype(np.int64), np.isnan(values))

    def facts(values: Floats) -> pd.arrays.BooleanArray:
        return pd.arrays.BooleanArray(values == 1, np.isnan(values))

    everyone, matched = np.arange(len(log)), judgement.suspicion.by_itself
    return pd.DataFrame(
        {
            "case": texts(log.cases, everyone),
            "verdict": texts(list(VERDICTS), judgement.verdict),
            "score": judgement.score.round(_DIGITS),
            "rating": judgement.rating.round(_DIGITS),
            "pattern": judgement.suspicion.pattern.to_series(),
            "similarity": np.where(checked | matched, matches.similarity, np.nan).round(_DIGITS),
            **{str(name): counts(evidence.values[name]) for name in COUNTED},
            **{str(name): facts(evidence.values[name]) for name in YES_NO},
            "deviations": counts(np.where(evidence.deviations >= 0, evidence.deviations, np.nan)),
            "open": evidence.conformance.open,
            "reasons": texts(*reasons.column()),
            "unusualness": judgement.unusualness.score.round(_DIGITS),
            "amount": evidence.money.amount,
            "library": texts([judgement.profile.library.label], everyone * 0),
            "controls": texts(*_broken_controls(evidence.findings)),
            "at_stake": judgement.at_stake.round(_DIGITS),
            "currency": evidence.money.currency.to_series(),
            "group": texts(evidence.controls.objections.group.tolist(), judgement.group),
            "gravity": judgement.gravity.round(_DIGITS),
        }
    )


def _broken_controls(findings: Findings) -> tuple[list[str], Ints]:
    """The distinct lists of controls, and which one each case has; -1 if it breaks none."""
    rows = findings.about(lambda topic: topic.is_breach)
    keys = np.zeros(findings.cases, dtype=np.uint64)
    np.add.at(keys, findings.case[rows], mixed(findings.topic[rows]))
    which = combine(keys)
    texts = ["; ".join(findings.broken_controls(case)) for case in first_of_each(which).tolist()]
    return texts, np.where(findings.any_in_case(rows), which, -1)


def finding_table(judgement: Judgement, first: int) -> pd.DataFrame:
    """Indexed by case, and without a clear case's habits. A skip has the time of the step that followed the gap."""
    evidence, reasons = judgement.evidence, Reasons(judgement)
    rows: list[tuple[object, ...]] = []
    log, findings = evidence.log, evidence.findings
    wanted = (judgement.verdict != CLEAR)[findings.case] | ~judgement.habits.habitual
    wanted &= ~findings.rated
    listed = findings.any_in_case(wanted) | (judgement.verdict != CLEAR)
    for case in np.flatnonzero(listed).tolist():
        head = first + case, log.cases[case], VERDICTS[judgement.verdict[case]]
        for row in (row for row in findings.rows_of(case) if wanted[row]):
            topic, step = findings.topic_at(row), int(findings.step[row])
            kind = "unchecked" if topic.kind == "unknown" else spoken(topic.attribute)
            who = log.people[step] if step >= 0 and topic.kind != "skip" else None
            origin = log.sources.of(step) if step >= 0 and log.sources else None
            rows.append(
                (*head, kind, topic.step, log.moment(step) if step >= 0 else None, who, reasons.finding(row), origin)
            )
        rows += [(*head, "unusual", None, None, None, text, None) for text in reasons.oddities(case)]
        rows += [(*head, "attribute", None, None, None, text, None) for text in reasons.facts(case)]
    columns = ["number", "case", "verdict", "kind", "step", "time", "resource", "finding", "document"]
    found = pd.DataFrame(rows, columns=columns, dtype=object).set_index("number")
    return found if log.sources else found.drop(columns="document")


def step_table(judgement: Judgement, first: int) -> pd.DataFrame:
    """Indexed by case: the steps with their documents, if the log has any. Of a large log, only the flagged cases'."""
    log = judgement.evidence.log
    if log.sources is None:
        return pd.DataFrame()
    steps = np.flatnonzero((judgement.verdict != CLEAR)[log.case_of_step] | (len(log.time) <= _ALL_STEPS))
    case, sources = log.case_of_step[steps], log.sources.take(steps)
    columns = {
        "case": [log.cases[each] for each in case.tolist()],
        "step": [log.activities[each] for each in log.activity[steps].tolist()],
        "time": pd.array([log.moment(each) for each in steps.tolist()], object),
        "resource": log.resource.take(steps).to_list() if log.resource else None,
        "amount": None if log.amounts is None else log.amounts[steps].round(2),
        "table": sources.table.to_list(),
        "document": sources.document.to_list(),
        "remark": sources.remark.to_list(),
    }
    return pd.DataFrame(columns, index=first + case)
