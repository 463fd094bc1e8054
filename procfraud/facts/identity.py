"""What a case is known by in any export, so that a decision on it holds next month, and holds for no stranger.

That is its *document*: for a ledger's row, its own id, vendor, invoice, date and amount; for any other case, its name
and the day on which it began.
"""

import re

import numpy as np
import pandas as pd

from procfraud.facts.vendors import vendors_of
from procfraud.numeric.arrays import Floats, Ints, combine, rank_in_group
from procfraud.reading.event_log import EventLog, RowAccount
from procfraud.reading.table import Coded
from procfraud.reading.values.days import DAY

# How the name of a row ends if its id is missing, or is not its own.
_PLACE = re.compile(r"^(?:line|row|record) (?:.+:)?\d+$| \((?:line|row|record) (?:.+:)?\d+\)$")
_STEPS = re.compile(r"; \d+ steps$")


def goes_by_place(account: RowAccount, name: str) -> bool:
    """Whether a case's name tells where it stands in the file. In the next file, that is another case."""
    return account.is_ledger and ("case" not in account.columns or bool(_PLACE.search(name)))


def documents_of(log: EventLog, cases: Ints | None = None) -> list[str]:
    """Of some cases, or of all. Rows that are equal in all of this are numbered from the second."""
    cases = np.arange(len(log)) if cases is None else cases
    names = [log.cases[case] for case in cases.tolist()]
    first_offset = np.append(log.offset, 0)[log.bounds[:-1]]
    days = (log.began + 60 * np.nan_to_num(first_offset)) // DAY
    if not log.account.is_ledger:
        told = zip(names, _dates(days[cases]), log.lengths[cases].tolist(), strict=True)
        return [f"{name}, begun {date}" if date else f"{name}, of {steps} steps" for name, date, steps in told]
    blank, amounts = Coded.blank(len(log)), log.number("amount").round(2) + 0.0
    party = _either(vendors_of(log), log.texts.get("buyer", blank))
    item = _either(log.payment_text("invoice"), log.payment_text("product"))
    has_ids = "case" in log.account.columns
    ids = [_PLACE.sub("", name) * has_ids for name in names]
    sums = [f"{amount:.2f}" if amount == amount else "" for amount in amounts[cases].tolist()]
    rows = zip(ids, party.take(cases).to_list(), item.take(cases).to_list(), _dates(days[cases]), sums, strict=True)
    texts = [", ".join(filter(None, row)) or "a blank row" for row in rows]
    if has_ids and ids == names:
        return texts
    alike = rank_in_group(combine(party.codes, item.codes, days, amounts))[cases]
    numbered = zip(texts, alike.tolist(), ids, names, strict=True)
    return [f"{text} ({at + 1})" if at and own != name else text for text, at, own, name in numbered]


def with_steps(document: str, steps: int) -> str:
    """A document as it stands with so many steps. What was said of that does not hold once the case has more.

    >>> with_steps("A7, begun 2026-03-02", 5), without_steps("A7, begun 2026-03-02; 5 steps")
    ('A7, begun 2026-03-02; 5 steps', 'A7, begun 2026-03-02')
    """
    return document + f"; {steps} steps" * (steps > 1)


def without_steps(document: str) -> str:
    return _STEPS.sub("", document)


def _either(first: Coded, second: Coded) -> Coded:
    return first if first.present.any() else second


def _dates(days: Floats) -> list[str]:
    codes, distinct = pd.factorize(days)
    return np.append(distinct.astype("datetime64[D]").astype(str), "")[codes].tolist()
