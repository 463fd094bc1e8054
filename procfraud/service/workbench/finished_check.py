"""A finished check, as its pages need it."""

import re
from dataclasses import dataclass
from functools import cached_property
from http import HTTPStatus
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import unquote

import pandas as pd
from fastapi import Depends, Request, Response
from markupsafe import Markup

from procfraud.fraud.patterns import profile_files
from procfraud.fraud.patterns.profile import load_library
from procfraud.report.audit.matters import standing
from procfraud.service.auditing import jobs, matters, results
from procfraud.service.auditing.folders import job_folder
from procfraud.service.auditing.matter_queue import MatterQueue
from procfraud.service.auditing.matters import Listed
from procfraud.service.auditing.profiles import Process
from procfraud.service.auditing.queue import Filters, Queue, queue_of
from procfraud.service.auditing.series import Series
from procfraud.service.context import SiteContext
from procfraud.service.refusal import Refusal
from procfraud.service.store import reviews, work
from procfraud.service.store.work import Job, Log
from procfraud.service.workbench import pages

# A quotation mark in a log's own text is escaped, so this finds only links.
_TO_A_CASE = re.compile(r'href="#case=([^"]*)"')


def _filters(verdict: str = "", status: str = "", change: str = "", search: str = "") -> Filters:
    return Filters(verdict, status, change, search.strip())


Narrowed = Annotated[Filters, Depends(_filters)]


@dataclass(frozen=True)
class FinishedCheck:
    site: SiteContext
    check: Job
    log: Log
    process: Process

    @classmethod
    def of(cls, site: SiteContext, check_id: str) -> "FinishedCheck":
        return cls(site, *jobs.finished(site, check_id, "check"))

    @property
    def folder(self) -> Path:
        return job_folder(self.site.files, self.check.id)

    @property
    def queue(self) -> Queue:
        return queue_of(self.folder)

    @property
    def knows_matters(self) -> bool:
        """Whether the check kept its matters. One by an earlier release did not."""
        return matters.kept(self.folder).outline is not None

    @cached_property
    def series(self) -> Series:
        with self.site.database.reading() as connection:
            return Series.of(connection, self.site.files, self.log, matters.kept(self.folder).outline)

    @cached_property
    def matters(self) -> MatterQueue:
        before, since = self.series.before, self.series.since
        with self.site.database.reading() as connection:
            found = matters.listed(connection, self.site.files, self.log, self.check, before, since)
        return MatterQueue(found, self.queue)

    def matter(self, matter_id: str) -> Listed:
        if (found := self.matters.by_id.get(matter_id)) is None:
            raise Refusal(HTTPStatus.NOT_FOUND, "This check has no such matter.")
        return found

    def decided(self) -> pd.Series:
        """Whether each case is fraud, by the decision on it or on its matter."""
        with self.site.database.reading() as connection:
            return matters.labels(connection, self.log, self.check, self.folder).fraud

    def case(self, rank: int) -> pd.Series:
        if not 1 <= rank <= len(self.queue.cases):
            raise Refusal(HTTPStatus.NOT_FOUND, "There is no such case.")
        return self.queue.cases.iloc[rank - 1]

    def view(self, of: str) -> Markup:
        """A view from the report. Its links to cases lead to where they are decided, and the others into the report."""
        view, cases, address = results.view(self.folder, of), self.queue.cases, f"/checks/{self.check.id}"
        named = cases["case"][self.queue.among(pd.Index(map(unquote, _TO_A_CASE.findall(view)), dtype="str"))]
        ranks = dict(zip(named, named.index + 1, strict=True))
        view = _TO_A_CASE.sub(lambda found: f'href="{address}/cases/{ranks[unquote(found[1])]}"', view)
        return Markup(view.replace('href="#', f'href="{address}#'))

    def for_the_report(self) -> dict[str, Any]:
        """The decisions so far, as the report's scripts take them."""
        return {
            "decisions": [(case, reviews.ANSWERS[fraud]) for case, fraud in self.decided().items()],
            "standing": [(each.record.id, standing(each.since)) for each in self.matters.matters],
        }

    def _staleness(self) -> str:
        """What has changed since the check."""
        result, profile = self.check.result, self.process.folder
        if self.check.given.get("reading", self.log.reading) != self.log.reading:
            return "The columns or the lists"
        if "profile" in result:
            is_stale = result["profile"] != profile_files.digest(profile)
        else:
            is_stale = result["library"] != load_library(profile).label
        return "The SOP, the library or the weights" * is_stale

    def render(self, request: Request, template: str, **values: Any) -> Response:
        common = {"title": self.log.name, "log": self.log, "check": self.check, "process": self.process}
        return pages.render(request, template, **(common | values))

    def render_tab(self, request: Request, template: str, tab: str, **values: Any) -> Response:
        """With the head that the matters, the cases and the report share."""
        with self.site.database.reading() as connection:
            unfinished, latest = work.unfinished(connection, self.log.id), work.latest_check(connection, self.log.id)
            named_otherwise = reviews.named_otherwise(connection, self.log.id, self.check.named_by)
        head = {
            "named_otherwise": named_otherwise,
            "unfinished": unfinished,
            "is_latest": latest is not None and latest.id == self.check.id,
            "stale": self._staleness(),
            "misfits": self.series.misfits(self.process, self.check),
        }
        return self.render(request, template, tab=tab, **head, **values)
