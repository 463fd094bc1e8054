"""What clients send and receive, other than an event."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, Field

from procfraud.service.fields import text

# The most events in a batch. A bound on work, since other decisions wait for it.
LARGEST_BATCH = 1_000


class DecisionOut(BaseModel):
    """`unused` and `notes` are left out where they are empty."""

    id: str
    score: int
    decision: Literal["allow", "challenge", "block"]
    reasons: list[str]
    unused: list[str] = Field(default=[], description="The fields that had no bearing on the decision.")
    notes: list[str] = Field(default=[], description="What was not taken as it was sent.")


class BatchIn(BaseModel):
    events: list[dict[str, Any]] = Field(description=f"Up to {LARGEST_BATCH:,}, each as for /v1/events.")


class BatchOut(BaseModel):
    decisions: list[DecisionOut]


class ChallengeOut(BaseModel):
    """Deliver the code to the user yourself, by mail or message."""

    code: str
    expires: datetime
    tries: int


class AnswerIn(BaseModel):
    code: Annotated[str, BeforeValidator(text)]


class AnswerOut(BaseModel):
    """`reasons` are there only if the code was right, and yet the step may not go ahead."""

    passed: bool
    tries_left: int
    reasons: list[str] = []
