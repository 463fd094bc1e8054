"""Cases that hold several claims in numbered columns, such as Amount_0 and Amount_1."""

import re
from collections.abc import Sequence

import numpy as np

from procfraud.numeric.arrays import Ints, first_rows, largest, spans
from procfraud.reading.cases.named import Owned
from procfraud.reading.event_log import Claims, EventLog, NamedColumn, Values
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Coded, Table
from procfraud.reading.values.amounts import read_role
from procfraud.reading.values.identifiers import without_nobody
from procfraud.reading.values.numbers import is_numeric

# A header that ends in a number, and the part before that number if it names an id.
_NUMBERED = re.compile(r"(.*?\D)(\d{1,2})")
_OF_AN_ID = re.compile(r"(?i:(?:\b|_)(?:id|no|nr|number|ref))[\W_]*$|(?:Id|ID|No|Number|Ref)[\W_]*$")
_LAST_NUMBER = re.compile(r"\d+$")


def may_open_a_series(column: str) -> bool:
    return bool((found := _NUMBERED.fullmatch(column)) and int(found[2]) <= 1)


def read_claims(
    owners: Sequence[Owned], cases: int, amount: str, options: ReadOptions, notes: list[str]
) -> tuple[Claims, list[list[Coded]]] | None:
    """The claims, if the amount's column is the first of a series; and for each, the columns with its ids by case."""
    first = _NUMBERED.fullmatch(amount)
    if not first or not may_open_a_series(amount):
        return None
    table, case = next(each for each in owners if amount in each[0].columns)
    numbers = [int(first[2])]
    while f"{first[1]}{numbers[-1] + 1}" in table.columns:
        numbers.append(numbers[-1] + 1)
    names = [f"{first[1]}{number}" for number in numbers]
    if len(names) < 2 or not all(is_numeric(table, name) for name in names if table.text(name).present.any()):
        return None
    amounts = np.column_stack(
        [largest(read_role(table, "amount", name, options, notes), case, cases) for name in names]
    )
    ids = [_ids(table, case, cases, number) for number in numbers]
    has_id = np.column_stack([np.any([np.zeros(cases, bool), *(each.present for each in own)], axis=0) for own in ids])
    return Claims((has_id | (np.abs(amounts) > 0)).sum(axis=1), amounts), ids


def _ids(table: Table, case: Ints, cases: int, number: int) -> list[Coded]:
    """The columns with that number which name a claim. One whose values most cases share, as a project's, does not."""
    found = []
    for name in table.columns:
        if (own := _NUMBERED.fullmatch(name)) and int(own[2]) == number and _OF_AN_ID.search(own[1]):
            texts = without_nobody(table.text(name))
            of_case = texts.take_or_blank(first_rows(np.where(texts.present, case, -1), cases)).compact()
            found += [of_case] * bool(2 * len(of_case.distinct) > of_case.present.sum())
    return found


def claim_column(log: EventLog, claims: Claims, ids: list[list[Coded]]) -> NamedColumn:
    """The position of the claim that each step is for: the one whose id stands in one of the step's own cells."""
    cases = np.flatnonzero(claims.held > 1)
    steps, found = spans(log.bounds[cases], log.lengths[cases]), np.full(len(log.activity), -1, dtype=np.int32)
    known = {case: [[text for each in own if (text := each[case])] for own in ids] for case in cases.tolist()}
    for name, column in log.step_attributes.items():
        if _LAST_NUMBER.search(name):  # In a flat table, the numbered columns stand on every row.
            continue
        for step, case, cell in zip(steps, log.case_of_step[steps].tolist(), column.take(steps).to_list(), strict=True):
            named = [at for at, own in enumerate(known[case]) if any(_stands_in(text, cell) for text in own)]
            found[step] = named[0] if len(named) == 1 else found[step]
    positions = Coded(found, Coded.of_list([str(at) for at in range(len(ids))]).distinct)
    return NamedColumn(Values(Coded.blank(len(log))), Values(positions), "claim")


def _stands_in(text: str, cell: str) -> bool:
    return text in cell and bool(re.search(rf"(?<![^\W_]){re.escape(text)}(?![^\W_])", cell))
