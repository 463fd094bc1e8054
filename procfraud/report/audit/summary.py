"""The first screen of an audit: how many cases, what was found, and where to look first."""

from collections.abc import Iterator

import numpy as np

from procfraud.arrays import Mask
from procfraud.fraud.audit import Audit
from procfraud.fraud.findings import Topic
from procfraud.fraud.hotspots import Hotspot, hotspots, rings
from procfraud.fraud.verdicts import REVIEW, SUSPECTED, VERDICTS, Judgement
from procfraud.report.content import Grid, Share, Summary
from procfraud.wording import counted, joined, listed, quoted

_HAPPENED = {
    "skip": "{} was skipped",
    "early": "{} came too early",
    "late": "{} came too late",
    "repeat": "{} was repeated",
    "extra": "{} was done where the SOP does not allow it",
    "fast": "{} was done too fast",
    "slow": "{} took too long",
    "broken": "The control {} was broken",
}
_MOST_FINDINGS, _MOST_HOTSPOTS = 4, 50


def happened(topic: Topic) -> str:
    return _HAPPENED[topic.kind].format(listed((topic.step, *topic.alternatives), "or", most=3))


def summarise(audit: Audit) -> Summary:
    judgement, log = audit.judgement, audit.log
    counts = dict(zip(VERDICTS, np.bincount(judgement.verdict, minlength=len(VERDICTS)).tolist(), strict=True))
    figures: dict[str, int | float] = {"cases": len(log), **counts}
    suspected = judgement.verdict == SUSPECTED
    if running := int(audit.evidence.conformance.open.sum()):
        figures["still running"] = running
    if "amount" in log.numbers:
        figures["amount suspected"] = round(float(np.nansum(log.numbers["amount"][suspected])), 2)
    spots = hotspots(log, suspected)
    grids = (_patterns(judgement, suspected), _hotspots(spots), _rings(spots), _habits(judgement))
    return Summary(
        title=f"Audit of {log.name}",
        headline=_headline(len(log), counts),
        figures=figures,
        findings=list(_findings(judgement, spots)),
        account=log.account,
        grids=[grid for grid in grids if grid.rows],
        not_checked=audit.not_checked,
        notes=audit.notes,
    )


def _headline(cases: int, counts: dict[str, int]) -> str:
    suspected, review, unchecked = counts["suspected"], counts["review"], counts["unchecked"]
    verb = "are" if suspected > 1 else "is"
    parts = [f"{f'{suspected:,}' if suspected else 'None'} of {counted(cases, 'case')} {verb} suspected"]
    parts += [f"{review:,} {'needs' if review == 1 else 'need'} review"] if review else []
    parts += [f"{unchecked:,} could not be checked"] if unchecked else []
    return f"{joined(parts)}."


def _findings(judgement: Judgement, spots: list[Hotspot]) -> Iterator[str]:
    findings = judgement.evidence.findings
    counted_against = ~judgement.matcher.excused & ~findings.about(judgement.habits.cases.__contains__)
    cases = findings.cases_per_topic(counted_against & (judgement.verdict == SUSPECTED)[findings.case])
    for topic in sorted(np.flatnonzero(cases), key=lambda each: (-cases[each], findings.topics[each]))[:_MOST_FINDINGS]:
        yield f"{happened(findings.topics[topic])} in {counted(int(cases[topic]), 'suspected case')}."
    if broken := int((findings.per_case(findings.of("control") & counted_against) > 0).sum()):
        yield f"A control was broken in {counted(broken, 'case')}."
    if unusual := int((judgement.unusual & (judgement.verdict == REVIEW)).sum()):
        verb = "is" if unusual == 1 else "are"
        yield f"{counted(unusual, 'case')} matched no pattern, but {verb} unusual for this log."
    for spot in spots[:1]:
        share = f"{spot.suspected:,} of {counted(spot.cases, 'case')} suspected"
        yield f"Look first at {_name(spot)}: {share}, {spot.lift:.1f} times the log's rate."


def _name(spot: Hotspot) -> str:
    return f"{spot.kind} {listed(spot.names)}"


def _patterns(judgement: Judgement, suspected: Mask) -> Grid:
    matches = judgement.matches
    cases = np.bincount(matches.nearest[suspected], minlength=len(matches.patterns)).tolist()
    found = sorted(zip(cases, matches.patterns, strict=True), key=lambda pair: -pair[0])
    return Grid(
        "Patterns matched", ("Pattern", "Cases"), [(each.name, count) for count, each in found if count], bar="Cases"
    )


def _hotspots(spots: list[Hotspot]) -> Grid:
    rows = [(_name(spot), spot.cases, spot.suspected, Share(spot.suspected / spot.cases), spot.lift) for spot in spots]
    note = "Lift is the group's share over the log's. Groups that chance could explain are not listed."
    return Grid("Where to look first", ("Group", "Cases", "Suspected", "Share", "Lift"), rows, note, "Share").first(
        _MOST_HOTSPOTS
    )


def _rings(spots: list[Hotspot]) -> Grid:
    rows = [(joined(f"{role} {quoted(name)}" for role, name in ring.parties), ring.suspected) for ring in rings(spots)]
    return Grid("Rings", ("Parties who keep meeting in suspected cases", "Suspected"), rows)


def _habits(judgement: Judgement) -> Grid:
    habits, total = judgement.habits.cases, len(judgement.evidence.log)
    rows = [
        (happened(topic), habits[topic], Share(habits[topic] / total))
        for topic in sorted(habits, key=lambda t: (-habits[t], t))
    ]
    note = "These depart from the discovered SOP so often that they raise no suspicion."
    return Grid("Habits", ("Deviation", "Cases", "Share"), rows, note, "Share")
