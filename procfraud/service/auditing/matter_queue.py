"""The queue of a check's matters: those that fit a reviewer's search and filters, and their money."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from procfraud.service.auditing.matters import Listed
from procfraud.service.auditing.queue import Filters, Queue, amount_sought


@dataclass(frozen=True)
class MatterQueue:
    matters: Sequence[Listed]
    cases: Queue

    @cached_property
    def by_id(self) -> dict[str, Listed]:
        return {each.record.id: each for each in self.matters}

    def holding(self, case: str) -> list[Listed]:
        return [each for each in self.matters if any(member.case == case for member in each.record.members)]

    def find(self, filters: Filters) -> list[Listed]:
        """A search finds a matter by its own words and money, or by those of one of its cases."""
        text, amount = filters.search.casefold(), amount_sought(filters.search)
        cases = set(self.cases.cases["case"][self.cases.matching(filters.search)]) if text else set()

        def is_sought(matter: Listed) -> bool:
            told = matter.told
            words = " ".join([told["title"], *told["parties"], *told["reasons"], *matter.since.sentences])
            return text in words.casefold() or told["at_stake"] == amount or not cases.isdisjoint(told["cases"])

        return [
            each
            for each in self.matters
            if filters.verdict in ("", each.told["verdict"])
            and filters.status in ("", each.status, "decided" * bool(each.since.decision))
            and filters.change in ("", each.since.change)
            and (not text or is_sought(each))
        ]

    def around(self, matter: Listed, filters: Filters) -> tuple[list[Listed], list[Listed]]:
        """Those that fit the filters before a matter, and those after it. It need not fit them itself."""
        ids = {each.record.id for each in self.find(filters)}
        at = list(self.by_id).index(matter.record.id)
        before, after = self.matters[:at], self.matters[at + 1 :]
        return [each for each in before if each.record.id in ids], [each for each in after if each.record.id in ids]

    def money(self, matters: Sequence[Listed]) -> str:
        """What these matters have at stake. A case of two counts once, and of a gap only the suspected cases count."""
        names = pd.Index([member.case for each in matters for member in each.record.members], dtype="str")
        return self.cases.money(np.flatnonzero(self.cases.among(names)))
