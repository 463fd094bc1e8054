"""A check's files, and the decisions as labels."""

from http import HTTPStatus
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse

from procfraud.report.tables import csv_blocks
from procfraud.service.auditing import results, workpapers
from procfraud.service.auditing.folders import job_folder
from procfraud.service.context import Site
from procfraud.service.refusal import Refusal
from procfraud.service.store import reviews, work
from procfraud.service.workbench import pages
from procfraud.service.workbench.access import Viewer

router = APIRouter()


@router.get("/logs/{log_id}/labels.csv")
def labels(site: Site, _: Viewer, log_id: str) -> Response:
    with site.database.reading() as connection:
        table = reviews.table(connection, work.find_log(connection, log_id).id)
    return pages.download("labels.csv", b"".join(csv_blocks(table)))


@router.get("/checks/{check_id}/files/{name}")
def download(site: Site, _: Viewer, check_id: str, name: str) -> Response:
    with site.database.reading() as connection:
        check = work.find_job(connection, check_id, done="check")
        decisions = reviews.table(connection, check.log)
    if name == "workpaper.xlsx":
        with TemporaryDirectory() as scratch:
            workpapers.write(job_folder(site.files, check.id), decisions, path := Path(scratch, name))
            return pages.download(name, path.read_bytes())
    if name not in results.DOWNLOADS:
        raise Refusal(HTTPStatus.NOT_FOUND, "There is no such file.")
    return FileResponse(job_folder(site.files, check.id) / name, filename=name)
