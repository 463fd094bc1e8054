"""An audit, in the parts that every output format draws on."""

import hashlib
from functools import cached_property

import numpy as np
import pandas as pd

from procfraud.fraud.audit.passes import Audit
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.numeric.arrays import Ints
from procfraud.report.audit.results import case_table, finding_table, ranking
from procfraud.report.audit.summary import summarise
from procfraud.report.audit.tally import Tally
from procfraud.report.content import Grid, Report, Summary
from procfraud.report.provenance import Provenance
from procfraud.sop.nets.pnml import to_pnml
from procfraud.wording import shortened


def _of_part(judgement: Judgement, first: int) -> tuple[pd.DataFrame, Tally]:
    return case_table(judgement), Tally.of(judgement, first)


class AuditReport(Report):
    rows_name = "cases"

    def __init__(self, audit: Audit, command: str) -> None:
        self.audit, self._command = audit, command
        parts = audit.each_part("Giving the reasons", _of_part)
        first, self.tally = next(parts)
        tables = [first]
        for table, tally in parts:
            tables.append(table)
            self.tally += tally
        whole = pd.concat(tables, ignore_index=True)
        del tables
        # The audit's numbers for its cases, in the order of `results`.
        self.order: Ints = ranking(whole)
        self._results = pd.DataFrame({name: whole.pop(name).array.take(self.order) for name in list(whole)}, copy=False)

    @property
    def results(self) -> pd.DataFrame:
        return self._results

    @cached_property
    def summary(self) -> Summary:
        return summarise(self.audit, self.results, self.tally)

    @cached_property
    def provenance(self) -> Provenance:
        request, profile, sop = self.audit.request, self.audit.profile, self.audit.criteria.sop
        net = to_pnml(sop.net) if sop.net else ""
        digest = hashlib.sha256((net + sop.rules.model_dump_json()).encode(errors="replace")).hexdigest()
        name = sop.rules.name or (sop.files[0].name if sop.files else "discovered")
        versions = {"the SOP": f"{name} {digest[:8]}", "the pattern library": profile.library.label}
        return Provenance.of(self._command, (request.log, request.cases, *profile.files), versions)

    def top(self, most: int) -> Grid:
        flagged = int((self.results["verdict"] != "clear").sum())
        first = self.results.head(min(most, flagged))
        rows = [(row.case, row.verdict, row.score, shortened(row.reasons, 300)) for row in first.itertuples()]
        note = f"{flagged - most:,} more are not shown. For all of them, pass -o report.html or -o results.csv."
        return Grid("Cases to look at", ("Case", "Verdict", "Score", "Reasons"), rows, note * (flagged > most))

    def evidence(self) -> pd.DataFrame:
        found = pd.concat(self.audit.each_part("Listing the findings", finding_table))
        return found.take(np.argsort(np.argsort(self.order)[found.index.to_numpy(int)], kind="stable"))

    def page(self) -> str:
        from procfraud.report.audit.page import audit_page

        return audit_page(self.audit, self.order, self.tally, self)
