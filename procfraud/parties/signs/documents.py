"""Signs in the documents: their numbers, and the steps that they went through.

Each sign's figures are our own choices, made with the benchmarks' planted schemes in view.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.facts.step_words import (
    sounds_like_invoicing,
    sounds_like_order_change,
    sounds_like_ordering,
    sounds_like_override,
)
from procfraud.numeric.arrays import Floats, Mask, combine, largest, run_starts
from procfraud.parties.bills import Bills
from procfraud.parties.comparing import Marks, Wording
from procfraud.parties.dealings import Dealings
from procfraud.parties.signs.base import Scene, Sign
from procfraud.reading.table import Coded
from procfraud.wording import quoted, span


def _numbered(scene: Scene) -> tuple[Bills, Coded]:
    bills = scene.bills.dated
    bills = bills.take(scene.dealings.invoice.present[bills.case])
    return bills, scene.dealings.invoice.take(bills.case)


def _counters(numbers: Coded) -> Floats:
    """The last digits of each, which are what counts up. Where they are the year, those before them are."""
    bare = pc.replace_substring_regex(numbers.distinct, r"(\d)[-/. ]+20\d\d$", r"\1")
    digits = pc.struct_field(pc.extract_regex(bare, r"(?P<digits>\d{1,12})\D*$"), "digits")
    return numbers.spread(digits.cast("float64").to_numpy(zero_copy_only=False), np.nan)


def _shapes(numbers: Coded) -> Coded:
    """With a 9 for every digit. On the bytes, that is many times as fast as a regular expression."""
    _, offsets, text = (own := numbers.distinct).buffers()
    nines = pa.py_buffer(bytes(text).translate(bytes.maketrans(b"012345678", b"9" * 9)))
    return numbers.recoded(pa.Array.from_buffers(own.type, len(own), [None, offsets, nines], offset=own.offset))


class InSequence(Sign):
    """Invoice numbers follow one another with no gap, as those of a vendor with no other customer do."""

    name, family, of_counterparties = "numbers in sequence", "documents", True
    risk = "the vendor has no other customer, as with a sham company"

    def marks(self, scene: Scene) -> Iterator[Marks]:
        bills, numbers = _numbered(scene)
        if not len(bills):
            return
        counter, starts = _counters(numbers), run_starts(bills.series) | run_starts(bills.day)
        day = np.cumsum(starts) - 1
        lowest, highest = (sign * largest(sign * counter, day, day[-1] + 1) for sign in (-1, 1))
        gap = (lowest - bills.take(starts).earlier(highest))[day]
        wording = Wording("invoices", "are numbered directly after the previous one", "numbered in sequence")
        yield Marks(wording, bills.cases(gap == 1), bills.cases(~np.isnan(gap) & (gap != 0)))


class BilledAgain(Sign):
    """An earlier invoice's number comes back, perhaps with a letter or a digit added, for nearly the same amount."""

    name, family, kin, of_counterparties = "number used again", "documents", "path", True
    # The amounts are this near, and the number is used no more often than this: a contract's is used every month.
    NEAR, MOST_USES = 0.2, 3

    def marks(self, scene: Scene) -> Iterator[Marks]:
        bills, numbers = _numbered(scene)
        if not len(bills):
            return
        cores = pc.replace_substring_regex(numbers.distinct, r"(\d{3})(?:[-/._ ]+\d|[-/._ ]*\D{1,4}\d?)$", r"\1")
        cores = pc.replace_substring_regex(cores, r"^\D*0*", "")
        same = combine(bills.series, numbers.recoded(cores).codes)
        order, (again, is_copy) = np.argsort(same, kind="stable"), np.zeros((2, len(bills)), dtype=bool)
        for back in range(1, self.MOST_USES):
            before = np.roll(order, back)
            change = np.abs(bills.amount[order] / bills.amount[before] - 1)
            is_later = (same[order] == same[before]) & (bills.day[order] > bills.day[before])
            again[order] |= is_later & (change <= self.NEAR)
            is_copy[order] |= is_later & (change == 0)
        again &= (np.bincount(same)[same] <= self.MOST_USES) & ~scene.dealings.is_excused[bills.case]
        for how, shown in (
            ("the same amount", again & is_copy),
            (f"an amount within {self.NEAR:.0%} of it", again & ~is_copy),
        ):
            shows = f"have an earlier invoice's number, or nearly so, and {how}"
            wording = Wording("invoices", shows, "with a number that was used before", how)
            yield Marks(wording, bills.cases(shown), bills.cases(), occasion=scene.dealings.document)


class OtherSeries(Sign):
    """Between a vendor's usual invoices come others, whose numbers are built in another way."""

    name, family, of_counterparties = "numbers of another series", "documents", True
    risk = "someone else is sending invoices in the vendor's name"

    def marks(self, scene: Scene) -> Iterator[Marks]:
        bills, numbers = _numbered(scene)
        if not len(bills):
            return
        shape = combine(bills.series, _shapes(numbers).codes)
        uses, size = np.bincount(shape)[shape], bills.series.max() + 1
        is_usual = 2 * uses > np.bincount(bills.series)[bills.series]
        first, last = (sign * largest(sign * bills.day[is_usual], bills.series[is_usual], size) for sign in (-1, 1))
        tested = (bills.day >= first[bills.series]) & (bills.day <= last[bills.series])
        wording = Wording("invoices", "are numbered in another style than its usual invoices", "of another series")
        yield Marks(wording, bills.cases(~is_usual & (uses >= self.fewest)), bills.cases(tested))


class PaidFast(Sign):
    """The payment follows the invoice, or the case's beginning, in a quarter of the usual time or less."""

    name, family, kin = "paid fast", "documents", "speed"
    risk = "someone is being favoured, or checks were left out"
    # A fast payment takes one of these shares of the median time, or less.
    FRACTIONS = (0.25, 0.08)

    def marks(self, scene: Scene) -> Iterator[Marks]:
        dealings, steps = scene.dealings, list(scene.dealings.steps)
        paid = dealings.first(dealings.payments)
        starts = {quoted(step): dealings.first([step]) for step in steps if sounds_like_invoicing(step)}
        for since, start in (starts or {"their beginning": dealings.time}).items():
            if (tested := (taken := paid - start) >= 0).any() and (usual := float(np.median(taken[tested]))):
                for fraction in self.FRACTIONS:
                    shows = f"were paid within {span(fraction * usual)} of {since}, where {span(usual)} is usual"
                    yield Marks(Wording("paid cases", shows, "paid unusually fast"), taken <= fraction * usual, tested)


class OutOfTurn(Sign):
    """A step that bears on the money comes after one that mostly closes the door on it.

    An approval comes after a rejection, say, or a change of price after the goods, or a reversal after the payment.
    """

    name, family, kin = "out of turn", "documents", "path"
    # It is so in no more than this share of the cases with the earlier step, or of those with the later one.
    SELDOM = 0.05

    def marks(self, scene: Scene) -> Iterator[Marks]:
        dealings, means = scene.dealings, scene.dealings.meanings
        doors = [step for step in dealings.steps if dealings.is_duty(step) or means.of(step) != "other"]
        times = {step: dealings.first([step]) for step in doors}
        for step in (step for step in dealings.steps if step in doors or dealings.is_afterthought(step)):
            time = dealings.first([step])
            for door in (door for door in doors if door != step and not sounds_like_ordering(door)):
                shown, cases, tested = time > times[door], len(dealings.steps[step].case), None
                if dealings.is_afterthought(step):
                    # That a rare step comes late is telling only if it changes or undoes something.
                    cases = max(cases, len(dealings.steps[door].case))
                    # Where a step comes month after month, any correction comes after one of them.
                    tested = dealings.times([door]) <= 1
                if self.fewest <= shown.sum() <= self.SELDOM * cases:
                    told = f"{quoted(step)} after {quoted(door)}"
                    yield Marks(Wording("cases", f"have {told}", f"with {told}", told), shown, tested, role=step)


class PaidMoreOften(Sign):
    """A case is paid more often than it was approved, delivered or billed, and nothing in it was taken back."""

    name, family, kin = "paid more often", "documents", "path"
    # The step stands behind each payment if no more than this share of the paid cases with it have too few.
    SELDOM = 0.05

    def marks(self, scene: Scene) -> Iterator[Marks]:
        dealings, means = scene.dealings, scene.dealings.meanings
        paid = dealings.times(dealings.payments)
        is_plain = (paid > 0) & ~dealings.has(dealings.undoing_steps)
        for step in filter(means.guards, dealings.steps) if paid.max(initial=0) > 1 else ():
            tested = is_plain & ((times := dealings.times([step])) > 0)
            if 0 < (shown := tested & (paid > times)).sum() <= self.SELDOM * tested.sum():
                told = f"more payments than {quoted(step)}"
                yield Marks(Wording("paid cases", f"have {told} steps", f"with {told} steps", step), shown, tested)


def _with_step(dealings: Dealings, step: str) -> Marks:
    return Marks(Wording("cases", f"have {quoted(step)}", f"with {quoted(step)}", step), dealings.has([step]))


class Overridden(Sign):
    """A block is lifted, a check is overridden, or a sum is written off."""

    name, family, kin = "blocks lifted", "documents", "path"

    def marks(self, scene: Scene) -> Iterator[Marks]:
        yield from (_with_step(scene.dealings, step) for step in scene.dealings.steps if sounds_like_override(step))


class Undone(Sign):
    """Documents are credited, voided, reversed or cancelled."""

    name, family, kin = "credits and voids", "documents", "path"

    def marks(self, scene: Scene) -> Iterator[Marks]:
        dealings = scene.dealings
        if dealings.is_undone.any():
            wording = Wording(dealings.noun, "are credits, or were voided", "that are credits or void")
            yield Marks(wording, dealings.is_undone)
        yield from (_with_step(dealings, step) for step in dealings.undoing_steps)


class UncommonStep(Sign):
    """Cases have a step that few have."""

    name, family, kin, leads = "uncommon step", "documents", "path", False
    # At most this share of the cases have the step.
    RARE = 0.1

    def marks(self, scene: Scene) -> Iterator[Marks]:
        dealings = scene.dealings
        for step, acts in dealings.steps.items():
            is_told = sounds_like_override(step) or sounds_like_order_change(step)
            if len(acts.case) <= self.RARE * len(dealings) and not is_told and step not in dealings.undoing_steps:
                yield _with_step(dealings, step)


class MissingStep(Sign):
    """Cases are paid, or end, without a step that nearly all have."""

    name, family, kin = "missing step", "documents", "path"
    # At least this share of the paid or finished cases have the step.
    NEARLY_ALL = 0.8

    def marks(self, scene: Scene) -> Iterator[Marks]:
        dealings = scene.dealings
        through, among = _gone_through(dealings)
        for step, acts in dealings.steps.items():
            if self.NEARLY_ALL * through.sum() <= through[acts.case].sum() < through.sum():
                wording = Wording(among, f"lack {quoted(step)}", f"without {quoted(step)}", f"no {step}")
                yield Marks(wording, ~dealings.has([step]), through)


def _gone_through(dealings: Dealings) -> tuple[Mask, str]:
    paid = dealings.has(dealings.payments)
    return (paid, "paid cases") if paid.any() else (dealings.is_finished, "finished cases")


class NeverRefused(Sign):
    """Cases go through with no rejection, where others are often rejected."""

    name, family, kin = "never refused", "documents", "path"
    # At least this share of the decided cases have a rejection.
    OFTEN = 0.1

    def marks(self, scene: Scene) -> Iterator[Marks]:
        dealings = scene.dealings
        refused, approved = (
            dealings.has(dealings.meanings.that_mean(each, dealings.steps)) for each in ("rejection", "approval")
        )
        if approved.any() and refused.sum() >= self.OFTEN * (decided := refused | approved).sum():
            wording = Wording("decided cases", "were approved with no rejection", "approved with no rejection")
            yield Marks(wording, ~refused, decided)
