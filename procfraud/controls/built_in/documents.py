"""A document that covers several cases stands in each with its share of the money, and is one event all the same."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from procfraud.controls.built_in.base import Objection
from procfraud.numeric.arrays import Ints, combine, first_of_each, totals


class Documents:
    """`whole` has each document's first entry, with the sum of the amounts. Further columns may part a document."""

    def __init__(self, entries: pd.DataFrame, *apart: str) -> None:
        keys, self._entries, self.whole = entries["document"].to_numpy(), entries, entries
        self._group: Ints = np.arange(len(entries))
        self._first: Ints = self._group
        if keys.any():
            others = (pd.factorize(entries[name])[0] for name in apart)
            self._group = combine(keys, np.where(keys > 0, -1, self._group), *others)
            self._first = first_of_each(self._group)
            amounts = totals(self._group, entries["amount"].to_numpy()).round(2)
            self.whole = entries.take(self._first).assign(amount=amounts).reset_index(drop=True)

    def shared_out(self, found: Iterable[Objection]) -> Iterator[Objection]:
        """Each objection to a whole document, once for each of its entries, which must be numbered from 0."""
        order, amounts = np.argsort(self._group, kind="stable"), self._entries["amount"].to_numpy()
        bounds = np.searchsorted(self._group[order], np.arange(len(self._first) + 1))
        for each in found:
            rows = order[bounds[each.row] : bounds[each.row + 1]]
            group = int(self._first[each.group]) if each.group >= 0 else -1
            for row in rows.tolist():
                money = each.money * amounts[row] / amounts[rows].sum() if len(rows) > 1 else each.money
                yield each._replace(row=row, money=money, group=group)
