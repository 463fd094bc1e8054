"""An audit, in the parts that every output format draws on."""

import hashlib
from collections.abc import Callable, Iterable
from functools import cached_property, reduce
from itertools import chain
from operator import add
from typing import Any

import numpy as np
import pandas as pd

from procfraud import sampling
from procfraud.decisions import tables
from procfraud.decisions.changes import CLOSED
from procfraud.decisions.records import KeptCheck, Record
from procfraud.facts.identity import documents_of
from procfraud.fraud.audit.comparing import outline_of, since
from procfraud.fraud.audit.passes import Audit
from procfraud.fraud.matters.building import matters_of
from procfraud.fraud.matters.matter import called
from procfraud.fraud.matters.subjects import Subject, subjects_of
from procfraud.fraud.patterns.party_matching import match_parties
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.fraud.verdicts.reasons import Reasons
from procfraud.numeric.arrays import Ints
from procfraud.process.nets.pnml import to_pnml
from procfraud.report.audit.groups import group_table
from procfraud.report.audit.matters import matter_column, matter_table, turns
from procfraud.report.audit.particulars import particulars
from procfraud.report.audit.register import Line, register_of, register_table
from procfraud.report.audit.results import case_table, finding_table, in_turn, ranking, step_table, together
from procfraud.report.audit.summary import summarise
from procfraud.report.audit.tally import Tally
from procfraud.report.content import Grid, Report, Summary
from procfraud.report.provenance import Provenance
from procfraud.wording import shortened


def _of_part(judgement: Judgement, first: int) -> tuple[pd.DataFrame, Tally, list[Subject]]:
    reasons = Reasons(judgement)
    return case_table(judgement, reasons), Tally.of(judgement), subjects_of(judgement, reasons, first)


def _documents(judgement: Judgement, _: int) -> pd.Series:
    return pd.Series(documents_of(judgement.evidence.log), dtype="str")


def _references(judgement: Judgement, _: int) -> pd.Series:
    """With no invoice numbers, the cells by which an auditor can ask for a row's papers, each under its heading."""
    log, names = judgement.evidence.log, judgement.evidence.conventions.references
    cells = ((f"{name}: " + log.column_of_cases(name).to_series() + "; ").fillna("") for name in names)
    return reduce(add, cells).str.removesuffix("; ")


class AuditContents(Report):
    """All of an audit's report but its page, which is made from this."""

    rows_name = "cases"
    advice = (
        "To decide a whole matter, use 'decision' on the sheet 'matters'. "
        "Give this file to the next check with --since. "
        "To learn how many frauds were missed, also answer for the cases under 'sample', in the order of its numbers."
    )

    def __init__(self, audit: Audit, command: str, earlier: KeptCheck | None = None) -> None:
        self.audit, self._command, self._earlier = audit, command, earlier
        parts = audit.each_part("Giving the reasons", _of_part)
        tables, tallies, subjects = zip(*parts, strict=True)
        self.tally: Tally = reduce(add, tallies)
        whole = pd.concat(tables, ignore_index=True)
        del tables, tallies
        inquiry = audit.parties.inquiry
        self.matters = matters_of(
            zip(inquiry.schemes, match_parties(inquiry, audit.profile, audit.today), strict=True),
            audit.parties.gaps,
            list(chain.from_iterable(subjects)),
            lambda numbers: whole["case"].take(numbers).tolist(),
            audit.criteria.conventions.scales,
        )
        self._absent: list[Record] = []
        self._notes: list[str] = []
        # The audit's numbers for its cases, in the order of `results`.
        self.order = ranking(whole)
        if earlier:
            self.matters, self._absent, self._notes = since(earlier, audit, self.matters)
            self.order = in_turn(self.order, whole["verdict"], turns(self.matters, len(whole)))
        del whole["gravity"]
        whole["matter"] = matter_column(self.matters, len(whole)).to_series()
        self._results = pd.DataFrame({name: whole.pop(name).array.take(self.order) for name in list(whole)}, copy=False)

    @property
    def results(self) -> pd.DataFrame:
        return self._results

    @cached_property
    def listed(self) -> Ints:
        """Positions in the results, with the cases of each group together."""
        return together(self.results)

    @cached_property
    def register(self) -> list[Line]:
        return register_of(self.audit, self.tally)

    @cached_property
    def summary(self) -> Summary:
        earlier = self._earlier.name if self._earlier else None
        return summarise(self.audit, self.results, self.tally, self.register, self.matters, earlier, self._notes)

    def extras(self) -> dict[str, Any]:
        return {"matters": [matter.to_dict() for matter in self.matters]}

    def for_later_checks(self) -> dict[str, list[tables.Row]]:
        return tables.tables_of(
            [each.record for each in self.matters], self._absent, outline_of(self.audit), called(self.matters)
        )

    @cached_property
    def documents(self) -> pd.Series:
        """For each row of the results."""
        return self._for_each_result("Listing the documents", _documents)

    def _for_each_result(self, stage: str, function: Callable[[Judgement, int], pd.Series]) -> pd.Series:
        parts = self.audit.each_part(stage, function)
        return pd.concat(parts, ignore_index=True).take(self.order).reset_index(drop=True)

    @cached_property
    def particulars(self) -> pd.DataFrame:
        """For each row of the results, its parties and dates, and its number in the random `sample`."""
        return particulars(self.audit, self.order).assign(sample=sampling.numbers(self.results))

    @cached_property
    def provenance(self) -> Provenance:
        request, profile, sop = self.audit.request, self.audit.profile, self.audit.criteria.sop
        net = to_pnml(sop.net) if sop.net else ""
        digest = hashlib.sha256((net + sop.rules.model_dump_json()).encode(errors="replace")).hexdigest()
        name = sop.rules.name or (sop.files[0].name if sop.files else "discovered" if sop.net else "built in")
        versions = {"the SOP": f"{name} {digest[:8]}", "the pattern library": profile.library.label}
        return Provenance.of(
            self._command, (*request.inputs, *profile.files, self._earlier and self._earlier.name), versions
        )

    def top(self, most: int) -> Grid:
        is_open = self.results["verdict"] != "clear"
        if self._earlier:
            is_open &= turns(self.matters, len(self.order))[self.order] < CLOSED
        flagged, first = int(is_open.sum()), self.results.take(np.flatnonzero(is_open)[:most])
        rows = [(row.case, row.verdict, row.score, shortened(row.reasons, 300)) for row in first.itertuples()]
        note = f"{flagged - most:,} more are not shown. For all of them, pass -o report.html or -o results.csv."
        return Grid("Cases to look at", ("Case", "Verdict", "Score", "Reasons"), rows, note * (flagged > most))

    def sheets(self) -> dict[str, pd.DataFrame]:
        listed = self.results.join(self.particulars).assign(note=None, document=self.documents)
        if self.audit.criteria.conventions.references:
            listed["references"] = self._for_each_result("Listing the references", _references)
        listed = listed.take(self.listed)
        listed["sample"] = listed["sample"].astype("Int64").where(listed["sample"] <= sampling.SIZE)
        steps = self._as_listed(self.audit.each_part("Listing the steps", step_table))
        more = {
            "matters": matter_table(self.matters),
            "controls": register_table(self.register),
            "groups": group_table(self.results),
            **({"payments in no case": self.audit.reconciliation.rest} if self.audit.reconciliation else {}),
        }
        more |= {"steps": steps, **{name: pd.DataFrame(rows) for name, rows in self.for_later_checks().items()}}
        return {self.rows_name: listed, "evidence": self.evidence(), **{k: v for k, v in more.items() if len(v)}}

    def evidence(self) -> pd.DataFrame:
        return self._as_listed(self.audit.each_part("Listing the findings", finding_table))

    def _as_listed(self, parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
        found, place = pd.concat(parts), np.argsort(self.order[self.listed])
        return found.take(np.argsort(place[found.index.to_numpy(int)], kind="stable"))
