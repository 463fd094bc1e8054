"""A first look at a log that has been read and not yet checked: sample values of its columns, and its outline."""

from collections.abc import Iterable, Mapping
from itertools import islice

import numpy as np
import pandas as pd

from procfraud.decisions.records import Outline
from procfraud.facts.vendors import vendors_of
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import Table
from procfraud.report.content import shown
from procfraud.wording import shortened

# A column's samples come from so many rows, are so many, and are cut to so many characters.
_ROWS, _VALUES, _LONGEST = 500, 3, 30
# The most steps, and the most vendors, in an outline. A bound on its size.
_MOST_NAMES = 5_000


def _few(values: Iterable[str | None]) -> list[str]:
    distinct = dict.fromkeys(filter(None, islice(values, _ROWS)))
    return [shortened(each.removesuffix(".000000"), _LONGEST) for each in islice(distinct, _VALUES)]


def samples_of_table(table: Table) -> dict[str, list[str]]:
    head = table.head(_ROWS)
    return {name: _few(head.text(name).to_list()) for name in head.columns}


def samples_of_log(log: EventLog, known: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """The `known` samples, and those of the other columns: of XES, of a second table, or made from others."""
    by_role: dict[str, Iterable[str | None]] = {
        "case": log.cases,
        "activity": log.activities,
        "time": (shown(log.moment(step)) for step in range(len(log.time))),
        "resource": log.people.names,
        **{role: own.of_case.text.names for role, own in log.of_payment.items()},
        **{role: own.names for role, own in log.texts.items()},
        **{role: map(shown, own[:_ROWS].tolist()) for role, own in log.numbers.items()},
    }
    found = {name: _few(by_role.get(role, ())) for role, name in log.account.columns.items() if name not in known}
    for attributes in (log.step_attributes, log.case_attributes):
        found |= {name: _few(attributes[name].names) for name in attributes if name not in known}
    return {**known, **found}


def outline_before_check(log: EventLog, renames: Mapping[str, str]) -> Outline:
    """A log's outline from its reading alone, with its commonest steps and vendors."""
    steps = pd.Series(np.bincount(log.activity), [renames.get(name, name) for name in log.activities])
    counts = steps.groupby(level=0).sum(), vendors_of(log).to_series().value_counts()
    by_step, by_vendor = ((each / each.sum()).nlargest(_MOST_NAMES).to_dict() for each in counts)
    return Outline(log.account.is_ledger, dict(log.account.columns), by_step, by_vendor)
