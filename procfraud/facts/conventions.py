"""Conventions: what is true of a whole input, and decides what each of its rows means."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import Field

from procfraud.facts.one_time import OneTimeVendors
from procfraud.facts.placeholders import Placeholders
from procfraud.facts.step_meanings import Meaning, StepMeanings
from procfraud.facts.step_words import sounds_void
from procfraud.storage.documents import Entry, OneOrMore, Text

Texts = Annotated[tuple[Text, ...], OneOrMore]
# The amounts of the payments, and of all other steps. A column for one stage, such as the order's, goes by its role.
OF_PAYMENTS, OF_OTHER_STEPS = "payments", "other steps"


class Stated(Entry):
    """The key `conventions` of an SOP file. What it leaves out is found from the data."""

    sign: Literal["plus", "minus"] | None = None
    currency: Text | None = None
    placeholders: Texts = ()
    invoice_numbers: Texts = ()
    equal_lines: bool | None = None
    void: Texts | None = None
    one_time_vendors: Texts = ()
    regular_vendors: Texts = ()
    steps: dict[str, Meaning] = Field(default_factory=dict)


@dataclass(frozen=True)
class Conventions:
    """A check finds them in its whole input. The gate has only those that the SOP states.

    steps             which step pays, approves or undoes
    every_case_pays   no payment step is known, so each case's first step stands for it
    money_comes_in    but a step is known at which money comes in, so none left
    negative          the amounts that are written with a minus
    currency          the one that a blank means
    scales            each currency of the input, with the factor by which its amounts rank
    equal_lines       equal rows of one invoice and day are its lines, and not copies of it
    void              the statuses of payments that were not made; None if they go by their words
    one_time          the collective vendor numbers, and how their payees are told
    vendor_names      what the vendors and the one-time payees are called, by their numbers
    numberings        the columns with no role that may number an invoice's instalments
    references        in a ledger with no invoice numbers, those that may number its transactions
    """

    steps: StepMeanings = field(default_factory=StepMeanings)
    every_case_pays: bool = False
    money_comes_in: bool = False
    negative: frozenset[str] = frozenset()
    currency: str | None = None
    scales: Mapping[str, float] = field(default_factory=dict)
    placeholders: Placeholders = field(default_factory=Placeholders)
    equal_lines: bool = False
    void: tuple[str, ...] | None = None
    one_time: OneTimeVendors = field(default_factory=OneTimeVendors)
    vendor_names: Mapping[str, str] = field(default_factory=dict)
    numberings: tuple[str, ...] = ()
    references: tuple[str, ...] = ()

    @classmethod
    def of(cls, stated: Stated, payments: frozenset[str]) -> "Conventions":
        return cls(
            StepMeanings(payments, stated.steps),
            negative=frozenset([OF_PAYMENTS] * (stated.sign == "minus")),
            currency=stated.currency,
            placeholders=Placeholders(
                tuple(each for each in stated.placeholders if each not in stated.invoice_numbers)
            ),
            equal_lines=bool(stated.equal_lines),
            void=stated.void,
            one_time=OneTimeVendors(
                tuple(each for each in stated.one_time_vendors if each not in stated.regular_vendors)
            ),
        )

    def sign(self, amounts: str) -> int:
        return -1 if amounts in self.negative else 1

    def is_void(self, status: str) -> bool:
        return sounds_void(status) if self.void is None else status.casefold() in map(str.casefold, self.void)
