"""A check's files, and the decisions as labels."""

from http import HTTPStatus
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from fastapi import APIRouter, Response
from fastapi.responses import FileResponse

from procfraud.report.audit.page import with_review
from procfraud.report.tables import csv_blocks
from procfraud.service.auditing import matters, results, workpapers
from procfraud.service.auditing.folders import job_folder
from procfraud.service.context import Site
from procfraud.service.refusal import Refusal
from procfraud.service.store import reviews, work
from procfraud.service.workbench import pages
from procfraud.service.workbench.access import Viewer
from procfraud.service.workbench.finished_check import FinishedCheck

router = APIRouter()


@router.get("/logs/{log_id}/labels.csv")
def labels(site: Site, _: Viewer, log_id: str) -> Response:
    with site.database.reading() as connection:
        log = work.find_log(connection, log_id)
        check = work.latest_check(connection, log.id)
        table = reviews.table(connection, log.id, check.named_by if check else None)
        if check:
            fraud = matters.labels(connection, log, check, job_folder(site.files, check.id)).fraud.drop(table["case"])
            table = pd.concat(
                [
                    table,
                    fraud.rename_axis("case").reset_index(name="fraud").assign(note="By the decision on its matter"),
                ]
            )
    return pages.download("labels.csv", b"".join(csv_blocks(table)))


@router.get("/checks/{check_id}/files/{name}")
def download(site: Site, _: Viewer, check_id: str, name: str) -> Response:
    checked = FinishedCheck.of(site, check_id)
    if name == "workpaper.xlsx":
        with site.database.reading() as connection:
            decisions = reviews.table(connection, checked.log.id, checked.check.named_by)
        since = checked.series.since and checked.series.since[0].name
        with TemporaryDirectory() as scratch:
            workpapers.write(checked.folder, decisions, checked.matters.matters, since, path := Path(scratch, name))
            return pages.download(name, path.read_bytes())
    if name == "report.html":
        return pages.download(name, with_review((checked.folder / name).read_bytes(), checked.for_the_report()))
    if name not in results.DOWNLOADS:
        raise Refusal(HTTPStatus.NOT_FOUND, "There is no such file.")
    return FileResponse(checked.folder / name, filename=name)
