"""Amounts in several currencies. There are no exchange rates, so each is only ever held against its own."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from procfraud.numeric.arrays import Floats, combine, first_of_each
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import Coded

# How many cases of each currency have an amount of each size.
Sizes = Counter[tuple[str, int]]
# Sizes go up in this many steps for each power of ten. Our choice: the medians only have to be near enough for ranking.
_STEPS_PER_DIGIT = 4


def sizes_of(log: EventLog) -> Sizes:
    if "currency" not in log.of_payment or "amount" not in log.numbers:
        return Counter()
    currency, amount = log.payment_text("currency"), np.abs(log.numbers["amount"])
    cases = np.flatnonzero(currency.present & (amount > 0))
    size = np.round(_STEPS_PER_DIGIT * np.log10(amount[cases])).astype(int)
    which = combine(currency.codes[cases], size)
    keys = ((currency[cases[at]] or "", int(size[at])) for at in first_of_each(which).tolist())
    # A currency that only later steps name is one of the log's too.
    return Counter(
        {(name, 0): 0 for name in currency.names} | dict(zip(keys, np.bincount(which).tolist(), strict=True))
    )


def scales(sizes: Sizes) -> dict[str, float]:
    """For each currency, the commonest first, the factor that brings its median amount to that of the commonest."""
    by_currency: dict[str, dict[int, int]] = {}
    for (name, size), cases in sorted(sizes.items()):
        by_currency.setdefault(name, {})[size] = cases
    middle = {}
    for name, own in sorted(by_currency.items(), key=lambda each: -sum(each[1].values())):
        so_far = np.cumsum(list(own.values()))
        middle[name] = list(own)[int(np.searchsorted(so_far, so_far[-1] / 2))] if so_far[-1] else None
    main = next(iter(middle.values()), None) or 0
    return {name: 1.0 if own is None else 10 ** ((main - own) / _STEPS_PER_DIGIT) for name, own in middle.items()}


def comparable(money: Floats, currency: Coded, factors: Mapping[str, float]) -> Floats:
    """For ranking only: a sum counts by how large it is for its currency."""
    if len(factors) < 2:
        return money
    return money * currency.spread(np.array([factors.get(name, 1.0) for name in currency.names], dtype=float), 1.0)
