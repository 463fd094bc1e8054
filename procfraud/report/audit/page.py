"""An audit as one HTML page."""

from collections import defaultdict

import numpy as np
from markupsafe import Markup

from procfraud.arrays import Ints
from procfraud.fraud.attributes import spoken
from procfraud.fraud.audit import Audit
from procfraud.fraud.explanation import Explainer, Explanation
from procfraud.fraud.findings import Findings
from procfraud.fraud.verdicts import CLEAR, SUSPECTED, Judgement
from procfraud.report import charts, pages
from procfraud.report.audit.case import attributes_grid, reckoning
from procfraud.report.audit.summary import happened
from procfraud.report.charts import Axis
from procfraud.report.content import Grid, Report, Share
from procfraud.report.process_map.drawing import draw_map
from procfraud.wording import counted, shortened, span

# A log of up to this many cases is listed whole. Of a larger one, only so many flagged cases open to their steps.
_WHOLE_LOG, _MOST_OPENED = 2_500, 300
_MOST_STEPS, _MOST_TOPICS = 400, 12
_KINDS = {
    **{"skip": "Skipped steps", "wrong_pattern": "Steps out of order"},
    **{"throughput": "Steps too fast or too slow", "control": "Broken controls"},
}


def audit_page(audit: Audit, order: Ints, report: Report) -> str:
    judgement, findings = audit.judgement, audit.evidence.findings
    suspected = judgement.verdict == SUSPECTED
    marked = {"suspected": suspected} | {
        name: findings.per_case(findings.of(attribute)) > 0
        for name, attribute in (("skips", "skip"), ("out of order", "wrong_pattern"))
    }
    return pages.render(
        "audit.html",
        title=report.summary.title,
        summary=report.summary,
        provenance=report.provenance,
        explorer=_explorer(judgement, order, report),
        discovered=audit.evidence.sop.rules.discovered,
        process_map=draw_map(audit.evidence.sop.net, _marks(findings)),
        kinds=_by_kind(judgement),
        trend=charts.trend("Findings by when the case began", "cases", audit.log.began, marked),
        **method_charts(judgement),
    )


def case_detail(case: Explanation) -> Markup:
    times = [line.time.timestamp() for line in case.steps if line.time]
    first, length = min(times, default=0), max(times, default=0) - min(times, default=0)
    steps = [
        (
            line,
            line.time and round(100 * (line.time.timestamp() - first) / (length or 1)),
            "" if line.seconds is None else span(line.seconds),
        )
        for line in case.steps[:_MOST_STEPS]
    ]
    return pages.macros("case.html").detail(
        case, steps, span(length) if times else "", attributes_grid(case), reckoning(case)
    )


def _explorer(judgement: Judgement, order: Ints, report: Report) -> pages.Explorer:
    total, flagged = len(order), int((judgement.verdict != CLEAR).sum())
    listed = total if total <= _WHOLE_LOG else min(max(flagged, _MOST_OPENED), pages.MOST_LISTED)
    explainer, opened = Explainer(judgement), order[: listed if total <= _WHOLE_LOG else _MOST_OPENED]
    details = pages.within_budget(case_detail(explainer.explain(case)) for case in opened.tolist())
    results = report.results.head(listed)
    results = results.assign(reasons=[shortened(text, 300) for text in results["reasons"]])
    columns = [
        "case",
        "verdict",
        "score",
        *(["amount"] if "amount" in judgement.evidence.log.numbers else []),
        "reasons",
    ]
    left_out = []
    if listed < total:
        left_out.append(
            f"This page lists the first {listed:,} of {counted(total, 'case')}; CSV results and the workpaper have all."
        )
    if len(details) < listed:
        left_out.append(f"The first {len(details):,} open to their steps; procfraud explain shows any other.")
    rows = list(results[columns].itertuples(index=False, name=None))
    return pages.Explorer(Grid("Cases", tuple(map(str.capitalize, columns)), rows, " ".join(left_out)), details)


def _marks(findings: Findings) -> dict[str, list[str]]:
    marks = defaultdict(list)
    for attribute, words in (("skip", "skipped"), ("wrong_pattern", "out of order")):
        steps = sorted({topic.step for topic in findings.topics})
        step = np.array([steps.index(topic.step) for topic in findings.topics], dtype=np.int64)[findings.topic]
        pairs = np.unique((step * findings.cases + findings.case)[findings.of(attribute)])
        for at, cases in zip(*np.unique(pairs // findings.cases, return_counts=True), strict=True):
            marks[steps[at]].append(f"{words} in {counted(int(cases), 'case')}")
    return marks


def _by_kind(judgement: Judgement) -> list[Grid]:
    findings, grids = judgement.evidence.findings, []
    cases, suspected = (
        findings.cases_per_topic(),
        findings.cases_per_topic((judgement.verdict == SUSPECTED)[findings.case]),
    )
    counts = sorted(
        zip(cases.tolist(), suspected.tolist(), findings.topics, strict=True), key=lambda each: (-each[0], each[2])
    )
    for attribute, title in _KINDS.items():
        if rows := [(happened(topic), all_, some) for all_, some, topic in counts if topic.attribute == attribute]:
            grids.append(Grid(title, ("Finding", "Cases", "Suspected"), rows, bar="Cases").first(_MOST_TOPICS))
    return grids


def method_charts(judgement: Judgement) -> dict[str, object]:
    scales = judgement.profile.scales
    shapes: charts.Series = {
        name: (shape, (shape.a == shape.b == 0, 1, 1, shape.c == shape.d == 1))
        for name, shape in scales.trapezoids.items()
    }
    axes = Axis.over("probability of fraud, given the attribute", (0, 1)), Axis.over("membership", (0, 1))
    rows = [
        (spoken(name), Share(weight), ", ".join(f"{each:.2f}" for each in scales.probability[name]))
        for name, weight in judgement.weights.items()
    ]
    note = "Weights come from the experts' pairwise table, over the attributes that this log supports."
    return {
        "trapezoids": charts.lines("Trapezoids for low, middle and high", *axes, shapes),
        "weights": Grid("MDL weights", ("Attribute", "Weight", "P(fraud) at 1, 2, ..."), rows, note, "Weight"),
    }
