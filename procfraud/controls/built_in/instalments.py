"""Equal payments on one invoice that are its instalments, and the one that is too many."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np
import pandas as pd

from procfraud.controls.built_in.repeats import Payment, Repeat
from procfraud.facts.instalments import NUMBERING, TOTAL, Ordinal, ordinal
from procfraud.facts.invoice_numbers import Likeness, likeness
from procfraud.numeric.arrays import Floats, Ints, Mask, first_of_each
from procfraud.reading.table import Coded
from procfraud.wording import sum_of_money

# A column of bare digits numbers instalments only if this share of the invoices begin with 1, or with a blank.
# Our choice: nearly all do, but some first instalments lie before the log begins.
_BEGIN_AT_ONE = 0.8
# A text such as '1/2' that stands on this many payments of one invoice is part of a name, as in 'Flat 1/2'.
# Our choice: one instalment is hardly paid so often.
_OFTEN = 4
# Each instalment may have been rounded up by a cent. The rest allows for the rounding of floats.
_ROUNDING = 0.0101


class Instalments:
    """What a log's columns say of instalments: each payment's number, and its invoice's total.

    `entries` are the whole log's documents, in the order of time. `invoice` is the same for those on one invoice.
    """

    def __init__(self, entries: pd.DataFrame, invoice: Ints) -> None:
        self._amount: Floats = entries["amount"].to_numpy()
        self._total: Floats = entries[TOTAL].to_numpy() if TOTAL in entries else np.full(len(entries), np.nan)
        columns = (entries[name] for name in sorted(entries) if name.startswith(NUMBERING))
        self._numberings = [_numbering(Coded.of_series(each), invoice, entries["time"].to_numpy()) for each in columns]

    @property
    def told_of(self) -> Mask:
        """The rows that have a number, or are for less than their invoice."""
        numbered = (column.spread(np.array([*map(bool, own)], dtype=bool), False) for column, own in self._numberings)
        return np.any([self._total > self._amount + _ROUNDING, *numbered], axis=0)

    def _ordinals(self, rows: Sequence[int]) -> list[Ordinal | None]:
        """From the first column that tells the rows apart, or that says there are several."""
        for column, ordinals in self._numberings:
            own = [ordinals[code] if code >= 0 else None for code in column.codes[list(rows)].tolist()]
            if not (first := own[0]):
                continue
            if first.of:
                is_a_name = len(own) >= _OFTEN and len(set(own)) == 1
                if first.number <= first.of > 1 and not is_a_name:
                    return own
            elif any(each and each.number == first.number + 1 for each in own):
                return own
        return [None] * len(rows)

    def are_parts(self, one: int, other: int) -> bool:
        """Whether two payments, of which `one` is the earlier, are instalments by what they say themselves."""
        first, second = self._ordinals([one, other])
        total, paid = self._total[one], self._amount[[one, other]].sum()
        if first and second:
            return first.number != second.number and second.number <= (first.of or np.inf)
        return bool(total == self._total[other] and paid <= total + 2 * _ROUNDING)

    def judged(self, payments: Sequence[Payment]) -> Iterator[tuple[int, Repeat | None]]:
        """Of the payments on one invoice: the row of each instalment with None, and of each surplus with its repeat.

        A payment of which its columns say nothing is left out.
        """
        ordinals, seen = self._ordinals([each.row for each in payments]), dict[int, Payment]()
        total = float(np.fmax.reduce(self._total[[each.row for each in payments]]))
        planned, last_equal = ordinals[0].of if ordinals[0] else 0, dict[float, Payment]()
        sums = list(accumulate(each.amount for each in payments))
        for at, (payment, own) in enumerate(zip(payments, ordinals, strict=True)):
            before, last_equal[round(payment.amount, 2)] = last_equal.get(round(payment.amount, 2)), payment
            is_over = sums[at] > total + (at + 1) * _ROUNDING
            over = f"with this, {sum_of_money(sums[at])} was paid on a total of {sum_of_money(total)}"
            is_most_of_it = 2 * payment.amount > total + 2 * _ROUNDING  # As a whole invoice is, net of tax.
            first = seen.setdefault(own.number, payment) if own else payment
            if own and first is not payment and abs(first.amount - payment.amount) < _ROUNDING:
                sums[at:] = [each - payment.amount for each in sums[at:]]  # The later instalments are not at fault.
                is_within = sum(each.amount for each in payments) <= total + len(payments) * _ROUNDING
                yield _surplus(payment, first, not is_within, f"both are instalment {own.number}")
            elif planned and ((own.number > (own.of or planned)) if own else len(seen) >= planned):
                if before:
                    yield _surplus(payment, before, True, f"the invoice has only {planned} instalments")
            elif is_over and before and not is_most_of_it:
                yield _surplus(payment, before, True, over)
            elif is_over and before and own and own.of:
                yield _surplus(payment, before, False, f"they are numbered as instalments, but {over}")
            elif not is_over and ((own and first is payment) or not np.isnan(total)):
                yield payment.row, None


def _surplus(copy: Payment, of: Payment, sure: bool, why: str) -> tuple[int, Repeat]:
    return copy.row, Repeat(copy, of, likeness(copy.invoice, of.invoice) or Likeness.SAME, sure, why)


def _numbering(column: Coded, invoice: Ints, time: Floats) -> tuple[Coded, list[Ordinal | None]]:
    """The column, and what each of its values means. Digits alone may as well be a period, a code or a date."""
    ordinals = list(map(ordinal, column.names))
    number = column.spread(np.array([each.number if each else -1 for each in ordinals], dtype=int), -1)
    begins_late = number[first_of_each(invoice)] > 1
    dated = (number >= 0) & ~np.isnan(time)
    month = time[dated].astype("datetime64[s]").astype("datetime64[M]").astype(int)
    is_a_period = begins_late.any() and len(np.unique(month - number[dated])) == 1
    if is_a_period or begins_late.sum() > (1 - _BEGIN_AT_ONE) * len(begins_late):
        ordinals = [each if each and each.in_words else None for each in ordinals]
    return column, ordinals
