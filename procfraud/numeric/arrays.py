"""Array types, and the few operations on runs and groups that numpy lacks."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]
Hashes = NDArray[np.uint64]

# 2 to the 64th over the golden ratio: the usual multiplier for spreading keys (Fibonacci hashing).
_ODD = np.uint64(0x9E3779B97F4A7C15)


def mixed(*columns: NDArray[Any]) -> Hashes:
    """One 64-bit hash for each row of the columns."""
    hashes = np.ones(len(columns[0]), dtype=np.uint64)
    for column in columns:
        hashes += column.astype(np.uint64, copy=False)
        hashes *= _ODD
        hashes ^= hashes >> np.uint64(29)
    return hashes


def run_starts(keys: NDArray[Any]) -> Mask:
    """True at the first element of each run of equal keys."""
    starts = np.ones(len(keys), dtype=bool)
    starts[1:] = keys[1:] != keys[:-1]
    return starts


def distinct(keys: NDArray[Any]) -> NDArray[Any]:
    """In order. For many different numbers, sorting is several times as fast as the hashing of `unique`."""
    return (keys := np.sort(keys))[run_starts(keys)]


def latest(marked: Mask) -> Ints:
    """For each position, the nearest marked position at or before it; -1 before the first.

    >>> latest(np.array([False, True, False, True])).tolist()
    [-1, 1, 1, 3]
    """
    marks = np.flatnonzero(marked)
    return np.repeat(np.append(-1, marks), np.diff(marks, prepend=0, append=len(marked)))


def rank_in_run(keys: NDArray[Any]) -> Ints:
    """Each element's position within its run.

    >>> rank_in_run(np.array([7, 7, 3, 3, 3])).tolist()
    [0, 1, 0, 1, 2]
    """
    return np.arange(len(keys)) - latest(run_starts(keys))


def earlier_sum(groups: Ints, values: NDArray[Any]) -> Ints:
    """For each element, the sum of the values that stand before it in the same group.

    >>> earlier_sum(np.array([0, 1, 0, 0]), np.array([5, 1, 2, 9])).tolist()
    [0, 0, 5, 7]
    """
    order = np.argsort(groups, kind="stable")
    before = np.cumsum(values[order]) - values[order]
    sums = np.empty(len(groups), dtype=np.int64)
    sums[order] = before - before[latest(run_starts(groups[order]))]
    return sums


def rank_in_group(groups: Ints) -> Ints:
    """Each element's position within its group, whose elements need not stand together.

    >>> rank_in_group(np.array([0, 1, 0, 0])).tolist()
    [0, 0, 1, 2]
    """
    return earlier_sum(groups, np.ones(len(groups), dtype=int))


def combine(first: NDArray[Any], *others: NDArray[Any]) -> Ints:
    """One dense code for each distinct row of the given columns, numbered by first appearance."""
    if len(first) < 2:
        return np.zeros(len(first), dtype=np.int64)
    codes, _ = pd.factorize(first, use_na_sentinel=False)
    for column in others:
        more, distinct = pd.factorize(column, use_na_sentinel=False)
        codes, _ = pd.factorize(codes * len(distinct) + more)
    return codes


def ranked(keys: Ints, size: int) -> tuple[Ints, Ints]:
    """For keys below `size`: each one's position among the distinct ones, and those in order.

    >>> [each.tolist() for each in ranked(np.array([7, 2, 7]), 8)]
    [[1, 0, 1], [2, 7]]
    """
    if size > 4 * len(keys):
        found, position = np.unique(keys, return_inverse=True)
        return position, found
    return _ranked_by_table(keys, size, np.int64)


def paired(one: Ints, other: Ints) -> Ints:
    """A dense code for each distinct pair of numbers from 0. Where it can, it does without the hashing of `combine`.

    >>> paired(np.array([7, 2, 7, 7]), np.array([1, 0, 1, 0])).tolist()
    [2, 0, 2, 1]
    """
    ones, others = int(one.max(initial=0)) + 1, int(other.max(initial=0)) + 1
    if (size := ones * others) > (room := 16 * len(one) + 2**16):
        only = np.zeros(ones, dtype=other.dtype)
        only[one] = other
        if ones > room or (only[one] != other).any():
            return combine(one.astype(np.int64) * others + other)
        return _ranked_by_table(one, ones, np.int32)[0]
    return _ranked_by_table(one.astype(np.int64) * others + other, size, np.int32)[0]


def _ranked_by_table(keys: Ints, size: int, dtype: type) -> tuple[Ints, Ints]:
    is_used = np.zeros(size, dtype=bool)
    code: Ints = np.empty(size, dtype=dtype)
    is_used[keys] = True
    used = np.flatnonzero(is_used)
    code[used] = np.arange(len(used))
    return code.take(keys), used


def totals(groups: Ints, values: NDArray[Any], size: int = 0) -> Floats:
    """The sum of the values in each group."""
    return np.bincount(groups, values, size).astype(float, copy=False)


def first_of_each(codes: Ints) -> Ints:
    """Where each dense code first appears."""
    first = np.zeros(codes.max(initial=-1) + 1, dtype=np.int64)
    first[codes[::-1]] = np.arange(len(codes))[::-1]
    return first


def spans(starts: Ints, lengths: Ints) -> Ints:
    """The ranges start..start+length, one after another.

    >>> spans(np.array([10, 3]), np.array([2, 3])).tolist()
    [10, 11, 3, 4, 5]
    """
    return np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())


def first_rows(group: Ints, groups: int) -> Ints:
    """Where each group first appears; -1 if it does not. Rows of the group -1 belong to none.

    >>> first_rows(np.array([-1, 2, 0, 2]), 3).tolist()
    [2, -1, 1]
    """
    first = np.full(groups + 1, -1)
    backwards = np.flatnonzero(run_starts(group))[::-1]
    first[group[backwards]] = backwards
    return first[:-1]


def largest(values: Floats, group: Ints, groups: int) -> Floats:
    """The largest value in each group; NaN if it has none."""
    found, known = np.full(groups + 1, -np.inf), np.flatnonzero(~np.isnan(values))
    np.maximum.at(found, group := group.take(known), values.take(known))
    has_none = np.ones(groups + 1, dtype=bool)
    has_none[group] = False
    return np.where(has_none, np.nan, found)[:-1]


def medians(groups: Ints, values: Floats) -> Floats:
    """The median of the values in each group; NaN if it has none.

    >>> medians(np.array([0, 1, 0]), np.array([1.0, 7.0, 2.0])).tolist()
    [1.5, 7.0]
    """
    return pd.Series(values).groupby(groups).median().reindex(range(groups.max(initial=-1) + 1)).to_numpy()


def distinct_runs(values: Ints, bounds: Ints) -> tuple[Ints, list[tuple[int, ...]]]:
    """Which distinct run lies between each bound and the next, and those runs by first appearance.

    >>> which, runs = distinct_runs(np.array([4, 5, 4, 4, 5]), np.array([0, 2, 3, 5]))
    >>> which.tolist(), runs
    ([0, 1, 0], [(4, 5), (4,)])
    """
    # With each as one run of bytes, Arrow finds the distinct ones.
    buffers = [None, pa.py_buffer(bounds.astype(np.int64) * 4), pa.py_buffer(values.astype(np.int32))]
    coded = pa.Array.from_buffers(pa.large_binary(), len(bounds) - 1, buffers).dictionary_encode()
    runs = [tuple(memoryview(each).cast("i")) for each in coded.dictionary.to_pylist()]
    return coded.indices.to_numpy().astype(np.int64), runs
