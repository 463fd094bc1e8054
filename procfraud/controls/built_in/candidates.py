"""Which payments are worth comparing for duplicates.

`repeats.py` compares payments one by one, which is slow. These tests work on whole columns, and leave out only the
rows in which it could find nothing. Each takes the `wanted` rows and a code for the set of each, and gives fewer rows.
"""

import numpy as np
import pyarrow as pa

from procfraud.controls.built_in.repeats import RARE, SERIES, SLIGHTLY
from procfraud.facts.invoice_digits import may_be_alike, nonzero_digits
from procfraud.facts.invoice_numbers import core_of
from procfraud.numeric.arrays import Floats, Ints, Mask, combine, first_of_each, totals
from procfraud.reading.table import Coded

_SEVERAL_RUNS = r"\d\D+\d"


def set_sizes(wanted: Mask, sets: Ints) -> Ints:
    """For each row, how many wanted rows its set has."""
    return np.bincount(sets[wanted], minlength=len(sets))[sets]


def to_one_vendor(wanted: Mask, sets: Ints, invoices: Coded) -> Mask:
    """Whole sets, since a vendor's other numbers tell which are out of sequence. Large sets are all kept."""
    is_rare = set_sizes(wanted, sets) <= RARE
    return wanted & (~is_rare | (set_sizes(with_like_numbers(wanted & is_rare, sets, invoices), sets) > 0))


def with_like_numbers(wanted: Mask, sets: Ints, invoices: Coded) -> Mask:
    """In small sets, the rows whose number may be like another's."""
    one, other = _pairs(wanted, sets)
    found = np.zeros(len(sets), dtype=bool)
    if len(one):
        is_alike = may_be_alike(invoices, one, other)
        found[one[is_alike]] = found[other[is_alike]] = True
    return found


def with_another_partys_digits(wanted: Mask, sets: Ints, invoices: Coded, party: Ints) -> Mask:
    """The rows whose number, or its core, has the same digits as that of another party in their set."""
    found, rows = np.zeros(len(sets), dtype=bool), np.flatnonzero(wanted)
    if not len(rows):
        return found
    numbers = invoices.take(rows).compact()
    # With one run of digits, a number has the digits of its core.
    has_runs = numbers.matching(_SEVERAL_RUNS)
    cores = pa.array([core_of(text) for text in numbers.take(has_runs).to_list()], pa.string())
    texts, rows = pa.concat_arrays([numbers.to_strings(), cores]), np.append(rows, rows[has_runs])
    key = combine(nonzero_digits(texts).dictionary_encode().indices.to_numpy() * np.int64(len(sets)) + sets[rows])
    is_another_party = party[rows] != party[rows[first_of_each(key)]][key]
    found[rows[totals(key, is_another_party)[key] > 0]] = True
    return found


def with_another_amount(wanted: Mask, sets: Ints, amount: Floats, has_several_lines: Mask) -> Mask:
    """The small sets in which an amount is near an earlier one, or may be among its lines."""
    earlier, later = _pairs(wanted & (set_sizes(wanted, sets) < SERIES), sets)
    one, other = amount[earlier], amount[later]
    may_repeat = (one != other) & (has_several_lines[earlier] | (abs(one - other) <= SLIGHTLY * np.maximum(one, other)))
    return wanted & np.isin(sets, sets[later[may_repeat]])


def _pairs(wanted: Mask, sets: Ints) -> tuple[Ints, Ints]:
    """The earlier and the later row of all pairs within each set. Sets must be small."""
    sizes = set_sizes(wanted, sets)
    rows = np.flatnonzero(wanted & (sizes > 1))
    rows = rows[np.argsort(sets[rows], kind="stable")]
    earlier, later = [rows[:0]], [rows[:0]]
    for apart in range(1, sizes.max(initial=0)):
        is_pair = sets[rows[:-apart]] == sets[rows[apart:]]
        earlier.append(rows[:-apart][is_pair])
        later.append(rows[apart:][is_pair])
    return np.concatenate(earlier), np.concatenate(later)
