"""The HTTP API."""

from http import HTTPStatus
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Request, Response
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel, ValidationError

from procfraud.policy.history import Entity
from procfraud.service import challenges
from procfraud.service.context import Site
from procfraud.service.messages import AnswerIn, AnswerOut, ChallengeOut, DecisionOut, EventIn
from procfraud.service.refusal import Refusal
from procfraud.service.store import entities, keys
from procfraud.service.store.entities import Standing
from procfraud.wording import quoted

Message = TypeVar("Message", bound=BaseModel)

router = APIRouter()


Key = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


def _client(site: Site, given: Key) -> str:
    with site.database.reading() as connection:
        name = keys.holder(connection, given.credentials) if given else None
    if name is None:
        raise Refusal(
            HTTPStatus.UNAUTHORIZED, "Send a valid key, as Authorization: Bearer KEY. procfraud keys add makes one."
        )
    return f"key {name}"


async def _body(request: Request) -> bytes:
    return await request.body()


# A body is parsed by hand, so that a caller without a key is told nothing about it.
Body = Annotated[bytes, Depends(_body)]
Client = Annotated[str, Depends(_client)]


def _parsed(model: type[Message], body: bytes) -> Message:
    try:
        return model.model_validate_json(body.removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        faults = (
            f"{''.join(map(quoted, each['loc'][:1])) or 'The body'}: {each['msg']}" for each in error.errors()[:5]
        )
        raise Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, "; ".join(faults).replace("Value error, ", "") + ".") from None


def _takes(model: type[BaseModel]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": model.model_json_schema()}}}}


@router.get("/healthz")
def health(site: Site) -> dict[str, str]:
    """200 if the database answers, and 503 if not."""
    with site.database.reading() as connection:
        connection.exec_driver_sql("SELECT seq FROM head")
    return {"status": "ok"}


@router.post("/v1/events", openapi_extra=_takes(EventIn), response_model=DecisionOut)
def submit_event(site: Site, key: Key, body: Body) -> Response:
    """Decide on an event. The same id again gets the first decision, or 409 if the content differs."""
    # As a dependency, the key's check would take a turn in another thread; so would a reply that is a model.
    client = _client(site, key)
    decision = site.decider.submit(_parsed(EventIn, body), client)
    return Response(decision.model_dump_json(), media_type="application/json")


@router.post("/v1/events/{id:path}/challenge")
def issue_challenge(site: Site, client: Client, id: str) -> ChallengeOut:
    """Make a one-time password for an event that was challenged."""
    return challenges.issue(site.database, id, client)


@router.post("/v1/events/{id:path}/answer", openapi_extra=_takes(AnswerIn))
def answer_challenge(site: Site, client: Client, id: str, body: Body) -> AnswerOut:
    """Check the user's code. Passing makes the event's address trusted."""
    return challenges.answer(site.database, site.decider, id, _parsed(AnswerIn, body).code, client)


@router.get("/v1/events/{id:path}")
def recall_event(site: Site, _: Client, id: str) -> DecisionOut:
    return site.decider.recall(id)


@router.get("/v1/entities/{kind}/{name:path}")
def entity_standing(site: Site, _: Client, kind: Entity, name: str) -> Standing:
    """The score and baseline of a user, account, device or address."""
    with site.database.reading() as connection:
        if (found := entities.standing(connection, kind, name)) is None:
            raise Refusal(HTTPStatus.NOT_FOUND, f"There is no {kind} {quoted(name)}.")
    return found
