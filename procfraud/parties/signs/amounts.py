"""Signs in the amounts.

Each sign's figures are our own choices, made with the benchmarks' planted schemes in view.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from procfraud.facts.step_words import sounds_like_order_change, sounds_like_ordering, sounds_like_sending
from procfraud.numeric.arrays import Mask, combine, first_of_each, largest, medians, mixed, paired, run_starts, totals
from procfraud.numeric.cents import CENT
from procfraud.numeric.statistics import HANDFUL
from procfraud.parties.bills import Bills
from procfraud.parties.comparing import Marks, Wording
from procfraud.parties.signs.base import Scene, Sign
from procfraud.wording import quoted, sum_of_money


class JustUnder(Sign):
    """Amounts lie within 5% or 12% under a limit: one that a control names, or any round number that could be one."""

    name, family, kin = "just under a limit", "amounts", "size"
    risk = "amounts are kept below a limit for approval"
    # The bands under the limit, and how far the amounts around it reach that they are held against.
    BANDS, AROUND = (0.05, 0.12), 2

    def marks(self, scene: Scene) -> Iterator[Marks]:
        for currency, every in scene.bills.by_currency.items():
            # A monthly bill lies somewhere in the wider band by chance, month after month.
            for bills, band in zip((every.distinct, every.unscheduled.distinct), self.BANDS, strict=True):
                yield from self._under(every.limits, band, bills, currency)

    def _under(self, limits: list[float], band: float, bills: Bills, currency: str) -> Iterator[Marks]:
        for limit in limits:
            low, high, told = limit / self.AROUND, limit * self.AROUND, sum_of_money(limit, currency)
            among = f"amounts between {sum_of_money(low)} and {sum_of_money(high, currency)}"
            wording = Wording(among, f"are just under {told}, by {band:.0%} or less", f"just under {told}", told, limit)
            under = bills.cases((bills.amount >= (1 - band) * limit) & (bills.amount < limit))
            tested = bills.cases((bills.amount >= low) & (bills.amount <= high))
            yield Marks(wording, under, tested, occasion=bills.dealings.document)


class Split(Sign):
    """Two to five documents within ten days each stay under a limit that they pass together."""

    name, family, kin, least_share = "split", "amounts", "size", 0.2
    risk = "purchases are split to avoid a limit for approval"
    # A part is at least this share of the limit, and the parts are this few. They lie so many days apart at most.
    LEAST_PART, MOST_PARTS, DAYS = 0.45, 5, (0, 3, 10)
    # A limit that is not known begins with one of these. From so many spells, a party is a busy one.
    DIGITS, BUSY = ("1", "2", "25", "3", "5"), 10

    def marks(self, scene: Scene) -> Iterator[Marks]:
        for currency, every in scene.bills.by_currency.items():
            dated = every.unscheduled.dated
            dated = dated.take(~dated.is_a_price)
            that_day = np.bincount(day := combine(dated.series, dated.day))[day]
            for limit in every.limits:
                is_part = dated.amount >= self.LEAST_PART * limit
                if is_part.any() and (limit in scene.dealings.limits or f"{limit:.0f}".rstrip("0") in self.DIGITS):
                    # Beside smaller invoices of the same day, they are the vendor's way of billing.
                    is_alone = (totals(day, is_part)[day] == that_day)[is_part]
                    parts = dated.take(is_part)
                    for days in self.DAYS:
                        yield from self._under(limit, days, parts, is_alone, currency)

    def _under(self, limit: float, days: int, bills: Bills, is_alone: Mask, currency: str) -> Iterator[Marks]:
        """A spell is a party's documents with no more than so many `days` between one and the next."""
        starts = np.flatnonzero(~(bills.gap <= days))
        parts, series = np.diff(starts, append=len(bills)), bills.series[starts]
        spell = np.repeat(np.arange(len(starts)), parts)
        total, is_ruled_out = totals(spell, bills.amount), ~is_alone | (bills.amount >= limit)
        split = (total > limit) & (parts <= self.MOST_PARTS)
        split[spell[is_ruled_out]] = False
        if np.bincount(series[split]).max(initial=0) < self.fewest:
            return
        # The items of one order are approved together, so they are no split. Nor is a rent that comes again.
        split &= np.bincount(spell[first_of_each(paired(bills.dealings.order[bills.case], spell))]) == parts
        tested = bills.cases((~pd.Index(mixed(series, np.round(100 * total).astype(np.int64))).duplicated())[spell])
        # A vendor that bills often has such days by chance.
        busy = (np.bincount(series)[bills.series] >= self.BUSY).astype(int)
        told, when = sum_of_money(limit, currency), f"within {days} days" if days else "on one day"
        among = f"purchases of at least {sum_of_money(self.LEAST_PART * limit, currency)}"
        shows = f"were billed {when} in several parts, which each stay under {told} but together exceed it"
        wording = Wording(among, shows, f"that may be split to stay under {told}", told, limit)
        yield Marks(
            wording, bills.cases(split[spell]), tested, bills.of_cases(busy), bills.of_cases(spell), by_size=False
        )


class Round(Sign):
    """Amounts are multiples of 50, or of 1,000."""

    name, family = "round amounts", "amounts"
    risk = "the amounts were made up"
    # A round amount is a multiple of one of these.
    UNITS = (50, 1_000)

    def marks(self, scene: Scene) -> Iterator[Marks]:
        bills, dealings = scene.bills.distinct, scene.dealings
        digits = np.log10(np.nan_to_num(dealings.amount, nan=1).clip(1)).astype(int)
        for unit in self.UNITS if len(bills) else ():
            wording = Wording("amounts", f"are multiples of {unit:,}", "with round amounts")
            like = digits * (len(dealings.currency.distinct) + 1) + dealings.currency.codes
            yield Marks(
                wording,
                bills.cases(bills.amount % unit == 0),
                bills.cases(bills.amount >= unit),
                like,
                dealings.document,
            )


class Rising(Sign):
    """Amounts creep upward: each is a little above those before it."""

    name, family, kin, of_counterparties = "rising amounts", "amounts", "course", True
    risk = "someone is trying out how much passes unchecked"
    # It is above the middle one of so many before it, by between these factors.
    BEFORE, RISE = 3, (1.05, 1.6)

    def marks(self, scene: Scene) -> Iterator[Marks]:
        if len(bills := scene.bills.distinct.daily):
            before = np.sort([bills.earlier(bills.amount, by + 1) for by in range(self.BEFORE)], axis=0)
            middle = before[(bills.position.clip(1, self.BEFORE) - 1) // 2, np.arange(len(bills))]
            rises = (bills.amount >= self.RISE[0] * middle) & (bills.amount <= self.RISE[1] * middle)
            shows = f"are {self.RISE[0] - 1:.0%} to {self.RISE[1] - 1:.0%} higher than the ones just before them"
            wording = Wording("amounts", shows, "with rising amounts")
            yield Marks(wording, bills.cases(rises), bills.cases(bills.position > 0))


class Regular(Sign):
    """Amounts are nearly the same time after time, come again within 20 days, or are uneven and come just twice."""

    name, family, kin, of_counterparties = "too regular", "amounts", "size", True
    risk = "the same thing is billed again, or the amounts were made up"
    is_vague = True
    # Amounts are nearly the same within this share. A repeat within so many days is sooner than a monthly bill.
    NEAR, SOON = 0.03, 20

    def marks(self, scene: Scene) -> Iterator[Marks]:
        if len(bills := scene.bills.distinct.daily):
            near = np.abs(bills.amount / bills.earlier(bills.amount) - 1) <= self.NEAR
            shows = f"differ by {self.NEAR:.0%} or less from the one before"
            wording = Wording("amounts", shows, "of nearly the same amount", "near")
            yield Marks(wording, bills.cases(near), bills.cases(bills.position > 0))
        if len(bills := scene.bills.unscheduled.dated):
            same = combine(bills.series, bills.amount)
            order, again = np.argsort(same, kind="stable"), np.zeros(len(bills), dtype=bool)
            gap = np.diff(bills.day[order], prepend=np.nan)
            again[order] = ~run_starts(same[order]) & (gap > 0) & (gap <= self.SOON)
            again &= np.bincount(same)[same] < HANDFUL  # What comes more often than that is a price.
            shows = f"are for the same amount as another in the {self.SOON} days before"
            yield Marks(Wording(scene.dealings.noun, shows, "that repeat an amount", "same"), bills.cases(again))
            # A fee comes back many times. An odd amount that comes back just once is a receipt that was used again.
            again[order] = ~run_starts(same[order]) & (gap > 0)
            twice = again & (np.bincount(same)[same] == 2) & (bills.amount % 1 > 0)
            wording = Wording(
                scene.dealings.noun,
                "are for an uneven amount that appears exactly twice",
                "that repeat an amount",
                "twice",
            )
            yield Marks(wording, bills.cases(twice), occasion=scene.dealings.document)


class Large(Sign):
    """Amounts are at least three times the usual one for their kind of spending."""

    name, family, kin, leads = "large amounts", "amounts", "size", False
    # A large amount is so many times the median of its kind.
    TIMES_MEDIAN = 3

    def marks(self, scene: Scene) -> Iterator[Marks]:
        if len(bills := scene.bills.distinct):
            dealings = scene.dealings
            kind = combine(dealings.kind[bills.case], dealings.currency.codes[bills.case])
            large = bills.amount >= self.TIMES_MEDIAN * medians(kind, bills.amount)[kind]
            shows = f"are at least {self.TIMES_MEDIAN} times the usual amount for that kind of spending"
            yield Marks(
                Wording("amounts", shows, "with large amounts"),
                bills.cases(large),
                bills.cases(),
                occasion=dealings.document,
            )


class Dearer(Sign):
    """Amounts are well above the vendor's own usual one, as they are where one buyer shares in the markup."""

    name, family, kin, of_counterparties = "dearer than its usual", "amounts", "size", True
    # A dear amount is so many times the vendor's median.
    TIMES = 1.5

    def marks(self, scene: Scene) -> Iterator[Marks]:
        if len(bills := scene.bills.distinct):
            dearer = bills.amount >= self.TIMES * medians(bills.series, bills.amount)[bills.series]
            wording = Wording("amounts", f"are at least {self.TIMES} times its usual amount", "dearer than usual")
            yield Marks(wording, bills.cases(dearer), bills.cases(), occasion=scene.dealings.document)


class HighDigits(Sign):
    """Amounts of several sizes begin with a digit from 6 to 9, which Benford's law makes rare."""

    name, family, kin, is_vague = "high first digits", "amounts", "size", True
    risk = "the amounts were made up, since real ones mostly begin with a low digit"
    # The lowest high digit: by Benford's law, 22% of amounts begin with it or a higher one. And the share of a vendor's
    # high amounts that may be of one size.
    LOWEST, OF_ONE_SIZE = 6, 0.75

    def marks(self, scene: Scene) -> Iterator[Marks]:
        if not len(bills := scene.bills.distinct):
            return
        power = np.floor(np.log10(bills.amount) + 1e-9)
        shown, size = bills.amount >= self.LOWEST * 10**power, bills.series.max() + 1
        # Amounts of about one size share their first digits honestly, so no size may have nearly all the high ones.
        of_a_size = totals(same := combine(bills.series, power), shown)[same]
        high = totals(bills.series, shown, size)
        is_of_one_size = (high >= self.fewest) & (largest(of_a_size, bills.series, size) > self.OF_ONE_SIZE * high)
        wording = Wording("amounts", f"begin with a digit from {self.LOWEST} to 9", "with high first digits")
        shown &= ~is_of_one_size[bills.series]
        yield Marks(wording, bills.cases(shown), bills.cases(), occasion=scene.dealings.document)


class Commission(Sign):
    """An amount is a whole percentage, to the cent, of a larger one that the same vendor got within a month."""

    name, family, of_counterparties, least_share = "share of another amount", "amounts", True, 0.2
    risk = "a commission or a kickback is being billed on top of the real invoices"
    # A share is at most so many percent. It is sought among so many documents on either side, within so many days.
    MOST_PERCENT, NEIGHBOURS, DAYS = 25, 2, 31
    # Round amounts are percentages of one another by chance, so neither may be a multiple of this.
    ROUND = 5

    def marks(self, scene: Scene) -> Iterator[Marks]:
        bills = scene.bills.distinct.dated
        bills = bills.take(scene.dealings.vendor.present[bills.case])
        is_share, is_uneven = np.zeros(len(bills), dtype=bool), bills.amount % self.ROUND > 0
        for by in range(1, self.NEIGHBOURS + 1):
            later = np.flatnonzero((bills.day - bills.earlier(bills.day, by) <= self.DAYS) & is_uneven)
            later = later[is_uneven[later - by]]
            for share, whole in ((later, later - by), (later - by, later)):
                percent = np.round(100 * bills.amount[share] / bills.amount[whole])
                is_exact = np.abs(bills.amount[share] - percent / 100 * bills.amount[whole]) < CENT
                is_share[share[is_exact & (percent <= self.MOST_PERCENT)]] = True
        needed = np.maximum(self.fewest, self.least_share * np.bincount(bills.series))
        if (totals(bills.series, is_share) >= needed).any():
            shows = "are an exact percentage of a larger one within a month"
            wording = Wording("amounts", shows, "that are a share of another")
            yield Marks(wording, bills.cases(is_share), bills.cases(), occasion=scene.dealings.document)


class Changed(Sign):
    """The price, the quantity or the amount is changed after the approval; or with no approvals, after the order."""

    name, family, kin = "changed after approval", "amounts", "path"
    # The payment is higher than what was agreed by one of these shares.
    RISES = (0.02, 0.1)

    def marks(self, scene: Scene) -> Iterator[Marks]:
        dealings, steps = scene.dealings, list(scene.dealings.steps)
        approvals = dealings.meanings.that_mean("approval", steps)
        if not approvals or 2 * dealings.has(approvals).sum() < len(dealings):
            approvals = list(filter(sounds_like_ordering, steps)) or approvals
        if not approvals:
            return
        since = "approval" if dealings.meanings.approves(approvals[0]) else "order"
        fixed, tested = dealings.first(approvals), dealings.has(approvals)
        for step in (step for step in steps if sounds_like_order_change(step) and not sounds_like_sending(step)):
            told = f"{quoted(step)} after the {since}"
            yield Marks(Wording("cases", f"have {told}", f"with {told}", step), dealings.first([step]) > fixed, tested)
        agreed = np.fmax.reduce([dealings.first([step], "amount") for step in approvals])
        paid = dealings.first(dealings.payments, "amount")
        for rise in self.RISES:
            shows = f"were paid at least {rise:.0%} more than at the {since}"
            wording = Wording("paid cases", shows, f"paid more than at the {since}")
            yield Marks(wording, paid >= (1 + rise) * agreed, (paid > 0) & (agreed > 0))
