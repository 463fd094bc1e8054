"""The HTTP API."""

from asyncio import get_running_loop
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from http import HTTPStatus
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import PlainTextResponse
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel, RootModel, ValidationError

from procfraud.errors import InputError
from procfraud.policy.history import Entity
from procfraud.service import challenges, metrics, siem_push
from procfraud.service.context import Site
from procfraud.service.event_in import EventIn
from procfraud.service.incoming_event import Sent
from procfraud.service.messages import LARGEST_BATCH, AnswerIn, AnswerOut, BatchIn, BatchOut, ChallengeOut, DecisionOut
from procfraud.service.refusal import Refusal
from procfraud.service.store import entities, keys, trail
from procfraud.service.store.entities import Standing
from procfraud.wording import quoted

Message = TypeVar("Message", bound=BaseModel)

router = APIRouter()
_Object = RootModel[dict[str, Any]]


ApiKey = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


def _client(request: Request, site: Site, given: ApiKey) -> str:
    with site.database.reading() as connection:
        name = keys.holder(connection, given.credentials) if given else None
    if name is None:
        raise Refusal(
            HTTPStatus.UNAUTHORIZED, "Send a valid key, as Authorization: Bearer KEY. procfraud keys add makes one."
        )
    request.state.key = name
    return f"key {name}"


async def _body(request: Request) -> bytes:
    return await request.body()


# A body is parsed by hand, so that a caller without a key is told nothing about it.
Body = Annotated[bytes, Depends(_body)]
Client = Annotated[str, Depends(_client)]


@contextmanager
def _refusing_faults() -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        faults = (
            f"{''.join(map(quoted, each['loc'][:1])) or 'The body'}: {each['msg']}" for each in error.errors()[:5]
        )
        raise Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, "; ".join(faults).replace("Value error, ", "") + ".") from None


def _parsed(model: type[Message], body: bytes) -> Message:
    with _refusing_faults():
        return model.model_validate_json(body.removeprefix(b"\xef\xbb\xbf"))


async def _in_turn(request: Request, work: Callable[[], BaseModel]) -> Response:
    """Decisions are made one at a time anyway, and in one thread they do not compete for the interpreter."""
    reply = await get_running_loop().run_in_executor(request.app.state.deciding, copy_context().run, work)
    return Response(reply.model_dump_json(exclude_defaults=True), media_type="application/json")


def _takes(model: type[BaseModel]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": model.model_json_schema()}}}}


@router.get("/healthz")
def health(site: Site) -> dict[str, str]:
    """200 if the database answers, and 503 if not."""
    with site.database.reading() as connection:
        trail.length(connection)
    return {"status": "ok"}


@router.get("/metrics", response_class=PlainTextResponse)
def show_metrics(site: Site, _: Client) -> Response:
    """In the text format of Prometheus."""
    site.decider.rules.current()
    with site.database.reading() as connection:
        behind = siem_push.behind(connection, site.settings.siem) if site.settings.siem else None
        text = site.metrics.text(trail.length(connection), behind, site.decider.rules.faults)
    return Response(text, media_type=metrics.CONTENT_TYPE)


@router.post("/v1/events", openapi_extra=_takes(EventIn), response_model=DecisionOut)
async def submit_event(request: Request, site: Site, key: ApiKey, body: Body) -> Response:
    """Decide on an event. The same id again gets the first decision, or 409 if the content differs."""

    def decide() -> DecisionOut:
        client = _client(request, site, key)
        with _refusing_faults():
            sent = Sent.of(_parsed(_Object, body).root)
        with site.decider.session(client) as session:
            return session.submit(sent)

    return await _in_turn(request, decide)


@router.post("/v1/batches", openapi_extra=_takes(BatchIn), response_model=BatchOut)
async def submit_batch(request: Request, site: Site, key: ApiKey, body: Body) -> Response:
    """Decide on events in their order, as one by one. If one is refused, none is stored."""

    def decide() -> BatchOut:
        client, batch, decisions = _client(request, site, key), _parsed(BatchIn, body), []
        if len(batch.events) > LARGEST_BATCH:
            raise Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"A batch holds {LARGEST_BATCH:,} events. Split it.")
        with site.decider.session(client) as session:
            for number, given in enumerate(batch.events, 1):
                try:
                    with _refusing_faults():
                        decisions.append(session.submit(Sent.of(given)))
                except InputError as error:
                    error.args = (f"Event {number} was refused, so none was stored. {error}",)
                    raise
        return BatchOut(decisions=decisions)

    return await _in_turn(request, decide)


@router.post("/v1/events/{id:path}/challenge")
def issue_challenge(site: Site, client: Client, id: str) -> ChallengeOut:
    """Make a one-time password for an event that was challenged."""
    return challenges.issue(site.database, id, client)


@router.post("/v1/events/{id:path}/answer", openapi_extra=_takes(AnswerIn), response_model_exclude_defaults=True)
def answer_challenge(site: Site, client: Client, id: str, body: Body) -> AnswerOut:
    """Check the user's code. Passing makes the event's address trusted, and lets a step happen."""
    return challenges.answer(site.database, site.decider, id, _parsed(AnswerIn, body).code, client)


@router.get("/v1/events/{id:path}", response_model_exclude_defaults=True)
def recall_event(site: Site, _: Client, id: str) -> DecisionOut:
    return site.decider.recall(id)


@router.get("/v1/entities/{kind}/{name:path}")
def entity_standing(site: Site, _: Client, kind: Entity, name: str) -> Standing:
    """The score and baseline of a user, account, device or address."""
    with site.database.reading() as connection:
        if (found := entities.standing(connection, kind, site.decider.known_name(connection, kind, name))) is None:
            raise Refusal(HTTPStatus.NOT_FOUND, f"There is no {kind} {quoted(name)}.")
    return found
