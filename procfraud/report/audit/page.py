"""An audit as one HTML page."""

from collections import defaultdict

import pandas as pd
from markupsafe import Markup

from procfraud.fraud.audit.passes import Audit
from procfraud.fraud.evidence.attributes import ATTRIBUTES, Attribute, spoken
from procfraud.fraud.patterns.fuzzy import Scales
from procfraud.fraud.patterns.profile import Profile
from procfraud.fraud.verdicts.explanation import Explanation, explanations
from procfraud.numeric.arrays import Ints
from procfraud.report import charts, pages
from procfraud.report.audit.case import attributes_grid, reckoning
from procfraud.report.audit.results import together
from procfraud.report.audit.summary import commonest, happened
from procfraud.report.audit.tally import Tally
from procfraud.report.charts import Axis
from procfraud.report.content import Grid, Report, Share
from procfraud.report.process_map.drawing import draw_map
from procfraud.wording import counted, shortened, span

# A log of up to this many cases is listed whole. Of a larger one, only so many flagged cases open to their steps.
_WHOLE_LOG, _MOST_OPENED = 2_500, 300
_MOST_STEPS, _MOST_TOPICS = 400, 12
_KINDS = {"skip": "Skipped steps", "wrong_pattern": "Steps out of order", "throughput": "Steps too fast or too slow"}


def audit_page(audit: Audit, order: Ints, tally: Tally, report: Report) -> str:
    results, sop = report.results, audit.criteria.sop
    marked = {
        "suspected": results["verdict"] == "suspected",
        "skips": results["skip"] > 0,
        "out of order": results["wrong_pattern"] > 0,
    }
    masks = {name: each.to_numpy(bool, na_value=False) for name, each in marked.items()}
    if is_ledger := audit.survey.account.is_ledger:
        masks = {"suspected": masks["suspected"]}
    return pages.render(
        "audit.html",
        title=report.summary.title,
        summary=report.summary,
        provenance=report.provenance,
        explorer=_explorer(audit, order, results),
        discovered=sop.rules.discovered,
        process_map=sop.net and draw_map(sop.net, _marks(tally)),
        is_ledger=is_ledger,
        deviates=bool(tally.found),
        kinds=_by_kind(tally),
        trend=charts.trend("Findings by when the case began", "cases", audit.survey.per_case("began")[order], masks),
        trapezoids=_trapezoids(audit.profile.scales),
        weights=_weights(audit.profile, [name for name in ATTRIBUTES if name not in tally.not_checked]),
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
        case, steps, span(length) if length else "", attributes_grid(case), reckoning(case)
    )


def _explorer(audit: Audit, order: Ints, results: pd.DataFrame) -> pages.Explorer:
    order, results = order[grouped := together(results)], results.take(grouped)
    total, flagged = len(order), int((results["verdict"] != "clear").sum())
    listed = total if total <= _WHOLE_LOG else min(max(flagged, _MOST_OPENED), pages.MOST_LISTED)
    opened = audit.each_case(
        "Explaining the cases", explanations, order[: listed if total <= _WHOLE_LOG else _MOST_OPENED]
    )
    details, results = pages.within_budget(map(case_detail, opened)), results.head(listed)
    results = results.assign(reasons=[shortened(text, 300) for text in results["reasons"]])
    columns = [
        "case",
        "verdict",
        "score",
        *(["amount", "at_stake"] if audit.survey.has_amounts else []),
        *(["currency"] if len(audit.criteria.currencies) > 1 else []),
        *(["group"] if results["group"].notna().any() else []),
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
    return pages.Explorer(
        Grid("Cases", tuple(spoken(name).capitalize() for name in columns), rows, " ".join(left_out)), details
    )


def _marks(tally: Tally) -> dict[str, list[str]]:
    marks = defaultdict(list)
    for (step, attribute), cases in sorted(tally.at_step.items()):
        marks[step].append(f"{'skipped' if attribute == 'skip' else 'out of order'} in {counted(cases, 'case')}")
    return marks


def _by_kind(tally: Tally) -> list[Grid]:
    grids, counts = [], commonest(tally.found)
    for attribute, title in _KINDS.items():
        if rows := [
            (happened(topic), n, tally.suspected[topic]) for topic, n in counts if topic.attribute == attribute
        ]:
            grids.append(Grid(title, ("Finding", "Cases", "Suspected"), rows, bar="Cases").first(_MOST_TOPICS))
    return grids


def _trapezoids(scales: Scales) -> Markup:
    shapes: charts.Series = {
        name: (shape, (shape.a == shape.b == 0, 1, 1, shape.c == shape.d == 1))
        for name, shape in scales.trapezoids.items()
    }
    axes = Axis.over("probability of fraud, given the attribute", (0, 1)), Axis.over("membership", (0, 1))
    return charts.lines("Trapezoids for low, middle and high", *axes, shapes)


def _weights(profile: Profile, available: list[Attribute]) -> Grid:
    rows = [
        (spoken(name), Share(weight), ", ".join(f"{each:.2f}" for each in profile.scales.probability[name]))
        for name, weight in profile.comparisons.weights(available).items()
    ]
    note = "Weights come from the experts' pairwise table, over the attributes that this log supports."
    return Grid("MDL weights", ("Attribute", "Weight", "P(fraud) at 1, 2, ..."), rows, note, "Weight")
