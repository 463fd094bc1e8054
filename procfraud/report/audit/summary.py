"""The first screen of an audit: how many cases, what was found, and where to look first."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from procfraud.facts.conventions import OF_PAYMENTS
from procfraud.fraud.audit.passes import Audit
from procfraud.fraud.evidence.findings import Topic
from procfraud.fraud.evidence.gathering import control_check
from procfraud.fraud.matters.matter import Matter
from procfraud.fraud.patterns.library import Pattern
from procfraud.fraud.verdicts.habits import FitCounts
from procfraud.fraud.verdicts.judgement import VERDICTS
from procfraud.report.audit.matters import matters_grid, party_leads
from procfraud.report.audit.money import by_scheme, in_words, sums
from procfraud.report.audit.register import Line, register_grid
from procfraud.report.audit.tally import Tally
from procfraud.report.content import Filters, Grid, Money, Share, Summary
from procfraud.sop.procedure import Sop
from procfraud.wording import counted, joined, listed, opening, quoted

_HAPPENED = {
    "skip": "{} was skipped",
    "early": "{} came too early",
    "late": "{} came too late",
    "repeat": "{} was repeated",
    "extra": "{} was done where the SOP does not allow it",
    "fast": "{} was done too fast",
    "slow": "{} took too long",
}
_MOST_LOSSES, _MOST_FINDINGS, _MOST_CONTROLS, _MOST_LEADS = 4, 4, 3, 2

Sums = dict[str, float]


def happened(topic: Topic) -> str:
    return _HAPPENED[topic.kind].format(listed((topic.step, *topic.alternatives), "or", most=3))


def summarise(
    audit: Audit,
    results: pd.DataFrame,
    tally: Tally,
    register: list[Line],
    matters: list[Matter],
    earlier: str | None,
    notes: Sequence[str],
) -> Summary:
    """`earlier` names the check that this one was compared with, and `notes` are of that comparison."""
    counts: dict[str, int] = dict.fromkeys(VERDICTS, 0) | results["verdict"].value_counts().to_dict()
    figures: dict[str, int | float] = {"cases": len(results), **counts}
    if running := int(results["open"].sum()):
        figures["still running"] = running
    apart, totals = _money(results, counts, audit.criteria.conventions.scales) if audit.survey.has_amounts else ({}, {})
    of_controls = list(_of_controls(tally, audit.criteria.sop))
    bunches = audit.parties.leads
    advice = "If that is a limit for approvals, test it with split_above."
    findings = {
        **dict(_losses(audit, results)),
        **dict(_findings(tally, audit.criteria.sop, of_controls)),
    }
    return Summary(
        title=f"Audit of {audit.survey.name}",
        headline=_headline(len(results), counts),
        figures=figures | apart,
        totals=totals,
        findings=[*findings, *(f"A lead, and no verdict: {words}. {advice}" for words in bunches[:_MOST_LEADS])],
        account=audit.survey.account,
        grids=[grid for grid in (_patterns(results), _habits(audit.fit_counts), _payments(audit)) if grid.rows],
        not_checked=tally.not_checked | audit.not_checked,
        payments=[line._asdict() for line in audit.reconciliation.lines] if audit.reconciliation else (),
        notes=(
            *audit.notes,
            *(audit.reconciliation.sentences if audit.reconciliation else ()),
            *notes,
        ),
        leads=[
            *(f"The whole log, just under a round number: {words}." for words in bunches),
            *(f"{party.kind.capitalize()} {party.in_words}: {words}" for party, words in party_leads(matters)),
        ],
        idle=[*audit.criteria.idle, *audit.parties.not_checked],
        matters=matters_grid(matters, earlier) if matters else None,
        register=register_grid(register),
        retold=of_controls,
        leads_to=findings,
        control_total=_control_total(audit, results),
    )


def _control_total(audit: Audit, results: pd.DataFrame) -> str:
    """Of a ledger's rows, with the file's own sign, for the auditor to agree with the books."""
    conventions = audit.criteria.conventions
    if not audit.survey.account.is_ledger:
        return ""
    sign = -1 if OF_PAYMENTS in conventions.negative else 1
    totals = {currency: sign * total for currency, total in sums(results, "amount", conventions.scales).items()}
    return f"The amounts of the rows that were used add up to {in_words(totals)}."


def _payments(audit: Audit) -> Grid:
    lines = audit.reconciliation.lines if audit.reconciliation else []
    rows = [(line.what.capitalize(), line.currency, Money(line.amount)) for line in lines]
    note = "The lines after each total add up to it. The workpaper lists each payment that is in no case."
    return Grid("Payments", ("Payments", "Currency", "Amount"), rows, note)


def _money(results: pd.DataFrame, counts: dict[str, int], currencies: Mapping[str, float]) -> tuple[Sums, Sums]:
    """What the suspects and the cases for review have at stake, each apart; and the totals."""
    suspected, flagged = results.head(counts["suspected"]), results.head(counts["suspected"] + counts["review"])

    def at_stake(name: str, cases: pd.DataFrame) -> Sums:
        found = sums(cases, "at_stake", currencies)
        return {f"{name} {currency}" if len(currencies) > 1 else name: money for currency, money in found.items()}

    apart = at_stake("at stake suspected", suspected) | at_stake("at stake in review", flagged.iloc[len(suspected) :])
    amount = {} if len(currencies) > 1 else {"amount suspected": sum(sums(suspected, "amount", {}).values())}
    return apart, amount | at_stake("at stake", flagged)


def commonest(cases: Mapping[Topic, int]) -> list[tuple[Topic, int]]:
    return sorted(cases.items(), key=lambda each: (-each[1], each[0]))


def _headline(cases: int, counts: dict[str, int]) -> str:
    suspected, review, unchecked = counts["suspected"], counts["review"], counts["unchecked"]
    verb = "are" if suspected > 1 else "is"
    parts = [f"{f'{suspected:,}' if suspected else 'None'} of {counted(cases, 'case')} {verb} suspected"]
    parts += [f"{review:,} {'needs' if review == 1 else 'need'} review"] if review else []
    parts += [f"{unchecked:,} could not be checked"] if unchecked else []
    return f"{joined(parts)}."


def _losses(audit: Audit, results: pd.DataFrame) -> Iterator[tuple[str, Filters]]:
    """The schemes that the suspects match, those with the most at stake first. With no money, only wrong payments."""
    wrong = {each.name for each in audit.profile.library.case_patterns if each.payment or _is_of_a_scheme(each, audit)}
    schemes = by_scheme(results, scales := audit.criteria.conventions.scales)
    told = [(name, cases) for name, cases in schemes.items() if name in wrong or cases["at_stake"].sum() > 0]
    for at, (name, cases) in enumerate(told):
        if at < _MOST_LOSSES or name in wrong:
            stake = f", with {in_words(sums(cases, 'at_stake', scales))} at stake" * bool(cases["at_stake"].count())
            yield f"{opening(name)}: {counted(len(cases), 'case')}{stake}.", {"pattern": name}


def _is_of_a_scheme(pattern: Pattern, audit: Audit) -> bool:
    built_in = {name for control in audit.criteria.sop.built_in for name in (control.kind, control.title)}
    return bool(pattern.control and built_in.intersection(pattern.control.steps))


def _not_built_in(sop: Sop) -> list[str]:
    return [title for title, control in sop.controls.items() if control not in sop.built_in]


def _of_controls(tally: Tally, sop: Sop) -> Iterator[str]:
    broken = [title for title in _not_built_in(sop) if tally.breaking[title]]
    if broken and len(tally.breaking) > 1 and tally.broke_a_control:
        yield f"A control was broken in {counted(tally.broke_a_control, 'case')}."
    for title in sorted(broken, key=lambda t: (-tally.breaking_suspected[t], -tally.breaking[t], t))[:_MOST_CONTROLS]:
        yield f"The control {quoted(title)} was broken in {counted(tally.breaking[title], 'case')}."


def _findings(tally: Tally, sop: Sop, of_controls: list[str]) -> Iterator[tuple[str, Filters]]:
    controls = _not_built_in(sop)
    for topic, cases in [each for each in commonest(tally.held_against) if each[0].kind != "broken"][:_MOST_FINDINGS]:
        yield (
            f"{happened(topic)} in {counted(cases, 'suspected case')}.",
            {"finding": happened(topic), "verdict": "suspected"},
        )
    yield from ((line, {}) for line in of_controls)
    if idle := [title for title in controls if control_check(title) in tally.not_checked]:
        yield f"{len(idle):,} of {counted(len(controls), 'control')} could not be checked: {listed(idle, most=3)}.", {}
    if tally.only_off_the_net:
        yield f"{counted(tally.only_off_the_net, 'case')} matched no pattern, but left the SOP's order.", {}
    if unusual := tally.only_unusual:
        verb = "is" if unusual == 1 else "are"
        yield f"{counted(unusual, 'case')} matched no pattern, but {verb} unusual for this log.", {}


def _patterns(results: pd.DataFrame) -> Grid:
    rows = list(results["pattern"].value_counts().items())
    links = [{"pattern": name} for name, _ in rows]
    return Grid("Patterns matched", ("Pattern", "Cases"), rows, bar="Cases", leads_to=links)


def _habits(fit_counts: FitCounts) -> Grid:
    rows = [(happened(topic), cases, Share(cases / fit_counts.cases)) for topic, cases in commonest(fit_counts.habits)]
    note = "These depart from the discovered SOP so often that they raise no suspicion."
    links = [{"finding": words} for words, _, _ in rows]
    return Grid("Habits", ("Deviation", "Cases", "Share"), rows, note, "Share", leads_to=links)
