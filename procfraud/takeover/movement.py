"""What changed since an account's previous transaction: the time, the device and the place."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from procfraud.numeric.arrays import Floats, Ints, Mask, latest
from procfraud.numeric.geography import haversine_km
from procfraud.reading.transactions import Transactions


def previous(rows: Transactions, usable: Mask) -> Ints:
    """For each usable row, its account's usable row before it; else -1."""
    before = np.append(-1, latest(usable)[:-1])
    return np.where(usable & (before >= 0) & (rows.owner.codes[before] == rows.owner.codes), before, -1)


@dataclass(frozen=True)
class Movement:
    """Each transaction against its account's previous one. `gap` is the seconds between them.

    `km` and `travel_seconds` run from the last known position, across any lost fixes. NaN where there is none.
    """

    gap: Floats
    device_change: Mask
    km: Floats
    travel_seconds: Floats

    @classmethod
    def of(cls, rows: Transactions) -> Self:
        timed = ~np.isnan(rows.time)
        before, placed = previous(rows, timed), previous(rows, timed & rows.located)
        km = haversine_km(rows.latitude, rows.longitude, rows.latitude[placed], rows.longitude[placed])
        changed = np.zeros(len(rows), dtype=bool)
        if rows.device:
            last = previous(rows, timed & rows.device.present)
            changed = (last >= 0) & (rows.device.codes[last] != rows.device.codes)
        gap, travel = (np.where(each >= 0, rows.time - rows.time[each], np.nan) for each in (before, placed))
        return cls(gap, changed, np.where(placed >= 0, km, np.nan), travel)

    @property
    def velocity(self) -> Floats:
        """In km/h. No time at all counts as one second."""
        return self.km / np.maximum(self.travel_seconds, 1) * 3_600

    def impossible(self, km_per_hour: float, jitter_km: float) -> Mask:
        return (self.velocity > km_per_hour) & (self.km > jitter_km)
