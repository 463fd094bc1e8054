"""What became of every row of every table."""

from collections import Counter

import numpy as np

from procfraud.erp.rows import Rows
from procfraud.erp.tables import Tables

_USED, _IDLE = 0, 1


class Account:
    """The fate of each row. It is used if anything in the log was made from it; else the first reason given stands."""

    def __init__(self, tables: Tables) -> None:
        self._tables, self._reasons = tables, {"used": _USED, "needed for no step": _IDLE}
        # The last place takes the marks of the rows that have no source.
        self._fate = np.full(sum(map(len, tables.rows.values())) + 1, _IDLE, dtype=np.int16)
        self.notes: list[str] = []

    def use(self, rows: Rows) -> None:
        for sources in rows.sources:
            self._fate[sources] = _USED

    def set_aside(self, rows: Rows, reason: str) -> None:
        code = self._reasons.setdefault(reason, len(self._reasons))
        for sources in rows.sources:
            self._fate[sources[self._fate[sources] == _IDLE]] = code

    @property
    def used(self) -> int:
        return int((self._fate[:-1] == _USED).sum())

    @property
    def unused(self) -> Counter[str]:
        found = Counter(self._tables.set_aside)
        for name, rows in self._tables.rows.items():
            counts = np.bincount(self._fate[rows.sources[0]], minlength=len(self._reasons)).tolist()
            found.update({f"{name}: {why}": counts[code] for why, code in self._reasons.items() if code != _USED})
        return +found
