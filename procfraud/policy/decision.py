"""What is decided on an event."""

from typing import NamedTuple

DECISIONS = ("allow", "challenge", "block")


class Decision(NamedTuple):
    """The answer to an event. `rules` names those that fired.

    `findings` has the marks of what a step was stopped for, so that a passed challenge or a release can settle it.
    """

    score: int = 0
    decision: str = "allow"
    reasons: tuple[str, ...] = ()
    rules: tuple[str, ...] = ()
    findings: tuple[str, ...] = ()

    @property
    def stops(self) -> bool:
        return self.decision != "allow"

    def joined_with(self, other: "Decision") -> "Decision":
        return Decision(
            self.score + other.score,
            max(self.decision, other.decision, key=DECISIONS.index),
            self.reasons + other.reasons,
            self.rules + other.rules,
            self.findings + other.findings,
        )


ALLOWED = Decision()
