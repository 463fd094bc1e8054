"""Results that are to be measured, with as much of their matters as their format holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from procfraud.decisions.files import opened, source_of
from procfraud.decisions.labelling import Decided
from procfraud.decisions.records import Member, Record
from procfraud.errors import InputError
from procfraud.limits import Limits
from procfraud.reading.formats.opening import Data
from procfraud.reading.formats.source import Source
from procfraud.reading.labels import read_results


@dataclass(frozen=True)
class Results:
    """`matters` are in the order of rank. From a plain table, they have neither documents nor parties."""

    cases: pd.DataFrame
    matters: Sequence[Record]
    called: Mapping[str, str]
    is_plain: bool = False

    @classmethod
    def read(cls, data: Data) -> "Results":
        cases = read_results(source := source_of(data, Limits()))
        if isinstance(source, Source) and (saved := opened(source)):
            return cls(cases, saved.check().matters, saved.called())
        if isinstance(source, pd.DataFrame) and "matters" in source.attrs:
            told = ((each["id"], each["parties"], each["cases"]) for each in source.attrs["matters"])
            return cls(cases, [_by_names(*each) for each in told], {})
        # A table has only each case's first matter, and no rank for it but that of its first case.
        groups = cases[cases["matter"] != ""].groupby("matter", sort=False)
        return cls(cases, [_by_names(str(name), [], list(own.index)) for name, own in groups], {}, is_plain=True)

    def matters_as_in(self, decided: Decided) -> list[Record]:
        """A case whose document the results do not tell is taken for the decided one of its name."""
        if self.is_plain and decided.labels.parties:
            raise InputError(
                f"{decided.labels.name} labels parties, which these results do not name. Give .json or .xlsx results."
            )
        known = {member.case: member for record in decided.records for member in record.members}
        return [
            replace(matter, members=[each if each.document else known.get(each.case, each) for each in matter.members])
            for matter in self.matters
        ]


def _by_names(matter: str, parties: Sequence[str], cases: Sequence[str]) -> Record:
    members = [] if matter.startswith("gap") else [Member(case, "", None, 0, original=False) for case in cases]
    return Record(matter, "", parties, len(cases), members)
