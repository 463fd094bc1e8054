"""The objections to the copies of an invoice and to their original, with their reasons."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import pandas as pd

from procfraud.controls.built_in.base import Objection
from procfraud.controls.built_in.phrases import days_apart, of_amount, on_day, when
from procfraud.controls.built_in.repeats import (
    Payment,
    Repeat,
)
from procfraud.controls.outcome import BROKEN, ORIGINAL, POSSIBLE
from procfraud.wording import named, quoted, sum_of_money

_DEEDS = {"paid": "payment", "posted": "posting"}
# By row: the case's name, the vendor, the vendor's name and the currency.
_Told = dict[int, tuple[str, object, object, object]]


def copies_and_originals(entries: pd.DataFrame, repeats: Iterable[Repeat], done: str) -> Iterator[Objection]:
    """The `repeats` are in the order of time. `done` is 'paid' or 'posted'."""
    first: dict[int, Payment] = {}
    copies: dict[Payment, list[Repeat]] = defaultdict(list)
    for repeat in repeats:
        first[repeat.copy.row] = first.get(repeat.of.row, repeat.of)
        copies[first[repeat.copy.row]].append(repeat)
    columns = ["name", "vendor", "vendor_name", "currency"]
    rows = sorted({*first, *(each.row for each in copies)})
    cells = zip(*(entries[name].take(rows).tolist() for name in columns), strict=True)
    told = dict(zip(rows, cells, strict=True))
    for original, own in copies.items():
        for repeat in own:
            row = repeat.copy.row
            if repeat.copy.case == repeat.of.case and entries["may_be_explained"].iat[row]:
                repeat = repeat._replace(sure=False, differs="this may be explained by a credit")
            standing = BROKEN if repeat.sure else POSSIBLE
            words = _of_copy(repeat, told, done)
            yield Objection(row, standing, words, repeat.copy.amount, original.row)
        if others := [each for each in own if each.copy.case != original.case]:
            yield Objection(original.row, ORIGINAL, _of_original(original, others, told, done), 0, original.row)


def _of_copy(repeat: Repeat, told: _Told, done: str) -> str:
    copy, of = repeat.copy, repeat.of
    (_, vendor, name, currency), (case, first_vendor, first_name, _) = told[copy.row], told[of.row]
    place = "" if copy.case == of.case else f", in the case {quoted(case)}"
    copied = f", which {'looks like' if repeat.sure else 'may be'} a copy of invoice {_shown(of)}"
    copied *= copy.invoice.text != of.invoice.text
    words = [
        f"the {_DEEDS[done]}{on_day(copy.time)} is for invoice {_shown(copy)}{copied}, "
        f"for which {sum_of_money(of.amount, currency)} had already been {done} {when(repeat.days, 'before')}{place}",
        repeat.likeness.value,
        repeat.differs,
    ]
    if isinstance(vendor, str) and isinstance(first_vendor, str) and vendor != first_vendor:
        one, other = named(first_vendor, first_name), named(vendor, name)
        words.append(f"that went to the vendor {one}, and this to the vendor {other}")
    return "; ".join(filter(None, words))


def _of_original(original: Payment, copies: list[Repeat], told: _Told, done: str) -> str:
    copy, more = copies[0].copy, f", and in {len(copies) - 1:,} more" if len(copies) > 1 else ""
    later = when(days_apart(copy.time, original.time), "later")
    again = f"was {done} again" if copies[0].sure else f"may have been {done} again"
    renamed = f" as invoice {_shown(copy)}" * (copy.invoice.text != original.invoice.text)
    invoice = f"invoice {_shown(original)}{of_amount(original.amount, told[original.row][3])}"
    return f"{invoice} {again} {later}{renamed}, in the case {quoted(told[copy.row][0])}{more}"


def _shown(payment: Payment) -> str:
    return quoted(payment.invoice.text, 60)
