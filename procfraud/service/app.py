"""The application: its parts put together, and every failure turned into a clear reply."""

import logging
import signal
from concurrent.futures import ThreadPoolExecutor
from http import HTTPStatus
from multiprocessing import parent_process
from multiprocessing.process import BaseProcess
from pathlib import Path
from threading import Thread

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from sqlalchemy.exc import DataError, SQLAlchemyError
from starlette.exceptions import HTTPException

from procfraud.errors import InputError
from procfraud.policy.rules import load_policy
from procfraud.service import backups, request_log, routes
from procfraud.service.auditing.folders import files_beside
from procfraud.service.context import SiteContext
from procfraud.service.decider import Decider
from procfraud.service.guards import Guards
from procfraud.service.metrics import Metrics
from procfraud.service.refusal import Refusal
from procfraud.service.settings import Settings
from procfraud.service.store.database import Database, cause_of
from procfraud.service.workbench import pages, routers
from procfraud.version import VERSION

_log = logging.getLogger("procfraud")
# The seconds to wait for any one answer of the database. The manual promises a reply within ten.
_PATIENCE = 8


def create_app(settings: Settings | None = None) -> FastAPI:
    if settings is None:
        settings = Settings.shared()
        request_log.log_as_json(settings.log_level)
        _end_with_parent()
    load_policy(settings.policy)  # So that a slip in its name leaves no new database behind.
    Database.opened(settings.db).engine.dispose()
    database, metrics = Database(settings.db, _PATIENCE), Metrics()
    files = Path(settings.files or files_beside(database.file)).resolve()
    # The usual documentation pages fetch their scripts from elsewhere, so only the description itself is served.
    app = FastAPI(title="procfraud", version=VERSION, docs_url=None, redoc_url=None)
    app.state.context = SiteContext(settings, database, Decider(database, settings, metrics), files, metrics)
    app.state.deciding = ThreadPoolExecutor(1, "deciding")
    backups.note_places(database, files, settings)
    app.add_middleware(Guards, settings=settings)
    app.add_middleware(request_log.Watch, metrics=metrics)
    app.include_router(routes.router)
    for router in routers.ALL:
        app.include_router(router, include_in_schema=False)
    for kind in (InputError, SQLAlchemyError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _reply)
    return app


def _end_with_parent() -> None:
    """Ends this worker when its server ends. One that outlived a killed server would hold the port."""

    def wait(parent: BaseProcess) -> None:
        parent.join()
        signal.raise_signal(signal.SIGTERM)

    if parent := parent_process():
        Thread(target=wait, args=[parent], daemon=True).start()


def _reply(request: Request, error: Exception) -> Response:
    status, message = HTTPStatus.BAD_REQUEST, str(error)
    if isinstance(error, Refusal):
        status = error.status
    elif isinstance(error, HTTPException):
        status, message = HTTPStatus(error.status_code), error.detail
    elif isinstance(error, RequestValidationError):
        status = HTTPStatus.UNPROCESSABLE_ENTITY
        message = "; ".join(f"{each['loc'][-1]}: {each['msg']}" for each in error.errors())
    elif isinstance(error, DataError):
        status = HTTPStatus.UNPROCESSABLE_ENTITY
        message = "This has a NUL, or another value that the database cannot hold. Remove it, or use a UTF8 database."
    elif isinstance(error, SQLAlchemyError):
        _log.error("The database did not answer: %s", cause_of(error))
        status = HTTPStatus.SERVICE_UNAVAILABLE
        message = "The database is not answering, so there is no decision. Try again."
    if not request.url.path.startswith(request_log.API):
        return pages.refusal(request, status, message)
    return JSONResponse(
        {"detail": message}, status, {"WWW-Authenticate": "Bearer"} if status == HTTPStatus.UNAUTHORIZED else None
    )
