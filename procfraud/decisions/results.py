"""Results that are to be measured, with as much of their matters as their format holds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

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
    """A detector's results, read back for `evaluate`.

    `matters` are in the order of rank. From a plain table, they have neither documents nor parties. Only a workpaper
    has the `documents` of all its cases. `called` has the names of the parties that the log knows by a number.
    """

    cases: pd.DataFrame
    matters: Sequence[Record]
    called: Mapping[str, str]
    is_plain: bool = False
    documents: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def read(cls, data: Data) -> "Results":
        cases = read_results(source := source_of(data, Limits()))
        if isinstance(source, Source) and (saved := opened(source)):
            return cls(cases, saved.check().matters, saved.called(), documents=saved.documents())
        if isinstance(source, pd.DataFrame) and "matters" in source.attrs:
            told = ((each["id"], each["parties"], each["cases"]) for each in source.attrs["matters"])
            return cls(cases, [_by_names(*each) for each in told], {})
        # A table has only each case's first matter, and no rank for it but that of its first case.
        groups = cases[cases["matter"] != ""].groupby("matter", sort=False)
        return cls(cases, [_by_names(str(name), [], list(own.index)) for name, own in groups], {}, is_plain=True)

    def names_for(self, decided: Decided) -> Callable[[], Mapping[str, str]] | None:
        """Its cases by their documents; or None if they have the names that they had when they were decided on."""
        then = {each.document: each.case for each in decided.seen if each.case != each.document}
        then |= {document: case for case, document in decided.labels.documents.items()}
        now = {each.document: each.case for matter in self.matters for each in matter.members if each.document}
        now |= self.documents
        if now:
            return None if all(now.get(document, case) == case for document, case in then.items()) else lambda: now
        cases = {matter.id: {each.case for each in matter.members} for matter in self.matters}
        earlier = (
            (cases.get(each.id), {own.case for own in each.members if own.document in then}) for each in decided.records
        )
        if any(own and other and own.isdisjoint(other) for own, other in earlier):
            raise InputError(
                f"The cases have other names in these results than in {decided.labels.name}. "
                "Give .json or .xlsx results, which have their documents."
            )
        return None

    def matters_as_in(self, decided: Decided) -> list[Record]:
        """The matters, ready to be compared. A case with no document takes that of the decided case of its name."""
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
