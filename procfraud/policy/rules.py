"""A policy, as experts write it: rules with points, and the bands that turn their sum into a decision."""

import os
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from procfraud.errors import InputError
from procfraud.policy.history import BASELINE_EVENTS, MOST_COUNTED, SEEN, Entity, Trait
from procfraud.process.spans import Span
from procfraud.reading.risk_events import TYPES, EventType
from procfraud.storage import documents
from procfraud.storage.documents import DEFAULTS, Entry, OneOrMore, Text, Versioned
from procfraud.wording import joined, quoted

SHIPPED = ("shop", "ueba")

Types = Annotated[tuple[EventType, ...], OneOrMore, Field(min_length=1)]
_ALL_BUT_STEPS = tuple(kind for kind in TYPES if kind != "step")
# Each test, with the settings that it needs and those that it may have.
_TESTS = {
    "count": ({"at_least", "within"}, {"per"}),
    "count_new": ({"at_least", "within"}, {"per"}),
    "count_distinct": ({"at_least"}, {"within", "per"}),
    "new": (set(), {"per"}),
    "untrusted": (set(), set()),
    "amount_over": (set(), set()),
    "times_usual": ({"at_least"}, {"per"}),
}


class Rule(Entry):
    name: Text
    points: int = Field(ge=0, le=1_000_000)
    events: Types = _ALL_BUT_STEPS
    per: Entity = "user"
    count: EventType | None = None
    count_new: Trait | None = None
    count_distinct: Trait | None = None
    new: Annotated[tuple[Trait, ...], OneOrMore] = ()
    untrusted: Literal["ip", "device", "country"] | None = None
    amount_over: float | None = None
    times_usual: float | None = Field(default=None, gt=1)
    at_least: int = Field(default=1, ge=1, le=MOST_COUNTED)
    within: Span | None = None

    @model_validator(mode="after")
    def _has_one_test(self) -> Self:
        tests = [name for name in _TESTS if getattr(self, name) not in (None, ())]
        if len(tests) != 1:
            raise ValueError(f"a rule has exactly one of {joined(_TESTS)}. Mend {quoted(self.name)}.")
        (needed, optional), given = _TESTS[tests[0]], self.model_fields_set & {"at_least", "within", "per"}
        if needed - given:
            raise ValueError(f"'{tests[0]}' needs '{min(needed - given)}'. Add it.")
        if surplus := given - needed - optional:
            raise ValueError(f"'{min(surplus)}' does not go with '{tests[0]}'. Remove it.")
        if strange := [name for name in self.traits if name not in SEEN[self.per]]:
            raise ValueError(
                f"per {self.per}, a rule can look at {joined(SEEN[self.per], 'or')}, and not {strange[0]}."
            )
        if self.times_usual and self.at_least > BASELINE_EVENTS:
            raise ValueError(f"a baseline holds {BASELINE_EVENTS} events at most. Lower 'at_least'.")
        return self

    @property
    def traits(self) -> list[Trait]:
        return [name for name in (self.count_new, self.count_distinct, *self.new) if name]


class Band(Entry):
    """The scores from which an event is challenged, and blocked."""

    events: Types = TYPES
    challenge: int = Field(ge=1)
    block: int = Field(ge=1)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.block < self.challenge:
            raise ValueError("block is lower than challenge. Swap them.")
        return self


class Policy(Versioned):
    name: Text
    rules: tuple[Rule, ...] = Field(min_length=1)
    bands: tuple[Band, ...] = Field(min_length=1)
    users_ignore_case: bool = False

    @property
    def revision(self) -> str:
        """Its name, and a digest of what it says."""
        return f"{self.name} {self.digest}"

    def band(self, kind: str) -> Band | None:
        return next((band for band in self.bands if kind in band.events), None)


def policy_file(policy: str | os.PathLike[str]) -> Path:
    if os.fspath(policy) in SHIPPED:
        return DEFAULTS / f"{policy}.yaml"
    if not Path(policy).exists():
        raise InputError(f"There is no policy {quoted(policy)}. Give {joined([*SHIPPED, 'a YAML file'], 'or')}.")
    return Path(policy)


def load_policy(policy: str | os.PathLike[str]) -> Policy:
    document = documents.load(policy_file(policy), Policy)
    loaded, names = document.content, set()
    for at, rule in enumerate(loaded.rules):
        if rule.name in names:
            raise document.error(("rules", at), f"two rules are named {quoted(rule.name)}. Give each its own name.")
        if not any(map(loaded.band, rule.events)):
            raise document.error(
                ("rules", at), f"no band covers {joined(rule.events, 'or')}, so its points do nothing. Add one."
            )
        names.add(rule.name)
    return loaded
