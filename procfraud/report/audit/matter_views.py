"""What stands behind each matter, as HTML: its pictures, its documents side by side, and its cases.

The report and the workbench show the same. A link in it is one of the report's own addresses.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from procfraud.fraud.matters.matter import Matter
from procfraud.fraud.verdicts.explanation import Explanation
from procfraud.report import pages
from procfraud.report.audit.case_view import case_steps
from procfraud.report.audit.index import Index
from procfraud.report.audit.money import in_words
from procfraud.report.audit.papers import ABREAST, Papers, date_of
from procfraud.report.audit.pictures import Pictures
from procfraud.wording import named

# A matter lists all its suspected cases, and so many others. A gap lists fewer: its largest.
_MOST_LISTED, _OF_A_GAP = 100, 10


class _Row(NamedTuple):
    case: str
    verdict: str
    cells: dict[str, str]
    notes: list[str]


class MatterViews:
    """Writes the views. `explained` has some of the index's cases in full."""

    def __init__(self, index: Index, explained: Mapping[int, Explanation]) -> None:
        self._index, self._explained = index, explained
        self._papers, self._pictures, self._macros = Papers(index), Pictures(index), pages.macros("matter_view.html")

    def of(self, matters: Iterable[Matter]) -> dict[str, Markup]:
        """Each view by its matter's id, or as 'group NAME'. A group follows its matter, so that it deflates well."""
        views = {}
        for matter in matters:
            listed = self._listed(matter)
            groups = {name: self._groups[name] for name in self._groups_of(listed) if name in self._groups}
            views[matter.id] = self._view(matter, listed, groups)
            views |= {f"group {name}": view for name, view in groups.items()}
        return views | {f"group {name}": view for name, view in self._groups.items()}

    def _groups_of(self, cases: list[int]) -> list[str]:
        return [self._index.texts["group"][case] or "" for case in cases]

    @cached_property
    def _groups(self) -> dict[str, Markup]:
        """By name, each group whose documents can be compared."""
        group, members = self._index.texts["group"], defaultdict(list)
        for case in np.flatnonzero(group.present).tolist():
            members[group.names[group.codes[case]]].append(case)
        found = {name: self._papers.of_group(cases) for name, cases in members.items()}
        return {
            name: self._macros.side_by_side(self._papers, papers, rows, ABREAST)
            for name, papers in found.items()
            if (rows := self._papers.compared(papers))
        }

    def _view(self, matter: Matter, listed: list[int], groups: Mapping[str, Markup]) -> Markup:
        is_compared = self._index.is_ledger and set(self._groups_of(listed)) <= groups.keys()
        is_alone = len(matter.cases) == len(listed) == 1 and listed[0] in self._explained and not self._index.is_ledger
        return self._macros.evidence(
            matter,
            in_words(matter.money) if matter.money else "",
            list(self._pictures.shares(matter)),
            list(self._pictures.charts(matter)),
            list(groups.values()),
            case_steps(self._explained[listed[0]]) if is_alone else "",
            "" if is_alone or (is_compared and not matter.signs) else self._table(matter, listed),
        )

    def _table(self, matter: Matter, cases: list[int]) -> Markup:
        """Where no sign or rule tells of all the cases at once, each has its own reasons."""
        of, has_reasons, rows = self._papers, not matter.signs and matter.kind != "gap", []
        is_ledger, known = self._index.is_ledger, [named(p.name, p.called, quotes=False) for p in matter.parties[:1]]
        for paper in map(of.of_case, cases):
            cells = {"Date" if is_ledger else "Began": date_of(paper), "Vendor": of.vendor(paper)}
            cells |= {"Invoice": of.invoices(paper), "By": of.people(paper) * is_ledger}
            cells["Amount"] = of.money(paper, paper.amount)
            cells["At stake"] = of.money(paper, paper.at_stake) * (matter.kind != "gap")
            told = {"Documents": of.documents(paper), "Handled by": of.people(paper) * (not is_ledger)}
            notes = [of.reasons(paper) * has_reasons, " ".join(f"{name}: {own}." for name, own in told.items() if own)]
            rows.append(_Row(of.names(paper)[0], of.verdict(paper), cells, list(filter(None, notes))))
        header = [name for name in rows[0].cells if {row.cells[name] for row in rows} - {"", *known}] if rows else []
        return self._macros.listed(matter, header, rows)

    def _listed(self, matter: Matter) -> list[int]:
        """The cases that a matter's view lists, in the order of time; but a gap's by their amounts."""
        index, is_gap, cases = self._index, matter.kind == "gap", self._index.places(matter.numbers)
        cases = cases[np.argsort(-index.numbers["amount"][cases] if is_gap else index.day[cases], kind="stable")]
        is_suspect = index.texts["verdict"].take(cases).among(["suspected"])
        return cases[is_suspect | (np.cumsum(~is_suspect) <= (_OF_A_GAP if is_gap else _MOST_LISTED))].tolist()
