"""Exports of one table whose headers drift: a column is renamed, added or dropped between two of them."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from procfraud.numeric.arrays import mixed
from procfraud.reading import hints
from procfraud.reading.date_looks import DATE
from procfraud.reading.formats.header import folded
from procfraud.reading.formats.likeness import NUMBER, form_of
from procfraud.reading.table import Coded, Table
from procfraud.wording import joined, quoted, unaccented

# The first rows by which two columns are compared. A bound on work.
_SAMPLE = 300
# Two columns with this `_likeness` are one under two names. Our choice: about one word in three of their headers, or a
# third of their values.
_LIKE = 0.3
# Groups of topics of `hints.toml`. Headers that speak only of different groups are never the same column.
_SUBJECTS = (
    ("money", "worth", "total", "net", "gross"),
    ("vendor", "party"),
    ("invoice", "reference"),
    ("step", "state"),
    ("payer", "kind", "about"),
    ("person",),
)
# Two exports are of one table if they share so much of each one's columns, and so many. Our choice: any two tables may
# have a date and an id in common.
_SHARE_OF_NARROWER, _SHARE_OF_WIDER, _FEWEST_SHARED = 2 / 3, 1 / 2, 3


class Outline(NamedTuple):
    """What a column's first cells are like."""

    form: re.Pattern[str] | None
    values: frozenset[str]


def outlines(table: Table) -> dict[str, Outline]:
    cells = {name: Coded.of(column[:_SAMPLE]).to_list() for name, column in table.columns.items()}
    return {name: Outline(form_of(own), frozenset(own) - {""}) for name, own in cells.items()}


def first_rows(table: Table) -> Table:
    """The rows that outline a table. They are copied, since a slice would take its whole column along to a worker."""
    rows = np.arange(min(len(table), _SAMPLE))
    return replace(table, columns={k: v.take(rows) for k, v in table.columns.items()}, positions=table.positions[rows])


def has_dates(columns: Mapping[str, Outline]) -> bool:
    return any(each.form is DATE for each in columns.values())


def aligned(table: Table, known: Mapping[str, Outline]) -> Table | None:
    """With its columns under their `known` names, and a note on the renamed ones. None if it is another table."""
    if table.columns.keys() == known.keys():
        return table
    if any(DATE.fullmatch(name) and name not in known for name in table.columns):
        return None  # It has no header, and its first row would be lost.
    by_fold = {folded(name): name for name in known}
    names = {own: own if own in known else by_fold.get(folded(own), "") for own in table.columns}
    names = {own: name for own, name in names.items() if name == own or (name and name not in table.columns)}
    renamed, sure = _renamed(own := outlines(table), known, names)
    widths = len(own), len(known)
    is_recast = (
        widths[0] == widths[1] > _FEWEST_SHARED and len(names) + len(renamed) == widths[0] and bool(names or sure)
    )
    enough = max(_SHARE_OF_NARROWER * min(widths), _SHARE_OF_WIDER * max(widths), min(_FEWEST_SHARED, max(widths)))
    is_alike = len(names) + sure >= enough
    kept = {name: known[name] for name in (*names.values(), *renamed.values())}
    if not (is_alike or is_recast) or (len(table) and not _essentials(own) | _essentials(known) <= _essentials(kept)):
        return None
    names |= renamed
    table = replace(table, columns={names.get(name, name): cells for name, cells in table.columns.items()})
    pairs = joined(f"{quoted(own)} for {quoted(name)}" for own, name in renamed.items())
    return table.noting(f"Some headers differ between the exports. They have {pairs}.") if renamed else table


def _essentials(columns: Mapping[str, Outline]) -> set[str]:
    """What no export of a table leaves out, if another has it."""
    has = {"dates": has_dates(columns), "steps": any(hints.speaks_of(name, "step") for name in columns)}
    return {what for what in has if has[what]}


def is_extract(table: Table, whole: Table) -> bool:
    """Whether each of its dated rows stands in another table too, as far as both have the same headers."""
    shared = {name: each for name, each in outlines(table).items() if name in whole.columns}
    if len(shared) < _FEWEST_SHARED or len(table) > len(whole) or not has_dates(shared):
        return False
    own, others = (mixed(*(each.text(name).hashed() for name in shared)) for each in (table, whole))
    is_dated = np.any([table.text(name).present for name, each in shared.items() if each.form is DATE], axis=0)
    return bool(np.isin(own[is_dated], others).all())


def _renamed(
    own: Mapping[str, Outline], known: Mapping[str, Outline], same: Mapping[str, str]
) -> tuple[dict[str, str], int]:
    """The known name of each renamed column, and how many of those rest on more than their place."""
    places = [{name: at for at, name in enumerate(each)} for each in (own, known)]

    def stands_alike(name: str, other: str) -> bool:
        before = [each for each in list(own)[: places[0][name]] if each in same]
        shift = places[1][same[before[-1]]] - places[0][before[-1]] if before else 0
        return places[0][name] + shift == places[1][other]

    left = [[name for name in own if name not in same], [name for name in known if name not in same.values()]]
    forms = Counter(own[name].form for name in left[0]), Counter(known[name].form for name in left[1])

    def weighed(name: str, other: str) -> tuple[float, bool, str, str]:
        form = own[name].form
        is_alone = form is not None and forms[0][form] == forms[1][form] == 1
        likeness = _likeness(name, own[name], other, known[other]) + _LIKE * (is_alone and form is DATE)
        return likeness, is_alone or stands_alike(name, other), name, other

    pairs = [
        weighed(name, other)
        for name, other in product(*left)
        if _agree(own[name], known[other]) and not _contradict(name, other)
    ]
    found: dict[str, str] = {}
    sure = 0
    for likeness, in_place, name, other in sorted(pairs, key=lambda each: (-each[0] - each[1] / 4, each[2:])):
        if (likeness >= _LIKE or in_place) and name not in found and other not in found.values():
            found[name], sure = other, sure + (likeness >= _LIKE)
    return {name: found[name] for name in own if name in found}, sure


def _contradict(name: str, other: str) -> bool:
    """Whether two headers speak of different things, as 'Vendor' and 'Department' do."""
    if any(hints.speaks_of(name, topic) != hints.speaks_of(other, topic) for topic in ("planned", "other_money")):
        return True
    one, two = _subjects(name), _subjects(other)
    return bool(one and two) and not one & two


def _subjects(header: str) -> set[int]:
    if hints.speaks_of(header, "tax", "deduction") and not hints.speaks_of(header, "taxed_or_not"):
        return {-1}
    return {at for at, topics in enumerate(_SUBJECTS) if hints.speaks_of(header, *topics)}


def _agree(one: Outline, other: Outline) -> bool:
    """Whether two columns' values can be of one kind. Invoice numbers may be digits one month, and codes the next."""
    is_money = [
        each.form is NUMBER and any(re.search(r"[.,]\d\d?$", cell) for cell in each.values) for each in (one, other)
    ]
    return one.form is other.form or not ({one.form, other.form} & {DATE, None} or any(is_money))


def _likeness(name: str, one: Outline, other_name: str, other: Outline) -> float:
    """The shares of their headers' words, and of their values, that they have in common; and more for one subject."""
    words = [{word[:4] for word in re.findall(r"[^\W_]+", unaccented(each))} for each in (name, other_name)]
    shared = len(one.values & other.values) / max(min(len(one.values), len(other.values)), 1)
    has_subject = bool(_subjects(name)) and _subjects(name) == _subjects(other_name)
    return len(words[0] & words[1]) / max(len(words[0] | words[1]), 1) + shared + _LIKE * has_subject
