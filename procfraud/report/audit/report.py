"""An audit, in the parts that every output format draws on."""

import hashlib
from functools import cached_property

import pandas as pd

from procfraud import progress
from procfraud.arrays import Ints
from procfraud.fraud.audit import Audit
from procfraud.report.audit.results import case_table, finding_table, ranking
from procfraud.report.audit.summary import summarise
from procfraud.report.content import Grid, Report, Summary
from procfraud.report.provenance import Provenance
from procfraud.sop.pnml import to_pnml
from procfraud.wording import shortened


class AuditReport(Report):
    rows_name = "cases"

    def __init__(self, audit: Audit, command: str) -> None:
        self.audit, self._command = audit, command

    @cached_property
    def order(self) -> Ints:
        """The log's cases, in the order of `results`."""
        return ranking(self.audit.judgement)

    @cached_property
    def results(self) -> pd.DataFrame:
        progress.report("Judging the cases")
        return case_table(self.audit.judgement, self.order)

    @cached_property
    def summary(self) -> Summary:
        return summarise(self.audit)

    @cached_property
    def provenance(self) -> Provenance:
        request, profile, sop = self.audit.request, self.audit.judgement.profile, self.audit.evidence.sop
        digest = hashlib.sha256((to_pnml(sop.net) + sop.rules.model_dump_json()).encode(errors="replace")).hexdigest()[
            :8
        ]
        name = sop.rules.name or (sop.files[0].name if sop.files else "discovered")
        versions = {"the SOP": f"{name} {digest}", "the pattern library": profile.library_version}
        return Provenance.of(self._command, (request.log, request.cases, *profile.files), versions)

    def top(self, most: int) -> Grid:
        flagged = self.results[self.results["verdict"] != "clear"]
        rows = [
            (row.case, row.verdict, row.score, shortened(row.reasons, 300)) for row in flagged.head(most).itertuples()
        ]
        note = f"{len(flagged) - most:,} more are not shown. For all of them, pass -o report.html or -o results.csv."
        return Grid("Cases to look at", ("Case", "Verdict", "Score", "Reasons"), rows, note * (len(flagged) > most))

    def evidence(self) -> pd.DataFrame:
        return finding_table(self.audit.judgement, self.order)

    def page(self) -> str:
        from procfraud.report.audit.page import audit_page

        return audit_page(self.audit, self.order, self)
