"""Cases as the documents that an auditor would ask for, and those of a group side by side."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from math import isnan
from typing import NamedTuple

from procfraud.fraud.verdicts.judgement import VERDICTS
from procfraud.reading.values.days import DAY
from procfraud.report.audit.index import ATTRIBUTE, Index
from procfraud.report.audit.money import amount_in
from procfraud.wording import day, difference, joined, named

# So many documents stand side by side in one table. A group with more than the second number is only listed.
ABREAST, _MOST_COMPARED = 4, 24


class Paper(NamedTuple):
    """A case, or some of its steps; or several cases that are the lines of one document. `date` counts days."""

    cases: tuple[int, ...]
    steps: tuple[int, ...]
    date: float
    amount: float
    at_stake: float


class Marked(NamedTuple):
    """A cell, with the stretch in which it differs from the one that it is compared with."""

    before: str
    differing: str = ""
    after: str = ""


class Comparison(NamedTuple):
    heading: str
    cells: list[Marked]
    differs: bool = False


class Papers:
    def __init__(self, index: Index) -> None:
        self._index, self._texts, self._numbers = index, index.texts, index.numbers

    def of_case(self, case: int) -> Paper:
        steps = tuple(range(*self._index.bounds[case : case + 2]))
        return Paper((case,), steps, self._index.day[case], *(self._numbers[n][case] for n in ("amount", "at_stake")))

    def of_group(self, cases: Iterable[int]) -> list[Paper]:
        """A group's documents, the earliest first. A posting that an ERP shares out among several cases is one."""
        found = _merged((paper for case in cases for paper in self._at_fault(case)), self._posting)
        if len(found) > ABREAST:
            found = _merged(found, self._invoice_of_a_day)
        return sorted(found, key=lambda each: (isnan(each.date), each.date, not self.is_original(each), each.at_stake))

    def _at_fault(self, case: int) -> Iterator[Paper]:
        """A document for each time that the case has the step that put it in its group; or else the whole case."""
        whole, activity = self.of_case(case), self._numbers["activity"]
        grouped = next((step for step in whole.steps if self._numbers["grouped"][step]), None)
        if grouped is None or self._index.is_ledger:
            yield whole
            return
        for step in (step for step in whole.steps if activity[step] == activity[grouped]):
            money, at_stake = self._numbers["money"][step], whole.at_stake * (step == grouped)
            date = self._index.local_time[step] // DAY
            yield Paper((case,), (step,), date, whole.amount if isnan(money) else money, at_stake)

    def _posting(self, paper: Paper) -> Hashable:
        return (self.documents(paper), paper.date) if self.documents(paper) else paper

    def _invoice_of_a_day(self, paper: Paper) -> Hashable:
        invoice = self.invoices(paper)
        return (invoice, self.vendor(paper), paper.date, self.is_original(paper)) if invoice else paper

    def is_original(self, paper: Paper) -> bool:
        return all(self._numbers["original"][case] for case in paper.cases)

    def verdict(self, paper: Paper) -> str:
        return min((self._texts["verdict"][case] or "" for case in paper.cases), key=VERDICTS.index)

    def names(self, paper: Paper) -> list[str]:
        return [self._index.cases[case] for case in paper.cases]

    def _told(self, column: str, rows: Iterable[int]) -> str:
        return joined(dict.fromkeys(filter(None, map(self._texts[column].__getitem__, rows))), most=8)

    def vendor(self, paper: Paper) -> str:
        number, name = (self._texts[column][paper.cases[0]] for column in ("vendor", "vendor_name"))
        return named(number, name, quotes=False) if number else ""

    def invoices(self, paper: Paper) -> str:
        return self._told("invoice", paper.steps)

    def people(self, paper: Paper) -> str:
        return self._told("person", paper.steps)

    def documents(self, paper: Paper) -> str:
        """The documents in an ERP's tables that its steps came from."""
        table, document = self._texts["table"], self._texts["document"]
        return ", ".join(dict.fromkeys(f"{table[step]} {document[step]}" for step in paper.steps if document[step]))

    def reasons(self, paper: Paper) -> str:
        return self._texts["reasons"][paper.cases[0]] or ""

    def money(self, paper: Paper, amount: float) -> str:
        return amount_in(amount, self._index.currency(paper.cases[0]))

    def compared(self, papers: Sequence[Paper]) -> list[Comparison]:
        """The documents field by field. Nothing, if they are too many, or just one."""
        if not 1 < len(papers) <= _MOST_COMPARED:
            return []
        columns = list(map(self._fields, papers))
        found = [_comparison(heading, [each[heading] for each in columns]) for heading in columns[0]]
        return [
            each._replace(heading=each.heading.removeprefix(ATTRIBUTE).removeprefix("case:"))
            for each in found
            if each.differs or (any(each.cells[0]) and (self._index.is_ledger or ATTRIBUTE not in each.heading))
        ]

    def _fields(self, paper: Paper) -> dict[str, str]:
        step = self._index.criteria.activities[self._numbers["activity"][paper.steps[0]]] if paper.steps else ""
        return {
            "Document": self.documents(paper),
            "Step": step if len(paper.steps) == len(paper.cases) and not self._index.is_ledger else "",
            "Vendor": self.vendor(paper),
            "Buyer": self._told("buyer", paper.cases),
            "Invoice": self.invoices(paper),
            "Date": date_of(paper),
            "Amount": self.money(paper, paper.amount),
            "Bank account": self._told("account", paper.steps),
            "By": self.people(paper),
            **{name: self._told(name, paper.cases) for name in self._texts if name.startswith(ATTRIBUTE)},
        }


def date_of(paper: Paper) -> str:
    return "" if isnan(paper.date) else day(paper.date)


def _merged(papers: Iterable[Paper], key: Callable[[Paper], Hashable]) -> list[Paper]:
    alike = defaultdict(list)
    for paper in papers:
        alike[key(paper)].append(paper)
    return [
        Paper(
            tuple(dict.fromkeys(case for each in own for case in each.cases)),
            tuple(step for each in own for step in each.steps),
            own[0].date,
            sum(each.amount for each in own),
            sum(each.at_stake for each in own),
        )
        for own in alike.values()
    ]


def _comparison(heading: str, texts: list[str]) -> Comparison:
    """One field of several documents. Each is held against the first, and the first against the next that differs.

    >>> _comparison("Invoice", ["44145", "44145A", "44145"]).cells[1]
    Marked(before='44145', differing='A', after='')
    """
    other = next((each for each in texts if each != texts[0]), texts[0])
    cells = []
    for text, against in zip(texts, [other, *[texts[0]] * len(texts)], strict=False):
        own, _, end = difference(text, against)
        cells.append(Marked(text[: len(text) - len(own) - len(end)], own, end))
    return Comparison(heading, cells, other != texts[0])
