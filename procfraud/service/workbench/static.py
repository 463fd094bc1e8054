"""The styles, the scripts and the icon, which need no signing in."""

from http import HTTPStatus

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse

from procfraud.report import pages as report_pages
from procfraud.service.refusal import Refusal
from procfraud.service.workbench import pages

router = APIRouter()

_STATIC = {
    "report.css": report_pages.TEMPLATES,
    "workbench.css": pages.TEMPLATES,
    "workbench.js": pages.TEMPLATES,
    "icon.svg": pages.TEMPLATES,
}


@router.get("/static/{name}")
def static(name: str) -> Response:
    if name in report_pages.SCRIPTS:
        return Response(report_pages.script_text(name), media_type="text/javascript")
    if name not in _STATIC:
        raise Refusal(HTTPStatus.NOT_FOUND, "There is no such file.")
    return FileResponse(_STATIC[name] / name)
