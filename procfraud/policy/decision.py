"""What is decided on an event."""

from typing import NamedTuple

DECISIONS = ("allow", "challenge", "block")


class Decision(NamedTuple):
    """`findings` are the marks of what a step was stopped for, by which that can be settled."""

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
