"""The payments that leads are drawn from."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from procfraud.facts.case_facts import Facts
from procfraud.facts.conventions import Conventions
from procfraud.facts.documents import Documents
from procfraud.facts.payments import as_lines
from procfraud.numeric.arrays import Floats, Ints, Mask, combine, first_of_each, mixed
from procfraud.process.calendar import Calendar
from procfraud.reading.table import Coded
from procfraud.reading.values.days import DAY, at_midnight
from procfraud.sop.procedure import Sop
from procfraud.wording import quoted

# Where the SOP has no calendar, or one with no hours.
OFFICE_HOURS = "06:00-20:00"
PARTIES = ("vendor", "person")


def spending_of(facts: Facts, sop: Sop) -> pd.DataFrame:
    """A row for each payment of one part of a log. A system user is no person."""
    lines = as_lines(facts, facts.payments).drop(columns=["name", "number"])
    return lines.assign(
        person=facts.log.people.take(facts.payments).without(map(str.lower, sop.rules.system_users)).to_series(),
        off_hours=_off_hours(lines["time"].to_numpy(), sop.rules.calendar or Calendar()),
    )


def _off_hours(time: Floats, calendar: Calendar) -> Mask:
    """A date with no clock is off hours only if its whole day is."""
    if calendar.hours == Calendar().hours:
        calendar = calendar.model_copy(update={"hours": OFFICE_HOURS})
    return calendar.clock(time + np.where(at_midnight(time), DAY, 1)) == calendar.clock(time)


class Spending(NamedTuple):
    """The payments of the parties of one kind. A party's payments in each currency count apart.

    `distinct` are the rows with an amount that their party has not had before: a monthly rent is one piece of evidence.
    """

    kind: str
    parties: pd.DataFrame
    party: Ints
    currency: Ints
    amount: Floats
    day: Floats
    off_hours: Mask
    distinct: Ints


def by_party(parts: list[pd.DataFrame], conventions: Conventions) -> Iterator[Spending]:
    """First the whole log as one party, whose kind is empty; then vendors and people, if it names them.

    The `parts` are used up.
    """
    whole = pd.concat(parts, ignore_index=True)
    parts.clear()
    whole = Documents(whole, conventions.equal_lines, ["vendor"]).whole
    whole = whole.loc[whole["amount"] > 0, [*PARTIES, "currency", "amount", "time", "off_hours"]]
    currencies, names = Coded.of_series(whole["currency"]), {kind: Coded.of_series(whole[kind]) for kind in PARTIES}
    amounts, days, off_hours = (
        whole["amount"].to_numpy(),
        whole["time"].to_numpy() // DAY,
        whole["off_hours"].to_numpy(),
    )
    for kind, named in {"": Coded(np.zeros(len(whole), np.int32), Coded.of_list(["all"]).distinct), **names}.items():
        if not len(rows := np.flatnonzero(named.present)):
            continue
        party = combine(named.codes[rows], currencies.codes[rows])
        first = rows[first_of_each(party)]
        parties = pd.DataFrame({"name": named.take(first).to_series(), "currency": currencies.take(first).to_series()})
        distinct = first_of_each(combine(mixed(party, names["vendor"].codes[rows] + 1, amounts[rows].view(np.uint64))))
        own = currencies.codes[rows] + 1, amounts[rows], days[rows], off_hours[rows]
        yield Spending(kind, parties, party, *own, distinct)


class Lead(NamedTuple):
    """`p` is the chance of as much by accident, times the number of such tests that were made."""

    kind: str
    name: str
    sign: str
    words: str
    p: float

    @property
    def party(self) -> str:
        """Empty for the whole log."""
        return self.kind and f"{self.kind} {quoted(self.name)}"
