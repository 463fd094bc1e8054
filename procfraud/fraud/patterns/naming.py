"""What an entry of the library can name of a log, and which cases it names."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from procfraud.facts.identity import documents_of, goes_by_place, with_steps, without_steps
from procfraud.facts.vendors import spelled, vendors_of
from procfraud.fraud.patterns.library import Conditions
from procfraud.numeric.arrays import Ints, Mask
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import Coded


@dataclass(frozen=True)
class Names:
    """`lengths` count each case's steps, which have an `activity` and a `resource`.

    Under a collective `seller_number`, the `seller` is the payee. Elsewhere the two are the same.

    The functions give what takes time and is seldom needed: each case's document, its value in each of the other
    columns, and whether a name is no more than a place in the file.
    """

    cases: list[str]
    lengths: Ints
    buyer: Coded
    seller: Coded
    seller_number: Coded
    seller_name: Coded
    resource: Coded
    activity: Coded
    list_documents: Callable[[], list[str]]
    list_columns: Callable[[], Mapping[str, Coded]]
    goes_by_place: Callable[[str], bool]

    @classmethod
    def of(cls, log: EventLog, vendors: Coded, vendor_names: Coded) -> "Names":
        parties = log.texts.get("buyer") or Coded.blank(len(log)), vendors, vendors_of(log), vendor_names, log.people
        activity = Coded(log.activity, Coded.of_list(log.activities).distinct)
        later = partial(documents_of, log), log.columns_of_cases, partial(goes_by_place, log.account)
        return cls(log.cases, log.lengths, *parties, activity, *later)

    def __len__(self) -> int:
        return len(self.cases)

    @cached_property
    def documents(self) -> pd.Index:
        return pd.Index(self.list_documents(), dtype=object)

    @cached_property
    def columns(self) -> Mapping[str, Coded]:
        return self.list_columns()

    def among(self, documents: Iterable[str]) -> Mask:
        wanted, cases = set(documents), np.zeros(len(self), dtype=bool)
        for case in np.flatnonzero(self.documents.isin(set(map(without_steps, wanted)))).tolist():
            cases[case] = self.documents[case] in wanted or self.as_it_stands(case) in wanted
        return cases

    def as_it_stands(self, case: int) -> str:
        """Its document, for an excuse that ends when the case has further steps."""
        return with_steps(self.documents[case], int(self.lengths[case]))

    def steps_per_case(self, steps: Mask) -> Ints:
        return np.bincount(np.repeat(np.arange(len(self)), self.lengths)[steps], minlength=len(self))

    def with_step(self, step: str) -> Mask:
        return self.steps_per_case(self.activity.among([step])) > 0

    def named_by(self, entry: Conditions) -> Mask:
        """The cases that have all that the entry asks of them, but for its findings and its people."""
        cases = self.among(entry.document) if entry.document else np.ones(len(self), dtype=bool)
        if entry.case:
            own = {name for name in entry.case if not self.goes_by_place(name)}
            cases &= np.array([case in own for case in self.cases])
        if entry.seller:
            known_by = self.seller, self.seller_number, self.seller_name
            cases &= np.any([_is_vendor(each, entry.seller) for each in known_by], axis=0)
        if entry.buyer:
            cases &= self.buyer.among(" ".join(name.split()) for name in entry.buyer)
        for step in entry.with_step:
            cases &= self.with_step(step)
        for column, values in entry.spending.items():
            cases &= self.columns.get(column, Coded.blank(len(self))).among(values)
        return cases


def _is_vendor(vendors: Coded, names: tuple[str, ...]) -> Mask:
    wanted = set(map(spelled, names))
    return vendors.among(name for name in vendors.names if spelled(name) in wanted)
