"""The application: its parts put together, and every failure turned into a clear reply."""

import logging
from http import HTTPStatus
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from sqlalchemy.exc import SQLAlchemyError
from starlette.exceptions import HTTPException

from procfraud.errors import InputError
from procfraud.policy.rules import load_policy
from procfraud.service import routes
from procfraud.service.context import Context
from procfraud.service.deciding import Decider
from procfraud.service.guards import Guards
from procfraud.service.refusal import Refusal
from procfraud.service.settings import Settings
from procfraud.service.store.database import Database
from procfraud.service.workbench import pages, routers
from procfraud.version import VERSION

_log = logging.getLogger("procfraud")


def create_app(settings: Settings | None = None) -> FastAPI:
    settings = settings or Settings.shared()
    policy, database = load_policy(settings.policy), Database.opened(settings.db)
    files = Path(settings.files or f"{(database.file or Path('procfraud')).with_suffix('')}-files").resolve()
    # The usual documentation pages fetch their scripts from elsewhere, so only the description itself is served.
    app = FastAPI(title="procfraud", version=VERSION, docs_url=None, redoc_url=None)
    app.state.context = Context(settings, database, Decider(database, policy, settings.profile), files)
    app.add_middleware(Guards, settings=settings)
    app.include_router(routes.router)
    for router in routers.ALL:
        app.include_router(router, include_in_schema=False)
    for kind in (InputError, SQLAlchemyError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _reply)
    return app


def _reply(request: Request, error: Exception) -> Response:
    status, message = HTTPStatus.BAD_REQUEST, str(error)
    if isinstance(error, Refusal):
        status = error.status
    elif isinstance(error, HTTPException):
        status, message = HTTPStatus(error.status_code), error.detail
    elif isinstance(error, RequestValidationError):
        status = HTTPStatus.UNPROCESSABLE_ENTITY
        message = "; ".join(f"{each['loc'][-1]}: {each['msg']}" for each in error.errors())
    elif isinstance(error, SQLAlchemyError):
        _log.error("The database did not answer: %s", getattr(error, "orig", None) or repr(error))
        status = HTTPStatus.SERVICE_UNAVAILABLE
        message = "The database is not answering, so there is no decision. Try again."
    if not request.url.path.startswith(("/v1/", "/healthz")):
        return pages.refusal(request, status, message)
    return JSONResponse(
        {"detail": message}, status, {"WWW-Authenticate": "Bearer"} if status == HTTPStatus.UNAUTHORIZED else None
    )
