"""What each step does to the money: as an expert has said, or else as its name suggests."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

from procfraud.facts import step_words

# A reversal brings a payment back. A credit is the other side's note that less is owed. A cancellation withdraws an
# invoice or a claim, and brings no money back.
Meaning = Literal["approval", "rejection", "reversal", "credit", "cancellation", "other"]
UNDOING: tuple[Meaning, ...] = ("reversal", "credit", "cancellation")


@dataclass(frozen=True)
class StepMeanings:
    """`payments` are the steps at which money leaves. `known` has the other steps that do not go by their names."""

    payments: frozenset[str] = frozenset()
    known: Mapping[str, Meaning] = field(default_factory=dict)

    def of(self, step: str) -> Meaning:
        if step in self.payments:
            return "other"
        # Where the refund is the payment, a step that speaks of it does not take it back.
        is_its_paperwork = _by_name(step) == "reversal" and self._pays_refunds and step_words.merely_refunds(step)
        return self.known.get(step) or ("other" if is_its_paperwork else _by_name(step))

    @property
    def _pays_refunds(self) -> bool:
        return any(map(step_words.sounds_like_refund, self.payments))

    def that_mean(self, meaning: Meaning, steps: Iterable[str]) -> list[str]:
        return [step for step in steps if self.of(step) == meaning]

    def approves(self, step: str) -> bool:
        return self.of(step) == "approval"

    def rejects(self, step: str) -> bool:
        return self.of(step) == "rejection"

    def guards(self, step: str) -> bool:
        """An approval, the goods or the invoice: what an auditor expects before any payment."""
        return self.approves(step) or step_words.sounds_like_goods(step) or step_words.sounds_like_invoice(step)


@lru_cache(4_096)
def _by_name(step: str) -> Meaning:
    if step_words.sounds_like_rejection(step):
        return "rejection"
    if step_words.sounds_like_approval(step):
        return "approval"
    if step_words.sounds_like_reversal(step):
        return "reversal"
    if step_words.sounds_like_memo(step):
        return "credit"
    return "cancellation" if step_words.sounds_like_cancellation(step) else "other"
