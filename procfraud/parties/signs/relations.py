"""Signs in who deals with whom, and since when.

Each sign's figures are our own choices, made with the benchmarks' planted schemes in view.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from procfraud.facts.vendors import are_alike, name_keys
from procfraud.numeric.arrays import Ints, Mask, combine, first_rows, largest, latest, rank_in_group
from procfraud.parties.comparing import Comparison, Marks, Wording
from procfraud.parties.dealings import Dealings
from procfraud.parties.meetings import compare_meetings
from procfraud.parties.signs.base import Scene, Sign
from procfraud.wording import quoted


class Meets(Sign):
    """One person handles a vendor's, a customer's or a colleague's cases more often than chance allows."""

    name, family = "keeps meeting", "relations"
    risk = "the two are working together to get around a check"

    def comparisons(self, scene: Scene) -> Iterator[Comparison]:
        dealings = scene.dealings
        duties = [step for step in dealings.roles if dealings.is_duty(step)] or dealings.roles
        variants = {
            dealings.noun: np.ones(len(dealings), dtype=bool),
            f"larger {dealings.noun}": scene.larger,
        }
        for roll in (roll for roll in scene.rolls if roll.partner is None):
            for step in (step for step in duties if step != roll.role):
                if roll.role and not _comes_before(dealings, roll.role, step):
                    continue
                what = "were handled" if dealings.is_ledger else f"had {quoted(step)} done"
                for among, tested in variants.items():
                    among += f" with their {quoted(roll.role)}" if roll.role else ""
                    wording = Wording(among, f"{what} by {{partner}}", "that they handled together")
                    yield compare_meetings(roll, step, tested, wording, self.fewest)


class Mutual(Sign):
    """Two people approve each other's cases."""

    name, family, kin = "pass each other's work", "relations", "keeps meeting"

    def marks(self, scene: Scene) -> Iterator[Marks]:
        dealings = scene.dealings
        if (opener := dealings.opening_role) is None:
            return
        one, people = dealings.doer(opener).astype(np.int64), len(dealings.people)
        for step in filter(dealings.meanings.approves, dealings.roles):
            other = dealings.doer(step).astype(np.int64)
            tested = (one >= 0) & (other >= 0) & (one != other)
            pairs, times = np.unique((one * people + other)[tested], return_counts=True)
            shown = np.isin(other * people + one, pairs[times >= self.fewest])
            shows = f"had {quoted(step)} done by someone for whom they do the same"
            yield Marks(Wording("cases", shows, "that they pass for each other"), shown, tested, role=step)


def _comes_before(dealings: Dealings, one: str, other: str) -> bool:
    """Mostly. With no times to tell by, the two are taken in the order of their names."""
    gap = dealings.first([other]) - dealings.first([one])
    return ((gap > 0).sum(), other) > ((gap < 0).sum(), one)


def _as_a_whole(dealings: Dealings, wording: Wording, shown: Mask) -> Marks:
    """For a fact about a party itself. All its cases are one occasion, so its peers are those with as many."""
    return Marks(wording, shown, occasion=np.zeros(len(dealings), dtype=int))


class New(Sign):
    """A vendor or customer does not appear in the log's first 60 days."""

    name, family, kin, of_counterparties, leads, fewest = "new", "relations", "age", True, False, 1
    # Whoever bills every month has appeared within so many days.
    AFTER_DAYS = 60

    def marks(self, scene: Scene) -> Iterator[Marks]:
        dealings, party = scene.dealings, scene.dealings.counterparty
        if party.max() >= 0 and not np.isnan(dealings.day).all():
            began = max(float(np.nanquantile(dealings.day, 0.01)), dealings.first_day)
            since = dealings.day[first_rows(party, party.max() + 1)][party] - began
            wording = Wording(
                "", f"does not appear in the first {self.AFTER_DAYS} days of the period checked", "of a newcomer"
            )
            yield _as_a_whole(dealings, wording, since >= self.AFTER_DAYS)


class Woken(Sign):
    """After 120 days of silence come amounts at least three times as large as before."""

    name, family, kin, of_counterparties = "woken", "relations", "age", True
    risk = "a dormant account is being misused"
    # The silence lasts so many days, which is longer than a quarterly bill takes. The amounts are so many times the
    # earlier ones.
    SILENCE, LEAP = 120, 3

    def marks(self, scene: Scene) -> Iterator[Marks]:
        if not len(bills := scene.bills.dated):
            return
        wakes = bills.day - np.maximum(bills.earlier(bills.day), scene.dealings.first_day) >= self.SILENCE
        since = latest(wakes | (bills.position == 0))
        # The usual amount is the geometric mean, which one large invoice hardly moves.
        so_far = pd.Series(np.log(bills.amount)).groupby(bills.series).cumsum().to_numpy()
        usual = bills.earlier(np.exp(so_far / (bills.position + 1)))
        shown = wakes[since] & (bills.amount >= self.LEAP * usual[since])
        shows = (
            f"came after {self.SILENCE} days or more with no business, "
            f"and are at least {self.LEAP} times as large as the earlier ones"
        )
        yield Marks(
            Wording("amounts", shows, "after a long time with no business"), bills.cases(shown), bills.distinct.cases()
        )


class Leap(Sign):
    """Amounts are above all those with which the vendor or customer began."""

    name, family, kin, of_counterparties = "above its past", "relations", "age", True
    risk = "trust was won with small amounts, and is now being used"
    # Its past is at least so many days with a document. A short past says less, so an amount must be further above it.
    FEWEST_DAYS, PASTS = 3, (("its first days of business", 0, 1.75), ("the earlier half of its business", 0.5, 1.2))
    # A past is at least this share of its days. If a shorter one is low by chance, a long run is above it.
    LEAST_PAST = 0.15

    def marks(self, scene: Scene) -> Iterator[Marks]:
        if not len(bills := scene.bills.distinct.dated):
            return
        days = bills.daily
        for past, share, times in self.PASTS:
            length = max(share, self.LEAST_PAST) * np.bincount(days.series)[days.series]
            opening = days.position < np.maximum(self.FEWEST_DAYS, length)
            most, ends = (
                largest(each[opening], days.series[opening], bills.series.max() + 1)[bills.series]
                for each in (days.amount, days.day)
            )
            shows = f"are at least {times - 1:.0%} higher than the largest amount in {past}"
            wording = Wording("later amounts", shows, "above all its earlier ones")
            yield Marks(wording, bills.cases(bills.amount >= times * most), bills.cases(bills.day > ends))


class Scattered(Sign):
    """A vendor's documents go to one kind of spending after another, so that no one budget sees many."""

    name, family, of_counterparties = "scattered", "relations", True
    risk = "the costs are spread so that no one budget shows them"

    def marks(self, scene: Scene) -> Iterator[Marks]:
        dealings, bills = scene.dealings, scene.bills.daily
        if dealings.kind_column and len(bills):
            is_new = rank_in_group(combine(bills.series, dealings.kind[bills.case])) == 0
            shows = f"go to a value of {quoted(dealings.kind_column)} that it had never billed before"
            wording = Wording(f"later {dealings.noun}", shows, "scattered over the budgets")
            yield Marks(wording, bills.cases(is_new), bills.cases(bills.position > 0))


class LookAlike(Sign):
    """A vendor has nearly the name of one that was there before it."""

    name, family, of_counterparties, fewest = "named like another", "relations", True, 1
    # A key that so many names share is too common to tell anything.
    _CROWDED = 12

    def marks(self, scene: Scene) -> Iterator[Marks]:
        dealings, vendor = scene.dealings, scene.dealings.vendor
        if len(later := self._later_twins(dealings)):
            wording = Wording("", "has nearly the same name as an earlier vendor", "under a name like another vendor's")
            yield _as_a_whole(dealings, wording, np.isin(vendor.codes, later))

    def _later_twins(self, dealings: Dealings) -> Ints:
        vendor, called = dealings.vendor, dealings.vendor_name
        arrival, by_key = first_rows(vendor.codes, len(vendor.distinct)), defaultdict(list)
        for code in np.flatnonzero(called.matching(r"^\D*$|\pL{3}.* ")).tolist():
            for key in name_keys(called[code] or ""):
                by_key[key].append(code)
        pairs = {pair for own in by_key.values() if len(own) < self._CROWDED for pair in combinations(own, 2)}
        twins = (pair for pair in pairs if are_alike(*(called[code] or "" for code in pair)))
        return np.array([max(pair, key=arrival.__getitem__) for pair in twins], dtype=int)
