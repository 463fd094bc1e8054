"""An audit as HTML: a page of its own, or its body alone, which the workbench shows."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from procfraud.execution.threads import side_by_side
from procfraud.fraud.audit.passes import Audit
from procfraud.fraud.evidence.attributes import ATTRIBUTES, Attribute, spoken
from procfraud.fraud.patterns.fuzzy import Scales
from procfraud.fraud.patterns.profile import Profile
from procfraud.fraud.verdicts.explanation import Explanation, explanations
from procfraud.report import charts, pages
from procfraud.report.audit.case_view import case_detail
from procfraud.report.audit.committee import Committee
from procfraud.report.audit.contents import AuditContents
from procfraud.report.audit.index import Index, cases_on_page
from procfraud.report.audit.matter_views import MatterViews
from procfraud.report.audit.matters import on_a_page
from procfraud.report.audit.packing import packed_texts
from procfraud.report.audit.summary import commonest, happened
from procfraud.report.audit.tally import Tally
from procfraud.report.charts import Axis
from procfraud.report.content import Grid, Money, Share
from procfraud.report.process_map.drawing import draw_map
from procfraud.wording import counted

# A page explains at most so many cases in full: all of a small log, or else the suspects. The top of the list is always
# explained, down to the second number.
_MOST_OPENED, _FEWEST_OPENED = 2_500, 300
_MOST_TOPICS, _MOST_IN_NO_CASE = 12, 200
_KINDS = {"skip": "Skipped steps", "wrong_pattern": "Steps out of order", "throughput": "Steps too fast or too slow"}


class AuditPage:
    def __init__(self, report: AuditContents) -> None:
        self._report, self._audit = report, report.audit
        self._on_page = cases_on_page(report.results, report.listed, report.audit.survey.activities.total())

    def whole(self) -> str:
        summary, provenance = self._report.summary, self._report.provenance
        values = {"title": summary.title, "summary": summary, "provenance": provenance, "body": self.body}
        return pages.render("audit.html", script="audit.js", **values)

    @cached_property
    def body(self) -> Markup:
        report, audit, tally = self._report, self._audit, self._report.tally
        sop, committee = audit.criteria.sop, Committee(report, self._index.day)
        flagged = [row for row in committee.verdicts.rows if row.holds.get("verdict") in ("suspected", "review")]
        return pages.part(
            "audit_body.html",
            summary=report.summary,
            committee=committee,
            at_stake=flagged * committee.has_money,
            register=report.register,
            data=self._data(),
            left_out=self._left_out(),
            grids=[*report.summary.grids, *_by_kind(tally)],
            in_no_case=_in_no_case(audit),
            discovered=sop.rules.discovered,
            sop_map=sop.net and draw_map(sop.net, _marks(tally)),
            is_ledger=audit.survey.account.is_ledger,
            trapezoids=_trapezoids(audit.profile.scales),
            weights=_weights(audit.profile, [name for name in ATTRIBUTES if name not in tally.not_checked]),
        )

    @cached_property
    def _index(self) -> Index:
        return Index.of(self._audit, self._report.results, self._report.order, self._on_page)

    @cached_property
    def _explained(self) -> dict[int, Explanation]:
        """The cases that are explained in full, by their places in the list."""
        is_suspect = self._index.texts["verdict"].among(["suspected"])
        wanted = is_suspect | (np.arange(len(is_suspect)) < _FEWEST_OPENED)
        wanted |= len(self._report.order) <= _MOST_OPENED
        cases = np.flatnonzero(wanted)[:_MOST_OPENED]
        numbers = self._report.order[self._on_page.ranks[cases]]
        found = self._audit.each_case("Explaining the cases", explanations, numbers)
        return dict(zip(cases.tolist(), found, strict=True))

    @cached_property
    def views(self) -> dict[str, Markup]:
        return MatterViews(self._index, self._explained).of(self._report.matters)

    def _details(self) -> dict[str, Markup]:
        return {f"case {case}": case_detail(each) for case, each in self._explained.items()}

    def _data(self) -> dict[str, Any]:
        """The page's data, by the ids under which the scripts find it. The first page needs only the matters."""
        matters, index = self._report.matters, self._index
        members = [index.places(each.numbers).tolist() for each in matters]
        # Packing the index is mostly deflating, which leaves the interpreter free for the templates.
        views, packed = side_by_side(lambda: self.views | self._details(), index.packed)
        return {
            "matter-data": packed_texts(list(map(on_a_page, matters))),
            "log-data": packed | {"members": packed_texts(members, readable=False)},
            "view-data": packed_texts(views),
        }

    def _left_out(self) -> str:
        total, held, said = len(self._report.order), len(self._on_page.ranks), []
        if held < total:
            whole = int((self._on_page.weights == 1).sum())
            said.append(
                f"Of {counted(total, 'case')}, this page holds the first {whole:,} and a random {held - whole:,} of "
                "the others, so its counts and sums are estimates. CSV results have every case."
            )
        if len(self._explained) < held:
            said.append(
                f"{len(self._explained):,} cases at the top of the list show how their score was reached; "
                "procfraud explain does so for any other."
            )
        return " ".join(said)


def with_review(page: bytes, review: Mapping[str, object]) -> bytes:
    """A written page, with the decisions that have been made since."""
    script = Markup('<script type="application/json" id="review">{}</script>').format(htmlsafe_json_dumps(review))
    return page.replace(b"<main>", b"<main>" + script.encode(), 1)


def _in_no_case(audit: Audit) -> Grid | None:
    if audit.reconciliation is None or (rest := audit.reconciliation.rest).empty:
        return None
    rows = [
        tuple(Money(cell) if isinstance(cell, float) else None if pd.isna(cell) else cell for cell in row)
        for row in rest.head(_MOST_IN_NO_CASE).itertuples(index=False)
    ]
    header = tuple(name.replace("_", " ").capitalize() for name in rest.columns)
    return Grid("Payments that are in no case", header, rows, left_out=len(rest) - len(rows), wide=True)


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
            header, links = ("Finding", "Cases", "Suspected"), [{"finding": words} for words, _, _ in rows]
            grids.append(Grid(title, header, rows, bar="Cases", leads_to=links).first(_MOST_TOPICS))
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
    note = (
        "How much each kind of finding counts. Experts say of each pair which matters more, and the points that one "
        "wins are its weight (Modified Digital Logic). Only what this log supports is shared out."
    )
    return Grid("MDL weights", ("Attribute", "Weight", "P(fraud) at 1, 2, ..."), rows, note, "Weight")
