"""The signs of a takeover, each measured against the account's own history."""

from functools import cached_property

import numpy as np

from procfraud.numeric.arrays import Floats, Ints, Mask, combine, earlier_sum, first_of_each, totals
from procfraud.numeric.geography import haversine_km
from procfraud.reading.table import Coded
from procfraud.reading.transactions import Transactions
from procfraud.reading.values.days import DAY
from procfraud.takeover.baselines import Baselines, median_of_others
from procfraud.takeover.movement import Movement

# All of these are our choices, made with simulated transactions in view.

# Travel is impossible over this speed and this distance: faster than an airliner, so that flights pass, and further
# than a position from a mast or a network address is off.
_FLIGHT_KM_PER_HOUR, _JITTER_KM = 950, 50
# The seconds for which a device or a payee is new, so that a thief's later transactions show the sign too.
NEW_FOR = DAY
# How near in seconds other transactions are to make a burst, and other outsize ones to make a run.
BURST_SECONDS, RUN_SECONDS = 3_600, 7 * DAY
# An amount this many spreads above the expected one is left out of the baselines: the usual rule of three sigmas.
_OUTLIER_SPREADS = 3


class Signs:
    def __init__(self, rows: Transactions) -> None:
        self.rows, self.movement, self._owner = rows, Movement.of(rows), rows.owner.codes
        self.impossible = self.movement.impossible(_FLIGHT_KM_PER_HOUR, _JITTER_KM)
        self.device_age, self._arrival = self._novelty(rows.device)
        self.payee_age, _ = self._novelty(rows.payee)

    def _novelty(self, column: Coded | None) -> tuple[Floats, Ints]:
        """The seconds since the account first showed each value, and the row where it did.

        The age is infinite for the account's first value, and NaN where there is nothing to go by.
        """
        if column is None:
            return np.full(len(self.rows), np.nan), np.arange(len(self.rows))
        pair = combine(self._owner, column.codes)
        arrival, earlier = first_of_each(pair)[pair], earlier_sum(self._owner, column.present.astype(int))
        age = np.where(earlier[arrival] > 0, self.rows.time - self.rows.time[arrival], np.inf)
        return np.where(column.present & (earlier > 0), age, np.nan), arrival

    @cached_property
    def new_device(self) -> Mask:
        return self.device_age <= NEW_FOR

    @cached_property
    def baselines(self) -> Baselines:
        """From what the account's known devices did, less the amounts that a first look finds far too large."""
        rough = Baselines.of(self.rows.amount, self._owner, ~self.new_device)
        is_usual = rough.excess < _OUTLIER_SPREADS * rough.spread
        return Baselines.of(self.rows.amount, self._owner, ~self.new_device & is_usual)

    @cached_property
    def journey(self) -> Ints:
        """The row of the impossible journey that a transaction follows: its own, or its new device's. Else -1."""
        arrived = np.where(self.new_device & self.impossible[self._arrival], self._arrival, -1)
        return np.where(self.impossible, np.arange(len(self.rows)), arrived)

    @cached_property
    def km_from_home(self) -> Floats:
        rows, trusted = self.rows, self.rows.located & ~self.new_device
        north, east = (median_of_others(each, self._owner, trusted)[0] for each in (rows.latitude, rows.longitude))
        return haversine_km(rows.latitude, rows.longitude, north, east)

    def others_within(self, seconds: float, marked: Mask) -> Ints:
        """How many of the account's other marked rows lie that near in time, before or after."""
        time, timed = self.rows.time, ~np.isnan(self.rows.time)
        since = np.nan_to_num(time - np.nanmin(time), nan=float(np.nanmax(time) - np.nanmin(time)))
        clock, marked = self._owner * (since.max() + 2 * seconds) + since, marked & timed
        near = np.searchsorted(clock[marked], clock + seconds, "right") - np.searchsorted(
            clock[marked], clock - seconds
        )
        return np.where(timed, near - marked, 0)

    @cached_property
    def burst(self) -> Ints:
        return self.others_within(BURST_SECONDS, np.ones(len(self.rows), dtype=bool))

    def rate_in_account(self, marked: Mask, overall: float, prior_rows: int) -> Floats:
        """How often the account's other rows are marked, drawn towards the rate of all accounts."""
        others = np.bincount(self._owner)[self._owner] - 1
        return (totals(self._owner, marked)[self._owner] - marked + prior_rows * overall) / (others + prior_rows)
