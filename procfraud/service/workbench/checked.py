"""A finished check, as its pages need it."""

from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path
from typing import Any

import pandas as pd
from fastapi import Request, Response

from procfraud.fraud.patterns import profile_files
from procfraud.fraud.patterns.profile import load_library
from procfraud.service.auditing import jobs, matters
from procfraud.service.auditing.folders import job_folder
from procfraud.service.auditing.profiles import Process
from procfraud.service.auditing.queue import Queue, queue_of
from procfraud.service.context import Context
from procfraud.service.refusal import Refusal
from procfraud.service.store.work import Job, Log
from procfraud.service.workbench import pages


@dataclass(frozen=True)
class Checked:
    site: Context
    check: Job
    log: Log
    process: Process

    @classmethod
    def of(cls, site: Context, check_id: str) -> "Checked":
        return cls(site, *jobs.finished(site, check_id, "check"))

    @property
    def folder(self) -> Path:
        return job_folder(self.site.files, self.check.id)

    @property
    def queue(self) -> Queue:
        return queue_of(self.folder)

    def decided(self) -> pd.Series:
        """Whether each case is fraud, by the decision on it or on its matter."""
        with self.site.database.reading() as connection:
            return matters.labels(connection, self.log, self.check, self.folder).fraud

    def case(self, rank: int) -> pd.Series:
        if not 1 <= rank <= len(self.queue.cases):
            raise Refusal(HTTPStatus.NOT_FOUND, "There is no such case.")
        return self.queue.cases.iloc[rank - 1]

    def is_stale(self) -> bool:
        result, profile = self.check.result, self.process.folder
        if "profile" in result:
            return bool(result["profile"] != profile_files.digest(profile))
        return bool(result["library"] != load_library(profile).label)

    def render(self, request: Request, template: str, **values: Any) -> Response:
        common = {"title": self.log.name, "log": self.log, "check": self.check, "process": self.process}
        return pages.render(request, template, **(common | values))
