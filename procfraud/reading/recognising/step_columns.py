"""Tables with one row for each case, and a column of dates for each step."""

from collections.abc import Sequence

import numpy as np

from procfraud.reading import hints, roles
from procfraud.reading.recognising.columns import Column, share_of
from procfraud.reading.recognising.process import comes_before

# Two steps keep an order if this share of the rows has it. Our choice: the exceptions are what a check is for.
_MOSTLY_IN_ORDER = 0.8
# The share of the rows in which a case's id must be filled, and be new or repeat its dates. Our choice: it allows for a
# few odd rows.
_NEARLY_ALL = 0.98


def step_columns(columns: Sequence[Column]) -> list[Column]:
    """The dates of things that happened, in their usual order. Empty unless most pairs of them keep to one."""
    dated = [
        column
        for column in columns
        if column.kind == "date"
        and column.distinct > 1
        and not hints.speaks_of(column.name, "planned", "period", "changed", "earlier")
    ]
    if len(dated) < 2:
        return []
    before = np.array([[comes_before(one, other) for other in dated] for one in dated])
    keeps_order = (np.maximum(before, before.T) >= _MOSTLY_IN_ORDER) | (before + before.T == 0)
    if keeps_order[np.triu_indices(len(dated), 1)].mean() < 0.5:
        return []
    later = (before.T - before > 0).sum(axis=1)
    return [dated[at] for at in np.argsort(later, kind="stable")]


def keys(columns: Sequence[Column], steps: Sequence[Column]) -> list[Column]:
    """The columns that may name the case of each row, the likeliest first. A row may stand twice, with its dates."""

    def merit(column: Column) -> float:
        is_usual = roles.place_among(column.name, roles.KEY_OF_A_ROW.names) is not None
        counts_rows = column.kind == "number" and share_of(np.diff(column.numbers) == 1) > 0.9
        of_values = column.variety + 9 * (column.filled - 1) - (column.kind == "text") - counts_rows
        return hints.header_weight(column.name, "case") + 4 * is_usual + of_values

    def names_a_row(column: Column) -> bool:
        if column.filled < _NEARLY_ALL or column.variety < 0.5 or column.kind == "date" or column.has_fractions:
            return False
        return (
            not any(each.follows_from(column.cells.codes) < _NEARLY_ALL for each in steps)
            or column.variety > _NEARLY_ALL
        )

    return sorted(
        (each for each in columns if names_a_row(each) and merit(each) >= -1.5), key=lambda each: -merit(each)
    )
